"""How many digits a matrix was printed to, as far as its entries show."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from .._base.layout import Array
from .._base.numbers import significant_digits
from .._notation.arrays import as_array
from .._scalars.rounding import EXACT_FLOAT_DIGITS, Numeral

# Shorter numbers were typed, and longer ones were not printed from floats.
_FEWEST_DIGITS, _MOST_DIGITS = 5, 17
_SAMPLE = 2000
_NUMERAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_PRINTED = re.compile(
    rf"[\s(]*+[-+−]?({_NUMERAL})(?:\s*+[-+−]\s*+({_NUMERAL}))?(?:\*?[ijI])?[\s)]*+"
)


def printed_digits(matrices: Iterable[object]) -> list[int]:
    """The significant digits of each matrix's longest decimal, from most to fewest."""
    found = {_longest(matrix) for matrix in matrices}
    return sorted((x for x in found if _FEWEST_DIGITS <= x <= _MOST_DIGITS), reverse=True)


def printed_beside_floats(matrices: Iterable[object]) -> list[int]:
    """The same for rounded data, where one matrix may have been printed and another saved whole."""
    digits = printed_digits(x for x in matrices if not _starts_with_a_long_float(x))
    return [x for x in digits if x <= EXACT_FLOAT_DIGITS]


def _starts_with_a_long_float(matrix: object) -> bool:
    """A look at one row spares large matrices the search."""
    has_rows = isinstance(matrix, list) or (type(matrix) is np.ndarray and matrix.ndim == 2)
    row = next(iter(matrix), None) if has_rows and isinstance(matrix, Iterable) else None
    return isinstance(row, list | np.ndarray) and any(
        isinstance(x, float) and x and significant_digits(str(x)) > EXACT_FLOAT_DIGITS for x in row
    )


def log_printing_defect(digits: int, channels: int) -> float:
    """log2 of the relative defect that printing leaves in a condition such as A + A♯ + C♯C = 0.

    Each entry is off by half a unit in its last place. A is there twice, and C♯C sums
    2·channels products of two entries. The factor 4 covers the choice of balanced units.
    """
    return math.log2(4 * (2 + 4 * channels) * 5) - digits * math.log2(10)


def _longest(matrix: object) -> int:
    rows = matrix if isinstance(matrix, list | tuple) else ()
    if rows and all(isinstance(row, list) and {*map(type, row)} <= {int} for row in rows):
        return 0
    array = as_array(matrix, "")
    if array.dtype.kind in "fc":
        parts = (array.real, array.imag) if array.dtype.kind == "c" else (array,)
        return max(map(_longest_float, parts))
    if array.dtype.kind not in "OU":
        return 0
    kinds = str | float | complex | Decimal | Numeral
    distinct = {x for x in array.ravel().tolist() if isinstance(x, kinds)}
    return max((_digits(x.text if isinstance(x, Numeral) else str(x)) for x in distinct), default=0)


def _longest_float(array: Array) -> int:
    values = np.unique(array[array != 0])
    sample = values[:: 1 + len(values) // _SAMPLE]
    return max((significant_digits(str(x)) for x in sample), default=0)


def _digits(text: str) -> int:
    if "/" in text or len(text) > 100 or text.lstrip("-").isdigit():
        return 0
    if not (match := _PRINTED.fullmatch(text)):
        return 0
    return max(significant_digits(part) for part in match.groups("0"))
