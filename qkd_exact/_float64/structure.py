"""The most degenerate structure within the tolerance: first N, then R_cō, then orthogonality."""

import math
from typing import NamedTuple

import numpy as np

from .._base.errors import UndecidedError
from .._base.layout import Array, Dimensions, times_j, times_j_bar
from .._base.records import RankDecision
from .._model.data import Data
from .._model.tolerance import Tolerance
from .bases import overlap, structured, transformation
from .dynamics import Dynamics, balanced_dynamics, norm
from .hidden import Levels, graded_basis, hidden_subspace
from .refinement import refined

UNIT_ROUNDOFF = 2.0**-53
# The most by which a returned T may miss TᵀJT = J̄.
_SYMPLECTIC_LIMIT = 1e-9


class Structure(NamedTuple):
    """`balanced_T` is a Kalman transformation in the balanced units, where errors are measured."""

    dimensions: Dimensions
    orthogonal: bool
    T: Array
    balanced_T: Array
    condition: float
    backward_error: float
    widening: float
    decisions: tuple[RankDecision, ...]
    spectrum: Array
    canonical: bool = True


def find_structure(data: Data, tolerance: Tolerance) -> Structure:
    """Raises UndecidedError, without a remedy, when a decision is too close."""
    if not data.modes:
        empty = np.zeros((0, 0))
        return Structure(Dimensions(0, 0, 0), True, empty, empty, 1, 0, 1, (), np.zeros(0))
    levels = Levels(float(tolerance), float(tolerance) * tolerance.margin)
    dynamics = balanced_dynamics(data, levels.tolerance * tolerance.noisy)
    try:
        found = _in_balanced_units(dynamics, levels, tolerance)
        if found.dimensions.co < data.modes and data.units.any():
            found = _in_given_units(found, dynamics, levels, data.units)
    except np.linalg.LinAlgError as error:
        raise UndecidedError(f"the blocks cannot be separated in float64: {error}") from None
    return found


def _in_balanced_units(dynamics: Dynamics, levels: Levels, tolerance: Tolerance) -> Structure:
    hidden = hidden_subspace(dynamics, levels, levels.clear * tolerance.noisy)
    X, qnd, pairing = _commuting_part(dynamics, hidden.basis, levels)
    df = (X.shape[1] - qnd) // 2
    dimensions = Dimensions(len(X) // 2 - df - qnd, df, qnd)
    orthogonal, decisions = True, [hidden.decision, pairing]
    if dimensions.co and df:
        sine = overlap(X, qnd)
        turned = _imposed(dynamics, X, qnd, True, sine, levels) if sine <= levels.plain else None
        X, orthogonal = (X, False) if turned is None else (turned, True)
        decisions.append(_overlap_decision(sine, orthogonal, levels))
    T, cosine = transformation(X, qnd, orthogonal)
    widening = tolerance.widening(cosine)
    # Even an exact fit is a fit to the data as rounded.
    error = max(dynamics.backward_error(X, qnd), UNIT_ROUNDOFF) if X.size else 0.0
    if not error <= levels.tolerance * widening:
        raise levels.too_close("a physically realizable system has these hidden modes", error)
    condition = (1 + math.sqrt(max(1 - cosine * cosine, 0))) / cosine
    if not orthogonal and not symplectic_defect(T, dimensions) <= _SYMPLECTIC_LIMIT:
        raise UndecidedError(f"T has a condition number of {condition:.1e}, too large for float64")
    return Structure(
        dimensions, orthogonal, T, T, condition, error, widening, tuple(decisions), hidden.spectrum
    )


def symplectic_defect(T: Array, dimensions: Dimensions) -> float:
    return norm(times_j_bar(dimensions, T.T @ times_j(T)) + np.eye(len(T)))


def _overlap_decision(sine: float, orthogonal: bool, levels: Levels) -> RankDecision:
    if orthogonal:
        return RankDecision("overlap", 0, max(sine, levels.tolerance), None, sine)
    return RankDecision("overlap", 1, levels.tolerance, sine, None)


def _commuting_part(
    dynamics: Dynamics, X: Array, levels: Levels
) -> tuple[Array, int, RankDecision]:
    """X reordered so that its first `qnd` columns span R_cō, and that number."""
    size, width = X.shape
    if not width:
        return X, 0, RankDecision("pairing", 0, levels.tolerance, None, None)
    _, cosines, right = np.linalg.svd(X.T @ times_j(X))
    X, cosines = X @ right[::-1].T, cosines[::-1].tolist()
    most = min(sum(c <= levels.plain for c in cosines), size - width)
    qnd = max(most - (most - width) % 2, width % 2)
    while qnd > 1:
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


def _imposed(
    dynamics: Dynamics, X: Array, qnd: int, orthogonal: bool, defect: float, levels: Levels
) -> Array | None:
    """X with a structure that it misses by `defect`; None if that is clearly past the tolerance."""
    best = structured(X, qnd, orthogonal)
    residual = dynamics.residual(best)
    for _ in range(2):
        if residual <= levels.tolerance / 2:
            break
        X = refined(dynamics, X, qnd, orthogonal)
        candidate = structured(X, qnd, orthogonal)
        if (smaller := dynamics.residual(candidate)) < residual:
            best, residual = candidate, smaller
    if residual <= levels.tolerance:
        return best
    if residual <= levels.clear or defect <= levels.doubtful:
        question = "an orthogonal T exists" if orthogonal else "two hidden variables commute"
        raise levels.too_close(question, residual)
    return None


def without_noise(T: Array, level: float) -> Array:
    return np.where(np.abs(T) > level * np.abs(T).max(axis=0, initial=0), T, 0)


def _in_given_units(
    found: Structure, dynamics: Dynamics, levels: Levels, units: Array
) -> Structure:
    """The same subspaces in the user's units, where orthogonality and the best T differ."""
    co, df, qnd = dimensions = found.dimensions
    hidden = [*range(qnd), *range(2 * (qnd + co), len(units))]
    # The change of units would blow up noise that stands where a zero belongs.
    clean = without_noise(found.T, levels.tolerance)
    if dynamics.residual(np.linalg.qr(clean[:, hidden])[0]) > levels.tolerance:
        clean = without_noise(found.T, 4 * UNIT_ROUNDOFF)
    scaled = np.ldexp(clean, units[:, None])
    conjugate = graded_basis(scaled[:, :qnd])
    rest = scaled[:, hidden[qnd:]]
    for _ in range(2):
        rest = graded_basis(rest - conjugate @ (conjugate.T @ rest))
    X = np.concatenate((conjugate, rest), axis=1)

    orthogonal, decisions = True, found.decisions[:2]
    if co and df:
        sine = overlap(X, qnd)
        orthogonal = sine <= levels.tolerance
        if not orthogonal and sine <= levels.doubtful:
            raise levels.too_close("an orthogonal T exists", sine)
        decisions += (_overlap_decision(sine, orthogonal, levels),)
    found = found._replace(orthogonal=orthogonal, decisions=decisions, balanced_T=clean)
    try:
        T, cosine = transformation(structured(X, qnd, orthogonal), qnd, orthogonal)
    except (np.linalg.LinAlgError, ValueError):
        T, cosine = scaled, 0
    if cosine and symplectic_defect(T, dimensions) <= _SYMPLECTIC_LIMIT / 100:
        return found._replace(T=T, condition=(1 + math.sqrt(max(1 - cosine**2, 0))) / cosine)
    if orthogonal:
        raise UndecidedError("the orthogonal T is lost in float64 in these units")
    # The singular values of a symplectic matrix come in reciprocal pairs.
    largest = float(np.linalg.norm(scaled, 2))
    return found._replace(T=scaled, condition=largest * largest, canonical=False)
