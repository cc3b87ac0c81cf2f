"""Matrices from any source, as float64 arrays or as object arrays of exact reals."""

from typing import Any

import numpy as np
from flint import fmpq

from .._base import limits
from .._base.errors import InputError, quote
from .._base.layout import Array
from .._scalars.matrices import Entries
from .._scalars.rounding import EXACT_FLOAT_DIGITS
from .scope import Scope

_LONGEST_SIDE = 2 * max(limits.MODES, limits.CHANNELS)
# Longer integers are exact, and would pass for rounded among floats.
_SHORT_INTEGER = 10**EXACT_FLOAT_DIGITS


def entry_name(key: str, row: object, column: object) -> str:
    return f"{key}[{row}][{column}]"


def read_matrix(value: Any, key: str, scope: Scope) -> Entries:
    """Copy a matrix from nested lists, numpy, SciPy, mpmath or SymPy. A flat list is one row."""
    array = as_array(value, key)
    if array.dtype.kind in "iu" and (np.abs(array, dtype=float) < _SHORT_INTEGER).all():
        array = array.astype(float)
    if array.dtype.kind in "fc" and array.real.itemsize == 8:
        return _read_floats(array, key, scope)
    if array.dtype.kind not in "iufcOU":
        raise InputError(f"{key} holds {array.dtype.name} values, not numbers")
    re, im = np.empty(array.size, dtype=object), np.empty(array.size, dtype=object)
    seen: dict[Any, Any] = {}
    flat = array.ravel()
    for index, entry in enumerate(flat if array.dtype.kind in "fc" else flat.tolist()):
        repeatable = type(entry) in (str, int)
        number = seen.get(entry) if repeatable else None
        if number is None:
            try:
                number = scope.number(entry)
            except InputError as error:
                place = entry_name(key, *divmod(index, array.shape[1]))
                raise InputError(f"{place}: {error}") from None
            if repeatable:
                seen[entry] = number
        re[index], im[index] = number.re, number.im
    is_real = all(isinstance(part, fmpq) and not part for part in im)
    return Entries(re.reshape(array.shape), None if is_real else im.reshape(array.shape))


def _read_floats(array: Array, key: str, scope: Scope) -> Entries:
    if not np.isfinite(array).all():
        row, column = np.argwhere(~np.isfinite(array))[0]
        place = entry_name(key, row, column)
        raise InputError(f"{place}: {array[row, column]} is not a finite number")
    parts = [array.real, array.imag] if array.dtype.kind == "c" else [array]
    for part in parts:
        scope.rounding.note_floats(part)
    return Entries(*(np.array(part, dtype=float, order="C") for part in parts))


def _check_side(length: int, key: str) -> None:
    if length > _LONGEST_SIDE:
        raise InputError(
            f"{key} has {length} rows or columns, "
            f"past the limit of {limits.MODES} modes or channels"
        )


def as_array(value: Any, key: str) -> Array:
    if not isinstance(value, np.ndarray):
        if hasattr(value, "rows") and hasattr(value, "cols"):
            _check_side(max(value.rows, value.cols), key)
            flat = [value[i, j] for i in range(value.rows) for j in range(value.cols)]
            return np.fromiter(flat, dtype=object).reshape(value.rows, value.cols)
        if hasattr(value, "toarray"):
            _check_side(max(value.shape), key)
            return as_array(value.toarray(), key)
        return _from_rows(value if isinstance(value, list | tuple) else [[value]], key)
    if type(value) is not np.ndarray and np.ma.is_masked(value):
        raise InputError(f"{key} has masked entries")
    if value.ndim > 2:
        raise InputError(f"{key} must be a matrix, but it has {value.ndim} axes")
    array = np.asarray(value)
    if array.ndim < 2:
        array = array.reshape(min(array.size, 1), array.size)
    _check_side(max(array.shape), key)
    return array


def _from_rows(rows: Any, key: str) -> Array:
    _check_side(len(rows), key)
    nested = [
        isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.ndim > 0)
        for row in rows
    ]
    if not all(nested):
        if any(nested):
            bad = nested.index(False)
            raise InputError(f"{key}[{bad}] should be a row, not {quote(rows[bad])}")
        rows = [rows]
    width = len(rows[0]) if rows else 0
    _check_side(width, key)
    for index, row in enumerate(rows):
        if len(row) != width:
            raise InputError(
                f"{key} is ragged: {key}[{index}] has {len(row)} entries, {key}[0] has {width}"
            )
    flat = [entry for row in rows for entry in row]
    if all(type(x) is float or (type(x) is int and abs(x) < _SHORT_INTEGER) for x in flat):
        return np.array(flat, dtype=float).reshape(len(rows), width)
    return np.fromiter(flat, dtype=object, count=len(flat)).reshape(len(rows), width)
