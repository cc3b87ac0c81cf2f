"""The float64 path."""

from typing import Any

import numpy as np

from .._base.errors import UndecidedError
from .._base.layout import (
    BLOCKS,
    UNCONTROLLABLE,
    UNOBSERVABLE,
    ZERO_BLOCKS_OF_A,
    ZERO_BLOCKS_OF_H,
    Array,
    Dimensions,
    clear_zero_blocks,
)
from .._base.records import Certificate
from .._float64.bases import symplectic_defect
from .._float64.dynamics import norm, safe_norm
from .._float64.structure import find_structure
from .._model.forms import transformed_dynamics
from .._model.system import System, checked_system, data_of, frame_of
from .._model.tolerance import Tolerance, read_fraction
from .._scalars.rounding import FLOAT64_BITS
from .orthogonality import check_orthogonal
from .solution import Solution, Stored

_REMEDY = "; use the reference path (decompose, or no --float64), or set another tolerance"
_NOT_CANONICAL = "In these units, float64 cannot form the best-conditioned T; this is another."


def solve_float64(
    system: System, *, tolerance: Any = None, require_orthogonal: bool = False
) -> Solution:
    """docs/api.md has the arguments, under `decompose_float64`."""
    precision = checked_system(system).precision
    finest = Tolerance.default(precision and FLOAT64_BITS, system.modes)
    if tolerance is not None:
        wanted = Tolerance(read_fraction(tolerance, "tolerance"), True, True)
    else:
        wanted = Tolerance.default(precision and min(precision, FLOAT64_BITS), system.modes)
    try:
        found = find_structure(frame_of(system), wanted if wanted.value >= finest.value else finest)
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
        bounds = _residuals(stored, H, C, dimensions, found.orthogonal)
    if not sum(bounds.values(), found.condition) < np.inf:
        raise UndecidedError(f"the transformed system is outside the range of float64{_REMEDY}")
    clear_zero_blocks(dimensions, stored, 0.0)
    stored["condition"] = np.array([[found.condition]], dtype=float)
    result = Solution(
        system,
        dimensions,
        found.orthogonal,
        "nearby",
        Certificate(bounds, found.decisions, rigorous=False),
        Stored(stored),
        tolerance=allowed,
        backward_error=float(found.backward_error),
        notes=system.notes + (() if found.canonical else (_NOT_CANONICAL,)),
        spectrum=tuple(found.spectrum.tolist()),
    )
    return check_orthogonal(result) if require_orthogonal else result


def _residuals(
    stored: dict[str, Array], H: Array, C: Array, dimensions: Dimensions, orthogonal: bool
) -> dict[str, float]:
    """Estimates of the certificate's bounds, under the same names."""
    T = stored["T"]
    bounds = {"symplectic": symplectic_defect(T, dimensions)}
    if orthogonal:
        bounds["orthogonal"] = norm(T.T @ T - np.eye(len(T)))
    co, df, qnd = dimensions
    if not df and not qnd:
        return bounds
    widths = qnd, qnd, 2 * co, 2 * df
    at = {name: k for k, name in enumerate(BLOCKS) if widths[k]}
    sums = np.repeat(np.eye(4), widths, axis=0)
    h, c = safe_norm(H), safe_norm(C)
    for key, scale, blocks in (("A", h + c * c, ZERO_BLOCKS_OF_A), ("H", h, ZERO_BLOCKS_OF_H)):
        norms = np.sqrt(sums.T @ np.square(stored[key] / (scale or 1)) @ sums).tolist()
        bounds |= {f"{key}[{i},{j}]": norms[at[i]][at[j]] for i, j in blocks if i in at and j in at}
    for key, matrix, names in (
        ("B", stored["B"].T, UNCONTROLLABLE),
        ("C", stored["C"], UNOBSERVABLE),
    ):
        norms = np.sqrt(np.square(matrix / (c or 1)).sum(axis=0) @ sums).tolist()
        bounds |= {f"{key}[{name}]": norms[at[name]] for name in names if name in at and C.size}
    return bounds
