"""Bytes to a table of keys: JSON, TOML and workspaces. Nothing is unpickled or evaluated."""

import codecs
import json
import os
import re
import sys
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

from .._base import limits
from .._base.errors import InputError, quote
from .._base.files import FilePath
from .._base.limits import check_file_size
from .._base.numbers import decimal_value
from .._scalars.rounding import bare_number
from .mat5 import is_mat5, read_mat5
from .mat73 import read_mat73
from .octave import is_octave_text, read_octave_text
from .workspace import SAVE_AGAIN, SPREADSHEET, Budget, Workspace, damage_reported

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A quoted string or a comment, so that a pattern after it matches only outside them.
_QUOTED = (
    r'"{3}(?:[^\\]|\\.)*?(?:"{3}|\\?\Z)|"(?:[^"\\\n]|\\.)*+"?|'
    r"\'{3}.*?(?:\'{3}|\Z)|'[^'\n]*+'?|#[^\n]*+"
)
# What word processors put for - or a space.
_TYPOGRAPHY = re.compile(_QUOTED + r"|([−\u00a0\u202f])", re.DOTALL)
# Python refuses to read very long integers, and as text they are just as exact.
_LONG_INTEGER = re.compile(_QUOTED + r"|(?<![\w.+-])([+-]?[0-9][0-9_]{600,}+)(?![\w.])", re.DOTALL)
# TOML wants quotes around a key such as ω, which nobody types.
_BARE_KEY = re.compile(_QUOTED + r"|(?<!\w)(\w++)(?=[ \t]*+=)", re.DOTALL)
_STRING_OR_COMMENT = re.compile(_QUOTED, re.DOTALL)
_LONG_KEY = re.compile(r"(?:\.[^=\n.,]*+){100}")
# How our own files start: JSON, and the first variable of an .npz or the header of a .mat.
_SAVED = re.compile(
    rb'\{\s*"format": "qkd-exact/(?:system|result)/|PK.{28}format\.npy|MATLAB.{,80}qkd-exact/',
    re.DOTALL,
)
_HEAD, _MAT_HEADER = 128, 512
_HDF5, NPY, _GZIP = b"\x89HDF\r\n\x1a\n", b"\x93NUMPY", b"\x1f\x8b"
_ONE_MATRIX = "it holds a single matrix; give it with --matrix NAME=FILE, as in --matrix H=FILE"
_PICKLE = "it holds a pickle, which is never loaded; use np.savez(file, H=H, C=C) or system.save"
# Text that is copied from a web page or a chat keeps its Markdown fence.
_FENCED = re.compile(r"\s*+```\w*+(\n.*\n)```\s*+", re.DOTALL)


def read_document(path: FilePath) -> Mapping[str, object]:
    """The contents of a file; "-" is standard input."""
    return decode(read_bytes(path), Path(path).suffix.lower())


def read_text(path: FilePath) -> str:
    return as_text(read_bytes(path))


def read_bytes(path: FilePath) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file name, not {quote(path)}")
    try:
        if path == "-":
            return _within_limit(sys.stdin.buffer, 0)
        with Path(path).open("rb") as stream:
            return _within_limit(stream, os.fstat(stream.fileno()).st_size)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', error)}") from None


def _within_limit(stream: BinaryIO, size: int) -> bytes:
    pieces = [stream.read(_HEAD)]
    limit, total = _size_limit(pieces[0]), len(pieces[0])
    check_file_size(size, limit)
    while piece := stream.read(2**24):
        check_file_size(total := total + len(piece), limit)
        pieces.append(piece)
    return b"".join(pieces)


def _size_limit(content: bytes) -> int:
    is_saved = _SAVED.match(content[:_HEAD].removeprefix(codecs.BOM_UTF8))
    return limits.SAVED_BYTES if is_saved else limits.FILE_BYTES


def decode(content: bytes, suffix: str = "") -> Mapping[str, object]:
    """The kind of file is told by its content; `suffix` only settles which error to give."""
    check_file_size(len(content), _size_limit(content))
    content = inflated(content)
    if (workspace := as_workspace(content)) is not None:
        return workspace
    if content.startswith(NPY):
        raise InputError(_PICKLE if b"'|O'" in content[:_HEAD] else _ONE_MATRIX)
    if suffix in (".npz", ".mat") and b"\0" in content[:_HEAD]:
        raise InputError(
            "not a readable .npz file: it is no ZIP archive"
            if suffix == ".npz"
            else f"not a MATLAB file of version 5 to 7.3; {SAVE_AGAIN}"
        )
    text = as_text(content)
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1]
    if not text or text.isspace():
        raise InputError("it is empty")
    if any(character in text for character in "−\u00a0\u202f"):
        text = _TYPOGRAPHY.sub(_plain_character, text)
    is_json = bool(re.match(r"\s*+\{", text)) or (suffix == ".json" and "=" not in text)
    try:
        document = _from_json(text) if is_json else _from_toml(text)
    except RecursionError:
        raise InputError("its brackets are nested too deeply") from None
    except InputError:
        raise
    except ValueError as error:
        if not is_json and "=" not in text and re.search(r"(?m)^[ \t(]*+-?[0-9]", text):
            raise InputError(_ONE_MATRIX) from None
        hint = "; use straight quotes" if re.search("[“”„]", text) else ""
        cause = str(error).partition("; use sys.")[0]
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {cause}{hint}") from None
    if not isinstance(document, dict):
        raise InputError("it must hold one JSON object, in braces")
    return document


def inflated(content: bytes) -> bytes:
    """The contents of a gzip file, as Octave's -zip and numpy's .gz write; any other as it is."""
    if not content.startswith(_GZIP):
        return content
    with damage_reported("gzip"):
        inflater = zlib.decompressobj(wbits=31)
        inner = inflater.decompress(content, limits.FILE_BYTES + 1)
        check_file_size(len(inner))
        if not inflater.eof:
            raise ValueError("it is truncated")
    return inner


def as_workspace(content: bytes) -> Workspace | None:
    budget = Budget(_size_limit(content))
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from .npz import read_npz

        return read_npz(content, budget)
    if content.startswith(b"MATLAB") and content.startswith(_HDF5, _MAT_HEADER):
        return read_mat73(content, budget)
    if is_mat5(content):
        return read_mat5(content, budget)
    if is_octave_text(content):
        return read_octave_text(content, budget)
    if re.match(rb"\x80[\x02-\x05]", content):
        raise InputError(_PICKLE)
    for start, kind in (
        (b"MATLAB", "a truncated or damaged .mat file"),
        (b"Octave-1-", "in Octave's binary format"),
        (_HDF5, "an HDF5 file, but not one of MATLAB 7.3"),
    ):
        if content.startswith(start):
            in_python = ", or in Python with np.savez(file, H=H, C=C)" * (start == _HDF5)
            raise InputError(f"it is {kind}; {SAVE_AGAIN}{in_python}")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(SPREADSHEET)
    return None


def _plain_character(match: re.Match[str]) -> str:
    return match[0] if not match[1] else "-" if match[1] == "−" else " "


def as_text(content: bytes) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if encoding is None and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is not valid {(encoding or 'utf-8').upper()}; save the file as UTF-8"
        ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")


def _without_duplicates(pairs: list[tuple[str, object]]) -> dict[str, object]:
    document: dict[str, object] = {}
    for key, value in pairs:
        if key in document:
            raise InputError(f"duplicate key {quote(key)}")
        document[key] = value
    return document


def _from_json(text: str) -> object:
    try:
        return json.loads(
            text,
            object_pairs_hook=_without_duplicates,
            parse_float=bare_number,
            parse_int=lambda digits: int(digits) if len(digits) < 600 else decimal_value(digits),
        )
    except json.JSONDecodeError as error:
        before, after = text[: error.pos].rstrip(), text[error.pos : error.pos + 2]
        if after.startswith(("//", "/*", "#", "%")):
            raise ValueError(f"line {error.lineno} has a comment, and JSON has none") from None
        if before.endswith(",") and after.startswith(("]", "}")):
            line = before.count("\n") + 1
            raise ValueError(f"line {line} has a trailing comma, before {after[0]}") from None
        raise


def _from_toml(text: str) -> object:
    import tomllib

    if len(text) > limits.TOML_BYTES:
        raise InputError(f"TOML is past its limit of {limits.TOML_BYTES // 2**20} MiB; use JSON")
    # tomllib takes quadratic time over a long dotted key. Strings and comments may hold any dots.
    if _LONG_KEY.search(_STRING_OR_COMMENT.sub("", text)):
        raise InputError("a key is nested too deeply")
    if re.search(r"(?<![0-9_])[0-9_]{600}", text):
        text = _LONG_INTEGER.sub(
            lambda x: json.dumps(x[1].replace("_", "")) if x[1] else x[0], text
        )
    if not text.isascii():
        text = _BARE_KEY.sub(lambda x: x[0] if (x[1] or "").isascii() else f'"{x[1]}"', text)
    try:
        return tomllib.loads(text, parse_float=lambda word: bare_number(word.replace("_", "")))
    except tomllib.TOMLDecodeError as error:
        lines = text.rstrip().split("\n")
        place = re.search(r"line (\d+)", str(error))
        line = lines[min(int(place[1]), len(lines)) - 1] if place else lines[-1]
        cause = str(error).replace("Cannot overwrite a value", "duplicate key")
        raise ValueError(f"{cause}, in {quote(line.strip())}") from None
