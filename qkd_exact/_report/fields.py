"""The rows on what the outputs show. They claim evasion only where a signal was checked."""

import math
from collections.abc import Iterator

from flint import arb

from .._base.precision import working_bits
from .._physics.backaction import Angles, Homodyne, homodyne, transfers
from .._physics.formulas import Math, decimal, rational_square
from .._physics.response import Response
from .rows import MOST_ITEMS, Part, Row, listed, more, row

# From here on, float64 rules out evasion much sooner than exact arithmetic does.
_QUICK_MODES = 12


def port(letter: str, way: str, channel: int, channels: int) -> Math:
    """Such as q_in, or p_out2 where there are several channels."""
    suffix = str(channel) * (channels > 1)
    return Math(f"{letter}_{way}{suffix}", rf"{letter}_{{\mathrm{{{way}}}{suffix}}}")


def _angle(angle: arb) -> Math:
    if angle == 0:
        return Math("0", "0")
    square = rational_square(angle / arb.pi())
    if square is not None:
        top, bottom = math.isqrt(square.numerator), math.isqrt(square.denominator)
        if top * top * square.denominator == bottom * bottom * square.numerator:
            factor = str(top) * (top > 1)
            return Math(f"{factor}π/{bottom}", rf"{factor}\pi/{bottom}")
    return decimal(angle)


def _outputs(angles: Angles, channel: int, channels: int, source: str = "") -> list[Part]:
    if angles == "all":
        return ["every output quadrature" + f" of channel {channel}" * (channels > 1)]
    spelt = [_angle(x) for x in angles]
    letters = [{"0": "q", "π/2": "p"}.get(x.text) for x in spelt]
    if all(letters):
        return listed([[port(str(x), "out", channel, channels)] for x in letters], len(spelt))
    text, latex = (", ".join(side) for side in zip(*spelt, strict=True))
    source = source or ("the output" if channels == 1 else f"output {channel}")
    return [f"{source} at ", Math(f"θ = {text}", rf"\theta = {latex}")]


def _verdict(found: Homodyne, channel: int, channels: int) -> list[Part]:
    free = _outputs(found.angles, channel, channels)
    if not found.carries_signal:
        return ["no; back-action vanishes in ", *free, ", but so does the signal"]
    blind = () if found.blind in (None, "all") else found.blind or ()
    if found.angles == "all":
        but = [" but ", *_outputs(blind, channel, channels, "that")] if blind else []
        return ["yes, in ", *free, *but]
    seeing = tuple(x for x in found.angles if not any(x.overlaps(y) for y in blind))
    return ["yes, in ", *_outputs(seeing, channel, channels)]


def evasion_rows(response: Response, signal: str | None, most: int) -> Iterator[Row]:
    channels = response.view.data.channels
    open_ = list(range(1, channels + 1))
    if response.proved and response.view.data.modes > _QUICK_MODES:
        quick = Response(response.view, quick=True)
        open_ = [k for k in open_ if homodyne(quick, k).angles]
    found = [(k, homodyne(response, k)) for k in open_]
    found = [(k, x) for k, x in found if x.angles]
    found.sort(key=lambda item: not item[1].carries_signal)
    label = "Back-action evasion" + ("" if signal is None else f" for a force on {signal}")
    if channels and not found:
        yield row(label, "none; every output quadrature gets its conjugate input")
    how = "" if response.proved else " (numerically)"
    for channel, angles in found[:most]:
        with working_bits(response.bits):
            if signal is None:
                free = _outputs(angles.angles, channel, channels)
                line = row("Free of the conjugate input", *free, f"{how}; no signal was checked")
            else:
                line = row(label, *_verdict(angles, channel, channels), how)
        yield line
    yield from more(len(found), most)
    unchecked = ["the loss"] * bool(channels and response.view.data.loss.size)
    unchecked += ["noise from the other channels"] * bool(found and channels > 1)
    if unchecked:
        yield row("  not counted", " and ".join(unchecked))


def vanishing_rows(response: Response) -> Iterator[Row]:
    channels = response.view.data.channels
    if vanishing := [x for x in transfers(response) if x.vanishes]:
        arrows: list[list[Part]] = [
            [
                port(x.input, "in", x.input_channel, channels),
                " → ",
                port(x.output, "out", x.output_channel, channels),
            ]
            for x in vanishing[:MOST_ITEMS]
        ]
        how = "identically" if response.proved else "numerically"
        yield row(f"Transfers that vanish {how}", *listed(arrows, len(vanishing)))
