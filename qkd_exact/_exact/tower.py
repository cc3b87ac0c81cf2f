"""Variables for the atoms of some numbers, and the relations that are known between them."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeAlias

from flint import acb, fmpq, fmpz

from .._base.precision import current_bits
from .._scalars.surds import coprime_base, has_odd_power, terms_of
from .expansion import Expansion
from .exponents import common_measures
from .sums import IMAGINARY, TURN, UNIT, Exponent, Monomial, Sum

# (variable, power) in the order of the variables.
Key: TypeAlias = tuple[tuple[int, int], ...]
Terms: TypeAlias = dict[Key, fmpq]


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


class Tower:
    """The variables of `sums`. Each is free, or a root of a polynomial in the earlier ones.

    The first `constants` variables generate a number field. It is `faithful` if it is known
    to hold every relation between the values, and `has_radicals` of other numbers than whole ones.
    """

    def __init__(self, expansion: Expansion, sums: Iterable[Sum]) -> None:
        self.variables: list[Variable] = []
        self.faithful, self.has_radicals = True, False
        self._expansion, self.long_phases = expansion, expansion.long_phases
        self._powers: dict[tuple[int, Exponent], Key] = {}
        # The variable of each whole number's square root.
        self.roots: dict[int, int] = {}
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
                self.roots[number] = self._add(root)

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
        """One of the sums in the variables, whose powers may be negative."""
        if len(number) == 1 and isinstance(constant := number.get(()), fmpq):
            return {(): constant}
        terms: Terms = {}
        for monomial, coefficient in number.items():
            for radicand, c in terms_of(coefficient).items():
                key, factor = self._keys.get((monomial, radicand)) or self._key(monomial, radicand)
                terms[key] = terms[key] + c * factor if key in terms else c * factor
        return terms

    def _key(self, monomial: Monomial, radicand: int) -> tuple[Key, int]:
        odd = [number for number in self.roots if has_odd_power(radicand, number)]
        factors = [pair for factor in monomial for pair in self._powers[factor]]
        key = joined([*factors, *((self.roots[number], 1) for number in odd)])
        self._keys[monomial, radicand] = key, math.isqrt(radicand // math.prod(odd))
        return self._keys[monomial, radicand]

    def cleared(self, numbers: Iterable[Sum]) -> list[Terms]:
        """The numbers times a common monomial, which is not zero and leaves no negative power."""
        found = [self.terms(number) for number in numbers]
        scale = _denominator({key for terms in found for key in terms})
        return [_shifted(terms, scale) for terms in found]

    def key_ball(self, key: Key) -> acb:
        bits, product = current_bits(), acb(1)
        for variable, power in key:
            if (variable, bits) not in self._values:
                self._values[variable, bits] = self.variables[variable].value()
            product *= self._values[variable, bits] ** power
        return product
