"""Factors of a polynomial over a tower of algebraic extensions, by Trager's method."""

import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence

from flint import nmod_poly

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
    homogeneous,
    resultant,
    times,
    variables_of,
)
from .residues import residue_points
from .space import Space

_SHIFTS, _IMAGES = 6, 10


def tower_factors(tower: Sequence[Link], link: Link, space: Space) -> list[Poly]:
    """Polynomials that each share a proper factor with the link; none if it is irreducible.

    The leader is shifted until the norm is square-free, and that is factored.
    """
    links = [*tower, link]
    if _are_coprime_surds(links) or _is_irreducible_modulo_primes(tower, link):
        return []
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
        if trial == 1 and _has_repeated_factor(cell, Link(x, f)):
            return [link.equation.derivative(x)]
        found = [(g, k) for g, k in factored(cell.norm(_moved(f, x, shift, cell))) if degree(g, x)]
        if all(k == 1 for _, k in found):
            parts = (_moved(g, x, -shift, cell) for g, _ in found)
            return [homogeneous(part, scales) for part in parts] if len(found) > 1 else []
    raise Unsettled


def _at(links: Sequence[Link], point: Mapping[int, int]) -> tuple[Cell, Link]:
    *tower, top = Cell(links).at(point).links
    return Cell(tower), top


def _are_coprime_surds(links: Sequence[Link]) -> bool:
    radicands = [f.context().gen(x) ** 2 - f for x, f in links]
    if not all(r.is_constant() and r.leading_coefficient().q == 1 for r in radicands):
        return False
    whole = [int(r.leading_coefficient().p) for r in radicands]
    return min(whole) > 1 and math.lcm(*whole) == math.prod(whole)


def _images(tower: Sequence[Link], link: Link) -> Iterator[nmod_poly]:
    """The link at points of the tower modulo primes, where it keeps its degree."""
    parts = coefficients(link.equation, link.leader)
    for point in itertools.islice(residue_points(tower), _IMAGES):
        budget.check()
        image = nmod_poly([point.of(g) for g in parts], point.prime)
        if image.degree() == len(parts) - 1:
            yield image


def _is_irreducible_modulo_primes(tower: Sequence[Link], link: Link) -> bool:
    """Whether no proper degree is that of a factor of every image."""
    possible = set(range(1, degree(link.equation, link.leader)))
    for image in _images(tower, link):
        sums = {0}
        for g, count in image.factor()[1]:
            sums = {total + k * g.degree() for total in sums for k in range(count + 1)}
        if not (possible := possible & sums):
            return True
    return False


def _has_repeated_factor(cell: Cell, link: Link) -> bool:
    x, f = link
    if any(image.gcd(image.derivative()).degree() == 0 for image in _images(cell.tower, link)):
        return False
    return cell.annuls(resultant(f, f.derivative(x), x))


def _moved(f: Poly, x: int, by: Poly, cell: Cell) -> Poly:
    """f(x + by) on the cell."""
    total, step = f * 0, f.context().gen(x) + by
    for part in reversed(coefficients(f, x)):
        total = cell.field.reduced(times(total, step) + part)
    return bounded(total)
