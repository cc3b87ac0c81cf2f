"""What the three methods share: a structure to aim at, and one way to be asked for T."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from flint import fmpq

from .._base.errors import UndecidedError
from .._base.layout import Dimensions
from .._base.numbers import short_text
from .._base.records import RankDecision
from .._model.system import System, frame_of
from .._numerics.dynamics import is_hermitian
from .._numerics.memory import require_memory
from .pipeline import Frame
from .trace import Trace

Progress = Callable[[str], None]

# The measured peak of a pass, in 2n×2n ball matrices. FLINT's products take most of it.
_COPIES, _HERMITIAN_COPIES = 54, 24

FIXED_REMEDY = "; raise working_digits, or leave the precision and the thresholds to the solver"


class Thresholds(NamedTuple):
    """On the Gramian, relative to its size, and on cosines. None leaves one to the solver."""

    rank: fmpq | None = None
    angle: fmpq | None = None


class Goal(NamedTuple):
    """A system, and the structure that it is known to have."""

    system: System
    dimensions: Dimensions
    orthogonal: bool
    horizon: fmpq
    progress: Progress

    @property
    def rank(self) -> int:
        return 2 * self.dimensions.co + self.dimensions.qnd

    def is_met_by(self, frame: Frame) -> bool:
        return (frame.dimensions, frame.orthogonal) == (self.dimensions, self.orthogonal)


class Route(ABC):
    """A method. After a pass at `bits`, N is good to `accuracy` bits, and `loss` went to W_o."""

    trace: Trace | None = None

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.bits, self.accuracy, self.loss = 0, 0.0, 0.0

    @abstractmethod
    def resolved(self, resolution: float) -> Frame:
        """T with the goal's structure, from an N that is accurate to `resolution` bits."""

    @abstractmethod
    def once(self, bits: int, thresholds: Thresholds) -> Frame:
        """One pass with the caller's settings. UndecidedError names the decision that fails."""


def require_pass(system: System, bits: int, copies: int = 0) -> None:
    """Refuse a pass that will not fit. `copies` counts the matrices that it keeps besides."""
    balls = (_HERMITIAN_COPIES if is_hermitian(frame_of(system)) else _COPIES) + copies
    remedy = "ask for fewer digits, use the float64 path, or ask for the structure alone"
    require_memory(balls * 4 * system.modes**2, bits, f"T of {system.modes} modes", remedy)


def wrong_rank(decision: RankDecision, rank: int) -> UndecidedError:
    return UndecidedError(f"{_described(decision)}, but it is {rank}{FIXED_REMEDY}")


def unresolved(*decisions: RankDecision) -> UndecidedError:
    found = "; ".join(map(_described, decisions))
    return UndecidedError(f"the subspaces are not resolved: {found}{FIXED_REMEDY}")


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
