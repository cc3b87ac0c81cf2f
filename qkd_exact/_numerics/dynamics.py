"""A system's pair (F, C) as balls, in the units in which its ranks are decided."""

import numpy as np
from flint import arb_mat

from .._base.layout import times_j
from .._model.frame import BalancedFrame
from .._scalars.matrices import to_balls
from .dense import shifted


def balanced_pair(frame: BalancedFrame, log_floor: float = -np.inf) -> tuple[arb_mat, arb_mat]:
    """F = JH and C in balanced units, with each channel of size 1. See `channel_gains`."""
    (H, C, _), units = frame.data.exact, frame.units
    F = shifted(to_balls(times_j(H)), units - units[:, None])
    return F, shifted(to_balls(C), units + frame.channel_gains(log_floor)[:, None])
