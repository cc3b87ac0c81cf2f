"""Orthonormal bases."""

import numpy as np
from scipy.linalg import blas, lapack, qr

from .._base.layout import Array

# Below this many entries, Householder's QR is as quick as anything.
_SMALL = 4000


def orthonormal(columns: Array) -> Array:
    """The Q of a QR factorization, up to signs; by Cholesky if the columns are nearly that."""
    if columns.size > _SMALL:
        gram = columns.conj().T @ columns
        lengths = np.sqrt(gram.diagonal().real)
        if np.abs(gram - np.diag(lengths**2)).sum(axis=0).max() < lengths.min() ** 2 / 2:
            (factor,), (solve,) = (
                lapack.get_lapack_funcs(("potrf",), (gram,)),
                blas.get_blas_funcs(("trsm",), (gram,)),
            )
            return np.asarray(solve(1.0, factor(gram)[0], columns, side=1))
    return np.linalg.qr(columns)[0]


def complement(X: Array) -> Array:
    """Orthonormal columns that complete X to a basis."""
    if X.size <= _SMALL:
        return np.linalg.qr(X, mode="complete")[0][:, X.shape[1] :]
    size, width = X.shape
    reflectors, factors, _ = lapack.dgeqrt(min(width, 48), X)
    rest = np.eye(size, size - width, -width, order="F")
    return np.asarray(lapack.dgemqrt(reflectors, factors, rest)[0]) if rest.size else rest


def graded_basis(vectors: Array) -> Array:
    """An orthonormal basis that keeps small rows accurate: QR with sorted rows and pivoting."""
    if not vectors.size:
        return vectors
    order = np.argsort(-np.abs(vectors).max(axis=1), kind="stable")
    return np.asarray(qr(vectors[order], mode="economic", pivoting=True)[0][np.argsort(order)])
