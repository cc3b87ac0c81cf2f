"""The eigenmodes b of a block, with db/dt = −iωb and [b, b†] = 1. The commutator signs ω.

A "ladder" vector [u; v] stands for Σ u·a + v·a† in balanced units.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from .._base.errors import UndecidedError
from .._base.layout import PIVOT_FRACTION, Array, times_j
from .._base.numbers import mapped
from .algebra import (
    Size,
    adjoint,
    complexified,
    eliminated,
    in_units,
    is_fine,
    magnitudes,
    real_part,
    solved,
    times,
)
from .eigen import Cluster, clusters
from .view import Block


class Level(NamedTuple):
    """`modes` modes of one frequency, whose amplitudes grow as e^(growth·t).

    They lie in the span of rows·vectors, and have the commutator `sign` there; 0 says that the
    span is real, and holds each mode with its adjoint.
    """

    frequency: arb
    growth: arb
    modes: int
    rows: Array
    vectors: Array
    sign: int
    blur: Size


class Irregular(NamedTuple):
    """Modes' worth of a closed block that are "free", "defective" or "unstable".

    `vectors` are their eigenvectors in the balanced frame, in float64.
    """

    kind: str
    frequency: arb
    growth: arb
    modes: int
    vectors: Array


class Spectrum(NamedTuple):
    """`eigenvalues` has one ball for each cluster."""

    levels: list[Level]
    irregular: list[Irregular]
    eigenvalues: list[acb]


def spectrum(block: Block, closed: bool) -> Spectrum:
    """A `closed` block is Hamiltonian, so each of its modes is in one of the two lists."""
    for attempt in range(12):
        floor = block.noise.max(initial=0) * 1e3 ** min(attempt - 6, 0) * bool(attempt)
        noisier = block._replace(noise=np.maximum(block.noise, floor) * 4**attempt)
        found = _passive(noisier, closed) or _general(noisier, closed)
        # Clusters that differ between λ and its mirror images lose a mode. More noise, and more
        # even noise, joins them.
        modes = sum(x.modes for x in found.levels) + sum(x.modes for x in found.irregular)
        if not closed or 2 * modes == len(block.drift):
            found.levels.sort(key=lambda level: level.frequency.mid())
            return found
    raise UndecidedError("the hidden modes' eigenvalues cannot be paired; ask for more digits")


def eigenvalues(block: Block) -> list[acb]:
    return [_ball(x, block) for x in clusters(block.drift, block.noise, block.unit)]


def _ball(cluster: Cluster, block: Block) -> acb:
    """The eigenvalue in the user's rates. A part that is within the error is centred on zero."""
    value, error = acb(cluster.value), (arb(block.unit) * cluster.error).abs_upper()
    parts = [arb(x.mid() if abs(x.mid()) > error else 0, error) for x in (value.real, value.imag)]
    return acb(*(x * block.rate for x in parts))


def _passive(block: Block, closed: bool) -> Spectrum | None:
    """The problem of half the size, where the rows are pairs (Q, P) that the drift turns alike."""
    rows, drift, half = block.rows, block.drift, len(block.drift) // 2
    if not half:
        return None
    mean = drift[:half]
    if not block.passive:
        mirrored = times_j(times_j(drift).T).T[:half]
        unpaired = in_units(times_j(rows[:, :half]) + rows[:, half:], block.unit) > 1
        allowed = block.noise + block.noise[:half, None]
        if unpaired.any() or (in_units(mirrored - mean, block.unit) > allowed).any():
            return None
        mean = (mean + mirrored) / 2
    # i times the drift of b = (Q + iP)/√2, which is Hermitian in a closed block.
    energy = complexified(mean[:, :half]) * 1j - mean[:, half:]
    noise = np.maximum(block.noise[:half], block.noise[half:])
    found = Spectrum([], [], [])
    for cluster in clusters(energy, noise, block.unit, closed):
        value = _ball(cluster._replace(value=cluster.value * -1j), block)
        vectors = np.concatenate((cluster.vectors, cluster.vectors * 1j))
        growth = arb(0) if closed else value.real
        level = Level(-value.imag, growth, vectors.shape[1], rows, vectors, 1, cluster.blur)
        found.levels.append(level)
        found.eigenvalues.append(acb(growth, value.imag))
    return found


def _general(block: Block, closed: bool) -> Spectrum:
    found = Spectrum([], [], [])
    pairs = [(x, _ball(x, block)) for x in clusters(block.drift, block.noise, block.unit)]
    found.eigenvalues.extend(value for _, value in pairs)
    pairs = [(x, value) for x, value in pairs if value.imag.mid() >= 0]
    if not pairs:
        return found
    vectors = np.hstack([x.vectors for x, _ in pairs])
    turned = times(block.rows.T, times_j(block.rows), vectors) * -1j
    start = 0
    for cluster, value in pairs:
        width, is_real = cluster.vectors.shape[1], value.imag.mid() == 0
        form = times(adjoint(cluster.vectors), turned[:, start : start + width])
        start += width
        if closed and value.real.mid() != 0:
            if value.real > 0 or not is_real:
                own = _unpaired(block, cluster, 0)
                found.irregular.append(
                    Irregular("unstable", value.imag, value.real, cluster.size, own)
                )
            continue
        whole = closed and width == cluster.size
        kept, positive = _signature(form, None if whole else cluster.blur + block.unit)
        span = block.rows, cluster.vectors[:, kept]
        counts = {0: len(kept) // 2} if is_real else {1: positive, -1: len(kept) - positive}
        found.levels.extend(
            Level(-value.imag * (sign or 1), value.real, count, *span, sign, cluster.blur)
            for sign, count in counts.items()
            if count
        )
        if closed and (missing := (cluster.size - len(kept)) // (1 + is_real)):
            kind = "free" if is_real else "defective"
            own = _unpaired(block, cluster, len(kept))
            found.irregular.append(Irregular(kind, value.imag, value.real, missing, own))
    return found


def _unpaired(block: Block, cluster: Cluster, paired: int) -> Array:
    """A cluster's eigenvectors, less the `paired` ones that have a commutator among them."""
    span = np.linalg.qr(block.rows.astype(float) @ cluster.vectors.astype(complex))[0]
    return np.asarray(span @ np.linalg.svd(adjoint(span) @ times_j(span))[0][:, paired:])


def _signature(form: Array, blur: Size | None) -> tuple[list[int], int]:
    """Columns on which a commutator form is invertible, and how many of its signs are positive.

    Without `blur`, it is known to be invertible.
    """
    kept, size = list(range(len(form))), magnitudes(form).max()
    if not size > (0 if blur is None else 10 * blur):
        return [], 0
    floats = (form / size).astype(complex)
    values = np.linalg.eigvalsh(floats)
    if blur is not None:
        values = values[np.abs(values) > max(float(10 * blur / size), 1e-12)]
        if len(values) < len(form):
            kept = eliminated(floats, 0.0)[0][: len(values)]
    return kept, int((values > 0).sum())


def _root_half(like: Array) -> Size:
    return arb(2).rsqrt() if is_fine(like) else 0.5**0.5


def to_ladder(quadratures: Array) -> Array:
    q, p = np.split(quadratures * _root_half(quadratures), 2)
    return np.concatenate((q - p * 1j, q + p * 1j))


def to_quadratures(ladder: Array) -> Array:
    u, v = np.split(ladder * _root_half(ladder), 2)
    return np.concatenate((u + v, (u - v) * 1j))


def signed(ladder: Array) -> Array:
    """[u; −v], so that xᴴ·signed(y) is the commutator [y, x†]."""
    u, v = np.split(ladder, 2)
    return np.concatenate((u, -v))


def _dagger(ladder: Array) -> Array:
    return np.asarray(np.conj(np.roll(ladder, len(ladder) // 2, axis=0)))


def canonical_modes(span: Array, sign: int, count: int) -> Iterator[Array]:
    """The modes of a span of ladder vectors, in an order that neither units nor rounding change.

    Each is the projection of one site's operator, as in Gram–Schmidt on a projector. See `Level`.
    """
    sites = len(span) // 2
    dual = solved(times(adjoint(span), signed(span)), adjoint(span))
    diagonal = real_part((span * dual.T).sum(axis=1))
    taken, signs = span[:, :0], np.zeros(0, dtype=int)
    while count:
        on_a, on_dagger = np.split(diagonal.astype(float), 2)
        shares = on_a - on_dagger
        if not shares.max() > 1 / (4 * sites):
            return
        site = int((shares > PIVOT_FRACTION * shares.max()).argmax())
        pivot = site + sites * (PIVOT_FRACTION * abs(on_dagger[site]) > abs(on_a[site]))
        column = times(span, dual[:, [pivot]])
        if len(signs):
            column = column - times(taken, (np.conj(taken[pivot]) * signs)[:, None])
        own = 1 if diagonal[pivot] > 0 else -1
        mode = column * (own / abs(diagonal[pivot]) ** 0.5)
        mode = mapped(acb.mid, mode) if is_fine(mode) else mode
        for vector, its in [(mode, own), *[(_dagger(mode), -own)] * (not sign)]:
            taken, signs = np.hstack((taken, vector)), np.append(signs, its)
            diagonal = diagonal - real_part(vector * np.conj(vector))[:, 0] * its
        if sign != -own:
            count -= 1
            yield (mode if own > 0 else _dagger(mode))[:, 0]


def weights(ladder: Array) -> Array:
    """Each site's part of the commutator, |u|² − |v|², as a share. No unit changes it."""
    parts = magnitudes(np.subtract(*np.split(real_part(ladder * np.conj(ladder)), 2)))
    return np.asarray(parts / parts.sum())
