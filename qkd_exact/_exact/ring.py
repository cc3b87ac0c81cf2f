"""Polynomials in the atoms of some numbers, modulo the relations that are known between them.

Giving each variable its value is a ring homomorphism into the complex numbers. So an element that
reduces to zero is zero, and one whose ball excludes zero is not. docs/proofs.md has the argument.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple, TypeAlias

from flint import acb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz, fmpz_poly

from .._base.precision import current_bits, working_bits
from .._scalars.surds import coprime_base, has_odd_power, terms_of
from .expansion import IMAGINARY, TURN, UNIT, Expansion, Exponent, Monomial, Sum
from .exponents import common_measures

# (variable, power) in the order of the variables.
Key: TypeAlias = tuple[tuple[int, int], ...]
Terms: TypeAlias = dict[Key, fmpq]

# Products of terms that one proof may spend on polynomials: some seconds' worth.
_BUDGET = 100_000_000
_CALL_COST = 100


class ProofTooCostly(Exception):
    """Exact arithmetic on these numbers is out of reach."""


class Variable(NamedTuple):
    """A root of unity of a prime power `order`, a root x^degree = radicand, or free (degree 0)."""

    value: Callable[[], acb]
    degree: int = 0
    radicand: Terms | None = None
    order: int = 0


def joined(factors: Iterable[tuple[int, int]]) -> Key:
    powers: dict[int, int] = {}
    for variable, power in factors:
        powers[variable] = powers.get(variable, 0) + power
    return tuple(sorted(pair for pair in powers.items() if pair[1]))


def _raised(key: Key, count: int) -> Key:
    return tuple((variable, power * count) for variable, power in key)


def _shifted(terms: Terms, key: Key) -> Terms:
    return {joined((*own, *key)): c for own, c in terms.items()} if key else terms


def _denominator(keys: Iterable[Key]) -> Key:
    needed: dict[int, int] = {}
    for variable, power in (factor for key in keys for factor in key):
        needed[variable] = max(needed.get(variable, 0), -power)
    return joined(needed.items())


class Ring:
    """The ring of `sums`. `height` is about the bits that it takes to tell their values from zero.

    The first `constants` variables generate a number field. The ring is `faithful` if it is known
    to hold every relation between the values, and `has_radicals` of other numbers than whole ones.
    """

    def __init__(self, expansion: Expansion, sums: Iterable[Sum], height: int) -> None:
        self.height, self.budget = height, _BUDGET
        self.variables: list[Variable] = []
        self.faithful, self.has_radicals = True, False
        self._expansion = expansion
        self._powers: dict[tuple[int, Exponent], Key] = {}
        self._roots: dict[int, int] = {}
        self._keys: dict[tuple[Monomial, int], tuple[Key, int]] = {}
        self._values: dict[tuple[int, int], acb] = {}
        powers, radicands = self._survey(sums)
        self._add_number_field(powers.pop(TURN, set()), radicands)
        self.constants = len(self.variables)
        free = []
        for atom in sorted(powers):
            if expansion.atoms[atom].function == "sum":
                self._add_radical(atom, powers[atom])
            else:
                self._add_free(atom, powers[atom])
                free.append(expansion.atoms[atom])
        # π is transcendental, and so are e and e^i together (Lindemann and Weierstrass).
        self.faithful &= [atom.function for atom in free] == ["pi"] or all(
            atom.function == "exp" and atom.body in (UNIT, IMAGINARY) for atom in free
        )

    def _survey(self, sums: Iterable[Sum]) -> tuple[dict[int, set[Exponent]], set[int]]:
        """The exponents of each atom, and the radicands, also inside the sums that are atoms."""
        powers: dict[int, set[Exponent]] = {}
        radicands: set[int] = set()
        pending = list(sums)
        while pending:
            for monomial, c in pending.pop().items():
                if not isinstance(c, fmpq):
                    radicands.update(c.terms)
                for atom, power in monomial:
                    if atom not in powers and self._expansion.atoms[atom].function == "sum":
                        pending.append(self._expansion.atoms[atom].body)
                    powers.setdefault(atom, set()).add(power)
        return powers, radicands

    def _add(self, variable: Variable) -> int:
        self.variables.append(variable)
        return len(self.variables) - 1

    def _add_number_field(self, turns: set[Exponent], radicands: set[int]) -> None:
        order = math.lcm(*(Fraction(turn, 2).denominator for turn in turns))
        # These primes have their square root in the cyclotomic field, once it holds i.
        shared = [
            int(p)
            for p, count in fmpz(order).factor()
            if (p > 2 or count > 2) and any(has_odd_power(r, int(p)) for r in radicands)
        ]
        self.order: int = math.lcm(order, 4) if any(p % 4 == 3 for p in shared) else order
        for prime, count in fmpz(self.order).factor():
            size = int(prime**count)
            value = partial(self._expansion.value, TURN, Fraction(2, size))
            self._add(Variable(value, size - size // int(prime), order=size))
        for turn in turns:
            self._powers[TURN, turn] = self._root_of_unity(Fraction(turn, 2))
        for number in coprime_base([*radicands, *(int(p) for p, _ in fmpz(order).factor())]):
            if any(has_odd_power(r, number) for r in radicands):
                root = Variable(partial(acb.sqrt, acb(number)), 2, {(): fmpq(number)})
                if number in shared:
                    root = root._replace(degree=1, radicand=self._gauss_sum(number))
                self._roots[number] = self._add(root)

    def _root_of_unity(self, part: Fraction) -> Key:
        """e^(2πi·part), split over the prime powers of the order."""
        count = int(part * self.order)
        return joined(
            (k, count * pow(self.order // x.order, -1, x.order) % x.order)
            for k, x in enumerate(self.variables)
            if x.order
        )

    def _gauss_sum(self, prime: int) -> Terms:
        """√prime in roots of unity."""
        parts = [Fraction(1, 8), Fraction(-1, 8)]
        if prime > 2:
            turn = Fraction(prime % 4 == 3, 4)
            parts = [Fraction(k * k, prime) - turn for k in range(prime)]
        return {key: fmpq(n) for key, n in Counter(map(self._root_of_unity, parts)).items()}

    def _add_free(self, atom: int, powers: set[Exponent]) -> None:
        whole = self._expansion.atoms[atom].function in ("log", "atan")
        measures, weights = common_measures(powers, single=whole)
        self.faithful &= len(measures) == 1
        added = [self._add(Variable(partial(self._expansion.value, atom, x))) for x in measures]
        for power in powers:
            self._powers[atom, power] = joined(zip(added, weights[power], strict=True))

    def _add_radical(self, atom: int, powers: set[Exponent]) -> None:
        """Roots of prime degree, one on another. Each is scaled to be free of denominators."""
        body = self.terms(self._expansion.atoms[atom].body)
        scale = _denominator(body)
        radicand, reached = _shifted(body, scale), 1
        degree = math.lcm(*(power.denominator for power in powers))
        for step in [int(p) for p, count in fmpz(degree).factor() for _ in range(count)] or [1]:
            reached *= step
            value = partial(self._scaled_value, atom, Fraction(1, reached), scale)
            last = self._add(Variable(value, step, _shifted(radicand, _raised(scale, step - 1))))
            radicand = {((last, 1),): fmpq(1)}
        for power in powers:
            self._powers[atom, power] = _raised(
                joined([(last, 1), *_raised(scale, -1)]), int(power * degree)
            )
        if degree > 1:
            self.faithful, self.has_radicals = False, True

    def _scaled_value(self, atom: int, power: Exponent, scale: Key) -> acb:
        return self._expansion.value(atom, power) * self.key_ball(scale)

    def terms(self, number: Sum) -> Terms:
        """One of the ring's sums in its variables, whose powers may be negative."""
        terms: Terms = {}
        for monomial, coefficient in number.items():
            for radicand, c in terms_of(coefficient).items():
                key, factor = self._keys.get((monomial, radicand)) or self._key(monomial, radicand)
                terms[key] = terms[key] + c * factor if key in terms else c * factor
        return terms

    def _key(self, monomial: Monomial, radicand: int) -> tuple[Key, int]:
        odd = [number for number in self._roots if has_odd_power(radicand, number)]
        factors = [pair for factor in monomial for pair in self._powers[factor]]
        key = joined([*factors, *((self._roots[number], 1) for number in odd)])
        self._keys[monomial, radicand] = key, math.isqrt(radicand // math.prod(odd))
        return self._keys[monomial, radicand]

    def cleared(self, numbers: Iterable[Sum]) -> list[Terms]:
        """The numbers times a common monomial, which is not zero and leaves no negative power."""
        found = [self.terms(number) for number in numbers]
        scale = _denominator({key for terms in found for key in terms})
        return [_shifted(terms, scale) for terms in found]

    @cached_property
    def context(self) -> fmpq_mpoly_ctx:
        """Its generators are the variables in reverse, so that a relation leads with its own."""
        return fmpq_mpoly_ctx.get(("x", len(self.variables)), "lex")

    def element(self, terms: Terms) -> fmpq_mpoly:
        spelt = {}
        for key, c in terms.items():
            powers = [0] * len(self.variables)
            for variable, power in key:
                powers[~variable] = power
            spelt[tuple(powers)] = c
        return self.context.from_dict(spelt)

    def terms_in(self, element: fmpq_mpoly) -> Terms:
        return {
            tuple((k, int(power)) for k, power in enumerate(reversed(powers)) if power): c
            for powers, c in element.terms()
        }

    @cached_property
    def relations(self) -> dict[int, fmpq_mpoly]:
        """A monic polynomial for each variable that is not free, the latest first."""
        relations = {}
        for k, x in reversed(list(enumerate(self.variables))):
            if x.order:
                coefficients = enumerate(fmpz_poly.cyclotomic(x.order).coeffs())
                relations[k] = self.element({((k, j),): c for j, c in coefficients})
            elif x.radicand is not None:
                relations[k] = self.element({((k, x.degree),): 1}) - self.element(x.radicand)
        return relations

    def spend(self, amount: int) -> None:
        self.budget -= amount + _CALL_COST
        if self.budget < 0:
            raise ProofTooCostly

    def reduced(self, element: fmpq_mpoly) -> fmpq_mpoly:
        """The one form of an element in which no variable reaches its degree."""
        degrees = element.degrees() if self.relations else ()
        for k, relation in self.relations.items():
            x = self.variables[k]
            if (power := int(degrees[~k])) >= x.degree:
                steps = 1 if x.order else power // x.degree
                self.spend(len(element) * math.comb(len(relation) - 2 + steps, steps))
                element %= relation
                degrees = element.degrees()
        return element

    def times(self, left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
        """The product, not reduced."""
        bits = left.leading_coefficient().height_bits() + right.leading_coefficient().height_bits()
        self.spend(len(left) * len(right) * (1 + bits // 128) + bits // 8)
        return left * right

    def gcd(self, left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
        """As polynomials, without the relations."""
        if min(len(left), len(right)) > 1:
            # FLINT works densely in the degree.
            degree = int(max(left.total_degree(), right.total_degree()))
            self.spend(20 * (len(left) + len(right) + degree) * (1 + degree // 50))
        return left.gcd(right)

    def key_ball(self, key: Key) -> acb:
        bits, product = current_bits(), acb(1)
        for variable, power in key:
            if (variable, bits) not in self._values:
                self._values[variable, bits] = self.variables[variable].value()
            product *= self._values[variable, bits] ** power
        return product

    def ball(self, element: fmpq_mpoly) -> acb:
        return sum((self.key_ball(key) * c for key, c in self.terms_in(element).items()), acb(0))

    def is_nonzero(self, element: fmpq_mpoly) -> bool:
        """Whether the value of a reduced element is certainly not zero."""
        if self.faithful or len(element) <= 1:
            return bool(element)
        for bits in (128, 8 * self.height + 4096):
            self.spend(len(element) * (50 + bits // 16))
            with working_bits(bits):
                if abs(self.ball(element)) > 0:
                    return True
        return False

    def is_zero(self, element: fmpq_mpoly) -> bool:
        """Whether the value of a reduced element is certainly zero.

        A radical may already lie in the ring below it, as √(3 + 2√2) = 1 + √2 does. Then a
        value is zero if its norm is and the other factors of the norm are not.
        """
        last = max(self.algebraic_variables(element), default=-1)
        if last < self.constants or self.is_nonzero(element):
            return not element
        cofactor = self.cofactor(element, last)
        if self.is_nonzero(cofactor):
            return self.is_zero(self.reduced(self.times(element, cofactor)))
        powers = range(self.variables[last].degree)
        return all(self.is_zero(self._coefficient(element, last, power)) for power in powers)

    def algebraic_variables(self, element: fmpq_mpoly) -> list[int]:
        degrees = element.degrees()
        return [k for k in self.relations if degrees[~k] > 0]

    def _coefficient(self, element: fmpq_mpoly, variable: int, power: int) -> fmpq_mpoly:
        position = len(self.variables) - 1 - variable
        return (element // self.context.gen(position) ** power).subs({position: 0})

    def cofactor(self, element: fmpq_mpoly, variable: int) -> fmpq_mpoly:
        """±(the other conjugates over one variable), by Faddeev and LeVerrier's recurrence."""
        x = self.variables[variable]
        # Beside 1, only the primitive roots of unity of prime order have a trace.
        step = x.order - x.degree
        traces = {0: x.degree} | dict.fromkeys(range(step, x.degree, step) if step else (), -step)
        cofactor = self.context.constant(1)
        for k in range(1, x.degree):
            product = self.reduced(self.times(element, cofactor))
            self.spend(len(traces) * (len(product) + _CALL_COST))
            trace = sum(self._coefficient(product, variable, j) * c for j, c in traces.items())
            cofactor = product - trace / k
        return cofactor
