"""Symplectic balancing: units for q and p in which each mode's entries are comparable.

A change of units q → 2^e q, p → 2^−e p is exact and symplectic, so it keeps the dimensions.
Everything here works on log2 magnitudes, which hold data of any range.
"""

import numpy as np

from .._base.layout import Array

# Imbalance, in bits, that is left alone, so that ordinary data keeps its own coordinates.
_HARMLESS_IMBALANCE = 8
_SETTLED_IMBALANCE = 2
_SWEEPS = 200
_REAL_GAIN = 4


def balancing_exponents(log_h: Array, log_c: Array, log_noise: float | None) -> Array:
    """Integers e such that x = diag(2^e) x' balances H and C; e[n + k] = −e[k].

    `log_noise` is the relative level at which an entry may be rounding noise, if there is one.
    """
    half = len(log_c) // 2
    channels = np.maximum(log_c[:half], log_c[half:])
    exponents = _balance(log_h, channels)
    if log_noise is None or not exponents.any():
        return exponents
    # Noise opposite a real entry looks like a choice of units, and balancing would inflate it.
    # Real units betray themselves by a much smaller norm afterwards, or by a clean oscillator.
    gain = _rate(log_h, channels, 0 * exponents) - _rate(log_h, channels, exponents)
    if gain >= _REAL_GAIN:
        return exponents
    level = log_h.max() + log_noise
    clean_h = np.where((log_h <= level) & ~_oscillator_entries(log_h, level), -np.inf, log_h)
    noisy = channels <= channels.max(axis=1, keepdims=True) + log_noise
    return _balance(clean_h, np.where(noisy, -np.inf, channels))


def _oscillator_entries(log_h: Array, level: float) -> Array:
    """The rows and columns of modes with q² and p² terms and exactly no qp term."""
    n = len(log_h) // 2
    squares = np.diag(log_h).reshape(2, n)
    modes = (squares.min(0) > -np.inf) & (squares.max(0) > level) & np.isinf(np.diag(log_h, n))
    both = np.tile(modes, 2)
    return np.asarray(both[:, None] | both)


def _rate(log_h: Array, channels: Array, exponents: Array) -> float:
    hamiltonian = (log_h + exponents + exponents[:, None]).max()
    return float(max(hamiltonian, 2 * (channels + exponents).max(initial=-np.inf)))


def _balance(log_h: Array, channels: Array) -> Array:
    n = len(log_h) // 2
    rows = log_h.max(axis=1, initial=-np.inf)
    if not n or (rows.min() > -np.inf and np.abs(rows[:n] - rows[n:]).max() <= _HARMLESS_IMBALANCE):
        return np.zeros(2 * n, dtype=int)
    exponents = np.zeros(2 * n)
    for sweep in range(_SWEEPS):
        imbalance = _imbalance(log_h + exponents + exponents[:, None], channels + exponents)
        if np.abs(imbalance).max() <= (_SETTLED_IMBALANCE if sweep else _HARMLESS_IMBALANCE):
            break
        exponents += np.concatenate((-imbalance, imbalance)) / 4
    return np.asarray(np.rint(exponents), dtype=int)


def _imbalance(log_h: Array, channels: Array) -> Array:
    """Per mode, log2 of its q side over its p side. H decides where it has both sides."""
    n = len(log_h) // 2
    from_h = _relative(log_h.reshape(1, -1)).reshape(log_h.shape).max(axis=1).reshape(2, n)
    from_c = _relative(channels).max(axis=0, initial=-np.inf).reshape(2, n)
    sides = np.where(np.isfinite(from_h).all(axis=0), from_h, np.maximum(from_h, from_c))
    two_sided = np.isfinite(sides).all(axis=0)
    imbalance = np.zeros(n)
    imbalance[two_sided] = sides[0, two_sided] - sides[1, two_sided]
    if two_sided.all():
        return imbalance
    # A mode with one side has no natural unit. It only shrinks, where it dwarfs the other modes.
    anchored = np.tile(two_sided, 2)
    excess = np.zeros(2 * n)
    anchor = log_h[np.ix_(anchored, anchored)].max(initial=-np.inf)
    if anchor > -np.inf:
        excess = np.maximum(excess, log_h.max(axis=1) - anchor)
    for channel in channels:
        if (anchor := channel[anchored].max(initial=-np.inf)) > -np.inf:
            excess = np.maximum(excess, channel - anchor)
    return np.where(two_sided, imbalance, excess[:n] - excess[n:])


def _relative(rows: Array) -> Array:
    largest = rows.max(axis=1, keepdims=True)
    return np.asarray(rows - np.where(np.isfinite(largest), largest, 0))
