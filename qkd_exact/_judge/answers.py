"""Reading somebody else's matrix: its exact entries, and the accuracy that its digits suggest."""

import math
import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from flint import fmpq

from .._base.errors import InputError
from .._base.layout import Array
from .._base.numbers import to_ball
from .._model.tolerance import read_fraction
from .._notation.arrays import as_array, read_matrix
from .._notation.scope import Scope
from .._scalars.complexes import Complex
from .._scalars.reals import ZERO
from .._scalars.rounding import Numeral
from .digits import FEWEST_DIGITS, FLOAT_DIGITS, shown_digits

__all__ = ["FLOAT_DIGITS", "Answer", "answer_tolerance", "read_answer"]

_NOT_FINITE = re.compile(r"\s*[+-]?(s?nan|inf|infinity|zoo|oo|None)\s*", re.IGNORECASE)


def answer_tolerance(digits: int, given: object = None) -> fmpq:
    """By default 10^−(3d/4 − 3) for d digits: 1e-9 for float64, and never looser than 1e-8."""
    if given is None:
        return fmpq(1, 10) ** max(FEWEST_DIGITS, 3 * digits // 4 - 3)
    if not (value := read_fraction(given, "tolerance")):
        raise InputError("the tolerance of a verdict must be positive")
    return value


class Answer(NamedTuple):
    """`fault` says why the entries cannot be judged, if they cannot."""

    entries: Array
    digits: int
    fault: str | None

    def tolerance(self, given: object) -> fmpq:
        return answer_tolerance(self.digits, given)

    @property
    def rounding(self) -> fmpq:
        """The relative error of an entry that is right but for its last digits.

        Those are two of a float64, and more of a long number, which often carries guard digits.
        """
        return fmpq(1, 10) ** max(self.digits - max(2, self.digits // 4 - 2), 0)


class _AnswerScope(Scope):
    def __init__(self) -> None:
        super().__init__()
        self.finite = True

    def number(self, value: object) -> Complex:
        if isinstance(value, Decimal | Numeral):
            value = value.text if isinstance(value, Numeral) else str(value)
        if not isinstance(value, int | list | dict) and _is_not_finite(value):
            self.finite = False
            return Complex(ZERO)
        number = super().number(value)
        if isinstance(value, np.floating) and value.itemsize < 8:
            return super().number(float(value))
        if hasattr(value, "_mpf_") and not getattr(value, "is_Rational", False):
            return Complex(to_ball(value).fmpq())
        return number


def _is_not_finite(value: object) -> bool:
    # Python refuses to print a very long fraction.
    return not hasattr(value, "denominator") and bool(_NOT_FINITE.fullmatch(str(value)))


def read_answer(value: object, key: str) -> Answer:
    """An `Answer` passes through, so that a caller who needs its digits reads it only once."""
    if isinstance(value, Answer):
        return value
    if value is None:
        raise InputError(f"{key} is missing")
    array, scope = as_array(value, key), _AnswerScope()
    are_floats = array.dtype.kind in "fc" and array.real.itemsize <= 8
    not_finite = Answer(array, 0, f"{key} has an entry that is not a finite number")
    if are_floats and not np.isfinite(array).all():
        return not_finite
    entries = read_matrix(array, key, scope).exact()
    if not scope.finite:
        return not_finite
    digits = shown_digits(entries.re, FLOAT_DIGITS if are_floats else math.inf)
    is_real = entries.im is None or not entries.im.any()
    fault = None if is_real else f"{key} must be real, but it has an imaginary part"
    return Answer(entries.re, digits, fault)
