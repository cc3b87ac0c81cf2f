"""The public entry points: a solver's record, behind its face."""

from .._model.system import System
from .._solvers.precise import solve
from .._solvers.route import Progress
from .._solvers.structure import Structure, find_structure
from .decomposition import Decomposition, with_face


def decompose(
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
) -> Decomposition:
    """The quantum Kalman decomposition, certified to `digits` (50 by default).

    In the order (cō, co, c̄ō, c̄o), which `result.triangular` gives::

            [ *  *  *  * ]       [ * ]
        Ā = [ 0  *  0  * ]   B̄ = [ * ]   C̄ = [ 0  *  0  * ]
            [ 0  0  *  * ]       [ 0 ]
            [ 0  0  0  * ]       [ 0 ]

    T is orthogonal if an orthogonal one exists, and otherwise the best-conditioned symplectic one;
    `require_orthogonal` raises NoOrthogonalError instead. Rounded data is decomposed up to a
    relative `tolerance`; 0 takes any data literally, and a positive one applies to any data.

    Every `method` gives the same T. "gramian" is the paper's route with tuned kernels. "steps"
    calls the public steps in turn, and keeps their records in `result.trace`. "direct" is the
    fastest: it builds T from the exact bases of the proof, and is bad input where there is none.

    The working precision rises until `digits` are met. A caller may fix `working_digits`,
    `rank_threshold` (on the Gramian's pivots, relative to the largest) and `angle_threshold` (on
    cosines), and then gets a certified result or UndecidedError. With `working_digits`, `digits`
    defaults to as many as can be certified. `progress` is called with the name of each stage.
    """
    solution = solve(
        system,
        digits,
        method=method,
        tolerance=tolerance,
        require_orthogonal=require_orthogonal,
        horizon=horizon,
        working_digits=working_digits,
        rank_threshold=rank_threshold,
        angle_threshold=angle_threshold,
        progress=progress,
    )
    return with_face(solution)


def decompose_float64(
    system: System, *, tolerance: object = None, require_orthogonal: bool = False
) -> Decomposition:
    """The decomposition of a system within `tolerance` of the data, as numpy arrays.

    The default tolerance is 32·n·u + 2·n²·2⁻⁵³ for n modes, where u is the unit roundoff of
    float64, or of the data if that is coarser. A decision that is too close raises UndecidedError.
    """
    # SciPy takes a while to import, and the reference path does without it.
    from .._solvers.fast import solve_float64

    return with_face(
        solve_float64(system, tolerance=tolerance, require_orthogonal=require_orthogonal)
    )


def structure(
    system: System, *, tolerance: object = None, progress: Progress | None = None
) -> Structure:
    """The `dimensions`, `orthogonal` and `status` that `decompose` reports, without T.

    Exact data takes only its exact ranks, and rounded data the float64 search, so this is the
    call for a parameter sweep. `tolerance` and `progress` are as in `decompose`.
    """
    return find_structure(system, tolerance, progress)
