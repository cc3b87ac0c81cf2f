"""The admissible points, divided into cells on which the structure is known."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from . import budget
from .budget import Unsettled
from .cells import Cell
from .polynomials import Poly, homogeneous, monic, variables_of
from .ranks import Ranks, general_ranks, sampled_ranks
from .sampling import Seed, boundary, general_seed
from .solver import Solver
from .space import Level, Space
from .translation import Dynamics

# A task that needs more seconds than this waits for the others, and then gets four times as many.
_FIRST_SLICE = 0.4
_ALL_THE_TIME = -20
_GAP_TERMS = 200


class Stratum(NamedTuple):
    """`ranks` hold on the cell, off the zeros of `zeros`. `seed` is None if none was found."""

    cell: Cell
    ranks: Ranks
    zeros: list[Poly]
    seed: Seed | None


class _Task(NamedTuple):
    """To find the ranks on a cell, or else the zeros of `cutter` on it."""

    cell: Cell
    cutter: Poly | None = None
    # What the last attempt left out.
    gaps: list[list[Poly]] | None = None

    @property
    def equations(self) -> list[Poly]:
        return self.cell.equations + ([] if self.cutter is None else [self.cutter])


class Stratification:
    """Each admissible point is a zero of all polynomials in an entry of `unresolved`, or else it
    is in the cell of a stratum and has that stratum's ranks.
    """

    def __init__(self, space: Space, dynamics: Dynamics) -> None:
        self.space, self.dynamics = space, dynamics
        self.solver = Solver(space)
        self.roots = self.solver.solve([])
        self.strata: list[Stratum] = []
        self._seen: dict[Hashable, list[Cell]] = defaultdict(list)
        self._ranks: dict[Hashable, Ranks] = {}
        self._queue: list[tuple[tuple[int, ...], _Task]] = []
        self._arrivals = itertools.count()
        self.unresolved: list[list[Poly]] = []
        for cell in self.roots:
            self._enqueue(_Task(cell), _ALL_THE_TIME)
        while self._queue and budget.left() > 0:
            (attempt, *_), task = heapq.heappop(self._queue)
            with budget.at_most(_FIRST_SLICE * 4 ** abs(attempt)):
                gaps = self._gaps_after(task)
                if gaps and budget.left() <= 0:
                    self._enqueue(task._replace(gaps=gaps), abs(attempt) + 1)
                else:
                    self.unresolved += gaps
        for _, task in self._queue:
            self.unresolved += task.gaps or [task.equations]

    def _enqueue(self, task: _Task, attempt: int = 0) -> None:
        """Short equations come first, and large sets among those: what a physicist would ask."""
        length = max(map(len, task.equations), default=0) // 3
        order = attempt, length.bit_length(), len(task.equations), next(self._arrivals)
        heapq.heappush(self._queue, (order, task))

    def _gaps_after(self, task: _Task) -> list[list[Poly]]:
        """Does the task, and gives equations for the parts of it that failed."""
        if task.cutter is None:
            try:
                cutters = self._visited(task.cell)
                # Conjugate points are zeros of a polynomial all together, or not at all.
                for f in cutters if self.solver.freedom(task.cell) else ():
                    if self.space.level(f) > Level.CONSTANT or self.space.constant_vanishes(f):
                        self._enqueue(_Task(task.cell, f))
            except Unsettled:
                return [task.equations]
            return []
        cells, gaps = self.solver.cut(task.cell, task.cutter)
        for cell in cells:
            self._enqueue(_Task(cell))
        return [task.equations + [f for f in gap if 0 < len(f) <= _GAP_TERMS] for gap in gaps]

    def _kind(self, cell: Cell) -> Hashable:
        present = {x for f in cell.equations for x in variables_of(f)}
        return len(cell.links), frozenset(present)

    def _twin(self, cell: Cell) -> Cell | None:
        """A visited cell with the same closure."""
        kin = self._seen[self._kind(cell)]
        same = (other for other in kin if other.key == cell.key)
        return next(itertools.chain(same, filter(cell.lies_in, kin)), None)

    def _visited(self, cell: Cell) -> list[Poly]:
        """Settles the cell but for the zeros of these polynomials."""
        if twin := self._twin(cell):
            return [f for f in twin.initials if f not in cell.initials]
        isolated = not self.solver.freedom(cell)
        try:
            with budget.share(0.5):
                seed = general_seed(cell, self.space, isolated)
            if seed is None:
                self._seen[self._kind(cell)].append(cell)
                return boundary(cell, self.space)
        except Unsettled:
            seed = None
        ranks, zeros = (sampled_ranks(self.dynamics, cell), []) if isolated else self._ranked(cell)
        self._seen[self._kind(cell)].append(cell)
        self._ranks[cell.key] = ranks
        self.strata.append(Stratum(cell, ranks, zeros, seed))
        return zeros

    def _ranked(self, cell: Cell) -> tuple[Ranks, list[Poly]]:
        """An angle that the tower fixes is an algebraic number, once its scale is 1.

        That loses no point: were the scale 0, the other variable would be 0 too.
        """
        fixed = {x for x, _ in cell.tower}
        free = set(range(len(self.space.variables))) - {x for x, _ in cell.links}
        scales = {x: other for x, other in self.space.scales(free).items() if other in fixed}
        ones = dict.fromkeys(scales, 1)
        F, C = ([{j: f.subs(ones) for j, f in row.items()} for row in M] for M in self.dynamics)
        ranks, zeros = general_ranks(Dynamics(F, C), cell.at(ones))
        return ranks, [monic(homogeneous(f, scales)) for f in zeros]

    def ranks_on(self, cell: Cell) -> Ranks:
        """The ranks at the general point of any cell."""
        key = (self._twin(cell) or cell).key
        if key not in self._ranks:
            self._ranks[key] = sampled_ranks(self.dynamics, cell)
        return self._ranks[key]
