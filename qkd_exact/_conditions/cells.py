"""Irreducible triangular sets."""

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from . import budget
from .budget import Unsettled
from .polynomials import (
    Poly,
    degree,
    distinct,
    factors,
    initial,
    quotient,
    remainder,
    remainders,
    resultant,
    times,
    variables_of,
)
from .residues import Residues, residue_points

# Up to so many term products, a remainder is cheaper than a residue.
_SMALL = 150
_CONFIRMATIONS = 3
_FIELD_DEGREE, _TERM_BITS = 64, 24


class Link(NamedTuple):
    """An equation that determines `leader` from free variables and earlier leaders."""

    leader: int
    equation: Poly


class Cell:
    """The points where each link's equation vanishes and its initial does not.

    Each link is irreducible over the earlier ones, so the cell's closure is irreducible, and a
    polynomial either vanishes on all of it or on a smaller set. A leader of degree one occurs in
    its own link only.
    """

    def __init__(self, links: Iterable[Link]) -> None:
        self.links = tuple(links)
        self.linear = [link for link in self.links if degree(link.equation, link.leader) == 1]
        self.tower = [link for link in self.links if degree(link.equation, link.leader) > 1]

    @cached_property
    def key(self) -> frozenset[tuple[int, str]]:
        return frozenset((x, str(f)) for x, f in self.links)

    @cached_property
    def initials(self) -> list[Poly]:
        return distinct(g for x, f in self.links for g in factors(initial(f, x)))

    @property
    def equations(self) -> list[Poly]:
        return [link.equation for link in self.links]

    def substituted(self, values: Sequence[Poly]) -> list[Poly]:
        """The values without the linear leaders, times one product of initials."""
        for x, f in self.linear:
            values = remainders(values, f, x)
        return list(values)

    def reduced(self, g: Poly) -> Poly:
        """A multiple by initials, of lower degree in each leader than its link."""
        for x, f in (*self.linear, *reversed(self.tower)):
            g = remainder(g, f, x)
        return g

    def simplified(self, g: Poly) -> Poly:
        """The same function on the cell, reduced by the links that need no multiplier."""
        for x, f in self._monic:
            g = remainder(g, f, x)
        return g

    @cached_property
    def _monic(self) -> list[Link]:
        return [Link(x, f) for x, f in reversed(self.tower) if initial(f, x).is_constant()]

    def normalized(self, values: Sequence[Poly]) -> list[Poly]:
        """The values over an algebraic number that leads one of them, if that is shorter."""
        field: dict[int, int] = {}
        for x, f in reversed(self._monic):
            if field.keys() >= {*variables_of(f)} - {x}:
                field[x] = degree(f, x)
        if not 1 < math.prod(field.values()) <= _FIELD_DEGREE:
            return list(values)
        simple = [self.simplified(g) for g in values]
        first = min(filter(None, simple), key=len)
        ring = first.context()
        lead = reduce(initial, (x for x in range(ring.nvars()) if x not in field), first)
        basis = [ring.constant(1)]
        for x, count in field.items():
            basis = [b * ring.gen(x) ** k for b in basis for k in range(count)]
        images = [self.simplified(lead * b) for b in basis]
        matrix = fmpq_mat([[image[b.monomial(0)] for image in images] for b in basis])
        weights = matrix.solve(fmpq_mat([[int(b.is_one())] for b in basis])).entries()
        inverse = sum(c * b for c, b in zip(weights, basis, strict=True))
        scaled = [self.simplified(times(g, inverse)) for g in simple]
        return min(list(values), scaled, key=_length)

    def is_graded(self, g: Poly) -> bool:
        """Whether the leaders of those links occur in g only as a common factor."""
        return all(len({powers[x] for powers in g.monoms()}) <= 1 for x, _ in self._monic)

    def annuls(self, g: Poly) -> bool:
        """Whether g vanishes on the whole cell."""
        if len(self.links) == 1:
            return quotient(g, self.links[0].equation) is not None
        if len(g) * self.terms > _SMALL and any(point.of(g) for point in self.residues):
            return False
        try:
            return not self.reduced(g)
        except Unsettled:
            budget.check()
            if not self.residues:
                raise
            # Any other polynomial has a chance of under 2^-100 to vanish at all of them.
            return not any(point.of(g) for point in self.residues)

    @cached_property
    def terms(self) -> int:
        return sum(map(len, self.equations))

    @cached_property
    def residues(self) -> list[Residues]:
        """Enough points to confirm that a polynomial vanishes, or none."""
        found = list(itertools.islice(residue_points(self.links), _CONFIRMATIONS))
        return found if len(found) == _CONFIRMATIONS else []

    def norm(self, g: Poly) -> Poly:
        """A polynomial in the free variables that vanishes wherever g does on the cell."""
        [g] = self.substituted([g])
        for x, f in reversed(self.tower):
            g = resultant(g, f, x)
        return g

    def lies_in(self, other: "Cell") -> bool:
        """Whether all but a smaller part of this cell is in the other."""
        return all(map(self.annuls, other.equations)) and not any(map(self.annuls, other.initials))


def _length(values: list[Poly]) -> int:
    """About the bits that it takes to write them with coprime whole coefficients."""
    numbers = [c for g in values for c in g.coeffs()]
    common = reduce(fmpq.gcd, numbers)
    return sum(_TERM_BITS + int((c / common).height_bits()) for c in numbers)
