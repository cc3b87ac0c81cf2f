"""The levels at which the float64 search decides, and what it finds."""

from typing import NamedTuple

from .._base.errors import UndecidedError
from .._base.layout import Array, Dimensions
from .._base.records import RankDecision
from .._model.tolerance import Tolerance

UNIT_ROUNDOFF = 2.0**-53
# The most by which a returned T may miss TᵀJT = J̄.
SYMPLECTIC_LIMIT = 1e-9


class Levels(NamedTuple):
    """Distances up to `tolerance` count as zero, and from `clear` on as real."""

    tolerance: float
    clear: float

    @classmethod
    def of(cls, tolerance: Tolerance) -> "Levels":
        return cls(float(tolerance), float(tolerance) * tolerance.margin)

    @property
    def doubtful(self) -> float:
        """Errors in a computed subspace can make a zero look this large."""
        return min(1e3 * self.clear, max(self.clear, 0.1))

    @property
    def plain(self) -> float:
        """A value above this needs no second look."""
        return max(1e-6, self.doubtful)

    def uncertain(self, visibility: float | None) -> float:
        """How far N may turn within the tolerance, when the next mode is seen this faintly."""
        return max(self.plain, min(100 * self.tolerance / (visibility or 1) ** 2, 0.01))

    def too_close(self, question: str, distance: float) -> UndecidedError:
        return UndecidedError(
            f"cannot tell whether {question}: that takes a relative change of about "
            f"{distance:.1e}, and the tolerance is {self.tolerance:.1e}"
        )

    def overlap_decision(self, sine: float, orthogonal: bool) -> RankDecision:
        if orthogonal:
            return RankDecision("overlap", 0, max(sine, self.tolerance), None, sine)
        return RankDecision("overlap", 1, self.tolerance, sine, None)


class Hidden(NamedTuple):
    """An orthonormal basis of N, and how it was decided.

    The Hermitian search also gives the complex `modes` q + ip that span N, and their `error`.
    """

    basis: Array
    decision: RankDecision
    spectrum: Array
    modes: Array | None = None
    error: float = 0.0


class Structure(NamedTuple):
    """`balanced_T` is a Kalman transformation in the balanced units, where errors are measured.

    Where float64 cannot form the `canonical` T in the user's units, `T` is another one, and not
    orthogonal even if the structure is.
    """

    dimensions: Dimensions
    orthogonal: bool
    T: Array
    balanced_T: Array
    condition: float
    backward_error: float
    widening: float
    decisions: tuple[RankDecision, ...]
    spectrum: Array
    canonical: bool = True
