"""Irreducible triangular sets."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from . import budget
from .budget import Unsettled
from .fields import NumberField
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
)
from .residues import Residues, residue_points

# Up to so many term products, a remainder is cheaper than a residue.
_SMALL = 150
_CONFIRMATIONS = 3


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

    @cached_property
    def field(self) -> NumberField:
        return NumberField(self.tower)

    def at(self, values: Mapping[int, int]) -> "Cell":
        """With numbers for some free variables."""
        return Cell(Link(x, f.subs(dict(values))) for x, f in self.links)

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
