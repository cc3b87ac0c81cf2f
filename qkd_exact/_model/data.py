"""The checked numbers behind a `System`."""

import copy
import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple, Self, TypedDict

import numpy as np

from .._base import limits
from .._base.layout import Array
from .._scalars.matrices import Entries, log2_magnitudes, scaled, to_floats
from .._scalars.reals import HALF
from .._scalars.rounding import FLOAT64_BITS, MARGIN, default_tolerance
from .forms import HAMILTONIAN_KEYS, Reduced, reduce_form
from .realizability import check_conditions

_LARGE = 10_000
_PLAIN_DEFECT_BITS = -20


class Core(NamedTuple):
    """The three matrices that determine the others."""

    H: Array
    C: Array
    D: Array


class _FirstState(TypedDict):
    """What a pickle of the first release holds, beside views that can be made again."""

    _form: str
    _given: Mapping[str, Entries]
    _interleaved: bool
    precision: int | None


class Data:
    """A system's numbers, checked, with exact and float64 views that are built on demand.

    `loss` has real rows like those of C, for baths that take no part in the decomposition.
    `printed` has the coarser precisions that the decimals of its matrices suggest, finest first.
    `log_defect` narrows the relative defect by which rounded data may miss its conditions.
    """

    def __init__(
        self,
        form: str,
        given: Mapping[str, Entries],
        interleaved: bool,
        precision: int | None,
        log_defect: float = math.inf,
    ) -> None:
        self.form, self.given, self.interleaved = form, given, interleaved
        self.precision = precision
        self.printed: tuple[int, ...] = ()
        with np.errstate(over="ignore", invalid="ignore"):
            reduced = self._first_reduction()
            self.modes, self.channels = len(reduced.H) // 2, len(reduced.C) // 2
            limits.whole_number(self.modes, "the number of modes", 0, limits.MODES)
            limits.whole_number(self.channels, "the number of channels", 0, limits.CHANNELS)
            allowance = log_allowance(precision, self.modes)
            check_conditions(reduced, given, allowance and min(allowance, log_defect))
        self._first = self._core(reduced)
        self.loss: Array = np.empty((0, 2 * self.modes), dtype=object)
        # Rounding in A limits what is known of H when the damping is the larger part of A.
        self.h_from_drift = precision is not None and form in ("quadrature", "ladder")

    def __setstate__(self, state: _FirstState) -> None:
        given = state["_form"], state["_given"], state["_interleaved"], state["precision"]
        self.__dict__.update(vars(Data(*given)))

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(vars(self))
        return twin

    def extended(self, loss: Array | None = None, printed: Iterable[int] = ()) -> Self:
        twin = copy.copy(self)
        coarser = {x for x in (*printed, *self.printed) if x < (self.precision or math.inf)}
        twin.printed = tuple(sorted(coarser, reverse=True))
        if loss is not None:
            limits.whole_number(len(loss) // 2, "the number of baths", 0, limits.CHANNELS)
            twin.loss = loss
        return twin

    @property
    def printed_bits(self) -> int | None:
        """For exact data, the finest precision that its decimals suggest."""
        return self.printed[0] if self.printed and self.precision is None else None

    def _first_reduction(self) -> Reduced:
        """In floats as far as they will do, so that large data never pays for exact numbers."""
        given = self.given
        floats = {key for key, entries in given.items() if entries.re.dtype != object}
        all_floats = len(floats) == len(given)
        if self.precision is not None and all_floats:
            reduced = self._reduce(floats)
            if self.form == "matrices" or np.isfinite(reduced.H).all():
                return reduced
        elif sum(given[key].re.size for key in floats) > _LARGE:
            own = {key for key in HAMILTONIAN_KEYS if key in given}
            if own and own <= floats and _sums_are_exact([given[key] for key in own]):
                return self._reduce(own)
            if all_floats:
                reduced = self._reduce(floats)
                if self.form == "quadrature" and _products_are_exact(given):
                    return reduced
                # Refuse plainly bad data at once, before exact numbers are made of it.
                if all(np.isfinite(x.left - x.right).all() for x in reduced.conditions):
                    check_conditions(reduced, given, _PLAIN_DEFECT_BITS)
        return self._reduce(set())

    def _reduce(self, floats: set[str]) -> Reduced:
        given = {key: x if key in floats else x.exact() for key, x in self.given.items()}
        return reduce_form(self.form, given, self.interleaved)

    def _core(self, reduced: Reduced) -> Core:
        H = reduced.H
        if self.precision is not None:
            H = scaled(H, HALF)
            H = H + H.T
        return Core(H, reduced.C, reduced.D)

    @cached_property
    def exact(self) -> Core:
        if self._first.H.dtype == object:
            return self._first
        return self._core(self._reduce(set()))

    @cached_property
    def floats(self) -> Core:
        return Core(*map(to_floats, self._first))

    @property
    def loss_floats(self) -> Array:
        return to_floats(self.loss)

    @cached_property
    def logs(self) -> tuple[Array, Array]:
        """log2 magnitudes of H and C."""
        return log2_magnitudes(self._first.H), log2_magnitudes(self._first.C)


def _sums_are_exact(terms: list[Entries]) -> bool:
    """Whether floats add and subtract Ω₋ and Ω₊ as their decimals would, to the last bit."""
    if len(terms) == 1:
        return True
    first, second = terms
    if first.re.shape != second.re.shape:
        return False
    for x, y in ((first.re, second.re), (first.imaginary, second.imaginary)):
        both = (x != 0) & (y != 0)
        x, y = np.abs(x[both]), np.abs(y[both])
        if not (((x == y) | ((x % 1 == 0) & (y % 1 == 0))) & (x + y < 2**53)).all():
            return False
    return True


def _products_are_exact(given: Mapping[str, Entries]) -> bool:
    """Whether A, B, C and D are such short binary fractions that C♯C and A + ½C♯C are floats."""
    return all(
        im is None
        and np.abs(re).max(initial=0) <= (2**22 if key == "A" else 2**10)
        and not (re[re != 0] * 2**8 % 1).any()
        for key, (re, im) in given.items()
    )


def log_allowance(precision: int | None, modes: int) -> float | None:
    """log2 of the relative defect that rounding can explain; None for exact data."""
    if precision is None:
        return None
    if precision <= FLOAT64_BITS:
        return min(math.log2(MARGIN * 32 * max(modes, 2)) - precision, max(-10, 3 - precision))
    tolerance = default_tolerance(precision, modes)
    return math.log2(MARGIN * int(tolerance.p)) - math.log2(int(tolerance.q))
