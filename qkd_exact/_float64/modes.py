"""How well the output sees each mode."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._base.layout import Array

_CANDIDATES = 3
_POLISHING_STEPS = 3


class Mode(NamedTuple):
    """A change of size `distance` in (F, C) makes `vector` an unseen eigenvector."""

    distance: float
    eigenvalue: complex
    vector: Array


@lru_cache(maxsize=64)
def injection(size: int, outputs: int, seed: int) -> Array:
    """A fixed generic M. F + MC has the hidden modes of F, and moves all others away."""
    return np.random.default_rng(seed).standard_normal((size, outputs)) / size


def visibilities(C: Array, vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.square(np.abs(C @ vectors)).sum(axis=0)))


def least_visible_mode(F: Array, C: Array) -> Mode:
    """An estimate of min over λ of σ_min [F − λ; C], from the best few eigenvectors."""
    values, vectors = np.linalg.eig(F + injection(len(F), len(C), 0) @ C)
    seen = np.where(values.imag >= 0, visibilities(C, vectors), np.inf)
    starts = values[np.argsort(seen)[:_CANDIDATES]]
    return min((_polished(F, C, start) for start in starts), key=lambda mode: mode.distance)


def _polished(F: Array, C: Array, value: complex) -> Mode:
    """Minimize over the vector and the eigenvalue in turn."""
    for _ in range(_POLISHING_STEPS):
        pencil = np.vstack((F - value * np.eye(len(F)), C))
        _, singular, right = np.linalg.svd(np.linalg.qr(pencil, mode="r"))
        vector = right[-1].conj()
        value = vector.conj() @ F @ vector
    return Mode(float(singular[-1]), complex(value), vector)
