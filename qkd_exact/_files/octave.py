"""Octave's default text format: for each variable, lines such as "# rows: 2", then its data."""

import math
import re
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
    dense,
    joined_parts,
    matlab_object,
)

_KIND = "Octave text"
_START = re.compile(rb"(?m)^[#%] name: ?([^\n]*+)\n[#%] type: ?([^\n]*+)\n")
_FIELD = re.compile(rb"\s*+[#%] (?!name:)(\w++): ?([^\n]*+)\n?")
_LENGTH = re.compile(rb"(?m)^[#%] length: ?([0-9]{1,9})")
_PUNCTUATION = bytes.maketrans(b"(),", b"   ")


def is_octave_text(content: bytes) -> bool:
    start = _plain_lines(content[:4096])
    return start.lstrip()[:1] in (b"#", b"%") and bool(_START.search(start))


def _plain_lines(content: bytes) -> bytes:
    line_end = b"\r\n" if b"\n" in content else b"\r"
    return content.removeprefix(b"\xef\xbb\xbf").replace(line_end, b"\n")


def read_octave_text(content: bytes, budget: Budget) -> Workspace:
    content = _plain_lines(content)
    reader, workspace = _Reader(content, budget), Workspace(_KIND)
    with damage_reported(_KIND):
        while _START.search(content, reader.at):
            workspace.add(*reader.variable(0))
    return workspace


class _Reader:
    def __init__(self, content: bytes, budget: Budget) -> None:
        self.content, self.budget, self.at = content, budget, 0

    def variable(self, depth: int) -> tuple[str, Variable]:
        if not (start := _START.search(self.content, self.at)):
            raise ValueError("it is truncated")
        if depth > 4 * DEEPEST:
            raise ValueError("a variable is nested too deeply")
        self.at = start.end()
        name, kind = (x.decode(errors="replace").strip() for x in start.groups())
        kind = kind.removeprefix("global ").removeprefix("null_")
        if kind in ("string", "sq_string"):
            return name, self._texts()
        fields = {}
        while field := _FIELD.match(self.content, self.at):
            fields[field[1].decode()], self.at = field[2].decode().strip(), field.end()
        following = _START.search(self.content, self.at)
        data = self.content[self.at : following.start() if following else None]
        self.at += len(data)
        if re.search("matrix|scalar$|range|^bool$", kind):
            return name, Variable(partial(self._numeric, name, kind, fields, data))
        if kind == "cell":
            shape = _shape(fields, data.split())
            inner = [self.variable(depth + 1)[1] for _ in range(math.prod(shape))]
            return name, Variable(lambda: cells([x.read() for x in inner], shape))
        # Structs, objects and the functions that hold variables all count what follows.
        length = _LENGTH.search(data)
        count = int(length[1] if length else fields.get("length", 0))
        members = Workspace(_KIND)
        for _ in range(count):
            members.add(*self.variable(depth + 1))
        value = _compound(kind, fields, members)
        return name, Variable(lambda: value, False)

    def _texts(self) -> Variable:
        """By their stated lengths, since a text may hold anything."""
        rows: list[bytes] = []
        field = _FIELD.match(self.content, self.at)
        if not field or field[1] != b"elements":
            return Variable(lambda: Unusable("a char array of more than two axes"))
        self.at = field.end()
        for _ in range(int(field[2])):
            if not (length := _FIELD.match(self.content, self.at)) or int(length[2]) < 0:
                raise ValueError("a text is damaged")
            self.at = length.end() + int(length[2])
            if self.at > len(self.content):
                raise ValueError("it is truncated")
            rows.append(self.content[length.end() : self.at])
        return Variable(lambda: np.array([row.decode() for row in rows] or [""]))

    def _numeric(self, name: str, kind: str, fields: dict[str, str], data: bytes) -> Array:
        words = (
            re.sub(rb"#[^\n]*", b"", data).translate(_PUNCTUATION).replace(b"NA", b"NaN").split()
        )
        if self.at == len(self.content) and not data.endswith(b"\n") and words:
            raise ValueError(f"it is truncated in {name}")
        if "range" in kind:
            base, limit, step = map(float, words[:3])
            count = max(math.floor((limit - base) / step * (1 + 1e-15)) + 1, 0) if step else 0
            self.budget.spend(8 * count)
            return base + step * np.arange(count)[None]
        if kind == "permutation matrix":
            places = np.array(words, dtype=float) - 1, np.arange(len(words))
            matrix = dense((int(fields["size"]),) * 2, *places, np.ones(len(words)))
            return matrix if fields["orient"] == "c" else matrix.T
        shape, words = _shape(fields, words), words[int(fields.get("ndims", 0)) :]
        width = 1 + ("complex" in kind) + 2 * ("sparse" in kind)
        count = min(shape) if "diagonal" in kind else int(fields.get("nnz", math.prod(shape)))
        if len(words) != count * width:
            raise ValueError(f"{name} has {len(words)} numbers, and should have {count * width}")
        is_whole = re.match("u?int", kind)
        dtype = kind.split()[0] if is_whole else np.float32 if "float" in kind else float
        table = np.array(list(map(int if is_whole else float, words)), dtype).reshape(count, width)
        values = joined_parts(*table.T[-2:]) if "complex" in kind else table[:, -1]
        if "sparse" in kind:
            return dense(shape, table[:, 0] - 1, table[:, 1] - 1, values)
        if "diagonal" in kind:
            return dense(shape, np.arange(count), np.arange(count), values)
        return values.reshape(shape, order="F" if "ndims" in fields else "C")


def _shape(fields: dict[str, str], words: list[bytes]) -> tuple[int, ...]:
    if "ndims" in fields:
        return tuple(map(int, words[: int(fields["ndims"])]))
    return int(fields.get("rows", 1)), int(fields.get("columns", 1))


def _compound(kind: str, fields: dict[str, str], members: Workspace) -> Workspace | Unusable:
    if kind == "scalar struct":
        return members
    if kind == "class":
        return matlab_object(fields.get("classname", ""))
    return STRUCT_ARRAY if kind == "struct" else Unusable(f"of the type {kind[:40]!r}")
