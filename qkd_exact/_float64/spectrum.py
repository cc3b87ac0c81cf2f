"""The Schur form of F + MC, from which the hidden modes are picked."""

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
        F, C, _ = dynamics
        A, room = F + injection(len(F), len(C), seed) @ C, 70 * len(F)
        self._S, _, re, im, self._Q, _, failed = lapack.dgees(_no_order, A, lwork=room)
        again_re, again_im, _, V, failed_again = lapack.dgeev(self._S, compute_vl=0, lwork=room)
        if failed or failed_again:
            raise UndecidedError("LAPACK's QR iteration did not converge")
        squares = np.square(C @ self._Q @ V).sum(axis=0)
        # LAPACK stores a conjugate pair of vectors as its real and imaginary parts.
        pairs = np.flatnonzero(again_im > 0)
        squares[pairs] = squares[pairs + 1] = squares[pairs] + squares[pairs + 1]
        self.seen = np.sqrt(squares)
        if (re != again_re).any():
            distances = np.abs((re + 1j * im)[:, None] - (again_re + 1j * again_im))
            self.seen = self.seen[distances.argmin(axis=1)]

    def invariant_subspace(self, cut: float) -> Array | None:
        """An orthonormal basis for the modes seen up to `cut`, if they can be split off."""
        _, Q, _, _, count, _, _, failed = lapack.dtrsen(self.seen <= cut, self._S, self._Q, job="N")
        return None if failed else np.asarray(Q[:, :count])
