"""The rows on QND variables, normal modes, loss and stability."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from flint import arb

from .._base.layout import Array
from .._model.system import System
from .._physics.accuracy import result_precision
from .._physics.dark import Mode
from .._physics.decay import RATE_DIGITS
from .._physics.formulas import (
    DECIMAL_DIGITS,
    Math,
    Term,
    combination,
    decimal,
    number,
    telling_digits,
)
from .._physics.readout import Readout
from .._physics.spectrum import Irregular, weights
from .._physics.variables import Speller, site_names
from .._physics.view import View
from .rows import Names, Part, Row, counted, derivative, equation, listed, more, numbered, row

_BRIEF_ITEMS, _LINE_WIDTH = 3, 100
_IRREGULAR = {
    "free": "free to drift like a free mass",
    "defective": "defective, growing as a power of t",
    "unstable": "unstable",
}


class ModeRows:
    """`speller.most` is None in the default report."""

    def __init__(self, readout: Readout, speller: Speller) -> None:
        self.readout, self.result, self.speller = readout, readout.result, speller
        self.name, self.sites = Names(self.result.system), site_names(self.result.system)
        self.nearby = self.result.status == "nearby"

    def qnd(self, most: int) -> Iterator[Row]:
        speller, count = self.speller, self.result.dimensions.qnd
        names = [self.name("X", "", k) for k in range(count)]
        at = speller.at["qnd"]
        for k, name in enumerate(names[:most]):
            several = count > 1 or not speller.brief
            yield row("QND variable" + f" {name}" * several, speller.variable("qnd", k))
            partner = f" {self.name('Y', '', k)}" * (not speller.brief)
            yield row(f"  its conjugate{partner}", speller.variable("conjugate", k))
            with result_precision(speller.entries.result):
                (drift,) = speller.entries.matrix("A", np.array([at.start + k]), at)
                rate = combination(list(map(Term, drift, names)), speller.brief, speller.most)
            label = "  its equation" + f", as {name}" * (not several)
            yield row(label, equation(derivative(name), rate))
        yield from more(count, most)

    def pairs(self, block: str, label: str, most: int) -> Iterator[Row]:
        """The basis that T has for "co" or "df"."""
        count = getattr(self.result.dimensions, block)
        for k in range(min(count, most)):
            formulas = self.speller.pair(block, k)
            yield from self._formulas(numbered(label, k, count), formulas, block[0], k)
        yield from more(count, most)

    def _formulas(
        self,
        label: str,
        formulas: tuple[Math, ...],
        block: str = "",
        index: int | None = None,
        rough: bool = False,
    ) -> Iterator[Row]:
        for letter, formula in zip("b" if self.speller.ladder else "QP", formulas, strict=True):
            named = equation(self.name(letter, block, index), formula, self.nearby or rough)
            yield row("  its partner" if letter == "P" else label, named)

    def dark(self, most: int) -> Iterator[Row]:
        if not self.result.dimensions.df:
            return
        dark = self.readout.dark
        frequencies = [x.frequency for x in dark.levels for _ in range(x.modes)]
        with dark.view.precision():
            digits = telling_digits(frequencies[: most + _BRIEF_ITEMS], RATE_DIGITS)
        for k, mode in enumerate(islice(dark.modes(), most)):
            label = numbered("Decoherence-free mode", k, len(frequencies))
            yield from self._formulas(label, self.speller.mode(dark.view, mode))
            with dark.view.precision():
                parts: list[Part] = [number(mode.frequency, max(digits, DECIMAL_DIGITS))]
                parts += ["; linewidth ", number(mode.linewidth)] * self.readout.has_loss
            yield self._with_weights(row("  its frequency", *parts), dark.view, mode)
        if rest := frequencies[most:]:
            with dark.view.precision():
                shown = [[plain(x, digits)] for x in rest[:_BRIEF_ITEMS]]
            at = "frequency" if len(rest) == 1 else "frequencies"
            yield row("  and", f"{len(rest)} more, at the {at} ", *listed(shown, len(rest)))
        if not frequencies and self.speller.brief:
            yield from self.pairs("df", "Decoherence-free pair", most)

    def dark_remarks(self) -> Iterator[Row]:
        df, qnd = self.result.dimensions[1:]
        if df:
            dark = self.readout.dark
            for kind, words in _IRREGULAR.items():
                if found := [x for x in dark.irregular if x.kind == kind]:
                    count = sum(x.modes for x in found)
                    subject = (
                        f"{counted(count, 'decoherence-free mode')} {'are' if count > 1 else 'is'}"
                    )
                    with dark.view.precision():
                        details = _details(found)
                    yield row("No normal mode", f"{subject} {words}", *details)
                    # The eigenvector of a long Jordan block does not show all of its modes.
                    if (vectors := np.hstack([x.vectors for x in found])).shape[1] >= count:
                        yield row("  mostly on", mostly_on(self.result.system, vectors))
            if qnd:
                shifted = "; the modes above include the shift" * (
                    bool(dark.levels) and dark.driven and not dark.resonant
                )
                yield row(
                    "  driven by the QND variables", ("yes" if dark.driven else "no") + shifted
                )
        if self.readout.has_loss and (df or qnd):
            if self.readout.loss_invariant:
                yield row("Loss", "leaves the hidden subspace invariant")
            else:
                first = "; linewidths are first order" * bool(df)
                yield row("Loss", f"mixes the hidden subspace with the rest{first}")

    def nearly_dark(self, most: int) -> Iterator[Row]:
        decay = self.readout.decay
        modes, count = decay.nearly_dark(most)
        for k, mode in enumerate(modes):
            with decay.used.precision():
                frequency = plain(mode.frequency, telling_digits([x.frequency for x in modes]))
                parts = ["decay rate ", *rate_parts(mode.linewidth), ", frequency ", frequency]
            label = numbered("Nearly dark mode", k, count)
            yield row(label, *parts)
            yield self._with_weights(row("  its weights"), decay.used, mode)
            if not self.speller.brief:
                formulas = self.speller.mode(decay.used, mode)
                yield from self._formulas("  it is", formulas, rough=not decay.used.fine)
        yield from more(count, most)

    def _with_weights(self, line: Row, view: View, mode: Mode) -> Row:
        """The largest first, and in the default report as many as the line has room for."""
        with view.precision():
            shares = weights(mode.ladder).astype(float)
        floor = min(float(mode.blur), 1e-3) ** (1 if self.nearby else 1.5)
        order = sorted(np.flatnonzero(shares > floor), key=lambda k: -float(f"{shares[k]:.6g}"))
        items = [[f"{shares[k]:.3g} on {self.sites[k]}"] for k in order[: self.speller.most or 9]]
        lead = [*line.parts, f"; weight{'s' * (len(order) > 1)} "] if line.parts else []
        while True:
            parts = *lead, *listed(items, len(order))
            fits = len(line.label + "".join(map(str, parts))) + 2 <= _LINE_WIDTH
            if fits or len(items) <= 1 or not self.speller.brief:
                return row(line.label, *parts)
            items.pop()

    def stability(self) -> Iterator[Row]:
        growth, lossless = self.readout.growth, self.readout.lossless_growth
        if growth is not None:
            loss = ", loss included" * self.readout.has_loss
            yield row("Stability", "unstable, with growth rate ", self._growth(growth), loss)
        elif lossless is not None:
            rate = self._growth(lossless)
            yield row(
                "Stability", "held by the loss; without it, amplitudes grow at the rate ", rate
            )
        doubt = self.readout.decay.doubt(self.readout.has_loss)
        if growth is None and doubt is not None:
            open_ = "growth at a rate below ", decimal((2 * doubt).mid(), 1), " is not ruled out"
            yield row("Stability", *open_, "; growth_rate decides")

    def _growth(self, rate: arb) -> Math:
        with self.readout.view.precision():
            return decimal(rate)


def plain(ball: arb, digits: int) -> Math:
    return decimal(ball, digits) if ball.mid() != 0 else Math("0", "0")


def mostly_on(system: System, vectors: Array) -> str:
    """The sites that have most of some columns in balanced units."""
    shares = np.square(np.abs(vectors)).reshape(2, system.modes, -1).sum(axis=(0, 2))
    order, sites = np.argsort(-shares.round(6), kind="stable"), site_names(system)
    names = [sites[k] for k in order if shares[k] > shares.max() / 3]
    return ", ".join(names[:3]) + ", …" * (len(names) > 3)


def rate_parts(ball: arb) -> list[Part]:
    if ball.mid() == 0:
        return ["below ", decimal((2 * ball.rad()).mid(), 1)]
    return [decimal(ball, RATE_DIGITS)]


def _details(found: list[Irregular]) -> list[Part]:
    if found[0].kind == "unstable":
        return [", with growth rate ", number(max((x.growth for x in found), key=arb.mid))]
    if found[0].kind == "defective":
        shown = [[number(x.frequency)] for x in found[:2]]
        return [", at frequency ", *listed(shown, len(found))]
    return []
