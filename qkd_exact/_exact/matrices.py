"""Matrices over a ring, as one rational matrix per monomial or as sparse rows of polynomials."""

from collections.abc import Iterable
from functools import cached_property
from typing import TypeAlias

import numpy as np
from flint import acb_mat, fmpq_mat, fmpq_mpoly, fmpz, fmpz_mat, nmod, nmod_mat

from .._base.layout import Array
from .._base.numbers import entries_of
from .points import Point
from .ring import Ring
from .tower import Key, Terms, joined

Row: TypeAlias = dict[int, fmpq_mpoly]
Shape: TypeAlias = tuple[int, int]

# With more monomials, the rational matrices would be mostly zeros.
_MOST_PARTS = 64
_MOST_STORED = 6_000_000


def rational_matrix(entries: Array) -> fmpq_mat:
    return fmpq_mat(*entries.shape, entries.ravel().tolist())


def other_columns(pivots: list[int], size: int) -> list[int]:
    return sorted(set(range(size)) - set(pivots))


def selector(size: int, columns: list[int]) -> fmpz_mat:
    """The matrix that picks these columns."""
    matrix = fmpz_mat(size, len(columns))
    for position, column in enumerate(columns):
        matrix[column, position] = 1
    return matrix


class RingMatrix:
    """Σ monomial · parts[monomial], or, where `parts` is None, the `rows` given."""

    def __init__(self, ring: Ring, shape: Shape, parts: dict[Key, fmpq_mat] | None) -> None:
        self.ring, self.shape, self.parts = ring, shape, parts

    @classmethod
    def from_rows(cls, ring: Ring, rows: list[Row], columns: int) -> "RingMatrix":
        matrix = cls(ring, (len(rows), columns), None)
        matrix.rows = rows
        return matrix

    @classmethod
    def from_terms(cls, ring: Ring, shape: Shape, entries: dict[Shape, Terms]) -> "RingMatrix":
        matrix = cls(ring, shape, None)
        matrix.terms = entries
        keys = dict.fromkeys(key for terms in entries.values() for key in terms)
        if len(keys) <= min(_MOST_PARTS, max(2, _MOST_STORED // max(shape[0] * shape[1], 1))):
            matrix.parts = {key: fmpq_mat(*shape) for key in keys}
            for position, terms in entries.items():
                for key, c in terms.items():
                    matrix.parts[key][position] = c
        return matrix

    @cached_property
    def terms(self) -> dict[Shape, Terms]:
        if self.parts is None:
            rows = enumerate(self.rows)
            return {(i, j): self.ring.terms_in(x) for i, row in rows for j, x in row.items()}
        entries: dict[Shape, Terms] = {}
        for key, part in self.parts.items():
            for position, c in enumerate(part.entries()):
                if c:
                    entries.setdefault(divmod(position, self.shape[1]), {})[key] = c
        return entries

    @cached_property
    def rows(self) -> list[Row]:
        """The reduced entries that are not zero in the ring."""
        rows: list[Row] = [{} for _ in range(self.shape[0])]
        for (i, j), terms in self.terms.items():
            if element := self.ring.reduced(self.ring.element(terms)):
                rows[i][j] = element
        return rows

    @property
    def T(self) -> "RingMatrix":
        if self.parts is not None:
            parts = {key: part.transpose() for key, part in self.parts.items()}
            return RingMatrix(self.ring, self.shape[::-1], parts)
        columns: list[Row] = [{} for _ in range(self.shape[1])]
        for i, row in enumerate(self.rows):
            for j, x in row.items():
                columns[j][i] = x
        return RingMatrix.from_rows(self.ring, columns, self.shape[0])

    def __matmul__(self, other: "RingMatrix") -> "RingMatrix":
        ring = self.ring
        if self.parts is None or other.parts is None:
            rows = [other.combination(row) for row in self.rows]
            return RingMatrix.from_rows(ring, rows, other.shape[1])
        shape = self.shape[0], other.shape[1]
        products = _collected(
            (joined((*a, *b)), left * right)
            for a, left in self.parts.items()
            for b, right in other.parts.items()
        )
        parts = _collected(
            (key, product if c == 1 else product * c)
            for found, product in products.items()
            for key, c in ring.terms_in(ring.reduced(ring.element({found: 1}))).items()
        )
        zero = fmpq_mat(*shape)
        return RingMatrix(ring, shape, {key: x for key, x in parts.items() if x != zero})

    def combination(self, weights: Row) -> Row:
        """weights @ self."""
        sums: Row = {}
        for i, weight in weights.items():
            for j, x in self.rows[i].items():
                term = self.ring.times(weight, x)
                sums[j] = sums[j] + term if j in sums else term
        return {j: element for j, x in sums.items() if (element := self.ring.reduced(x))}

    def is_zero(self) -> bool:
        """Whether the value of every entry is certainly zero."""
        return all(self.ring.is_zero(x) for row in self.rows for x in row.values())

    def balls(self) -> acb_mat:
        matrix = acb_mat(*self.shape)
        if self.parts is not None:
            terms = (acb_mat(part) * self.ring.key_ball(key) for key, part in self.parts.items())
            return sum(terms, matrix)
        for position, entry in self.terms.items():
            matrix[position] = sum(self.ring.key_ball(key) * c for key, c in entry.items())
        return matrix

    @cached_property
    def _whole_parts(self) -> dict[Key, tuple[fmpz_mat, fmpz]]:
        return {key: part.numer_denom() for key, part in (self.parts or {}).items()}

    def image(self, point: Point) -> nmod_mat:
        """The matrix over GF(p), with a + b√ν as [[a, b], [νb, a]] if the point needs both.

        It raises ZeroDivisionError if p divides a denominator.
        """
        prime = point.prime
        halves = [nmod_mat(*self.shape, prime) for _ in range(point.width)]
        for k, half in enumerate(halves):
            for key, (numerators, denominator) in self._whole_parts.items():
                half += nmod_mat(numerators, prime) * (point.monomial(key)[k] / denominator)
            for position, terms in self.terms.items() if self.parts is None else ():
                values = (point.monomial(key)[k] * c.p / c.q for key, c in terms.items())
                half[position] = sum(values, nmod(0, prime))
            halves[k] = half
        if point.width == 1:
            return halves[0]
        a, b = map(entries_of, halves)
        blocks = np.empty((2 * self.shape[0], 2 * self.shape[1]), dtype=object)
        blocks[::2, ::2] = blocks[1::2, 1::2] = a
        blocks[::2, 1::2], blocks[1::2, ::2] = b, entries_of(halves[1] * point.nonsquare)
        return nmod_mat(*blocks.shape, blocks.ravel().tolist(), prime)


def _collected(terms: Iterable[tuple[Key, fmpq_mat]]) -> dict[Key, fmpq_mat]:
    parts: dict[Key, fmpq_mat] = {}
    for key, part in terms:
        parts[key] = parts[key] + part if key in parts else part
    return parts
