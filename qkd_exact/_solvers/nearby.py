"""Data up to a tolerance: find a nearby structure, make it exact, and bound the distance."""

import math
from dataclasses import replace

from flint import arb, arb_mat, fmpq

from .._base.errors import UndecidedError
from .._base.layout import UNOBSERVABLE, Dimensions, block_columns, sharp_bar
from .._base.numbers import (
    ball_matrix,
    entries_of,
    estimate,
    log2_magnitude,
    rounded_up,
    short_text,
)
from .._base.precision import bits_for, digits_for, working_bits
from .._certificate.backward import backward_error_bound
from .._certificate.norms import scattering_defect
from .._exact.structure import Proof, observable_dimension_bound, prove_structure
from .._float64.records import Structure
from .._model.system import System, frame_of
from .._model.tolerance import Tolerance
from .._numerics.bases import kalman_transformation, split_subspaces
from .._numerics.dense import columns, identity, log2_norm, multiply, shifted
from .assembly import assembled, certified, entry_digits, system_balls
from .candidates import Candidate, find_candidate, float_candidate
from .literal import Progress, basis_range
from .pipeline import SAFETY, Frame
from .readings import rounding_notes
from .solution import Solution

_REMEDY = "; set a larger or a smaller tolerance, or tolerance=0 to take the data literally"
# Up to this many modes, the structure of the literal data is worked out in full for the note.
_LITERAL_MODES = 12
_POLISHING_STEPS = 40


def decompose_nearby(
    system: System, digits: int, tolerance: Tolerance, horizon: fmpq | None, progress: Progress
) -> Solution:
    progress("nearest structure")
    try:
        candidate = find_candidate(system, tolerance)
        progress("structure of the literal data")
        proof, notes = _literal_structure(system, candidate)
        progress("subspaces, T and certificate")
        result = _certified_candidate(system, candidate._replace(proof=proof), digits, tolerance)
    except UndecidedError as error:
        raise UndecidedError(f"{error}{_REMEDY}") from None
    return replace(
        result,
        notes=result.notes + notes + rounding_notes(system, result.dimensions, tolerance),
        chosen_horizon=None if horizon is None else str(horizon),
    )


def certified_float64(system: System) -> Solution:
    """What the float64 path finds by default in exact data, with a rigorous backward error."""
    tolerance = Tolerance.default(None, system.modes)
    return _certified_candidate(system, find_candidate(system, tolerance), 20, tolerance)


def certified_structure(system: System, found: Structure, tolerance: Tolerance) -> Solution:
    """The same for a structure that is at hand, with a T whose every entry holds in float64."""
    return _certified_candidate(system, float_candidate(found), 20, tolerance)


def _certified_candidate(
    system: System, candidate: Candidate, digits: int, tolerance: Tolerance
) -> Solution:
    """The result for a system with exactly the candidate's structure, if one is near enough."""
    balanced, spread = frame_of(system), frame_of(system).spread
    with working_bits(64):
        allowed = arb(tolerance.value) * candidate.widening
        floor = (arb(tolerance.value) * int(tolerance.noisy)).mid()
    # The bound is taken in balanced units, and must resolve much less than the tolerance.
    least = max(digits, digits_for(-log2_magnitude(allowed)) + 6) + digits_for(3 * spread)
    for wanted in (least, 3 * least):
        result = _exact_result(system, candidate, digits, wanted)
        with working_bits(result.stored.bits + 2 * spread):
            given = system_balls(system)
            error = backward_error_bound(
                given["H"],
                given["C"],
                result.stored.balls("T"),
                result.dimensions,
                result.orthogonal,
                balanced.units,
                balanced.damped,
                floor,
            )
            if error <= allowed:
                return replace(
                    result,
                    tolerance=rounded_up(allowed),
                    backward_error=rounded_up(max(error, scattering_defect(given["D"]).upper())),
                    spectrum=candidate.spectrum,
                )
    raise UndecidedError(
        f"the nearest system found with {result.dimensions} is {short_text(rounded_up(error))} "
        f"away, and the tolerance is {short_text(estimate(allowed))}"
    )


def _exact_result(system: System, candidate: Candidate, digits: int, wanted: int) -> Solution:
    """A result that claims `digits`, and holds `wanted`."""
    accuracy = bits_for(wanted) + 4 * SAFETY + 4 * frame_of(system).spread
    while True:
        frame = _exact_frame(system, candidate, accuracy)
        stored = entry_digits(wanted, frame.condition)
        if frame.accuracy >= bits_for(stored) + SAFETY:
            result = certified(assembled(system, frame, "nearby", digits, stored))
            return replace(result, working_digits=digits_for(accuracy))
        accuracy += bits_for(stored) + 2 * SAFETY - math.floor(frame.accuracy)


def _exact_frame(system: System, candidate: Candidate, accuracy: int) -> Frame:
    """The canonical T of a subspace next to the candidate's that has its structure exactly."""
    dimensions, units, proof = candidate.dimensions, frame_of(system).units, candidate.proof
    guard = 2 * (SAFETY + frame_of(system).spread + (basis_range(proof) if proof else 0))
    chosen = block_columns(dimensions, UNOBSERVABLE)
    trivial = not (dimensions.co and dimensions.df)

    def canonical(hidden: arb_mat, orthogonal: bool) -> tuple[arb_mat, arb]:
        split = split_subspaces(hidden, arb(0), dimensions.df)
        if split.dimensions != dimensions:
            raise ZeroDivisionError("a rank changed")
        # An overlap of zero, or within the defect of the structure, has no squeezing direction.
        defect = split.cosines()[1] or arb(0)
        negligible = log2_magnitude(split.overlap) < -accuracy or split.overlap < defect
        return kalman_transformation(split, orthogonal or negligible)

    def exact(hidden: arb_mat, orthogonal: bool) -> arb_mat:
        return columns(_polished(canonical(hidden, orthogonal)[0], dimensions, orthogonal), chosen)

    def nearest() -> arb_mat:
        hidden = exact(candidate.hidden, trivial) if dimensions.qnd > 1 else candidate.hidden
        hidden = shifted(hidden, units[:, None])
        return exact(hidden, True) if candidate.orthogonal and not trivial else hidden

    try:
        with working_bits(accuracy + guard):
            hidden = ball_matrix(proof.bases()[0]).mid() if proof else nearest()
            T, condition = canonical(hidden, candidate.orthogonal)
    except ZeroDivisionError as error:
        raise UndecidedError(f"the hidden modes cannot be separated: {error}") from None
    reached = accuracy - 2 * frame_of(system).spread - 3 * log2_magnitude(condition)
    return Frame(dimensions, candidate.orthogonal, T, condition, reached, candidate.decisions)


def _polished(T: arb_mat, dimensions: Dimensions, orthogonal: bool) -> arb_mat:
    """The symplectic factor of a nearly symplectic T, by Newton–Schulz steps."""
    if orthogonal:
        # Symplectic matrices with JT = TJ̄ are orthogonal, and the steps keep that identity.
        entries = entries_of(T)
        T = ball_matrix((entries + sharp_bar(dimensions, entries).T) / 2).mid()
    unit, previous = identity(T.nrows()), 0.0
    for _ in range(_POLISHING_STEPS):
        inverse = ball_matrix(sharp_bar(dimensions, entries_of(T)))
        defect = (unit - multiply(inverse, T)).mid()
        size = log2_norm(defect)
        if not size < previous - 1:
            break
        T, previous = (T + multiply(T, defect) / 2).mid(), size
    if not previous:
        raise ZeroDivisionError("the basis is far from symplectic")
    return T


def _literal_structure(
    system: System, candidate: Candidate
) -> tuple[Proof | None, tuple[str, ...]]:
    """The proof, if the data itself has the candidate's structure; a note, if it has another."""
    co, _, qnd = candidate.dimensions
    bound = None if co == system.modes else observable_dimension_bound(system)
    literal = "Taken literally (tolerance=0), the data has"
    if bound is None:
        return None, ()
    if bound == 2 * system.modes:
        return None, (f"{literal} no hidden modes: {Dimensions(system.modes, 0, 0)}.",)
    if bound > 2 * co + qnd and system.modes > _LITERAL_MODES:
        return None, (f"{literal} fewer hidden modes.",)
    proof = prove_structure(system)
    if proof is None or (proof.dimensions, proof.orthogonal) == candidate[:2]:
        return proof, ()
    lacking = "" if proof.orthogonal else " and no orthogonal T"
    return None, (f"{literal} {proof.dimensions}{lacking}.",)
