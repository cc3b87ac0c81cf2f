"""The read-outs as keys of a result's JSON. They follow from the rest, and are not read back."""

from typing import Literal

from .._base.errors import UndecidedError
from .._base.numbers import Number, decimal_text, to_ball
from .._base.precision import bits_for, working_bits
from .._physics.accuracy import public_number
from .._physics.backaction import evasion
from .._physics.dark import Mode, public_mode
from .._physics.readout import Readout, reading
from .._physics.view import LARGE_MODES, View
from .._solvers.solution import Solution


def physics_document(source: Solution | Readout, signal: str | None = None) -> dict[str, object]:
    """Empty where the read-outs are undecided, so that a result can always be saved."""
    readout = source if isinstance(source, Readout) else Readout(source)
    try:
        with reading():
            return _Writer(readout).document(signal)
    except UndecidedError:
        return {}


class _Writer:
    def __init__(self, readout: Readout) -> None:
        self.readout, self.result = readout, readout.result

    def text(self, number: Number) -> str:
        if (digits := self.result.digits) is None:
            return repr(float(number) + 0.0)
        with working_bits(bits_for(digits + 10)):
            return decimal_text(to_ball(number), digits + 2)

    def mode(self, view: View, mode: Mode) -> dict[str, object]:
        frequency, weights, linewidth, row = public_mode(self.result, view, mode)
        document: dict[str, object] = {
            "frequency": self.text(frequency),
            "weights": list(map(self.text, weights)),
            "linewidth": self.text(linewidth),
        }
        if len(weights) <= LARGE_MODES:
            document["coefficients"] = [[self.text(x.real), self.text(x.imag)] for x in row]
        return document

    def angles(self, angles: tuple[Number, ...] | Literal["all"] | None) -> object:
        return list(map(self.text, angles)) if isinstance(angles, tuple) else angles

    def document(self, signal: str | None) -> dict[str, object]:
        readout, result = self.readout, self.result
        response, dark, decay = readout.response_to(signal), readout.precise_dark, readout.decay
        channels = [evasion(response, k + 1) for k in range(result.system.channels)]
        searched = result.system.channels > 1 or result.dimensions.co <= LARGE_MODES
        nearly_dark = [self.mode(decay.used, x) for x in decay.nearly_dark] if searched else None
        return {
            "df_modes": [self.mode(dark.view, x) for x in dark.modes()],
            "df_irregular": [
                {"kind": x.kind, "modes": x.modes}
                | {"frequency": self.text(public_number(result, x.frequency))}
                | {"growth_rate": self.text(public_number(result, x.growth))}
                for x in dark.irregular
            ],
            "loss_invariant": readout.loss_invariant,
            "growth_rate": self.text(readout.growth_rate()),
            "nearly_dark_modes": nearly_dark,
            "evasion": [
                x._asdict()
                | {"angles": self.angles(x.angles), "blind_angles": self.angles(x.blind_angles)}
                | {"signal": signal}
                for x in channels
            ],
        }
