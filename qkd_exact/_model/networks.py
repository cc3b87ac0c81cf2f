"""The products of SLH networks, in quadratures and in exact arithmetic.

With L = Cx/√2 split into its real and imaginary rows, Im(L†L′) = ½ xᵀ CᵀJC′ x.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from flint import arb

from .._base import limits
from .._base.errors import InputError, located, quote
from .._base.layout import Array, times_j
from .._base.numbers import log2_magnitude
from .._notation.scope import read_mode_names
from .._notation.spelling import find_name
from .._notation.vocabulary import Vocabulary
from .._scalars.complexes import UNIT, Complex
from .._scalars.matrices import Entries, log2_magnitudes, on_support, product, scaled
from .._scalars.reals import HALF, ZERO
from .._scalars.rounding import default_tolerance
from .._scalars.symbols import substituted, symbol
from .data import Core, Data, log_allowance
from .system import System, any_system, data_of, vocabulary_of, with_data, with_notes

_CANCELLED = "Terms of the network that cancel to the rounding of its parts were taken as zero."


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
    gain, sums = gap.inverse(), _Sums(data.precision)
    # What each output gets from the loop, per unit of what enters the loop.
    returned = product(D[:, target], np.array([[gain.re, -gain.im], [gain.im, gain.re]]))
    added = product(returned, C[source])
    shift = scaled(product(C.T, times_j(added)), HALF)
    shift = sums.of_hamiltonian(shift + shift.T, (C, added), (added, C))
    through = product(returned[outputs], D[np.ix_(source, inputs)])
    core = Core(
        sums.added(H, shift, on_fields=False),
        sums.added(C[outputs], added[outputs]),
        sums.added(D[np.ix_(outputs, inputs)], through),
    )
    looped = with_data(system, _data(core, [data], data.loss))
    return with_notes(looped, [note for note in sums.notes if note not in system.notes])


def joined(systems: Sequence[System], cascade: bool, named: bool = True) -> System:
    """Without `named` the modes are numbered, whatever the parts call them."""
    if not systems:
        raise InputError("a network needs at least one system")
    for position, system in enumerate(systems, 1):
        with located(f"system {position}"):
            any_system(system)
    symbols = _symbols(systems)
    systems = [_respelt(system, symbols) for system in systems]
    parts = [data_of(system) for system in systems]
    modes = [part.modes for part in parts]
    limits.whole_number(sum(modes), "the number of modes", 0, limits.MODES)
    names = [vocabulary_of(system) for system in systems]
    vocabulary = _vocabulary(names if named else list(map(_numbered, names)))
    sums = _Sums(_precision(parts))
    core = _cascade(parts, sums) if cascade else _side_by_side(parts)
    loss = _diagonal([part.loss for part in parts], "baths")
    notes = [f"Part {k}: {note}" for k, system in enumerate(systems, 1) for note in system.notes]
    return System(_data(core, parts, loss), vocabulary, notes=notes + sums.notes, symbols=symbols)


class _Sums:
    """Sums of rounded data, in which what cancels to the rounding of its terms is zero.

    Only here are the terms known. Later, such a remainder would pass for a weak coupling.
    """

    def __init__(self, precision: int | None) -> None:
        # The default tolerance for a few modes, and for very coarse data only its last bits.
        self._noise = precision and min(
            log2_magnitude(arb(default_tolerance(precision, 2))), log_allowance(precision, 2) or 0
        )
        self.notes: list[str] = []

    def added(self, first: Array, second: Array, on_fields: bool = True) -> Array:
        if not self._noise:
            return np.asarray(first + second)
        size, total = _log_moduli if on_fields else log2_magnitudes, first + second
        return self._cleared(total, size(total), size(second))

    def scattered(self, D: Array, rows: Array) -> Array:
        total = product(D, rows)
        if not self._noise:
            return total
        terms = _largest_terms(_log_moduli(D).T, _log_moduli(rows))
        return self._cleared(total, _log_moduli(total), terms)

    def of_hamiltonian(self, total: Array, *factors: tuple[Array, Array]) -> Array:
        """`total` sums CᵀJC′ over the pairs of `factors`."""
        if not self._noise:
            return total
        terms = np.maximum.reduce([_largest_terms(*map(_log_moduli, pair)) for pair in factors])
        return self._cleared(total, log2_magnitudes(total), terms)

    def _cleared(self, total: Array, logs: Array, terms: Array) -> Array:
        cancelled = (logs > -np.inf) & (logs <= terms + self._noise)
        if cancelled.any():
            self.notes = [_CANCELLED]
        return np.where(cancelled, np.array(ZERO, dtype=object), total)


def _log_moduli(rows: Array) -> Array:
    """For the real and the imaginary row of each channel, log2 of the larger of the two."""
    logs = log2_magnitudes(rows)
    return np.maximum(logs, np.roll(logs, len(logs) // 2, axis=0))


def _largest_terms(left: Array, right: Array) -> Array:
    """From `_log_moduli`, log2 of the largest term in each entry of leftᵀ·right."""
    largest = np.full((left.shape[1], right.shape[1]), -np.inf)
    for first, second in zip(left[: len(left) // 2], right, strict=False):
        largest = np.maximum(largest, first[:, None] + second)
    return largest


def _side_by_side(parts: list[Data]) -> Core:
    return Core(*(_diagonal([x.exact[k] for x in parts], "channels") for k in range(3)))


def _cascade(parts: list[Data], sums: _Sums) -> Core:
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
        C, D = sums.scattered(scattering, C), sums.scattered(scattering, D)
        drive = sums.of_hamiltonian(scaled(product(coupling.T, times_j(C)), HALF), (coupling, C))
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
    """Each in the spelling of the first system that has it, so that ω is omega."""
    symbols: dict[str, str] = {}
    for system in systems:
        for name, domain in system.symbols.items():
            if symbols.setdefault(_spelling(name, system, symbols), domain) != domain:
                raise InputError(f"the symbol {name} is real in one system and positive in another")
    return symbols


def _spelling(name: str, system: System, known: Iterable[str]) -> str:
    """Two spellings that one system declares side by side stay two symbols."""
    return find_name(name, [x for x in known if x == name or x not in system.symbols]) or name


def _respelt(system: System, known: Mapping[str, str]) -> System:
    names = {name: _spelling(name, system, known) for name in system.symbols if name not in known}
    if not names:
        return system
    values = {old: symbol(new, known[new]) for old, new in names.items()}
    data, vocabulary = data_of(system), vocabulary_of(system)
    renamed = partial(substituted, values=values)
    H, C, D, loss = (on_support(renamed, x) for x in (*data.exact, data.loss))
    parameters = {
        k: Complex(renamed(z.re), renamed(z.im)) for k, z in vocabulary.parameters.items()
    }
    vocabulary = replace(vocabulary, parameters=parameters)
    return System(_data(Core(H, C, D), [data], loss), vocabulary, notes=system.notes)


def _precision(parts: list[Data]) -> int | None:
    return min((part.precision for part in parts if part.precision), default=None)


def _data(core: Core, parts: list[Data], loss: Array) -> Data:
    given, precision = {key: Entries(x) for key, x in core._asdict().items()}, _precision(parts)
    printed = [bits for part in parts for bits in part.printed]
    return Data("matrices", given, False, precision).extended(loss, printed)
