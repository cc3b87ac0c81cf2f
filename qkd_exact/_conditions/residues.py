"""Points of a triangular set modulo primes, where a polynomial is cheap to evaluate."""

import itertools
import random
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from flint import fmpz, nmod_mat, nmod_poly

from .polynomials import Poly, coefficients

_PRIMES = 300
# Modulo a prime that is 1 modulo this, roots of small numbers and of unity exist.
_SPLITTING = 16 * 9 * 5 * 7 * 11 * 13 * 17 * 19 * 23


class Residues(NamedTuple):
    prime: int
    values: list[int]

    def of(self, f: Poly) -> int:
        value = f(*self.values)
        return int(value.p % self.prime) * pow(int(value.q), -1, self.prime) % self.prime

    def matrix(self, rows: Sequence[Mapping[int, Poly]], width: int) -> nmod_mat:
        entries = [self.of(row[j]) if j in row else 0 for row in rows for j in range(width)]
        return nmod_mat(len(rows), width, entries, self.prime)


@cache
def _prime(index: int) -> int:
    start = (random.Random(index).getrandbits(60) | 2**61) // _SPLITTING * _SPLITTING + 1
    return next(p for p in itertools.count(start, _SPLITTING) if fmpz(p).is_prime())


def residue_points(links: Sequence[tuple[int, Poly]]) -> Iterator[Residues]:
    """Random points at which no initial vanishes, each modulo a prime of its own."""
    if not links:
        return
    polynomials = [(x, coefficients(f, x)) for x, f in links]
    for index in range(_PRIMES):
        prime, draw = _prime(index), random.Random(-index - 1 + 2**32)
        point = Residues(prime, [draw.randrange(prime) for _ in links[0][1].degrees()])
        for x, parts in polynomials:
            values = [point.of(f) for f in parts]
            if not values[-1] or not (roots := nmod_poly(values, prime).roots()):
                break
            point.values[x] = int(roots[0][0])
        else:
            yield point
