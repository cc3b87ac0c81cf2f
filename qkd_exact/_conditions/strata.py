"""The admissible points, divided into cells on which the structure is known."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

from .cells import Cell, Solver
from .polynomials import Clock, Poly, Unsettled, variables_of
from .ranks import Ranks, general_ranks
from .sampling import Seed, boundary, general_seed
from .space import Level, Space
from .translation import Dynamics

# No single step may take more than this part of the time that is left.
_STEP = 0.25


class Stratum(NamedTuple):
    """`ranks` hold on the cell, off the zeros of `zeros`. `seed` is None if none was found."""

    cell: Cell
    ranks: Ranks
    zeros: list[Poly]
    seed: Seed | None


class Stratification:
    """Each admissible point is a zero of all polynomials in an entry of `unresolved`, or else it
    is in the cell of a stratum and has that stratum's ranks.
    """

    def __init__(self, space: Space, dynamics: Dynamics, clock: Clock) -> None:
        self.space, self.dynamics = space, dynamics
        self.solver = Solver(space, clock)
        self.roots = self.solver.solve([])
        self.strata: list[Stratum] = []
        self.unresolved: list[list[Poly]] = []
        self._seen: dict[Hashable, list[Cell]] = defaultdict(list)
        self._ranks: dict[Hashable, Ranks] = {}
        self._queue: list[tuple[int, int, Cell]] = []
        self._arrivals = itertools.count()
        self._enqueue(self.roots)
        # The largest cells come first, so that what the budget leaves out is the most special.
        while self._queue:
            cell = heapq.heappop(self._queue)[2]
            try:
                clock.check()
                self._visit(cell, clock)
            except Unsettled:
                self.unresolved.append(cell.equations)

    def _enqueue(self, cells: Iterable[Cell]) -> None:
        for cell in cells:
            heapq.heappush(self._queue, (len(cell.links), next(self._arrivals), cell))

    def _kind(self, cell: Cell) -> Hashable:
        present = {x for f in cell.equations for x in variables_of(f)}
        return len(cell.links), frozenset(present)

    def _twin(self, cell: Cell) -> Cell | None:
        """A visited cell with the same closure."""
        kin = self._seen[self._kind(cell)]
        same = (other for other in kin if other.key == cell.key)
        return next(itertools.chain(same, filter(cell.lies_in, kin)), None)

    def _visit(self, cell: Cell, clock: Clock) -> None:
        if twin := self._twin(cell):
            self._cut(cell, [f for f in twin.initials if f not in cell.initials], clock)
            return
        self._seen[self._kind(cell)].append(cell)
        try:
            if (seed := general_seed(cell, self.space, clock.share(_STEP / 4))) is None:
                self._cut(cell, boundary(cell, self.space), clock)
                return
        except Unsettled:
            seed = None
        step = clock if cell in self.roots else clock.share(_STEP)
        ranks, zeros = general_ranks(self.dynamics, cell, step)
        self._ranks[cell.key] = ranks
        self.strata.append(Stratum(cell, ranks, zeros, seed))
        self._cut(cell, zeros, clock)

    def _cut(self, cell: Cell, zeros: list[Poly], clock: Clock) -> None:
        for f in zeros:
            if self.space.level(f) == Level.CONSTANT and self.space.never_vanishes(f):
                continue
            self.solver.clock = clock.share(_STEP)
            try:
                self._enqueue(self.solver.cut(cell, f))
            except Unsettled:
                self.unresolved.append([*cell.equations, f])

    def ranks_on(self, cell: Cell, clock: Clock) -> Ranks:
        """The ranks at the general point of any cell."""
        key = (self._twin(cell) or cell).key
        if key not in self._ranks:
            self._ranks[key] = general_ranks(self.dynamics, cell, clock)[0]
        return self._ranks[key]
