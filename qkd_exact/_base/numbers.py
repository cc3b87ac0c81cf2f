"""Conversions between decimal text, FLINT and mpmath that ignore mpmath's global precision."""

import math
import re
from collections.abc import Callable
from typing import TypeAlias

import mpmath
import numpy as np
from flint import arb, arb_mat, fmpq, fmpz
from mpmath import libmp

from . import limits
from .errors import InputError, quote
from .layout import Array
from .precision import working_bits

DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)

# The exponent of a ball can itself be too large for a float.
_LARGEST_LOG = 10**300

# A float, or an mpf where the exponent may leave float64's range.
Number: TypeAlias = float | mpmath.mpf
# What users get: a numpy array from the float64 path, and an mpmath matrix otherwise.
Matrix: TypeAlias = Array | mpmath.matrix


def decimal_value(text: str) -> fmpq:
    """The exact value of a decimal numeral."""
    match = DECIMAL.fullmatch(text)
    if not match:
        raise InputError(f"{quote(text)} is not a decimal number")
    sign, whole, fraction, exponent = match.groups("")
    if (
        len(exponent) > 9
        or abs(int(exponent or 0)) + len(whole) + len(fraction) > limits.NUMBER_DIGITS
    ):
        raise InputError(f"{quote(text)} is past the limit of {limits.NUMBER_DIGITS} digits")
    shift = int(exponent or 0) - len(fraction)
    mantissa = fmpz(("-" if sign == "-" else "") + whole + fraction)
    power = fmpz(10) ** abs(shift)
    return fmpq(mantissa * power) if shift >= 0 else fmpq(mantissa, power)


def significant_digits(text: str) -> int:
    return len(text.lower().partition("e")[0].replace(".", "").lstrip("+-").strip("0"))


def decimal_text(ball: arb, digits: int) -> str:
    """At most `digits` digits of a ball, and only those that its radius vouches for."""
    if not (ball > 0 or ball < 0):
        return "0"
    mantissa, mark, exponent = ball.str(digits, radius=False).partition("e")
    if "." in mantissa:
        mantissa = mantissa.rstrip("0").rstrip(".")
    return "0" if mantissa == "0" else str(mantissa + mark + exponent)


def log2_magnitude(ball: arb) -> float:
    """log2 of the midpoint's magnitude, at any exponent; −inf for zero."""
    mantissa, exponent = ball.mid().man_exp()
    shift = max(-_LARGEST_LOG, min(int(exponent), _LARGEST_LOG))
    return math.log2(abs(int(mantissa))) + shift if mantissa else -math.inf


def to_mpf(ball: arb) -> mpmath.mpf:
    """The midpoint, with all its bits."""
    mantissa, exponent = ball.mid().man_exp()
    return mpmath.mp.make_mpf(libmp.from_man_exp(int(mantissa), int(exponent)))


def to_ball(number: Number) -> arb:
    """A finite float or mpf, exactly."""
    if not hasattr(number, "_mpf_"):
        return arb(number)
    sign, mantissa, exponent, bit_count = number._mpf_
    with working_bits(bit_count + 1):
        return arb((-int(mantissa) if sign else int(mantissa), exponent))


def parse_mpf(text: str, bits: int = 53) -> mpmath.mpf:
    with working_bits(bits):
        return to_mpf(arb(text))


def short_text(number: Number, digits: int = 3) -> str:
    """A bound or threshold for display and for files."""
    if isinstance(number, float):
        return f"{number:.{digits}g}"
    # mpmath writes a long mantissa out in full, which Python refuses past 4300 digits.
    value = libmp.mpf_pos(number._mpf_, 4 * digits + 64, "n")
    return re.sub(r"\.0(?=e|$)", "", libmp.to_str(value, digits, min_fixed=-4))


def rounded_up(ball: arb) -> mpmath.mpf:
    """An mpf of three digits such that it, and its `short_text`, are at least |ball|."""
    if not ball.is_finite():
        return mpmath.inf
    with working_bits(64):
        upper = ball.abs_upper()
        if upper == 0:
            return mpmath.mp.zero
        exponent = math.floor(log2_magnitude(upper) * math.log10(2)) - 2
        # The margin covers the rounding of the decimal to 53 bits.
        scaled = upper * arb(10) ** -exponent * (1 + 2.0**-40)
        mantissa = int(scaled.upper().ceil().unique_fmpz())
        if mantissa > 1000:
            mantissa, exponent = -(-mantissa // 10), exponent + 1
        return parse_mpf(f"{mantissa}e{exponent}")


def estimate(ball: arb) -> mpmath.mpf:
    """The midpoint to three digits, so that it survives a file unchanged."""
    return parse_mpf(short_text(to_mpf(ball)))


def entries_of(matrix: arb_mat) -> Array:
    """A FLINT matrix as an object array, which can be sliced."""
    count = matrix.nrows() * matrix.ncols()
    flat = np.fromiter(matrix.entries(), dtype=object, count=count)
    return flat.reshape(matrix.nrows(), matrix.ncols())


def ball_matrix(entries: Array) -> arb_mat:
    return arb_mat(*entries.shape, entries.ravel().tolist())


def dot(left: Array, right: Array) -> Array:
    return entries_of(ball_matrix(left) * ball_matrix(right))


def mapped(function: Callable[..., object], entries: Array) -> Array:
    """`function` applied to each entry, as an object array."""
    flat = np.fromiter(map(function, entries.ravel().tolist()), dtype=object, count=entries.size)
    return flat.reshape(entries.shape)


def mpmath_matrix(real: Array, imaginary: Array | None = None) -> mpmath.matrix:
    """An mpmath matrix of the given mpf entries, not rounded."""
    matrix = mpmath.matrix(*real.shape)
    for i, row in enumerate(real.tolist()):
        for j, value in enumerate(row):
            if imaginary is not None:
                matrix[i, j] = mpmath.mp.make_mpc((value._mpf_, imaginary[i, j]._mpf_))
            elif value:
                matrix[i, j] = value
    return matrix


def to_mpmath(matrix: arb_mat) -> mpmath.matrix:
    return mpmath_matrix(mapped(to_mpf, entries_of(matrix)))


def times_powers(entries: Array, exponents: Array) -> Array:
    """Each entry times 2^exponent; `exponents` is broadcast."""
    if not exponents.any():
        return entries
    if entries.dtype != object:
        return np.asarray(np.ldexp(entries, exponents))
    return np.asarray(entries * mapped(lambda exponent: arb((1, exponent)), exponents))
