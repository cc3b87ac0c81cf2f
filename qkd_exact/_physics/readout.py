"""The read-outs of one result, each computed once."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from flint import arb

from .._base import limits
from .._base.errors import InputError, UndecidedError, located, quote
from .._base.numbers import Number
from .._base.precision import working_bits
from .._model.system import System, vocabulary_of
from .._notation.hamiltonian import signal_row
from .._solvers.solution import Solution
from .accuracy import public_number, with_digits
from .backaction import Evasion, Transfer, evasion, transfers
from .dark import REPORT_DIGITS, DarkModes, NormalMode, dark_modes, public_mode
from .decay import Decay, largest_growth
from .fragility import Fragility, estimate_fragility
from .loss import loss_invariant
from .response import Response
from .subsystems import minimal_realization
from .view import View

_BASE_BITS = 128


@contextmanager
def reading() -> Iterator[None]:
    """Around every read-out, so that none sees the caller's precision.

    A T that does not fit its system, as in an edited file, has no read-outs.
    """
    try:
        with working_bits(_BASE_BITS):
            yield
    except (ZeroDivisionError, np.linalg.LinAlgError) as error:
        raise UndecidedError(
            f"the blocks of T cannot be separated ({error}); verify it, or ask for more digits"
        ) from None


class Readout:
    def __init__(self, result: Solution) -> None:
        self.result = result

    @cached_property
    def view(self) -> View:
        return View(with_digits(self.result, REPORT_DIGITS + 4), self.result.digits is not None)

    @cached_property
    def dark(self) -> DarkModes:
        """To the digits that a report prints."""
        return dark_modes(DarkModes(self.view), REPORT_DIGITS - 2)

    @cached_property
    def precise_dark(self) -> DarkModes:
        """To the result's digits."""
        return dark_modes(self.dark, self.result.digits or 0)

    @cached_property
    def decay(self) -> Decay:
        return Decay(self.view)

    @cached_property
    def precise_decay(self) -> Decay:
        return self.decay if self.result.digits is None else Decay(self.view, self.result.digits)

    @cached_property
    def response(self) -> Response:
        return Response(self.view)

    def response_to(self, signal: object) -> Response:
        if signal is None:
            return self.response
        if not isinstance(signal, str):
            raise InputError(f"signal must be text, such as 'q1', not {quote(signal)}")
        with located("signal"):
            row = signal_row(signal, vocabulary_of(self.result.system))
        return Response(self.view, row[None])

    @reading()
    def transfers(self) -> tuple[Transfer, ...]:
        return transfers(self.response)

    @reading()
    def evasion(self, signal: object, channel: object) -> Evasion:
        if not self.result.system.channels:
            raise InputError("the system has no channel, and so no output to evade back-action")
        checked = limits.whole_number(channel, "channel", 1, self.result.system.channels)
        return evasion(self.response_to(signal), checked)

    @reading()
    def df_frequencies(self) -> tuple[Number, ...]:
        return tuple(
            public_number(self.result, x) for x in self.precise_dark.unsigned_frequencies()
        )

    @reading()
    def df_modes(self) -> tuple[NormalMode, ...]:
        dark = self.precise_dark
        return tuple(public_mode(self.result, dark.view, x) for x in dark.modes())

    @reading()
    def nearly_dark_modes(self, precise: bool = True) -> tuple[NormalMode, ...]:
        decay = self.precise_decay if precise and self.decay.nearly_dark(0)[1] else self.decay
        return tuple(public_mode(self.result, decay.used, x) for x in decay.nearly_dark()[0])

    @reading()
    def growth_rate(self, precise: bool = True) -> Number:
        growth = self.growth
        if precise and (growth is not None or self.decay.doubt(self.has_loss) is not None):
            growth = self._growth(self.precise_dark, self.precise_decay, self.has_loss)
        return public_number(self.result, arb(0) if growth is None else growth)

    @reading()
    def minimal_realization(self) -> System:
        return minimal_realization(View(self.result, self.result.digits is not None))

    @cached_property
    @reading()
    def fragility(self) -> Fragility | None:
        return estimate_fragility(self.view)

    @cached_property
    def quick_fragility(self) -> Fragility | None:
        return estimate_fragility(self.view, quick=True)

    @property
    def has_loss(self) -> bool:
        return bool(self.view.data.loss.size)

    @cached_property
    @reading()
    def loss_invariant(self) -> bool:
        return not self.has_loss or loss_invariant(self.dark.view)

    def _growth(self, dark: DarkModes, decay: Decay, lossy: bool) -> arb | None:
        """The largest real part of an eigenvalue of A, if it is clearly positive."""
        if lossy:
            return largest_growth(decay.with_loss)
        if self.view.passive:
            return None
        # The conjugates of the QND variables have the opposite eigenvalues.
        qnd, visible = dark.qnd_eigenvalues, decay.without_loss
        with dark.view.precision():
            return largest_growth([*dark.eigenvalues, *qnd, *(-x for x in qnd), *visible])

    @cached_property
    def lossless_growth(self) -> arb | None:
        return self._growth(self.dark, self.decay, False)

    @cached_property
    def growth(self) -> arb | None:
        return self._growth(self.dark, self.decay, True) if self.has_loss else self.lossless_growth
