"""The default method: the paper's route with tuned kernels."""

import math

from flint import fmpq

from .._base import limits
from .._base.errors import UndecidedError
from .._base.precision import digits_for
from .._model.system import frame_of
from .pipeline import (
    SAFETY,
    Frame,
    Kernel,
    kalman_frame,
    noise_allowance,
    predicted_loss,
    unobservable_subspace,
)
from .route import Goal, Route, Thresholds, require_pass, unresolved, wrong_rank


class GramianRoute(Route):
    def __init__(self, goal: Goal) -> None:
        super().__init__(goal)
        self.spread = frame_of(goal.system).spread
        self.loss = predicted_loss(frame_of(goal.system), goal.rank)

    def resolved(self, resolution: float) -> Frame:
        while True:
            frame = self._frame(self._resolved_kernel(resolution), None)
            if frame is not None and self.goal.is_met_by(frame):
                return frame
            resolution *= 2

    def once(self, bits: int, thresholds: Thresholds) -> Frame:
        self.bits = bits
        kernel = self._kernel(thresholds.rank)
        if kernel.decision.rank != self.goal.rank:
            raise wrong_rank(kernel.decision, self.goal.rank)
        self.loss = kernel.loss
        frame = self._frame(kernel, thresholds.angle) if kernel.accuracy > 0 else None
        if frame is None or not self.goal.is_met_by(frame):
            raise unresolved(*((kernel.decision,) if frame is None else frame.decisions[1:]))
        return frame

    def _kernel(self, threshold: fmpq | None) -> Kernel:
        require_pass(self.goal.system, self.bits)
        self.goal.progress(f"Gramian at {digits_for(self.bits)} digits")
        frame, horizon = frame_of(self.goal.system), self.goal.horizon
        # A series that reaches the expected pivots is enough, if they all turn up.
        if 2 * self.loss < self.bits:
            kernel = unobservable_subspace(frame, horizon, self.bits, threshold, self.loss)
            if kernel.decision.rank == self.goal.rank and kernel.loss <= self.loss:
                return kernel
        return unobservable_subspace(frame, horizon, self.bits, threshold, self.bits)

    def _resolved_kernel(self, resolution: float) -> Kernel:
        """N to `resolution` bits, at about the least working precision that gives it."""
        while True:
            needed = math.ceil(self.loss + resolution + 2 * self.spread + 2 * SAFETY)
            self.bits = max(needed, self.bits + self.bits // 8)
            if digits_for(self.bits) > limits.WORKING_DIGITS:
                raise UndecidedError(
                    f"the rank of the Gramian is not settled within {limits.WORKING_DIGITS} "
                    "working digits; give a tolerance to get the structure of a nearby system"
                )
            kernel = self._kernel(None)
            if (rank := kernel.decision.rank) != self.goal.rank:
                # The missing pivots are below the threshold, and fall at least as fast.
                reach = self.bits - noise_allowance(self.bits)
                self.loss = max(1.5 * reach, kernel.loss * (self.goal.rank / max(rank, 1)) ** 1.2)
            elif kernel.accuracy < resolution:
                self.loss = max(kernel.loss, self.loss + resolution - kernel.accuracy)
            else:
                self.loss = kernel.loss
                return kernel

    def _frame(self, kernel: Kernel, threshold: fmpq | None) -> Frame | None:
        self.goal.progress("subspaces and T")
        self.accuracy = kernel.accuracy
        try:
            frame = kalman_frame(kernel.basis, kernel.accuracy, 2 * self.spread, threshold)
        except ZeroDivisionError:
            return None
        return frame._replace(decisions=(kernel.decision, *frame.decisions))
