"""The true exponential and Gramians, and how far somebody's matrix is from them."""

import numpy as np
from flint import arb, fmpq

from .. import steps
from .._base import limits
from .._base.layout import Array, times_j
from .._base.numbers import mapped, times_powers, to_ball
from .._base.precision import digits_for
from .._certificate.norms import norm, norm_below, ratio
from .._model.system import System, data_of, frame_of
from .._scalars.matrices import Entries
from .truth import digits_below
from .verdict import Reason, exceeded

GRAMIANS = {
    "observability": steps.observability_gramian,
    "controllability": steps.controllability_gramian,
}


def _digits(system: System, tolerance: fmpq) -> int:
    """The steps are accurate in the norm of the user's units, and the judge takes another."""
    return min(digits_below(tolerance) + digits_for(2 * frame_of(system).spread), limits.DIGITS)


def true_exponential(system: System, horizon: object, tolerance: fmpq) -> Array:
    F = Entries(times_j(data_of(system).exact.H))
    E = steps.exponential(F, horizon, _digits(system, tolerance)).E
    return mapped(to_ball, np.array(E.tolist()))


def true_gramian(
    system: System, interval: tuple[object, object], kind: str, tolerance: fmpq
) -> Array:
    W = GRAMIANS[kind](system, *interval, _digits(system, tolerance)).W
    return mapped(to_ball, np.array(W.tolist()))


def departure(
    name: str, title: str, given: Array, true: Array, exponents: Array, limit: arb
) -> Reason | None:
    """Compare two matrices in norm, after each entry is multiplied by 2^exponent."""
    errors, true = (times_powers(x, exponents) for x in (given - true, true))
    if (error := ratio(norm(errors), norm_below(true))) <= limit:
        return None
    row, column = np.unravel_index(np.argmax(mapped(arb.abs_upper, errors)), true.shape)
    return exceeded(name, f"{title}, worst at [{row}][{column}]: it is off by", None, error, limit)
