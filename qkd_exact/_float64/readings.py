"""The structure when entries at the level of rounding are read the other way."""

import math

import numpy as np

from .._base.errors import UndecidedError
from .._base.layout import Dimensions, times_j
from .._model.data import Core, Data
from .._model.frame import BalancedFrame
from .._model.tolerance import Tolerance
from .._model.units.logs import oscillators
from .._model.units.one_sided import used_and_lone
from .._scalars.matrices import Entries
from .dynamics import balanced_dynamics, in_range
from .structure import find_structure

# Rounding is seldom this many bits below the unit roundoff, so such entries are meant.
_DEEPEST_ROUNDING = 10
_FEW_ENTRIES = 8


def if_faint_entries_are_rounding(frame: BalancedFrame, tolerance: Tolerance) -> Dimensions | None:
    """Without the entries that only balancing, or the scaling of a channel, has made count."""
    data, log_h, log_c = frame.data, *frame.data.logs
    if not in_range(data) or not float(tolerance) > 0:
        return None
    faint = math.log2(float(tolerance))
    deepest = -(data.precision or 0) - _DEEPEST_ROUNDING
    # The balancing raises a coordinate against its conjugate, or against the rest if it has none.
    used = used_and_lone(log_h, log_c)[0]
    raised = frame.units * np.where(np.roll(used, data.modes), 2, 1)
    doubtful = (deepest < -raised) & (-raised < faint) & ~np.tile(oscillators(log_h), 2)
    for logs in (log_h, log_c):
        doubtful &= logs.max(axis=0, initial=-np.inf) <= logs.max(initial=-np.inf) + faint
    channels = (log_c + frame.units).max(axis=1).reshape(2, -1).max(axis=0)
    rate = frame.hamiltonian_logs.max()
    weak = np.tile((channels > -np.inf) & (channels < rate / 2 + faint), 2)
    if not doubtful.any() and not weak.any():
        return None
    H, C, D = data.floats
    H, C = np.where(doubtful | doubtful[:, None], 0, H), np.where(doubtful | weak[:, None], 0, C)
    return _dimensions(Core(H, C, D), data.precision, tolerance)


def if_faint_entries_are_real(frame: BalancedFrame, tolerance: Tolerance) -> Dimensions | None:
    """With every entry believed, where H links a fast and a slow mode very weakly.

    Such a link is below the rounding of the fast mode, but far above that of the pair's mean.
    """
    data, level = frame.data, float(tolerance)
    if not in_range(data):
        return None
    sizes = np.abs(times_j(balanced_dynamics(frame, level).F))
    own = np.sqrt(sizes.diagonal())
    means = own[:, None] * own
    # Among millions of dense entries, some are always below the rounding of their norm.
    faint = sizes <= level * min(_FEW_ENTRIES * sizes.max(), 1)
    np.fill_diagonal(sizes, 0)
    if not (faint & (sizes > tolerance.margin * level * means) & (sizes < means)).any():
        return None
    return _dimensions(data.floats, data.precision, tolerance._replace(noisy=False))


def _dimensions(core: Core, precision: int | None, tolerance: Tolerance) -> Dimensions | None:
    data = Data("matrices", {"H": Entries(core.H), "C": Entries(core.C)}, False, precision)
    try:
        return find_structure(BalancedFrame(data), tolerance).dimensions
    except UndecidedError:
        return None
