"""A result in the balanced frame, where every read-out is computed.

The T that users get is best conditioned in their units, and can be a bad basis here. So only its
subspaces are taken over, each with a new orthonormal basis.
"""

import math
from contextlib import AbstractContextManager, suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb

from .._base.errors import UndecidedError
from .._base.layout import Array, block_slices, times_j
from .._base.numbers import entries_of, log2_magnitude, mapped, times_powers, to_ball
from .._base.precision import working_bits
from .._float64.dynamics import in_range, norm
from .._model.system import data_of, frame_of
from .._model.tolerance import Tolerance, read_fraction
from .._scalars.matrices import log2_magnitudes, to_balls
from .._scalars.rounding import FLOAT64_BITS
from .._solvers.solution import Solution
from .algebra import Size, in_units, lengths, orthonormal, times
from .eigen import GUARD_BITS

# From here on, a product with the whole of H costs about as much as the decomposition.
LARGE_MODES = 64
FLOAT_LEVEL = 2.0**-50
# An entry within this many roundings of the largest may be all rounding.
_NOISE_ROUNDINGS = 16


class Scaled(NamedTuple):
    """A matrix in balanced units is `entries`·2^exponent, with entries of at most about 1."""

    entries: Array
    exponent: int


class Block(NamedTuple):
    """The variables x̄ = rowsᵀx obey dx̄/dt = rate·driftᵀx̄, but for what other blocks add.

    `rows` has orthonormal columns. Entry (i, j) of `drift` is known to (noise[i] + noise[j])·unit.
    With `passive`, the rows are known to be pairs (Q, P) that the drift turns alike.
    """

    rows: Array
    drift: Array
    noise: Array
    unit: Size
    rate: arb
    passive: bool = False


class View:
    """With `fine`, arrays hold FLINT numbers, and callers work inside `precision()`."""

    def __init__(self, result: Solution, fine: bool) -> None:
        self.result, self.fine = result, fine
        self.frame, self.data = frame_of(result.system), data_of(result.system)
        self.literal = fine and result.status != "nearby"
        self.at = block_slices(result.dimensions)
        # T is then an orthonormal basis in the balanced frame too.
        self.plain = result.orthogonal and not self.frame.units.any()

    def precision(self) -> AbstractContextManager[None]:
        return working_bits(self.result.stored.bits + GUARD_BITS + 2 * self.frame.spread)

    @cached_property
    def level(self) -> Size:
        """The relative size below which the result means nothing."""
        tolerance = to_ball(self.result.tolerance or 0.0)
        if not self.fine:
            return max(float(tolerance), FLOAT_LEVEL * (1 if tolerance > 0 else self.data.modes))
        with self.precision():
            return max(tolerance, (arb(10) ** (1 - self.result.stored.digits)).mid())

    @cached_property
    def floats(self) -> "View":
        return View(self.result, False) if self.fine else self

    @cached_property
    def H(self) -> Scaled:
        units = self.frame.units
        return self._scaled("H", self.data.logs[0], units + units[:, None])

    @cached_property
    def C(self) -> Scaled:
        return self._scaled("C", self.data.logs[1], self.frame.units)

    @cached_property
    def loss(self) -> Scaled:
        """Rows with the damping C♯C of the loss. The frame knows nothing of the loss, so each
        bath's two rows are made orthogonal and equally long, which leaves its damping alone.
        """
        exact, baths = self.data.loss, len(self.data.loss) // 2
        bits = self.result.stored.bits + GUARD_BITS
        rounding = arb(1, arb((1, 2 - min(self.data.precision or bits, bits))))
        rows = np.full(exact.shape, arb(0)) if self.fine else np.zeros(exact.shape)
        with self.precision():
            pairs = []
            for at in np.arange(2 * baths).reshape(2, -1).T:
                columns = np.flatnonzero(exact[at].astype(bool).any(axis=0))
                balls = entries_of(to_balls(exact[np.ix_(at, columns)])) * rounding
                pair = _as_square(*times_powers(balls, self.frame.units[columns]))
                pairs.append((np.ix_(at, columns), pair))
            exponent = _peak(np.array([log2_magnitude(x) for _, pair in pairs for x in pair.flat]))
            for place, pair in pairs:
                rows[place] = times_powers(pair, np.array(-exponent))
        return Scaled(rows, exponent)

    @cached_property
    def passive(self) -> bool:
        """Whether H and C commute with J, entry by entry. The frame allows far more rounding."""
        if self.data.precision is None and (self.result.digits or self.data.modes <= LARGE_MODES):
            return self.frame.passive
        for matrix in (self.floats.H.entries, self.floats.C.entries):
            defect = np.abs(matrix - times_j(times_j(matrix).T).T).max(initial=0)
            if defect > min(FLOAT_LEVEL, float(self.level)):
                return False
        return True

    @cached_property
    def hamiltonian_size(self) -> float:
        """What a change of H is measured against, in the scale of `H`."""
        (H, exponent), (C, power) = self.floats.H, self.floats.C
        if not (size := norm(H)):
            return 1.0
        return size + self.frame.damping * math.ldexp(norm(C) ** 2, min(2 * power - exponent, 900))

    def balanced_rows(self, exact: Array) -> Scaled:
        """Exact rows that act on the user's coordinates."""
        units = self.frame.units
        exponent = _peak(log2_magnitudes(exact) + units)
        return Scaled(self._from_exact(exact, units - exponent), exponent)

    def _scaled(self, name: str, logs: Array, shifts: Array) -> Scaled:
        exponent = _peak(logs + shifts)
        if self.fine or not in_range(self.data):
            entries = self._from_exact(getattr(self.data.exact, name), shifts - exponent)
        else:
            entries = np.ldexp(getattr(self.data.floats, name), shifts - exponent)
        return Scaled(entries, exponent)

    def _from_exact(self, exact: Array, shifts: Array) -> Array:
        present = np.nonzero(exact)
        entries = np.full(exact.shape, arb(0)) if self.fine else np.zeros(exact.shape)
        with self.precision():
            balls = entries_of(to_balls(exact[present][None]))[0]
            entries[present] = times_powers(balls, np.broadcast_to(shifts, exact.shape)[present])
        return entries

    def _stored(self, key: str, rows: slice, columns: slice) -> Array:
        entries = self.result.stored.entries[key][rows, columns]
        return mapped(arb, entries) if self.fine else entries.astype(float)

    def _columns(self, name: str) -> Array:
        """J times a block of T, which spans the rows of T⁻¹ for the conjugate block."""
        return times_j(self.frame.states(self._stored("T", slice(None), self.at[name])))

    @cached_property
    def hidden(self) -> tuple[Array, Array]:
        """The QND variables and the decoherence-free ones, as orthonormal columns."""
        with self.precision():
            if self.plain:
                qnd, df = (self._stored("T", slice(None), self.at[x]) for x in ("qnd", "df"))
            elif self.fine or self.result.stored.is_float:
                qnd = orthonormal(self._columns("conjugate"))
                df = orthonormal(self._columns("df"), qnd)
                if not self.fine and self.frame.units.any() and not self._is_hidden(qnd, df):
                    return self._searched_again()
            else:
                qnd, df = (x.astype(float) for x in View(self.result, True).hidden)
        return qnd, df

    def _is_hidden(self, qnd: Array, df: Array) -> bool:
        """Whether rows from a float64 T have kept their accuracy through the change of units."""
        rows, exponent = np.hstack((qnd, df)), self._exponent([self.C] * self.frame.damped)
        image, C = self._image(rows, exponent, []), self.C.entries
        defects = image - rows @ (rows.T @ image), C @ times_j(rows), qnd.T @ times_j(rows)
        floor = max(4 * float(self.result.backward_error or 0), FLOAT_LEVEL * len(rows))
        sizes = max(norm(self.H.entries), 1), norm(C), 1
        return all(norm(x) <= floor * size for x, size in zip(defects, sizes, strict=True))

    def _searched_again(self) -> tuple[Array, Array]:
        # SciPy takes a while to import, and the reference path does without it.
        from .._float64.structure import find_structure

        system, stored = self.result.system, self.result.tolerance
        default = Tolerance.default(system.precision, system.modes)
        for tolerance in (default, Tolerance(read_fraction(stored, "tolerance"), True, True)):
            with suppress(UndecidedError):
                found = find_structure(self.frame, tolerance)
                if found.dimensions == self.result.dimensions:
                    conjugate, df = (found.balanced_T[:, self.at[x]] for x in ("conjugate", "df"))
                    qnd = orthonormal(times_j(conjugate))
                    return qnd, orthonormal(times_j(df), qnd)
        raise UndecidedError("T does not fit its system in balanced units; decompose it again")

    @cached_property
    def visible(self) -> Array:
        """The `co` variables, as orthonormal columns."""
        qnd, df = self.hidden
        if self.plain:
            return self._stored("T", slice(None), self.at["co"])
        if self.fine:
            return orthonormal(self._columns("co"), qnd)
        taken = np.hstack((qnd, times_j(qnd), times_j(df)))
        return np.linalg.qr(taken, mode="complete")[0][:, taken.shape[1] :]

    def block(self, name: str) -> Block:
        """The dynamics of "qnd", "df" or "co"."""
        qnd, df = self.hidden
        rows = self.visible if name == "co" else qnd if name == "qnd" else df
        couplings = [self.C] if name == "co" else []
        exponent = self._exponent([self.C] if self.frame.damped else couplings)
        if self.plain and self.data.modes > LARGE_MODES and in_range(self.data):
            at = self.at[name]
            drift = times_powers(self._stored("A", at, at).T, np.array(-exponent))
            error = float(to_ball(self.result.backward_error or 0.0) / self.level)
            misfit = np.full(rows.shape[1], error * self._sizes(exponent, [], False).max())
        else:
            image = self._image(rows, exponent, couplings)
            drift = times(rows.T, image)
            rest = image - times(rows, drift)
            if name != "qnd" and qnd.size:
                rest = rest - times(qnd, times(qnd.T, rest))
            misfit = lengths(np.minimum(in_units(rest, self.level), 1e100))
        block = self._block(rows, drift, exponent, couplings, misfit)
        return block._replace(passive=self.plain and not qnd.size and self.passive)

    def whole_with_loss(self) -> Block:
        rows = np.eye(2 * self.data.modes)
        rows, couplings = mapped(arb, rows) if self.fine else rows, [self.C, self.loss]
        exponent = self._exponent(couplings)
        drift = self._image(rows, exponent, couplings)
        return self._block(rows, drift, exponent, couplings, np.zeros(len(rows)))

    def drive(self, df: Block) -> Array:
        """What the QND variables add to the drift of `df`."""
        qnd = self.hidden[0]
        return times(qnd.T, self._image(df.rows, int(df.rate.man_exp()[1]), []))

    def _exponent(self, couplings: list[Scaled]) -> int:
        exponents = [2 * x.exponent for x in couplings if x.exponent > _NO_EXPONENT]
        largest = max([self.floats.H.exponent, *exponents])
        return largest if largest > _NO_EXPONENT else 0

    def _image(self, rows: Array, exponent: int, couplings: list[Scaled]) -> Array:
        """Aᵀ·rows over 2^exponent, for the damping that `couplings` give."""
        turned = times_j(rows)
        image = -self._shifted(times(self.H.entries, turned), self.H.exponent - exponent)
        for C, power in couplings:
            damping = times(C.T, times_j(times(C, turned)))
            image = image + self._shifted(damping, 2 * power - exponent - 1)
        return image

    def _shifted(self, matrix: Array, exponent: int) -> Array:
        return matrix * (arb((1, exponent)) if self.fine else math.ldexp(1, exponent))

    def _block(
        self, rows: Array, drift: Array, exponent: int, couplings: list[Scaled], misfit: Array
    ) -> Block:
        sizes = self._sizes(exponent, couplings, not self.literal)
        noise = lengths(times_j(rows.astype(float)) * sizes[:, None]) + misfit
        # A product with rounded columns leaves their squared error everywhere.
        noise += float(self.level) + 1e-100
        return Block(rows, drift, noise, self.level, arb((1, exponent)))

    def _sizes(self, exponent: int, couplings: list[Scaled], local: bool) -> Array:
        """For each coordinate, the size of the entries whose errors reach it, over 2^exponent.

        A slow mode thus keeps its digits beside a fast one, and beside a carrier.
        """
        H, power = self.floats.H
        H = np.ldexp(H, max(power - exponent, -2000))
        sizes = lengths(H)
        if local:
            rounding = arb((1, -(self.data.precision or FLOAT64_BITS)))
            roundings = min(float(rounding / self.level), 1.0)
            if carrier := float(arb(self.frame.carrier) * arb((1, -exponent))):
                sizes = lengths(H - carrier * np.eye(len(H)))
                sizes += 2 * math.sqrt(len(H)) * abs(carrier) * roundings
            if self.data.precision:
                faint = np.abs(H) <= _NOISE_ROUNDINGS * float(rounding) * np.abs(H).max(initial=0)
                sizes += lengths(H * faint) / max(float(self.level), 1e-200)
        for C, power in [*couplings, *[self.floats.C] * self.frame.damped]:
            columns = lengths(C.astype(float))
            sizes += columns * columns.max(initial=0) * math.ldexp(1, 2 * power - exponent)
        return sizes if local else np.full(len(H), sizes.max(initial=0))


def _as_square(first: Array, second: Array) -> Array:
    """Two rows of balls that span the same oriented area, as the sides of a square."""
    sizes = [sum((x.mid() ** 2 for x in row), arb(0)).mid() for row in (first, second)]
    if sizes[0] < sizes[1]:
        first, second = second, -first
    if max(sizes) > 0:
        second = second - first * ((first * second).sum() / max(sizes))
    second = np.array([arb(0) if x.contains(0) else x.mid() for x in second], dtype=object)
    if not (rest := sum((x * x for x in second), arb(0))) > 0:
        return np.full((2, len(first)), arb(0))
    stretch = (max(sizes) / rest).sqrt().sqrt()
    return mapped(arb.mid, np.array([first / stretch, second * stretch]))


# The exponent of a zero matrix.
_NO_EXPONENT = -(10**8)


def _peak(logs: Array) -> int:
    largest = logs.max(initial=-np.inf)
    return math.ceil(largest) if largest > -np.inf else _NO_EXPONENT
