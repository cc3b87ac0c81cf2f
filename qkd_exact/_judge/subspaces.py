"""Judging columns that should span one of the system's subspaces."""

import numpy as np
from flint import arb

from .._base.layout import BLOCKS, Array, times_j
from .._base.numbers import dot, mapped
from .._certificate.norms import norm, pseudo_inverse
from .._certificate.subspaces import HOMES, Span, sine_bound
from .._scalars.reals import ball
from .angles import Standard, are_independent, is_rounding_of_right, sine
from .answers import Answer
from .leeway import is_hidden_nearby, open_angle
from .truth import Truth
from .verdict import Reason, exceeded

# J maps these to subspaces that do not depend on the metric.
_TURNED = {"observable": "controllable", "qnd": "conjugate"}


def subspace_failure(
    truth: Truth, name: str, answer: Answer, standard: Standard, lenient: bool
) -> Reason | None:
    """`lenient` allows for the rounding of the data."""
    size, width, exact = 2 * truth.system.modes, truth.dimension(name), answer.entries
    if exact.shape == (1, size):
        exact = exact.T
    if answer.fault:
        return Reason("entries", answer.fault)
    if exact.shape != (size, width) and (width or exact.size):
        message = f"a basis of {name} is {size}×{width}, not {len(exact)}×{exact.shape[1]}"
        return Reason("dimensions", message, name)
    if not width:
        return None
    exact = times_j(exact) if name in _TURNED else exact
    home, columns = _TURNED.get(name) or HOMES.get(name, name), mapped(ball, exact)
    if not are_independent(truth, columns, standard):
        return Reason("subspace", f"the columns do not span {name}; they are dependent", name)
    limit = standard.limit
    angle = sine(truth, home, exact, limit)
    if not angle <= limit and is_rounding_of_right(truth, home, exact, standard):
        angle = arb(0)
    if name in ("co", "df") and truth.dimensions.qnd:
        angle = max(angle, _cosine_with_conjugate(truth, columns))
    if lenient and not angle <= limit:
        if name in BLOCKS:
            limit = max(limit, open_angle(truth))
        elif is_hidden_nearby(truth, _hidden_beside(truth, home, columns)):
            return None
    if angle <= limit:
        return None
    message = f"the columns do not span {name}; they miss it at an angle of"
    return exceeded("subspace", message, name, angle, limit)


def _cosine_with_conjugate(truth: Truth, columns: Array) -> arb:
    along = dot(truth.span("conjugate", balanced=False).projector, columns)
    return sine_bound(norm(dot(along, pseudo_inverse(columns))))


def is_block_in_other_units(truth: Truth, name: str, answer: Answer, standard: Standard) -> bool:
    """Whether the columns are a block of a T that was made in other units.

    Where the user's units are far from balanced, a right angle in them singles nothing out.
    """
    exact, frame = answer.entries, truth.frame
    if answer.fault or exact.shape != (2 * truth.system.modes, truth.dimension(name)):
        return False
    if name not in ("qnd", "co", "df") or not frame.units.any():
        return False
    columns = mapped(ball, exact)
    if name == "qnd":
        leaning = truth.span("conjugate").leaning(times_j(frame.states(columns)))
        return are_independent(truth, columns, standard) and bool(norm(leaning) <= standard.limit)
    both = np.hstack((truth.span("conjugate", balanced=False).basis, columns))
    limit = max(standard.limit, open_angle(truth))
    return bool(sine(truth, HOMES[name], exact, limit) <= limit) and are_independent(
        truth, both, standard._replace(rounding=limit)
    )


def _hidden_beside(truth: Truth, home: str, columns: Array) -> Array:
    """The N that goes with columns for N itself, or for the controllable subspace."""
    if home == "unobservable":
        return columns
    turned = Span(times_j(truth.frame.states(columns)))
    return truth.frame.user_states(turned.outside(truth.span("unobservable").basis))
