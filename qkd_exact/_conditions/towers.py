"""Factors of a polynomial over a tower of algebraic extensions, by Trager's method."""

import math
import random
from collections.abc import Mapping, Sequence

from . import budget
from .budget import Unsettled
from .cells import Cell, Link
from .polynomials import (
    Poly,
    bounded,
    coefficients,
    degree,
    factored,
    factors,
    initial,
    remainder,
    resultant,
    times,
    variables_of,
)
from .space import Space

_SHIFTS = 6


def tower_factors(tower: Sequence[Link], link: Link, space: Space) -> list[Poly]:
    """Polynomials that each share a proper factor with the link; none if it is irreducible.

    The leader is shifted until the norm is square-free, and that is factored.
    """
    links = [*tower, link]
    free = {y for _, f in links for y in variables_of(f)} - {x for x, _ in links}
    scales = space.scales(free)
    cell, (x, f) = _at(links, dict.fromkeys(scales, 1))
    draw = random.Random(len(free))
    special, top = _at(links, {y: draw.randrange(2, 100) for y in sorted(free)})
    full_degree = math.prod(degree(g, y) for y, g in links)
    for trial in range(1, _SHIFTS):
        budget.check()
        shift = sum(space.ring.gen(y) * trial ** (k + 1) for k, (y, _) in enumerate(tower))
        norm = special.norm(_moved(top.equation, x, shift, special))
        if norm and [degree(g, x) for g in factors(norm)] == [full_degree]:
            return []
        if trial == 1 and _may_repeat(special, top) and _may_repeat(cell, Link(x, f)):
            return [link.equation.derivative(x)]
        found = [(g, k) for g, k in factored(cell.norm(_moved(f, x, shift, cell))) if degree(g, x)]
        if all(k == 1 for _, k in found):
            parts = (_moved(g, x, -shift, cell) for g, _ in found)
            return [_homogeneous(part, scales) for part in parts] if len(found) > 1 else []
    raise Unsettled


def _at(links: Sequence[Link], point: Mapping[int, int]) -> tuple[Cell, Link]:
    *tower, top = (Link(x, f.subs(dict(point))) for x, f in links)
    return Cell(tower), top


def _may_repeat(cell: Cell, link: Link) -> bool:
    x, f = link
    return cell.annuls(resultant(f, f.derivative(x), x))


def _moved(f: Poly, x: int, by: Poly, cell: Cell) -> Poly:
    """f(x + by), reduced by those links that need no multiplier."""
    plain = [link for link in cell.tower[::-1] if initial(link.equation, link.leader).is_constant()]
    total, step = f * 0, f.context().gen(x) + by
    for part in reversed(coefficients(f, x)):
        total = times(total, step) + part
        for y, g in plain:
            total = remainder(total, g, y)
    return bounded(total)


def _homogeneous(f: Poly, scales: Mapping[int, int]) -> Poly:
    tops = {scale: degree(f, other) for scale, other in scales.items()}
    return f.context().from_dict(
        {
            tuple(tops[y] - powers[scales[y]] if y in tops else k for y, k in enumerate(powers)): c
            for powers, c in f.terms()
        }
    )
