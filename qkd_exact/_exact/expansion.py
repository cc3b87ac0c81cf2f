"""Real numbers written as sums of monomials in a few atoms, such as π, e^i and 1 + √2.

Each rule here is an identity, so a sum has the value of the number that it came from.
"""

import math
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flint import acb, fmpq

from .._base.precision import working_bits
from .._scalars.reals import HALF, ONE, Formula, Real, ball, is_negative
from .._scalars.surds import partial_factors, square_root, terms_of
from .sums import (
    IMAGINARY,
    PI,
    TURN,
    UNIT,
    Exponent,
    Monomial,
    Sum,
    exponent_of,
    inverse_monomial,
    multiple,
    rational,
    single_term,
    times,
    total,
)

# Past these, a value is still exact, but becomes an atom whose relations are not used.
_TERMS = 2000
_ROOT_OF_UNITY = 1000
_RADICAL = 100
# With `long_roots`, the order may also divide this: a multiple of π with six decimals.
_LONG_ORDER = 10**6 * 9 * 7


class Atom(NamedTuple):
    """`function` of `body`. A "sum" is its body, which is positive; exp(x)^q means exp(q·x)."""

    function: str
    body: Sum
    real: bool = True

    @property
    def positive(self) -> bool:
        return self.real and self.function not in ("log", "atan")


class _LongPhase(Exception):
    """A root of unity has too high an order."""


class Expansion:
    """The `sums` of some numbers, and their `atoms`; the body of each holds only earlier ones.

    A formula that seems to vanish is taken as zero. Its own sum goes to `assumed_zero`.
    With `long_phases`, roots of unity such as e^(0.1234iπ) are free atoms, which is cheaper but
    forgets relations. `long_roots` keeps them as roots where it can.
    """

    def __init__(self, numbers: list[Real], long_roots: bool = False) -> None:
        self._long_roots = long_roots
        try:
            self._expand_all(numbers, long_phases=False)
        except _LongPhase:
            self._expand_all(numbers, long_phases=True)

    def _expand_all(self, numbers: list[Real], long_phases: bool) -> None:
        self.long_phases = long_phases
        self.atoms = [Atom("turn", {}, real=False), Atom("pi", {})]
        self.assumed_zero: list[Sum] = []
        self._positions: dict[object, int] = {}
        self._known: dict[int, Sum] = {}
        self._names: dict[int, int] = {}
        self._spellings: dict[tuple[int | str, ...], int] = {}
        self.sums = [self._expand(x) for x in numbers]

    def value(self, atom: int, power: Exponent) -> acb:
        """A ball around atom^power, at the current precision."""
        function, body, _ = self.atoms[atom]
        if function == "turn":
            return acb(rational(power)).exp_pi_i()
        inner = self._ball(body)
        if function == "exp":
            return (inner * rational(power)).exp()
        base = inner.real if function == "sum" else getattr(inner.real, function)()
        return acb(base ** (int(power) if power.denominator == 1 else rational(power)))

    def _ball(self, terms: Sum) -> acb:
        result = acb(0)
        for monomial, c in terms.items():
            result += math.prod((self.value(*factor) for factor in monomial), start=acb(ball(c)))
        return result

    def _expand(self, number: Real) -> Sum:
        if not isinstance(number, Formula):
            return {(): number} if number else {}
        if (name := self._name(number)) not in self._known:
            terms = self._formula(number)
            if number.vanishes:
                self.assumed_zero.append(terms)
                terms = {}
            elif len(terms) > _TERMS:
                terms = self._opaque(terms, number)
            self._known[name] = terms
        return self._known[name]

    def _name(self, formula: Formula) -> int:
        """The same number for formulas that are spelt alike, as those of a lattice are."""
        if id(formula) not in self._names:
            parts = (self._name(x) if isinstance(x, Formula) else str(x) for x in formula.operands)
            spelling = formula.operation, *parts
            self._names[id(formula)] = self._spellings.setdefault(spelling, len(self._spellings))
        return self._names[id(formula)]

    def _formula(self, formula: Formula) -> Sum:
        operands = formula.operands
        parts = [self._expand(x) for x in operands]
        match formula.operation:
            case "pi":
                return {((PI, 1),): ONE}
            case "+":
                return total(parts)
            case "*":
                if math.prod(map(len, parts)) > _TERMS:
                    pairs = zip(parts, operands, strict=True)
                    parts = [self._opaque(p, x) if len(p) > 1 else p for p, x in pairs]
                return reduce(times, parts)
            case "sqrt":
                return self._power(parts[0], Fraction(1, 2))
            case "^" if isinstance(power := operands[1], fmpq):
                if is_negative(operands[0]):
                    size = self._power(multiple(parts[0], -ONE), exponent_of(power))
                    return multiple(size, (-ONE) ** (power.p % 2))
                return self._power(parts[0], exponent_of(power))
            case "^":
                return self._exp(times(parts[1], self._log(parts[0])))
            case "log":
                return self._log(parts[0])
            case "atan":
                return {((self._atom("atan", parts[0]), 1),): ONE} if parts[0] else {}
            case "exp":
                return self._exp(parts[0])
        return self._trigonometric(formula.operation, parts[0])

    def _trigonometric(self, function: str, argument: Sum) -> Sum:
        if function in ("cos", "sin"):
            argument = times(argument, IMAGINARY)
        rising, falling = self._exp(argument), self._exp(multiple(argument, -ONE))
        sign = {"cos": ONE, "cosh": ONE, "sin": -ONE, "sinh": -ONE}[function]
        half = multiple(total((rising, multiple(falling, sign))), HALF)
        return times(half, multiple(IMAGINARY, -ONE)) if function == "sin" else half

    def _atom(self, function: str, body: Sum, real: bool = True) -> int:
        key = function, frozenset((m, frozenset(terms_of(c).items())) for m, c in body.items())
        if key not in self._positions:
            self._positions[key] = len(self.atoms)
            self.atoms.append(Atom(function, body, real))
        return self._positions[key]

    def _free_power(self, body: Sum, power: Exponent) -> Sum:
        """A power of a positive number, as exp(power·log body)."""
        return {((self._atom("exp", {((self._atom("log", body), 1),): ONE}), power),): ONE}

    def _opaque(self, terms: Sum, number: Real) -> Sum:
        sign = -ONE if is_negative(number) else ONE
        return multiple(self._free_power(multiple(terms, sign), 1), sign)

    def _split(self, terms: Sum) -> tuple[fmpq, Monomial, Sum]:
        """terms = content · monomial · rest, where the first two are positive."""
        powers = [dict(monomial) for monomial in terms]
        atoms = sorted({atom for found in powers for atom in found if self.atoms[atom].positive})
        lowest = ((atom, min(found.get(atom, 0) for found in powers)) for atom in atoms)
        monomial = tuple(factor for factor in lowest if factor[1])
        rest = times(terms, inverse_monomial(monomial))
        content = abs(min(terms_of(rest[min(rest)]).items())[1])
        return content, monomial, multiple(rest, 1 / content)

    def _power(self, base: Sum, power: Exponent) -> Sum:
        """A rational power of a number that is not negative."""
        if not base or not power:
            return {} if power else UNIT
        content, monomial, rest = self._split(base)
        factors = [self._rational_power(content, power), self._sum_power(rest, power)]
        return reduce(times, factors, single_term(((a, e * power) for a, e in monomial), ONE))

    def _rational_power(self, base: fmpq, power: Exponent) -> Sum:
        whole, part = divmod(power, 1)
        if power.denominator <= 2:
            return {(): base**whole * (square_root(base) if part else ONE)}
        return self._sum_power({(): base}, power)

    def _sum_power(self, body: Sum, power: Exponent) -> Sum:
        if body == UNIT:
            return UNIT
        count = math.ceil(max(power, -power))
        length = sum(len(terms_of(c)) for c in body.values())
        if (
            max(count, power.denominator) > _RADICAL
            or math.comb(length + count - 1, count) > _TERMS
        ):
            return self._free_power(body, power)
        if power == count:
            return reduce(times, [body] * count)
        return {((self._atom("sum", body), power),): ONE}

    def _log(self, argument: Sum) -> Sum:
        content, monomial, rest = self._split(argument)
        # Variables are divided by, so the logarithm of a disguised 1 must not be split off.
        bodies = [self.atoms[k].body for k, _ in monomial if self.atoms[k].function == "sum"]
        with working_bits(128):
            if not all(x == UNIT or abs(self._ball(x) - 1) > 0 for x in (rest, *bodies)):
                return {((self._atom("log", argument), 1),): ONE}
        logs: list[Sum] = []
        factors: list[tuple[Sum, Exponent]] = [(rest, 1)]
        for number, sign in ((content.p, 1), (content.q, -1)):
            factors += [({(): fmpq(p)}, sign * count) for p, count in partial_factors(number)]
        for atom, power in monomial:
            function, body, _ = self.atoms[atom]
            if function == "exp":
                logs.append(multiple(body, rational(power)))
            else:
                factors.append((body if function == "sum" else {((atom, 1),): ONE}, power))
        logs += [
            {((self._atom("log", body), 1),): rational(power)}
            for body, power in factors
            if power and body != UNIT
        ]
        return total(logs)

    def _exp(self, argument: Sum) -> Sum:
        product = UNIT
        for monomial, coefficient in argument.items():
            for radicand, c in terms_of(coefficient).items():
                power = exponent_of(c)
                factor = self._algebraic_exp(monomial, power) if radicand == 1 else None
                if factor is None or len(factor) * len(product) > _TERMS:
                    real = all(self.atoms[atom].real for atom, _ in monomial)
                    body = {monomial: square_root(fmpq(radicand))}
                    factor = {((self._atom("exp", body, real), power),): ONE}
                product = times(product, factor)
        return product

    def _algebraic_exp(self, monomial: Monomial, power: Exponent) -> Sum | None:
        """exp(power·monomial), where the monomial is iπ, log x or i·atan x."""
        imaginary = monomial[:1] in IMAGINARY
        factors = monomial[imaginary:]
        if len(factors) != 1 or factors[0][1] != 1:
            return None
        function, body, _ = self.atoms[factors[0][0]]
        if (function, imaginary) == ("pi", True):
            kept = self._long_roots and _LONG_ORDER % power.denominator == 0
            if power.denominator > _ROOT_OF_UNITY and not (kept or self.long_phases):
                raise _LongPhase
            # Beside a long phase, its multiples must stay powers of the same atom.
            if not (self.long_phases and 12 % power.denominator):
                return single_term([(TURN, power)], ONE)
        if (function, imaginary) == ("log", False):
            return self._power(body, power)
        if (function, imaginary) == ("atan", True) and power.denominator in (1, 2, 4):
            return self._rotation(body, power)
        return None

    def _rotation(self, tangent: Sum, power: Exponent) -> Sum | None:
        """exp(i·power·atan tangent), through the cosine and sine of the angle or of its halves."""
        count = abs(power.numerator)
        if count > _RADICAL or math.comb(len(tangent) + count, count) > _TERMS:
            return None
        cosine = self._power(total((UNIT, times(tangent, tangent))), Fraction(-1, 2))
        sine = multiple(times(tangent, cosine), ONE if power > 0 else -ONE)
        for _ in range(power.denominator // 2):
            square = multiple(total((UNIT, cosine)), HALF)
            cosine = self._power(square, Fraction(1, 2))
            sine = multiple(times(sine, self._power(square, Fraction(-1, 2))), HALF)
        return reduce(times, [total((cosine, times(sine, IMAGINARY)))] * count)
