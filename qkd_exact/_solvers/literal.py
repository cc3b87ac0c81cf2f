"""Data taken literally: establish the structure, then raise the precision until T is certified."""

import math
from dataclasses import replace

from flint import arb, fmpq

from .._base import limits
from .._base.errors import InputError, UndecidedError
from .._base.numbers import log2_magnitude, to_ball
from .._base.precision import bits_for, digits_for, working_bits
from .._exact.structure import Proof, observable_dimension_bound, prove_structure
from .._model.system import System, data_of, frame_of
from .._scalars.reals import height
from .assembly import assembled, certified, entry_digits
from .by_gramian import GramianRoute
from .by_proof import DirectRoute
from .by_steps import StepsRoute
from .pipeline import SAFETY, Frame, kalman_frame, predicted_loss, unobservable_subspace
from .route import FIXED_REMEDY, Goal, Route, Thresholds
from .route import Progress as Progress
from .solution import Solution
from .trace import Trace

_TOO_MANY_ROOTS = "So many square roots mix that the exact proof was out of reach."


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


def _agreed_structure(system: System, least_rank: int) -> Frame:
    """The structure on which two precisions agree."""
    balanced, previous = frame_of(system), None
    bits = math.ceil(predicted_loss(2 * system.modes, system.channels))
    bits += 400 + 4 * data_height(system) + 2 * balanced.spread
    while digits_for(bits) <= limits.WORKING_DIGITS:
        kernel, frame = unobservable_subspace(balanced, balanced.clock, bits, None, bits), None
        if kernel.decision.rank >= least_rank and kernel.accuracy > bits / 4:
            try:
                frame = kalman_frame(kernel.basis, kernel.accuracy, 2 * balanced.spread)
            except ZeroDivisionError:
                frame = None
        if frame and previous and frame[:2] == previous[:2]:
            return frame
        previous, bits = frame, 2 * bits
    raise UndecidedError("the rank of the Gramian is not settled; give a tolerance")


class LiteralSolver:
    def __init__(self, system: System, method: str, horizon: fmpq, progress: Progress) -> None:
        progress("exact ranks")
        self.proof = prove_structure(system)
        self.notes: tuple[str, ...] = ()
        if self.proof is None and method == "direct":
            raise InputError(
                'method "direct" needs the exact bases of a proof, and this data has none; '
                'use the method "gramian" or "steps"'
            )
        known: Proof | Frame
        if self.proof is None:
            bound = observable_dimension_bound(system)
            known, self.range = _agreed_structure(system, bound or 0), 0
            self.notes = () if bound is None else (_TOO_MANY_ROOTS,)
        else:
            known, self.range = self.proof, basis_range(self.proof)
        self.goal = Goal(system, known.dimensions, known.orthogonal, horizon, progress)
        # Carried beyond the digits asked for, so that a tiny coefficient is told from zero.
        self.fine_bits = 2 * (self.range + data_height(system))
        self.route: Route
        if self.proof and method == "direct":
            self.route = DirectRoute(self.goal, self.proof)
        else:
            self.route = (StepsRoute if method == "steps" else GramianRoute)(self.goal)

    def solve(self, digits: int) -> Solution:
        route, aim = self.route, digits
        resolution = float(bits_for(entry_digits(digits, arb(1))) + self.fine_bits)
        while True:
            frame = route.resolved(resolution)
            stored = entry_digits(aim, frame.condition)
            if (shortfall := bits_for(stored) + self.fine_bits - frame.accuracy) > 0:
                resolution = route.accuracy + shortfall + SAFETY
                continue
            result = self._result(frame, digits, stored)
            if _certified_digits(result) >= digits:
                return self._with_trace(result, digits)
            aim, resolution = 2 * aim + 10, route.accuracy + route.bits

    def solve_fixed(
        self, digits: int | None, working_digits: int | None, thresholds: Thresholds
    ) -> Solution:
        """One pass with the caller's settings, checked against the established structure."""
        route, reference = self.route, None
        if self.proof is None or working_digits is None:
            reference = self.solve(digits or working_digits or limits.DEFAULT_DIGITS)
        bits = route.bits if working_digits is None else bits_for(working_digits)
        frame = route.once(bits, thresholds)
        stored = digits_for(frame.accuracy)
        reached = stored - entry_digits(0, frame.condition) + 4
        if reached >= 1:
            result = self._result(frame, reached, stored)
            reached = min(reached, _certified_digits(result))
            if reference is not None:
                with working_bits(bits):
                    errors = result.stored.balls("T") - reference.stored.balls("T")
                reached = min(reached, digits_for(-max([-bits, *map(log2_magnitude, errors.flat)])))
        if reached < (digits or 1):
            cause = f": the Gramian alone takes {digits_for(route.loss)} of {digits_for(bits)}"
            raise UndecidedError(
                f"{max(reached, 0)} digits could be certified, and {digits or 1} are needed"
                f"{cause if route.loss else ''}{FIXED_REMEDY}"
            )
        return self._with_trace(result, digits or reached)

    def _result(self, frame: Frame, digits: int, stored: int) -> Solution:
        self.goal.progress("certificate")
        status, bits = "proved" if self.proof else "numerical", self.route.bits
        result = assembled(self.goal.system, frame, status, digits, stored)
        return replace(
            certified(result, self.proof, max(2 * self.range, bits // 4 * (self.range > 0))),
            working_digits=digits_for(bits),
            notes=result.notes + self.notes,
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
