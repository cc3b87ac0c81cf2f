"""Data taken literally: raise the precision until the pipeline's answer is established."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from flint import arb, fmpq

from .._base import limits
from .._base.errors import UndecidedError
from .._base.numbers import log2_magnitude, short_text, to_ball
from .._base.precision import bits_for, digits_for, working_bits
from .._base.records import RankDecision
from .._exact.structure import Proof, observable_dimension_bound, prove_structure
from .._model.system import System, data_of, frame_of
from .._numerics.dense import log2_norm
from .._scalars.reals import height
from .assembly import assembled, certified, entry_digits
from .pipeline import (
    SAFETY,
    Frame,
    Kernel,
    kalman_frame,
    noise_allowance,
    unobservable_subspace,
)
from .solution import Solution

Progress = Callable[[str], None]

_TOO_MANY_ROOTS = "So many square roots mix that the exact proof was out of reach."


class Fixed(NamedTuple):
    """What the caller has taken out of the solver's hands."""

    working_digits: int | None
    rank_threshold: fmpq | None
    angle_threshold: fmpq | None


def data_height(system: System) -> int:
    """The bits of the longest number in H and C. Products of two can be this squared small."""
    H, C, _ = data_of(system).exact
    return max((height(x) for matrix in (H, C) for x in matrix.flat), default=0)


def basis_range(proof: Proof) -> int:
    """The bits between the largest and the smallest entry of the exact bases."""
    with working_bits(64):
        entries = [x for basis in proof.bases() for x in basis.flat]
    logs = [log2_magnitude(x) for x in entries if x.mid() != 0]
    return math.ceil(max(logs) - min(logs)) if logs else 0


class LiteralSolver:
    def __init__(self, system: System, horizon: fmpq, progress: Progress) -> None:
        self.system, self.horizon, self.progress = system, horizon, progress
        progress("exact ranks")
        self.proof = prove_structure(system)
        self.spread = frame_of(system).spread
        self.notes: tuple[str, ...] = ()
        if self.proof is None:
            bound = observable_dimension_bound(system)
            self.least_rank, self.range = bound or 0, 0
            self.notes = () if bound is None else (_TOO_MANY_ROOTS,)
        else:
            self.least_rank = 2 * system.modes - self.proof.unobservable.shape[0]
            self.range = basis_range(self.proof)
        # Carried beyond the digits asked for, so that a tiny coefficient is told from zero.
        self.fine_bits = 2 * (self.range + data_height(system))
        self.loss = self._predicted_loss()
        self.bits = 0

    def _predicted_loss(self) -> float:
        """The k-th Taylor block is of size 1/k!, and the Gramian holds its square."""
        rank = self.least_rank if self.proof else 2 * self.system.modes
        depth = math.ceil(rank / max(2 * self.system.channels, 1))
        return 2 * math.lgamma(depth + 1) / math.log(2) + 7 * depth + 24

    def solve(self, digits: int) -> Solution:
        target = bits_for(entry_digits(digits, arb(1))) + self.fine_bits
        resolution = float(target if self.proof else 2 * target)
        previous: Frame | None = None
        aim = digits
        while True:
            kernel = self._resolved_kernel(resolution)
            frame = self._frame(kernel, None)
            if frame is None or (self.proof and not _same_structure(frame, self.proof)):
                resolution *= 2
                continue
            stored = entry_digits(aim, frame.condition)
            if (shortfall := bits_for(stored) + self.fine_bits - frame.accuracy) > 0:
                resolution = kernel.accuracy + shortfall + SAFETY
                continue
            if self.proof or (previous and _agreeing_bits(previous, frame) >= bits_for(stored)):
                result = self._result(kernel, frame, digits, stored)
                if _certified_digits(result) >= digits:
                    return result
                aim += aim + 10
            previous, resolution = frame, kernel.accuracy + self.bits

    def solve_fixed(self, digits: int | None, fixed: Fixed) -> Solution:
        """One pass with the caller's settings, checked against the established structure."""
        known: Solution | Proof | None = self.proof
        if known is None or fixed.working_digits is None:
            known = self.solve(digits or fixed.working_digits or limits.DEFAULT_DIGITS)
        if fixed.working_digits is not None:
            self.bits = bits_for(fixed.working_digits)
        remedy = "; raise working_digits, or leave the precision and the thresholds to the solver"
        kernel = self._kernel(fixed.rank_threshold)
        rank = 2 * known.dimensions.co + known.dimensions.qnd
        if kernel.decision.rank != rank:
            raise UndecidedError(f"{_described(kernel.decision)}, but it is {rank}{remedy}")
        frame = self._frame(kernel, fixed.angle_threshold) if kernel.accuracy > 0 else None
        if frame is None or not _same_structure(frame, known):
            decisions = (kernel.decision,) if frame is None else frame.decisions
            found = "; ".join(map(_described, decisions))
            raise UndecidedError(f"the subspaces are not resolved: {found}{remedy}")
        stored = digits_for(frame.accuracy)
        reached = stored - entry_digits(0, frame.condition) + 4
        if reached >= 1:
            result = self._result(kernel, frame, reached, stored)
            reached = min(reached, _certified_digits(result))
            if isinstance(known, Solution):
                with working_bits(self.bits):
                    error = max(
                        map(
                            log2_magnitude,
                            (result.stored.balls("T") - known.stored.balls("T")).flat,
                        )
                    )
                reached = min(reached, digits_for(-max(error, -self.bits)))
        if reached < (digits or 1):
            raise UndecidedError(
                f"{max(reached, 0)} digits could be certified, and {digits or 1} are needed: the "
                f"Gramian alone takes {digits_for(kernel.loss)} of {digits_for(self.bits)}{remedy}"
            )
        return replace(result, digits=digits or reached)

    def _kernel(self, threshold: fmpq | None) -> Kernel:
        self.progress(f"Gramian at {digits_for(self.bits)} digits")
        return unobservable_subspace(frame_of(self.system), self.horizon, self.bits, threshold)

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
            rank = kernel.decision.rank
            if rank < self.least_rank or (self.proof and rank > self.least_rank):
                # The missing pivots are below the threshold, and fall at least as fast.
                reach = self.bits - noise_allowance(self.bits)
                self.loss = max(1.5 * reach, kernel.loss * (self.least_rank / max(rank, 1)) ** 1.2)
            elif kernel.accuracy < resolution:
                self.loss = max(kernel.loss, self.loss + resolution - kernel.accuracy)
            else:
                self.loss = kernel.loss
                return kernel

    def _frame(self, kernel: Kernel, threshold: fmpq | None) -> Frame | None:
        self.progress("subspaces and T")
        try:
            return kalman_frame(kernel.basis, kernel.accuracy, 2 * self.spread, threshold)
        except ZeroDivisionError:
            return None

    def _result(self, kernel: Kernel, frame: Frame, digits: int, stored: int) -> Solution:
        self.progress("certificate")
        frame = frame._replace(decisions=(kernel.decision, *frame.decisions))
        result = assembled(
            self.system, frame, "proved" if self.proof else "numerical", digits, stored
        )
        return replace(
            certified(result, self.proof, max(2 * self.range, self.bits // 4 * (self.range > 0))),
            working_digits=digits_for(self.bits),
            notes=result.notes + self.notes,
            chosen_horizon=str(self.horizon),
        )


def _same_structure(frame: Frame, other: Frame | Proof | Solution) -> bool:
    return (frame.dimensions, frame.orthogonal) == (other.dimensions, other.orthogonal)


def _agreeing_bits(first: Frame, second: Frame) -> float:
    if not _same_structure(first, second):
        return 0
    with working_bits(64):
        return -log2_norm((first.T - second.T).mid())


def _certified_digits(result: Solution) -> int:
    worst = to_ball(result.certificate.worst)
    if worst == 0:
        return limits.WORKING_DIGITS
    return digits_for(-log2_magnitude(worst)) if worst < 1 else 0


def _described(decision: RankDecision) -> str:
    sides = [
        f"{word} {short_text(value)}"
        for word, value in (("smallest kept", decision.kept), ("largest dropped", decision.dropped))
        if value is not None
    ]
    return (
        f"the {decision.name} rank came out as {decision.rank} "
        f"({', '.join([f'threshold {short_text(decision.threshold)}', *sides])})"
    )
