"""Gauss–Newton steps that move a nearly hidden subspace to where its residual is least."""

from collections.abc import Callable
from itertools import accumulate, pairwise

import numpy as np

from .._base.layout import Array, times_j
from .dynamics import Dynamics

# Up to this many unknowns, the least-squares problem is written out and solved directly.
_DIRECT_UNKNOWNS = 500
_ITERATIONS = 300


def complement(X: Array) -> Array:
    """Orthonormal columns that complete X to a basis."""
    return np.linalg.qr(X, mode="complete")[0][:, X.shape[1] :]


def refined(
    dynamics: Dynamics, X: Array, goal: float, qnd: int = 0, orthogonal: bool = False
) -> Array:
    """An orthonormal basis of X + UZ, for the Z that best meets these conditions to first order.

    The span is invariant and unseen; its first `qnd` columns commute with each other; and, with
    `orthogonal`, J keeps the other columns inside it.
    A large problem is solved until the defect is `goal`.
    """
    U = complement(X)
    if not U.size or not X.size:
        return X
    F, C = dynamics.F, dynamics.C
    visible, hidden, seen = U.T @ F @ U, X.T @ F @ X, C @ U
    turned_x, turned_u = times_j(X), times_j(U)
    cross = X[:, :qnd].T @ turned_u
    free = slice(qnd if orthogonal else X.shape[1], None)
    outer_j, inner_j = U.T @ turned_u, X[:, free].T @ turned_x[:, free]
    # Along J R_cō, a turn inside the span meets the last condition, so it asks nothing of Z.
    rest = np.eye(U.shape[1]) - cross.T @ cross
    defects = [U.T @ F @ X, C @ X, X[:, :qnd].T @ turned_x[:, :qnd], rest @ U.T @ turned_x[:, free]]
    spans = list(pairwise(accumulate((x.size for x in defects), initial=0)))

    def forward(Z: Array) -> Array:
        commutators = cross @ Z[..., :qnd]
        parts = (
            visible @ Z - Z @ hidden,
            seen @ Z,
            commutators - np.swapaxes(commutators, -1, -2),
            rest @ (outer_j @ Z[..., free] - Z[..., free] @ inner_j),
        )
        return np.concatenate([x.reshape(*Z.shape[:-2], -1) for x in parts], axis=-1)

    def backward(vector: Array) -> Array:
        a, b, c, d = (
            vector[i:j].reshape(x.shape) for (i, j), x in zip(spans, defects, strict=True)
        )
        Z = visible.T @ a - a @ hidden.T + seen.T @ b
        Z[:, :qnd] += cross.T @ (c - c.T)
        d = rest @ d
        Z[:, free] += outer_j.T @ d - d @ inner_j.T
        return np.asarray(Z)

    target = -np.concatenate([x.ravel() for x in defects])
    step = _least_squares(forward, backward, target, (U.shape[1], X.shape[1]), goal)
    return np.linalg.qr(X + U @ step)[0]


def _least_squares(
    forward: Callable[[Array], Array],
    backward: Callable[[Array], Array],
    target: Array,
    shape: tuple[int, int],
    goal: float,
) -> Array:
    count = shape[0] * shape[1]
    if count <= _DIRECT_UNKNOWNS:
        matrix = forward(np.eye(count).reshape(count, *shape)).T
        return np.linalg.lstsq(matrix, target, rcond=1e-11)[0].reshape(shape)
    from scipy.sparse.linalg import LinearOperator, lsqr

    operator = LinearOperator(
        (len(target), count),
        matvec=lambda z: forward(z.reshape(shape)),
        rmatvec=lambda y: backward(y).ravel(),
        dtype=float,
    )
    # The directions that LSQR reaches last are the ones that change the residual least.
    size = np.linalg.norm(target) or 1
    solution = lsqr(operator, target / size, atol=1e-9, btol=goal / size, iter_lim=_ITERATIONS)
    return np.asarray(solution[0].reshape(shape) * size)
