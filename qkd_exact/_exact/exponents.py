"""Variables for the rational powers of one atom, chosen so that their degrees stay low."""

import math
from collections.abc import Iterable
from fractions import Fraction

from flint import fmpz_mat

from .sums import Exponent

_DEGREE = 1000
_MOST_REDUCED = 100
# The sums of |coefficients| up to which a relation is kept, in the order tried.
_RELATION_LENGTHS = (30, 8, 3, 0)


def common_measures(
    powers: Iterable[Exponent], single: bool
) -> tuple[list[Fraction], dict[Exponent, list[int]]]:
    """Measures θ, and for each power the whole numbers w with power = Σ w·θ.

    0.3 and 0.7 share θ = 0.1. For 0.3 and 0.1234567 that would take degree 3000000, so each
    gets a measure, and only short relations between the powers are kept.
    """
    sizes = sorted({abs(Fraction(power)) for power in powers})
    scale = math.lcm(*(size.denominator for size in sizes))
    unit = Fraction(math.gcd(*(int(size * scale) for size in sizes)), scale)
    counts = [int(size / unit) for size in sizes]
    if single or counts[-1] <= _DEGREE or len(counts) > _MOST_REDUCED:
        measures, weights = [unit], [counts]
    else:
        relations = _orthogonal_lattice([counts], len(counts))
        for length in _RELATION_LENGTHS:
            short = [row for row in relations if sum(map(abs, row)) <= length]
            weights = _orthogonal_lattice(short, len(counts))
            if max(abs(w) for row in weights for w in row) <= _DEGREE:
                break
        # The counts satisfy every relation, so they lie in the span of the weights.
        W = fmpz_mat(weights)
        solution = (W * W.transpose()).solve(W * fmpz_mat([counts]).transpose())
        measures = [unit * Fraction(int(x.p), int(x.q)) for x in solution.entries()]
    return measures, {
        sign * size: [sign * row[k] for row in weights]
        for k, size in enumerate(sizes)
        for sign in (1, -1)
    }


def _orthogonal_lattice(rows: list[list[int]], size: int) -> list[list[int]]:
    """A short basis of the whole vectors that are orthogonal to the independent `rows`."""
    # LLL puts them first, if any other vector is longer than they are by its factor 2^size.
    heavy = math.prod(sum(map(abs, row)) for row in rows) << size
    lattice = [
        [int(j == k) for j in range(size)] + [heavy * row[k] for row in rows] for k in range(size)
    ]
    reduced = fmpz_mat(lattice).lll().tolist()
    return [[int(x) for x in row[:size]] for row in reduced if not any(row[size:])]
