"""How fast the whole system decays or grows: instability, and modes that are nearly dark."""

from functools import cached_property

import numpy as np
from flint import acb, arb

from .._base.layout import Array, times_j
from .accuracy import data_digits, with_digits
from .algebra import times
from .dark import Mode
from .spectrum import Spectrum, canonical_modes, eigenvalues, spectrum, to_ladder, to_quadratures
from .view import LARGE_MODES, View

# A nearly dark mode has at most this share of the largest decay rate, and of the largest coupling.
NEARLY_DARK = 0.2
# Up to this many modes, rates that float64 cannot resolve are worked out to the result's digits.
_FINE_MODES = 16
_RESOLVED_BITS = 20


def largest_growth(values: list[acb]) -> arb | None:
    return max((x.real for x in values if x.real > 0), key=arb.mid, default=None)


def _finer(view: View, values: list[acb], modes: int) -> View | None:
    """A view that resolves the real parts, where float64 did not and one is in reach."""
    resolved = all(
        x.real.rel_accuracy_bits() > _RESOLVED_BITS and x.real.mid() != 0 for x in values
    )
    if resolved or not view.fine or modes > _FINE_MODES:
        return None
    if not view.literal:
        return view if view.level < view.floats.level / 1e3 else None
    finer = with_digits(view.result, 14 + 2 * data_digits(view.result.system, view.data.loss))
    return view if finer is view.result else View(finer, True)


class Decay:
    """The `co` block, in float64 where that resolves its rates."""

    def __init__(self, view: View) -> None:
        self.view = view

    @cached_property
    def _resolved(self) -> tuple[View, Spectrum]:
        with self.view.precision():
            found = spectrum(self.view.floats.block("co"), False)
        finer = _finer(self.view, found.eigenvalues, self.view.result.dimensions.co)
        if finer is None:
            return self.view.floats, found
        with finer.precision():
            return finer, spectrum(finer.block("co"), False)

    @property
    def used(self) -> View:
        return self._resolved[0]

    def growth(self) -> arb | None:
        if self.view.passive or not self.view.result.dimensions.co:
            return None
        if self.view.result.dimensions.co > LARGE_MODES:
            with self.view.precision():
                if np.linalg.eigvals(self.view.floats.block("co").drift).real.max() <= 0:
                    return None
        return largest_growth(self._resolved[1].eigenvalues)

    @cached_property
    def nearly_dark(self) -> list[Mode]:
        """Slowest first. Here a linewidth is the energy decay rate into the channels."""
        if self.view.result.dimensions.co < 2:
            return []
        view, found = self._resolved
        with view.precision():
            fastest = max((-x.real).mid() for x in found.eigenvalues)
            slow = [
                x
                for x in found.levels
                if -x.growth.mid() < NEARLY_DARK * fastest and not x.growth > 0
            ]
            # An undamped mode need not be dark: a position meter only heats its oscillator.
            C, exponent = view.floats.C
            most = 2 * NEARLY_DARK * float(fastest * arb((1, -2 * exponent)))
            return [
                Mode(level.frequency, -2 * level.growth, ladder, level.blur + view.level)
                for level in sorted(slow, key=lambda x: -x.growth.mid())
                for ladder in canonical_modes(
                    to_ladder(times(level.rows, level.vectors)), level.sign, level.modes
                )
                if _coupling(C, ladder, not level.sign) <= most
            ]


def _coupling(C: Array, ladder: Array, squeezable: bool) -> float:
    """Σ |[b, L]|² + |[b, L†]|². A mode at rest may be squeezed at will, and takes the least."""
    seen = C @ times_j(to_quadratures(ladder.astype(complex)))
    sizes = np.linalg.svd(np.column_stack((seen.real, seen.imag)), compute_uv=False)
    return float(2 * sizes.prod() if squeezable else sizes @ sizes)


def growth_with_loss(view: View) -> arb | None:
    with view.precision():
        values = eigenvalues(view.floats.whole_with_loss())
    if (finer := _finer(view, values, view.data.modes)) is not None:
        with finer.precision():
            values = eigenvalues(finer.whole_with_loss())
    return largest_growth(values)
