"""Linear algebra in float64 that gives the same bits on every machine.

IEEE 754 fixes the result of each +, −, ×, ÷ and √. It does not fix the order of BLAS's sums, the
fused operations in a complex product, or libm's sine. So matrices are real, products add one term
at a time, and Arb rounds the sines. A complex matrix X + iY is held as [[X, −Y], [Y, X]].
"""

import math
import random
from itertools import combinations

import numpy as np
from flint import arb

from .._base.layout import Array
from .._base.precision import working_bits

_BITS = 256
_SWEEPS = 8


def product(first: Array, *others: Array) -> Array:
    for other in others:
        total = np.zeros((len(first), other.shape[1]))
        for column, row in zip(first.T, other, strict=True):
            total = total + column[:, None] * row
        first = total
    return first


def cos_sin(angle: float) -> tuple[float, float]:
    with working_bits(_BITS):
        return float(arb(angle).cos().mid()), float(arb(angle).sin().mid())


def real_form(real: Array, imaginary: Array) -> Array:
    return np.block([[real, -imaginary], [imaginary, real]])


def phases(angles: Array) -> Array:
    """e^(i·angle) for each entry, in real form."""
    parts = np.array([cos_sin(x) for x in angles.ravel().tolist()])
    return real_form(*(part.reshape(angles.shape) for part in parts.T))


def fourier(modes: int) -> Array:
    steps = np.outer(range(modes), range(modes)) % modes
    return phases(2 * math.pi / modes * steps) / math.sqrt(modes)


def gauge(generator: random.Random, modes: int) -> Array:
    """A random phase on each mode."""
    cosines, sines = zip(
        *(cos_sin(2 * math.pi * generator.random()) for _ in range(modes)), strict=True
    )
    return real_form(np.diag(cosines), np.diag(sines))


def rotation(generator: random.Random, modes: int) -> Array:
    """A dense real rotation of the modes, the same on q and on p."""
    Q = np.eye(modes)
    for i, j in combinations(range(modes), 2):
        _turn(Q, i, j, *cos_sin(2 * math.pi * generator.random()))
    return real_form(Q, 0 * Q)


def mixing(generator: random.Random, modes: int) -> Array:
    """A dense complex unitary."""
    return product(gauge(generator, modes), rotation(generator, modes), gauge(generator, modes))


def eigenbasis(symmetric: Array) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors by Jacobi's method.

    Like LAPACK's, the vectors are off by the rounding of the diagonal over the gaps.
    """
    A, V = symmetric.copy(), np.eye(len(symmetric))
    for _ in range(_SWEEPS):
        for i, j in combinations(range(len(A)), 2):
            gap, link = float(A[j, j] - A[i, i]), float(A[i, j])
            if abs(link) <= (abs(A[i, i]) + abs(A[j, j])) / 2**60:
                continue
            t = 2 * link / (gap + math.copysign(math.sqrt(gap * gap + 4 * link * link), gap))
            cosine, diagonal = 1 / math.sqrt(1 + t * t), (A[i, i] - t * link, A[j, j] + t * link)
            for columns in (A, A.T, V):
                _turn(columns, i, j, cosine, t * cosine)
            A[i, i], A[j, j] = diagonal
            A[i, j] = A[j, i] = 0
    return np.diagonal(A).copy(), V


def _turn(matrix: Array, i: int, j: int, cosine: float, sine: float) -> None:
    first, second = matrix[:, i], matrix[:, j]
    matrix[:, i], matrix[:, j] = cosine * first - sine * second, sine * first + cosine * second
