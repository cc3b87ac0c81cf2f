"""Small matrix operations. Products drop their radii: the certificate is computed apart."""

import math
from functools import reduce

import mpmath
import numpy as np
from flint import arb, arb_mat

from .._base import layout
from .._base.layout import Array
from .._base.numbers import ball_matrix, entries_of, log2_magnitude, times_powers, to_ball


def multiply(*factors: arb_mat) -> arb_mat:
    return reduce(lambda left, right: (left * right).mid(), factors)


def gram(matrix: arb_mat) -> arb_mat:
    """MᵀM."""
    return multiply(matrix.transpose(), matrix)


def outer(matrix: arb_mat) -> arb_mat:
    """MMᵀ, which is the projector onto orthonormal columns."""
    return multiply(matrix, matrix.transpose())


def solve(matrix: arb_mat, right: arb_mat) -> arb_mat:
    if not matrix.nrows() or not right.ncols():
        return right
    return matrix.solve(right, algorithm="approx")


def diagonal(values: list[arb]) -> arb_mat:
    matrix = arb_mat(len(values), len(values))
    for k, value in enumerate(values):
        matrix[k, k] = value
    return matrix


def identity(size: int) -> arb_mat:
    return diagonal([arb(1)] * size)


def times_j(matrix: arb_mat) -> arb_mat:
    return ball_matrix(layout.times_j(entries_of(matrix)))


def turned(matrix: arb_mat) -> arb_mat:
    """J M Jᵀ."""
    (a, b), (c, d) = (np.hsplit(half, 2) for half in np.vsplit(entries_of(matrix), 2))
    return ball_matrix(np.block([[d, -c], [-b, a]]))


def rows(matrix: arb_mat, chosen: list[int] | slice) -> arb_mat:
    return ball_matrix(entries_of(matrix)[chosen])


def columns(matrix: arb_mat, chosen: list[int] | slice) -> arb_mat:
    return ball_matrix(entries_of(matrix)[:, chosen])


def side_by_side(*blocks: arb_mat) -> arb_mat:
    return ball_matrix(np.hstack([entries_of(block) for block in blocks]))


def shifted(matrix: arb_mat, exponents: Array) -> arb_mat:
    """Each entry times 2^exponent, exactly; `exponents` is broadcast."""
    if not exponents.any():
        return matrix
    return ball_matrix(times_powers(entries_of(matrix), exponents))


def frobenius(matrix: arb_mat) -> arb:
    """An upper bound on the Frobenius norm, as an exact number."""
    row = arb_mat(1, matrix.nrows() * matrix.ncols(), matrix.entries())
    return (row * row.transpose())[0, 0].abs_upper().sqrt().upper()


def log2_norm(matrix: arb_mat) -> float:
    return log2_magnitude(frobenius(matrix))


def log2_radius(matrix: arb_mat) -> float:
    """log2 of at least the Frobenius norm of the radii."""
    ones = arb_mat(matrix.ncols(), 1, [1] * matrix.ncols())
    return log2_norm((matrix - matrix.mid()) * ones)


def from_mpmath(matrix: mpmath.matrix) -> arb_mat:
    """Exactly, at any precision."""
    entries = [to_ball(x) for row in matrix.tolist() for x in row]
    return arb_mat(matrix.rows, matrix.cols, entries)


def spectral_bound(matrix: arb_mat) -> arb:
    """An upper bound on the 2-norm: ‖M‖₂⁴ ≤ ‖MᵀM‖²_F, which is close for dense matrices too."""
    return frobenius(matrix.transpose() * matrix).sqrt().upper()


def largest_singular_value(matrix: arb_mat) -> arb:
    """σ₁ to float64 accuracy, at any exponent."""
    scale = frobenius(matrix)
    if scale == 0:
        return scale
    return (scale * float(np.linalg.norm(entries_of(matrix / scale).astype(float), 2))).mid()


def power_of_two(exponent: float) -> arb:
    return arb((1, math.floor(exponent)))
