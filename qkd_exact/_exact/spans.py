"""Exact row spaces and their invariant closures, in reduced row echelon form."""

from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat, fmpz_mat, nmod_mat

from .._base.numbers import entries_of
from .._scalars.reals import ONE, ZERO, height
from .._scalars.surds import Surd, terms_of
from .field import Field, FieldMatrix, rational_matrix
from .modular import Residues, krylov_matrix, primes, reduced_rows

# Up to this many rational columns, a field is spelt out and FLINT does the work.
_LIFTED_COLUMNS = 400
_LIFTED_DEGREE = 16
# Products of terms, weighted by their length, that elimination with surds may spend.
_ELIMINATION_BUDGET = 6_000_000


class ProofTooCostly(Exception):
    """So many independent square roots mix that exact elimination is out of reach."""


class Echelon(NamedTuple):
    """A row space: the identity on `pivots`, and `rest` on the other columns."""

    pivots: list[int]
    rest: FieldMatrix

    @property
    def free(self) -> list[int]:
        return _other_columns(self.pivots, len(self.pivots) + self.rest.shape[1])

    def basis(self) -> FieldMatrix:
        return _beside_identity(self.pivots, self.free, self.rest)

    def kernel(self) -> FieldMatrix:
        """Rows that span the vectors which this space annihilates."""
        return _beside_identity(self.free, self.pivots, self.rest.each(lambda x: -x.transpose()))


def _beside_identity(units: list[int], others: list[int], block: FieldMatrix) -> FieldMatrix:
    """The identity in the columns `units`, and `block` in the columns `others`."""
    placement = _selector(len(units) + len(others), others).transpose()
    whole = block.each(lambda part: part * placement)
    for row, column in enumerate(units):
        whole.parts[0][row, column] = 1
    return whole


def _other_columns(pivots: list[int], size: int) -> list[int]:
    return sorted(set(range(size)) - set(pivots))


def _selector(size: int, columns: list[int]) -> fmpz_mat:
    matrix = fmpz_mat(size, len(columns))
    for position, column in enumerate(columns):
        matrix[column, position] = 1
    return matrix


def row_space(start: FieldMatrix, action: FieldMatrix | None = None) -> Echelon:
    """The span of the rows of `start`, closed under multiplication by `action` on the right."""
    field = start.field
    degree = field.degree
    if degree > 2 and (degree > _LIFTED_DEGREE or degree * start.shape[1] > _LIFTED_COLUMNS):
        try:
            return _Elimination().row_space(start, action)
        except ProofTooCostly:
            if degree * start.shape[1] > 4 * _LIFTED_COLUMNS:
                raise
    lifted = None if action is None else action.over_rationals()
    pivots, rest = _rational_row_space(start.over_rationals(), lifted)
    if degree == 1:
        return Echelon(pivots, FieldMatrix(field, {0: rest}))
    # The space is closed under the field, so pivots come in whole groups of `degree`.
    rows = entries_of(rest)[::degree]
    parts = {m: rational_matrix(rows[:, m::degree]) for m in range(degree)}
    parts = {m: part for m, part in parts.items() if not m or any(part.entries())}
    return Echelon([pivot // degree for pivot in pivots[::degree]], FieldMatrix(field, parts))


def _rational_row_space(rows: fmpq_mat, action: fmpq_mat | None) -> tuple[list[int], fmpq_mat]:
    """Guess the echelon form from its images modulo primes, until an exact check confirms it.

    The rank modulo a prime is a lower bound, so a closed space of that rank is the true one.
    """
    size = rows.ncols()
    start = rows.numer_denom()[0]
    step = None if action is None else action.numer_denom()[0]
    best: list[int] | None = None
    for prime in primes():
        modular = None if step is None else nmod_mat(step, prime)
        pivots, echelon = reduced_rows(krylov_matrix(nmod_mat(start, prime), modular))
        free = _other_columns(pivots, size)
        if not free:
            return pivots, fmpq_mat(size, 0)
        # An unlucky prime loses a pivot, or finds it further right.
        if best is None or (-len(pivots), pivots) < (-len(best), best):
            best, residues = pivots, Residues(len(pivots), len(free))
        if pivots != best:
            continue
        guess = residues.add([echelon[i, j] for i in range(len(pivots)) for j in free], prime)
        if guess is None:
            continue
        numerators, denominator = guess
        on_pivots, on_free = _selector(size, pivots), _selector(size, free)
        basis = on_pivots.transpose() * denominator + numerators * on_free.transpose()
        kernel = on_free * denominator - on_pivots * numerators
        if (start * kernel).is_zero() and (step is None or (basis * (step * kernel)).is_zero()):
            return pivots, fmpq_mat(numerators) / denominator
    raise AssertionError("only finitely many primes are unlucky")


class _Elimination:
    """Gauss–Jordan on sparse rows of surds. Physical models keep their rows and terms short."""

    def __init__(self) -> None:
        self.budget = _ELIMINATION_BUDGET

    def add_multiple(self, row: dict[int, Any], factor: Any, other: dict[int, Any]) -> None:
        for column, value in other.items():
            weight = 1 + (height(factor) + height(value)) // 500
            self.spend((10 + len(terms_of(factor)) * len(terms_of(value))) * weight)
            row[column] = row.get(column, ZERO) + factor * value
            if not row[column]:
                del row[column]

    def spend(self, amount: int) -> None:
        self.budget -= amount
        if self.budget < 0:
            raise ProofTooCostly

    def inverse(self, value: Any) -> Any:
        if not isinstance(value, Surd):
            return 1 / value
        self.spend(8 * Field([np.array([value], dtype=object)]).degree ** 2)
        return value.inverse()

    def row_space(self, start: FieldMatrix, action: FieldMatrix | None) -> Echelon:
        step = [] if action is None else _sparse_rows(action)
        basis: dict[int, dict[int, Any]] = {}
        pending = _sparse_rows(start)
        while pending:
            row = pending.pop(0)
            for column in [column for column in row if column in basis]:
                self.add_multiple(row, -row[column], basis[column])
            if not row:
                continue
            # The simplest pivot has the shortest inverse.
            pivot = min(row, key=lambda column: (len(terms_of(row[column])), column))
            unit: dict[int, Any] = {pivot: ONE}
            value = row.pop(pivot)
            if row:
                self.add_multiple(unit, self.inverse(value), row)
            for other in basis.values():
                if pivot in other:
                    self.add_multiple(other, -other[pivot], unit)
            basis[pivot] = unit
            image: dict[int, Any] = {}
            for column, value in unit.items() if step else ():
                self.add_multiple(image, value, step[column])
            pending.append(image)
        pivots = sorted(basis)
        free = _other_columns(pivots, start.shape[1])
        rest = np.array([[basis[i].get(j, ZERO) for j in free] for i in pivots], dtype=object)
        return Echelon(pivots, start.field.matrix(rest.reshape(len(pivots), len(free))))


def _sparse_rows(matrix: FieldMatrix) -> list[dict[int, Any]]:
    return [{j: x for j, x in enumerate(row) if x} for row in matrix.entries()]
