"""How small a change of the data would hide one more mode, and which mode."""

from typing import NamedTuple

import numpy as np
from flint import arb

from .._base.layout import UNOBSERVABLE, Array, block_columns
from .._base.numbers import Number, ball_matrix, entries_of, estimate, log2_magnitude, short_text
from .._base.precision import bits_for, working_bits
from .._float64.dynamics import balanced_dynamics, in_range
from .._float64.modes import least_visible_mode
from .._float64.orthonormal import complement
from .._model.system import frame_of
from .._numerics.cholesky import orthonormalized
from .._numerics.dense import frobenius, shifted
from .._numerics.dynamics import balanced_pair
from .._numerics.modes import modes_by_visibility
from .._solvers.solution import Solution

# Below this, a float64 estimate is rounding noise.
_FLOAT_FLOOR = 1e-13
# Bits times modes³ that a multiple-precision estimate may cost: a few seconds.
_FINE_BUDGET = 2 * 10**7


class Fragility(NamedTuple):
    """A relative change of H and C by about `distance` hides the mode e^(eigenvalue·t)·vector.

    `vector` is in xxpp order and balanced units. If `resolved` is false, the distance is below
    what the estimate can see, and `distance` is only that floor.
    """

    distance: Number
    eigenvalue: complex
    vector: Array
    resolved: bool = True

    def __str__(self) -> str:
        return f"{'about' if self.resolved else 'less than'} {short_text(self.distance, 1)}"


def estimate_fragility(result: Solution) -> Fragility | None:
    balanced, found = frame_of(result.system), None
    if result.dimensions.df == balanced.data.modes:
        return None
    U = complement(_balanced_hidden(result))
    if in_range(balanced.data):
        dynamics = balanced_dynamics(balanced, float(result.tolerance or 0) * result.system.rounded)
        mode = least_visible_mode(U.T @ dynamics.F @ U, dynamics.C @ U)
        resolved = mode.distance > _FLOAT_FLOOR
        distance = mode.distance if resolved else _FLOAT_FLOOR
        found = Fragility(distance, mode.eigenvalue * dynamics.rate, U @ mode.vector, resolved)
    bits = 4 * bits_for(result.working_digits or 0)
    if (found and found.resolved) or not 0 < bits * balanced.data.modes**3 <= _FINE_BUDGET:
        return found
    return _fine_estimate(result, U, bits)


def _balanced_hidden(result: Solution) -> Array:
    """A well-conditioned float64 basis of N in balanced units."""
    hidden = result.stored.numbers("T")[:, block_columns(result.dimensions, UNOBSERVABLE)]
    units = frame_of(result.system).units[:, None]
    if result.digits is None:
        return np.asarray(np.ldexp(hidden, -units))
    with working_bits(2 * result.stored.bits + 8 * int(units.max())):
        basis = orthonormalized(shifted(ball_matrix(hidden), -units).mid())
    return entries_of(basis).astype(float)


def _fine_estimate(result: Solution, U: Array, bits: int) -> Fragility:
    """From the least visible eigenvector after the hidden ones."""
    with working_bits(bits):
        F, C = balanced_pair(frame_of(result.system))
        rate = frobenius(F) if frobenius(F) > 0 else arb(1)
        mode = modes_by_visibility(F / rate, C)[len(U) - U.shape[1]]
        vector = U @ (U.T @ (mode.plane.astype(float) @ [1, 1j]))
        resolved = log2_magnitude(mode.visibility) > 20 - bits / 4
        distance = estimate(mode.visibility if resolved else arb((1, 20 - bits // 4)))
        return Fragility(distance, complex(mode.eigenvalue * rate), vector, resolved)
