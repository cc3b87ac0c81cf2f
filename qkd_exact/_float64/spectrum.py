"""The Schur form of F + MC, from which the hidden modes are picked."""

import numpy as np
from scipy.linalg import lapack

from .._base.errors import UndecidedError
from .._base.layout import Array
from .dynamics import Dynamics
from .modes import CANDIDATES, injection
from .orthonormal import orthonormal

_NO_CONVERGENCE = "LAPACK's QR iteration did not converge"
_APART = 1e5


def _no_order(re: float, im: float) -> bool:
    return False


def _seen(outputs: Array, imaginary: Array) -> Array:
    squares = np.square(outputs).sum(axis=0)
    # LAPACK stores a conjugate pair of vectors as its real and imaginary parts.
    pairs = np.flatnonzero(imaginary > 0)
    squares[pairs] = squares[pairs + 1] = squares[pairs] + squares[pairs + 1]
    return np.asarray(np.sqrt(squares))


def eigenvector_guess(
    dynamics: Dynamics, low: float, high: float
) -> tuple[Array, Array, Array, float]:
    """A basis of the eigenvectors seen up to a cut, how well each is seen, the next few, the cut.

    It is `high`, unless those above `low` stand clearly apart, as the faintest visible ones do.
    """
    F, C, _ = dynamics
    A = F + injection(len(F), len(C), 0) @ C
    _, imaginary, _, V, failed = lapack.dgeev(A, compute_vl=0, lwork=140 * len(F))
    if failed:
        raise UndecidedError(_NO_CONVERGENCE)
    seen = _seen(C @ V, imaginary)
    rounding = seen[seen <= low].max(initial=0)
    cut = low if 0 < _APART * rounding < seen[seen > low].min(initial=high) else high
    others = np.flatnonzero((seen > cut) & (imaginary >= 0))
    faint = others[np.argsort(seen[others])[:CANDIDATES]]
    partners = V[:, np.minimum(faint + 1, len(V) - 1)] * (imaginary[faint] > 0)
    return orthonormal(V[:, seen <= cut]), seen, V[:, faint] + 1j * partners, cut


class Spectrum:
    """`seen` says how well C sees the eigenvector of each diagonal position of the Schur form."""

    def __init__(self, dynamics: Dynamics, seed: int) -> None:
        F, C, _ = dynamics
        A, room = F + injection(len(F), len(C), seed) @ C, 70 * len(F)
        self._S, _, re, im, self._Q, _, failed = lapack.dgees(_no_order, A, lwork=room)
        again_re, again_im, _, V, failed_again = lapack.dgeev(self._S, compute_vl=0, lwork=room)
        if failed or failed_again:
            raise UndecidedError(_NO_CONVERGENCE)
        self.seen = _seen(C @ self._Q @ V, again_im)
        if (re != again_re).any():
            distances = np.abs((re + 1j * im)[:, None] - (again_re + 1j * again_im))
            self.seen = self.seen[distances.argmin(axis=1)]

    def invariant_subspace(self, cut: float) -> Array | None:
        """An orthonormal basis for the modes seen up to `cut`, if they can be split off."""
        _, Q, _, _, count, _, _, failed = lapack.dtrsen(self.seen <= cut, self._S, self._Q, job="N")
        return None if failed else np.asarray(Q[:, :count])
