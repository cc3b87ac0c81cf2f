"""Upper bounds in ball arithmetic. Nothing here is shared with the solvers."""

from collections.abc import Iterable

import numpy as np
from flint import arb, arb_mat

from .._base.layout import Array, Dimensions, kalman_pairs, times_j, times_j_bar
from .._base.numbers import ball_matrix, dot, entries_of


def square_sum(entries: Array) -> arb:
    row = arb_mat(1, entries.size, entries.ravel().tolist())
    return (row * row.transpose())[0, 0]


def norm(entries: Array) -> arb:
    """An exact number that is at least the Frobenius norm."""
    return square_sum(entries).abs_upper().sqrt().upper()


def norm_below(entries: Array) -> arb:
    """An exact number that is at most the Frobenius norm."""
    return square_sum(entries).abs_lower().sqrt().abs_lower()


def lengths(columns: Array) -> Array:
    """`norm` of each column."""
    return np.fromiter(map(norm, columns.T), dtype=object, count=columns.shape[1])


def largest(bounds: Iterable[arb]) -> arb:
    """An exact number that is at least each ball. A plain `max` would pass over a NaN."""
    return max(x.abs_upper() if x.is_finite() else arb("inf") for x in bounds)


def ratio(residual: arb, scale: arb) -> arb:
    """residual / scale, where an exact zero is zero at any scale."""
    return residual if residual == 0 else residual / scale


def unit(size: int) -> Array:
    matrix = np.full((size, size), arb(0), dtype=object)
    np.fill_diagonal(matrix, arb(1))
    return matrix


def pseudo_inverse(basis: Array) -> Array:
    """(XᵀX)⁻¹Xᵀ, or NaN where the columns cannot be shown to be independent."""
    if not basis.size:
        return basis.T
    rows = ball_matrix(basis.T)
    return entries_of((rows * rows.transpose()).solve(rows, nonstop=True))


def evening(T: Array, dimensions: Dimensions) -> Array:
    """Factors that give conjugate columns equal lengths. They keep T valid, or invalid."""
    sizes, factors = lengths(T), np.full(T.shape[1], arb(1), dtype=object)
    for q, p in kalman_pairs(dimensions):
        if min(sizes[q], sizes[p]) > 0:
            factors[q] = (sizes[p] / sizes[q]).sqrt().mid()
            factors[p] = 1 / factors[q]
    return factors


def symplectic_defect(T: Array, dimensions: Dimensions) -> arb:
    """‖TᵀJT − J̄‖."""
    half = len(T) // 2
    product = dot(T[:half].T, T[half:])
    return norm(product - product.T - times_j_bar(dimensions, unit(T.shape[1])))


def orthogonal_defect(T: Array) -> arb:
    """‖TᵀT − I‖."""
    return norm(dot(T.T, T) - unit(T.shape[1]))


def scattering_defect(D: Array) -> arb:
    """At least the distance from D to the quadrature form of a unitary matrix."""
    commuting = (D + times_j(times_j(D).T).T) / 2
    return norm(D - commuting) + orthogonal_defect(commuting)
