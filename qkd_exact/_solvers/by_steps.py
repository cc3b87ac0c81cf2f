"""The method "steps": run `section_five` at rising precision, and keep its records."""

import math

from flint import arb

from .. import steps
from .._base import limits
from .._base.errors import InputError, UndecidedError
from .._base.layout import Dimensions
from .._base.numbers import log2_magnitude, to_ball
from .._base.precision import digits_for, working_bits
from .._base.records import RankDecision, rank_decision
from .._model.system import frame_of
from .._numerics.bases import angle_decisions
from .._numerics.dense import frobenius, from_mpmath, multiply, side_by_side, times_j
from .._numerics.memory import NoMemoryError
from .pipeline import SAFETY, Frame, predicted_loss
from .route import FIXED_REMEDY, Goal, Route, Thresholds, require_pass, unresolved, wrong_rank
from .section_five import section_five
from .trace import Record, Trace


class StepsRoute(Route):
    def __init__(self, goal: Goal) -> None:
        super().__init__(goal)
        # The steps work in the user's units, whose range enters the Gramian squared.
        self.loss = predicted_loss(frame_of(goal.system), goal.rank)
        self.loss += 2 * frame_of(goal.system).spread

    def resolved(self, resolution: float) -> Frame:
        bits = 0
        while digits_for(bits) <= limits.DIGITS:
            bits = max(math.ceil(self.loss + resolution) + 2 * SAFETY, bits + bits // 8)
            try:
                frame = self.once(bits, Thresholds())
                if self.accuracy >= resolution:
                    return frame
            except NoMemoryError:
                raise
            except UndecidedError:
                self.loss, bits = max(self.loss, bits), bits + bits // 2
        raise UndecidedError(
            f"the steps need more than their limit of {limits.DIGITS} digits; use another method"
        )

    def once(self, bits: int, thresholds: Thresholds) -> Frame:
        goal, digits = self.goal, max(min(digits_for(bits), limits.DIGITS), 1)
        self.bits = math.ceil(digits * math.log2(10))
        require_pass(goal.system, self.bits, 30)
        records: dict[str, Record] = {}
        decisions: list[RankDecision] = []
        goal.progress(f"steps at {digits} digits")
        try:
            for name, record in section_five(goal.system, goal.horizon, digits, *thresholds):
                goal.progress(f"steps at {digits} digits, past {name}")
                records[name] = record
                if isinstance(record, steps.SVD):
                    decisions.append(self._rank_decision(record))
            with working_bits(self.bits + 2 * SAFETY):
                frame = self._frame(records)
        except (InputError, ZeroDivisionError) as error:
            # The steps' arguments are our own, so they fail only for want of precision.
            raise UndecidedError(f"the subspaces are not resolved: {error}{FIXED_REMEDY}") from None
        if not goal.is_met_by(frame):
            raise unresolved(*frame.decisions)
        self.trace = Trace(records)
        return frame._replace(decisions=(*decisions, *frame.decisions))

    def _rank_decision(self, svd: steps.SVD) -> RankDecision:
        """The SVD's decision relative to σ₁, which also tells how accurate U1 and U2 are."""
        (found,) = svd.certificate.decisions
        with working_bits(64):
            largest = to_ball(svd.values[0]) if svd.values and svd.values[0] else arb(1)
            level, kept, dropped = (x if x is None else to_ball(x) / largest for x in found[2:])
            decision = rank_decision("gramian", svd.rank, level, kept, dropped)
        if svd.rank != self.goal.rank:
            raise wrong_rank(decision, self.goal.rank)
        self.loss = 0.0 if kept is None else -log2_magnitude(kept)
        self.accuracy = self.bits - self.loss
        return decision

    def _frame(self, records: dict[str, Record]) -> Frame:
        eigen, subspaces = records["eigen"], records["subspaces"]
        assert isinstance(eigen, steps.Eigen) and isinstance(subspaces, steps.Subspaces)
        qnd, co, df = (from_mpmath(records[f"gram_schmidt_{x}"][0]) for x in ("qnd", "co", "df"))
        dimensions = Dimensions(co.ncols() // 2, df.ncols() // 2, qnd.ncols())
        if sum(dimensions) != self.goal.system.modes:
            raise ZeroDivisionError("the bases do not fill the space")
        (pairing,) = subspaces.certificate.decisions
        level = to_ball(pairing.threshold)
        overlap = frobenius(
            multiply(from_mpmath(subspaces.co).transpose(), from_mpmath(subspaces.df))
        )
        orthogonal, condition, cosine = bool(overlap <= level), arb(1), arb(1)
        accuracy = self.accuracy
        if not orthogonal:
            square = to_ball(eigen.values[dimensions.qnd])
            if not 0 < square < 1:
                raise ZeroDivisionError("the angle between the blocks is lost at this precision")
            cosine, sine = square.sqrt(), (1 - square).sqrt()
            condition = ((1 + sine) / cosine).mid()
            accuracy -= 3 * log2_magnitude(condition) - log2_magnitude(sine)
        dropped = None if pairing.dropped is None else to_ball(pairing.dropped)
        decisions = angle_decisions(dimensions, level, cosine, dropped, overlap)
        T = side_by_side(times_j(qnd), qnd, co, df)
        return Frame(dimensions, orthogonal, T, condition, accuracy, decisions)
