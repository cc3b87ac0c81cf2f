"""Exact numbers for balls that are known to be roots, angles or logarithms."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce

from flint import arb, fmpq, fmpq_poly

from .._scalars.reals import (
    HALF,
    ZERO,
    Formula,
    Real,
    ball,
    elementary,
    is_negative,
    reciprocal,
    root,
)
from .polynomials import Poly

_AGREEING_BITS = 200
_TURNS = 360


def _agree(x: arb, y: arb) -> bool:
    return bool(abs(x - y) <= abs(x) * arb(2) ** -_AGREEING_BITS)


def fraction_near(x: arb, largest_denominator: int) -> fmpq | None:
    if not x.is_finite() or not abs(x) < 2**64:
        return None
    middle = x.mid().fmpq()
    guess = Fraction(int(middle.p), int(middle.q)).limit_denominator(largest_denominator)
    value = fmpq(guess.numerator, guess.denominator)
    return value if _agree(x, arb(value)) else None


def exact_at(f: Poly, values: dict[int, Real]) -> Real:
    total = ZERO
    for exponents, term in f.terms():
        for x, count in enumerate(exponents):
            for _ in range(count):
                term = term * values[x]
        total = total + term
    return simplified(total)


def simplified(value: Real) -> Real:
    """A formula as the fraction that it seems to be. Witnesses are confirmed afterwards."""
    if not isinstance(value, Formula):
        return value
    fraction = fraction_near(ball(value), 10**6) if value else ZERO
    return value if fraction is None else fraction


def root_near(coefficients: Sequence[Real], near: arb) -> "Real | None":
    """The root in `near` of Σ c·xᵏ, by square roots or a cosine."""
    for value in _roots(list(coefficients), near):
        if _agree(near, ball(value)) or (not value and near.contains(0)):
            return simplified(value)
    return None


def _roots(coefficients: list[Real], near: arb) -> Iterator[Real]:
    if len(coefficients) > 2 and all(isinstance(c, fmpq) for c in coefficients):
        for factor, _ in fmpq_poly(coefficients).factor()[1]:
            if reduce(lambda total, c: total * near + c, factor.coeffs()[::-1], arb(0)).contains(0):
                coefficients = factor.coeffs()
    order = len(coefficients) - 1
    if order == 1:
        yield -coefficients[0] * reciprocal(coefficients[1])
        return
    if order == 2:
        c, b, _ = (x * reciprocal(coefficients[2]) for x in coefficients)
        if not is_negative(spread := b * b * HALF * HALF - c):
            yield from (root(spread) * sign - b * HALF for sign in (1, -1))
        return
    centre = -coefficients[-2] * reciprocal(coefficients[-1] * order)
    for shift in (ZERO, *map(fmpq, (1, -1, 2, -2))):
        for scale in (fmpq(2), fmpq(1), fmpq(4)):
            if turn := fraction_near(((near - shift) / scale).acos() / arb.pi(), _TURNS):
                yield elementary("cos", Formula("pi") * turn) * scale + shift
    centred = _shifted(coefficients, centre)
    if not any(centred[1::2]):
        offset = near - ball(centre)
        if (square := root_near(centred[::2], offset * offset)) is not None:
            yield root(square) * (1 if offset > 0 else -1) + centre


def _shifted(coefficients: list[Real], by: Real) -> list[Real]:
    """The coefficients of f(x + by)."""
    result = list(coefficients)
    for start in range(len(result) - 1):
        for k in reversed(range(start, len(result) - 1)):
            result[k] = result[k] + result[k + 1] * by
    return result


def tangent_near(near: arb, scale: Real) -> "Real | None":
    """The number in `near`, if it is `scale` times the tangent of a fraction of π."""
    turn = fraction_near((near / ball(scale)).atan() / arb.pi(), 2 * _TURNS)
    if not turn or turn.q == 2:
        return None
    angle = Formula("pi") * turn
    return simplified(elementary("sin", angle) * reciprocal(elementary("cos", angle)) * scale)


def angle_of(cosine: Real, sine: Real) -> Real:
    """θ in (−π, π], from a multiple of (cos θ/2, sin θ/2)."""
    if not sine or not cosine:
        return Formula("pi") if sine else ZERO
    tangent = simplified(sine * reciprocal(cosine))
    turn = fraction_near(2 * ball(tangent).atan() / arb.pi(), _TURNS)
    return Formula("pi") * turn if turn else elementary("atan", tangent) * 2


def logarithm(value: Real) -> Real:
    fraction = fraction_near(ball(value).log(), 10**6) if value - 1 else ZERO
    return elementary("log", value) if fraction is None else fraction


def spelled(value: Real) -> str:
    if isinstance(value, Formula) and (turn := fraction_near(ball(value) / arb.pi(), 10**6)):
        top = {1: "", -1: "-"}.get(int(turn.p), f"{turn.p}*")
        return f"{top}pi" + f"/{turn.q}" * bool(turn.q != 1)
    return str(value)
