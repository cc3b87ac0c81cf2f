"""Float64 samples of the transfer function, each with what the data's errors could make of it."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .._base.layout import Array, sharp, times_j
from .._scalars.matrices import to_floats
from .view import FLOAT_LEVEL, View

_MARKOV_STEPS = 4
# The points around a pole lie at its own width, and then this many times further out each.
_LADDER = 300.0
_FEWEST_POINTS, _MOST_POINTS, _POINT_BUDGET = 8, 120, 2e9


class Sampler:
    """A rounded entry is uncertain by the level times its matrix, and an exact one by its own size.

    A zero is taken as meant, so a faint transfer along a chain is not lost. Where H links no two
    modes it may have been diagonalized, which rounds its zeros too.
    """

    def __init__(self, view: View, forces: Array, tolerant: bool) -> None:
        view = view.floats
        (H, h), (C, c), D = view.H, view.C, to_floats(view.data.floats.D)
        rate = max(h, 2 * c)
        rate += rate % 2
        H, C = H * math.ldexp(1, h - rate), C * math.ldexp(1, c - rate // 2)
        self.level = level = float(view.level) if tolerant else FLOAT_LEVEL * view.data.modes
        h_error, c_error, d_error = (level * np.abs(x) for x in (H, C, D))
        if tolerant:
            n, peak = len(H) // 2, c_error.max(initial=0)
            links = (H != 0).reshape(2, n, 2, n).any(axis=(0, 2)) & ~np.eye(n, dtype=bool)
            size = h_error.max(initial=0) + view.frame.damped * peak * np.abs(C).max(initial=0)
            diagonalized = not links.any() and np.count_nonzero(C) > len(C)
            h_error = size * ((H != 0) | diagonalized)
            c_error, d_error = peak * (C != 0), level * (D != 0)
        self.C, self.c_error, self.D, self.d_error = C, c_error, D, d_error
        self.H, self.h_error = H, h_error
        self.adjoint, self.adjoint_error = sharp(C), np.abs(sharp(c_error))
        pushes = times_j(view.balanced_rows(forces).entries.T)
        self.B = np.hstack((-self.adjoint @ D, pushes))
        driven = self.adjoint_error @ np.abs(D) + np.abs(self.adjoint) @ d_error
        self.b_error = np.hstack((driven, level * np.abs(pushes)))

    @cached_property
    def A(self) -> Array:
        return np.asarray(times_j(self.H) - self.adjoint @ self.C / 2)

    @cached_property
    def a_error(self) -> Array:
        damping = self.adjoint_error @ np.abs(self.C) + np.abs(self.adjoint) @ self.c_error
        return np.asarray(np.abs(times_j(self.h_error)) + damping / 2)

    def powers(self) -> Iterator[tuple[Array, Array]]:
        """The first few C·Aᵏ·B with their errors, which cost only products with vectors."""
        state, error, sizes = self.B, self.b_error, np.abs(self.H)
        for _ in range(_MARKOV_STEPS):
            seen, blur = self.C @ state, np.abs(self.C) @ error + self.c_error @ np.abs(state)
            yield seen, 2 * blur
            error = np.abs(times_j(sizes @ error + self.h_error @ np.abs(state)))
            error += (self.adjoint_error @ np.abs(seen) + np.abs(self.adjoint) @ blur) / 2
            state = times_j(self.H @ state) - self.adjoint @ seen / 2

    def resolvents(self) -> Iterator[tuple[Array, Array]]:
        """The real and the imaginary part of C·(s − A)⁻¹·B at many s, with their errors."""
        for point in self._points():
            shifted = point * np.eye(len(self.A)) - self.A
            try:
                right = np.linalg.solve(shifted, self.B)
                left = np.abs(np.linalg.solve(shifted.T, self.C.T).T)
            except np.linalg.LinAlgError:
                continue
            with np.errstate(over="ignore", invalid="ignore"):
                values, reach = self.C @ right, np.abs(right)
                defect = np.abs(self.B - shifted @ right) + FLOAT_LEVEL * abs(point) * reach
                error = left @ (self.a_error @ reach + self.b_error + defect) + self.c_error @ reach
            if np.isfinite(error).all():
                yield values.real, 2 * error
                yield values.imag, 2 * error

    def _points(self) -> list[complex]:
        """Beside every resonance on every scale, the narrowest first."""
        if not self.A.size or not self.C.size:
            return []
        work = (len(self.A) + len(self.C)) ** 3
        count = int(np.clip(_POINT_BUDGET / work, _FEWEST_POINTS, _MOST_POINTS))
        poles: Array = np.linalg.eigvals(self.A)
        poles = poles[poles.imag >= 0]
        poles = poles[np.argsort(np.abs(poles.real), kind="stable")]
        if len(poles) > count // 2:
            rest = poles[count // 4 :]
            poles = np.concatenate((poles[: count // 4], rest[:: -(-4 * len(rest) // count)]))
        widths = np.maximum(np.abs(poles.real), max(10 * self.a_error.max(), 1e-17))
        points = [1.1 + 0.4j]
        while len(poles):
            points += (poles + widths * (1.3 + 0.4j)).tolist()
            poles, widths = poles[widths * _LADDER < 1], widths[widths * _LADDER < 1] * _LADDER
        return points[:count]
