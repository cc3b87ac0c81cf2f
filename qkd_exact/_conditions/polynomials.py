"""FLINT's polynomials over Q, under a budget. Variables are named by their index."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from flint import arb, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

Poly: TypeAlias = fmpq_mpoly

# FLINT cannot be interrupted, so no single call may be given more than this.
_TERMS, _DEGREE, _BITS = 12_000, 400, 200_000
_TERM_PRODUCTS = 4_000_000


class Unsettled(Exception):
    """A step was too costly, or rests on something that cannot be decided."""


class Clock:
    """A budget in seconds of this thread's CPU time, so that load does not change the answer."""

    def __init__(self, seconds: float) -> None:
        self._end = time.thread_time() + seconds

    @property
    def left(self) -> float:
        return self._end - time.thread_time()

    def share(self, fraction: float) -> "Clock":
        return Clock(self.left * fraction)

    def check(self) -> None:
        if self.left <= 0:
            raise Unsettled


def ring(count: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("x", count), "lex")


def bounded(f: Poly) -> Poly:
    if len(f) > _TERMS or f.total_degree() > _DEGREE:
        raise Unsettled
    if f and len(f) * f.leading_coefficient().height_bits() > 50 * _BITS:
        raise Unsettled
    return f


def times(f: Poly, g: Poly) -> Poly:
    if len(f) * len(g) > _TERM_PRODUCTS:
        raise Unsettled
    return f * g


def raised(f: Poly, exponent: int) -> Poly:
    result = f.context().constant(1)
    for _ in range(exponent):
        result = bounded(times(result, f))
    return result


def variables_of(f: Poly) -> list[int]:
    return [x for x, degree in enumerate(f.degrees()) if degree > 0]


def degree(f: Poly, x: int) -> int:
    return int(f.degrees()[x])


def size(f: Poly) -> tuple[int, int]:
    """Smaller is simpler."""
    return len(f), int(f.total_degree())


def split(f: Poly, x: int) -> tuple[Poly, Poly]:
    """The initial, which is the leading coefficient in x, and the lower terms."""
    top, rest = divmod(f, f.context().gen(x) ** degree(f, x))
    return top, rest


def initial(f: Poly, x: int) -> Poly:
    return split(f, x)[0]


def coefficients(f: Poly, x: int) -> list[Poly]:
    """The coefficients of 1, x, x², …"""
    found = []
    while f:
        f, rest = divmod(f, f.context().gen(x))
        found.append(rest)
    return found


def remainders(values: Sequence[Poly], f: Poly, x: int) -> list[Poly]:
    """The values modulo f as polynomials in x, all times one power of its initial."""
    steps = max((degree(g, x) for g in values), default=0) - degree(f, x) + 1
    if steps <= 0:
        return list(values)
    lead, ours = initial(f, x), f.context()
    if len(f) > 2 and steps > 1 and _power_terms(f, steps) > 20 * _TERMS:
        raise Unsettled
    scale = raised(lead / lead.leading_coefficient(), steps)
    # Division is division in x where x comes first.
    names = ours.names()
    theirs = fmpq_mpoly_ctx.get((names[x], *names[:x], *names[x + 1 :]), "lex")
    divisor = f.project_to_context(theirs)
    return [
        bounded((times(g, scale).project_to_context(theirs) % divisor).project_to_context(ours))
        if g
        else g
        for g in values
    ]


def _power_terms(f: Poly, exponent: int) -> int:
    """An upper bound on the terms of a power."""
    used = [int(d) for d in f.degrees() if d > 0]
    return min(
        math.comb(len(f) + exponent - 1, exponent),
        math.comb(int(f.total_degree()) * exponent + len(used) - 1, len(used) - 1),
        math.prod(d * exponent + 1 for d in used),
    )


def remainder(g: Poly, f: Poly, x: int) -> Poly:
    return g if degree(g, x) < degree(f, x) else remainders([g], f, x)[0]


def resultant(f: Poly, g: Poly, x: int) -> Poly:
    m, n = degree(f, x), degree(g, x)
    if m <= 0 or n <= 0:
        return f if m <= 0 else g
    if min(m, n) == 1:
        return remainder(g, f, x) if m == 1 else remainder(f, g, x)
    others = {*variables_of(f), *variables_of(g)} - {x}
    total = n * int(f.total_degree()) + m * int(g.total_degree()) - m * n
    terms = min(
        math.prod(n * degree(f, y) + m * degree(g, y) + 1 for y in others),
        math.comb(total + len(others), len(others)),
        math.comb(len(f) + n - 1, n) * math.comb(len(g) + m - 1, m),
    )
    if terms * m * n > 250 * _TERMS or total > 4 * _DEGREE:
        raise Unsettled
    return bounded(f.resultant(g, x))


def monic(f: Poly) -> Poly:
    return f / f.leading_coefficient()


def factored(f: Poly) -> list[tuple[Poly, int]]:
    """Monic irreducible factors with their multiplicities, the simplest first."""
    found = [(monic(g), int(count)) for g, count in bounded(f).factor()[1]]
    return sorted(found, key=lambda pair: size(pair[0]))


def factors(f: Poly) -> list[Poly]:
    return [g for g, _ in factored(f)]


def distinct(values: Iterable[Poly]) -> list[Poly]:
    found: list[Poly] = []
    for f in values:
        if f not in found:
            found.append(f)
    return found


def content(values: Iterable[Poly]) -> Poly:
    """The monic greatest common divisor of values that are not zero."""
    first, *others = sorted(values, key=len)
    common = monic(first)
    for f in others:
        if common.is_one():
            break
        common = common.gcd(bounded(f))
    return common


def univariate(f: Poly, x: int) -> fmpq_poly:
    return fmpq_poly([g.leading_coefficient() if g else 0 for g in coefficients(f, x)])


def ball_at(f: Poly, point: dict[int, arb]) -> arb:
    total = arb(0)
    for exponents, coefficient in f.terms():
        term = arb(coefficient)
        for x, count in enumerate(exponents):
            for _ in range(count):  # A power of a ball around zero would be NaN.
                term *= point[x]
        total += term
    return total
