"""Units for modes of which only q, or only p, takes part: they have no natural ones."""

import numpy as np

from ..._base.layout import Array
from .logs import HARMLESS_IMBALANCE, both_sides, relative


def _faint(log_h: Array, channels: Array, log_noise: float) -> tuple[Array, Array]:
    """Per coordinate, whether some of its nonzero entries could be rounding, and whether all."""
    entries = np.vstack((log_h - np.nan_to_num(log_h.max(), neginf=0), relative(channels)))
    faint = entries <= log_noise
    return np.asarray((faint & (entries > -np.inf)).any(axis=0)), np.asarray(faint.all(axis=0))


def used_and_lone(log_h: Array, channels: Array) -> tuple[Array, Array]:
    """The coordinates that have entries, and those among them whose conjugate has none."""
    used = np.maximum(log_h.max(0, initial=-np.inf), channels.max(0, initial=-np.inf)) > -np.inf
    return used, used & ~np.roll(used, len(used) // 2)


def of_one_sided_modes(log_h: Array, channels: Array, log_noise: float | None) -> Array:
    """Exponents that give a mode with only q, or only p, entries as large as the others'."""
    used, lone = used_and_lone(log_h, channels)
    if log_noise is None:
        return _spread_outwards(log_h, channels, used, lone, lone)
    # Shrinking inflates no noise, and shows which entries are faint beside the real rates.
    shrunk = _spread_outwards(log_h, channels, used, lone, np.zeros_like(lone))
    some, every = _faint(log_h + shrunk + shrunk[:, None], channels + shrunk, log_noise)
    # Entries that could be rounding are a choice of units only if that explains all of them.
    exponents = _spread_outwards(log_h, channels, used, lone, every | ~some)
    if _faint(log_h + exponents + exponents[:, None], channels + exponents, log_noise)[0].any():
        return _spread_outwards(log_h, channels, used, lone, ~some)
    return exponents


def _spread_outwards(
    log_h: Array, channels: Array, used: Array, free: Array, may_grow: Array
) -> Array:
    """Scale the `free` coordinates, nearest to the others first, to the others' rate."""
    shifts, placed, waiting = np.zeros(len(used)), used & ~free, free.copy()
    rate = float(log_h[np.ix_(placed, placed)].max(initial=-np.inf))
    if rate == -np.inf:
        rate = 2 * float(channels[:, placed].max(initial=-np.inf))
    if rate == -np.inf:
        rate = float(max(log_h.max(), 2 * channels.max(initial=-np.inf)))
    while waiting.any():
        sizes = (channels + shifts)[:, placed].max(axis=1, initial=-np.inf)
        anchored = sizes > -np.inf
        excess = np.maximum.reduce(
            [
                (log_h + shifts)[:, placed].max(axis=1, initial=-np.inf) - rate,
                (channels[anchored] - sizes[anchored, None]).max(axis=0, initial=-np.inf),
                (np.diag(log_h) - rate) / 2,
            ]
        )
        reached = waiting & (excess > -np.inf)
        if not reached.any():
            # Nothing ties the rest to what is placed, so one of them sets the scale.
            excess = channels.max(axis=0, initial=-np.inf) - rate / 2
            seed = np.argmax(waiting * (1 + (excess > -np.inf)))
            reached[seed], excess[seed] = True, np.nan_to_num(excess[seed], neginf=0)
        shifts[reached] = -np.where(may_grow, excess, np.maximum(excess, 0))[reached]
        # Modes that are placed together may be coupled more strongly than to the others.
        among = (log_h + shifts + shifts[:, None])[np.ix_(reached, reached)].max(axis=1)
        shifts[reached] -= np.maximum(among - rate, 0) / 2
        placed, waiting = placed | reached, waiting & ~reached
    if np.abs(shifts).max() <= HARMLESS_IMBALANCE:
        shifts[:] = 0
    return both_sides(np.subtract(*shifts.reshape(2, -1)))
