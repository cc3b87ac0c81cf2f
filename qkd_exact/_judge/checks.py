"""The properties that make T a Kalman transformation. Each check yields its failures."""

from collections.abc import Iterator

import numpy as np
from flint import arb

from .._base.layout import (
    BLOCKS,
    UNOBSERVABLE,
    Array,
    Dimensions,
    block_columns,
    block_slices,
    kalman_pairs,
    times_j,
    times_j_bar,
)
from .._base.numbers import ball_matrix, dot, entries_of, mapped
from .._certificate.backward import invariance_defect
from .._certificate.norms import norm, pseudo_inverse, unit
from .._certificate.residuals import residual_bounds
from .._model.system import System, frame_of
from .._scalars.reals import ball
from .._solvers.assembly import system_balls
from .truth import Truth
from .verdict import Reason, exceeded

# Errors may grow with the size of T, but never past these, where they could hide a wrong answer.
_SYMPLECTIC_CAP = 1e-8
_MIXING_CAP = 1e-7
# What the leading columns must span. With TᵀJT = J̄, that is all that the zero blocks ask.
_SPANS = (
    ("conjugate", ("conjugate",), "R_cō"),
    ("unobservable", UNOBSERVABLE, "the unobservable subspace"),
    ("controllable", ("conjugate", "co"), "the controllable subspace"),
)


def _evened(T: Array, dimensions: Dimensions) -> Array:
    """T with conjugate columns scaled to equal lengths, which keeps it valid or invalid."""
    scales = np.full(len(T), arb(1), dtype=object)
    for q, p in kalman_pairs(dimensions):
        lengths = norm(T[:, q]), norm(T[:, p])
        if min(lengths) > 0:
            scales[q] = (lengths[1] / lengths[0]).sqrt().mid()
            scales[p] = 1 / scales[q]
    return np.asarray(T * scales)


def symplectic_failures(T: Array, dimensions: Dimensions, limit: arb) -> Iterator[Reason]:
    """Each entry of TᵀJT − J̄, against the lengths of its two columns."""
    T, cap = _evened(T, dimensions), max(limit, arb(_SYMPLECTIC_CAP))
    errors = dot(T.T, times_j(T)) - times_j_bar(dimensions, unit(len(T)))
    lengths = np.array([norm(column) for column in T.T], dtype=object)
    limits = mapped(lambda x: min((2 * limit * x).mid(), cap), np.outer(lengths, lengths))
    at = block_slices(dimensions)
    for k, row in enumerate(BLOCKS):
        for column in BLOCKS[k:]:
            block = at[row], at[column]
            pairs = zip(map(arb.abs_upper, errors[block].flat), limits[block].flat, strict=True)
            if excess := [(error, most) for error, most in pairs if not error <= most]:
                message = f"T is not symplectic: block ({row}, {column}) of TᵀJT is off by"
                yield exceeded("symplectic", message, f"{row},{column}", *max(excess))


def span_failures(truth: Truth, exact: Array, limit: arb) -> Iterator[Reason]:
    failures = []
    for name, blocks, title in _SPANS:
        columns = exact[:, block_columns(truth.dimensions, blocks)]
        if 0 < columns.shape[1] < len(exact):
            sine = truth.angle(name, columns, limit)
            if not sine <= limit:
                message = f"the {' and '.join(blocks)} columns miss {title}, by an angle of"
                failures.append(exceeded("subspace", message, name, sine, limit))
    if not failures and not truth.orthogonal:
        failures += _mixing_failures(truth, mapped(ball, exact), max(limit, arb(_MIXING_CAP)))
    if failures and not _is_hidden_nearby(truth, exact):
        yield from failures


def _mixing_failures(truth: Truth, T: Array, limit: arb) -> Iterator[Reason]:
    """Squeezing brings R_co near to N, so the angle from N must be small beside that gap too.

    Units alone can close the gap, so an answer may pass in the balanced units instead.
    """
    bases = (*truth.bases(), T[:, block_columns(truth.dimensions, UNOBSERVABLE)])
    share = _share_of_gap(*bases)
    if not share <= limit:
        scales = mapped(lambda exponent: arb((1, -exponent)), frame_of(truth.system).units)[:, None]
        if not _share_of_gap(*(basis * scales for basis in bases)) <= limit:
            message = "the hidden columns lean into the co subspace, over a share of the gap of"
            yield exceeded("subspace", message, "unobservable", share, limit)


def _share_of_gap(hidden: Array, conjugate: Array, columns: Array) -> arb:
    """The angle from the columns to N, over the smallest cosine c."""
    on_hidden, on_conjugate = (dot(X, pseudo_inverse(X)) for X in (hidden, conjugate))
    on_df = on_hidden - on_conjugate
    pairing = ball_matrix(dot(on_df, times_j(on_df)) + unit(len(hidden)) - on_df)
    inverse = entries_of(pairing.solve(ball_matrix(on_df), nonstop=True))
    return norm(dot(columns - dot(on_hidden, columns), pseudo_inverse(columns))) * norm(inverse)


def _is_hidden_nearby(truth: Truth, exact: Array) -> bool:
    """Rounded data leaves N open: any subspace that a system near enough hides is right."""
    if truth.nearby is None:
        return False
    given, balanced, level = (
        system_balls(truth.system),
        frame_of(truth.system),
        arb(truth.nearby).mid(),
    )
    basis = mapped(ball, exact[:, block_columns(truth.dimensions, UNOBSERVABLE)])
    defect = invariance_defect(
        given["H"], given["C"], basis, balanced.units, balanced.damped, level
    )
    return bool(defect <= level)


def zero_block_failures(
    system: System, T: Array, dimensions: Dimensions, limit: arb
) -> Iterator[Reason]:
    """Where the damage shows. These explain a rejection, and never cause or prevent one."""
    bounds = residual_bounds(system_balls(system), {"T": T}, dimensions, False, frame_of(system))
    scale = limit * max((norm(column) for column in T.T), default=arb(1)) ** 2
    for name, bound in bounds.items():
        if name[0] in "CH" and not bound <= scale:
            block = f"block ({name[2:-1].replace(',', ', ')}) of the transformed {name[0]}"
            yield exceeded("zero block", f"{block} is not zero, but of size", name, bound, scale)
