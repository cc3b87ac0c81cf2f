"""Sums of monomials in numbered atoms, with rational exponents and surds as coefficients."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TypeAlias

from flint import fmpq

from .._scalars.reals import ONE
from .._scalars.surds import Surd

Exponent: TypeAlias = int | Fraction
# (atom, exponent) in the order of the atoms.
Monomial: TypeAlias = tuple[tuple[int, Exponent], ...]
Sum: TypeAlias = dict[Monomial, Surd | fmpq]

# The first two atoms are e^(iπ), whose exponent is kept in (0, 1), and π.
TURN, PI = 0, 1
UNIT: Sum = {(): ONE}
IMAGINARY: Sum = {((TURN, Fraction(1, 2)),): ONE}


def total(sums: Iterable[Sum]) -> Sum:
    result: Sum = {}
    for terms in sums:
        for monomial, c in terms.items():
            result[monomial] = result[monomial] + c if monomial in result else c
    return {monomial: c for monomial, c in result.items() if c}


def times(left: Sum, right: Sum) -> Sum:
    result: Sum = {}
    for m, c in left.items():
        for n, d in right.items():
            monomial, sign = _product(m, n)
            term = c * d if sign > 0 else -(c * d)
            result[monomial] = result[monomial] + term if monomial in result else term
    return {monomial: c for monomial, c in result.items() if c}


@lru_cache(maxsize=2**14)
def _product(left: Monomial, right: Monomial) -> tuple[Monomial, int]:
    ((monomial, sign),) = single_term((*left, *right), ONE).items()
    return tuple((atom, _shared(power)) for atom, power in monomial), 1 if sign == ONE else -1


class _HashedFraction(Fraction):
    """Monomials are keys, and a plain fraction takes long to hash."""

    @cached_property
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:  # type: ignore[override]
        return self._hash


@lru_cache(maxsize=2**12)
def _shared(power: Exponent) -> Exponent:
    return int(power) if power.denominator == 1 else _HashedFraction(power)


def multiple(terms: Sum, factor: Surd | fmpq) -> Sum:
    return {monomial: c * factor for monomial, c in terms.items()}


def inverse_monomial(monomial: Monomial) -> Sum:
    return single_term(((atom, -power) for atom, power in monomial), ONE)


def single_term(factors: Iterable[tuple[int, Exponent]], coefficient: Surd | fmpq) -> Sum:
    powers: dict[int, Exponent] = {}
    for atom, power in factors:
        powers[atom] = powers.get(atom, 0) + power
    if TURN in powers:
        half_turns, powers[TURN] = divmod(powers[TURN], 1)
        coefficient = -coefficient if half_turns % 2 else coefficient
    return {tuple(sorted(pair for pair in powers.items() if pair[1])): coefficient}


def exponent_of(value: fmpq) -> Exponent:
    return int(value.p) if value.q == 1 else Fraction(int(value.p), int(value.q))


def rational(power: Exponent) -> fmpq:
    return fmpq(power.numerator, power.denominator)
