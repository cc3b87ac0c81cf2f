"""The evidence that comes with a result."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb

from .numbers import Number, estimate, to_ball
from .precision import working_bits
from .public import public


@public()
class RankDecision(NamedTuple):
    """A split of singular values at a threshold, with the nearest value on each side."""

    name: str
    rank: int
    threshold: Number
    kept: Number | None
    dropped: Number | None

    @property
    def gap(self) -> Number | None:
        """kept / dropped; None when a side is empty or exactly zero."""
        if not self.kept or not self.dropped:
            return None
        if isinstance(self.kept, float):
            return self.kept / self.dropped
        with working_bits(53):
            return estimate(to_ball(self.kept) / to_ball(self.dropped))


def rank_decision(name: str, rank: int, level: arb, *sides: arb | None) -> RankDecision:
    """A decision from balls; `sides` are the kept and the dropped value."""
    kept, dropped = (None if x is None else estimate(x) for x in sides)
    return RankDecision(name, rank, estimate(level), kept, dropped)


@public()
@dataclass(frozen=True)
class Certificate:
    """Residuals by name, and the rank decisions behind a result.

    With `rigorous`, every entry of `bounds` is an upper bound that accounts for all rounding.
    Otherwise they are float64 estimates. docs/certificate.md defines each name.
    """

    bounds: Mapping[str, Number]
    decisions: tuple[RankDecision, ...] = ()
    rigorous: bool = True

    @property
    def worst(self) -> Number:
        return max(self.bounds.values(), default=0.0)
