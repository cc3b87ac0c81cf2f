"""The accuracy that an answer's numbers suggest. It depends on their values, not their spelling."""

import math

from flint import fmpq, fmpz

from .._base.layout import Array
from .._base.numbers import significant_digits
from .._base.precision import digits_for
from .._scalars.reals import height
from .._scalars.rounding import FLOAT64_BITS, bare_number

FLOAT_DIGITS = 16
FEWEST_DIGITS = 8
EXACT_DIGITS = 70
# A fraction or an expression shorter than this is meant exactly; a longer one is an approximation.
_SHORT_FRACTION_DIGITS = 12
_FLOAT_EXPONENTS = 1000


def shown_digits(entries: Array, ceiling: float = math.inf) -> int:
    """The digits of the longest of these exact entries. The search ends at `ceiling`."""
    longest, exact = 0, False
    for entry in entries.flat:
        digits = _numeral_digits(entry) if isinstance(entry, fmpq) else None
        if digits is None:
            digits = digits_for(height(_core(entry)[0] if isinstance(entry, fmpq) else entry))
            if digits < _SHORT_FRACTION_DIGITS:
                digits, exact = 0, True
        if (longest := max(longest, digits)) >= ceiling:
            break
    if longest >= FEWEST_DIGITS:
        return longest
    # Numbers such as 1 and 0.5 are what a float64 program prints, too.
    return EXACT_DIGITS if exact else FLOAT_DIGITS


def _without(factor: int, number: fmpz) -> tuple[fmpz, int]:
    power = number.gcd(fmpz(factor) ** number.bit_length())
    return number // power, round(math.log(int(power), factor))


def _core(value: fmpq) -> tuple[fmpq, int, int]:
    """(r, a, b) with |value| = r·2^a·5^b, and neither factor in r. The value is not zero."""
    (top, a), (bottom, minus_a) = _without(2, abs(value.p)), _without(2, value.q)
    (top, b), (bottom, minus_b) = _without(5, top), _without(5, bottom)
    return fmpq(top, bottom), a - minus_a, b - minus_b


def _numeral_digits(value: fmpq) -> int | None:
    """The digits of a decimal or a binary number; None for any other fraction."""
    if not value:
        return 0
    core, twos, fives = _core(value)
    if core.q != 1:
        return None
    is_binary = fives >= 0 and (core.p * fmpz(5) ** fives).bit_length() <= FLOAT64_BITS
    if is_binary and abs(twos) < _FLOAT_EXPONENTS - FLOAT64_BITS:
        return min(significant_digits(repr(int(value.p) / int(value.q))), FLOAT_DIGITS)
    tens = min(twos, fives)
    text = str(core.p * fmpz(2) ** (twos - tens) * fmpz(5) ** (fives - tens))
    # A float64 printed at length has no more digits for that.
    if len(text) <= FLOAT_DIGITS + 1 or isinstance(bare_number(f"{text}e{tens}"), float):
        return min(len(text), FLOAT_DIGITS)
    return max(len(str(core.p)), FLOAT_DIGITS)
