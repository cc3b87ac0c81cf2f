"""Polynomials whose real zeros are fewer than their complex ones."""

import itertools
import math
from functools import cache

from flint import fmpq, fmpz, nmod_mpoly_ctx

from .polynomials import Poly, monic
from .space import Space

# Modulo a prime that is 1 modulo this, −1 and every product of small primes are squares.
_SPLITTING = 8 * 3 * 5 * 7 * 11 * 13
_PRIMES = 16


def real_equations(f: Poly, space: Space) -> list[Poly] | None:
    """Simpler polynomials whose common admissible zeros are those of the irreducible f."""
    if len(f) > 1 and space.is_semidefinite(f):
        return [space.ring.term(exp_vec=exponents) for exponents in f.monoms()]
    if len(f) > 2 and all(degree % 2 == 0 for degree in f.degrees()) and not _changes_sign(f):
        return _two_squares(monic(f))
    return None


def _changes_sign(f: Poly) -> bool:
    count = f.context().nvars()
    points = ([(7 * k + 3 * x) ** 3 % 23 - 11 for x in range(count)] for k in range(12))
    return any(f(*point) * f.leading_coefficient() < 0 for point in points)


@cache
def _primes() -> list[int]:
    # python-flint 0.9 cannot sort factors whose coefficients are past a C int.
    candidates = itertools.count(2**30 // _SPLITTING * _SPLITTING + 1, _SPLITTING)
    return list(itertools.islice((p for p in candidates if fmpz(p).is_prime()), _PRIMES))


def _two_squares(f: Poly) -> list[Poly] | None:
    """[a, b] with f = a² + k·b² and k > 0, which is how |z|² of a complex z looks.

    Modulo each prime, f has the factors a ± √−k·b. Their mean is lifted, and the result checked.
    """
    modulus, known, last = 1, dict[tuple[int, ...], int](), None
    for p in _primes():
        if (mean := _mean_of_factors(f, p)) is None:
            return None
        for exponents in known.keys() | mean.keys():
            old = known.get(exponents, 0)
            step = (mean.get(exponents, 0) - old) * pow(modulus, -1, p) % p
            known[exponents] = old + modulus * step
        modulus *= p
        a = f.context().from_dict({key: _lifted(value, modulus) for key, value in known.items()})
        if last is not None and a == last:
            return _with_second_square(f, a)
        last = a
    return None


def _mean_of_factors(f: Poly, p: int) -> dict[tuple[int, ...], int] | None:
    if any(c.q % p == 0 for c in f.coeffs()):
        return None
    residues = {exponents: int(c.p) * pow(int(c.q), -1, p) % p for exponents, c in f.terms()}
    _, halves = nmod_mpoly_ctx.get(f.context().names(), p, "lex").from_dict(residues).factor()
    if [count for _, count in halves] != [1, 1]:
        return None
    mean = (halves[0][0] + halves[1][0]) * pow(2, -1, p)
    return {exponents: int(c) for exponents, c in mean.terms()}


def _with_second_square(f: Poly, a: Poly) -> list[Poly] | None:
    rest = f - a * a
    if not rest or rest.leading_coefficient() < 0:
        return None
    _, found = rest.factor_squarefree()
    if any(count % 2 for _, count in found):
        return None
    return [a, math.prod((g for g, _ in found), start=f.context().constant(1))]


def _lifted(residue: int, modulus: int) -> fmpq:
    """The shortest fraction with this residue."""
    (r, s), (x, y) = (modulus, residue), (0, 1)
    while 2 * s * s > modulus:
        (r, s), (x, y) = (s, r % s), (y, x - r // s * y)
    return fmpq(s, y)
