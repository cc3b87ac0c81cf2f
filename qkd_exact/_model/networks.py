"""The products of SLH networks, in quadratures and in exact arithmetic.

With L = Cx/√2 split into its real and imaginary rows, Im(L†L′) = ½ xᵀ CᵀJC′ x.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._base import limits
from .._base.errors import InputError, located, quote
from .._base.layout import Array, times_j
from .._notation.scope import read_mode_names
from .._notation.vocabulary import Vocabulary
from .._scalars.complexes import UNIT, Complex
from .._scalars.matrices import Entries, log2_magnitudes, product, scaled
from .._scalars.reals import HALF, ZERO
from .data import Core, Data, log_allowance
from .system import System, any_system, data_of, vocabulary_of, with_data


def series(*systems: System) -> System:
    """The cascade in which the outputs of each system feed the inputs of the next.

    Every system brings its own modes, in the order of the arguments.
    """
    return joined(systems, cascade=True)


def concatenate(*systems: System) -> System:
    """The systems side by side, with their modes and their channels in the order given."""
    return joined(systems, cascade=False)


def feedback(system: System, output: int, input: int) -> System:
    """The system with one output fed into one input, without delay.

    Channels count from 1. The other inputs, and the other outputs, keep their order.
    """
    data = data_of(any_system(system))
    if not (count := data.channels):
        raise InputError("the system has no channel to feed back")
    source, target = (
        limits.whole_number(channel, name, 1, count) - 1 + np.array([0, count])
        for name, channel in (("output", output), ("input", input))
    )
    H, C, D = data.exact
    outputs, inputs = (np.delete(np.arange(2 * count), pair) for pair in (source, target))
    gap = UNIT + -Complex(*D[source, target[0]])
    noise = log_allowance(data.precision, data.modes)
    if not gap or (noise and log2_magnitudes(np.array([gap.re, gap.im])).max() <= noise):
        raise InputError(
            f"the feedback loop is singular: S takes input {input} to output {output} unchanged, "
            "so 1 − S has no inverse there; put a phase or a beam splitter into the loop"
        )
    gain = gap.inverse()
    # What each output gets from the loop, per unit of what enters the loop.
    returned = product(D[:, target], np.array([[gain.re, -gain.im], [gain.im, gain.re]]))
    added = product(returned, C[source])
    shift = scaled(product(C.T, times_j(added)), HALF)
    through = D[np.ix_(outputs, inputs)] + product(returned[outputs], D[np.ix_(source, inputs)])
    core = Core(H + shift + shift.T, (C + added)[outputs], through)
    return with_data(system, _data(core, data.loss, data.precision))


def joined(systems: Sequence[System], cascade: bool, named: bool = True) -> System:
    """Without `named` the modes are numbered, whatever the parts call them."""
    if not systems:
        raise InputError("a network needs at least one system")
    for position, system in enumerate(systems, 1):
        with located(f"system {position}"):
            any_system(system)
    parts = [data_of(system) for system in systems]
    modes = [part.modes for part in parts]
    limits.whole_number(sum(modes), "the number of modes", 0, limits.MODES)
    names = [vocabulary_of(system) for system in systems]
    vocabulary = _vocabulary(names if named else list(map(_numbered, names)))
    symbols = _symbols(systems)
    core = _cascade(parts) if cascade else _side_by_side(parts)
    loss = _diagonal([part.loss for part in parts], "baths")
    precision = min((part.precision for part in parts if part.precision), default=None)
    notes = [f"Part {k}: {note}" for k, system in enumerate(systems, 1) for note in system.notes]
    data = _data(core, loss, precision)
    printed = [part.printed_bits for part in parts if part.printed_bits and not precision]
    data = data.extended(printed_bits=min(printed, default=None))
    return System(data, vocabulary, notes=notes, symbols=symbols)


def _side_by_side(parts: list[Data]) -> Core:
    return Core(*(_diagonal([x.exact[k] for x in parts], "channels") for k in range(3)))


def _cascade(parts: list[Data]) -> Core:
    for position, part in enumerate(parts[1:], 2):
        if part.channels != parts[0].channels:
            raise InputError(
                f"systems in series need the same number of channels, but system 1 has "
                f"{parts[0].channels} and system {position} has {part.channels}; concatenate "
                "the one that has fewer with a system of no modes to pass the other channels"
            )
    H = _diagonal([part.exact.H for part in parts], "modes")
    first, *later = _positions([part.modes for part in parts])
    _, C, D = parts[0].exact
    upstream = first
    for part, own in zip(parts[1:], later, strict=True):
        _, coupling, scattering = part.exact
        C, D = product(scattering, C), product(scattering, D)
        drive = scaled(product(coupling.T, times_j(C)), HALF)
        H[np.ix_(own, upstream)], H[np.ix_(upstream, own)] = drive, drive.T
        C, upstream = np.hstack((C, coupling)), np.concatenate((upstream, own))
    return Core(H, C[:, np.argsort(upstream)], D)


def _positions(counts: list[int]) -> list[Array]:
    """Where the q and p of each part go, in the xxpp order of the whole."""
    starts, total = np.cumsum([0, *counts]), sum(counts)
    own = [start + np.arange(count) for start, count in zip(starts, counts, strict=False)]
    return [np.concatenate((x, x + total)) for x in own]


def _diagonal(blocks: list[Array], rows_are: str) -> Array:
    heights, widths = ([x.shape[axis] // 2 for x in blocks] for axis in (0, 1))
    limits.whole_number(sum(heights), f"the number of {rows_are}", 0, limits.CHANNELS)
    whole = np.full((2 * sum(heights), 2 * sum(widths)), ZERO, dtype=object)
    for block, rows, columns in zip(blocks, _positions(heights), _positions(widths), strict=True):
        whole[np.ix_(rows, columns)] = block
    return whole


def _numbered(names: Vocabulary) -> Vocabulary:
    plain = Vocabulary.plain(read_mode_names(len(names.labels)))
    return replace(plain, parameters=names.parameters, hbar=names.hbar)


def _vocabulary(parts: list[Vocabulary]) -> Vocabulary:
    """Numbered modes are numbered anew, and named ones keep their names."""
    owners: dict[str, int] = {}
    for position, part in enumerate(parts, 1):
        for name in part.labels:
            label = str(len(owners) + 1) if name.isdigit() else name
            if label in owners:
                raise InputError(
                    f"the mode names clash: systems {owners[label]} and {position} both have a "
                    f"mode {quote(name)}; rename one, or use numbered modes such as a1"
                )
            owners[label] = position
    return Vocabulary.joined(parts, list(owners))


def _symbols(systems: Sequence[System]) -> dict[str, str]:
    symbols: dict[str, str] = {}
    for system in systems:
        for name, domain in system.symbols.items():
            if symbols.setdefault(name, domain) != domain:
                raise InputError(f"the symbol {name} is real in one system and positive in another")
    return symbols


def _data(core: Core, loss: Array, precision: int | None) -> Data:
    given = {key: Entries(matrix) for key, matrix in core._asdict().items()}
    return Data("matrices", given, False, precision).extended(loss)
