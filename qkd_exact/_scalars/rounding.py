"""Which numbers are exact and which are rounded, and the tolerance that rounding implies."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz

from .._base import limits
from .._base.errors import InputError
from .._base.layout import Array
from .._base.numbers import decimal_value, significant_digits, to_ball
from .._base.precision import bits_for, digits_for, working_bits

FLOAT64_BITS = 53
EXACT_FLOAT_DIGITS = 12
# Data may miss a condition such as H = Hᵀ, and a rank must clear the tolerance, by this factor.
MARGIN = 100

_FULL_FLOAT_DIGITS = 16
# The significant digits of the longest exact decimal of a float64.
_LONGEST_FLOAT = 767


@dataclass(frozen=True)
class Numeral:
    """A bare number in a file that no float64 holds."""

    text: str


def bare_number(text: str) -> float | Numeral:
    """Read a number in a file without losing digits or range that a float64 lacks."""
    value = float(text)
    if text == "0.0" or (1e-300 < abs(value) < 1e300 and (len(text) < 18 or text == repr(value))):
        return value
    digits = significant_digits(text)
    if digits == 0 or not text[-1].isdigit():
        return value
    if digits > _LONGEST_FLOAT:
        return Numeral(text)
    if 1e-300 < abs(value) < 1e300 and (
        digits <= 17 or decimal_value(text) == decimal_value(f"{value:.{digits - 1}e}")
    ):
        return value
    return Numeral(text)


def float_value(value: float) -> fmpq:
    """A short decimal is that decimal; any other float is its binary value."""
    text = repr(value)
    if significant_digits(text) <= EXACT_FLOAT_DIGITS:
        return decimal_value(text)
    return fmpq(*value.as_integer_ratio())


def default_tolerance(precision: int, modes: int) -> fmpq:
    """32·n·u + 2·n²·min(u, 2⁻⁵³), for the data's rounding and for the search's own.

    u is the unit roundoff; beyond float64, where digits are plenty, its power 7/8.
    """
    bits = precision if precision <= FLOAT64_BITS else max(FLOAT64_BITS, precision * 7 // 8)
    n = max(modes, 2)
    return fmpq(32 * n, fmpz(2) ** bits) + fmpq(2 * n * n, fmpz(2) ** max(bits, FLOAT64_BITS))


class Rounding:
    """Reads inexact number types, and remembers how precise the rounded ones were."""

    def __init__(self) -> None:
        # The longest number of a type shows its precision; shorter ones may end in zeros.
        self._longest: dict[str, int] = {}

    @property
    def precision(self) -> int | None:
        """The bits of the least precise kind of rounded number, or None if all were exact."""
        return min(self._longest.values(), default=None)

    def note(self, kind: str, bits: int) -> None:
        self._longest[kind] = max(bits, self._longest.get(kind, 0))

    def _note_float(self, value: float) -> None:
        digits = significant_digits(repr(value))
        if digits > EXACT_FLOAT_DIGITS:
            full = digits >= _FULL_FLOAT_DIGITS
            self.note("float64", FLOAT64_BITS if full else bits_for(digits))

    def note_floats(self, values: Array) -> None:
        if self._longest.get("float64") == FLOAT64_BITS:
            return
        # Nearly always the first few entries settle it, and the sort is not needed.
        for value in values.flat[:6].tolist():
            self._note_float(value)
            if self._longest.get("float64") == FLOAT64_BITS:
                return
        for value in np.unique(values).tolist():
            self._note_float(value)
            if self._longest.get("float64") == FLOAT64_BITS:
                return

    def read(self, number: Any) -> fmpq:
        """The value of a float of any width, an mpf, or a `Numeral`."""
        if isinstance(number, Numeral):
            if (digits := significant_digits(number.text)) > EXACT_FLOAT_DIGITS:
                self.note("numeral", bits_for(digits))
            return decimal_value(number.text)
        if hasattr(number, "_mpf_"):
            return self._read_mpf(number)
        if not np.isfinite(number):
            raise InputError(f"{number} is not a finite number")
        if isinstance(number, float) or (number.itemsize > 8 and _fits_float64(number)):
            self._note_float(float(number))
            return float_value(float(number))
        bits = np.finfo(number.dtype).nmant + 1
        text = np.format_float_scientific(number, unique=True)
        if significant_digits(text) <= _exact_digits(bits):
            return decimal_value(text)
        self.note(number.dtype.name, bits)
        return fmpq(*number.as_integer_ratio())

    def _read_mpf(self, number: Any) -> fmpq:
        # An mpf does not record its precision, so its mantissa's length stands for it.
        _, mantissa, exponent, bit_count = number._mpf_
        if not mantissa and exponent:
            raise InputError(f"{number} is not a finite number")
        if abs(exponent) + bit_count > limits.NUMBER_BITS:
            raise InputError(f"a number is past the limit of {limits.NUMBER_DIGITS} digits")
        bits, exact = max(bit_count, FLOAT64_BITS), to_ball(number)
        with working_bits(bits + 16):
            text = exact.str(_exact_digits(bits), radius=False)
            if abs(arb(text) - exact) <= arb((1, exponent + bit_count - bits - 1)):
                return decimal_value(text)
        self.note("mpf", bits)
        return exact.fmpq()


def _fits_float64(number: Any) -> bool:
    return bool(abs(number) < 1e300 and float(number) == number)


def _exact_digits(bits: int) -> int:
    """The longest decimal that counts as exact: 2 for float16, 4 for float32, 12 for float64."""
    digits = digits_for(bits)
    return max(2, digits - 2) if bits < FLOAT64_BITS else math.floor(0.8 * digits)
