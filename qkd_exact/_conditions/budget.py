"""A limit on this thread's CPU time, so that the machine's load does not change an answer."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

_end = ContextVar("end", default=math.inf)


class Unsettled(Exception):
    """A step was too costly, or rests on something that cannot be decided."""


def left() -> float:
    return _end.get() - time.thread_time()


def check() -> None:
    if left() <= 0:
        raise Unsettled


@contextmanager
def at_most(seconds: float) -> Iterator[None]:
    token = _end.set(min(_end.get(), time.thread_time() + seconds))
    try:
        yield
    finally:
        _end.reset(token)


def share(fraction: float) -> AbstractContextManager[None]:
    """Of what is left."""
    return at_most(left() * fraction)
