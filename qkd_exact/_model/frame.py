"""The balanced frame, in which every decision, read-out and verdict is made."""

from functools import cached_property

import numpy as np
from flint import arb, fmpq

from .._base.layout import Array, times_j
from .._base.numbers import mapped, times_powers
from .._base.precision import working_bits
from .._scalars.reals import Real, ball
from .._scalars.rounding import MARGIN
from .data import Data, log_allowance
from .units import balancing_exponents

_CARRIER_BITS = 3
_FLOAT_RANGE = 900
_ROUNDING_BITS = 6


class BalancedFrame:
    """The units of each q and p, the clock, the carrier, and the size of each channel.

    The user's coordinates are x = diag(2^units) x'. Powers of two make every conversion exact.
    The conversions take float64 arrays, or object arrays of balls.
    """

    def __init__(self, data: Data) -> None:
        self.data = data

    @cached_property
    def units(self) -> Array:
        data = self.data
        log_h, log_c = data.logs
        noise = log_allowance(data.precision, data.modes)
        if data.h_from_drift and noise is not None:
            damping = log_c.max(axis=0, initial=-np.inf)
            log_h = np.where(log_h <= damping + damping[:, None] + noise, -np.inf, log_h)
        return balancing_exponents(log_h, log_c, noise)

    @property
    def spread(self) -> int:
        """The bits between the largest and the smallest unit."""
        return 2 * int(self.units.max(initial=0))

    @property
    def damped(self) -> bool:
        """Whether a change of H is measured against ‖H‖ + ‖C‖², and not against ‖H‖ alone."""
        return self.data.h_from_drift or self.damping > 0

    @cached_property
    def damping(self) -> float:
        """The share of ‖C‖² whose rounding may be in H and hide or light up a mode; often 0.

        H is known only through A in state-space data. And emitters on a shared line get their H
        from the same sums as their damping, so that it can be nothing but rounding.
        """
        data = self.data
        if data.h_from_drift or data.precision is None or not data.channels or not data.modes:
            return float(data.h_from_drift)
        log_c = data.logs[1] + self.units
        peak, largest = log_c.max(), self.hamiltonian_logs.max()
        if not largest < 2 * peak + np.log2(log_c.size) or not abs(peak) < _FLOAT_RANGE:
            return 0.0
        C = self.output(data.floats.C) * 2**-peak
        squares, gram = np.square(C).sum(axis=0), C @ C.T
        # A change of H in the directions that C sees leaves the hidden modes alone.
        _, values, rows = np.linalg.svd(C, full_matrices=False)
        unseen = 1 - np.square(rows[values > 1e-8 * values[0]]).sum(axis=0)
        shared = np.sqrt(squares.sum() * (squares @ np.where(unseen > 1e-12, unseen, 0)))
        # ‖C♯C‖ is the damping itself: a measurement of q alone has none.
        rate = np.sqrt(abs(np.sum(times_j(gram) * times_j(gram.T).T)))
        sizes = np.exp2(self.hamiltonian_logs - 2 * peak)
        # A link to a damped mode that is below the damping's rounding betrays a cancelled sum.
        links = sizes[np.ix_(squares > 1e-12, unseen > 0.5)]
        if not ((links > 0) & (links < 2.0 ** (_ROUNDING_BITS - data.precision) * rate)).any():
            rate = min(rate, shared)
        return float(rate / squares.sum()) if rate > np.linalg.norm(sizes) else 0.0

    @cached_property
    def clock(self) -> fmpq:
        """The power of two nearest to 1/(longest row of H); to 1/‖C‖² if H = 0."""
        for logs, power in ((self.hamiltonian_logs, 1), (self.data.logs[1] + self.units, 2)):
            if (peak := logs.max(initial=-np.inf)) > -np.inf:
                longest = peak + np.log2(np.exp2(2 * (logs - peak)).sum(axis=1).max()) / 2
                # The offset keeps round numbers away from a tie.
                return fmpq(2) ** -round(power * longest + 0.01)
        return fmpq(1)

    @cached_property
    def passive(self) -> bool:
        """Whether H and C commute with J in balanced units; for rounded data, to its rounding."""
        data, units = self.data, self.units
        noise = log_allowance(data.precision, data.modes)
        if noise is None:
            H, C, _ = data.exact
            return _commutes_exactly(H, units + units[:, None]) and _commutes_exactly(
                C, np.tile(units, (len(C), 1))
            )
        with np.errstate(over="ignore", invalid="ignore"):
            H, C = self.hamiltonian(data.floats.H), self.output(data.floats.C)
            return all(_commutes_within(x, 2**noise / MARGIN) for x in (H, C))

    @cached_property
    def carrier(self) -> fmpq:
        """A frequency that the modes of a passive system share, where it dwarfs the rest of H.

        H − carrier·I, in balanced units, has the same hidden modes. It is 0 for other systems.
        """
        if not self.data.modes:
            return fmpq(0)
        rest = self.hamiltonian_logs
        largest = rest.max()
        np.fill_diagonal(rest, -np.inf)
        if not rest.max() < largest - _CARRIER_BITS or not self.passive:
            return fmpq(0)
        with working_bits(128):
            diagonal = np.diagonal(
                (self.data.floats if self.data.precision else self.data.exact).H
            ).tolist()
            first, *others = (
                (arb(x) if isinstance(x, float) else ball(x)) * arb((1, 2 * int(unit)))
                for x, unit in zip(diagonal, self.units, strict=True)
            )
            if not all(abs(x - first) * 2**_CARRIER_BITS < abs(first) for x in others):
                return fmpq(0)
            if isinstance(diagonal[0], fmpq):
                return diagonal[0] * fmpq(4) ** int(self.units[0])
            return first.mid().fmpq()

    @property
    def detunings(self) -> list[Real]:
        """The exact diagonal of H − carrier·I in balanced units."""
        diagonal = zip(np.diagonal(self.data.exact.H), self.units.tolist(), strict=True)
        return [x * fmpq(4) ** unit - self.carrier for x, unit in diagonal]

    @property
    def hamiltonian_logs(self) -> Array:
        """log2 magnitudes of H in balanced units."""
        return np.asarray(self.data.logs[0] + self.units + self.units[:, None])

    def channel_gains(self, log_floor: float = -np.inf) -> Array:
        """For each row of C, the power of two that brings its channel to size 1.

        A channel below 2^log_floor times the strongest is noise, and stays that much weaker.
        """
        rows = (self.data.logs[1] + self.units).max(axis=1, initial=-np.inf)
        peaks = rows.reshape(2, self.data.channels).max(axis=0)
        strongest = peaks.max(initial=-np.inf)
        peaks = np.where(peaks > strongest + log_floor, peaks, strongest)
        return np.tile(-np.rint(np.where(peaks > -np.inf, peaks, 0)).astype(int), 2)

    def states(self, columns: Array) -> Array:
        """Columns in the user's units, such as those of T, in balanced ones."""
        return times_powers(columns, -self.units[:, None])

    def user_states(self, columns: Array) -> Array:
        return times_powers(columns, self.units[:, None])

    def hamiltonian(self, H: Array) -> Array:
        return times_powers(H, self.units + self.units[:, None])

    def output(self, C: Array) -> Array:
        """Rows that act on the user's coordinates, such as those of C, in balanced units."""
        return times_powers(C, self.units)


def _commutes_exactly(matrix: Array, exponents: Array) -> bool:
    """Whether the exact entries, times 2^exponents, have the form [[A, −B], [B, A]]."""
    rows, columns = len(matrix) // 2, matrix.shape[1] // 2
    partner = times_j(times_j(matrix).T).T[:rows]
    shifts = (np.roll(exponents, (rows, columns), axis=(0, 1)) - exponents)[:rows]
    if shifts.any():
        partner = partner * mapped(lambda shift: fmpq(2) ** int(shift), shifts)
    return not any((matrix[:rows] - partner).flat)


def _commutes_within(matrix: Array, level: float) -> bool:
    defect = np.abs(matrix - times_j(times_j(matrix).T).T).max(initial=0)
    return bool(defect <= level * np.abs(matrix).max(initial=0) < np.inf)
