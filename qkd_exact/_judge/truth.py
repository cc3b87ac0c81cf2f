"""The true structure and subspaces of a system, against which answers are judged."""

import math
from collections.abc import Mapping

from flint import arb, fmpq

from .._base import limits
from .._base.errors import UndecidedError
from .._base.layout import UNOBSERVABLE, Array, block_columns
from .._base.numbers import mapped
from .._base.precision import bits_for, current_bits
from .._certificate.subspaces import Span, true_spans
from .._exact.structure import establish_structure
from .._model.system import System, checked_system, frame_of
from .._model.tolerance import read_fraction
from .._scalars.matrices import log2_magnitudes
from .._solvers.literal import basis_range
from .._solvers.precise import solve

SUBSPACES = ("unobservable", "observable", "controllable", "conjugate", "qnd", "co", "df")
_SPARE_DIGITS = 20


def digits_below(tolerance: fmpq) -> int:
    """Digits that are far finer than the tolerance."""
    return len(str(tolerance.q)) - len(str(tolerance.p)) + _SPARE_DIGITS


def bits_to_judge(system: System, matrix: Array, tolerance: fmpq) -> int:
    """A precision that resolves the tolerance beside the units and these exact entries."""
    peaks = log2_magnitudes(matrix).max(axis=0, initial=-math.inf)
    size = max((abs(x) for x in peaks.tolist() if x > -math.inf), default=0)
    return bits_for(digits_below(tolerance)) + 32 + 4 * (math.ceil(size) + frame_of(system).spread)


class Truth:
    """From exact ranks for data taken literally, and otherwise from the reference path.

    `nearby` is the tolerance of rounded data, and `guard` the bits that the true bases need.
    """

    def __init__(self, system: System, tolerance: fmpq, data_tolerance: object) -> None:
        self.system, self.frame = checked_system(system), frame_of(system)
        given = None if data_tolerance is None else read_fraction(data_tolerance, "data_tolerance")
        self.explicit = given is not None
        self.nearby: fmpq | None = None
        self.notes: tuple[str, ...] = ()
        self._spans: dict[tuple[int, bool], Mapping[str, Span]] = {}
        literal = not system.rounded if given is None else not given
        self._proof = establish_structure(system) if literal else None
        if self._proof is not None:
            self.dimensions, self.orthogonal = self._proof.dimensions, self._proof.orthogonal
            self.status, self.guard = self._proof.status, 2 * basis_range(self._proof)
            return
        try:
            found = solve(system, min(digits_below(tolerance), limits.DIGITS), tolerance=given)
        except UndecidedError as error:
            raise UndecidedError(
                f"the data may admit two structures within its rounding: {error} "
                "(in a verdict, that option is data_tolerance)"
            ) from None
        self.dimensions, self.orthogonal = found.dimensions, found.orthogonal
        self.status, self.guard = found.status, bits_for(found.stored.digits)
        self.notes = tuple(note for note in found.notes if note not in system.notes)
        self._T = mapped(arb.mid, found.stored.balls("T"))
        self.nearby = read_fraction(found.tolerance, "tolerance", None)

    def span(self, name: str, balanced: bool = True) -> Span:
        """ "conjugate", "unobservable" or "controllable", at the current precision."""
        key = current_bits(), balanced and bool(self.frame.units.any())
        if key not in self._spans:
            if key[1]:
                given = (self.span(x, balanced=False).basis for x in ("unobservable", "conjugate"))
                self._spans[key] = true_spans(*map(self.frame.states, given))
            elif self._proof is not None:
                self._spans[key] = true_spans(*self._proof.bases())
            else:
                hidden = self._T[:, block_columns(self.dimensions, UNOBSERVABLE)]
                self._spans[key] = true_spans(hidden, hidden[:, : self.dimensions.qnd])
        return self._spans[key][name]

    def dimension(self, name: str) -> int:
        co, df, qnd = self.dimensions
        sizes = 2 * df + qnd, 2 * co + qnd, 2 * co + qnd, qnd, qnd, 2 * co, 2 * df
        return sizes[SUBSPACES.index(name)]
