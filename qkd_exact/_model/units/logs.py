"""What the steps of the balancing share. All work on log2 magnitudes, with −inf for zero."""

import numpy as np

from ..._base.layout import Array

# Imbalance, in bits, that is left alone, so that ordinary data keeps its own coordinates.
HARMLESS_IMBALANCE = 8


def oscillators(log_h: Array) -> Array:
    """The modes with q² and p² terms and exactly no qp term, which rounding does not leave."""
    n = len(log_h) // 2
    return np.asarray((np.diag(log_h).reshape(2, n).min(0) > -np.inf) & np.isinf(np.diag(log_h, n)))


def both_sides(exponents: Array) -> Array:
    """The exponents of q and p, from one per mode."""
    whole = np.asarray(np.rint(exponents), dtype=int)
    return np.concatenate((whole, -whole))


def relative(rows: Array) -> Array:
    largest = rows.max(axis=1, keepdims=True, initial=-np.inf)
    return np.asarray(rows - np.where(np.isfinite(largest), largest, 0))
