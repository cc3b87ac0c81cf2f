"""The method "direct": T from the exact bases that the proof holds, with no rank decision."""

import math

from flint import arb_mat

from .._base import limits
from .._base.errors import UndecidedError
from .._base.numbers import ball_matrix, log2_magnitude
from .._base.precision import digits_for, working_bits
from .._exact.structure import Proof
from .._numerics.bases import kalman_transformation, split_by_projectors
from .._numerics.dense import log2_radius
from .pipeline import SAFETY, Frame
from .route import FIXED_REMEDY, Goal, Route, Thresholds, require_pass


class DirectRoute(Route):
    def __init__(self, goal: Goal, proof: Proof) -> None:
        super().__init__(goal)
        self.proof = proof

    def resolved(self, resolution: float) -> Frame:
        bits = math.ceil(resolution) + 3 * SAFETY
        while digits_for(bits) <= limits.WORKING_DIGITS:
            if frame := self._frame(bits, resolution):
                return frame
            bits += math.ceil(resolution - self.accuracy) + SAFETY
        raise UndecidedError(
            f"the exact bases are not resolved within {limits.WORKING_DIGITS} working digits; "
            "give a tolerance to get the structure of a nearby system"
        )

    def once(self, bits: int, thresholds: Thresholds) -> Frame:
        if frame := self._frame(bits, 1):
            return frame
        raise UndecidedError(f"the subspaces are not resolved{FIXED_REMEDY}")

    def _frame(self, bits: int, resolution: float) -> Frame | None:
        require_pass(self.goal.system, bits)
        self.goal.progress(f"subspaces and T at {digits_for(bits)} digits")
        self.bits, dimensions, orthogonal = bits, self.goal.dimensions, self.goal.orthogonal
        with working_bits(bits):
            try:
                hidden, conjugate = (_projector(ball_matrix(x)) for x in self.proof.bases())
                self.accuracy = min(bits, -log2_radius(hidden), -log2_radius(conjugate)) - SAFETY
                if self.accuracy < resolution:
                    return None
                split = split_by_projectors(dimensions, hidden.mid(), conjugate.mid())
                T, condition = kalman_transformation(split, orthogonal)
            except ZeroDivisionError:
                self.accuracy = resolution - bits
                return None
        accuracy = self.accuracy - 3 * log2_magnitude(condition)
        return Frame(dimensions, orthogonal, T, condition, accuracy, ())


def _projector(basis: arb_mat) -> arb_mat:
    """Balls around the orthogonal projector onto the columns."""
    rows = basis.transpose()
    return basis * ((rows * basis).solve(rows) if basis.ncols() else rows)
