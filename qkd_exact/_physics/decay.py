"""How fast the whole system decays or grows: instability, and modes that are nearly dark."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from .._base.layout import Array, times_j
from .._base.precision import digits_for, working_bits
from .accuracy import data_digits, with_digits
from .algebra import times
from .dark import REPORT_DIGITS, Mode
from .spectrum import (
    Level,
    Spectrum,
    canonical_modes,
    eigenvalues,
    spectrum,
    to_ladder,
    to_quadratures,
)
from .view import LARGE_MODES, View

# A nearly dark mode has at most this share of the largest decay rate, and of the largest coupling.
NEARLY_DARK = 0.2
# A report works out the rates that float64 cannot resolve for up to so many modes.
_FINE_MODES = 24
RATE_DIGITS = 6
_MOST_REPEATS, _TIE_BITS = 4, 30
# Beside a drift of size one, float64 is sure of so much damping.
_CLEAR_DAMPING = 1e-9


class Rates(NamedTuple):
    """A spectrum, and the view in which it was found."""

    view: View
    found: Spectrum


def largest_growth(values: list[acb]) -> arb | None:
    return max((x.real for x in values if x.real > 0), key=arb.mid, default=None)


def _finer(view: View, rates: Rates, digits: int, damped: bool) -> View | None:
    """A view that gives each eigenvalue `digits`, if one is needed. With `damped`, all decay."""
    used, values = rates.view, rates.found.eigenvalues
    parts = [part for x in values for part in (x.real, x.imag) if part.mid() != 0]
    known = min((digits_for(min(x.rel_accuracy_bits(), 10**6)) for x in parts), default=digits)
    undamped = any(x.real.mid() == 0 for x in values)
    if not view.fine or (known >= digits and not undamped):
        return None
    if not view.literal:
        return view if not used.fine and view.level < used.level / 1e3 else None
    # A zero may be a product of two small numbers of the data.
    needed = REPORT_DIGITS + 2 * data_digits(view.result.system, view.data.loss)
    if used.fine:
        stored = used.result.stored.digits
        needed = stored + digits - known + 3 if known < digits else 0
        needed = max(needed, 2 * stored * (damped and undamped))
    if (finer := with_digits(used.result, needed)) is not used.result:
        return View(finer, True)
    return None if used.fine else view


class Decay:
    """The `co` block, and the whole with its loss. Both are in float64 where that is enough.

    `digits` asks for so many in each rate, at any cost. Without it, they are for a report.
    """

    def __init__(self, view: View, digits: int | None = None) -> None:
        self.view, self.digits = view, digits

    def _rates(self, solve: Callable[[View], Spectrum], modes: int, damped: bool) -> Rates:
        with self.view.precision():
            rates = Rates(self.view.floats, solve(self.view.floats))
        for _ in range(_MOST_REPEATS if self.digits or modes <= _FINE_MODES else 0):
            if (finer := _finer(self.view, rates, self.digits or RATE_DIGITS, damped)) is None:
                break
            with finer.precision():
                rates = Rates(finer, solve(finer))
        return rates

    @cached_property
    def _visible(self) -> Rates:
        co = self.view.result.dimensions.co
        return self._rates(lambda view: spectrum(view.block("co"), False), co, self.view.passive)

    @property
    def used(self) -> View:
        return self._visible.view

    @cached_property
    def without_loss(self) -> list[acb]:
        """The eigenvalues of the `co` block, or none where it is plain that all decay."""
        co = self.view.result.dimensions.co
        if self.view.passive or not co:
            return []
        if co > LARGE_MODES:
            with self.view.precision():
                drift = self.view.floats.block("co").drift
            if np.linalg.eigvals(drift).real.max() < -_CLEAR_DAMPING:
                return []
        return self._visible.found.eigenvalues

    @cached_property
    def with_loss(self) -> list[acb]:
        """The eigenvalues of the whole system."""

        def solve(view: View) -> Spectrum:
            return Spectrum([], [], eigenvalues(view.whole_with_loss()))

        return self._rates(solve, self.view.data.modes, False).found.eigenvalues

    def is_small(self, lossy: bool) -> bool:
        return (self.view.data.modes if lossy else self.view.result.dimensions.co) <= _FINE_MODES

    def doubt(self, lossy: bool) -> arb | None:
        """A growth rate that float64 left open, and that the result's digits would decide."""
        if not self.view.literal or self.digits or self.is_small(lossy):
            return None
        values = self.with_loss if lossy else self.without_loss
        return max((x.real.rad() for x in values if x.real.mid() == 0), default=None)

    def nearly_dark(self, most: int | None = None) -> tuple[list[Mode], int]:
        """The `most` slowest, and how many there are. A linewidth is that into the channels."""
        if self.view.result.dimensions.co < 2:
            return [], 0
        view, found = self._visible
        with view.precision():
            fastest = max((-x.real).mid() for x in found.eigenvalues)
            slow = [
                x
                for x in found.levels
                if -x.growth.mid() < NEARLY_DARK * fastest and not x.growth > 0
            ]
            # Rounded, so that equal rates stay in the order of their frequencies.
            with working_bits(_TIE_BITS):
                slow.sort(key=lambda x: (x.growth.mid() * -1).mid())
            modes = _modes(view, slow)
            if view.passive:
                return list(islice(modes, most)), sum(x.modes for x in slow)
            # An undamped mode need not be dark: a position meter only heats its oscillator.
            C, exponent = view.floats.C
            limit = 2 * NEARLY_DARK * float(fastest * arb((1, -2 * exponent)))
            kept = [x for x in modes if _coupling(C, x.ladder, x.frequency.mid() == 0) <= limit]
            return kept[:most], len(kept)


def _modes(view: View, levels: list[Level]) -> Iterator[Mode]:
    for level in levels:
        span = to_ladder(times(level.rows, level.vectors))
        for ladder in canonical_modes(span, level.sign, level.modes):
            yield Mode(level.frequency, -2 * level.growth, ladder, level.blur + view.level)


def _coupling(C: Array, ladder: Array, squeezable: bool) -> float:
    """Σ |[b, L]|² + |[b, L†]|². A mode at rest may be squeezed at will, and takes the least."""
    seen = C @ times_j(to_quadratures(ladder.astype(complex)))
    sizes = np.linalg.svd(np.column_stack((seen.real, seen.imag)), compute_uv=False)
    return float(2 * sizes.prod() if squeezable else sizes @ sizes)
