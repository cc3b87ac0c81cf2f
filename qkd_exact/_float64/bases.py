"""T from an orthonormal basis X = [X_cō X_c̄ō] of N: the reference's construction in float64."""

import math

import numpy as np

from .._base.layout import PIVOT_FRACTION, Array, Dimensions, times_j, times_j_bar
from .dynamics import norm
from .orthonormal import complement, orthonormal


def condition_number(cosine: float) -> float:
    return (1 + math.sqrt(max(1 - cosine * cosine, 0))) / cosine


def symplectic_defect(T: Array, dimensions: Dimensions) -> float:
    return norm(times_j_bar(dimensions, T.T @ times_j(T)) + np.eye(len(T)))


def without_noise(T: Array, level: float) -> Array:
    return np.where(np.abs(T) > level * np.abs(T).max(axis=0, initial=0), T, 0)


def overlap(X: Array, qnd: int) -> float:
    """How far J takes R_c̄ō out of N; zero exactly when an orthogonal T exists."""
    turned = times_j(X[:, qnd:])
    return norm(turned - X @ (X.T @ turned))


def structured(X: Array, qnd: int, orthogonal: bool) -> Array:
    """A basis near X with the structure exactly: R_cō commutes with all of N."""
    conjugate, df = X[:, :qnd], X[:, qnd:]
    if qnd:
        # Orthonormal complex vectors q + ip are orthonormal and commute.
        n = len(X) // 2
        unitary = orthonormal(conjugate[:n] + 1j * conjugate[n:])
        conjugate = np.concatenate((unitary.real, unitary.imag))
        if df.size:
            both = np.concatenate((conjugate, times_j(conjugate)), axis=1)
            df = orthonormal(df - both @ (both.T @ df))
    if orthogonal and df.size:
        turned = times_j(df)
        df = orthonormal(df + turned @ (turned.T @ df))
    return np.concatenate((conjugate, df), axis=1)


def transformation(X: Array, qnd: int, orthogonal: bool) -> tuple[Array, float]:
    """The canonical T of a structured basis, and the smallest nonzero c."""
    size = len(X)
    if not X.size:
        return np.eye(size), 1.0
    turned, conjugate, df = times_j(X), X[:, :qnd], X[:, qnd:]
    measured = _gram_schmidt(turned[:, :qnd] @ turned[:, :qnd].T, qnd)
    if orthogonal:
        # A block that J keeps is a complex subspace, of the vectors q + ip.
        n = size // 2
        dark, rest = (x[:n] + 1j * x[n:] for x in (df, turned[:, :qnd]))
        projector = dark @ dark.conj().T / 2
        bright = np.eye(n) - projector - rest @ rest.conj().T
        modes = df.shape[1] // 2
        pairs, cosine = (
            [unitary_pairs(bright, n - modes - qnd), unitary_pairs(projector, modes)],
            1.0,
        )
    else:
        taken = np.concatenate((conjugate, turned), axis=1)
        pairs, cosines = map(list, zip(*map(_pairs, (complement(taken), df)), strict=True))
        cosine = float(min(cosines))
    return np.concatenate((times_j(measured), measured, *pairs), axis=1), cosine


def _gram_schmidt(projector: Array, dimension: int, turn: Array | None = None) -> Array:
    """The canonical basis of a projector; with `turn`, in pairs (v, turn·v)."""
    rows = np.zeros((dimension, len(projector)), dtype=projector.dtype)
    lengths = projector.diagonal().real.copy()
    for k in range(0, dimension, 1 if turn is None else 2):
        pivot = (lengths > PIVOT_FRACTION * lengths.max()).argmax()
        vector = projector[pivot].conj() - rows[:k, pivot].conj() @ rows[:k]
        rows[k] = vector = vector / math.sqrt(vector[pivot].real)
        lengths -= (vector * vector.conj()).real
        if turn is not None:
            rows[k + 1] = vector = turn @ vector
            lengths -= vector * vector
    return rows.T if turn is None else np.concatenate((rows[::2], rows[1::2])).T


def unitary_pairs(projector: Array, dimension: int) -> Array:
    """The canonical pairs (v, Jᵀv) of a complex projector."""
    real = not np.iscomplexobj(projector) or not projector.imag.any()
    return real_form(_gram_schmidt(projector.real if real else projector, dimension))


def real_form(matrix: Array) -> Array:
    return np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])


def _pairs(U: Array) -> tuple[Array, float]:
    """Pairs (v, Ĵᵀv) times |G|^(−1/2), for the polar form G = UᵀJU = Ĵ|G|."""
    if not U.size:
        return U, 1.0
    left, cosines, right = np.linalg.svd(U.T @ times_j(U))
    if not cosines[-1] > 0:
        raise np.linalg.LinAlgError("a block is not symplectic in float64")
    principal = U @ right.T
    pairs = _gram_schmidt(U @ U.T, U.shape[1], principal @ (U @ left).T)
    return principal / np.sqrt(cosines) @ (principal.T @ pairs), cosines[-1]
