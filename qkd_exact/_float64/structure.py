"""The most degenerate structure within the tolerance: first N, then R_cō, then orthogonality."""

from contextlib import suppress

import numpy as np

from .._base.errors import UndecidedError
from .._base.layout import Array, Dimensions, times_j
from .._base.records import RankDecision
from .._model.frame import BalancedFrame
from .._model.tolerance import Tolerance
from .bases import condition_number, overlap, structured, symplectic_defect, transformation
from .dynamics import Dynamics, balanced_dynamics
from .hidden import hidden_subspace
from .passive import passive_structure
from .records import SYMPLECTIC_LIMIT, UNIT_ROUNDOFF, Levels, Structure
from .refinement import refined
from .units import in_given_units

_LARGE = 100


def find_structure(frame: BalancedFrame, tolerance: Tolerance) -> Structure:
    """Raises UndecidedError, without a remedy, when a decision is too close."""
    if not frame.data.modes:
        return nothing_hidden(0, float(tolerance))
    levels = Levels.of(tolerance)
    dynamics = balanced_dynamics(frame, levels.tolerance * tolerance.noisy, rotating=True)
    try:
        found = _in_balanced_units(dynamics, levels, tolerance)
        if found.dimensions.co < frame.data.modes and frame.units.any():
            found = in_given_units(found, dynamics, levels, frame.units)
    except np.linalg.LinAlgError as error:
        raise UndecidedError(f"the blocks cannot be separated in float64: {error}") from None
    return found


def nothing_hidden(modes: int, tolerance: float) -> Structure:
    T, ranks = np.eye(2 * modes), {"visibility": 2 * modes, "pairing": 0} if modes else {}
    decisions = tuple(RankDecision(*x, tolerance, None, None) for x in ranks.items())
    return Structure(Dimensions(modes, 0, 0), True, T, T, 1, 0, 1, decisions, np.zeros(0))


def _in_balanced_units(dynamics: Dynamics, levels: Levels, tolerance: Tolerance) -> Structure:
    hidden = hidden_subspace(dynamics, tolerance)
    if hidden.modes is not None:
        return passive_structure(hidden, levels)
    leeway = levels.uncertain(hidden.decision.kept)
    X, qnd, pairing = _commuting_part(dynamics, hidden.basis, levels, leeway)
    df = (X.shape[1] - qnd) // 2
    dimensions = Dimensions(len(X) // 2 - df - qnd, df, qnd)
    orthogonal, decisions = True, [hidden.decision, pairing]
    if dimensions.co and df:
        sine = overlap(X, qnd)
        turned = _imposed(dynamics, X, qnd, True, sine, levels) if sine <= leeway else None
        X, orthogonal = (X, False) if turned is None else (turned, True)
        decisions.append(levels.overlap_decision(sine, orthogonal))
    T, cosine = transformation(X, qnd, orthogonal)
    widening = tolerance.widening(cosine)
    # Even an exact fit is a fit to the data as rounded.
    error = max(dynamics.backward_error(X, qnd), UNIT_ROUNDOFF) if X.size else 0.0
    if not error <= levels.tolerance * widening:
        raise levels.too_close("a physically realizable system has these hidden modes", error)
    condition = condition_number(cosine)
    if not orthogonal and not symplectic_defect(T, dimensions) <= SYMPLECTIC_LIMIT:
        raise UndecidedError(f"T has a condition number of {condition:.1e}, too large for float64")
    return Structure(
        dimensions, orthogonal, T, T, condition, error, widening, tuple(decisions), hidden.spectrum
    )


def _by_pairing(X: Array) -> tuple[Array, list[float]]:
    """The basis of singular vectors of XᵀJX, and their cosines c, ascending."""
    _, cosines, right = np.linalg.svd(X.T @ times_j(X))
    return X @ right[::-1].T, cosines[::-1].tolist()


def _commuting_part(
    dynamics: Dynamics, X: Array, levels: Levels, leeway: float
) -> tuple[Array, int, RankDecision]:
    """X reordered so that its first `qnd` columns span R_cō, and that number."""
    size, width = X.shape
    if not width:
        return X, 0, RankDecision("pairing", 0, levels.tolerance, None, None)
    X, cosines = _by_pairing(X)
    most = min(sum(c <= leeway for c in cosines), size - width)
    qnd = max(most - (most - width) % 2, width % 2)
    while qnd > 1:
        imposed = _imposed_with_orthogonality(dynamics, X, qnd, levels, leeway)
        if imposed is None:
            imposed = _imposed(dynamics, X, qnd, False, cosines[qnd - 1], levels)
        if imposed is not None:
            X = imposed
            break
        qnd -= 2
    else:
        X = structured(X, qnd, False)
    kept, dropped = cosines[qnd] if qnd < width else None, cosines[qnd - 1] if qnd else None
    threshold = max(levels.tolerance, dropped or 0)
    return X, qnd, RankDecision("pairing", width - qnd, threshold, kept, dropped)


def _imposed_with_orthogonality(
    dynamics: Dynamics, X: Array, qnd: int, levels: Levels, leeway: float
) -> Array | None:
    """A large system that looks orthogonal too is refined once for both, if that works."""
    if len(X) < _LARGE or not qnd < X.shape[1] < len(X) - qnd or overlap(X, qnd) > leeway:
        return None
    with suppress(UndecidedError):
        return _imposed(dynamics, X, qnd, True, 1, levels)
    return None


def _imposed(
    dynamics: Dynamics, X: Array, qnd: int, orthogonal: bool, defect: float, levels: Levels
) -> Array | None:
    """X with a structure that it misses by `defect`; None if that is clearly past the tolerance."""
    best = structured(X, qnd, orthogonal)
    residual = dynamics.residual(best)
    for attempt in range(3):
        if residual <= levels.tolerance / 1.5:
            break
        X = _by_pairing(
            refined(dynamics, X, levels.tolerance / 2 ** (attempt + 1), qnd, orthogonal)
        )[0]
        candidate = structured(X, qnd, orthogonal)
        if (smaller := dynamics.residual(candidate)) < residual:
            best, residual = candidate, smaller
    if residual <= levels.tolerance:
        return best
    if residual <= levels.clear or defect <= levels.doubtful:
        question = "an orthogonal T exists" if orthogonal else "two hidden variables commute"
        raise levels.too_close(question, residual)
    return None
