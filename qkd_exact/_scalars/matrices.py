"""Matrices as float64 arrays or as object arrays of exact reals.

Physical matrices are mostly zeros and repeats, so exact work is done once per distinct entry.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat

from .._base.layout import Array
from .._base.numbers import ball_matrix, log2_magnitude, mapped
from .._base.precision import working_bits
from .reals import ONE, ZERO, Real, ball
from .rounding import float_value
from .symbols import Symbolic, enclosure, sample_points, symbols_in


class Entries(NamedTuple):
    """A matrix as given. Float parts stand for the values that `float_value` assigns."""

    re: Array
    im: Array | None = None

    @property
    def imaginary(self) -> Array:
        return filled(self.re.shape, self.re) if self.im is None else self.im

    def exact(self) -> "Entries":
        return Entries(to_exact(self.re), None if self.im is None else to_exact(self.im))


def to_exact(part: Array) -> Array:
    if part.dtype == object:
        return part
    matrix, present = np.full(part.shape, ZERO, dtype=object), part != 0
    distinct, positions = np.unique(part[present], return_inverse=True)
    matrix[present] = mapped(float_value, distinct)[positions]
    return matrix


def support(matrix: Array) -> Array:
    """Where the entries are not plainly zero. A formula that only seems to vanish counts."""
    if matrix.dtype != object:
        return np.asarray(matrix != 0)
    present = (x is not ZERO and (type(x) is not fmpq or bool(x)) for x in matrix.ravel().tolist())
    return np.fromiter(present, dtype=bool, count=matrix.size).reshape(matrix.shape)


def on_support(
    function: Callable[[Real], object], matrix: Array, zero: object = ZERO, dtype: type = object
) -> Array:
    """`function` of each entry of an exact matrix, where `zero` is its value at 0."""
    present = support(matrix)
    entries = matrix[present].tolist()
    values = {key: function(x) for key, x in {id(x): x for x in entries}.items()}
    result: Array = np.full(matrix.shape, zero, dtype=dtype)
    result[present] = np.fromiter((values[id(x)] for x in entries), dtype, len(entries))
    return result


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
    if left.dtype != object:
        return np.asarray(left @ right)
    total = filled((len(left), right.shape[1]), left)
    in_left, in_right = support(left), support(right)
    terms = int(in_left.sum(axis=0) @ in_right.sum(axis=1))
    if terms > 4 * total.size and all(type(x) is fmpq for m in (left, right) for x in m.flat):
        first, second = (fmpq_mat(*m.shape, m.ravel().tolist()) for m in (left, right))
        return np.fromiter((first * second).entries(), object, total.size).reshape(total.shape)
    for k in range(len(right)):
        rows, columns = np.flatnonzero(in_left[:, k]), np.flatnonzero(in_right[k])
        total[np.ix_(rows, columns)] += np.outer(left[rows, k], right[k, columns])
    return total


def scaled(matrix: Array, factor: Real) -> Array:
    if matrix.dtype == object:
        return on_support(lambda entry: entry * factor, matrix)
    return matrix * to_float(factor)


def to_float(value: Real) -> float:
    if isinstance(value, fmpq) and value.height_bits() < 1000:
        return int(value.p) / int(value.q)
    with working_bits(128):
        return float(ball(value))


def to_floats(matrix: Array) -> Array:
    return on_support(to_float, matrix, 0.0, float) if matrix.dtype == object else matrix


def to_balls(matrix: Array) -> arb_mat:
    """Balls around exact entries, at the current precision."""
    return ball_matrix(on_support(ball, matrix, arb(0)))


def log2_magnitudes(matrix: Array) -> Array:
    """log2 |entry|, at any exponent; −inf for zero. Symbols take unremarkable values."""
    if matrix.dtype == object:
        with working_bits(30):
            return on_support(_log2_magnitude, matrix, -np.inf, float)
    return np.log2(np.abs(matrix), out=np.full(matrix.shape, -np.inf), where=matrix != 0)


def _log2_magnitude(value: Real) -> float:
    if not isinstance(value, Symbolic):
        return log2_magnitude(ball(value))
    if not value:
        return -np.inf
    with working_bits(256):
        for point in sample_points(symbols_in([value])):
            sample = enclosure(value, {name: arb(x) for name, x in point.items()})
            if sample.is_finite() and not sample.contains(0):
                return log2_magnitude(sample)
    return 0.0
