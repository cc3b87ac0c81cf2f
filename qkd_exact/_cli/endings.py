"""The exit statuses, and the last words that go with them."""

import os
import signal
import sys
from collections.abc import Callable
from typing import TextIO

from .._base.processes import STOP_SIGNALS
from .._base.text import printable
from .progress import silence, tell

BAD_INPUT, UNDECIDED, SIGNALLED, CLOSED_PIPE = 2, 3, 128, 141
MEMORY_REMEDY = "ask for fewer digits, use --float64, or give it more memory"


class Stopped(KeyboardInterrupt):
    """Any signal that asks for a stop is cleaned up after as Ctrl-C is."""

    def __init__(self, number: int) -> None:
        self.number = number


def on_stop_signals(action: Callable[[int], None]) -> None:
    """Only the first signal calls `action`, so that a second cannot cut the clean-up short."""
    seen: list[int] = []

    def handle(number: int, frame: object) -> None:
        seen.append(number)
        if len(seen) == 1:
            action(number)

    for number in STOP_SIGNALS:
        # Whoever started us with a signal ignored, as nohup does, wants it so.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, handle)


def fail(word: str, cause: object, status: int) -> int:
    tell(f"{word}: {printable(str(cause))}")
    return status


def stopped(number: int, during: str = "") -> int:
    cause = "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
    return fail("interrupted", f"stopped by {cause}{during}", SIGNALLED + number)


def use_utf8() -> None:
    """Reports hold √ and †, which an ASCII or Windows locale cannot encode."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")


def delivered(text: str, stream: TextIO) -> OSError | None:
    """Write and flush. The failure, if there is one, does not come again at exit."""
    try:
        # An unbuffered stream would drop the rest of a long text without a word.
        for start in range(0, len(text), 1024):
            stream.write(text[start : start + 1024])
        stream.flush()
    except OSError as error:
        silence(stream)
        return error
    return None
