"""The search for a structure within a tolerance, in float64 or beyond it."""

import math
from typing import NamedTuple

from flint import arb, arb_mat

from .._base.errors import UndecidedError
from .._base.layout import UNOBSERVABLE, Dimensions, block_columns
from .._base.numbers import (
    Number,
    ball_matrix,
    estimate,
    log2_magnitude,
    short_text,
    to_ball,
)
from .._base.precision import working_bits
from .._base.records import RankDecision, rank_decision
from .._exact.structure import Proof
from .._float64.bases import without_noise
from .._float64.dynamics import in_range
from .._float64.records import UNIT_ROUNDOFF, Structure
from .._float64.structure import find_structure
from .._model.system import System, data_of, frame_of
from .._model.tolerance import Tolerance
from .._numerics.bases import angle_decisions, split_subspaces
from .._numerics.dense import frobenius, shifted
from .._numerics.dynamics import balanced_pair
from .._numerics.modes import modes_by_visibility, real_span
from .._scalars.rounding import FLOAT64_BITS, default_tolerance
from .pipeline import SAFETY


class Candidate(NamedTuple):
    """A structure, with a basis of N in balanced units that has it approximately.

    With a `proof`, the data has it exactly, and the proof's basis is used instead.
    """

    dimensions: Dimensions
    orthogonal: bool
    hidden: arb_mat
    widening: float
    decisions: tuple[RankDecision, ...]
    spectrum: tuple[Number, ...]
    proof: Proof | None = None


def find_candidate(system: System, tolerance: Tolerance) -> Candidate:
    if system.modes and (
        tolerance.value < default_tolerance(FLOAT64_BITS, system.modes)
        or not in_range(data_of(system))
    ):
        return _fine_candidate(system, tolerance)
    return float_candidate(find_structure(frame_of(system), tolerance))


def float_candidate(found: Structure) -> Candidate:
    def short(value: float | None) -> Number:
        return None if value is None else estimate(arb(float(value)))

    hidden = found.balanced_T[:, block_columns(found.dimensions, UNOBSERVABLE)]
    return Candidate(
        found.dimensions,
        found.orthogonal,
        ball_matrix(without_noise(hidden, 4 * UNIT_ROUNDOFF)),
        found.widening,
        tuple(RankDecision(x.name, x.rank, *map(short, x[2:])) for x in found.decisions),
        tuple(map(short, found.spectrum)),
    )


def _fine_candidate(system: System, tolerance: Tolerance) -> Candidate:
    """The float64 path's search, without its refinement, for tolerances that float64 lacks."""
    balanced = frame_of(system)
    with working_bits(64):
        bits = 4 * (math.ceil(-log2_magnitude(arb(tolerance.value))) + 2 * SAFETY)
    with working_bits(bits + 4 * balanced.spread):
        level = arb(tolerance.value).mid()
        F, C = balanced_pair(balanced, log2_magnitude(level))
        if (rate := frobenius(F)) > 0:
            F /= rate
        modes = modes_by_visibility(F, C)
        seen = [mode.visibility for mode in modes]
        count = sum(x <= level for x in seen)
        sides = seen[count] if count < len(seen) else None, seen[count - 1] if count else None
        decisions = [rank_decision("visibility", len(seen) - count, level, *sides)]
        _check_margin(decisions[0], level, tolerance)
        try:
            hidden = real_span(modes[:count], len(seen))
            split = split_subspaces(hidden, level * level)
            given = split_subspaces(
                shifted(hidden, balanced.units[:, None]), arb(0), split.dimensions.df
            )
        except ZeroDivisionError as error:
            raise UndecidedError(f"the hidden modes cannot be separated: {error}") from None
        cosine, dropped = split.cosines()
        decisions += angle_decisions(split.dimensions, level, cosine, dropped, given.overlap)
        for decision in decisions[1:]:
            _check_margin(decision, level, tolerance)
        orthogonal = not any(x.rank for x in decisions[2:])
        widening = tolerance.widening(1 if cosine is None else float(cosine))
        spectrum = tuple(map(estimate, seen))
    return Candidate(split.dimensions, orthogonal, hidden, widening, tuple(decisions), spectrum)


def _check_margin(decision: RankDecision, level: arb, tolerance: Tolerance) -> None:
    # Without refinement, a zero can look larger than it is.
    if decision.kept is not None and not to_ball(decision.kept) > level * tolerance.margin**2:
        raise UndecidedError(
            f"the {decision.name} decision is too close: a value of {short_text(decision.kept)} "
            f"against the tolerance of {short_text(estimate(level))}"
        )
