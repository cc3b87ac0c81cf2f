"""Symplectic balancing: units for q and p in which each mode's entries are comparable.

A change of units q → 2^e q, p → 2^−e p is exact and symplectic, so it keeps the dimensions.
Everything here works on log2 magnitudes, which hold data of any range.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._base.layout import Array
from .faint import against_faint_entries
from .logs import HARMLESS_IMBALANCE, oscillators, relative
from .mirrors import mirrored_exponents
from .one_sided import of_one_sided_modes, used_and_lone

_SETTLED_IMBALANCE = 2
_SWEEPS = 200
_REAL_GAIN = 4
_SHARES = np.arange(1, 12) / 12

Stage = Callable[[Array, Array, float | None], Array]


def balancing_exponents(log_h: Array, log_c: Array, log_noise: float | None) -> Array:
    """Integers e such that x = diag(2^e) x' balances H and C; e[n + k] = −e[k].

    `log_noise` is the relative level at which an entry may be rounding noise, if there is one.
    """
    half = len(log_c) // 2
    channels = np.maximum(log_c[:half], log_c[half:])
    stages: list[Stage] = [_mode_by_mode]
    if (lone := used_and_lone(log_h, channels)[1]).any():
        # Their neighbours may get a unit only from them, so they are placed before and after.
        without = partial(_mode_by_mode_without, lone)
        stages = [without, of_one_sided_modes, _mode_by_mode, of_one_sided_modes]

    def from_start(exponents: Array) -> Array:
        for stage in stages:
            shifted = log_h + exponents + exponents[:, None], channels + exponents
            exponents = exponents + stage(*shifted, log_noise)
        return exponents

    best = from_start(np.zeros(len(log_h), dtype=int))
    start = mirrored_exponents(log_h, channels, log_noise)
    if start.any():
        # Each mode can look balanced while a whole chain, or every other site of it, is squeezed.
        overall = from_start(start)
        best = overall if 2 * np.abs(overall - best).max() > HARMLESS_IMBALANCE else best
    if best.any():
        log_h, channels = log_h + best + best[:, None], channels + best
    return best + against_faint_entries(log_h, channels, log_noise)


def _mode_by_mode_without(
    left_out: Array, log_h: Array, channels: Array, log_noise: float | None
) -> Array:
    log_h = np.where(left_out | left_out[:, None], -np.inf, log_h)
    return _mode_by_mode(log_h, np.where(left_out, -np.inf, channels), log_noise)


def _mode_by_mode(log_h: Array, channels: Array, log_noise: float | None) -> Array:
    exponents = _balance(log_h, channels)
    if log_noise is None or not exponents.any():
        return exponents
    # Noise opposite a real entry looks like a choice of units, and balancing would inflate it.
    # Real units betray themselves by a much smaller norm afterwards, or by a clean oscillator.
    rate = partial(_rate, log_h, channels)
    if rate(0 * exponents) - rate(exponents) >= _REAL_GAIN:
        return exponents
    # With both, the noise pulls too far, and the smallest norm lies on the way.
    partly = min((np.rint(exponents * share).astype(int) for share in _SHARES), key=rate)
    if rate(0 * exponents) - rate(partly) >= HARMLESS_IMBALANCE:
        shifted = log_h + partly + partly[:, None], channels + partly
        return np.asarray(partly + _mode_by_mode(*shifted, log_noise))
    level = log_h.max() + log_noise
    clean_h = np.where((log_h <= level) & ~_oscillator_entries(log_h, level), -np.inf, log_h)
    noisy = channels <= channels.max(axis=1, keepdims=True) + log_noise
    return _balance(clean_h, np.where(noisy, -np.inf, channels))


def _oscillator_entries(log_h: Array, level: float) -> Array:
    both = np.tile(oscillators(log_h) & (np.diag(log_h).reshape(2, -1).max(0) > level), 2)
    return np.asarray(both[:, None] & both)


def _rate(log_h: Array, channels: Array, exponents: Array) -> float:
    hamiltonian = (log_h + exponents + exponents[:, None]).max()
    return float(max(hamiltonian, 2 * (channels + exponents).max(initial=-np.inf)))


def _balance(log_h: Array, channels: Array) -> Array:
    n = len(log_h) // 2
    rows = log_h.max(axis=1, initial=-np.inf)
    if not n or (rows.min() > -np.inf and np.abs(rows[:n] - rows[n:]).max() <= HARMLESS_IMBALANCE):
        return np.zeros(2 * n, dtype=int)
    exponents = np.zeros(2 * n)
    for sweep in range(_SWEEPS):
        imbalance = _imbalance(log_h + exponents + exponents[:, None], channels + exponents)
        if np.abs(imbalance).max() <= (_SETTLED_IMBALANCE if sweep else HARMLESS_IMBALANCE):
            break
        exponents += np.concatenate((-imbalance, imbalance)) / 4
    return np.asarray(np.rint(exponents), dtype=int)


def _imbalance(log_h: Array, channels: Array) -> Array:
    """Per mode, log2 of its q side over its p side. H decides where it has both sides, then C."""
    n = len(log_h) // 2
    from_h = log_h.max(axis=1).reshape(2, n)
    from_c = relative(channels).max(axis=0, initial=-np.inf).reshape(2, n)
    # A measured free mass has H on one side and C on the other: they meet as rates.
    sides = np.maximum(from_h, 2 * channels.max(axis=0, initial=-np.inf).reshape(2, n))
    for better in (from_c, from_h):
        sides = np.where(np.isfinite(better).all(axis=0), better, sides)
    two_sided = np.isfinite(sides).all(axis=0)
    imbalance = np.zeros(n)
    imbalance[two_sided] = sides[0, two_sided] - sides[1, two_sided]
    if two_sided.all():
        return imbalance
    # A mode with one side has no natural unit. Here it shrinks, where it dwarfs the others.
    anchored = np.tile(two_sided, 2)
    excess = np.zeros(2 * n)
    anchor = log_h[np.ix_(anchored, anchored)].max(initial=-np.inf)
    if anchor > -np.inf:
        excess = np.maximum(excess, log_h.max(axis=1) - anchor)
    for channel in channels:
        if (anchor := channel[anchored].max(initial=-np.inf)) > -np.inf:
            excess = np.maximum(excess, channel - anchor)
    return np.where(two_sided, imbalance, excess[:n] - excess[n:])
