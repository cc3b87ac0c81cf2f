"""Starting child processes, and ending them with their parent."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

STOP_SIGNALS = [x for x in signal.Signals if x.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_PR_SET_PDEATHSIG = 1


@contextmanager
def stops_deferred() -> Iterator[None]:
    """Ctrl-C and its like take effect after the block, so it leaves nothing half started."""
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {x: h for x in STOP_SIGNALS if is_main and callable(h := signal.getsignal(x))}
    received: list[int] = []
    try:
        for number in handlers:
            signal.signal(number, lambda number, frame: received.append(number))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


def follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent = multiprocessing.parent_process()
    assert parent is not None, "only multiprocessing's children call this"

    def watch() -> None:
        parent.join()
        os._exit(1)

    # A thread cannot run while FLINT holds the interpreter, so the kernel does it where it can.
    if not (_killed_with_parent() and parent.is_alive()):
        threading.Thread(target=watch, daemon=True).start()


def _killed_with_parent() -> bool:
    if sys.platform != "linux":
        return False
    import ctypes

    return bool(ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL)) == 0)
