"""MATLAB's .mat files of versions 5 to 7.

SciPy's reader trusts the sizes in a file, reads complex whole numbers in single precision, and
reports trouble through the process's warning filters. So the format is read here.
"""

import math
import struct
import zlib
from functools import partial

import numpy as np

from .._base.layout import Array
from .workspace import (
    DEEPEST,
    STRUCT_ARRAY,
    Budget,
    Unusable,
    Variable,
    Workspace,
    cells,
    damage_reported,
    from_columns,
    joined_parts,
    matlab_object,
    texts,
)

_HEADER = 128
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_STORED = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_STORED |= {12: "i8", 13: "u8", _UTF8: "u1", 17: "u2", 18: "u4"}
_CELL, _STRUCT, _OBJECT, _CHARACTERS, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_NUMERIC = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 6))
_COMPLEX_FLAG = 0x800
# Enough of a compressed variable to hold its class, its shape and its name.
_PEEK = 1024


def is_mat5(content: bytes) -> bool:
    return content[124:_HEADER] in (b"\x00\x01IM", b"\x01\x00MI")


def read_mat5(content: bytes, budget: Budget) -> Workspace:
    order, workspace = "<" if content[126:_HEADER] == b"IM" else ">", Workspace(".mat")

    def unpacked(packed: memoryview) -> object:
        inflater = zlib.decompressobj()
        inner = inflater.decompress(packed, budget.limit - budget.spent + 1)
        budget.spend(len(inner))
        if not inflater.eof:
            raise ValueError("it is truncated")
        return _Cursor(inner, order, budget).variable(0)[1].read()

    with damage_reported(".mat"):
        cursor = _Cursor(content, order, budget, _HEADER)
        while cursor.at < len(content):
            if cursor.words(2, advance=False)[0] == _COMPRESSED:
                packed = cursor.take(cursor.words(2)[1])
                start = _Cursor(zlib.decompressobj().decompress(packed, _PEEK), order, budget, 8)
                array_class, _, _, name = start.head()
                variable = Variable(partial(unpacked, packed), _is_plain(array_class))
            else:
                name, variable = cursor.variable(0)
            if name:  # The data of objects is kept under no name.
                workspace.add(name, variable)
    return workspace


def _is_plain(array_class: int) -> bool:
    return array_class in (_CELL, _CHARACTERS, _SPARSE, *_NUMERIC)


class _Cursor:
    def __init__(self, content: bytes, order: str, budget: Budget, at: int = 0) -> None:
        self.content, self.order, self.budget, self.at = memoryview(content), order, budget, at

    def take(self, size: int) -> memoryview:
        if size < 0 or self.at + size > len(self.content):
            raise ValueError("it is truncated")
        self.at += size
        return self.content[self.at - size : self.at]

    def words(self, count: int, advance: bool = True) -> tuple[int, ...]:
        found = struct.unpack(f"{self.order}{count}I", self.take(4 * count))
        self.at -= 0 if advance else 4 * count
        return found

    def element(self) -> tuple[int, Array]:
        (kind,) = self.words(1)
        if size := kind >> 16:
            kind, data = kind & 0xFFFF, self.take(4)[:size]
        else:
            data = self.take(self.words(1)[0])
            self.at += -len(data) % 8
        if kind not in _STORED:
            raise ValueError("an array is damaged")
        dtype = np.dtype(self.order + _STORED[kind])
        # MATLAB calls the bytes of a sparse logical matrix doubles.
        return kind, np.frombuffer(data, "u1" if len(data) % dtype.itemsize else dtype)

    def numbers(self) -> Array:
        return self.element()[1]

    def name(self) -> str:
        return self.numbers().tobytes().decode(errors="replace")

    def head(self) -> tuple[int, bool, tuple[int, ...], str]:
        flags = int(self.numbers()[0])
        shape = (1, 1) if flags & 0xFF == _OPAQUE else tuple(self.numbers().tolist())
        if len(shape) < 2 or min(shape) < 0:
            raise ValueError("an array has an impossible shape")
        return flags & 0xFF, bool(flags & _COMPLEX_FLAG), shape, self.name()

    def variable(self, depth: int) -> tuple[str, Variable]:
        """Steps over the parts, since Octave overstates the size of what holds a char matrix."""
        kind, size = self.words(2)
        if kind != _MATRIX:
            raise ValueError("a variable is damaged")
        if not size:
            return "", Variable(partial(np.zeros, (0, 0)))
        end = self.at + size
        array_class, is_complex, shape, name = self.head()
        if array_class in _NUMERIC:
            parts = [self.numbers() for _ in range(1 + is_complex)]
            return name, Variable(partial(self._numeric, parts, _NUMERIC[array_class], shape))
        if array_class == _CHARACTERS:
            return name, Variable(partial(_characters, *self.element(), shape))
        if array_class == _SPARSE:
            parts = [self.numbers() for _ in range(3 + is_complex)]
            return name, Variable(partial(self._sparse, parts, shape))
        if array_class == _CELL and depth < DEEPEST:
            inner = [self.variable(depth + 1)[1] for _ in range(math.prod(shape))]
            return name, Variable(lambda: cells([x.read() for x in inner], shape))
        if array_class == _STRUCT and depth < DEEPEST:
            value = self._struct(math.prod(shape), depth)
        else:
            value = self._unusable(array_class)
            self.take(end - self.at)
        return name, Variable(lambda: value, False)

    def _struct(self, count: int, depth: int) -> Workspace | Unusable:
        width, table = int(self.numbers()[0]), self.numbers().tobytes()
        names = [table[k : k + width].partition(b"\0")[0] for k in range(0, len(table), width or 1)]
        values = [self.variable(depth + 1)[1] for _ in range(count * len(names))]
        if count != 1:
            return STRUCT_ARRAY
        if len(set(names)) < len(names):
            return Unusable("a struct in which two fields have one name")
        fields = Workspace(".mat")
        for name, value in zip(names, values, strict=True):
            fields.add(name.decode(errors="replace"), value)
        return fields

    def _unusable(self, array_class: int) -> Unusable:
        if array_class == _OPAQUE:
            self.name()  # The kind of class system comes first.
        if array_class in (_OBJECT, _OPAQUE):
            return matlab_object(self.name())
        if array_class not in (_CELL, _STRUCT, _FUNCTION):
            raise ValueError("an array is damaged")
        return Unusable("a function handle" if array_class == _FUNCTION else "nested too deeply")

    def _numeric(self, parts: list[Array], dtype: str, shape: tuple[int, ...]) -> Array:
        """Each part is stored in any type that holds it, and has the type of its class."""
        self.budget.spend(sum(x.size * max(int(dtype[1]) - x.itemsize, 0) for x in parts))
        real, *imaginary = (x.astype(dtype).reshape(shape, order="F") for x in parts)
        return joined_parts(real, *imaginary) if imaginary else real

    def _sparse(self, parts: list[Array], shape: tuple[int, ...]) -> Array:
        rows, starts, real, *imaginary = parts
        values = (real.view("u1") if len(real) < starts[-1] else real).astype(float)
        matrix = from_columns(
            shape, starts, rows, joined_parts(values, *imaginary) if imaginary else values
        )
        self.budget.spend(matrix.nbytes)
        return matrix


def _characters(kind: int, codes: Array, shape: tuple[int, ...]) -> Array:
    if codes.itemsize != 2 and math.prod(shape[:-1]) == 1:
        is_utf8 = kind == _UTF8 or codes.itemsize == 1
        return np.array([codes.tobytes().decode() if is_utf8 else "".join(map(chr, codes))])
    if kind == _UTF8 and codes.size != math.prod(shape):
        codes = np.frombuffer(codes.tobytes().decode().encode("utf-16-le"), "<u2")
    return texts(codes.reshape(shape, order="F"))
