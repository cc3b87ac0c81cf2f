"""Pivoted Cholesky factors: ranks and kernels of Gramians, and Gram–Schmidt on projectors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from .._base.layout import PIVOT_FRACTION
from .._base.numbers import ball_matrix, entries_of
from .dense import columns, gram, identity, solve


class Factor(NamedTuple):
    """W ≈ L Lᵀ. `values` are the pivots, and `remainder` the largest one left out."""

    L: arb_mat
    pivots: list[int]
    values: list[arb]
    remainder: arb | None

    def kernel(self) -> arb_mat:
        """Columns that span Ker Lᵀ, with the identity in the rows that are not pivots."""
        size = self.L.nrows()
        free = sorted(set(range(size)) - set(self.pivots))
        # A unit diagonal takes the grading out, so the solve needs no extra digits.
        unit = entries_of(self.L) * np.array([x.rsqrt() for x in self.values], dtype=object)
        basis = np.empty((size, len(free)), dtype=object)
        basis[free] = entries_of(identity(len(free)))
        square, rest = (ball_matrix(unit[rows].T).mid() for rows in (self.pivots, free))
        basis[self.pivots] = entries_of(-solve(square, rest))
        return ball_matrix(basis)


class _Elimination:
    """What remains of a positive semidefinite matrix as columns are taken out of it."""

    def __init__(self, matrix: arb_mat, most: int) -> None:
        self.rows = matrix.tolist()
        self.diagonal = [row[k].mid() for k, row in enumerate(self.rows)]
        self.L = arb_mat(len(self.rows), most)
        self.taken = 0

    def column(self, pivot: int) -> arb_mat:
        width = self.L.ncols()
        weights = [self.L[pivot, k] for k in range(self.taken)] + [0] * (width - self.taken)
        whole = arb_mat(len(self.rows), 1, self.rows[pivot])
        return ((whole - self.L * arb_mat(width, 1, weights)) * self.diagonal[pivot].rsqrt()).mid()

    def take(self, column: arb_mat) -> None:
        for row, value in enumerate(column.entries()):
            self.L[row, self.taken] = value
            self.diagonal[row] = (self.diagonal[row] - value * value).mid()
        self.taken += 1


def pivoted_cholesky(matrix: arb_mat, threshold: arb, most: int | None = None) -> Factor:
    """Eliminate the largest diagonal entry while it is above `threshold`, `most` times at most."""
    state = _Elimination(matrix, matrix.nrows() if most is None else most)
    free = list(range(matrix.nrows()))
    pivots: list[int] = []
    values: list[arb] = []
    while free:
        pivot = max(free, key=state.diagonal.__getitem__)
        if len(pivots) == most or not state.diagonal[pivot] > threshold:
            break
        free.remove(pivot)
        pivots.append(pivot)
        values.append(state.diagonal[pivot])
        state.take(state.column(pivot))
    remainder = max((abs(state.diagonal[k]) for k in free), default=None)
    return Factor(columns(state.L, slice(len(pivots))), pivots, values, remainder)


def orthonormalized(basis: arb_mat) -> arb_mat:
    """Orthonormal columns with the same span. It loses cond(basis)² in accuracy."""
    factor = pivoted_cholesky(gram(basis), arb(0))
    if len(factor.pivots) < basis.ncols():
        raise ZeroDivisionError("the columns are dependent at this precision")
    return solve(factor.L, basis.transpose()).transpose()


def canonical_basis(
    projector: arb_mat, dimension: int, partner: Callable[[arb_mat], arb_mat] | None = None
) -> arb_mat:
    """Gram–Schmidt on a projector's columns, in an order that no rounding can change.

    With `partner`, each vector v brings partner(v) along, and the partners come last.
    """
    state = _Elimination(projector, dimension)
    while state.taken < dimension:
        level = (max(state.diagonal) * PIVOT_FRACTION).mid()
        if not level > 0:
            raise ZeroDivisionError("the projector has too small a rank at this precision")
        vector = state.column(next(k for k, x in enumerate(state.diagonal) if x > level))
        state.take(vector)
        if partner:
            state.take(partner(vector))
    if not partner:
        return state.L
    return columns(state.L, [*range(0, dimension, 2), *range(1, dimension, 2)])
