"""Bytes to a plain dictionary: JSON, TOML, .npz and .mat. Nothing is unpickled or evaluated."""

import codecs
import json
import os
import re
import sys
from pathlib import Path
from typing import Any

from .._base import limits
from .._base.errors import InputError, quote
from .._base.files import FilePath
from .._base.limits import check_file_size
from .._base.numbers import decimal_value
from .._scalars.rounding import bare_number

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A quoted string, or a character outside one that word processors put for - or a space.
_STRING_OR_TYPOGRAPHY = re.compile(
    r'''"""(?:[^\\]|\\.)*?"""|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'|#[^\n]*+|([−\u00a0\u202f])''',
    re.DOTALL,
)


def read_document(path: FilePath) -> dict[str, Any]:
    """The contents of a file; "-" is standard input."""
    return decode(_read_bytes(path), Path(path).suffix.lower())


def read_text(path: FilePath) -> str:
    return _text(_read_bytes(path))


def _read_bytes(path: FilePath) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file name, not {quote(path)}")
    try:
        if path == "-":
            content = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        else:
            with Path(path).open("rb") as stream:
                check_file_size(os.fstat(stream.fileno()).st_size)
                content = stream.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', error)}") from None
    check_file_size(len(content))
    return content


def decode(content: bytes, suffix: str = "") -> dict[str, Any]:
    """The kind of file is told by its content; `suffix` only settles which error to give."""
    check_file_size(len(content))
    if content.startswith((b"PK", b"MATLAB")) or suffix in (".npz", ".mat"):
        from .archives import read_mat, read_npz

        is_zip = content.startswith(b"PK") or (suffix == ".npz" and content[:6] != b"MATLAB")
        return read_npz(content) if is_zip else read_mat(content)
    text = _text(content)
    if not text.strip():
        raise InputError("it is empty")
    if any(character in text for character in "−\u00a0\u202f"):
        text = _STRING_OR_TYPOGRAPHY.sub(_plain_character, text)
    is_json = text.lstrip().startswith("{") or (suffix == ".json" and "=" not in text)
    try:
        document = _from_json(text) if is_json else _from_toml(text)
    except RecursionError:
        raise InputError("its brackets are nested too deeply") from None
    except InputError:
        raise
    except ValueError as error:
        hint = "; use straight quotes" if re.search("[“”„]", text) else ""
        cause = str(error).partition("; use sys.")[0]
        raise InputError(f"not valid {'JSON' if is_json else 'TOML'}: {cause}{hint}") from None
    if not isinstance(document, dict):
        raise InputError("it must hold one JSON object, in braces")
    return document


def _plain_character(match: re.Match[str]) -> str:
    return match[0] if not match[1] else "-" if match[1] == "−" else " "


def _text(content: bytes) -> str:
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


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise InputError(f"duplicate key {quote(key)}")
        document[key] = value
    return document


def _from_json(text: str) -> Any:
    return json.loads(
        text,
        object_pairs_hook=_without_duplicates,
        parse_float=bare_number,
        parse_int=lambda digits: int(digits) if len(digits) < 600 else decimal_value(digits),
    )


def _from_toml(text: str) -> Any:
    import tomllib

    if len(text) > limits.TOML_BYTES:
        raise InputError(f"TOML is past its limit of {limits.TOML_BYTES // 2**20} MiB; use JSON")
    # tomllib takes quadratic time over a long dotted key.
    if re.search(r"(?m)^[^=\n.]*+(?:\.[^=\n.,]*+){100}[^\n]*=|^\s*+\[(?:[^\n.,]*+\.){100}", text):
        raise InputError("a key is nested too deeply")
    # TOML wants quotes around a key such as ω, which nobody types.
    text = re.sub(
        r"(?:(?<=[{,])|^)([ \t]*+)(\w++)(?=[ \t]*+=)",
        lambda match: match[0] if match[2].isascii() else f'{match[1]}"{match[2]}"',
        text,
        flags=re.MULTILINE,
    )
    try:
        return tomllib.loads(text, parse_float=lambda word: bare_number(word.replace("_", "")))
    except tomllib.TOMLDecodeError as error:
        lines = text.rstrip().split("\n")
        place = re.search(r"line (\d+)", str(error))
        line = lines[min(int(place[1]), len(lines)) - 1] if place else lines[-1]
        cause = str(error).replace("Cannot overwrite a value", "duplicate key")
        raise ValueError(f"{cause}, in {quote(line.strip())}") from None
