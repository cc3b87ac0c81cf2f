"""Polynomials in a space's variables, written in the user's symbols."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from re import fullmatch
from typing import NamedTuple

from flint import fmpq

from .._base.errors import InputError
from .._base.precision import working_bits
from .._scalars.complexes import IMAGINARY_UNIT, UNIT, Complex
from .._scalars.reals import HALF, ZERO, Formula
from .._scalars.symbols import Scalar, grouped
from . import budget
from .closed_forms import spelled
from .polynomials import Poly, variables_of
from .space import Level, Space, Variable

# Powers of the plain variables; multiples of half angles; multiples of half growths.
_Powers = tuple[tuple[int, int], ...]
_Key = tuple[_Powers, _Powers, _Powers]
_Sum = dict[_Key, Complex]

_BRACKETED_TERMS = 16


class Term(NamedTuple):
    coefficient: fmpq
    factors: tuple[str, ...]


def sum_text(terms: Sequence[Term]) -> str:
    """Text that the input grammar reads."""
    parts = []
    for coefficient, factors in terms:
        number = [str(abs(coefficient.p))] * (abs(coefficient.p) != 1 or not factors)
        below = f"/{coefficient.q}" * (coefficient.q != 1)
        parts.append("-" * (coefficient < 0) + "*".join([*number, *factors]) + below)
    return " + ".join(parts).replace("+ -", "- ") or "0"


def bracketed(terms: Sequence[Term]) -> list[Term]:
    """With common factors taken out of some terms, if that is clearly shorter."""
    rest, groups = list(terms), []

    def holders(common: tuple[str, ...]) -> list[Term]:
        return [term for term in rest if {*common} <= {*term.factors}]

    while 2 < len(terms) <= _BRACKETED_TERMS:
        pairs = itertools.combinations(rest, 2)
        shared = [tuple(x for x in a.factors if x in b.factors) for a, b in pairs]
        common = max(shared, key=lambda c: (len(holders(c)) - 1) * len("".join(c)), default=())
        if not common:
            break
        inner = [Term(c, tuple(x for x in xs if x not in common)) for c, xs in holders(common)]
        [lowest] = in_lowest_terms([inner])
        scale = inner[0].coefficient / lowest[0].coefficient
        groups.append(Term(scale, (*common, f"({sum_text(lowest)})")))
        rest = [term for term in rest if term not in holders(common)]
    [short] = in_lowest_terms([groups + rest])
    return short if len(sum_text(short)) < 0.9 * len(sum_text(terms)) else list(terms)


def in_lowest_terms(sums: Sequence[Sequence[Term]]) -> list[list[Term]]:
    """All times one number: coprime integers, of which the first is positive."""
    numbers = [term.coefficient for terms in sums for term in terms]
    scale = reduce(fmpq.gcd, numbers, ZERO) * (-1 if numbers and numbers[0] < 0 else 1)
    return [[Term(c / scale, factors) for c, factors in terms] for terms in sums]


def equation_terms(f: Poly, space: Space) -> list[Term]:
    """Terms whose sum has the admissible zeros of f."""
    present = [space.variables[x] for x in variables_of(f)]
    if len(f) == 2 and sum(f.coeffs()) == 0 and all(map(_is_free_growth, present)):
        steps = [(x, int(a - b)) for x, (a, b) in enumerate(zip(*f.monoms(), strict=True))]
        return in_lowest_terms([_argument(tuple(s for s in steps if s[1]), space)])[0]
    if len(f) == 1 and [variable.kind for variable in present] == ["root"]:
        return [Term(fmpq(1), (str(present[0].unit),))]
    [terms] = in_lowest_terms(proportional_terms([(_without_roots(f, space), f * 0)], space))
    return terms


def _is_free_growth(variable: Variable) -> bool:
    return variable.kind == "growth" and variable.level > Level.CONSTANT


def _without_roots(f: Poly, space: Space) -> Poly:
    """A = B as A² = B², if neither is negative and they hold a root of symbols."""
    if len(f) != 2 or f.coeffs()[0] * f.coeffs()[1] > 0:
        return f
    odd = [space.variables[x] for powers in f.monoms() for x, k in enumerate(powers) if k % 2]
    if not all(v.sign for v in odd) or not any(v.kind == "root" and v.level for v in odd):
        return f
    first, second = (space.ring.term(c, powers) for powers, c in f.terms())
    return first * first - second * second


def proportional_terms(values: Sequence[tuple[Poly, Poly]], space: Space) -> list[list[Term]]:
    """Complex values (re, im), all times one positive factor, in the shortest spelling."""
    sums = [_expanded(re, im, space) for re, im in values]
    growths = {x for total in sums for key in total for x, _ in key[2]}
    spans = {x: [dict(key[2]).get(x, 0) for total in sums for key in total] for x in growths}
    centres = {x: (min(span) + max(span)) // 2 for x, span in spans.items()}
    lowest = {x: min(span) for x, span in spans.items()}
    try:
        spellings = [
            [_terms(_shifted(total, shift), space, hyperbolic) for total in sums]
            for shift, hyperbolic in ((centres, True), (lowest, False))[: 1 + bool(growths)]
        ]
    except InputError:  # A coefficient is past the limit on digits.
        raise budget.Unsettled from None
    return min(spellings, key=lambda spelling: sum(map(len, spelling)))


def _expanded(re: Poly, im: Poly, space: Space) -> _Sum:
    """With cos(θ/2) and sin(θ/2) multiplied out into powers of exp(iθ/2)."""
    ring, kinds = space.ring, [variable.kind for variable in space.variables]
    angles = [x for x, kind in enumerate(kinds) if kind == "cosine"]
    # The two variables of an angle come to stand for exp(iθ/2) and its inverse.
    images = list(ring.gens())
    for x in angles:
        u, v = images[x : x + 2]
        images[x : x + 2] = (u + v) / 2, (u - v) / 2
    total: dict[_Key, list[fmpq]] = defaultdict(lambda: [ZERO, ZERO])
    for start, part in enumerate((re, im)):
        turns: list[dict[tuple[int, ...], fmpq]] = [{}, {}, {}, {}]  # By the power of i.
        for exponents, coefficient in part.terms():
            turns[(start - sum(exponents[x + 1] for x in angles)) % 4][exponents] = coefficient
        for turn, terms in enumerate(turns):
            for exponents, coefficient in ring.from_dict(terms).compose(*images).terms():
                budget.check()
                powers = [(x, int(k)) for x, k in enumerate(exponents) if k]
                waves = ((x, int(exponents[x] - exponents[x + 1])) for x in angles)
                key = (
                    tuple((x, k) for x, k in powers if kinds[x] in ("symbol", "root", "opaque")),
                    tuple((x, k) for x, k in waves if k),
                    tuple((x, 2 * k) for x, k in powers if kinds[x] == "growth"),
                )
                total[key][turn % 2] += coefficient if turn < 2 else -coefficient
    return {key: Complex(*value) for key, value in total.items() if any(value)}


def _shifted(total: _Sum, shift: dict[int, int]) -> _Sum:
    def moved(growth: _Powers) -> _Powers:
        steps = ((x, dict(growth).get(x, 0) - by) for x, by in sorted(shift.items()))
        return tuple((x, k) for x, k in steps if k)

    return {(plain, wave, moved(growth)): c for (plain, wave, growth), c in total.items()}


def _argument(steps: _Powers, space: Space) -> list[Term]:
    def factors(unit: Scalar) -> tuple[str, ...]:
        text = str(unit)
        return () if text == "1" else (grouped(unit) if " " in text else text,)

    return [
        Term(space.variables[x].step * k * HALF, factors(space.variables[x].unit)) for x, k in steps
    ]


def _paired(steps: _Powers, space: Space, names: str) -> list[tuple[Complex, tuple[str, ...]]]:
    """An exponential, as the even function plus the odd one."""
    if not steps:
        return [(UNIT, ())]
    sign = 1 if steps[0][1] > 0 else -1
    text = sum_text(_argument(tuple((x, k * sign) for x, k in steps), space))
    even, odd = names.split()
    weight = Complex(fmpq(sign)) * (IMAGINARY_UNIT if odd == "sin" else UNIT)
    return [(UNIT, (f"{even}({text})",)), (weight, (f"{odd}({text})",))]


def _exponential(steps: _Powers, space: Space, *unit: str) -> list[tuple[Complex, tuple[str, ...]]]:
    argument = [Term(c, (*unit, *factors)) for c, factors in _argument(steps, space)]
    return [(UNIT, (f"exp({sum_text(argument)})",) * bool(steps))]


def _power_factors(variable: Variable, count: int) -> tuple[str, ...]:
    def powered(text: str, k: int) -> tuple[str, ...]:
        return (text if k == 1 else f"{text}^{k}",) * bool(k)

    text = str(variable.meaning)
    if variable.kind != "root":
        return powered(text if variable.kind == "symbol" else _factor_text(variable.meaning), count)
    whole, rest = divmod(count, variable.order)
    return powered(_factor_text(variable.unit), whole) + powered(
        _factor_text(variable.meaning), rest
    )


def _factor_text(value: Scalar) -> str:
    """Text that may be raised to a power."""
    if isinstance(value, Formula) and value.operation == "cos":
        with working_bits(512):
            return f"cos({spelled(value.operands[0])})"
    text = str(value)
    depths = itertools.accumulate((c == "(") - (c == ")") for c in text[text.find("(") : -1])
    is_closed = fullmatch(r"[a-z]*\(.*\)", text) and all(depths)
    return text if is_closed else grouped(value)


def _terms(total: _Sum, space: Space, hyperbolic: bool) -> list[Term]:
    def order(key: _Key) -> tuple[object, ...]:
        powers = dict(key[0])
        symbols = [-powers.get(x, 0) for x, v in enumerate(space.variables) if v.level]
        return symbols, [(x, -abs(k)) for x, k in (*key[1], *key[2], (len(symbols) + 999, 0))]

    def written(phases: bool) -> list[Term]:
        collected: dict[tuple[str, ...], Complex] = {}
        for plain, wave, growth in sorted(total, key=order):
            budget.check()
            ranked = sorted(plain, key=lambda power: bool(space.variables[power[0]].level))
            start = tuple(t for x, k in ranked for t in _power_factors(space.variables[x], k))
            waves = _exponential(wave, space, "i") if phases else _paired(wave, space, "cos sin")
            growths = (
                _paired(growth, space, "cosh sinh") if hyperbolic else _exponential(growth, space)
            )
            for c, middle in waves:
                for d, end in growths:
                    value, key = total[plain, wave, growth] * c * d, start + middle + end
                    collected[key] = collected[key] + value if key in collected else value
        return [
            Term(part, (*unit, *factors))
            for factors, value in collected.items()
            for part, unit in ((value.re, ()), (value.im, ("i",)))
            if part
        ]

    plain = written(False)
    is_complex = any("i" in term.factors for term in plain)
    return min(plain, written(True), key=len) if is_complex else plain
