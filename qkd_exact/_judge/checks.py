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
    times_j,
    times_j_bar,
)
from .._base.numbers import ball_matrix, dot, entries_of, mapped
from .._certificate.norms import evening, lengths, norm, ratio, unit
from .._certificate.residuals import entry_sizes, scales, transformed, zero_blocks
from .._model.frame import BalancedFrame
from .._model.system import System, frame_of
from .._scalars.reals import ball
from .._solvers.assembly import system_balls
from .angles import Standard, is_rounding_of_right, sine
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


def symplectic_failures(
    frame: BalancedFrame, T: Array, dimensions: Dimensions, standard: Standard
) -> list[Reason]:
    """In balanced units, unless the errors are no more than the rounding of T's entries."""
    errors = mapped(arb.abs_upper, dot(T.T, times_j(T)) - times_j_bar(dimensions, unit(T.shape[1])))
    failures = list(_symplectic_excess(errors, frame.states(T), dimensions, standard.limit))
    if not failures or not (errors <= dot(abs(T).T, abs(times_j(T))) * standard.rounding).all():
        return failures
    if not any(_symplectic_excess(errors, T, dimensions, standard.limit)):
        return []
    remedy = "give more digits, or a better-conditioned T"
    return [*failures, Reason("digits", f"the rounding of T's entries explains that: {remedy}")]


def _symplectic_excess(
    errors: Array, T: Array, dimensions: Dimensions, limit: arb
) -> Iterator[Reason]:
    """Each entry of TᵀJT − J̄ against the lengths of its columns, once conjugate ones are equal."""
    even, cap = evening(T, dimensions), max(limit, arb(_SYMPLECTIC_CAP))
    errors, sizes = errors * even * even[:, None], lengths(T) * even
    limits = mapped(lambda x: min((2 * limit * x).mid(), cap), np.outer(sizes, sizes))
    at = block_slices(dimensions)
    for k, row in enumerate(BLOCKS):
        for column in BLOCKS[k:]:
            block = at[row], at[column]
            pairs = zip(map(arb.abs_upper, errors[block].flat), limits[block].flat, strict=True)
            if excess := [(error, most) for error, most in pairs if not error <= most]:
                message = f"T is not symplectic: block ({row}, {column}) of TᵀJT is off by"
                yield exceeded("symplectic", message, f"{row},{column}", *max(excess))


def span_failures(truth: Truth, exact: Array, standard: Standard) -> list[Reason]:
    failures, limit, by_angle = [], standard.limit, True
    for name, blocks, title in _SPANS:
        columns = exact[:, block_columns(truth.dimensions, blocks)]
        if not 0 < columns.shape[1] < len(exact):
            continue
        if (angle := sine(truth, name, columns, limit)) <= limit:
            continue
        if is_rounding_of_right(truth, name, columns, standard):
            by_angle = by_angle and name != "unobservable"
        else:
            message = f"the {' and '.join(blocks)} columns miss {title}, by an angle of"
            failures.append(exceeded("subspace", message, name, angle, limit))
    hidden = mapped(ball, exact[:, block_columns(truth.dimensions, UNOBSERVABLE)])
    if by_angle and not failures:
        failures += _mixing_failures(truth, hidden, max(limit, arb(_MIXING_CAP)))
    return failures


def _mixing_failures(truth: Truth, columns: Array, limit: arb) -> Iterator[Reason]:
    """Squeezing brings R_co near to N, so the angle from N must be small beside that gap too."""
    co, df, _ = truth.dimensions
    if not (co and df) or (truth.orthogonal and not truth.frame.units.any()):
        return
    hidden = truth.span("unobservable")
    on_df = hidden.projector - truth.span("conjugate").projector
    pairing = ball_matrix(dot(on_df, times_j(on_df)) + unit(len(on_df)) - on_df)
    # Its norm is about one over the smallest cosine c.
    inverse = entries_of(pairing.solve(ball_matrix(on_df), nonstop=True))
    share = norm(hidden.leaning(truth.frame.states(columns))) * norm(inverse)
    if not share <= limit:
        message = "the hidden columns lean into the co subspace, over a share of the gap of"
        yield exceeded("subspace", message, "unobservable", share, limit)


def zero_block_failures(
    system: System, T: Array, dimensions: Dimensions, limit: arb
) -> Iterator[Reason]:
    """Where the damage shows. These explain a rejection, and never cause or prevent one."""
    given, frame = system_balls(system), frame_of(system)
    true, sizes = transformed(given, T, dimensions), entry_sizes(frame.states(T), dimensions)
    scale = scales(frame.hamiltonian(given["H"]), frame.output(given["C"]), frame.damped)
    for name, entries in zero_blocks({k: true[k] / sizes[k] for k in "ABCH"}, dimensions).items():
        if name[0] in "CH" and (bound := ratio(norm(entries), scale[name[0]])) > limit:
            block = f"block ({name[2:-1].replace(',', ', ')}) of the transformed {name[0]}"
            yield exceeded("zero block", f"{block} is not zero, but of size", name, bound, limit)
