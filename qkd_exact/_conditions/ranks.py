"""The structure at a cell's general point, and polynomials off whose zeros it stays the same."""

from collections import Counter, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import nmod_mat

from .._base.layout import Dimensions
from . import budget
from .cells import Cell
from .fields import NumberField
from .polynomials import Poly, bounded, content, factored, monic, size, times
from .residues import Residues
from .translation import Dynamics, Row

# A rational function, as the exponents of the irreducible factors that an `Echelon` has met.
Weight = Counter[int]


class Ranks(NamedTuple):
    """The ranks of O and of O J Oᵀ. Neither can rise at a special point."""

    observable: int
    symplectic: int

    def dimensions(self, modes: int) -> Dimensions:
        co, qnd = self.symplectic // 2, self.observable - self.symplectic
        return Dimensions(co, modes - co - qnd, qnd)

    @classmethod
    def of(cls, dimensions: Dimensions) -> "Ranks":
        return cls(2 * dimensions.co + dimensions.qnd, 2 * dimensions.co)

    def at_most(self, other: "Ranks") -> bool:
        return self.observable <= other.observable and self.symplectic <= other.symplectic


class Echelon:
    """Rows over the functions on a cell. Each is zero in the pivot columns of those before it."""

    def __init__(
        self, cell: Cell, field: NumberField | None = None, order: Sequence[int] | None = None
    ) -> None:
        """Entries are reduced in `field`, which is the cell's unless a smaller one is given.

        With `order`, a row's pivot is its first column in it, and otherwise its simplest.
        """
        self.cell, self._order = cell, order
        self._field = cell.field if field is None else field
        self.rows: list[Row] = []
        self.pivots: list[int] = []
        self._factors: list[Poly] = []

    def _cleaned(self, row: Row) -> Row:
        if self._field:
            row = {j: self._field.reduced(f) for j, f in row.items()}
        if self.cell.tower:
            return {j: f for j, f in row.items() if not self.cell.annuls(f)}
        return {j: f for j, f in row.items() if f}

    def _primitive(self, row: Row, gained: list[Poly]) -> Row:
        if not (row := self._cleaned(row)):
            return row
        common = content(row.values())
        gained.append(common)
        common = common * next(iter(row.values())).leading_coefficient()
        row = {j: bounded(f / common) for j, f in row.items()}
        if not any(map(self._field.occurs_in, row.values())):
            return row
        # Over Q, factors with algebraic coefficients do not show. They come from earlier pivots.
        for known in filter(self._field.occurs_in, self._factors):
            while (smaller := self._divided(row, known)) is not None:
                row = smaller
                gained.append(known)
        return dict(zip(row, self._field.scaled([*row.values()]), strict=True))

    def _divided(self, row: Row, factor: Poly) -> Row | None:
        smaller = {}
        for j in sorted(row, key=lambda j: len(row[j])):
            if (rest := self._field.quotient(row[j], factor)) is None:
                return None
            smaller[j] = rest
        return smaller

    def _reduced(
        self, row: Row, against: Iterable[int], gained: list[Poly], lost: list[Poly]
    ) -> Row:
        """The result times ∏ gained / ∏ lost is the row, up to a number and the other rows."""
        row = self._primitive(row, gained)
        for index in against:
            if (column := self.pivots[index]) in row:
                budget.check()
                other = self.rows[index]
                common = other[column].gcd(row[column])
                scale, share = other[column] / common, row[column] / common
                lost.append(scale)
                row = {j: times(f, scale) for j, f in row.items()}
                for j, f in other.items():
                    row[j] = row.get(j, 0) - times(f, share)
                row = self._primitive(row, gained)
        return row

    def add(self, row: Row) -> Weight | None:
        """Adds what is new in the row, and gives the factor that was taken out of it."""
        gained: list[Poly] = []
        lost: list[Poly] = []
        if not (row := self._reduced(row, range(len(self.rows)), gained, lost)):
            return None
        self.rows.append(row)
        if self._order is None:
            self.pivots.append(min(row, key=lambda j: size(row[j])))
        else:
            self.pivots.append(next(j for j in self._order if j in row))
        if self._field:
            self.weight([row[self.pivots[-1]]])
        weight = self.weight(gained)
        weight.subtract(self.weight(lost))
        return weight

    def weight(self, values: Iterable[Poly]) -> Weight:
        found, field = Weight(), self._field
        for f in values:
            for index, known in enumerate(self._factors):
                while not field.holds(f) and (rest := field.quotient(f, known)) is not None:
                    f = rest
                    found[index] += 1
            if not field.holds(f):
                budget.check()
                for g, count in factored(f):
                    if not field.holds(g):
                        found[len(self._factors)] += count
                        self._factors.append(monic(field.scaled([g])[0]) if field else g)
        return found

    def zeros(self, weights: Iterable[Weight]) -> list[Poly]:
        """The factors of the minor on the pivot columns, for rows that had these weights."""
        total = self.weight(row[j] for row, j in zip(self.rows, self.pivots, strict=True))
        for weight in weights:
            total.update(weight)
        return sorted((self._factors[k] for k, count in total.items() if count > 0), key=size)

    def reduce_fully(self) -> None:
        """Clears the pivot columns of later rows too."""
        count = len(self.rows)
        for index in reversed(range(count)):
            self.rows[index] = self._reduced(self.rows[index], range(index + 1, count), [], [])

    def kernel(self, width: int, one: Poly) -> list[Row]:
        self.reduce_fully()
        vectors = []
        for free in sorted(set(range(width)) - set(self.pivots)):
            tied = [(row, j) for row, j in zip(self.rows, self.pivots, strict=True) if free in row]
            scale = one
            for row, j in tied:
                scale = bounded(times(scale, row[j] / row[j].gcd(scale)))
            vector = {j: -times(row[free], scale / row[j]) for row, j in tied}
            vectors.append(self._primitive({free: scale} | vector, []))
        return vectors


def combined(weights: Row, rows: Sequence[Row]) -> Row:
    total: Row = {}
    for index, weight in weights.items():
        for j, f in rows[index].items():
            total[j] = total.get(j, 0) + times(weight, f)
    return total


def turned(row: Row, modes: int) -> Row:
    """The row times J."""
    return {(j + modes) % (2 * modes): f if j < modes else -f for j, f in row.items()}


def pairings(left: Sequence[Row], right: Sequence[Row]) -> list[Row]:
    """The products of each left row with each right row."""
    return [
        {
            k: sum(times(f, other[j]) for j, f in row.items() if j in other)
            for k, other in enumerate(right)
            if row.keys() & other.keys()
        }
        for row in left
    ]


def _restricted(rows: list[Row], cell: Cell) -> list[Row]:
    values = iter(cell.substituted([f for row in rows for f in row.values()]))
    return [{j: f for j in row if (f := next(values))} for row in rows]


def observable_rows(dynamics: Dynamics, echelon: Echelon) -> list[Weight]:
    """Adds the rows of C, closed under F. The weights give one largest minor of O."""
    cell = echelon.cell
    F = _restricted(dynamics.F, cell)
    queue = deque((_restricted([row], cell)[0], Weight()) for row in dynamics.C)
    weights: list[Weight] = []
    while queue and len(weights) < len(F):
        row, inherited = queue.popleft()
        if (weight := echelon.add(row)) is not None:
            # The new row times its weight is a row of O, modulo earlier rows.
            weight.update(inherited)
            weights.append(weight)
            queue.append((combined(echelon.rows[-1], F), weight))
    return weights


def general_ranks(dynamics: Dynamics, cell: Cell) -> tuple[Ranks, list[Poly]]:
    """The ranks hold at each real point of the cell where none of the polynomials vanishes."""
    echelon = Echelon(cell)
    zeros = echelon.zeros(observable_rows(dynamics, echelon))
    rank, modes = len(echelon.rows), len(dynamics.F) // 2
    if rank in (0, 2 * modes):
        return Ranks(rank, rank), zeros
    one = next(iter(echelon.rows[0].values())) ** 0
    rows = echelon.rows if rank <= modes else echelon.kernel(2 * modes, one)
    turns = [turned(row, modes) for row in rows]
    both, form = Echelon(cell), Echelon(cell)
    for row in (*rows, *turns):
        both.add(row)
    if len(both.rows) == len(rows):
        return Ranks(rank, rank), zeros
    weights = [weight for row in pairings(turns, rows) if (weight := form.add(row)) is not None]
    qnd = len(rows) - len(form.rows)
    # Where an orthogonal T exists, the symplectic part is V ∩ JV, which cannot shrink.
    if len(both.rows) != len(rows) + qnd:
        zeros += [f for f in form.zeros(weights) if f not in zeros]
    return Ranks(rank, rank - qnd), zeros


def sampled_ranks(dynamics: Dynamics, cell: Cell) -> Ranks:
    """The ranks at the cell's general point, from its residues if it has any."""
    if not dynamics.C or not cell.residues:
        return general_ranks(dynamics, cell)[0]
    budget.check()
    return max(_ranks_at(dynamics, point) for point in cell.residues)


def _ranks_at(dynamics: Dynamics, point: Residues) -> Ranks:
    width = len(dynamics.F)
    F, block, rows = point.matrix(dynamics.F, width), point.matrix(dynamics.C, width), []
    for _ in range(width):
        rows += block.tolist()
        block *= F
    turns = [[*(-x for x in row[width // 2 :]), *row[: width // 2]] for row in rows]
    O, OJ = nmod_mat(rows, point.prime), nmod_mat(turns, point.prime)
    return Ranks(O.rank(), (OJ * O.transpose()).rank())
