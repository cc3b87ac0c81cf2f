"""numpy's .npz and MATLAB's .mat files, with their sizes checked before anything is unpacked."""

import io
import math
import struct
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np

from .._base import limits
from .._base.errors import InputError, quote
from .._base.limits import check_file_size

_TEXT_KEYS = (
    "name",
    "description",
    "format",
    "ordering",
    "representation",
    "hamiltonian",
    "status",
)

# Element types and array classes of the version 5 MAT format.
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_CELL, _STRUCT, _CHARACTERS, _SPARSE, _LAST_NUMERIC = 1, 2, 4, 5, 15
_COMPLEX_FLAG = 0x800


def read_npz(content: bytes) -> dict[str, Any]:
    document = {}
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_file_size(sum(member.file_size for member in archive.infolist()))
            for member in archive.infolist():
                key = member.filename.removesuffix(".npy")
                if key in document:
                    raise InputError(f"duplicate key {quote(key)}")
                document[key] = _plain(key, _read_npy(key, archive.read(member)))
    except InputError:
        raise
    except Exception as error:  # zipfile and numpy raise a dozen types on damaged data
        raise InputError(f"not a readable .npz file: {error}") from None
    return document


def _read_npy(key: str, content: bytes) -> Any:
    stream = io.BytesIO(content)
    old = np.lib.format.read_magic(stream) == (1, 0)
    header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = header(stream)
    if dtype.hasobject:
        raise InputError(f"{quote(key)} holds pickled objects, which are never loaded")
    if math.prod(shape) * max(dtype.itemsize, 1) > len(content):
        raise InputError(f"{quote(key)} is truncated")
    return np.load(io.BytesIO(content), allow_pickle=False)


def read_mat(content: bytes) -> dict[str, Any]:
    import scipy.io

    if content.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB 7.3 files are HDF5; save it with save(..., '-v7')")
    if content[126:128] not in (b"IM", b"MI"):
        raise InputError("not a MATLAB file of version 5 to 7; save it with save(..., '-v7')")
    try:
        _MatChecker("<" if content[126:128] == b"IM" else ">").variables(content[128:])
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            variables = scipy.io.loadmat(io.BytesIO(content))
        return {key: _plain(key, x) for key, x in variables.items() if not key.startswith("__")}
    except InputError:
        raise
    except Exception as error:  # as for .npz
        raise InputError(f"not a readable .mat file: {error}") from None


class _MatChecker:
    """Walks a MAT file's tags first, because SciPy's compiled reader trusts them."""

    def __init__(self, byte_order: str) -> None:
        self.byte_order = byte_order
        self.unpacked = 0

    def elements(self, content: bytes) -> list[tuple[int, bytes]]:
        found, at = [], 0
        while at < len(content):
            kind, size = struct.unpack_from(self.byte_order + "II", content, at)
            if kind >> 16:
                kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > min(end, len(content)):
                raise ValueError("it is truncated")
            found.append((kind, content[start : start + size]))
            at = end
        return found

    def variables(self, content: bytes) -> None:
        for kind, body in self.elements(content):
            if kind == _COMPRESSED:
                inner = zlib.decompressobj().decompress(body, limits.FILE_BYTES + 1)
                self.unpacked += len(inner)
                check_file_size(self.unpacked)
                kind, body = self.elements(inner)[0]
            self.matrix(kind, body, 0)

    def matrix(self, kind: int, body: bytes, depth: int) -> None:
        if kind != _MATRIX or depth > 4:
            raise ValueError("a variable is damaged or nested too deeply")
        if not body:
            return
        (_, flag_bytes), (_, shape_bytes), _, *parts = elements = self.elements(body)
        flags, _ = struct.unpack(self.byte_order + "II", flag_bytes)
        shape = struct.unpack(f"{self.byte_order}{len(shape_bytes) // 4}i", shape_bytes)
        array_class, count = flags & 0xFF, math.prod(shape)
        if array_class in (_CELL, _STRUCT):
            plain = 3 if array_class == _CELL else 5
            if count > max(len(elements) - plain, 1) or (array_class == _STRUCT and count != 1):
                raise ValueError("a cell array or struct has an unsupported shape")
        elif _CHARACTERS <= array_class <= _LAST_NUMERIC:
            plain = 4 + bool(flags & _COMPLEX_FLAG) + 2 * (array_class == _SPARSE)
            if len(elements) != plain or (array_class != _SPARSE and count > len(parts[0][1])):
                raise ValueError("an array is damaged")
        else:
            raise ValueError("it holds a MATLAB object; save plain matrices, as from ssdata")
        if (
            len(shape) < 2
            or min(shape) < 0
            or max(shape)
            > (limits.EXPRESSION_CHARACTERS if array_class == _SPARSE else limits.FILE_BYTES)
        ):
            raise ValueError("an array has an impossible shape")
        if any(kind not in _DATA_TYPES for kind, _ in elements[:plain]):
            raise ValueError("an array is damaged")
        for kind, inner in elements[plain:]:
            self.matrix(kind, inner, depth + 1)


def _plain(key: str, value: Any) -> Any:
    """Texts, lists and tables as JSON would give them; matrices stay arrays."""
    if hasattr(value, "check_format"):
        value.check_format(full_check=True)
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.names and value.size == 1:
        return {name: _unwrapped(value.flat[0][name]) for name in value.dtype.names}
    if value.dtype == object:
        cells = [[_unwrapped(cell) for cell in row] for row in np.atleast_2d(value)]
        return [cell for row in cells for cell in row] if key in ("coupling", "modes") else cells
    if key in _TEXT_KEYS or (key in ("modes", "precision") and value.dtype.kind != "U"):
        return _unwrapped(value)
    if key == "dimensions":
        return value.ravel().tolist()
    return value


def _unwrapped(value: Any) -> Any:
    if not isinstance(value, np.ndarray) or value.size > 1:
        return value
    if value.dtype.kind == "U":
        return str(value.flat[0]) if value.size else ""
    return value.flat[0] if value.size else value
