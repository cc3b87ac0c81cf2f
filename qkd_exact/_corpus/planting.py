"""Systems whose structure is planted in Kalman coordinates, then hidden by exact maps."""

import math
import random
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from flint import fmpq, fmpq_mat

from .._base import limits
from .._base.errors import InputError
from .._base.layout import (
    UNOBSERVABLE,
    ZERO_BLOCKS_OF_H,
    Array,
    Dimensions,
    block_columns,
    block_slices,
    kalman_pairs,
    sharp_bar,
    times_j,
    times_j_bar,
)
from .._base.numbers import entries_of, mapped
from .._exact.matrices import rational_matrix
from .._exact.structure import observable_dimension_bound
from .._model.system import System
from .._model.tolerance import read_fraction

_Option = TypeVar("_Option")

_ATTEMPTS = 200
# Gaussian integers a, b with |a|² + |b|² = 9, so that [[a, b], [−b*, a*]]/3 is unitary.
_ROTATIONS = ((1 + 2j, 2), (2 + 1j, 2j), (2 + 2j, 1), (2, 1 - 2j), (1j, 2 - 2j))


class Planted(NamedTuple):
    """An exact system, its true structure, and a valid T as exact strings."""

    system: System
    dimensions: Dimensions
    orthogonal: bool
    T: list[list[str]]

    def rounded(self) -> System:
        """The same system as somebody would hold it in float64."""
        matrices = self.system.to_numpy()
        return System.from_matrices(matrices.H, matrices.C, matrices.D, precision=53)


def integer(generator: random.Random, lowest: int, highest: int) -> int:
    """From `random()` alone, the one method whose stream Python keeps across versions."""
    return lowest + int(generator.random() * (highest - lowest + 1))


def choice(generator: random.Random, options: Sequence[_Option]) -> _Option:
    return options[integer(generator, 0, len(options) - 1)]


def _integers(generator: random.Random, rows: int, columns: int) -> Array:
    values = [fmpq(integer(generator, -9, 9)) for _ in range(rows * columns)]
    return np.array(values, dtype=object).reshape(rows, columns)


def _product(*factors: Array) -> Array:
    total = rational_matrix(factors[0])
    for factor in factors[1:]:
        total *= rational_matrix(factor)
    return entries_of(total)


def unitary(generator: random.Random, modes: int) -> Array:
    """The quadrature form of a dense unitary matrix with small rational entries."""
    phases = [choice(generator, (3 + 4j, 4 - 3j, 5j, -5)) for _ in range(modes)]
    # Gaussian integers below 2^53 are exact as complex floats.
    matrix, denominator = np.diag(np.array(phases, dtype=complex)), 5
    for _ in range(math.ceil(math.log2(modes)) + 1 if modes > 1 else 0):
        order = sorted(range(modes), key=lambda _: generator.random())
        turned, denominator = 3 * matrix, 3 * denominator
        for i, j in zip(order[::2], order[1::2], strict=False):
            a, b = map(complex, choice(generator, _ROTATIONS))
            turned[i] = a * matrix[i] + b * matrix[j]
            turned[j] = a.conjugate() * matrix[j] - b.conjugate() * matrix[i]
        matrix = turned
    real = np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])
    return mapped(lambda x: fmpq(int(x), denominator), real)


def _hiding_map(generator: random.Random, dimensions: Dimensions, squeezing: fmpq) -> Array:
    """A T with TᵀJT = J̄ whose singular values reach `squeezing`."""
    modes = sum(dimensions)
    T = unitary(generator, modes)
    if squeezing != 1 and modes:
        factors = [squeezing] + [choice(generator, (squeezing, fmpq(1))) for _ in range(modes - 1)]
        stretch = np.array(factors + [1 / x for x in factors], dtype=object)
        T = _product(T * stretch, unitary(generator, modes))
    order = np.argsort(np.array(kalman_pairs(dimensions), dtype=int).T.ravel())
    return np.asarray(T[:, order])


def kalman_form(
    generator: random.Random, dimensions: Dimensions, channels: int, passive: bool = False
) -> tuple[Array, Array]:
    """H̄ and C̄ with small random integers wherever the structure allows an entry."""
    size, at = 2 * sum(dimensions), block_slices(dimensions)
    H, C = _integers(generator, size, size), _integers(generator, 2 * channels, size)
    H = H + H.T
    if passive:
        H = H + times_j_bar(dimensions, times_j_bar(dimensions, H).T)
        C = C + sharp_bar(dimensions, C).T
    for row, column in ZERO_BLOCKS_OF_H:
        H[at[row], at[column]] = H[at[column], at[row]] = fmpq(0)
    C[:, block_columns(dimensions, UNOBSERVABLE)] = fmpq(0)
    return H, C


def hide(
    generator: random.Random,
    H: Array,
    C: Array,
    dimensions: Dimensions,
    squeezing: fmpq,
    scattering: bool = False,
) -> Planted | None:
    """(H̄, C̄) in scrambled coordinates; None if more modes are hidden than were planted."""
    T = _hiding_map(generator, dimensions, squeezing)
    inverse = sharp_bar(dimensions, T)
    D = unitary(generator, len(C) // 2) if scattering else None
    system = System.from_matrices(_product(inverse.T, H, inverse), _product(C, inverse), D)
    co, df, qnd = dimensions
    # The planting bounds the observable dimension from above, and this rank from below.
    if observable_dimension_bound(system) != 2 * co + qnd:
        return None
    hidden = T[:, block_columns(dimensions, UNOBSERVABLE)]
    both: fmpq_mat = rational_matrix(np.hstack((hidden, times_j(hidden))))
    orthogonal = squeezing == 1 or not (co and df) or both.rank() == 2 * (df + qnd)
    return Planted(system, dimensions, orthogonal, mapped(str, T).tolist())


def planted(
    co: int,
    df: int,
    qnd: int,
    channels: int = 1,
    *,
    seed: int = 0,
    passive: bool = False,
    orthogonal: bool | None = None,
    squeezing: object = None,
    scattering: bool = False,
    hidden_speed: object = 1,
) -> Planted:
    """A dense, exact, physically realizable system with the given structure.

    `squeezing` is the largest stretch, at least 1, of the map that hides it. It defaults to 2 with
    `orthogonal=False` and to 1 otherwise; with squeezing and `orthogonal=None`, exact ranks say
    whether an orthogonal T exists. `scattering` makes S ≠ I. `hidden_speed` scales the
    Hamiltonian of the hidden modes, and 0 gives H = 0 on the decoherence-free ones.
    """
    counts = zip(Dimensions._fields, (co, df, qnd), strict=True)
    dimensions = Dimensions(*(limits.whole_number(x, name, 0, limits.MODES) for name, x in counts))
    limits.whole_number(sum(dimensions), "the number of modes", 0, limits.MODES)
    channels = limits.whole_number(channels, "channels", 0, limits.CHANNELS)
    generator = random.Random(limits.whole_number(seed, "seed", 0, 2**128))
    default = 2 if orthogonal is False else 1
    stretch = read_fraction(default if squeezing is None else squeezing, "squeezing", None)
    speed = read_fraction(hidden_speed, "hidden_speed", None)
    for impossible, reason in (
        (stretch < 1, "squeezing must be at least 1"),
        (not channels and (co or qnd), "without a channel every mode is decoherence-free"),
        (
            passive and (qnd or stretch != 1),
            "a passive system has no QND variable and no squeezing",
        ),
        (
            orthogonal is False and not (co and df),
            "an orthogonal T exists unless co and df are > 0",
        ),
        (orthogonal is False and stretch == 1, "without squeezing an orthogonal T exists"),
        (orthogonal and co and df and stretch != 1, "squeezing leaves no orthogonal T"),
    ):
        if impossible:
            raise InputError(reason)
    at = block_slices(dimensions)
    for _ in range(_ATTEMPTS):
        H, C = kalman_form(generator, dimensions, channels, passive)
        H[at["df"], at["df"]] *= speed
        for block in ((at["conjugate"], at["qnd"]), (at["qnd"], at["conjugate"])):
            H[block] *= speed or 1
        found = hide(generator, H, C, dimensions, stretch, scattering)
        if found is not None and orthogonal in (None, found.orthogonal):
            return found
    raise InputError(f"no system with {dimensions} was found for these options")
