"""The pair (F, C) in balanced units and of unit size, and how far a subspace is from hidden."""

import math
from typing import NamedTuple

import numpy as np

from .._base.errors import UndecidedError
from .._base.layout import Array, times_j
from .._model.data import Data
from .._model.frame import BalancedFrame
from .._scalars.matrices import to_float

_LARGEST_EXPONENT = 900


def norm(matrix: Array) -> float:
    flat = matrix.ravel("K")
    return math.sqrt(flat @ flat)


def safe_norm(matrix: Array) -> float:
    """The Frobenius norm of entries whose squares may leave the range of float64."""
    peak = float(np.abs(matrix).max(initial=1e-300))
    return peak * norm(matrix / peak)


class Dynamics(NamedTuple):
    """F = JH over `rate`, and each channel of C over its own norm."""

    F: Array
    C: Array
    rate: float = 1.0

    def output_error(self, X: Array) -> float:
        """The largest share of a channel that sees the orthonormal columns X."""
        if not self.C.size:
            return 0.0
        return math.sqrt(np.square(self.C @ X).reshape(2, len(self.C) // 2, -1).sum((0, 2)).max())

    def residual(self, X: Array) -> float:
        """The relative change of F and C that hides span X, with no regard for realizability."""
        image = self.F @ X
        return max(norm(image - X @ (X.T @ image)), self.output_error(X))

    def backward_error(self, X: Array, qnd: int) -> float:
        """The same for a symmetric change of H. The first `qnd` columns of X span R_cō."""
        image = self.F @ X
        Y = times_j(image - X @ (X.T @ image))
        form = X.T @ Y
        if qnd < X.shape[1]:
            turned = times_j(X[:, qnd:])
            asymmetry = (form.T - form)[qnd:]
            asymmetry[:, qnd:] /= 2
            Y += turned @ np.linalg.solve(X[:, qnd:].T @ turned, asymmetry)
            form = X.T @ Y
        change = math.sqrt(max(2 * norm(Y) ** 2 - norm(form) ** 2, 0))
        return max(change, self.output_error(X))


def balanced_dynamics(
    frame: BalancedFrame, channel_floor: float, rotating: bool = False
) -> Dynamics:
    """A channel weaker than `channel_floor` times all of C is noise, and stays that small.

    `rotating` takes the carrier out of F. It stays in the rate if the data may be noisy.
    """
    if not in_range(frame.data):
        raise UndecidedError("the data is outside the range of float64")
    H, C, _ = frame.data.floats
    if (units := frame.units).any():
        H, C = np.ldexp(H, units + units[:, None]), np.ldexp(C, units)
    size = safe_norm(H)
    if rotating and frame.carrier:
        H = H - to_float(frame.carrier) * np.eye(len(H))
        if not frame.data.precision:
            np.fill_diagonal(H, [to_float(x) for x in frame.detunings])
        size = size if channel_floor else safe_norm(H)
    by_channel = C.reshape(2, len(C) // 2, len(H))
    peaks = np.abs(by_channel).max(axis=(0, 2), initial=1e-300)
    sizes = peaks * np.sqrt(np.square(by_channel / peaks[:, None]).sum((0, 2)))
    total = math.hypot(*sizes.tolist())
    sizes[sizes <= channel_floor * total] = total or 1
    rate = size + frame.damping * total * total
    return Dynamics(times_j(H) / (rate or 1), (by_channel / sizes[:, None]).reshape(C.shape), rate)


def in_range(data: Data) -> bool:
    for logs, power in zip(data.logs, (1, 2), strict=True):
        largest = logs.max(initial=-np.inf)
        # Exact data can also hold entries that would become zero.
        smallest = largest if data.precision else logs.min(initial=0, where=logs > -np.inf)
        if largest > -np.inf and max(abs(largest) * power, -smallest) > _LARGEST_EXPONENT:
            return False
    return True
