"""The QND variables and dark modes of a cell, as formulas."""

from collections.abc import Sequence

from .._notation.vocabulary import OperatorNames
from .cells import Cell
from .fields import NumberField
from .polynomials import Poly, ball_at, content, remainders, times
from .ranks import Echelon, observable_rows, pairings, turned
from .records import Variable
from .sampling import Point
from .space import Space
from .translation import Dynamics, Row
from .writing import in_lowest_terms, proportional_terms, sum_text


class Formulas:
    """Variables are rows, which act on (q, p). V holds the observable ones and JN those that no
    input reaches, so the QND variables are V ∩ JN and the dark ones its complement in JN.
    """

    def __init__(self, space: Space, cell: Cell, names: Sequence[OperatorNames]) -> None:
        self.space, self.cell, self.names = space, cell, names
        self.modes = len(names)
        # Formulas are shorter as polynomials in an algebraic symbol than reduced by its equation.
        self._constants = NumberField(link for link in cell.tower if not space.level(link.equation))

    def find(self, dynamics: Dynamics, point: Point | None) -> list[Variable]:
        """`point` tells a mode's annihilation operator from its creation operator."""
        observable = Echelon(self.cell, self._constants)
        observable_rows(dynamics, observable)
        hidden = self._kernel(observable.rows)
        reached = [turned(row, self.modes) for row in observable.rows]
        qnd = self._basis(self._kernel([*reached, *hidden]))
        dark = self._basis(self._kernel([*reached, *qnd.values()]))
        found = [self._real("qnd", "X", row) for row in qnd.values()]
        while dark:
            column = next(iter(dark))
            row = dark.pop(column)
            if column < self.modes and column + self.modes in dark:
                partner = dark[column + self.modes]
                if mode := self._ladder(row, partner, column, point):
                    found.append(mode)
                    del dark[column + self.modes]
                    continue
            found += self._pair(row, dark)
        # A letter that the user's operators have gets a prime.
        taken = {name.rstrip("0123456789_") for names in self.names for name in names}
        return [
            v._replace(name=v.name + "'") if v.name[0] in taken else v for v in _numbered(found)
        ]

    def _kernel(self, rows: Sequence[Row]) -> list[Row]:
        echelon = Echelon(self.cell, self._constants)
        for row in rows:
            echelon.add(row)
        return echelon.kernel(2 * self.modes, self.space.ring.constant(1))

    def _basis(self, rows: Sequence[Row]) -> dict[int, Row]:
        """The reduced basis, by pivot, in the order q1, p1, q2, p2, …"""
        order = [j for mode in range(self.modes) for j in (mode, mode + self.modes)]
        echelon = Echelon(self.cell, self._constants, order)
        for row in rows:
            echelon.add(row)
        echelon.reduce_fully()
        by_pivot = dict(zip(echelon.pivots, echelon.rows, strict=True))
        return {j: by_pivot[j] for j in order if j in by_pivot}

    def _pair(self, row: Row, others: dict[int, Row]) -> list[Variable]:
        """The row as Q, and as P one of the others that does not commute with it, if any."""
        [brackets] = pairings([turned(row, self.modes)], list(others.values()))
        index = next((k for k, f in brackets.items() if not self.cell.annuls(f)), 0)
        return [self._real("df", "Q", row), self._real("df", "P", others.pop(list(others)[index]))]

    def _real(self, kind: str, name: str, row: Row) -> Variable:
        operators = [names.q for names in self.names] + [names.p for names in self.names]
        return self._written(kind, name, {operators[j]: (row[j], row[j] * 0) for j in sorted(row)})

    def _ladder(self, q: Row, p: Row, mode: int, point: Point | None) -> Variable | None:
        """Q + iP, if each mode enters it through a or through a† alone."""
        n, zero = self.modes, self.space.ring.constant(0)
        common = q[mode].gcd(p[mode + n])
        Q = [times(q.get(j, zero), p[mode + n] / common) for j in range(2 * n)]
        P = [times(p.get(j, zero), q[mode] / common) for j in range(2 * n)]
        parts = {}
        for k in range(n):
            for sign in (1, -1):
                value = Q[k] + sign * P[k + n], P[k] - sign * Q[k + n]
                if not all(map(self.cell.annuls, value)):
                    if (k, -sign) in parts:
                        return None
                    parts[k, sign] = value
        if point is not None:
            weights = (
                sign * ball_at(f, point) * ball_at(f, point)
                for (_, sign), z in parts.items()
                for f in z
            )
            if sum(weights) < 0:
                parts = {(k, -sign): (re, -im) for (k, sign), (re, im) in parts.items()}
        terms = {self.names[k].a + "†" * (sign < 0): z for (k, sign), z in parts.items()}
        return self._written("df", "b", terms)

    def _written(self, kind: str, name: str, terms: dict[str, tuple[Poly, Poly]]) -> Variable:
        flat = self._shortened([f for value in terms.values() for f in value])
        values = list(zip(flat[::2], flat[1::2], strict=True))
        sums = in_lowest_terms(proportional_terms(values, self.space))
        return Variable(kind, name, dict(zip(terms, map(sum_text, sums), strict=True)))

    def _shortened(self, values: list[Poly]) -> list[Poly]:
        def primitive(values: list[Poly]) -> list[Poly]:
            common = content(f for f in values if f)
            return [f / common for f in values]

        def length(values: list[Poly]) -> tuple[int, int]:
            return sum(map(len, values)), max(int(f.total_degree()) for f in values)

        values = primitive([f * 0 if self.cell.annuls(f) else f for f in values])
        for x, f in reversed(self.cell.tower):
            values = min(values, primitive(remainders(values, f, x)), key=length)
        return primitive(self.cell.field.shortened(values))


def _numbered(found: list[Variable]) -> list[Variable]:
    """Names such as b1 and b2, where there are several of a kind."""
    names = [variable.name for variable in found]
    return [
        v._replace(name=f"{v.name}{names[: k + 1].count(v.name)}") if names.count(v.name) > 1 else v
        for k, v in enumerate(found)
    ]
