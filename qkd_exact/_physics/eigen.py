"""Eigenvalues in clusters that the noise cannot split, each with its eigenvectors."""

from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb

from .._base.layout import Array
from .._base.numbers import entries_of, mapped
from .._base.precision import current_bits
from .algebra import (
    Size,
    Value,
    complexified,
    components,
    eliminated,
    in_units,
    is_fine,
    lengths,
    magnitudes,
    solved,
    times,
)

# An error estimate is this many times the first-order change.
_SAFETY = 4
# Up to this condition number, first-order estimates hold and Newton steps converge.
_REGULAR = 1e4
# Eigenvalues this close, beside the matrix, are refined together and then told apart.
_GROUPED = 1e-6
_NEWTON_STEPS = 40
# Callers work with so many bits beyond the accuracy that they need.
GUARD_BITS = 96


class Cluster(NamedTuple):
    """`size` eigenvalues within `error` of `value`. A Jordan block leaves fewer `vectors`.

    `error` is in the caller's unit, and `blur` is the vectors' relative error. Both are estimates.
    """

    value: Value
    error: float
    size: int
    vectors: Array
    blur: Size


def clusters(matrix: Array, noise: Array, unit: Size, hermitian: bool = False) -> list[Cluster]:
    """Of a matrix of moderate size whose entry (i, j) is known to (noise[i] + noise[j])·unit."""
    if not len(matrix):
        return []
    scale = magnitudes(matrix).max()
    scale = scale if scale > unit else unit
    values, vectors, errors = _eigenpairs(matrix / scale, noise, unit / scale, hermitian)
    values = values * scale
    groups = [np.array([k]) for k in range(len(values))]
    # The second pass joins means, which are accurate where a Jordan block's eigenvalues are not.
    while True:
        means = np.array([values[g].sum() / len(g) for g in groups], dtype=values.dtype)
        reach = np.array([errors[g].max() for g in groups])
        gaps = in_units(means - means[:, None], unit)
        joined = components(gaps <= 2 * np.minimum(reach, reach[:, None]))
        if len(joined) == len(groups):
            break
        groups = [np.concatenate([groups[k] for k in members]) for members in joined]
    np.fill_diagonal(gaps, np.inf)
    # Among gaps that overflow in units, the floats say which is the least.
    floats = means.astype(complex)
    coarse = np.abs(floats - floats[:, None]) + np.diag(np.full(len(means), np.inf))
    nearest = np.where(np.isfinite(gaps.min(axis=1)), gaps.argmin(axis=1), coarse.argmin(axis=1))
    found = []
    for group, mean, error, other in zip(groups, means, reach, means[nearest], strict=True):
        span = vectors[:, group]
        if len(group) > 1 and not hermitian:
            floor = unit * float(min(len(group) * error, 1e3 * noise.max()))
            span = _eigenvectors(matrix, mean, span, floor)
        first_order = min(error / _SAFETY, 1e3 * noise.max())
        blur = unit * (float(first_order) / abs(mean - other) if len(means) > 1 else 0)
        blur = arb(blur).mid() if is_fine(matrix) else float(blur)
        found.append(Cluster(mean, float(error), len(group), span, blur))
    return found


def _eigenpairs(
    matrix: Array, noise: Array, unit: Size, hermitian: bool
) -> tuple[Array, Array, Array]:
    """Eigenvalues, eigenvectors and the eigenvalues' errors."""
    values, right, left = _float_eigen(matrix, hermitian)
    vectors = right
    if left is not None and is_fine(matrix):
        try:
            values, vectors = _refined(complexified(matrix), values, right)
            right = vectors.astype(complex)
            left = np.linalg.inv(right).T
        except (ZeroDivisionError, np.linalg.LinAlgError):
            left = None
    if left is None:
        if is_fine(matrix):
            values, vectors = _fine_eigen(matrix)
        return values, vectors, _errors_by_shaking(matrix, values, noise, unit)
    weight = noise[:, None]
    errors = lengths(left * weight) * lengths(right) + lengths(left) * lengths(right * weight)
    if not is_fine(matrix):
        errors += np.abs(left * (times(matrix, right) - right * values)).sum(axis=0) / unit
    return values, vectors, _SAFETY * errors


def _float_eigen(matrix: Array, hermitian: bool) -> tuple[Array, Array, Array | None]:
    """Eigenvalues and right eigenvectors; the left ones too, if they are well conditioned."""
    floats = matrix.astype(complex) if is_fine(matrix) else matrix
    if np.abs(floats.imag).max() <= 2.0**-52 * np.abs(floats).max():
        floats = floats.real
    if hermitian:
        values, right = (x.astype(complex) for x in np.linalg.eigh(floats))
        return values, right, right.conj()
    values, right = (x.astype(complex) for x in np.linalg.eig(floats))
    try:
        left = np.linalg.inv(right).T
    except np.linalg.LinAlgError:
        return values, right, None
    return values, right, left if np.abs(left).max() <= _REGULAR else None


def _refined(
    matrix: Array, values: Array, seed: Array, floor: arb | None = None
) -> tuple[Array, Array]:
    """Newton steps from float64 eigenvectors; each group of close values is then solved anew."""
    size = magnitudes(matrix).max()
    floor = (size * arb((1, GUARD_BITS - 6 - current_bits()))).mid() if floor is None else floor
    groups = components(np.abs(values - values[:, None]) <= _GROUPED * float(size))
    apart = np.ones(matrix.shape, dtype=bool)
    for group in groups:
        apart[np.ix_(group, group)] = False
    vectors = mapped(acb, seed)
    for _ in range(_NEWTON_STEPS):
        reduced = solved(vectors, times(matrix, vectors))
        diagonal = np.diagonal(reduced).copy()
        if not magnitudes(reduced[apart]).max(initial=arb(0)) > floor:
            break
        step = mapped(acb, np.eye(len(matrix)))
        step[apart] = reduced[apart] / (diagonal - diagonal[:, None])[apart]
        vectors = times(vectors, step)
    else:
        raise ZeroDivisionError("the eigenvectors do not converge")
    for group in groups:
        mean = diagonal[group].sum() / len(group)
        block = mapped(acb.mid, reduced[np.ix_(group, group)] - np.eye(len(group)) * mean)
        if len(group) > 1 and (spread := magnitudes(block).max()) > floor * 16:
            inner, seed, left = _float_eigen(block / spread, False)
            if left is None or np.abs(inner).max() <= _GROUPED:
                raise ZeroDivisionError("a Jordan block")
            inner, turn = _refined(block / spread, inner, seed, (floor / spread).mid())
            diagonal[group] = inner * spread + mean
            vectors[:, group] = times(vectors[:, group], turn)
    return mapped(acb.mid, diagonal), vectors


def _fine_eigen(matrix: Array) -> tuple[Array, Array]:
    square = acb_mat(*matrix.shape, matrix.ravel().tolist()).mid()
    values, vectors = square.eig(right=True, algorithm="approx")
    columns = mapped(acb.mid, entries_of(vectors))
    return mapped(acb.mid, np.array(values, dtype=object)), columns / magnitudes(columns).max(0)


def _errors_by_shaking(matrix: Array, values: Array, noise: Array, unit: Size) -> Array:
    shake = np.random.default_rng(0).uniform(-1, 1, matrix.shape) * (noise + noise[:, None])
    if is_fine(matrix):
        others = _fine_eigen(matrix + mapped(arb, shake) * unit)[0]
    else:
        others = np.linalg.eigvals(matrix + shake * unit)
    moved = np.minimum(in_units(values[:, None] - others, unit).min(axis=1), 1e300)
    return np.asarray(2 * _SAFETY * (moved + noise.min()))


def _eigenvectors(matrix: Array, value: Value, found: Array, floor: Size) -> Array:
    """A well-conditioned basis of a cluster's eigenvectors."""
    shifted = complexified(matrix) - np.eye(len(matrix)) * value
    triangle = np.linalg.qr(found.astype(complex), mode="r")
    if np.abs(np.diagonal(triangle)).min() > 1 / _REGULAR:
        basis = times(found, np.linalg.inv(triangle))
        if magnitudes(times(shifted, basis)).max() <= floor:
            return basis
    return eliminated(shifted, floor, len(matrix) - found.shape[1])[1]
