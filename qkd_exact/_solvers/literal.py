"""Data taken literally: establish the structure, then raise the precision until T is certified."""

import math
from dataclasses import replace

from flint import arb, fmpq

from .._base import limits
from .._base.errors import InputError, UndecidedError
from .._base.numbers import log2_magnitude, to_ball
from .._base.precision import bits_for, digits_for, working_bits
from .._exact.structure import Proof, establish_structure, prove_structure
from .._model.system import System, data_of
from .._scalars.reals import height
from .assembly import assembled, certified, entry_digits
from .by_gramian import GramianRoute
from .by_proof import DirectRoute
from .by_steps import StepsRoute
from .pipeline import SAFETY, Frame
from .route import FIXED_REMEDY, Goal, Route, Thresholds
from .route import Progress as Progress
from .solution import Solution
from .trace import Trace

_ATTEMPTS = 6


def data_height(system: System) -> int:
    """The bits of the longest number in H and C. Products of two can be this squared small."""
    H, C, _ = data_of(system).exact
    return max((height(x) for matrix in (H, C) for x in matrix.flat), default=0)


def basis_range(proof: Proof) -> int:
    """The bits between the largest and the smallest entry of the exact bases."""
    with working_bits(64):
        entries = [x for basis in proof.bases() for x in basis.flat]
        sizes = [size for x in entries if (size := abs(x.mid())) > 0]
    return math.ceil(log2_magnitude(max(sizes)) - log2_magnitude(min(sizes))) if sizes else 0


class LiteralSolver:
    def __init__(self, system: System, method: str, horizon: fmpq, progress: Progress) -> None:
        progress("exact ranks")
        proof = prove_structure(system) if method == "direct" else establish_structure(system)
        if proof is None:
            raise InputError(
                'method "direct" needs the exact bases of a proof, and this data has none; '
                'use the method "gramian" or "steps"'
            )
        self.proof, self.range = proof, basis_range(proof)
        self.goal = Goal(system, proof.dimensions, proof.orthogonal, horizon, progress)
        # Carried beyond the digits asked for, so that a tiny coefficient is told from zero.
        self.fine_bits = 2 * (self.range + data_height(system))
        self.route: Route
        if method == "direct":
            self.route = DirectRoute(self.goal, proof)
        else:
            self.route = (StepsRoute if method == "steps" else GramianRoute)(self.goal)

    def solve(self, digits: int) -> Solution:
        """The first result whose certificate meets `digits`. Each attempt doubles the precision."""
        route, aim = self.route, digits
        resolution = float(bits_for(entry_digits(digits, arb(1))) + self.fine_bits)
        for _ in range(_ATTEMPTS):
            frame = self._accurate_frame(aim, resolution)
            result = self._result(frame, digits, entry_digits(aim, frame.condition))
            if (reached := _certified_digits(result)) >= digits:
                return self._with_trace(result, digits)
            aim, resolution = 2 * aim + 10, route.accuracy + route.bits
        raise UndecidedError(
            f"only {reached} of {digits} digits could be certified, at {digits_for(route.bits)} "
            "working digits; use another method, or give a tolerance"
        )

    def _accurate_frame(self, digits: int, resolution: float) -> Frame:
        while True:
            frame = self.route.resolved(resolution)
            needed = bits_for(entry_digits(digits, frame.condition)) + self.fine_bits
            if frame.accuracy >= needed:
                return frame
            resolution = self.route.accuracy + needed - frame.accuracy + SAFETY

    def solve_fixed(
        self, digits: int | None, working_digits: int | None, thresholds: Thresholds
    ) -> Solution:
        """One pass with the caller's settings, checked against the established structure."""
        route = self.route
        if working_digits is None:
            self.solve(digits or limits.DEFAULT_DIGITS)
        bits = route.bits if working_digits is None else bits_for(working_digits)
        frame = route.once(bits, thresholds)
        stored = digits_for(frame.accuracy)
        reached = stored - entry_digits(0, frame.condition) + 4
        if reached >= 1:
            result = self._result(frame, reached, stored)
            reached = min(reached, _certified_digits(result))
        if reached < (digits or 1):
            cause = f": the Gramian alone takes {digits_for(route.loss)} of {digits_for(bits)}"
            raise UndecidedError(
                f"{max(reached, 0)} digits could be certified, and {digits or 1} are needed"
                f"{cause if route.loss else ''}{FIXED_REMEDY}"
            )
        return self._with_trace(result, digits or reached)

    def _result(self, frame: Frame, digits: int, stored: int) -> Solution:
        self.goal.progress("certificate")
        bits = self.route.bits
        result = assembled(self.goal.system, frame, self.proof.status, digits, stored)
        return replace(
            certified(result, self.proof, max(2 * self.range, bits // 4 * (self.range > 0))),
            working_digits=digits_for(bits),
            notes=result.notes + self.proof.notes,
            chosen_horizon=str(self.goal.horizon),
        )

    def _with_trace(self, result: Solution, digits: int) -> Solution:
        trace = self.route.trace
        return replace(result, digits=digits, trace=trace and Trace(trace, digits))


def _certified_digits(result: Solution) -> int:
    worst = result.certificate.worst
    if worst == 0:
        return limits.WORKING_DIGITS
    return digits_for(-log2_magnitude(to_ball(worst))) if worst < 1 else 0
