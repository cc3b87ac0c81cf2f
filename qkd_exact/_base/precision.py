"""Precision that neither depends on nor leaks into the caller's settings."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

_LOCK = threading.RLock()


@contextmanager
def working_bits(bits: int) -> Iterator[None]:
    """Set FLINT's precision for a block. It is process-wide, so threads take turns."""
    with _LOCK:
        previous = flint.ctx.prec
        flint.ctx.prec = max(bits, 30)
        try:
            yield
        finally:
            flint.ctx.prec = previous


def current_bits() -> int:
    return int(flint.ctx.prec)


def bits_for(digits: float) -> int:
    return math.ceil(digits * math.log2(10))


def digits_for(bits: float) -> int:
    return math.floor(bits * math.log10(2))
