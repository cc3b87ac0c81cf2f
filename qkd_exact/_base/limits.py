"""Limits on input, checked before the work that they guard. docs/input.md lists them."""

import operator
import re
from typing import Any

from .errors import InputError, quote

MODES = 1000
CHANNELS = 1000
DEFAULT_DIGITS = 50
DIGITS = 10_000
WORKING_DIGITS = 200_000
FILE_BYTES = 256 * 2**20
# For the systems and results that we write ourselves, which can be far larger than their source.
SAVED_BYTES = 4096 * 2**20
TOML_BYTES = 8 * 2**20
EXPRESSION_CHARACTERS = 2_000_000
NESTING = 100
JOBS = 1024
CASES = 10_000_000
# The longest horizon of a decomposition, as a multiple of the default one.
HORIZON = 10**9
NUMBER_DIGITS = 30_000
NUMBER_BITS = NUMBER_DIGITS * 10 // 3
# Multiplications of two terms that one expression may need.
TERM_PRODUCTS = 200_000


def whole_number(value: Any, name: str, lowest: int, highest: int) -> int:
    """`value` as an int, refused outside [lowest, highest]. Files also spell 3 as 3.0 and "3"."""
    is_text = isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,18}\s*", value)
    if is_text or (isinstance(value, float) and value.is_integer()):
        value = int(value)
    if not isinstance(value, bool) and hasattr(value, "__index__"):
        number = operator.index(value)
        if lowest <= number <= highest:
            return number
    raise InputError(
        f"{name} must be a whole number from {lowest} to {highest}, not {quote(value)}"
    )


def checked_digits(value: Any) -> int:
    return whole_number(value, "digits", 1, DIGITS)


def check_file_size(size: int, limit: int | None = None) -> None:
    if size > (limit := limit or FILE_BYTES):
        raise InputError(f"its size is past the limit of {limit // 2**20} MiB")
