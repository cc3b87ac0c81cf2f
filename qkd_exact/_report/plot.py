"""A figure of the block patterns of Ā, B̄ and C̄, the first rank decision, and the dark modes."""

import io
import math
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from flint import arb

from .._base.errors import InputError
from .._base.files import FilePath, checked_suffix, write_atomically
from .._base.layout import TRIANGULAR_BLOCKS, Array, block_columns, block_slices
from .._base.numbers import log2_magnitude, mapped, to_ball
from .._base.precision import bits_for, working_bits
from .._base.records import RankDecision
from .._base.text import printable
from .._model.system import frame_of
from .._model.tolerance import read_fraction
from .._numerics.cholesky import pivoted_cholesky
from .._numerics.dynamics import balanced_pair
from .._numerics.eigen import symmetric_eigen
from .._numerics.gramian import gramian
from .._physics.formulas import telling_digits
from .._physics.gramians import horizon_text
from .._physics.readout import Readout, reading
from .._physics.spectrum import weights
from .._physics.variables import site_names
from .._physics.view import LARGE_MODES
from .._solvers.solution import Solution
from .content import title
from .modes import plain, rate_parts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_DECADES = 6
# The most modes whose Gramian is diagonalized, labels on an axis, and characters in a label.
_EIGEN_MODES, _TICKS, _LABEL_WIDTH, _TITLE_WIDTH = 16, 24, 14, 100
_MOST_MODES = 500


def figure_class() -> "type[Figure]":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("plots need matplotlib: pip install matplotlib") from None
    return Figure


def _log10(ball: arb) -> float:
    return log2_magnitude(ball) * math.log10(2)


def _shortened(text: str, width: int) -> str:
    """With its end, which is where names differ."""
    text = printable(text)
    return text if len(text) <= width else f"{text[: width // 2 - 1]}…{text[-(width // 2) :]}"


def plot(readout: Readout, path: FilePath | None) -> "Figure":
    result, suffix = readout.result, None if path is None else checked_suffix(path, PLOT_SUFFIXES)
    decision = _first_decision(result)
    with reading():
        heading, labels, shares = _mode_weights(readout)
    heights = [4.6, *[min(1.5 + 0.22 * len(shares), 5.2)] * bool(len(shares))]
    figure = figure_class()(figsize=(10.5, sum(heights)), layout="constrained")
    figure.suptitle(_shortened(title(result), _TITLE_WIDTH), parse_math=False)
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights, wspace=0.08, hspace=0.06)
    pattern = figure.add_subplot(grid[0, 0] if decision else grid[0, :])
    if decision:
        _draw_spectrum(figure.add_subplot(grid[0, 1]), result, decision)
    if len(shares):
        _draw_weights(figure.add_subplot(grid[1, :]), result, heading, labels, shares)
    _draw_pattern(pattern, result)
    if path is not None and suffix:
        stream = io.BytesIO()
        figure.savefig(stream, format=suffix[1:], dpi=110, bbox_inches="tight")
        write_atomically(path, stream.getvalue())
    return figure


def _shades(result: Solution, key: str) -> Array:
    """Decades below the largest entry, cut off so that a tiny entry is still seen.

    Zero is NaN, and so is what lies below the tolerance where the units are balanced.
    """
    entries = result.stored.entries[key]
    if result.stored.is_float:
        logs = np.log10(np.abs(entries), out=np.full(entries.shape, -np.inf), where=entries != 0)
    else:
        logs = mapped(_log10, result.stored.balls(key)).astype(float)
    relative, noise = logs - logs.max(initial=-1e18), -math.inf
    if result.tolerance and not frame_of(result.system).units.any():
        noise = _log10(to_ball(result.tolerance))
    return np.where(relative > noise, np.maximum(relative, -_DECADES), np.nan)


def _draw_pattern(axes: "Axes", result: Solution) -> None:
    order = block_columns(result.dimensions, TRIANGULAR_BLOCKS)
    A, B, C = (_shades(result, key) for key in "ABC")
    size, ports = B.shape
    axes.set_title(r"$\bar A$, with $\bar B$ beside it and $\bar C$ below")
    if not size:
        return
    whole = np.block(
        [[A[np.ix_(order, order)], B[order]], [C[:, order], np.full((ports, ports), np.nan)]]
    )
    image = axes.imshow(whole, cmap="Blues", vmin=-_DECADES - 2, vmax=0, interpolation="nearest")
    bar = axes.inset_axes((1.04, 0, 0.04, 1))
    axes.figure.colorbar(image, cax=bar, label="log10 of entry / largest; white is zero")
    blocks = block_slices(result.dimensions, TRIANGULAR_BLOCKS) | {
        "fields": slice(size, size + ports)
    }
    blocks = {name: at for name, at in blocks.items() if at.stop > at.start}
    for name, at in list(blocks.items())[1:]:
        for line in (axes.axhline, axes.axvline):
            line(at.start - 0.5, color="black", linewidth=1.5 if name == "fields" else 0.6)
    centres = _spaced([(at.start + at.stop - 1) / 2 for at in blocks.values()], len(whole))
    axes.set_xticks(centres, list(blocks), rotation=90)
    axes.set_yticks(centres, list(blocks))
    axes.tick_params(length=0)


def _spaced(centres: list[float], size: int) -> list[float]:
    """Moved apart within the axis, so that the labels of thin blocks do not overlap."""
    room = size / 20
    for k in range(1, len(centres)):
        centres[k] = max(centres[k], centres[k - 1] + room)
    limit = size - 1.0
    for k in reversed(range(len(centres))):
        centres[k] = min(centres[k], limit)
        limit = centres[k] - room
    return centres


def _first_decision(result: Solution) -> RankDecision | None:
    """The decision on the unobservable subspace; a proof alone makes none."""
    decisions = result.certificate.decisions if result.system.modes else ()
    if result.status == "nearby":
        return decisions[0] if decisions and result.spectrum else None
    return next((x for x in decisions if x.name == "gramian"), None)


def _gramian_spectrum(result: Solution) -> list[arb]:
    """Relative to the largest diagonal entry, as the threshold is. Pivots stand in for many."""
    horizon = read_fraction(horizon_text(result), "horizon", None)
    with working_bits(bits_for(result.working_digits or 50)):
        W = gramian(*balanced_pair(frame_of(result.system)), arb(horizon)).mid()
        largest = max((W[k, k] for k in range(W.nrows())), default=arb(0))
        if result.system.modes <= _EIGEN_MODES:
            values = symmetric_eigen(W)[0]
        else:
            co, _, qnd = result.dimensions
            factor = pivoted_cholesky(W, arb(0), 2 * co + qnd)
            values = factor.values + [factor.remainder] * (W.nrows() - len(factor.values))
        return [abs(x) / (largest if largest > 0 else 1) for x in values]


def _draw_spectrum(axes: "Axes", result: Solution, decision: RankDecision) -> None:
    nearby = result.status == "nearby"
    kind = "spectrum" if result.system.modes <= _EIGEN_MODES else "pivots"
    axes.set_title("How well the output sees each mode" if nearby else f"The Gramian's {kind}")
    values = map(to_ball, result.spectrum) if nearby else _gramian_spectrum(result)
    logs, level = np.sort([_log10(x) for x in values])[::-1], _log10(to_ball(decision.threshold))
    floor = min(x for x in (*logs, level - 3, 0) if math.isfinite(x))
    positions = np.arange(1, len(logs) + 1)
    kept, zero = positions <= decision.rank, ~np.isfinite(logs)
    size = 6 if len(logs) <= 40 else 3
    for chosen, heights, marker, colour, label in (
        (kept & ~zero, logs, "o", "tab:blue", "observable"),
        (~kept & ~zero, logs, "o", "tab:orange", "hidden: rounding noise"),
        (zero, np.full(len(logs), floor - 0.05 * abs(floor)), "v", "tab:orange", "hidden: zero"),
    ):
        if chosen.any():
            axes.plot(
                positions[chosen], heights[chosen], marker, ms=size, color=colour, label=label
            )
    axes.axhline(level, color="black", linestyle="--", linewidth=1, label="threshold")
    axes.set(xlabel="index", ylabel="log10 of the relative size")
    axes.locator_params("x", integer=True)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, frameon=False)


def _mode_weights(readout: Readout) -> tuple[str, list[str], Array]:
    """A heading, and the labels and weights of the dark modes, or else of the nearly dark."""
    result = readout.result
    if result.dimensions.df:
        kind, view = "decoherence-free", readout.dark.view
        modes = list(islice(readout.dark.modes(), _MOST_MODES))
    elif result.system.channels > 1 or result.system.modes <= LARGE_MODES:
        kind, view = "nearly dark", readout.decay.used
        modes = readout.decay.nearly_dark(_MOST_MODES)[0]
    else:
        return "", [], np.zeros((0, 0))
    with view.precision():
        digits = telling_digits([x.frequency for x in modes], 7)
        labels = [plain(x.frequency, digits).text for x in modes]
        if not result.dimensions.df:
            labels = ["".join(map(str, rate_parts(x.linewidth))) for x in modes]
        shares = np.array([weights(x.ladder).astype(float) for x in modes])
    which = (
        f"the first {_MOST_MODES}" if result.dimensions.df > len(modes) == _MOST_MODES else "the"
    )
    return f"Weights of {which} {kind} modes on the sites", labels, shares


def _draw_weights(
    axes: "Axes", result: Solution, heading: str, labels: list[str], shares: Array
) -> None:
    axes.set_title(heading)
    image = axes.imshow(shares, cmap="Purples", vmin=0, aspect="auto", interpolation="nearest")
    axes.figure.colorbar(image, cax=axes.inset_axes((1.015, 0, 0.018, 1)))
    sites = [_shortened(name, _LABEL_WIDTH) for name in site_names(result.system)]
    across, down = (range(0, len(x), -(-len(x) // _TICKS)) for x in (sites, labels))
    crowded = len(across) * (max(map(len, sites)) + 1) > 80
    axes.set_xticks(across, [sites[k] for k in across], rotation=90 * crowded, parse_math=False)
    axes.set_yticks(down, [labels[k] for k in down])
    axes.set_ylabel("frequency" if result.dimensions.df else "decay rate")
    if max(shares.shape) <= 16:
        axes.vlines(np.arange(len(sites) - 1) + 0.5, -0.5, len(shares) - 0.5, colors="white")
        axes.hlines(np.arange(len(shares) - 1) + 0.5, -0.5, len(sites) - 0.5, colors="white")
        for (mode, site), share in np.ndenumerate(shares):
            colour = "white" if share > 0.6 * shares.max() else "black"
            if share >= 0.005:
                axes.text(site, mode, f"{share:.2f}", ha="center", va="center", color=colour)
