"""Linear algebra that takes float64 arrays, or "fine" object arrays of FLINT numbers.

Each read-out is thus written once for both paths. Radii are dropped: errors are estimated apart.
"""

from functools import reduce
from typing import TypeAlias

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from .._base.layout import Array
from .._base.numbers import ball_matrix, entries_of, mapped
from .._numerics.cholesky import orthonormalized

Size: TypeAlias = float | arb
Value: TypeAlias = complex | acb


def is_fine(matrix: Array) -> bool:
    return bool(matrix.dtype == object)


def _flint(matrix: Array) -> arb_mat | acb_mat:
    entries = matrix.ravel().tolist()
    kind = acb_mat if {acb, complex} & set(map(type, entries)) else arb_mat
    return kind(*matrix.shape, entries)


def times(*factors: Array) -> Array:
    if any(map(is_fine, factors)):
        return entries_of(reduce(lambda left, right: (left * right).mid(), map(_flint, factors)))
    return reduce(_float_product, factors)


def _float_product(left: Array, right: Array) -> Array:
    if np.iscomplexobj(right) and not np.iscomplexobj(left):
        # numpy would make a complex copy of the real factor, at twice the work.
        return np.asarray(left @ np.ascontiguousarray(right).view(float)).view(complex)
    return np.asarray(left @ right)


def solved(matrix: Array, right: Array) -> Array:
    if not right.size:
        return right
    if not is_fine(matrix):
        return np.asarray(np.linalg.solve(matrix, right))
    square, columns = _flint(matrix), _flint(right)
    if type(square) is not type(columns):
        square, columns = acb_mat(square), acb_mat(columns)
    return entries_of(square.mid().solve(columns.mid(), algorithm="approx").mid())


def complexified(matrix: Array) -> Array:
    return mapped(acb, matrix) if is_fine(matrix) else matrix.astype(complex)


def real_part(matrix: Array) -> Array:
    return mapped(lambda z: z.real, matrix) if is_fine(matrix) else matrix.real


def imaginary_part(matrix: Array) -> Array:
    return mapped(lambda z: z.imag, matrix) if is_fine(matrix) else matrix.imag


def adjoint(matrix: Array) -> Array:
    """The conjugate transpose of a complex matrix."""
    return np.asarray(np.conj(matrix).T)


def magnitudes(matrix: Array) -> Array:
    return mapped(lambda z: abs(z).mid(), matrix) if is_fine(matrix) else np.abs(matrix)


def in_units(matrix: Array, unit: Size = 1.0) -> Array:
    """|entry| / unit as floats, which overflow to infinity."""
    if is_fine(matrix):
        return mapped(lambda z: float(abs(z).mid() / unit), matrix).astype(float)
    return np.asarray(np.abs(matrix) / unit)


def lengths(columns: Array) -> Array:
    return np.asarray(np.linalg.norm(columns, axis=0))


def orthonormal(columns: Array, against: Array | None = None) -> Array:
    """A real orthonormal basis of the span, less its part along the orthonormal `against`."""
    if not columns.size:
        return columns
    for _ in range(1 if against is None or not against.size else 2):
        if against is not None and against.size:
            columns = columns - times(against, times(against.T, columns))
        columns = columns / magnitudes(columns).max(axis=0)
        if is_fine(columns):
            columns = entries_of(orthonormalized(ball_matrix(columns).mid()))
        else:
            columns = np.linalg.qr(columns)[0]
    return columns


def eliminated(matrix: Array, floor: Size, least: int = 0) -> tuple[list[int], Array]:
    """The pivot columns and a kernel of a complex matrix, by complete pivoting.

    Pivots up to `floor` count as zero, once there are `least`. The kernel is never empty.
    """
    rest, size = matrix.copy(), matrix.shape[1]
    rows, free = list(range(len(matrix))), list(range(size))
    pivots: dict[int, int] = {}
    while len(free) > 1:
        sizes = magnitudes(rest[np.ix_(rows, free)])
        i, j = np.unravel_index(sizes.argmax(), sizes.shape)
        if not sizes[i, j] > (floor if len(pivots) >= least else 0):
            break
        row, column = rows.pop(i), free.pop(j)
        line = rest[row] / rest[row, column]
        rest -= times(rest[:, [column]], line[None])
        rest[row], pivots[column] = line, row
    kernel = np.eye(size, dtype=complex)[:, free]
    kernel = mapped(acb, kernel) if is_fine(matrix) else kernel
    kernel[list(pivots)] = -rest[np.ix_(list(pivots.values()), free)]
    return list(pivots), kernel / magnitudes(kernel).max(axis=0)


def reached(links: Array, start: Array) -> Array:
    """Which nodes a path leads to from those in `start`; links[i, j] leads from i to j."""
    seen = frontier = start
    while frontier.any():
        frontier = links[frontier].any(axis=0) & ~seen
        seen = seen | frontier
    return seen


def components(links: Array) -> list[Array]:
    """The index sets that a symmetric relation joins."""
    left, found = np.ones(len(links), dtype=bool), []
    alone = (links.sum(axis=1) <= np.diagonal(links)).tolist()
    for k in range(len(links)):
        if alone[k]:
            found.append(np.array([k]))
        elif left[k]:
            members = reached(links, np.arange(len(links)) == k)
            left &= ~members
            found.append(np.flatnonzero(members))
    return found
