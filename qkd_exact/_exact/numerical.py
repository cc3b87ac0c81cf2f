"""The three ranks where a proof is out of reach: bounded below by balls, and above at random."""

from itertools import islice

import numpy as np
from flint import acb_mat, nmod_mat

from .._base.errors import UndecidedError
from .._base.layout import Array, times_j
from .._base.numbers import entries_of
from .._base.precision import current_bits, working_bits
from .balls import Closure, ball_closure, is_sharp, precisions
from .dynamics import REMEDY, Dynamics, real_columns
from .modular import Image, random_images

# A radical that lies in the ring below it, as √(3 + 2√2) does, has its true sign at only half
# of the points, and the other sign may hide a mode.
_POINTS, _POINTS_WITH_RADICALS = 3, 30


def _complex_matrix(entries: Array) -> acb_mat:
    return acb_mat(*entries.shape, entries.ravel().tolist())


class NumericalRanks:
    """The dimension of N as `hidden`, `qnd` and `orthogonal`. It raises UndecidedError unless the
    ranks that balls make certain are those of the ring at random points.
    """

    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics = output, action, _ = dynamics
        count = _POINTS_WITH_RADICALS if output.ring.has_radicals else _POINTS
        images = islice(random_images(output, action), count)
        expected = max(map(self._ranks_at, images), default=None)
        found: list[tuple[int, int, bool]] = []
        for self._bits in precisions(output.ring.height, output.shape[1], found):
            with working_bits(self._bits):
                self._closures = observable, pairing = self._ball_closures(None)
                found.append(
                    (len(observable.kernel), len(pairing.kernel), self._may_be_orthogonal())
                )
            if expected is None or found[-1] == _structure(*expected):
                break
        if expected is None or found[-1] != _structure(*expected):
            raise UndecidedError(
                f"a rank cannot be told: a pivot still encloses zero at {self._bits} bits, and is "
                f"not proved zero; {REMEDY}"
            )
        self.hidden, self.qnd, self.orthogonal = found[-1]

    def _ranks_at(self, image: Image) -> tuple[int, int, int, int]:
        """The size, and the ranks of O, O J Oᵀ and [O; OJ]."""
        size, width, prime = self._dynamics.output.shape[1], image.point.width, image.point.prime
        if self._dynamics.passive or image.rank == size:
            return size, image.rank, image.rank, image.rank

        def matrix(entries: Array) -> nmod_mat:
            return nmod_mat(*entries.shape, entries.ravel().tolist(), prime)

        turned = times_j(image.rows.T)
        # With these weights, the product of two rows is the part in GF(p) of that in GF(p²).
        weights = np.array([1, image.point.nonsquare][:width] * size, dtype=object)
        pairing = (matrix(image.rows * weights) * matrix(turned)).rank()
        both = matrix(np.vstack((image.rows, turned.T))).rank()
        return size, image.rank, pairing // width, both // width

    def _ball_closures(self, earlier: tuple[Closure, Closure] | None) -> tuple[Closure, Closure]:
        """The observable rows, and those of N J Nᵀ."""
        output, action, passive = self._dynamics
        observable = ball_closure(output.balls(), action.balls(), earlier and earlier[0].steps)
        N = observable.kernel
        if passive:
            return observable, Closure({}, np.empty((0, len(N)), dtype=object))
        form = _complex_matrix(N) * _complex_matrix(times_j(N.T))
        return observable, ball_closure(form, None, earlier and earlier[1].steps)

    def _may_be_orthogonal(self) -> bool:
        N, null = (closure.kernel for closure in self._closures)
        if self._dynamics.passive:
            return True
        both = _complex_matrix(np.vstack((N, times_j(N.T).T)))
        return ball_closure(both, None).rank <= len(N) + len(null)

    def bases(self) -> tuple[Array, Array]:
        wanted, extra = current_bits(), self._bits
        while True:
            with working_bits(wanted + extra):
                N, null = (closure.kernel for closure in self._ball_closures(self._closures))
                conjugate = entries_of(_complex_matrix(null) * _complex_matrix(N))
            complete = (len(N), len(null)) == (self.hidden, self.qnd)
            if complete and all(is_sharp(x, wanted) for x in (*N.flat, *conjugate.flat)):
                passive = self._dynamics.passive
                return real_columns(N, passive), real_columns(conjugate, passive)
            extra *= 2


def _structure(size: int, rank: int, pairing: int, both: int) -> tuple[int, int, bool]:
    return size - rank, rank - pairing, both == 2 * rank - pairing
