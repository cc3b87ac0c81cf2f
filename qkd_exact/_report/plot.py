"""A figure of the block patterns of Ā, B̄ and C̄, and of the first rank decision."""

import io
import math
from typing import Any

import numpy as np
from flint import arb, fmpq

from .._base.errors import InputError
from .._base.files import FilePath, checked_suffix, write_atomically
from .._base.layout import TRIANGULAR_BLOCKS, Array, block_columns, block_slices
from .._base.numbers import log2_magnitude, mapped, to_ball
from .._base.precision import bits_for, working_bits
from .._base.text import printable
from .._model.system import frame_of
from .._model.tolerance import read_fraction
from .._numerics.dynamics import balanced_pair
from .._numerics.eigen import symmetric_eigen
from .._numerics.gramian import gramian
from .._physics.gramians import horizon_text
from .._solvers.solution import Solution
from .content import title

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_DECADES = 6


def figure_class() -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("plots need matplotlib: pip install matplotlib") from None
    return Figure


def _log10(ball: arb) -> float:
    return log2_magnitude(ball) * math.log10(2)


def plot(result: Solution, path: FilePath | None) -> Any:
    suffix = None if path is None else checked_suffix(path, PLOT_SUFFIXES)
    figure = figure_class()(figsize=(10, 4.6), layout="constrained")
    figure.suptitle(printable(title(result)), parse_math=False)
    pattern, spectrum = figure.subplots(1, 2)
    _draw_pattern(pattern, result)
    _draw_spectrum(spectrum, result)
    if path is not None and suffix:
        stream = io.BytesIO()
        figure.savefig(stream, format=suffix[1:], dpi=110)
        write_atomically(path, stream.getvalue())
    return figure


def _shades(entries: Array) -> Array:
    """Decades below the largest entry, cut off so that a tiny entry is still seen. Zero is NaN."""
    logs = mapped(_log10, entries).astype(float)
    relative = np.maximum(logs - logs.max(initial=-1e18), -_DECADES)
    return np.where(np.isfinite(logs), relative, np.nan)


def _draw_pattern(axes: Any, result: Solution) -> None:
    order = block_columns(result.dimensions, TRIANGULAR_BLOCKS)
    A, B, C = (_shades(result.stored.balls(key)) for key in "ABC")
    size, ports = B.shape
    axes.set_title(r"$\bar A$, with $\bar B$ beside it and $\bar C$ below (white is zero)")
    if not size:
        return
    whole = np.block(
        [[A[np.ix_(order, order)], B[order]], [C[:, order], np.full((ports, ports), np.nan)]]
    )
    image = axes.imshow(whole, cmap="Blues", vmin=-_DECADES - 2, vmax=0, interpolation="nearest")
    axes.figure.colorbar(image, ax=axes, shrink=0.8, label="log10 of the entry over the largest")
    blocks = block_slices(result.dimensions, TRIANGULAR_BLOCKS) | {
        "fields": slice(size, size + ports)
    }
    blocks = {name: at for name, at in blocks.items() if at.stop > at.start}
    for name, at in list(blocks.items())[1:]:
        for line in (axes.axhline, axes.axvline):
            line(at.start - 0.5, color="black", linewidth=2 if name == "fields" else 0.6)
    centres = [(at.start + at.stop - 1) / 2 for at in blocks.values()]
    axes.set_xticks(centres, list(blocks), rotation=30)
    axes.set_yticks(centres, list(blocks))
    axes.tick_params(length=0)


def _gramian_spectrum(result: Solution) -> list[arb]:
    """Relative to the largest diagonal entry, as the threshold is."""
    horizon: fmpq = read_fraction(horizon_text(result), "horizon", None)
    with working_bits(bits_for(result.working_digits or 50)):
        W = gramian(*balanced_pair(frame_of(result.system)), arb(horizon)).mid()
        largest = max((W[k, k] for k in range(W.nrows())), default=arb(0))
        return [abs(x) / (largest if largest > 0 else 1) for x in symmetric_eigen(W)[0]]


def _draw_spectrum(axes: Any, result: Solution) -> None:
    nearby = result.status == "nearby"
    axes.set_title("How well the output sees each mode" if nearby else "The Gramian's spectrum")
    if not result.certificate.decisions or not result.system.modes:
        return
    decision = result.certificate.decisions[0]
    values = map(to_ball, result.spectrum) if nearby else _gramian_spectrum(result)
    logs, level = np.sort([_log10(x) for x in values])[::-1], _log10(to_ball(decision.threshold))
    floor = min(x for x in (*logs, level - 3, 0) if math.isfinite(x))
    positions = np.arange(1, len(logs) + 1)
    kept, zero = positions <= decision.rank, ~np.isfinite(logs)
    for chosen, heights, marker, colour, label in (
        (kept & ~zero, logs, "o", "tab:blue", "observable"),
        (~kept & ~zero, logs, "o", "tab:orange", "hidden: rounding noise"),
        (zero, np.full(len(logs), floor - 0.05 * abs(floor)), "v", "tab:orange", "hidden: zero"),
    ):
        if chosen.any():
            axes.plot(positions[chosen], heights[chosen], marker, color=colour, label=label)
    axes.axhline(level, color="black", linestyle="--", linewidth=1, label="threshold")
    axes.set(xlabel="index", ylabel="log10 of the relative size")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2, frameon=False)
