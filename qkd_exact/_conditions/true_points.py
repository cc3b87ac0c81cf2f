"""Points at which the variables have their true values.

A cell takes x, cos(x/2) and exp(x) for unrelated. Its equations hold for the system all the same,
but whether any value of x satisfies them has to be found out numerically.
"""

import itertools
import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from flint import arb, arb_mat, fmpq

from .._base.precision import working_bits
from .._scalars.reals import ONE, ZERO, Formula, Real, ball
from .._scalars.symbols import enclosure, symbols_in
from . import budget
from .budget import Unsettled
from .cells import Cell
from .closed_forms import fraction_near
from .polynomials import Poly, ball_at, variables_of
from .sampling import Point, bits_for_cell, real_points, seeds
from .space import Space

_STARTS, _STEPS = 60, 60
_SPACING, _ACCURACY = fmpq(1, 2**240), fmpq(1, 2**230)
_ZERO_BITS = 2048


def true_point(symbols: Mapping[str, arb], space: Space) -> Point:
    """The variables that depend on no other symbols."""
    return {
        x: enclosure(variable.meaning, symbols)
        for x, variable in enumerate(space.variables)
        if variable.symbols <= symbols.keys()
    }


def has_no_true_point(cell: Cell, zeros: Sequence[Poly], space: Space) -> bool:
    """Off the zeros. It shows where the cell leaves finitely many values to some symbol."""
    for x, _ in cell.links:
        if space.variables[x].kind != "symbol":
            continue
        [name] = space.variables[x].symbols
        own = {y for y, variable in enumerate(space.variables) if variable.symbols <= {name}}
        part = Cell(link for link in cell.links if own.issuperset(variables_of(link.equation)))
        leaders = {y for y, _ in part.links}
        free = {y for f in part.equations for y in variables_of(f)} - leaders
        scales = {y for y, other in space.scales(free).items() if other in leaders}
        if x not in leaders or any(space.variables[y].level for y in free - scales):
            continue
        others = [f for f in zeros if own.issuperset(variables_of(f))]
        with working_bits(bits_for_cell(part) + _ZERO_BITS), suppress(Unsettled):
            values = [point[x] for point in real_points(next(seeds(part, space)), part)]
            if all(
                any(_is_nonzero(f, point) for f in part.equations)
                or any(abs(ball_at(f, point)) < arb(2) ** -(_ZERO_BITS // 2) for f in others)
                for point in (true_point({name: value}, space) for value in values)
            ):
                return True
    return False


def _is_nonzero(f: Poly, point: Point) -> bool:
    return not ball_at(f, point).contains(0)


def solutions(cell: Cell, space: Space) -> Iterator[tuple[dict[str, Real], bool]]:
    """Values of the symbols at which the equations vanish, and whether they seem exact."""
    domains = symbols_in(variable.meaning for variable in space.variables)
    present = {x for f in cell.equations for x in variables_of(f)}
    names = sorted(set().union(*(space.variables[x].symbols for x in present)))
    counts = range(1, len(cell.links) + 1)
    choices = [chosen for k in counts for chosen in itertools.combinations(names, k)]
    draw, pi = random.Random(0), Formula("pi")
    for trial, unknowns in zip(range(_STARTS + len(choices)), itertools.cycle(choices)):
        start: dict[str, Real] = {}
        for name, domain in domains.items():
            options = [ONE, pi, pi * fmpq(1, 2), fmpq(draw.randint(1, 2 + trial), 2)]
            options += [ZERO, -draw.choice(options), fmpq(2) ** draw.randint(-trial, trial)]
            start[name] = draw.choice(options)
            if domain == "positive" and not ball(start[name]) > 0:
                start[name] = ONE
        if (found := _newton(cell, space, start, unknowns)) is not None:
            closed = {name: _closed_form(value) for name, value in found.items()}
            near = {name: found[name].fmpq() if x is None else x for name, x in closed.items()}
            yield start | near, all(x is not None for x in closed.values())


def _closed_form(value: arb) -> "Real | None":
    if abs(value) < _ACCURACY:
        return ZERO
    turn = fraction_near(value / arb.pi(), 10**6)
    return Formula("pi") * turn if turn else fraction_near(value, 10**6)


def _newton(
    cell: Cell, space: Space, start: Mapping[str, Real], unknowns: Sequence[str]
) -> dict[str, arb] | None:
    """Gauss–Newton steps in the unknowns. The caller checks that they end at a zero."""

    def residuals(symbols: Mapping[str, arb]) -> list[arb]:
        point = true_point(symbols, space)
        return [ball_at(f, point) for f in cell.equations]

    at = {name: ball(value) for name, value in start.items()}
    for _ in range(_STEPS):
        budget.check()
        here = residuals(at)
        if not all(value.is_finite() for value in here):
            return None
        if all(value.contains(0) for value in here):
            break
        moved = (residuals(at | {name: at[name] + _SPACING}) for name in unknowns)
        slopes = arb_mat(
            [[(b - a) / _SPACING for a, b in zip(here, x, strict=True)] for x in moved]
        )
        try:
            steps = (slopes * slopes.transpose()).solve(slopes * arb_mat([[a] for a in here]))
        except ZeroDivisionError:
            return None
        pairs = list(zip(unknowns, steps.entries(), strict=True))
        at |= {name: (at[name] - step).mid() for name, step in pairs}
        if not all(abs(at[name]) < 2**64 for name in unknowns):
            return None
        if all(abs(step) < _ACCURACY for _, step in pairs):
            break
    else:
        return None
    return {name: at[name].mid() for name in unknowns}
