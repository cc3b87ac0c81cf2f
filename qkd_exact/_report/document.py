"""The read-outs as keys of a result's JSON. They follow from the rest, and are not read back."""

from functools import partial
from typing import Literal

from .._base.errors import UndecidedError
from .._base.numbers import Number, decimal_text, to_ball
from .._base.precision import bits_for, working_bits
from .._physics.accuracy import public_number
from .._physics.backaction import evasion
from .._physics.dark import NormalMode
from .._physics.readout import Readout, reading
from .._physics.view import LARGE_MODES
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

    def text(self, number: Number, precise: bool = True) -> str:
        if (digits := self.result.digits) is None or not precise:
            return repr(float(number) + 0.0)
        with working_bits(bits_for(digits + 10)):
            return decimal_text(to_ball(number), digits + 2)

    def mode(self, mode: NormalMode, precise: bool = True) -> dict[str, object]:
        text = partial(self.text, precise=precise)
        document: dict[str, object] = {
            "frequency": text(mode.frequency),
            "weights": list(map(text, mode.weights)),
            "linewidth": text(mode.linewidth),
        }
        if len(mode.weights) <= LARGE_MODES:
            document["coefficients"] = [[text(x.real), text(x.imag)] for x in mode.coefficients]
        return document

    def angles(self, angles: tuple[Number, ...] | Literal["all"] | None) -> object:
        return list(map(self.text, angles)) if isinstance(angles, tuple) else angles

    def document(self, signal: str | None) -> dict[str, object]:
        readout, result = self.readout, self.result
        response, dark = readout.response_to(signal), readout.precise_dark
        channels = [evasion(response, k + 1) for k in range(result.system.channels)]
        # In a large system, all the digits of the rates would cost more than the decomposition.
        precise, nearly_dark = readout.decay.is_small(readout.has_loss), None
        growth = readout.growth_rate(precise)
        undecided = not growth and readout.decay.doubt(readout.has_loss) is not None
        if result.dimensions.co <= LARGE_MODES or result.system.channels > 1:
            nearly_dark = [self.mode(x, precise) for x in readout.nearly_dark_modes(precise)]
        return {
            "df_modes": [self.mode(x) for x in readout.df_modes()],
            "df_irregular": [
                {"kind": x.kind, "modes": x.modes}
                | {"frequency": self.text(public_number(result, x.frequency))}
                | {"growth_rate": self.text(public_number(result, x.growth))}
                for x in dark.irregular
            ],
            "loss_invariant": readout.loss_invariant,
            "growth_rate": None if undecided else self.text(growth, precise),
            "nearly_dark_modes": nearly_dark,
            "evasion": [
                x._asdict()
                | {"angles": self.angles(x.angles), "blind_angles": self.angles(x.blind_angles)}
                | {"signal": signal}
                for x in channels
            ],
        }
