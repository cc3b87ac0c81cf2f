"""The balanced frame, in which every decision, read-out and verdict is made."""

from functools import cached_property

import numpy as np
from flint import fmpq

from .._base.layout import Array
from .._base.numbers import times_powers
from .data import Data, log_allowance
from .units import balancing_exponents


class BalancedFrame:
    """The units of each q and p, the clock, and the size of each channel.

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
        return self.data.h_from_drift

    @cached_property
    def clock(self) -> fmpq:
        """The power of two nearest to 1/(longest row of H); to 1/‖C‖² if H = 0."""
        (log_h, log_c), units = self.data.logs, self.units
        for logs, power in ((log_h + units + units[:, None], 1), (log_c + units, 2)):
            if (peak := logs.max(initial=-np.inf)) > -np.inf:
                longest = peak + np.log2(np.exp2(2 * (logs - peak)).sum(axis=1).max()) / 2
                # The offset keeps round numbers away from a tie.
                return fmpq(2) ** -round(power * longest + 0.01)
        return fmpq(1)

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
