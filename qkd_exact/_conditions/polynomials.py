"""FLINT's polynomials over Q, under a budget. Variables are named by their index."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from flint import arb, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly
from flint.utils.flint_exceptions import DomainError

from . import budget
from .budget import Unsettled

Poly: TypeAlias = fmpq_mpoly

# FLINT cannot be interrupted, so no single call may be given more than this per second left.
_TERMS, _DEGREE, _WORDS = 12_000, 400, 60_000
_TERM_PRODUCTS = 4_000_000
_MOST_SECONDS = 10


def ring(count: int) -> fmpq_mpoly_ctx:
    return fmpq_mpoly_ctx.get(("x", count), "lex")


def _words(f: Poly) -> int:
    """About how many machine words the coefficients take."""
    if not f:
        return 0
    ends = (f.leading_coefficient(), f.coefficient(len(f) // 2))
    return len(f) * (1 + max(int(c.height_bits()) for c in ends) // 64)


def _allowance() -> float:
    return min(max(budget.left(), 1), _MOST_SECONDS)


def bounded(f: Poly) -> Poly:
    excess = max(len(f) / _TERMS, int(f.total_degree()) / _DEGREE, _words(f) / _WORDS)
    if excess > 1 and excess > _allowance():
        raise Unsettled
    return f


def times(f: Poly, g: Poly) -> Poly:
    if len(f) * len(g) > 100:
        budget.check()
        if max(len(f) * len(g), _words(f) * _words(g) // 50) > _TERM_PRODUCTS * _allowance():
            raise Unsettled
    return f * g


def quotient(f: Poly, g: Poly) -> "Poly | None":
    """None unless g divides f."""
    try:
        return f / g
    except DomainError:
        return None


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


def _divided(g: Poly, f: Poly, x: int) -> tuple[Poly, int]:
    """The remainder in x of g times a power of f's initial, and the exponent of that power."""
    (lead, tail), order, gen, steps = split(f, x), degree(f, x), f.context().gen(x), 0
    while (excess := degree(g, x) - order) >= 0:
        top, rest = split(g, x)
        g, steps = times(rest, lead) - times(top, tail) * gen**excess, steps + 1
        if len(g) > 4 * _TERMS:
            raise Unsettled
    return g, steps


def remainders(values: Sequence[Poly], f: Poly, x: int) -> list[Poly]:
    """The values modulo f as polynomials in x, all times one power of its initial."""
    if all(degree(g, x) < degree(f, x) for g in values):
        return list(values)
    lead = initial(f, x)
    f, lead = f / lead.leading_coefficient(), monic(lead)
    found = [_divided(g, f, x) for g in values]
    most = max(steps for _, steps in found)
    return [g if lead.is_one() else times(g, raised(lead, most - steps)) for g, steps in found]


def remainder(g: Poly, f: Poly, x: int) -> Poly:
    return g if degree(g, x) < degree(f, x) else remainders([g], f, x)[0]


def resultant(f: Poly, g: Poly, x: int) -> Poly:
    """Up to a number, or up to a power if one of the two lacks x.

    FLINT's own would take the same subresultants, but could not be stopped between them.
    """
    f, g = sorted((f, g), key=lambda h: -degree(h, x))
    lead = scale = f.context().constant(1)
    while degree(g, x) > 0:
        gap = degree(f, x) - degree(g, x)
        rest, steps = _divided(f, g, x)
        rest = times(rest, raised(initial(g, x), gap + 1 - steps))
        f, g = g, bounded(rest / times(lead, raised(scale, gap)))
        lead = initial(f, x)
        scale = raised(lead, gap) / raised(scale, gap - 1) if gap else scale
        if degree(g, x) == 0:
            return raised(g, degree(f, x)) / raised(scale, degree(f, x) - 1)
    return g


def monic(f: Poly) -> Poly:
    return f / f.leading_coefficient()


def factored(f: Poly) -> list[tuple[Poly, int]]:
    """Monic irreducible factors with their multiplicities, the simplest first."""
    if len(f) > 10:
        budget.check()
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


def homogeneous(f: Poly, scales: Mapping[int, int]) -> Poly:
    """Puts back each key of `scales`, which was set to 1, beside the variable that it maps to."""
    tops = {scale: degree(f, other) for scale, other in scales.items()}
    return f.context().from_dict(
        {
            tuple(tops[y] - powers[scales[y]] if y in tops else k for y, k in enumerate(powers)): c
            for powers, c in f.terms()
        }
    )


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
