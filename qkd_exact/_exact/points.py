"""Values for a ring's variables in a finite field that satisfy all of its relations."""

import random
from collections.abc import Iterator
from itertools import islice

from flint import (
    fmpz,
    fmpz_mod_poly_ctx,
    fq_default,
    fq_default_ctx,
    fq_default_poly_ctx,
    nmod,
)

from .ring import Ring
from .tower import Key, Variable

_LARGEST_PRIME = 2**61
# So many primes in a row without a point end the search.
_PATIENCE = 600


def primes(order: int = 1) -> Iterator[int]:
    """Word-size primes whose fields hold the roots of unity of this order."""
    step = 2 * order
    candidates = range((_LARGEST_PRIME - 2) // step * step + 1, _LARGEST_PRIME // 2, -step)
    return (p for p in candidates if fmpz(p).is_prime())


class Point:
    """A ring homomorphism into GF(p²), whose elements are a + b√nonsquare."""

    def __init__(self, prime: int, nonsquare: int, values: list[fq_default]) -> None:
        self.prime, self.nonsquare, self.values = prime, nonsquare, values
        # How many coordinates over GF(p) a value needs.
        self.width = 2 if any(value.to_list()[1] for value in values) else 1
        self._monomials: dict[Key, tuple[nmod, nmod]] = {}

    def monomial(self, key: Key) -> tuple[nmod, nmod]:
        if key not in self._monomials:
            a, b = _product(self.values, key).to_list() if key else (1, 0)
            self._monomials[key] = nmod(a, self.prime), nmod(b, self.prime)
        return self._monomials[key]


def _product(values: list[fq_default], key: Key) -> fq_default:
    product = 1
    for variable, power in key:
        product *= values[variable] ** power
    return product


class _Chooser:
    """The points of a ring at one prime."""

    def __init__(self, ring: Ring, prime: int) -> None:
        self.ring, self.prime, self.random = ring, prime, random.Random(prime)
        self.nonsquare = next(k for k in range(2, prime) if fmpz(k).jacobi(prime) < 0)
        if ring.variables:
            modulus = fmpz_mod_poly_ctx(prime)([-self.nonsquare, 0, 1])
            self.field = fq_default_ctx(prime, 2, modulus=modulus)

    def choices(self, x: Variable, earlier: list[fq_default]) -> list[fq_default]:
        if x.order:
            powers = (pow(k, (self.prime - 1) // x.order, self.prime) for k in range(2, self.prime))
            step = x.order - x.degree
            root = self.field(next(w for w in powers if pow(w, step, self.prime) != 1))
            return [root**k for k in range(1, x.order) if k * step % x.order]
        if x.radicand is None:
            return [self.field(self.random.randrange(1, self.prime))]
        if any(c.q % self.prime == 0 for c in x.radicand.values()):
            return []
        radicand = sum(self.field(c.p) / c.q * _product(earlier, k) for k, c in x.radicand.items())
        if radicand == 0:
            return []
        if x.degree == 2:
            return [root := radicand.sqrt(), -root] if radicand.is_square() else []
        equation = fq_default_poly_ctx(self.field)([-radicand, *[0] * (x.degree - 1), 1])
        return sorted((root for root, _ in equation.roots()), key=lambda root: root.to_list())

    def point(self, given: list[fq_default]) -> Point | None:
        """The values `given`, and random ones for the later variables."""
        values = list(given)
        for x in self.ring.variables[len(given) :]:
            if not (choices := self.choices(x, values)):
                return None
            values.append(self.random.choice(choices))
        return Point(self.prime, self.nonsquare, values)

    def embeddings(self) -> list[Point] | None:
        found: list[list[fq_default]] = [[]]
        for x in self.ring.variables[: self.ring.constants]:
            extended = [[*values, root] for values in found for root in self.choices(x, values)]
            if len(extended) != len(found) * x.degree or extended[0][-1].to_list()[1]:
                return None
            found = extended
        if self.ring.constants < len(self.ring.variables):
            found.append(found[0])
        points = [point for values in found if (point := self.point(values))]
        return points if len(points) == len(found) else None


def random_points(ring: Ring) -> Iterator[Point]:
    """One point for each prime that has one."""
    for prime in islice(primes(ring.order), _PATIENCE):
        if point := _Chooser(ring, prime).point([]):
            yield point


def embeddings(ring: Ring) -> Iterator[list[Point]]:
    """For one prime after another, a point in GF(p) over each embedding of the number field.

    If the ring has further variables, one more point lies over the first embedding again.
    """
    misses = 0
    for prime in primes(ring.order):
        found = _Chooser(ring, prime).embeddings()
        misses = 0 if found else misses + 1
        if misses > _PATIENCE:
            return
        if found:
            yield found
