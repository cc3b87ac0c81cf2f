"""A system's pair (F, C) and its Gramian as balls, in the units in which its ranks are decided."""

import numpy as np
from flint import arb, arb_mat

from .._base.layout import times_j
from .._model.frame import BalancedFrame
from .._scalars.matrices import to_balls
from .dense import identity, rows, shifted, turned
from .dense import times_j as j_times
from .gramian import truncated_gramian


def balanced_pair(frame: BalancedFrame, log_floor: float = -np.inf) -> tuple[arb_mat, arb_mat]:
    """F = JH and C in balanced units, with each channel of size 1. See `channel_gains`."""
    (H, C, _), units = frame.data.exact, frame.units
    F = shifted(to_balls(times_j(H)), units - units[:, None])
    return F, shifted(to_balls(C), units + frame.channel_gains(log_floor)[:, None])


def is_hermitian(frame: BalancedFrame) -> bool:
    """Whether the data, taken literally, is passive."""
    return frame.data.precision is None and frame.passive


def balanced_gramian(frame: BalancedFrame, horizon: arb, bits: float) -> arb_mat:
    """W_o of the balanced pair, with its series cut at 2^−bits. See `truncated_gramian`."""
    F, C = balanced_pair(frame)
    if not is_hermitian(frame):
        return truncated_gramian(F, C, horizon, bits)
    # The carrier only turns each channel's q into its p, which leaves W_o as it is.
    if frame.carrier:
        F -= j_times(identity(F.nrows())) * frame.carrier
    half = truncated_gramian(F, rows(C, slice(frame.data.channels)), horizon, bits)
    return half + turned(half)
