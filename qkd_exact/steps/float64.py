"""The Gramian steps in float64, with the same result types. Their residuals are estimates.

`decompose_float64` does not use them: a float64 Gramian loses the rank from about ten modes on.
"""

import math
from collections.abc import Callable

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

_ROUNDOFF = 2.0**-53
# Up to here each doubling at most doubles the rounding, and no second run is needed to tell.
_FEW_HALVINGS = 6
_HOPELESS = 0.1


def _finite(matrix: Array) -> Array:
    if not np.isfinite(matrix).all():
        raise UndecidedError("a matrix is outside the range of float64; use the mpmath steps")
    return matrix


def _share(residual: Array, scale: float) -> float:
    return safe_norm(residual) / (scale or 1)


def _sensitivity(compute: Callable[[Array], Array], matrix: Array, result: Array) -> float:
    """How far the result moves, rounding and all, when the last bits of `matrix` change.

    A residual cannot show this: a phase that is wrong by any amount still solves its equation.
    """
    nudges = np.random.default_rng(0).uniform(4, 12, (2, *matrix.shape)) * _ROUNDOFF
    moves = (safe_norm(compute(matrix + matrix * nudge) - result) for nudge in nudges)
    return sum(moves) / (safe_norm(result) or 1)


def _evidence(bounds: dict[str, float], name: str) -> Certificate:
    if not bounds["error"] < _HOPELESS:
        raise UndecidedError(
            f"over so long a time, float64 leaves no digit of {name}; shorten it, or use the "
            "mpmath steps"
        )
    return Certificate(bounds, rigorous=False)


@np.errstate(over="ignore", invalid="ignore")
def exponential(M: object, t: object = 1) -> Exponential:
    """e^(Mt). "squaring" compares it with the square of e^(Mt/2), and "error" is as for mpmath."""
    from scipy.linalg import expm, matrix_balance

    matrix = _finite(to_floats(real_matrix(M, "M", square=True)) * to_float(real_number(t, "t")))
    # In SI units the norm says nothing of the dynamics, and `expm` would square too often.
    scales = matrix_balance(matrix, False, separate=True)[1][0] if matrix.size else np.ones(0)
    similarity = scales[:, None] / scales

    def compute(exponent: Array) -> Array:
        return np.asarray(expm(exponent / similarity) * similarity)

    E, half = _finite(compute(matrix)), compute(matrix / 2)
    bounds = {
        "squaring": _share(E - half @ half, safe_norm(E)),
        "error": _sensitivity(compute, matrix, E),
    }
    return Exponential(E, _evidence(bounds, "the exponential"))


def observability_gramian(system: System, t: object = 0, s: object = None) -> Gramian:
    H, C, _ = data_of(checked_system(system)).floats
    return _gramian(times_j(H), C, frame_of(system).units, to_float(interval(system, t, s)))


def controllability_gramian(system: System, t: object = 0, s: object = None) -> Gramian:
    H, C, D = data_of(checked_system(system)).floats
    B = -sharp(C) @ D
    return _gramian(-times_j(H).T, B.T, -frame_of(system).units, to_float(interval(system, t, s)))


@np.errstate(over="ignore", invalid="ignore", under="ignore")
def _gramian(F: Array, C: Array, units: Array, horizon: float) -> Gramian:
    F, C = np.ldexp(F, units - units[:, None]), np.ldexp(_finite(C), units)
    weight = math.frexp(safe_norm(C))[1]
    Q = np.ldexp(C, -weight).T @ np.ldexp(C, -weight)
    halvings = math.ceil(math.log2(max(safe_norm(_finite(F * horizon)), 1)))
    W, E = _doubled(F, Q, horizon, halvings)
    late = E.T @ Q @ E
    scale = safe_norm(_finite(W)) * safe_norm(F) + safe_norm(late) + norm(Q)
    bounds = {"lyapunov": _share(F.T @ W + W @ F - late + Q, scale)}
    if halvings <= _FEW_HALVINGS:
        bounds["error"] = math.ldexp(8 * _ROUNDOFF, halvings)
    else:
        bounds["error"] = _sensitivity(lambda x: _doubled(x, Q, horizon, halvings + 1)[0], F, W)
    W = _finite(np.ldexp(W + W.T, 2 * weight - 1 - units - units[:, None]))
    return Gramian(W, horizon, _evidence(bounds, "the Gramian"))


def _doubled(F: Array, Q: Array, horizon: float, halvings: int) -> tuple[Array, Array]:
    """W and E, by Van Loan's exponential over a short interval, then W(2τ) = W + EᵀWE."""
    from scipy.linalg import expm

    size, short = len(F), math.ldexp(horizon, -halvings)
    doubled = expm(_finite(np.block([[-F.T * short, Q], [np.zeros_like(F), F * short]])))
    E = doubled[size:, size:]
    W = E.T @ doubled[:size, size:] * short
    for _ in range(halvings):
        W, E = W + E.T @ W @ E, E @ E
    return W, E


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
