"""The variables of a .mat, .npz or Octave file. Each is unpacked only when it is asked for."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from .._base import limits
from .._base.errors import InputError, quote
from .._base.layout import Array

TEXT_KEYS = ("name", "description", "format", "ordering", "representation", "hamiltonian", "status")
_LIST_KEYS = ("coupling", "modes", "symbols", "series")
_NUMBER_KEYS = ("modes", "precision", "hbar")
_MODELS = ("ss", "tf", "zpk", "idss", "genss")
SAVE_AGAIN = "save it with save('-v7', 'system.mat')"
SPREADSHEET = "it is a spreadsheet; save each matrix as CSV, and give it with --matrix NAME=FILE"
DEEPEST = 16


class Unusable(NamedTuple):
    """A valid variable that is no matrix, text or table. `{0}` in the remedy is its name."""

    kind: str
    remedy: str = "save plain matrices, as with save('-v7', 'system.mat', 'H', 'C')"
    is_model: bool = False

    def error(self, name: str) -> InputError:
        shown = name if name.replace(".", "_").isidentifier() and len(name) < 100 else "x"
        return InputError(f"{quote(name)} is {self.kind}; {self.remedy.format(shown)}")


def matlab_object(class_name: str) -> Unusable:
    kind = f"an object of the class {quote(class_name)}"
    if class_name in _MODELS:
        save = "[A, B, C, D] = ssdata({0}); save('-v7', 'system.mat', 'A', 'B', 'C', 'D')"
        return Unusable(kind, f"save its matrices with {save}", True)
    remedies = {
        "string": "save it as characters, with {0} = char({0}), or cellstr({0}) for a list",
        "sym": "save it as numbers, with {0} = double({0}), or as text, with cellstr(string({0}))",
        "table": "save it as a matrix, with {0} = table2array({0})",
    }
    return Unusable(kind, remedies[class_name]) if class_name in remedies else Unusable(kind)


STRUCT_ARRAY = Unusable(
    "a struct array", "save one element, with s = {0}(1); save('-v7', 'system.mat', '-struct', 's')"
)


class Variable(NamedTuple):
    """`read` gives an array (of objects for a cell array), a `Workspace` or an `Unusable`.

    `is_plain` says beforehand that it is an array.
    """

    read: Callable[[], object]
    is_plain: bool = True


class Workspace(Mapping[str, object]):
    """Texts, lists and tables come as JSON would give them, and matrices as arrays."""

    def __init__(self, file_kind: str) -> None:
        self.file_kind = file_kind
        self._variables: dict[str, Variable] = {}
        self._values: dict[str, object] = {}

    def add(self, name: str, variable: Variable) -> None:
        if name in self._variables:
            raise InputError(f"duplicate key {quote(name)}")
        self._variables[name] = variable

    def raw(self, name: str) -> object:
        if name not in self._values:
            variable = self._variables[name]
            with damage_reported(self.file_kind):
                self._values[name] = variable.read()
        return self._values[name]

    def compounds(self) -> dict[str, object]:
        """The structs and the objects."""
        return {name: self.raw(name) for name, x in self._variables.items() if not x.is_plain}

    def __getitem__(self, name: str) -> object:
        return _plain(name, self.raw(name))

    def __contains__(self, name: object) -> bool:
        return name in self._variables

    def __iter__(self) -> Iterator[str]:
        return iter(self._variables)

    def __len__(self) -> int:
        return len(self._variables)


class Budget:
    """The bytes that one file may unpack to."""

    def __init__(self, limit: int) -> None:
        self.limit, self.spent = limit, 0

    def spend(self, size: int) -> None:
        limits.check_file_size(self.spent + size, self.limit)
        self.spent += size


@contextmanager
def damage_reported(file_kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, h5py and numpy raise a dozen types on damaged data
        raise InputError(f"not a readable {file_kind} file: {str(error)[:200]}") from None


def dense(shape: tuple[int, ...], rows: Array, columns: Array, values: Array) -> Array:
    """A sparse matrix, from the places of its entries."""
    if max(shape) > 2 * max(limits.MODES, limits.CHANNELS):
        raise InputError(
            f"a sparse matrix is {shape[0]}×{shape[1]}, "
            f"past the limit of {limits.MODES} modes or channels"
        )
    if min(rows.min(initial=0), columns.min(initial=0)) < 0:
        raise ValueError("a sparse matrix has a negative index")
    matrix = np.zeros(shape, dtype=values.dtype)
    np.add.at(matrix, (rows.astype(int), columns.astype(int)), values)
    return matrix


def from_columns(shape: tuple[int, ...], starts: Array, rows: Array, values: Array) -> Array:
    """A sparse matrix in compressed columns."""
    counts, total = np.diff(starts.astype(int)), int(starts[-1])
    if len(counts) != shape[1] or starts[0] or counts.min(initial=0) < 0 or total > len(rows):
        raise ValueError("a sparse matrix is damaged")
    return dense(shape, rows[:total], np.repeat(np.arange(shape[1]), counts), values[:total])


def joined_parts(real: Array, imaginary: Array) -> Array:
    """Whole numbers become doubles, whatever their type, and singles stay singles."""
    matrix = real.astype(np.complex64 if real.dtype == np.float32 else complex)
    matrix.imag = imaginary
    return matrix


def texts(codes: Array) -> Array:
    """The rows of a MATLAB char array, from its UTF-16 code units."""
    if not codes.size:
        return np.array([""])
    rows = codes.reshape(math.prod(codes.shape[:-1]), -1).astype("<u2")
    return np.array([row.tobytes().decode("utf-16-le") for row in rows]).reshape(codes.shape[:-1])


def cells(values: list[object], shape: tuple[int, ...]) -> Array:
    return np.fromiter(values, dtype=object, count=len(values)).reshape(shape, order="F")


def _plain(key: str, value: object) -> object:
    if isinstance(value, Unusable):
        raise value.error(key)
    if isinstance(value, Workspace):
        if key in ("parameters", "symbols"):
            return {name: _unwrapped(name, value.raw(name)) for name in value}
        return {name: value[name] for name in value}
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype == object and value.ndim <= 2:
        rows = [[_unwrapped(key, cell) for cell in row] for row in np.atleast_2d(value)]
        flat = [cell for row in rows for cell in row]
        if key == "quadratures" and not all(isinstance(cell, str) for cell in flat):
            return [np.ravel(pair).tolist() for pair in flat]  # type: ignore[call-overload]
        return flat if key in _LIST_KEYS or (key == "loss" and _are_operators(rows)) else rows
    if key in TEXT_KEYS or (key in _NUMBER_KEYS and value.dtype.kind != "U"):
        return _unwrapped(key, value)
    if value.dtype.kind == "U" and key in (*_LIST_KEYS, "quadratures"):
        return np.char.strip(np.atleast_1d(value)).tolist()
    return value.ravel().tolist() if key == "dimensions" else value


def _are_operators(rows: list[list[object]]) -> bool:
    is_vector = len(rows) == 1 or all(len(row) == 1 for row in rows)
    return is_vector and all(isinstance(cell, str) for row in rows for cell in row)


def _unwrapped(key: str, value: object) -> object:
    if isinstance(value, Unusable | Workspace):
        return _plain(key, value)
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype == object:
        return [_unwrapped(key, cell) for cell in value.flat]
    if value.dtype.kind == "U" and value.size <= 1:
        return str(value.flat[0]) if value.size else ""
    return value.flat[0] if value.size == 1 else value
