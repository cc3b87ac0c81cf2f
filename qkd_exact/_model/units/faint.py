"""Units that explain away every faint entry of sparse data, where there are such units.

Free masses and amplifiers leave combinations of units that no pair of entries fixes. A bad choice
of those makes a real coupling look like rounding.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..._base.layout import Array
from .logs import HARMLESS_IMBALANCE, both_sides, oscillators

_FAINT, _LEAST_GAIN = -16, 10
# Entries are explained only if they end up this many bits above the noise.
_ABOVE_NOISE = 4
_FLOAT64_NOISE = -40
_WEIGHT_OF_FAINT, _WEIGHT_OF_CHANNELS, _WEIGHT_OF_STAYING = 2.0**-12, 2.0**-16, 2.0**-32


class _Entries(NamedTuple):
    """Each nonzero entry's log size, its level's number, and the two coordinates that scale it.

    Level 0 is H, and level a is channel a. Coordinate 2n stands for none.
    """

    logs: Array
    levels: Array
    coordinates: Array

    def sizes(self, exponents: Array) -> tuple[Array, Array]:
        """Each entry against the largest of its level, and those largest ones."""
        logs = self.logs + np.append(exponents, 0)[self.coordinates].sum(axis=0)
        peaks = np.full(self.levels.max() + 1, -np.inf)
        np.maximum.at(peaks, self.levels, logs)
        return logs - peaks[self.levels], peaks

    def faintest(self, exponents: Array) -> float:
        sizes, peaks = self.sizes(exponents)
        channels = peaks[1:][peaks[1:] > -np.inf]
        return float(min(sizes.min(), -np.ptp(channels) if channels.size else 0))

    def mismatch(self, exponents: Array) -> float:
        """The bits between H and the damping."""
        peaks = self.sizes(exponents)[1]
        rates = peaks[0], 2 * peaks[1:].max(initial=-np.inf)
        return float(abs(rates[0] - rates[1])) if min(rates) > -np.inf else 0.0


def against_faint_entries(log_h: Array, channels: Array, log_noise: float | None) -> Array:
    size = len(log_h)
    unchanged = np.zeros(size, dtype=int)
    present = log_h > -np.inf
    if not size or (2 * present.sum() > present.size and size > 8):
        return unchanged
    (i, j), (a, k) = np.nonzero(np.triu(present)), np.nonzero(channels > -np.inf)
    entries = _Entries(
        np.append(log_h[i, j], channels[a, k]),
        np.append(0 * i, a + 1),
        np.array([np.append(i, k), np.append(j, 0 * k + size)]),
    )
    if not entries.logs.size or (before := entries.faintest(unchanged)) > _FAINT:
        return unchanged
    sizes = entries.sizes(unchanged)[0]
    faint = sizes <= _FAINT
    # Either all entries become alike, or only the faint ones move.
    options = (
        _fitted(entries, size, np.ones_like(sizes), 0 * sizes),
        _fitted(entries, size, np.where(faint, _WEIGHT_OF_FAINT, 1), np.where(faint, 0, sizes)),
    )
    # Noise beside a real entry also becomes alike, but only as both fade against the other rates.
    apart = max(entries.mismatch(unchanged) + HARMLESS_IMBALANCE, -_FAINT)
    allowed = [x for x in options if entries.mismatch(x) <= apart and _spares_oscillators(log_h, x)]
    best = max([unchanged, *allowed], key=entries.faintest)
    noise = _FLOAT64_NOISE if log_noise is None else log_noise
    needed = max(before + _LEAST_GAIN, min(noise + _ABOVE_NOISE, _FAINT / 2))
    return best if entries.faintest(best) > needed else unchanged


def _fitted(entries: _Entries, size: int, weights: Array, targets: Array) -> Array:
    """The exponents that bring each entry nearest to its target against its level."""
    n, count = size // 2, entries.levels.max() + 1
    unknowns = np.vstack((entries.coordinates % n, n + entries.levels))
    signs = np.append(np.repeat([1, -1], n), 0)[entries.coordinates]
    signs = np.vstack((signs, -np.ones_like(entries.levels)))
    matrix, pulls = np.zeros((n + count, n + count)), np.zeros(n + count)
    for x, y in product(range(3), repeat=2):
        np.add.at(matrix, (unknowns[x], unknowns[y]), weights * signs[x] * signs[y])
    np.add.at(pulls, unknowns, signs * weights * (targets - entries.logs))
    # A channel is the root of a rate.
    ties = np.hstack((np.full((count - 1, 1), -0.5), np.eye(count - 1)))
    matrix[n:, n:] += _WEIGHT_OF_CHANNELS * ties.T @ ties
    matrix[np.diag_indices(n)] += _WEIGHT_OF_STAYING
    matrix[np.diag_indices(n + count)] += _WEIGHT_OF_STAYING / 2**8
    return both_sides(np.linalg.solve(matrix, pulls)[:n])


def _spares_oscillators(log_h: Array, exponents: Array) -> bool:
    chosen = oscillators(log_h)
    before = np.subtract(*np.diag(log_h).reshape(2, -1)[:, chosen])
    after = before + 4 * exponents[: len(chosen)][chosen]
    return bool((np.abs(after) <= np.maximum(np.abs(before), HARMLESS_IMBALANCE)).all())
