"""Matrices over Q(√g1, ..., √gk), as one rational matrix per product of the roots."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat

from .._base.layout import Array
from .._base.numbers import entries_of
from .._scalars.reals import ZERO
from .._scalars.surds import Surd, coprime_base, has_odd_power, square_root, terms_of


class Field:
    """Its basis element number m is the root of the product of the generators in bit mask m."""

    def __init__(self, matrices: Iterable[Array]) -> None:
        radicands = {r for m in matrices for x in m.flat if isinstance(x, Surd) for r in x.terms}
        self._base = coprime_base(radicands)
        self.generators: list[int] = []
        # Elimination over GF(2): (parities over the base, mask over the generators).
        self._echelon: list[tuple[int, int]] = []
        self._located: dict[int, tuple[int, fmpq]] = {}
        for radicand in sorted(radicands):
            parities, mask = self._reduce(radicand)
            if parities:
                self._echelon.append((parities, mask | 1 << len(self.generators)))
                self.generators.append(radicand)

    def _reduce(self, radicand: int) -> tuple[int, int]:
        parities = sum(has_odd_power(radicand, b) << k for k, b in enumerate(self._base))
        mask = 0
        for pivot, combination in self._echelon:
            if parities ^ pivot < parities:
                parities, mask = parities ^ pivot, mask ^ combination
        return parities, mask

    @property
    def degree(self) -> int:
        return 1 << len(self.generators)

    def radicand(self, mask: int) -> int:
        return math.prod(g for k, g in enumerate(self.generators) if mask >> k & 1)

    def locate(self, radicand: int) -> tuple[int, fmpq]:
        """(m, c) with √radicand = c · (basis element m)."""
        if radicand not in self._located:
            mask = self._reduce(radicand)[1]
            element = self.radicand(mask)
            self._located[radicand] = mask, fmpq(math.isqrt(radicand * element), element)
        return self._located[radicand]

    def matrix(self, entries: Array) -> "FieldMatrix":
        flat = entries.ravel().tolist()
        if not any(isinstance(x, Surd) for x in flat):
            return FieldMatrix(self, {0: fmpq_mat(*entries.shape, flat)})
        parts = {0: fmpq_mat(*entries.shape)}
        for position, value in np.ndenumerate(entries):
            for radicand, coefficient in terms_of(value).items() if value else ():
                mask, factor = self.locate(radicand)
                if mask not in parts:
                    parts[mask] = fmpq_mat(*entries.shape)
                parts[mask][position] += coefficient * factor
        return FieldMatrix(self, parts)


class FieldMatrix:
    """Σ parts[m] · (basis element m). Part 0 is always present."""

    def __init__(self, field: Field, parts: dict[int, fmpq_mat]) -> None:
        self.field, self.parts = field, parts
        self.shape: tuple[int, int] = (parts[0].nrows(), parts[0].ncols())

    def __matmul__(self, other: "FieldMatrix") -> "FieldMatrix":
        parts: dict[int, fmpq_mat] = {}
        zero = fmpq_mat(self.shape[0], other.shape[1])
        for a, left in self.parts.items():
            for b, right in other.parts.items():
                term = left * right
                if a & b:
                    term *= self.field.radicand(a & b)
                parts[a ^ b] = parts[a ^ b] + term if a ^ b in parts else term
        return FieldMatrix(self.field, {m: x for m, x in parts.items() if not m or x != zero})

    def __add__(self, other: "FieldMatrix") -> "FieldMatrix":
        parts = dict(self.parts)
        for mask, part in other.parts.items():
            parts[mask] = parts[mask] + part if mask in parts else part
        return FieldMatrix(self.field, parts)

    def each(self, function: Callable[[fmpq_mat], fmpq_mat]) -> "FieldMatrix":
        """Apply a Q-linear map."""
        return FieldMatrix(self.field, {m: function(x) for m, x in self.parts.items()})

    @property
    def T(self) -> "FieldMatrix":
        return self.each(fmpq_mat.transpose)

    def entries(self) -> Array:
        total = entries_of(self.parts[0])
        for mask, part in self.parts.items():
            if mask:
                root, values = square_root(fmpq(self.field.radicand(mask))), entries_of(part)
                for position in zip(*np.nonzero(values), strict=True):
                    total[position] += root * values[position]
        return total

    def balls(self) -> arb_mat:
        total = arb_mat(self.parts[0])
        for mask, part in self.parts.items():
            if mask:
                total += arb_mat(part) * arb(self.field.radicand(mask)).sqrt()
        return total

    def over_rationals(self) -> fmpq_mat:
        """The same map on row vectors, with each field element spelt as `degree` rationals."""
        degree = self.field.degree
        if degree == 1:
            return self.parts[0]
        lifted = np.full((self.shape[0] * degree, self.shape[1] * degree), ZERO, dtype=object)
        for b, part in self.parts.items():
            values = entries_of(part)
            for a in range(degree):
                lifted[a::degree, a ^ b :: degree] = values * self.field.radicand(a & b)
        return rational_matrix(lifted)


def rational_matrix(entries: Any) -> fmpq_mat:
    return fmpq_mat(*entries.shape, entries.ravel().tolist())
