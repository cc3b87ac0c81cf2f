"""Admissible real points of a cell, or a proof that its general point is not one."""

import itertools
import random
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import reduce
from operator import mul

from flint import acb_poly, arb, fmpq

from .._base.precision import current_bits, working_bits
from .._scalars.reals import ONE, Real, ball
from .._scalars.surds import square_root
from .._scalars.symbols import elementary
from . import budget
from .budget import Unsettled
from .cells import Cell, Link
from .polynomials import (
    Poly,
    ball_at,
    coefficients,
    degree,
    distinct,
    factors,
    initial,
    resultant,
    univariate,
    variables_of,
)
from .space import Level, Space

# Exact values of a cell's free variables and constants, and balls around all its variables.
Seed = dict[int, Real]
Point = dict[int, arb]

_QUICK_SEEDS = 12
_ROOT_THREE = square_root(fmpq(3))
# Multiples of (cos θ/2, sin θ/2) for θ = π/3, π/2, 2π/3, π/4, π/6, 5π/6, −π/3 and −π/2.
_ANGLES = [
    (_ROOT_THREE, ONE),
    (ONE, ONE),
    (ONE, _ROOT_THREE),
    (square_root(fmpq(2)) + 1, ONE),
    (_ROOT_THREE + 2, ONE),
    (ONE, _ROOT_THREE + 2),
    (_ROOT_THREE, -ONE),
    (ONE, -ONE),
]


def bits_for_cell(cell: Cell) -> int:
    heights = (int(c.height_bits()) for f in cell.equations for c in f.coeffs())
    return 512 + 8 * max(heights, default=0)


def _constants(space: Space) -> Seed:
    return {x: v.meaning for x, v in enumerate(space.variables) if v.level == Level.CONSTANT}


def _free(cell: Cell, space: Space) -> list[int]:
    fixed = {x for x, _ in cell.links} | _constants(space).keys()
    return [x for x in range(len(space.variables)) if x not in fixed]


def seeds(cell: Cell, space: Space) -> Iterator[Seed]:
    """Values that a person would choose, and then ever wilder ones."""
    free, draw = _free(cell, space), random.Random(0)
    for trial in itertools.count():
        seed = _constants(space)
        for position, x in enumerate(free):
            variable = space.variables[x]
            value = fmpq(1 + trial * position if trial < 2 else draw.randint(1, 2 + trial // 2))
            if trial > 3:
                value /= draw.choice((1, 1, 2, 2 + trial // 2, 2 + trial))
            if trial > 1 and not variable.sign and draw.random() < 0.3:
                value = -value
            if variable.kind == "growth":
                seed[x] = elementary("exp", variable.step * (-value if trial % 5 == 4 else value))
            elif variable.kind == "sine" and x - 1 in free:
                seed[x - 1], seed[x] = _ANGLES[trial] if trial < 2 else draw.choice(_ANGLES)
            else:
                seed[x] = ONE if variable.kind in ("cosine", "sine") else value
        yield seed


def points_over(seed: Mapping[int, Real], cell: Cell, space: Space) -> list[Point]:
    """The cell's admissible points, at the current precision. A singular seed is `Unsettled`."""
    points = real_points(seed, cell)
    for f in space.inequalities:
        values = [ball_at(f, point) for point in points]
        if not any(value.contains(0) for value in values):
            points = [point for point, value in zip(points, values, strict=True) if value > 0]
        elif not cell.annuls(f):
            raise Unsettled
    return points


def real_points(seed: Mapping[int, Real], cell: Cell) -> list[Point]:
    points = [{x: ball(value) for x, value in seed.items()}]
    for link in (*cell.tower, *cell.linear):
        if link.leader not in seed:
            points = [p | {link.leader: root} for p in points for root in _real_roots(link, p)]
    return points


def _real_roots(link: Link, point: Point) -> list[arb]:
    values = [ball_at(f, point) for f in coefficients(link.equation, link.leader)]
    if values[-1].contains(0):
        raise Unsettled
    if len(values) == 2:
        return [-values[0] / values[1]]
    try:
        roots = acb_poly(values).roots(tol=arb(2) ** -(current_bits() // 2))
    except ValueError:
        raise Unsettled from None
    return sorted((z.real for z in roots if z.imag.contains(0)), key=lambda x: -x.mid())


def general_seed(cell: Cell, space: Space, isolated: bool) -> Seed | None:
    """A seed with an admissible point. With None, all those are on the cell's `boundary`.

    If the cell's points are `isolated`, any one seed finds them all.
    """
    with working_bits(bits_for_cell(cell)):
        for seed in itertools.islice(seeds(cell, space), _QUICK_SEEDS):
            budget.check()
            with suppress(Unsettled):
                if points_over(seed, cell, space):
                    return seed
                if isolated:
                    return None
        return next(seeds_by_region(cell, space), None)


def is_plainly_empty(cell: Cell, space: Space) -> bool:
    """Whether none of a cell's isolated points is real."""
    with working_bits(bits_for_cell(cell)), suppress(Unsettled):
        return not real_points(next(seeds(cell, space)), cell)
    return False


def boundary(cell: Cell, space: Space) -> list[Poly]:
    """Off their zeros, an admissible point has admissible neighbours in every direction."""
    separants = [f.derivative(x) for x, f in cell.tower if space.level(f) > Level.CONSTANT]
    return separants + [f for f in space.inequalities if not cell.annuls(f)]


def seeds_by_region(cell: Cell, space: Space, avoided: tuple[Poly, ...] = ()) -> Iterator[Seed]:
    """A seed from each region over which the cell has admissible points."""
    walls = [*boundary(cell, space), *cell.initials, *avoided]
    free = _free(cell, space)
    scales = dict.fromkeys(space.scales(free), 1)
    flat = cell.at(scales)
    walls = [g for f in walls for g in factors(flat.norm(f.subs(scales)))]
    constants = _constants(space)
    # A sample lies well inside its region, so that this rounding does not move it out.
    rounded = {x: ball(value).mid().fmpq() for x, value in constants.items()}
    ones = dict.fromkeys(free, ONE)
    for sample in _open_samples(walls, rounded, space):
        seed = ones | sample | constants
        if points_over(seed, cell, space):
            yield seed


def _open_samples(
    walls: list[Poly], given: dict[int, fmpq], space: Space
) -> Iterator[dict[int, fmpq]]:
    """A point in each connected region between the walls: an open cylindrical decomposition."""
    walls = distinct(f for f in walls if space.level(f) > Level.CONSTANT)
    if not walls:
        yield given
        return
    present = sorted({x for f in walls for x in variables_of(f)} - given.keys())
    x = min(
        present,
        key=lambda y: sum(degree(f, y) for f in walls) ** 2 * max(degree(f, y) for f in walls),
    )
    crossed = [f for f in walls if degree(f, x)]
    lower = [f for f in walls if not degree(f, x)]
    for index, f in enumerate(crossed):
        lower += factors(initial(f, x))
        for g in (f.derivative(x), *crossed[:index]):
            budget.check()
            lower += factors(resultant(f, g, x))
    for sample in _open_samples(lower, given, space):
        budget.check()
        below = {y: ONE for y in present if y != x} | sample
        product = reduce(mul, (univariate(f.subs(below), x) for f in crossed))
        if not product or product.degree() > 200:
            raise Unsettled
        roots = sorted(z.real for z, _ in product.complex_roots() if z.imag.is_zero())
        edges = [None, *roots, None]
        for value in sorted(
            itertools.starmap(_between, itertools.pairwise(edges)), key=fmpq.height_bits
        ):
            if value > 0 or not space.variables[x].sign:
                yield below | {x: value}


def _between(low: arb | None, high: arb | None) -> fmpq:
    """A short rational, positive if it can be, in an open interval."""
    start = None if low is None else low.upper().fmpq()
    end = None if high is None else high.lower().fmpq()
    if end is not None and end <= 0:
        return -_simplest(-end, None if start is None else -start)
    return _simplest(fmpq(0) if start is None else max(start, fmpq(0)), end)


def _simplest(low: fmpq, high: fmpq | None) -> fmpq:
    wholes = []
    while high is not None and not low.floor() + 1 < high:
        wholes.append(whole := low.floor())
        low, high = 1 / (high - whole), None if low == whole else 1 / (low - whole)
    value = fmpq(low.floor() + 1)
    for whole in reversed(wholes):
        value = whole + 1 / value
    return value
