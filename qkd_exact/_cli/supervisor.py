"""A command in a child process, which can be stopped and timed even inside FLINT or LAPACK."""

import multiprocessing
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

from .._base.files import remove_partial_files
from .._base.processes import follow_parent
from .endings import MEMORY_REMEDY, SIGNALLED, UNDECIDED, fail, on_stop_signals, stopped, use_utf8
from .progress import Display, Watcher

_TICK_SECONDS = 0.1
# A fork costs no second start-up, and is safe because no library has been loaded yet.
_START_METHOD = "spawn" if sys.platform == "win32" else "fork"


class _Relay:
    """The child's side of the display."""

    def __init__(self, parent: Connection) -> None:
        self._parent = parent

    def _call(self, *message: object) -> None:
        self._parent.send(message)
        self._parent.recv()

    def stage(self, name: str, slow: bool) -> None:
        self._call("stage", name, slow)

    def will_write(self, path: str) -> None:
        self._call("will_write", path)

    def pause(self) -> None:
        self._call("pause")


def _work(run: Callable[[Watcher], int], parent: Connection) -> None:
    follow_parent()
    use_utf8()
    with suppress(OSError):
        # multiprocessing has put an empty file in its place.
        sys.stdin = open(0, closefd=False)  # noqa: SIM115
    status = 1
    try:
        status = run(_Relay(parent))
    finally:
        parent.send(("exit", status))


def supervise(run: Callable[[Watcher], int]) -> int:
    """The exit status of `run`, or that of the signal or the failure that cut it short."""
    received: list[int] = []
    on_stop_signals(received.append)
    ours, theirs = multiprocessing.Pipe()
    context = multiprocessing.get_context(_START_METHOD)
    child = context.Process(target=_work, args=(run, theirs))  # type: ignore[attr-defined]
    display = Display()
    child.start()
    theirs.close()
    status = _follow(ours, display, received)
    if received:
        child.kill()
    child.join()
    during = f" during the stage {display.name!r}" if display.name else ""
    display.pause()
    if status is not None:
        return status
    for path in display.outputs:
        remove_partial_files(path, child.pid)
    if received or child.exitcode == -signal.SIGTERM:
        return stopped(received[0] if received else signal.SIGTERM, during)
    return _died(child.exitcode, during)


def _follow(child: Connection, display: Display, received: list[int]) -> int | None:
    """Serve the child until it gives its status, dies, or a signal is received."""
    with suppress(EOFError, OSError):
        while not received:
            if not child.poll(_TICK_SECONDS):
                display.refresh()
                continue
            request, *arguments = child.recv()
            if request == "exit":
                return int(arguments[0])
            getattr(display, request)(*arguments)
            child.send(None)
    return None


def _died(code: int, during: str) -> int:
    """Short of memory, FLINT aborts, OpenBLAS exits, and the kernel kills."""
    cause = (signal.strsignal(-code) or "").partition(":")[0] if code < 0 else f"status {code}"
    ending = f"the computation ended abruptly{during} ({cause})"
    if code >= 0 or -code in (signal.SIGABRT, signal.SIGKILL):
        return fail("undecided", f"{ending}, most likely out of memory; {MEMORY_REMEDY}", UNDECIDED)
    return fail("crashed", ending, SIGNALLED - code)
