"""Progress on standard error: stages of one computation, or a count of cases."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol, TextIO

# Work that ends sooner shows no progress.
QUIET_SECONDS = 2.0


def tell(text: str, end: str = "\n") -> None:
    """Write to standard error. No work is lost because nobody reads it."""
    try:
        print(text, end=end, file=sys.stderr, flush=True)
    except OSError:
        silence(sys.stderr)


def silence(stream: TextIO) -> None:
    """After a failure to write, which Python would otherwise meet again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class Watcher(Protocol):
    def stage(self, name: str, slow: bool) -> None:
        """`slow` says that the work will be long enough to show at once."""

    def will_write(self, path: str) -> None: ...

    def pause(self) -> None:
        """Leave the terminal alone until the next stage."""


class Display:
    """The stage and the elapsed time: one line on a terminal, and a line at a time in a log."""

    def __init__(self) -> None:
        self.name, self.outputs = "", list[str]()
        self._start = time.monotonic()
        self._due = float("inf")
        self._shown, self._width = False, 0

    def stage(self, name: str, slow: bool) -> None:
        now = time.monotonic()
        if slow or self._shown:
            self._due = now
        elif not self.name:
            self._due = now + QUIET_SECONDS
        self.name = name
        self.refresh()

    def refresh(self) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        elapsed, self._shown = now - self._start, True
        line = f"[{elapsed:6.1f} s] {self.name}"
        if sys.stderr.isatty():
            tell("\r" + line.ljust(self._width), end="")
            self._width = len(line)
        else:
            tell(line)
            self._due = now + min(max(1, elapsed / 60), 10)

    def will_write(self, path: str) -> None:
        self.outputs.append(path)

    def pause(self) -> None:
        if self._width:
            tell("\r" + " " * self._width + "\r", end="")
        self.name, self._due, self._width = "", float("inf"), 0


_watchers: list[Watcher] = []


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.pop().pause()


def watcher() -> Watcher:
    """That of the command which is running."""
    return _watchers[-1]


def stage(name: str, slow: bool = False) -> None:
    """Name what the running command does next."""
    watcher().stage(name, slow)


class _Unfailing:
    """Standard error for tqdm, by way of `tell`."""

    def write(self, text: str) -> None:
        tell(text, end="")

    def flush(self) -> None:
        pass

    def __getattr__(self, name: str) -> object:
        return getattr(sys.stderr, name)


@contextmanager
def case_counter(
    unit: str = "case", total: int | None = None
) -> Iterator[Callable[[int, int], None]]:
    """A bar whose clock also runs while no case ends."""
    from tqdm import tqdm

    on_terminal, ended = sys.stderr.isatty(), threading.Event()
    interval = 0.5 if on_terminal else 5
    with tqdm(
        total=total,
        unit=unit,
        mininterval=interval,
        miniters=0,
        dynamic_ncols=on_terminal,
        file=_Unfailing(),
    ) as bar:

        def show(done: int, total: int) -> None:
            bar.total, bar.n = total, done

        def tick() -> None:
            while not ended.wait(interval / 4):
                bar.update(0)

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield show
        finally:
            ended.set()
            clock.join()
