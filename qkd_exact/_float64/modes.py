"""How well the output sees each mode."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._base.layout import Array

CANDIDATES = 3
_POLISHING_STEPS = 2
# In a large system, only a mode that is seen about as faintly as the faintest is tried too.
_LARGE, _RIVAL = 100, 3


class Mode(NamedTuple):
    """A change of size `distance` in (F, C) makes `vector` an unseen eigenvector."""

    distance: float
    eigenvalue: complex
    vector: Array


@lru_cache(maxsize=64)
def injection(size: int, outputs: int, seed: int) -> Array:
    """A fixed generic M. F + MC has the hidden modes of F, and moves all others away.

    It is about as large as F: a smaller one lets rounding mix hidden and visible modes.
    """
    return np.random.default_rng(seed).normal(0, (size * outputs or 1) ** -0.5, (size, outputs))


def visibilities(C: Array, vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.square(np.abs(C @ vectors)).sum(axis=0)))


def least_visible_mode(F: Array, C: Array, guesses: Array | None = None) -> Mode:
    """An estimate of min over λ of σ_min [F − λ; C], from `guesses` or the best eigenvectors."""
    if guesses is None:
        values, vectors = np.linalg.eig(F + injection(len(F), len(C), 0) @ C)
        seen = np.where(values.imag >= 0, visibilities(C, vectors), np.inf)
    else:
        vectors = guesses / np.linalg.norm(guesses, axis=0)
        values, seen = (vectors.conj() * (F @ vectors)).sum(axis=0), visibilities(C, vectors)
    best = np.argsort(seen)[:CANDIDATES]
    if len(F) > _LARGE:
        best = best[seen[best] <= _RIVAL * seen[best[0]]]
    return min((_polished(F, C, values[k], vectors[:, k]) for k in best), key=lambda x: x.distance)


def _polished(F: Array, C: Array, value: complex, vector: Array) -> Mode:
    """Minimize over the vector, by inverse iteration, and over the eigenvalue in turn."""
    unit = np.eye(len(F))
    for _ in range(_POLISHING_STEPS):
        R = np.asarray(np.linalg.qr(np.vstack((F - value * unit, C)), mode="r"))
        # This keeps R invertible when the mode is exactly hidden.
        np.fill_diagonal(R, np.where(np.abs(R.diagonal()) > 1e-17, R.diagonal(), 1e-17))
        for adjoint in (True, False) * 2:
            solved = _solved(R, vector, adjoint)
            vector = solved if np.isfinite(solved).all() else vector.copy()
            vector /= np.abs(vector).max()
        vector /= np.linalg.norm(vector)
        image = F @ vector
        value, previous = vector.conj() @ image, value
        distance = np.linalg.norm(np.concatenate((image - value * vector, C @ vector)))
        # σ_min moves no more than the eigenvalue does.
        if len(F) > _LARGE and abs(value - previous) < distance / 10:
            break
    return Mode(float(distance), complex(value), vector)


def _solved(R: Array, vector: Array, adjoint: bool) -> Array:
    if len(R) <= _LARGE:
        return np.linalg.solve(R.conj().T if adjoint else R, vector)
    # SciPy takes longer to import than a small system's whole report.
    from scipy.linalg import solve_triangular

    return np.asarray(solve_triangular(R, vector, "C" if adjoint else "N", check_finite=False))
