"""The decoherence-free normal modes, and what the QND variables do to them."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from .._base.layout import Array
from .._base.numbers import Number, log2_magnitude, mapped, times_powers
from .._base.precision import digits_for
from .._base.public import record
from .._model.system import data_of
from .._solvers.solution import Solution
from .accuracy import data_digits, public_number, with_digits
from .algebra import Size, complexified, imaginary_part, in_units, lengths, real_part, solved, times
from .loss import by_linewidth
from .spectrum import (
    Level,
    canonical_modes,
    eigenvalues,
    spectrum,
    to_ladder,
    to_quadratures,
    weights,
)
from .view import View

# What a report prints, with digits to spare for telling a closed form.
REPORT_DIGITS = 14
_MOST_REPEATS = 3


@record
class NormalMode(NamedTuple):
    """The operator b = Σ coefficients[k]·x[k], with db/dt = −(i·frequency + linewidth/2)·b.

    [b, b†] = 1, so a negative-mass mode has a negative frequency. `weights` add up to 1.
    """

    frequency: Number
    weights: tuple[Number, ...]
    linewidth: Number
    coefficients: tuple[Number, ...]


class Mode(NamedTuple):
    """A normal mode as a ladder vector, whose entries are known to `blur` of its length."""

    frequency: arb
    linewidth: arb
    ladder: Array
    blur: Size


def _without_dust(view: View, vector: Array) -> Array:
    """Less what the arithmetic leaves behind in a complex vector of length one."""
    floor = arb(10) ** -view.result.stored.digits if view.fine else 2.0**-50
    re, im = (
        np.where(in_units(x, floor) > 1, x, x * 0)
        for x in (real_part(vector), imaginary_part(vector))
    )
    return np.asarray(complexified(re) + complexified(im) * 1j)


def public_mode(result: Solution, view: View, mode: Mode) -> NormalMode:
    """Converted to the user's units, and to the numbers of the result's path."""
    with view.precision():
        vector = _without_dust(view, mode.ladder)
        shares, row = weights(vector), _without_dust(view, to_quadratures(vector))
        units = -view.frame.units
        row = times_powers(row, units) if view.fine else row * np.exp2(units)
        lists = [x.tolist() for x in (shares, row)]
        if result.digits is not None:
            lists = [[public_number(result, x) for x in entries] for entries in lists]
        frequency, linewidth = (public_number(result, x) for x in mode[:2])
    return NormalMode(frequency, tuple(lists[0]), linewidth, tuple(lists[1]))


class DarkModes:
    def __init__(self, view: View) -> None:
        self.view = view
        with view.precision():
            self.block = view.block("df")
            self.levels, self.irregular, self.eigenvalues = spectrum(self.block, True)

    def unsigned_frequencies(self) -> list[acb]:
        """ω for each pair of eigenvalues ±iω, ascending."""
        with self.view.precision():
            values = [
                acb(-x.frequency if x.frequency < 0 else x.frequency)
                for x in self.levels
                for _ in range(x.modes)
            ]
            values += [acb(x.frequency, x.growth) for x in self.irregular for _ in range(x.modes)]
            return sorted(values, key=lambda z: (z.real.mid(), z.imag.mid()))

    def modes(self) -> Iterator[Mode]:
        """By ascending frequency, then linewidth. Each is worked out when it is asked for."""
        for level in self.levels:
            found = self._modes_of(level)
            while True:
                with self.view.precision():
                    mode = next(found, None)
                if mode is None:
                    break
                yield mode

    def _modes_of(self, level: Level) -> Iterator[Mode]:
        span = times(level.rows, level.vectors)
        if (shift := self._shift(level)) is not None:
            span = span + times(self.view.hidden[0], shift)
        blur = level.blur + self.view.level
        if level.sign and span.shape[1] > level.modes:
            modes = _least_squeezed(self.view, span, level)
        else:
            modes = canonical_modes(to_ladder(span), level.sign, level.modes)
        for linewidth, ladder, its_blur in by_linewidth(self.view, modes, blur):
            yield Mode(level.frequency, linewidth, ladder, its_blur)

    @cached_property
    def qnd_eigenvalues(self) -> list[acb]:
        with self.view.precision():
            return eigenvalues(self.view.block("qnd"))

    @property
    def driven(self) -> bool:
        """Whether the QND variables drive the decoherence-free ones that are orthogonal to them."""
        return self._undriven is None

    @cached_property
    def resonant(self) -> bool:
        """Whether some of that drive cannot be shifted away."""
        pairs = ((x, y) for x in self.eigenvalues for y in self.qnd_eigenvalues)
        return self.driven and any(x.overlaps(y) for x, y in pairs)

    @cached_property
    def _qnd_terms(self) -> tuple[Array, Array]:
        """The QND variables' own drift, and their drive, at the rate of the dark block."""
        return self.view.block("qnd").drift, self.view.drive(self.block)

    @cached_property
    def _undriven(self) -> Array | None:
        """The QND parts that leave the dark variables orthogonal to them and undriven.

        Orthogonal means in balanced units, or in those in which each oscillator is round.
        """
        view, block, qnd = self.view, self.block, self.view.hidden[0]
        if not qnd.size or not block.rows.size:
            return np.zeros((qnd.shape[1], block.rows.shape[1]))
        with view.precision():
            own, drive = self._qnd_terms
            noise = 8 * (block.noise + view.block("qnd").noise[:, None])
            if (in_units(drive, block.unit) <= noise).all():
                return drive * 0
            weighted = qnd * _round_metric(view)[:, None]
            parts = -solved(times(weighted.T, qnd), times(weighted.T, block.rows))
            rest = drive + times(own, parts) - times(parts, block.drift)
            allowed = noise.max() * (1 + lengths(parts.astype(float)).max())
            return parts if (in_units(rest, block.unit) <= allowed).all() else None

    def _shift(self, level: Level) -> Array | None:
        """The QND parts that make a level's vectors eigenvectors; none exist on resonance."""
        if not self.view.hidden[0].size:
            return None
        if self._undriven is not None:
            return times(self._undriven, level.vectors)
        value = acb(0, -level.frequency * (level.sign or 1))
        if any(value.overlaps(x) for x in self.qnd_eigenvalues):
            return None
        own, drive = self._qnd_terms
        scaled = (value / self.block.rate).mid()
        shifted = np.eye(len(own)) * (scaled if self.view.fine else complex(scaled))
        return solved(shifted - complexified(own), times(drive, level.vectors))

    def shortfall(self, digits: int) -> int:
        """The stored digits that literal data needs for `digits` in each frequency."""
        stored, loss = self.view.result.stored.digits, data_of(self.view.result.system).loss
        longest = data_digits(self.view.result.system, loss)
        # A zero or a degeneracy may be a product of two small numbers of the data.
        doubtful = len(self.eigenvalues) < len(self.block.drift) or self.view.hidden[0].size
        needed = max(digits + 3, REPORT_DIGITS + longest * (2 if doubtful or loss.size else 1))
        for value in self.eigenvalues:
            error = log2_magnitude(value.imag.rad() / self.block.rate)
            size = log2_magnitude(abs(value.mid()) / self.block.rate) if value.mid() != 0 else 0
            if error > -np.inf and digits_for(size - error) < digits:
                gain = max(digits_for(-error) / stored, 0.01)
                needed = max(needed, int((digits + 5 - digits_for(size)) / gain))
        return needed


def _least_squeezed(view: View, span: Array, level: Level) -> Iterator[Array]:
    """A mode at ω mixes freely with the adjoint of one at −ω. Units must not decide how much."""
    scales = _round_metric(view) ** 0.5
    for mode in canonical_modes(to_ladder(span * scales[:, None]), level.sign, level.modes):
        yield to_ladder(to_quadratures(mode) / scales)


def _round_metric(view: View) -> Array:
    """The weights of a row's entries in units with equal q² and p² terms, where it has both."""
    diagonal = np.diagonal(view.H.entries)
    on_q, on_p = np.split(diagonal, 2)
    both = (in_units(diagonal, view.level) > 1).reshape(2, -1).all(axis=0)
    ratios = mapped(arb, np.ones(len(on_q))) if view.fine else np.ones(len(on_q))
    ratios[both] = np.abs(on_p[both] / on_q[both]) ** 0.5
    return np.concatenate((ratios, 1 / ratios))


def dark_modes(found: DarkModes, digits: int) -> DarkModes:
    """Data that was taken literally is decomposed again where its stored digits do not suffice."""
    for _ in range(_MOST_REPEATS):
        view = found.view
        if not view.literal or view.result.dimensions.co == view.data.modes:
            break
        with view.precision():
            needed = found.shortfall(digits)
        if (finer := with_digits(view.result, needed)) is view.result:
            break
        found = DarkModes(View(finer, True))
    return found
