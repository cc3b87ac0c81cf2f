"""From balanced units back to the user's, where orthogonality and the best T are judged."""

import numpy as np

from .._base.layout import UNOBSERVABLE, Array, Dimensions, block_columns, kalman_pairs, times_j
from .bases import (
    condition_number,
    overlap,
    structured,
    symplectic_defect,
    transformation,
    without_noise,
)
from .dynamics import Dynamics, norm
from .orthonormal import graded_basis, orthonormal
from .records import SYMPLECTIC_LIMIT, UNIT_ROUNDOFF, Levels, Structure

_NOISE_LEVELS = (1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14)
_OBLIQUE = 1e-3
# The angle by which the hidden columns of T may leave the N that was found.
_SAME_SUBSPACE = 1e-11


def in_given_units(found: Structure, dynamics: Dynamics, levels: Levels, units: Array) -> Structure:
    co, df, qnd = dimensions = found.dimensions
    hidden = block_columns(dimensions, UNOBSERVABLE)
    clean, error = _cleaned(found, dynamics, levels)
    scaled = np.ldexp(clean, units[:, None])
    X = _nested_basis(scaled[:, :qnd], scaled[:, hidden[qnd:]])

    orthogonal, decisions = True, found.decisions[:2]
    if co and df:
        sine = overlap(X, qnd)
        if (
            sine <= levels.plain
            and (seen := _balanced_overlap(clean[:, hidden], df, units)) > _OBLIQUE
        ):
            # Units that are far apart press every subspace against the axes.
            sine = seen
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
        T = _within_groups(T, clean[:, hidden])
        for option in (without_noise(T, 64 * UNIT_ROUNDOFF), T):
            if _holds_in_balanced_units(option, found, dynamics, levels, units):
                return found._replace(T=option, condition=condition_number(cosine))
    T = _with_even_pairs(scaled, dimensions)
    # The singular values of a symplectic matrix come in reciprocal pairs.
    largest = float(np.linalg.norm(T, 2))
    return found._replace(T=T, condition=largest * largest, canonical=False)


def _balanced_overlap(hidden: Array, df: int, units: Array) -> float:
    """How far the user's J is from keeping 2·df dimensions of N, seen in balanced units."""
    X, turned = orthonormal(hidden), graded_basis(np.ldexp(times_j(hidden), -2 * units[:, None]))
    return float(np.linalg.svd(turned - X @ (X.T @ turned), compute_uv=False)[-2 * df])


def _within_groups(T: Array, X: Array) -> Array:
    """T without the rounding that joins coordinates which no column of X, or of JX, joins.

    In SI units, 1e-16 of a position in a column of momenta would outweigh the column.
    """
    from scipy.sparse import csgraph

    used = np.concatenate((X, times_j(X)), axis=1).astype(bool).astype(np.float32)
    groups = csgraph.connected_components(used @ used.T > 0, directed=False)[1]
    return np.where(groups[:, None] == groups[np.abs(T).argmax(axis=0)], T, 0)


def _holds_in_balanced_units(
    T: Array, found: Structure, dynamics: Dynamics, levels: Levels, units: Array
) -> bool:
    """Whether T, which is accurate in the user's norm, is so in the balanced one too."""
    dimensions, qnd = found.dimensions, found.dimensions.qnd
    even = _with_even_pairs(np.ldexp(T, -units[:, None]), dimensions)
    if not symplectic_defect(even, dimensions) <= SYMPLECTIC_LIMIT:
        return False
    hidden = block_columns(dimensions, UNOBSERVABLE)
    X, known = (_nested_basis(*np.split(x[:, hidden], [qnd], 1)) for x in (even, found.balanced_T))
    inner = known.T @ X
    if max(norm(X - known @ inner), norm(inner[qnd:, :qnd])) <= _SAME_SUBSPACE:
        return True
    return dynamics.backward_error(X, qnd) <= min(levels.tolerance, 4 * found.backward_error)


def _nested_basis(first: Array, rest: Array) -> Array:
    """An orthonormal basis of both, whose first columns span `first`."""
    first = graded_basis(first)
    for _ in range(2):
        rest = graded_basis(rest - first @ (first.T @ rest))
    return np.concatenate((first, rest), axis=1)


def _with_even_pairs(T: Array, dimensions: Dimensions) -> Array:
    """Each pair of conjugate columns, scaled by 2^±e to about one length."""
    firsts, seconds = np.array(kalman_pairs(dimensions)).T
    sizes, exponents = np.log2(np.abs(T).max(axis=0)), np.zeros(len(T), dtype=int)
    exponents[firsts] = np.rint((sizes[seconds] - sizes[firsts]) / 2)
    exponents[seconds] = -exponents[firsts]
    return np.asarray(np.ldexp(T, exponents))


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
