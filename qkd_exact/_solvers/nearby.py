"""Data up to a tolerance: find a nearby structure, make it exact, and bound the distance."""

import math
from dataclasses import replace
from typing import NamedTuple

from flint import arb, arb_mat, fmpq

from .._base.errors import UndecidedError
from .._base.layout import UNOBSERVABLE, Dimensions, block_columns, times_j, times_j_bar
from .._base.numbers import (
    Number,
    ball_matrix,
    entries_of,
    estimate,
    log2_magnitude,
    rounded_up,
    short_text,
)
from .._base.precision import bits_for, digits_for, working_bits
from .._base.records import RankDecision
from .._certificate.backward import backward_error_bound
from .._certificate.norms import scattering_defect
from .._exact.structure import observable_dimension_bound, prove_structure
from .._float64.bases import without_noise
from .._float64.dynamics import in_range
from .._float64.records import UNIT_ROUNDOFF, Structure
from .._float64.structure import find_structure
from .._model.rounding import FLOAT64_BITS, default_tolerance
from .._model.system import System
from .._model.tolerance import Tolerance
from .._numerics.bases import kalman_transformation, split_subspaces
from .._numerics.dense import columns, frobenius, identity, log2_norm, multiply, shifted
from .._numerics.dynamics import balanced_pair
from .._numerics.modes import modes_by_visibility, real_span
from .assembly import assembled, certified, entry_digits, system_balls
from .literal import Progress
from .pipeline import SAFETY, Frame, unit_spread
from .result import Decomposition, entry_bits

_REMEDY = "; set a larger or a smaller tolerance, or tolerance=0 to take the data literally"
# Up to this many modes, the structure of the literal data is worked out in full for the note.
_LITERAL_MODES = 12
_POLISHING_STEPS = 40


class Candidate(NamedTuple):
    """A structure, with a basis of N in balanced units that has it approximately."""

    dimensions: Dimensions
    orthogonal: bool
    hidden: arb_mat
    widening: float
    decisions: tuple[RankDecision, ...]
    spectrum: tuple[Number, ...]


def decompose_nearby(
    system: System, digits: int, tolerance: Tolerance, horizon: fmpq | None, progress: Progress
) -> Decomposition:
    progress("nearest structure")
    try:
        candidate = _candidate(system, tolerance)
        progress("exact structure and certificate")
        result = certify_candidate(system, candidate, digits, tolerance)
    except UndecidedError as error:
        raise UndecidedError(f"{error}{_REMEDY}") from None
    progress("structure of the literal data")
    return replace(
        result,
        notes=result.notes + _literal_note(result),
        _horizon=None if horizon is None else str(horizon),
    )


def _candidate(system: System, tolerance: Tolerance) -> Candidate:
    if system.modes and (
        tolerance.value < default_tolerance(FLOAT64_BITS, system.modes)
        or not in_range(system._data)
    ):
        return _fine_candidate(system, tolerance)
    return float_candidate(find_structure(system._data, tolerance))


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
    data = system._data
    with working_bits(64):
        bits = 4 * (math.ceil(-log2_magnitude(arb(tolerance.value))) + 2 * SAFETY)
    with working_bits(bits + 4 * unit_spread(data)):
        level = arb(tolerance.value).mid()
        F, C = balanced_pair(data, log2_magnitude(level))
        if (rate := frobenius(F)) > 0:
            F /= rate
        modes = modes_by_visibility(F, C)
        seen = [mode.visibility for mode in modes]
        count = sum(x <= level for x in seen)
        sides = seen[count] if count < len(seen) else None, seen[count - 1] if count else None
        decisions = [_clear_decision("visibility", len(seen) - count, level, *sides, tolerance)]
        try:
            hidden = real_span(modes[:count], len(seen))
            split = split_subspaces(hidden, level * level)
            given = split_subspaces(
                shifted(hidden, data.units[:, None]), arb(0), split.dimensions.df
            )
        except ZeroDivisionError as error:
            raise UndecidedError(f"the hidden modes cannot be separated: {error}") from None
        pivots, remainder = split.pairing.values, split.pairing.remainder
        cosine = pivots[-1].sqrt() if pivots else None
        dropped = None if remainder is None else remainder.sqrt()
        decisions.append(_clear_decision("pairing", len(pivots), level, cosine, dropped, tolerance))
        orthogonal = bool(given.overlap <= level) or not (
            split.dimensions.co and split.dimensions.df
        )
        if split.dimensions.co and split.dimensions.df:
            sides = (None, given.overlap) if orthogonal else (given.overlap, None)
            decisions.append(
                _clear_decision("overlap", int(not orthogonal), level, *sides, tolerance)
            )
        widening = tolerance.widening(1 if cosine is None else float(cosine))
        spectrum = tuple(map(estimate, seen))
    return Candidate(split.dimensions, orthogonal, hidden, widening, tuple(decisions), spectrum)


def _clear_decision(
    name: str, rank: int, level: arb, kept: arb | None, dropped: arb | None, tolerance: Tolerance
) -> RankDecision:
    # Without refinement, a zero can look larger than it is.
    if kept is not None and not kept > level * tolerance.margin**2:
        raise UndecidedError(
            f"the {name} decision is too close: a value of {short_text(estimate(kept))} "
            f"against the tolerance of {short_text(estimate(level))}"
        )
    sides = (None if x is None else estimate(x) for x in (kept, dropped))
    return RankDecision(name, rank, estimate(level), *sides)


def certify_candidate(
    system: System, candidate: Candidate, digits: int, tolerance: Tolerance
) -> Decomposition:
    """The result for a system that has the candidate's structure exactly, if one is near enough."""
    data, spread = system._data, unit_spread(system._data)
    with working_bits(64):
        allowed = arb(tolerance.value) * candidate.widening
        floor = (arb(tolerance.value) * int(tolerance.noisy)).mid()
    # The bound is taken in balanced units, and must resolve much less than the tolerance.
    wanted = max(digits, digits_for(-log2_magnitude(allowed)) + 6) + digits_for(3 * spread)
    accuracy = bits_for(wanted) + 4 * SAFETY + 4 * spread
    while True:
        frame = _exact_frame(system, candidate, accuracy)
        stored = entry_digits(wanted, frame.condition)
        if frame.accuracy >= bits_for(stored) + SAFETY:
            break
        accuracy += bits_for(stored) + 2 * SAFETY - math.floor(frame.accuracy)
    result = certified(assembled(system, frame, "nearby", digits, stored))
    with working_bits(entry_bits(stored) + 2 * spread):
        given = system_balls(system)
        error = backward_error_bound(
            given["H"],
            given["C"],
            result._balls("T"),
            frame.dimensions,
            frame.orthogonal,
            data.units,
            data.h_from_drift,
            floor,
        )
        if not error <= allowed:
            raise UndecidedError(
                f"the nearest system found with {frame.dimensions} is {short_text(rounded_up(error))} "
                f"away, and the tolerance is {short_text(estimate(allowed))}"
            )
        backward_error = rounded_up(max(error, scattering_defect(given["D"]).abs_upper()))
    return replace(
        result,
        working_digits=digits_for(accuracy),
        tolerance=rounded_up(allowed),
        backward_error=backward_error,
        _spectrum=candidate.spectrum,
    )


def _exact_frame(system: System, candidate: Candidate, accuracy: int) -> Frame:
    """The canonical T of a subspace next to the candidate's that has its structure exactly."""
    dimensions, units = candidate.dimensions, system._data.units
    chosen = block_columns(dimensions, UNOBSERVABLE)
    trivial = not (dimensions.co and dimensions.df)

    def canonical(hidden: arb_mat, orthogonal: bool) -> tuple[arb_mat, arb]:
        split = split_subspaces(hidden, arb(0), dimensions.df)
        if split.dimensions != dimensions:
            raise ZeroDivisionError("a rank changed")
        # An overlap of exactly zero has no squeezing direction to work out.
        negligible = log2_magnitude(split.overlap) < -accuracy
        return kalman_transformation(split, orthogonal or negligible)

    def exact(hidden: arb_mat, orthogonal: bool) -> arb_mat:
        return columns(_polished(canonical(hidden, orthogonal)[0], dimensions, orthogonal), chosen)

    try:
        with working_bits(accuracy + 2 * SAFETY + 2 * unit_spread(system._data)):
            hidden = candidate.hidden
            if dimensions.qnd > 1:
                hidden = exact(hidden, trivial)
            hidden = shifted(hidden, units[:, None])
            if candidate.orthogonal and not trivial:
                hidden = exact(hidden, True)
            T, condition = canonical(hidden, candidate.orthogonal)
    except ZeroDivisionError as error:
        raise UndecidedError(f"the hidden modes cannot be separated: {error}") from None
    reached = accuracy - 2 * unit_spread(system._data) - 3 * log2_magnitude(condition)
    return Frame(dimensions, candidate.orthogonal, T, condition, reached, candidate.decisions)


def _polished(T: arb_mat, dimensions: Dimensions, orthogonal: bool) -> arb_mat:
    """The symplectic factor of a nearly symplectic T, by Newton–Schulz steps."""
    if orthogonal:
        # Symplectic matrices with JT = TJ̄ are orthogonal, and the steps keep that identity.
        entries = entries_of(T)
        T = ball_matrix((entries + times_j_bar(dimensions, times_j(entries).T).T) / 2).mid()
    unit, previous = identity(T.nrows()), 0.0
    for _ in range(_POLISHING_STEPS):
        inverse = ball_matrix(times_j_bar(dimensions, times_j(entries_of(T)).T))
        defect = (unit - multiply(inverse, T)).mid()
        size = log2_norm(defect)
        if not size < previous - 1:
            break
        T, previous = (T + multiply(T, defect) / 2).mid(), size
    if not previous:
        raise ZeroDivisionError("the basis is far from symplectic")
    return T


def _literal_note(result: Decomposition) -> tuple[str, ...]:
    """Say so if the data taken literally has another structure."""
    system, (co, _, qnd) = result.system, result.dimensions
    if co == system.modes:
        return ()
    bound = observable_dimension_bound(system)
    literal = "Taken literally (tolerance=0), the data has"
    if bound is None:
        return ()
    if bound == 2 * system.modes:
        return (f"{literal} no hidden modes: {Dimensions(system.modes, 0, 0)}.",)
    if bound > 2 * co + qnd and system.modes > _LITERAL_MODES:
        return (f"{literal} fewer hidden modes.",)
    proof = prove_structure(system)
    if proof is None or (proof.dimensions, proof.orthogonal) == (
        result.dimensions,
        result.orthogonal,
    ):
        return ()
    return (f"{literal} {proof.dimensions}{'' if proof.orthogonal else ' and no orthogonal T'}.",)
