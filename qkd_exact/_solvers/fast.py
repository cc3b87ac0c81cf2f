"""The float64 path."""

import numpy as np

from .._base.errors import UndecidedError
from .._base.layout import (
    clear_zero_blocks,
)
from .._base.records import Certificate
from .._exact.structure import observable_dimension_bound
from .._float64.records import Structure
from .._float64.residuals import estimated_bounds
from .._float64.structure import find_structure, nothing_hidden
from .._model.forms import transformed_dynamics
from .._model.system import System, checked_system, data_of, frame_of
from .._model.tolerance import Tolerance, read_fraction
from .._scalars.rounding import FLOAT64_BITS
from .orthogonality import check_orthogonal
from .readings import printed_notes, rounding_notes
from .solution import Solution, Stored

_REMEDY = "; use the reference path (decompose, or no --float64), or set another tolerance"
_FEW_MODES = 30
_NOT_CANONICAL = "In these units, float64 cannot form the best-conditioned T; this is another."


def solve_float64(
    system: System, *, tolerance: object = None, require_orthogonal: bool = False
) -> Solution:
    """docs/api.md has the arguments, under `decompose_float64`."""
    precision = checked_system(system).precision
    finest = Tolerance.default(precision and FLOAT64_BITS, system.modes)
    if tolerance is not None:
        wanted = Tolerance(read_fraction(tolerance, "tolerance"), True, True)
    else:
        wanted = Tolerance.default(precision and min(precision, FLOAT64_BITS), system.modes)
    searched = wanted if wanted.value >= finest.value else finest
    try:
        found = _structure(system, searched)
        allowed = float(wanted) * (1 if wanted.explicit else found.widening)
        if found.backward_error > allowed:
            raise UndecidedError(
                f"modes are hidden to within {found.backward_error:.1e}, and float64 cannot "
                f"tell whether they are within the tolerance of {allowed:.1e}"
            )
    except UndecidedError as error:
        raise UndecidedError(f"{error}{_REMEDY}") from None

    H, C, D = data_of(system).floats
    T, dimensions = found.T, found.dimensions
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        stored = {"T": T, "H": T.T @ H @ T, "C": C @ T, "D": D}
        stored["A"], stored["B"] = transformed_dynamics(dimensions, stored["H"], stored["C"], D)
        bounds = estimated_bounds(stored, dimensions, found.orthogonal, frame_of(system))
    if not sum(bounds.values(), found.condition) < np.inf:
        raise UndecidedError(f"the transformed system is outside the range of float64{_REMEDY}")
    clear_zero_blocks(dimensions, stored, 0.0)
    stored["condition"] = np.array([[found.condition]], dtype=float)
    notes = () if wanted.explicit else printed_notes(system, dimensions)
    notes += rounding_notes(system, dimensions, searched)
    result = Solution(
        system,
        dimensions,
        found.orthogonal,
        "nearby",
        Certificate(bounds, found.decisions, rigorous=False),
        Stored(stored),
        tolerance=allowed,
        backward_error=float(found.backward_error),
        notes=system.notes + notes + (() if found.canonical else (_NOT_CANONICAL,)),
        spectrum=tuple(found.spectrum.tolist()),
    )
    return check_orthogonal(result) if require_orthogonal else result


def _structure(system: System, tolerance: Tolerance) -> Structure:
    """The search, with the help of exact arithmetic in two places where it is cheap."""
    try:
        found = find_structure(frame_of(system), tolerance)
    except UndecidedError:
        # Twelve printed digits leave a dark mode just outside the tolerance.
        if tolerance.noisy or data_of(system).printed_bits is None:
            raise
        if observable_dimension_bound(system) != 2 * system.modes:
            raise
        return nothing_hidden(system.modes, float(tolerance))
    if found.canonical or not found.orthogonal:
        return found
    if system.modes > _FEW_MODES:
        raise UndecidedError("the orthogonal T is lost in float64 in these units")
    from .nearby import certified_structure

    T = certified_structure(system, found, tolerance).stored.entries["T"]
    return found._replace(T=T.astype(float), condition=1.0, canonical=True)
