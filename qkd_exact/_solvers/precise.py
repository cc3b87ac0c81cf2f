"""The multiple-precision path."""

from .._base import limits
from .._base.errors import InputError
from .._model.system import System, checked_system, frame_of
from .._model.tolerance import Tolerance, read_fraction
from .literal import Fixed, LiteralSolver, Progress
from .orthogonality import check_orthogonal
from .solution import Solution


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
    digits = None if digits is None else limits.checked_digits(digits)
    if working_digits is not None:
        working_digits = limits.whole_number(
            working_digits, "working_digits", 1, limits.WORKING_DIGITS
        )
    fixed = Fixed(
        working_digits,
        None if rank_threshold is None else read_fraction(rank_threshold, "rank_threshold"),
        None if angle_threshold is None else read_fraction(angle_threshold, "angle_threshold"),
    )
    is_fixed = any(setting is not None for setting in fixed)
    length = None if horizon is None else read_fraction(horizon, "horizon", None)
    if length is not None and not 0 < length <= limits.HORIZON * frame_of(system).clock:
        raise InputError(f"horizon must be positive and at most {limits.HORIZON} times the default")
    progress = progress or (lambda stage: None)

    if (allowed := allowed_change(system, tolerance)) is not None:
        if is_fixed:
            raise InputError(
                "working_digits and the thresholds apply to data taken literally; add tolerance=0"
            )
        from .nearby import decompose_nearby

        result = decompose_nearby(
            system, digits or limits.DEFAULT_DIGITS, allowed, length, progress
        )
    else:
        solver = LiteralSolver(system, length or frame_of(system).clock, progress)
        if is_fixed:
            result = solver.solve_fixed(digits, fixed)
        else:
            result = solver.solve(digits or limits.DEFAULT_DIGITS)
    return check_orthogonal(result) if require_orthogonal else result
