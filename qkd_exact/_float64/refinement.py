"""Gauss–Newton steps that move a nearly hidden subspace to where its residual is least."""

from collections.abc import Callable
from itertools import accumulate, pairwise

import numpy as np

from .._base.layout import Array, times_j
from .dynamics import Dynamics, norm
from .orthonormal import complement, orthonormal

# Up to this many unknowns, the least-squares problem is written out and solved directly.
_DIRECT_UNKNOWNS = 500
_ITERATIONS = 300
_FEW_DIGITS = 300
# An iteration ends when so many steps have left this much of the defect.
_PATIENCE, _PROGRESS = 30, 0.9
# With this many unknowns, progress only slows down. So a defect is given up once its present rate
# would leave it this far above the goal.
_MANY_UNKNOWNS, _HOPELESS = 100_000, 1e3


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
    image, turned_x = F @ X, times_j(X)
    free = slice(qnd if orthogonal else X.shape[1], None)
    cross = X[:, :qnd].T @ times_j(U)

    def rest(matrix: Array) -> Array:
        """Along J R_cō, a turn inside the span meets the last condition, which asks no more."""
        return np.asarray(matrix - cross.T @ (cross @ matrix))

    defects = [U.T @ image, C @ X, X[:, :qnd].T @ turned_x[:, :qnd], rest(U.T @ turned_x[:, free])]
    target = -np.concatenate([x.ravel() for x in defects])
    if not (size := norm(target)):
        return X
    # A step that must gain only a few digits needs no more than float32, at twice the speed.
    is_rough = U.shape[1] * X.shape[1] > _DIRECT_UNKNOWNS and size < _FEW_DIGITS * goal
    real = "float32" if is_rough else "float64"
    F, C, V, Y, image, cross = (x.astype(real, copy=False) for x in (F, C, U, X, image, cross))
    visible, hidden, seen = V.T @ (F @ V), Y.T @ image, C @ V
    outer_j = V.T @ times_j(V) if orthogonal else np.zeros_like(visible)
    inner_j = Y[:, free].T @ times_j(Y[:, free])
    spans = list(pairwise(accumulate((x.size for x in defects), initial=0)))

    def forward(Z: Array) -> Array:
        commutators = cross @ Z[..., :qnd]
        parts = (
            visible @ Z - Z @ hidden,
            seen @ Z,
            commutators - np.swapaxes(commutators, -1, -2),
            rest(outer_j @ Z[..., free] - Z[..., free] @ inner_j),
        )
        return np.concatenate([x.reshape(*Z.shape[:-2], -1) for x in parts], axis=-1)

    def backward(vector: Array) -> Array:
        a, b, c, d = (
            vector[i:j].reshape(x.shape) for (i, j), x in zip(spans, defects, strict=True)
        )
        Z = visible.T @ a - a @ hidden.T + seen.T @ b
        Z[:, :qnd] += cross.T @ (c - c.T)
        d = rest(d)
        Z[:, free] += outer_j.T @ d - d @ inner_j.T
        return np.asarray(Z)

    shape = U.shape[1], X.shape[1]
    step = _least_squares(forward, backward, (target / size).astype(real), shape, goal / size)
    return orthonormal(X + U @ step * size)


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
    return _conjugate_gradients(forward, backward, target, goal)


def _conjugate_gradients(
    forward: Callable[[Array], Array],
    backward: Callable[[Array], Array],
    target: Array,
    goal: float,
) -> Array:
    """CGLS. Unlike SciPy's LSQR, it can stop where progress stalls."""
    defect, gradient = target.copy(), backward(target)
    step, direction, slope = np.zeros_like(gradient), gradient, norm(gradient) ** 2
    sizes = [norm(defect)]
    while sizes[-1] > goal and slope > 0 and len(sizes) <= _ITERATIONS:
        image = forward(direction)
        length = slope / norm(image) ** 2
        step += length * direction
        defect -= length * image
        gradient, previous = backward(defect), slope
        slope = norm(gradient) ** 2
        direction = gradient + slope / previous * direction
        sizes.append(norm(defect))
        if len(sizes) > _PATIENCE:
            rate = sizes[-1] / sizes[-_PATIENCE]
            reachable = sizes[-1] * rate ** ((_ITERATIONS - len(sizes)) / _PATIENCE)
            if rate > _PROGRESS or (step.size > _MANY_UNKNOWNS and reachable > _HOPELESS * goal):
                break
    return step
