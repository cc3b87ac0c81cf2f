"""Sums of rational multiples of square roots, with an exact test for zero."""

import math
from collections.abc import Iterable
from functools import lru_cache

from flint import arb, fmpq, fmpz

_FACTORED_BITS = 64
# FLINT tests what is left for primality, which takes seconds on a longer number.
_SIEVED_BITS = 1000
_SMALL_PRIMES = (2, 3, 5, 7, 11, 13)


def partial_factors(number: fmpz) -> list[tuple[fmpz, int]]:
    """(factor, power) for the small primes, and what is left."""
    if number.bit_length() <= _SIEVED_BITS:
        return list(number.factor_smooth(12, proved=0))
    factors = []
    for prime in map(fmpz, _SMALL_PRIMES):
        part = number.gcd(prime ** number.bit_length()) if number % prime == 0 else fmpz(1)
        factors.append((prime, round(math.log(int(part), int(prime)))))
        number //= part
    return [*factors, (number, 1)]


@lru_cache(maxsize=2**16)
def _split_square(number: int) -> tuple[int, int, bool]:
    """(s, r, known) with number = s² r; `known` says that r is certainly square-free."""
    square, rest, known = 1, 1, True
    for found, power in partial_factors(fmpz(number)):
        if found.bit_length() <= _FACTORED_BITS:
            factors = [(int(prime), power * count) for prime, count in found.factor()]
        elif found.is_square():
            factors = [(int(found.isqrt()), 2 * power)]
        else:
            factors, known = [(int(found), power)], known and power % 2 == 0
        for factor, count in factors:
            square *= factor ** (count // 2)
            rest *= factor ** (count % 2)
    return square, rest, known


def _collect(terms: Iterable[tuple[int, fmpq]]) -> "Surd | fmpq":
    """Add terms c·√r so that no two radicands differ by a square: then they are independent."""
    total: dict[int, fmpq] = {}
    all_known = True
    for number, coefficient in terms:
        square, radicand, known = _split_square(number)
        coefficient *= square
        all_known = all_known and known
        if not all_known and radicand not in total:
            for other in (1, *total):
                root = math.isqrt(radicand * other)
                if root * root == radicand * other:
                    radicand, coefficient = other, coefficient * fmpq(root, other)
                    break
        total[radicand] = total.get(radicand, 0) + coefficient
    total = {radicand: value for radicand, value in total.items() if value}
    return Surd(total) if total.keys() - {1} else total.get(1, fmpq(0))


def square_root(value: fmpq) -> "Surd | fmpq":
    """The root of a rational that is not negative."""
    return _collect([(int(value.p * value.q), fmpq(1, value.q))]) if value else value


def coprime_base(numbers: Iterable[int]) -> list[int]:
    """Pairwise coprime non-squares of whose powers each number is a product. No factoring."""
    base: list[int] = []
    pending = sorted(set(numbers))
    while pending:
        number = pending.pop()
        if number == 1:
            continue
        if (root := math.isqrt(number)) ** 2 == number:
            pending.append(root)
            continue
        for other in base:
            if (common := math.gcd(number, other)) > 1:
                base.remove(other)
                pending += [common, number // common, other // common]
                break
        else:
            base.append(number)
    return sorted(base)


def has_odd_power(number: int, factor: int) -> bool:
    odd = False
    while number % factor == 0:
        number, odd = number // factor, not odd
    return odd


def terms_of(value: "Surd | fmpq") -> dict[int, fmpq]:
    return value.terms if isinstance(value, Surd) else {1: fmpq(value)}


class Surd:
    """An irrational Σ c·√r, as {r: c}. Results that are rational come back as `fmpq`."""

    __slots__ = ("terms",)

    def __init__(self, terms: dict[int, fmpq]) -> None:
        self.terms = terms

    def __add__(self, other: "Surd | fmpq") -> "Surd | fmpq":
        if not isinstance(other, Surd | fmpq | int):
            return NotImplemented
        return _collect([*self.terms.items(), *terms_of(other).items()]) if other else self

    def __mul__(self, other: "Surd | fmpq") -> "Surd | fmpq":
        if isinstance(other, fmpq | int):
            return Surd({r: c * other for r, c in self.terms.items()}) if other else fmpq(0)
        if not isinstance(other, Surd):
            return NotImplemented
        return _collect(
            (r * s // (common := math.gcd(r, s)) ** 2, c * d * common)
            for r, c in self.terms.items()
            for s, d in other.terms.items()
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Surd | fmpq":
        return self * -1

    def __sub__(self, other: "Surd | fmpq") -> "Surd | fmpq":
        return self + -other

    def __rsub__(self, other: "Surd | fmpq") -> "Surd | fmpq":
        return -self + other

    def inverse(self) -> "Surd | fmpq":
        """Multiply by conjugates until the denominator is rational."""
        base = coprime_base(self.terms)
        factor = next(b for b in base if any(has_odd_power(r, b) for r in self.terms))
        conjugate = Surd({r: -c if has_odd_power(r, factor) else c for r, c in self.terms.items()})
        norm = self * conjugate
        return conjugate * (norm.inverse() if isinstance(norm, Surd) else 1 / norm)

    def enclosure(self) -> arb:
        return sum((arb(r).sqrt() * c for r, c in self.terms.items()), arb(0))

    def __str__(self) -> str:
        parts = [
            str(c) if r == 1 else {"1": "", "-1": "-"}.get(str(c), f"{c}*") + f"sqrt({fmpz(r)})"
            for r, c in sorted(self.terms.items())
        ]
        return " + ".join(parts).replace("+ -", "- ")

    __repr__ = __str__
