"""The Schur form and the eigenvectors of F + MC, from which the hidden modes are picked."""

import numpy as np
from scipy.linalg import lapack

from .._base.errors import UndecidedError
from .._base.layout import Array
from .dynamics import Dynamics
from .modes import injection


def _no_order(re: float, im: float) -> bool:
    return False


class Spectrum:
    """`seen` says how well C sees the eigenvector of each diagonal position of the Schur form."""

    def __init__(self, dynamics: Dynamics, seed: int) -> None:
        F, self._C, _ = dynamics
        A, room = F + injection(len(F), len(self._C), seed) @ self._C, 70 * len(F)
        self._S, _, re, im, self._Q, _, failed = lapack.dgees(_no_order, A, lwork=room)
        self._re, self._im, _, self._V, failed_too = lapack.dgeev(self._S, compute_vl=0, lwork=room)
        if failed or failed_too:
            raise UndecidedError("LAPACK's QR iteration did not converge")
        squares = np.square(self._C @ self._Q @ self._V).sum(axis=0)
        # LAPACK stores a conjugate pair of vectors as its real and imaginary parts.
        self._pairs = pairs = np.flatnonzero(self._im > 0)
        squares[pairs] = squares[pairs + 1] = squares[pairs] + squares[pairs + 1]
        self.seen = self._seen_by_vector = np.sqrt(squares)
        if (re != self._re).any():
            distances = np.abs((re + 1j * im)[:, None] - (self._re + 1j * self._im))
            self.seen = self.seen[distances.argmin(axis=1)]

    def invariant_subspace(self, cut: float) -> Array | None:
        """An orthonormal basis for the modes seen up to `cut`, if they can be split off."""
        _, Q, _, _, count, _, _, failed = lapack.dtrsen(self.seen <= cut, self._S, self._Q, job="N")
        return None if failed else np.asarray(Q[:, :count])

    def corrected(self, X: Array, cut: float) -> Array:
        """X without the visible modes that rounding mixes into hidden ones next to them.

        This is a cheap stand-in for `refined`. It is no use if the hidden modes are defective.
        """
        hidden, pairs = self._seen_by_vector <= cut, self._pairs
        if hidden.sum() != X.shape[1] or hidden.all():
            return X
        vectors, values = (self._Q @ self._V).astype(complex), self._re + 1j * self._im
        vectors[:, pairs] += 1j * vectors[:, pairs + 1]
        vectors[:, pairs + 1] = vectors[:, pairs].conj()
        inside, visible = X.T @ vectors[:, hidden], vectors[:, ~hidden]
        gaps = values[~hidden] - values[hidden][:, None]
        gaps[np.abs(gaps) < 1e-12] = 1e-12
        # Per hidden mode: the mixture that best cancels its output, at the cost of Σ|gap·weight|².
        gains = (self._C @ visible) / gaps[:, None, :]
        adjoint, outputs = gains.conj().transpose(0, 2, 1), (self._C @ X @ inside).T[..., None]
        try:
            weights = adjoint @ np.linalg.solve(gains @ adjoint + np.eye(len(self._C)), outputs)
            step = (visible @ np.linalg.solve(inside.T, weights[..., 0] / gaps).T).real
        except np.linalg.LinAlgError:
            return X
        return np.linalg.qr(X - step)[0] if np.abs(step).max() < 1e-4 else X
