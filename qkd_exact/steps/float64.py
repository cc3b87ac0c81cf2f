"""The Gramian steps in float64, with the same result types. Their residuals are estimates.

`decompose_float64` does not use them: a float64 Gramian loses the rank from about ten modes on.
"""

import math

import numpy as np

from .._base.errors import UndecidedError
from .._base.layout import Array, sharp, times_j
from .._base.records import Certificate, RankDecision
from .._float64.dynamics import norm, safe_norm
from .._model.system import System, checked_system, data_of, frame_of
from .._scalars.matrices import to_float, to_floats
from ._common import real_matrix, real_number, threshold_or
from ._exponential import Exponential
from ._gramians import Gramian, interval
from ._spectral import SVD

__all__ = ["controllability_gramian", "exponential", "observability_gramian", "svd"]


def _finite(matrix: Array) -> Array:
    if not np.isfinite(matrix).all():
        raise UndecidedError("a matrix is outside the range of float64; use the mpmath steps")
    return matrix


def _share(residual: Array, scale: float) -> float:
    return safe_norm(residual) / (scale or 1)


@np.errstate(over="ignore", invalid="ignore")
def exponential(M: object, t: object = 1) -> Exponential:
    """e^(Mt). "squaring" compares it with the square of e^(Mt/2)."""
    from scipy.linalg import expm

    matrix = _finite(to_floats(real_matrix(M, "M", square=True)) * to_float(real_number(t, "t")))
    E, half = _finite(expm(matrix)), expm(matrix / 2)
    bounds = {"squaring": _share(E - half @ half, safe_norm(E))}
    return Exponential(E, Certificate(bounds, rigorous=False))


def observability_gramian(system: System, t: object = 0, s: object = None) -> Gramian:
    H, C, _ = data_of(checked_system(system)).floats
    return _gramian(times_j(H), C, frame_of(system).units, to_float(interval(system, t, s)))


def controllability_gramian(system: System, t: object = 0, s: object = None) -> Gramian:
    H, C, D = data_of(checked_system(system)).floats
    B = -sharp(C) @ D
    return _gramian(-times_j(H).T, B.T, -frame_of(system).units, to_float(interval(system, t, s)))


@np.errstate(over="ignore", invalid="ignore")
def _gramian(F: Array, C: Array, units: Array, horizon: float) -> Gramian:
    """Van Loan's doubled exponential over a short interval, then W(2τ) = W + EᵀWE."""
    from scipy.linalg import expm

    F, C, size = np.ldexp(F, units - units[:, None]), np.ldexp(C, units), len(F)
    weight = safe_norm(C) or 1
    Q = (C / weight).T @ (C / weight)
    halvings = math.ceil(math.log2(max(safe_norm(_finite(F * horizon)), 1)))
    short = math.ldexp(horizon, -halvings)
    doubled = expm(_finite(np.block([[-F.T * short, Q], [np.zeros_like(F), F * short]])))
    E = doubled[size:, size:]
    W = E.T @ doubled[:size, size:] * short
    for _ in range(halvings):
        W, E = W + E.T @ W @ E, E @ E
    late = E.T @ Q @ E
    scale = safe_norm(W) * safe_norm(F) + safe_norm(late) + norm(Q)
    bounds = {"lyapunov": _share(F.T @ W + W @ F - late + Q, scale)}
    W = _finite(np.ldexp((W + W.T) * (weight * weight / 2), -units - units[:, None]))
    return Gramian(W, horizon, Certificate(bounds, rigorous=False))


def svd(M: object, threshold: object = None) -> SVD:
    """The default threshold is max(rows, columns)·2^−52·σ₁; a given one is absolute."""
    matrix = _finite(to_floats(real_matrix(M, "M")))
    U, values, right = np.linalg.svd(matrix)
    level = max(matrix.shape) * 2.0**-52 * float(values.max(initial=0))
    if threshold is not None:
        level = to_float(threshold_or(threshold, 0))
    rank, listed = int((values > level).sum()), values.tolist()
    sides = listed[rank - 1] if rank else None, listed[rank] if rank < len(listed) else None
    rebuilt = U[:, : len(listed)] * values @ right[: len(listed)]
    bounds = {
        "reconstruction": _share(matrix - rebuilt, safe_norm(matrix)),
        "orthogonal U": norm(U.T @ U - np.eye(len(U))),
        "orthogonal V": norm(right @ right.T - np.eye(len(right))),
    }
    evidence = Certificate(bounds, (RankDecision("singular values", rank, level, *sides),), False)
    return SVD(U, tuple(listed), right.T, rank, U[:, :rank], U[:, rank:], evidence)
