"""The checked numbers behind a `System`."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base import limits
from .._base.layout import Array
from .._scalars.matrices import Entries, log2_magnitudes, scaled, to_floats
from .._scalars.reals import HALF
from .._scalars.rounding import FLOAT64_BITS, MARGIN, default_tolerance
from .forms import Reduced, reduce_form
from .realizability import check_conditions

_LARGE = 10_000
_PLAIN_DEFECT_BITS = -20


class Core(NamedTuple):
    """The three matrices that determine the others."""

    H: Array
    C: Array
    D: Array


class Data:
    """A system's numbers, checked, with exact and float64 views that are built on demand."""

    def __init__(
        self, form: str, given: Mapping[str, Entries], interleaved: bool, precision: int | None
    ) -> None:
        self._form, self._given, self._interleaved = form, given, interleaved
        self.precision = precision
        # Rounded floats are checked as floats, so the float64 path never pays for exact numbers.
        are_floats = all(entries.re.dtype != object for entries in given.values())
        self._all_floats = are_floats and precision is not None
        with np.errstate(over="ignore", invalid="ignore"):
            if are_floats and not self._all_floats:
                self._check_as_floats()
            reduced = self._reduce(exact=not self._all_floats)
            if self._all_floats and form != "matrices" and not np.isfinite(reduced.H).all():
                self._all_floats, reduced = False, self._reduce(exact=True)
            self.modes, self.channels = len(reduced.H) // 2, len(reduced.C) // 2
            limits.whole_number(self.modes, "the number of modes", 0, limits.MODES)
            limits.whole_number(self.channels, "the number of channels", 0, limits.CHANNELS)
            check_conditions(reduced, given, log_allowance(precision, self.modes))
        self._first = self._core(reduced)
        # Rounding in A limits what is known of H when the damping is the larger part of A.
        self.h_from_drift = precision is not None and form in ("quadrature", "ladder")

    def _check_as_floats(self) -> None:
        """Refuse plainly bad data of any size at once, before exact numbers are made of it."""
        if sum(entries.re.size for entries in self._given.values()) > _LARGE:
            reduced = self._reduce(exact=False)
            if all(np.isfinite(x.left - x.right).all() for x in reduced.conditions):
                check_conditions(reduced, self._given, _PLAIN_DEFECT_BITS)

    def _reduce(self, exact: bool) -> Reduced:
        given = {key: x.exact() for key, x in self._given.items()} if exact else self._given
        return reduce_form(self._form, given, self._interleaved)

    def _core(self, reduced: Reduced) -> Core:
        H = reduced.H
        if self.precision is not None:
            H = scaled(H, HALF)
            H = H + H.T
        return Core(H, reduced.C, reduced.D)

    @cached_property
    def exact(self) -> Core:
        return self._core(self._reduce(exact=True)) if self._all_floats else self._first

    @cached_property
    def floats(self) -> Core:
        return Core(*map(to_floats, self._first))

    @cached_property
    def logs(self) -> tuple[Array, Array]:
        """log2 magnitudes of H and C."""
        return log2_magnitudes(self._first.H), log2_magnitudes(self._first.C)


def log_allowance(precision: int | None, modes: int) -> float | None:
    """log2 of the relative defect that rounding can explain; None for exact data."""
    if precision is None:
        return None
    if precision <= FLOAT64_BITS:
        return min(math.log2(MARGIN * 32 * max(modes, 2)) - precision, max(-10, 3 - precision))
    tolerance = default_tolerance(precision, modes)
    return math.log2(MARGIN * int(tolerance.p)) - math.log2(int(tolerance.q))
