"""Pivoted Cholesky factors: ranks and kernels of Gramians, and Gram–Schmidt on projectors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from .._base.layout import PIVOT_FRACTION
from .._base.numbers import ball_matrix, entries_of
from .dense import gram, identity, solve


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
    """The columns L that have been taken out of a positive semidefinite matrix."""

    def __init__(self, matrix: arb_mat, most: int) -> None:
        self.matrix, self.size = matrix, matrix.nrows()
        self.L = arb_mat(self.size, most)
        self.taken: dict[int, list[arb]] = {}

    def column(self, pivot: int, value: arb | None = None) -> arb_mat:
        """What remains of the pivot's column, over the root of `value`, its diagonal entry."""
        weights, unit = arb_mat(self.L.ncols(), 1), arb_mat(self.size, 1)
        for slot, taken in self.taken.items():
            weights[slot, 0] = taken[pivot]
        unit[pivot, 0] = 1
        rest = (self.matrix * unit - self.L * weights).mid()
        value = rest[pivot, 0] if value is None else value
        if not value > 0:
            raise ZeroDivisionError("a pivot is lost at this precision")
        return (rest * value.rsqrt()).mid()

    def take(self, slot: int, column: list[arb]) -> None:
        L, self.taken[slot] = self.L, column
        for row, value in enumerate(column):
            L[row, slot] = value


def pivoted_cholesky(matrix: arb_mat, threshold: arb, most: int | None = None) -> Factor:
    """Eliminate the largest diagonal entry while it is above `threshold`, `most` times at most."""
    state = _Elimination(matrix, matrix.nrows() if most is None else most)
    free = {k: matrix[k, k].mid() for k in range(state.size)}
    pivots: list[int] = []
    values: list[arb] = []
    while free and len(pivots) != most:
        pivot = max(free, key=free.__getitem__)
        if not free[pivot] > threshold:
            break
        values.append(free.pop(pivot))
        column = state.column(pivot, values[-1]).entries()
        state.take(len(pivots), column)
        pivots.append(pivot)
        free = {k: (rest - column[k] * column[k]).mid() for k, rest in free.items()}
    L = arb_mat(len(pivots), state.size, [x for taken in state.taken.values() for x in taken])
    return Factor(L.transpose(), pivots, values, max(map(abs, free.values()), default=None))


def orthonormalized(basis: arb_mat) -> arb_mat:
    """Orthonormal columns with the same span. It loses cond(basis)² in accuracy."""
    factor = pivoted_cholesky(gram(basis), arb(0))
    if len(factor.pivots) < basis.ncols():
        raise ZeroDivisionError("the columns are dependent at this precision")
    return solve(factor.L, basis.transpose()).transpose()


def canonical_basis(
    projector: arb_mat, dimension: int, partner: Callable[[list[arb]], list[arb]] | None = None
) -> arb_mat:
    """Gram–Schmidt on a projector's columns, in an order that no rounding can change.

    With `partner`, each vector v brings partner(v) along, and the partners come last.
    """
    state, count = _Elimination(projector, dimension), dimension // 2 if partner else dimension
    # The largest entry is never below 1/size, so floats are enough to choose by.
    lengths = np.array([float(projector[k, k]) for k in range(state.size)])
    for slot in range(count):
        if not (level := lengths.max() * PIVOT_FRACTION) > 0:
            raise ZeroDivisionError("the projector has too small a rank at this precision")
        vector = state.column(int(np.argmax(lengths > level))).entries()
        for offset, column in enumerate([vector, partner(vector)] if partner else [vector]):
            state.take(slot + offset * count, column)
            with np.errstate(all="ignore"):
                lengths -= np.square(list(map(float, column)))
    return state.L
