"""Matrices as float64 arrays or as object arrays of exact reals."""

from typing import NamedTuple

import numpy as np
from flint import arb_mat, fmpq

from .._base.layout import Array
from .._base.numbers import ball_matrix, log2_magnitude, mapped
from .._base.precision import working_bits
from .reals import ONE, ZERO, Real, ball
from .rounding import float_value


class Entries(NamedTuple):
    """A matrix as given. Float parts stand for the values that `float_value` assigns."""

    re: Array
    im: Array | None = None

    @property
    def imaginary(self) -> Array:
        return filled(self.re.shape, self.re) if self.im is None else self.im

    def exact(self) -> "Entries":
        return Entries(_exact(self.re), None if self.im is None else _exact(self.im))


def _exact(part: Array) -> Array:
    if part.dtype == object:
        return part
    distinct, positions = np.unique(part, return_inverse=True)
    return mapped(float_value, distinct)[positions].reshape(part.shape)


def filled(shape: tuple[int, ...], like: Array) -> Array:
    """Zeros of the same kind as `like`."""
    return np.full(shape, ZERO, dtype=object) if like.dtype == object else np.zeros(shape)


def identity(size: int, like: Array) -> Array:
    if like.dtype != object:
        return np.eye(size)
    matrix = filled((size, size), like)
    np.fill_diagonal(matrix, ONE)
    return matrix


def product(left: Array, right: Array) -> Array:
    return left @ right if len(right) else filled((len(left), right.shape[1]), left)


def scaled(matrix: Array, factor: Real) -> Array:
    if matrix.dtype == object:
        return mapped(lambda entry: entry * factor, matrix)
    return matrix * to_float(factor)


def to_float(value: Real) -> float:
    if isinstance(value, fmpq) and value.height_bits() < 1000:
        return int(value.p) / int(value.q)
    with working_bits(128):
        return float(ball(value))


def to_floats(matrix: Array) -> Array:
    return mapped(to_float, matrix).astype(float) if matrix.dtype == object else matrix


def to_balls(matrix: Array) -> arb_mat:
    """Balls around exact entries, at the current precision."""
    return ball_matrix(mapped(ball, matrix))


def log2_magnitudes(matrix: Array) -> Array:
    """log2 |entry|, at any exponent; −inf for zero."""
    if matrix.dtype == object:
        with working_bits(30):
            return mapped(lambda entry: log2_magnitude(ball(entry)), matrix).astype(float)
    return np.log2(np.abs(matrix), out=np.full(matrix.shape, -np.inf), where=matrix != 0)
