"""The zeros of polynomials, covered by irreducible triangular sets."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from . import budget
from .budget import Unsettled
from .cells import Cell, Link
from .polynomials import (
    Poly,
    degree,
    distinct,
    factors,
    initial,
    monic,
    remainder,
    size,
    split,
    variables_of,
)
from .sampling import is_plainly_empty
from .space import Level, Space
from .squares import real_equations
from .towers import tower_factors


class Solver:
    """Covers admissible real zeros by cells, on each of which the equations vanish.

    `avoided` lists irreducible polynomials whose zeros need not be covered.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.constants, self._settled = Cell(()), False
        self._gaps: list[list[Poly]] = []
        # There it is cheaper to find the real zeros among the complex ones afterwards.
        self._on_a_curve = False
        known = [f for f in space.relations if space.level(f) == Level.CONSTANT]
        for cell in self._solve(known, [], None):
            if all(map(space.constant_vanishes, cell.equations)):
                self.constants, self._settled = cell, True
                return
        raise Unsettled

    def own_links(self, cell: Cell) -> tuple[Link, ...]:
        """Those above the constants', with which every cell begins."""
        return cell.links[len(self.constants.links) :]

    def freedom(self, cell: Cell) -> int:
        """The dimension of a cell, in the variables that matter.

        Constants other than π count as free, since they may obey a relation that is not known.
        """
        space = self.space
        live = space.used.union(*map(variables_of, cell.equations))
        angles = [x for x in space.angles if live & {x, x + 1}]
        free = live.union(*({x, x + 1} for x in angles)) - {x for x, _ in cell.links}
        return sum(not space.variables[x].is_pi for x in free) - len(angles)

    def solve(self, equations: Sequence[Poly]) -> list[Cell]:
        self._gaps, self._on_a_curve = [], False
        cells = self._kept(self._solve([*equations, *self.space.relations], [], None), ())
        if self._gaps:
            raise Unsettled
        return cells

    def cut(self, cell: Cell, f: Poly) -> tuple[list[Cell], list[list[Poly]]]:
        """Cells that cover the zeros of f on a cell, and further equations for each gap."""
        self._gaps, self._on_a_curve = [], self.freedom(cell) <= 1
        try:
            return self._cut(cell, f), self._gaps
        except Unsettled:
            return [], [[]]

    def _cut(self, cell: Cell, f: Poly) -> list[Cell]:
        equations = [*cell.substituted([f]), *(link.equation for link in cell.tower)]
        cells = list(self._solve(equations, cell.initials, None))
        for link in self.own_links(cell):
            if link in cell.linear:
                cells = [new for old in cells for new in self._extended(old, link, [])]
        return self._kept(cells, cell.initials)

    def _kept(self, cells: Iterable[Cell], avoided: Sequence[Poly]) -> list[Cell]:
        excluded = [*avoided, *self.space.nonzero]
        kept = []
        for cell in {cell.key: cell for cell in cells}.values():
            if not any(map(cell.annuls, excluded)):
                implied = (g for f, g in self.space.implications if cell.annuls(f))
                missing = next((g for g in implied if not cell.annuls(g)), None)
                kept += [cell] if missing is None else self._cut(cell, missing)
        return kept

    def _factors(self, f: Poly, avoided: list[Poly]) -> list[Poly]:
        found = [g for g in factors(f) if g not in avoided]
        if self.constants.links:
            found = [h for g in found for h in self._over_constants(g)]
        return distinct(g for g in found if g not in avoided and not self.space.never_vanishes(g))

    def _over_constants(self, f: Poly) -> list[Poly]:
        if (reduced := self.constants.reduced(f)) and self.space.level(reduced) > Level.CONSTANT:
            [reduced] = self.constants.field.shortened([reduced])
        return [f] if reduced == f else factors(reduced)

    def _solve(
        self, equations: list[Poly], avoided: list[Poly], focus: int | None
    ) -> Iterator[Cell]:
        """A branch that is too costly becomes a gap, and the others go on."""
        try:
            yield from self._branches(equations, avoided, focus)
        except (Unsettled, RecursionError):
            self._gaps.append(equations)

    def _branches(
        self, equations: list[Poly], avoided: list[Poly], focus: int | None
    ) -> Iterator[Cell]:
        """Euclid's algorithm keeps to the `focus` until only one equation holds that variable."""
        budget.check()
        pending = sorted(
            distinct(monic(f) for f in equations if not self.constants.annuls(f)), key=size
        )
        if not pending:
            yield self.constants
            return
        for index, f in enumerate(pending):
            found, others = self._factors(f, avoided), pending[:index] + pending[index + 1 :]
            if found != [f]:
                for count, g in enumerate(found):
                    yield from self._solve([g, *others], avoided + found[:count], focus)
                return
            splits = self.space.level(f) > Level.CONSTANT and not self._on_a_curve
            if splits and (real := real_equations(f, self.space)):
                yield from self._solve(real + others, avoided, focus)
                return
            if len(f) == 1 and self.space.level(f) > Level.CONSTANT:
                break  # A variable that vanishes simplifies the others at no cost.
        x, f = self._choice(pending, focus)
        others = [g for g in pending if g != f]
        lead, tail = split(f, x)
        doubtful = self._factors(lead, avoided)
        if degree(f, x) > 1 and any(degree(g, x) for g in others):
            reduced = [remainder(g, f, x) for g in others]
            yield from self._solve([f, *reduced], avoided + doubtful, x)
        else:
            below = self._avoided_below(avoided + doubtful, Link(x, f))
            if below is not None:
                for cell in self._solve([remainder(g, f, x) for g in others], below, None):
                    yield from self._extended(cell, Link(x, f), avoided)
        for count, g in enumerate(doubtful):
            yield from self._solve([g, tail, *others], avoided + doubtful[:count], focus)

    def _avoided_below(self, avoided: list[Poly], link: Link) -> list[Poly] | None:
        """What may be avoided once the leader is gone; None if everything may."""
        x, f = link
        below = [g for g in avoided if not degree(g, x)]
        if degree(f, x) == 1:
            images = [remainder(g, f, x) for g in avoided + self.space.nonzero if degree(g, x)]
            if not all(images):
                return None
            below += [h for g in images for h in factors(g)]
        return distinct(below)

    def _choice(self, equations: list[Poly], focus: int | None) -> Link:
        level = [variable.level for variable in self.space.variables]
        options = [
            Link(x, f)
            for f in equations
            for x in variables_of(f)
            if level[x] == self.space.level(f)
        ]
        if self._settled and any(self.space.level(f) == Level.CONSTANT for f in equations):
            raise Unsettled  # Constants seem to obey a relation that is not known.
        if linear := [link for link in options if degree(link.equation, link.leader) == 1]:
            return min(linear, key=self._awkwardness)
        top = max(level[x] for x, _ in options)
        options = [link for link in options if level[link.leader] == top]
        if sum(x == focus for x, _ in options) > 1:
            options = [link for link in options if link.leader == focus]

        def cost(link: Link) -> tuple[object, ...]:
            x = link.leader
            degrees = sorted(degree(f, x) for f in equations if degree(f, x))
            work = degrees[0] * sum(degrees[1:])
            return work, degree(link.equation, x), self._awkwardness(link)

        return min(options, key=cost)

    def _awkwardness(self, link: Link) -> tuple[object, ...]:
        x, f = link
        lead, variable = initial(f, x), self.space.variables[x]
        risky = any(self.space.ring.gen(y) not in self.space.nonzero for y in variables_of(lead))
        return (
            risky or len(lead) > 1,
            size(lead),
            len(f),
            variable.kind != "symbol",
            variable.sign,
            -x,
        )

    def _extended(self, cell: Cell, link: Link, avoided: list[Poly]) -> Iterator[Cell]:
        """The cell with one more link on top, split into irreducible parts."""
        try:
            yield from self._parts(cell, link, avoided)
        except Unsettled:
            self._gaps.append(cell.equations)

    def _parts(self, cell: Cell, link: Link, avoided: list[Poly]) -> Iterator[Cell]:
        x, f = link
        if cell.annuls(initial(f, x)):
            return
        [f] = cell.substituted([f])
        with suppress(Unsettled):
            f = min(cell.reduced(f), f, key=len)
        for g in factors(f):
            if degree(g, x) == 1 or (degree(g, x) and not cell.tower):
                yield Cell([*cell.links, Link(x, g)])
            elif degree(g, x) and not self._has_no_points(Cell([*cell.links, Link(x, g)])):
                parts = tower_factors(cell.tower, Link(x, g), self.space)
                if not parts:
                    yield Cell([*cell.links, Link(x, g)])
                for part in parts:
                    known = distinct([*avoided, *cell.initials, *factors(initial(g, x))])
                    yield from self._solve([*cell.equations, g, part], known, x)

    def _has_no_points(self, cell: Cell) -> bool:
        """A cheap test before the costly factoring. The last link need not be irreducible."""
        return self._on_a_curve and not self.freedom(cell) and is_plainly_empty(cell, self.space)
