"""From balanced units back to the user's, where orthogonality and the best T are judged."""

import numpy as np

from .._base.errors import UndecidedError
from .._base.layout import UNOBSERVABLE, Array, block_columns
from .bases import (
    condition_number,
    overlap,
    structured,
    symplectic_defect,
    transformation,
    without_noise,
)
from .dynamics import Dynamics
from .orthonormal import graded_basis
from .records import SYMPLECTIC_LIMIT, UNIT_ROUNDOFF, Levels, Structure

_NOISE_LEVELS = (1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14)


def in_given_units(found: Structure, dynamics: Dynamics, levels: Levels, units: Array) -> Structure:
    co, df, qnd = dimensions = found.dimensions
    hidden = block_columns(dimensions, UNOBSERVABLE)
    clean, error = _cleaned(found, dynamics, levels)
    scaled = np.ldexp(clean, units[:, None])
    conjugate, rest = graded_basis(scaled[:, :qnd]), scaled[:, hidden[qnd:]]
    for _ in range(2):
        rest = graded_basis(rest - conjugate @ (conjugate.T @ rest))
    X = np.concatenate((conjugate, rest), axis=1)

    orthogonal, decisions = True, found.decisions[:2]
    if co and df:
        sine = overlap(X, qnd)
        orthogonal = sine <= levels.plain
        if levels.tolerance < sine <= levels.plain:
            error = _error_if_orthogonal(X, qnd, dynamics, units)
            if error > levels.tolerance * found.widening:
                raise levels.too_close("an orthogonal T exists", min(sine, error))
        decisions += (levels.overlap_decision(sine, orthogonal),)
    found = found._replace(
        orthogonal=orthogonal, decisions=decisions, balanced_T=clean, backward_error=error
    )
    try:
        T, cosine = transformation(structured(X, qnd, orthogonal), qnd, orthogonal)
    except (np.linalg.LinAlgError, ValueError):
        T, cosine = scaled, 0
    if cosine and symplectic_defect(T, dimensions) <= SYMPLECTIC_LIMIT / 100:
        return found._replace(T=T, condition=condition_number(cosine))
    if orthogonal:
        raise UndecidedError("the orthogonal T is lost in float64 in these units")
    # The singular values of a symplectic matrix come in reciprocal pairs.
    largest = float(np.linalg.norm(scaled, 2))
    return found._replace(T=scaled, condition=largest * largest, canonical=False)


def _cleaned(found: Structure, dynamics: Dynamics, levels: Levels) -> tuple[Array, float]:
    """T with as many zeros as the tolerance allows, because the units would blow up their noise."""
    hidden, qnd = block_columns(found.dimensions, UNOBSERVABLE), found.dimensions.qnd
    for level in _NOISE_LEVELS:
        clean = without_noise(found.T, level)
        X = structured(np.linalg.qr(clean[:, hidden])[0], qnd, False)
        error = max(dynamics.backward_error(X, qnd), UNIT_ROUNDOFF)
        defect = symplectic_defect(clean, found.dimensions)
        if error <= levels.tolerance * found.widening and defect <= SYMPLECTIC_LIMIT:
            return clean, error
    return found.T, found.backward_error


def _error_if_orthogonal(X: Array, qnd: int, dynamics: Dynamics, units: Array) -> float:
    forced = transformation(structured(X, qnd, True), qnd, True)[0]
    hidden = np.concatenate((forced[:, :qnd], forced[:, len(X) - X.shape[1] + qnd :]), axis=1)
    balanced = np.ldexp(without_noise(hidden, 8 * UNIT_ROUNDOFF), -units[:, None])
    return max(dynamics.backward_error(np.linalg.qr(balanced)[0], qnd), UNIT_ROUNDOFF)
