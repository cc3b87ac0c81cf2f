"""The multiple-precision path."""

from dataclasses import replace

from flint import fmpq

from .._base import limits
from .._base.errors import InputError, quote, suggestion
from .._base.precision import bits_for
from .._model.system import System, checked_system, frame_of
from .._model.tolerance import Tolerance, read_fraction
from .literal import LiteralSolver
from .neighbour import traced_nearby
from .orthogonality import check_orthogonal
from .readings import printed_notes
from .route import Progress, Thresholds, require_pass
from .solution import METHODS, Solution


def allowed_change(system: System, tolerance: object) -> Tolerance | None:
    """How far the system may move; None where the data is taken literally."""
    if tolerance is None:
        return Tolerance.default(system.precision, system.modes) if system.rounded else None
    value = read_fraction(tolerance, "tolerance")
    return Tolerance(value, True, True) if value else None


def solve(
    system: System,
    digits: int | None = None,
    *,
    method: str = "gramian",
    tolerance: object = None,
    require_orthogonal: bool = False,
    horizon: object = None,
    working_digits: int | None = None,
    rank_threshold: object = None,
    angle_threshold: object = None,
    progress: Progress | None = None,
) -> Solution:
    """docs/api.md has the arguments, under `decompose`."""
    checked_system(system)
    if not isinstance(method, str) or method not in METHODS:
        hint = suggestion(method, METHODS) if isinstance(method, str) else ""
        raise InputError(
            f"method must be 'gramian', 'steps' or 'direct', not {quote(method)}{hint}"
        )
    digits = None if digits is None else limits.checked_digits(digits)
    if working_digits is not None:
        working_digits = limits.whole_number(
            working_digits, "working_digits", 1, limits.WORKING_DIGITS
        )
    thresholds = Thresholds(
        None if rank_threshold is None else read_fraction(rank_threshold, "rank_threshold"),
        None if angle_threshold is None else read_fraction(angle_threshold, "angle_threshold"),
    )
    if method == "direct" and thresholds != Thresholds():
        raise InputError('method "direct" decides no rank; leave the thresholds out')
    is_fixed = working_digits is not None or thresholds != Thresholds()
    length = None if horizon is None else read_fraction(horizon, "horizon", None)
    if length is not None and not 0 < length <= limits.HORIZON * frame_of(system).clock:
        raise InputError(f"horizon must be positive and at most {limits.HORIZON} times the default")
    progress = progress or (lambda stage: None)
    require_pass(system, bits_for(working_digits or digits or limits.DEFAULT_DIGITS))

    if (allowed := allowed_change(system, tolerance)) is not None:
        if is_fixed:
            raise InputError(
                "working_digits and the thresholds apply to data taken literally; add tolerance=0"
            )
        result = _solve_nearby(
            system, digits or limits.DEFAULT_DIGITS, method, allowed, length, progress
        )
    else:
        solver = LiteralSolver(system, method, length or frame_of(system).clock, progress)
        if is_fixed:
            result = solver.solve_fixed(digits, working_digits, thresholds)
        else:
            result = solver.solve(digits or limits.DEFAULT_DIGITS)
        if tolerance is None:
            result = replace(result, notes=result.notes + printed_notes(system, result.dimensions))
    return check_orthogonal(result) if require_orthogonal else result


def _solve_nearby(
    system: System,
    digits: int,
    method: str,
    allowed: Tolerance,
    horizon: fmpq | None,
    progress: Progress,
) -> Solution:
    if method == "direct":
        raise InputError(
            'method "direct" needs a proof, and there is none up to a tolerance; use the method '
            '"gramian" or "steps", or tolerance=0 to take the data literally'
        )
    # SciPy takes a while to import, and literal data does without it.
    from .nearby import decompose_nearby

    def nearby(digits: int) -> Solution:
        # Its guard digits grow with the range of the units.
        require_pass(system, bits_for(digits + 36) + 9 * frame_of(system).spread)
        return decompose_nearby(system, digits, allowed, horizon, progress)

    if method == "steps":
        return traced_nearby(nearby, digits, horizon or frame_of(system).clock, progress)
    return nearby(digits)
