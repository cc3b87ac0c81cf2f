"""Reading somebody else's matrix: its exact entries, and the accuracy that its digits suggest."""

import math
import re
from decimal import Decimal
from typing import Any, NamedTuple

from flint import fmpq

from .._base.errors import InputError
from .._base.layout import Array
from .._base.numbers import DECIMAL, significant_digits, to_ball
from .._base.precision import digits_for
from .._model.tolerance import read_fraction
from .._notation.arrays import as_array, read_matrix
from .._notation.scope import Scope
from .._scalars.complexes import Complex
from .._scalars.reals import ZERO, Formula, height
from .._scalars.rounding import Numeral, bare_number
from .._scalars.surds import Surd

FLOAT_DIGITS = 16
_LOOSEST_DIGITS = 8
_EXACT_DIGITS = 70
# A fraction shorter than this is meant exactly, and a longer one stands for so many digits.
_SHORT_FRACTION_DIGITS = 12
_NOT_FINITE = re.compile(r"\s*[+-]?(s?nan|inf|infinity|zoo|oo|None)\s*", re.IGNORECASE)


class Answer(NamedTuple):
    """`fault` says why the entries cannot be judged, if they cannot."""

    entries: Array
    digits: int
    fault: str | None

    def tolerance(self, given: Any) -> fmpq:
        """10^−(3d/4 − 3) for d digits, which is 1e-9 for float64, and never looser than 1e-8."""
        if given is None:
            return fmpq(1, 10) ** max(_LOOSEST_DIGITS, 3 * self.digits // 4 - 3)
        if not (value := read_fraction(given, "tolerance")):
            raise InputError("the tolerance of a verdict must be positive")
        return value


class _AnswerScope(Scope):
    def __init__(self) -> None:
        super().__init__()
        self.digits, self.exact, self.finite = 0, False, True

    def number(self, value: Any) -> Complex:
        if isinstance(value, Decimal | Numeral):
            value = value.text if isinstance(value, Numeral) else str(value)
        if not isinstance(value, int | list | dict) and _NOT_FINITE.fullmatch(str(value)):
            self.finite = False
            return Complex(ZERO)
        number = super().number(value)
        if isinstance(value, str) and DECIMAL.fullmatch(text := value.strip()):
            digits = significant_digits(text)
            # A float64 printed at length has no more digits for that.
            is_float = digits <= FLOAT_DIGITS + 1 or isinstance(bare_number(text), float)
            self._saw(min(digits, FLOAT_DIGITS) if is_float else digits)
        elif hasattr(value, "_mpf_") and not getattr(value, "is_Rational", False):
            self._saw(digits_for(value._mpf_[3] + 1))
            return Complex(to_ball(value).fmpq())
        elif isinstance(value, float | complex) or hasattr(value, "dtype"):
            self._saw(min(significant_digits(str(value.real)), FLOAT_DIGITS))
        elif hasattr(value, "_mpc_"):
            self.number(value.real)
        elif isinstance(number.re, Surd | Formula) or number.re.q != 1:
            length = digits_for(height(number.re))
            self._saw(length if length >= _SHORT_FRACTION_DIGITS else 0)
            self.exact = True
        return number

    def _saw(self, digits: int) -> None:
        self.digits = max(self.digits, digits)


def read_answer(value: Any, key: str) -> Answer:
    if value is None:
        raise InputError(f"{key} is missing")
    array, scope = as_array(value, key), _AnswerScope()
    if array.dtype.kind in "fc" and array.real.itemsize == 8:
        scope.finite = all(map(math.isfinite, abs(array).ravel().tolist()))
        scope.digits = FLOAT_DIGITS
    if not scope.finite:
        return Answer(array, 0, f"{key} has an entry that is not a finite number")
    entries = read_matrix(array, key, scope).exact()
    fault = None
    if not scope.finite:
        fault = f"{key} has an entry that is not a finite number"
    elif entries.im is not None and entries.im.any():
        fault = f"{key} must be real, but it has an imaginary part"
    short = scope.digits < _LOOSEST_DIGITS
    return Answer(entries.re, _EXACT_DIGITS if scope.exact and short else scope.digits, fault)
