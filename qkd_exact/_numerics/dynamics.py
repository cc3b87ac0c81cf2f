"""A system's pair (F, C) as balls, in the units in which its ranks are decided."""

import numpy as np
from flint import arb_mat, fmpq

from .._base.layout import times_j
from .._model.data import Data
from .._scalars.matrices import to_balls
from .dense import shifted


def default_horizon(data: Data) -> fmpq:
    """The power of two nearest to 1/(longest row of H) in balanced units; 1/‖C‖² if H = 0."""
    log_h, log_c = data.logs
    units = data.units
    for logs, power in ((log_h + units + units[:, None], 1), (log_c + units, 2)):
        if (peak := logs.max(initial=-np.inf)) > -np.inf:
            longest = peak + np.log2(np.exp2(2 * (logs - peak)).sum(axis=1).max()) / 2
            # The offset keeps round numbers away from a tie.
            return fmpq(2) ** -round(power * longest + 0.01)
    return fmpq(1)


def balanced_pair(data: Data, log_floor: float = -np.inf) -> tuple[arb_mat, arb_mat]:
    """F = JH and C in balanced units, with each channel scaled to size 1 by a power of two.

    A channel below 2^log_floor times the strongest is noise, and stays that much weaker.
    """
    H, C, _ = data.exact
    units = data.units
    peaks = (data.logs[1] + units).max(axis=1, initial=-np.inf).reshape(2, len(C) // 2).max(axis=0)
    strongest = peaks.max(initial=-np.inf)
    peaks = np.where(peaks > strongest + log_floor, peaks, strongest)
    gains = np.tile(-np.rint(np.where(peaks > -np.inf, peaks, 0)).astype(int), 2)
    F = shifted(to_balls(times_j(H)), units - units[:, None])
    return F, shifted(to_balls(C), units + gains[:, None])
