"""Files that hold one matrix: .npy, text, or a workspace with a variable of that name."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base import limits
from .._base.errors import InputError
from .._base.files import FilePath
from .decoding import NPY, as_text, as_workspace, inflated, read_bytes
from .npz import read_npy, saved_sparse
from .tables import is_reordering, read_table
from .workspace import SAVE_AGAIN, Unusable, Workspace, damage_reported

_BINARY = (
    f"it is no text, .npy, .npz or .mat file of version 5 to 7.3; use np.save, or {SAVE_AGAIN}"
)
# The columns of these matrices belong to channels, and those of the others to modes.
_ON_FIELDS = ("B", "D", "S")


class MatrixFile(NamedTuple):
    """`skipped` lists what was not read as entries. A header shows `ordering` and `modes`."""

    matrix: object
    skipped: tuple[str, ...] = ()
    ordering: str | None = None
    modes: tuple[str, ...] = ()


def read_matrix_file(path: FilePath, key: str, is_expression: Callable[[str], bool]) -> MatrixFile:
    content = inflated(read_bytes(path))
    limits.check_file_size(len(content))
    if content.startswith(NPY):
        with damage_reported(".npy"):
            array = read_npy(content)
        if isinstance(array, Unusable):
            raise array.error(key)
        return MatrixFile(array)
    if (workspace := as_workspace(content)) is not None:
        return MatrixFile(_variable(workspace, key))
    try:
        text = as_text(content)
    except InputError:
        if b"\0" in content:
            raise InputError(_BINARY) from None
        # Spreadsheets save in a local code page, which can only touch the labels.
        text = as_text(content.decode("cp1252", errors="replace").encode())
    if "\0" in text:
        raise InputError(_BINARY)
    rows, header, skipped = read_table(text, key, is_expression)
    if key in _ON_FIELDS:
        return MatrixFile(rows, tuple(skipped))
    return MatrixFile(rows, tuple(skipped), *_layout(header))


def _variable(workspace: Workspace, key: str) -> object:
    if key in workspace:
        return workspace[key]
    if (matrix := saved_sparse(workspace)) is not None:
        return matrix
    if len(workspace) == 1 and isinstance(only := workspace[next(iter(workspace))], np.ndarray):
        return only
    raise InputError(f"it has no variable {key}, and is not a single matrix")


def _layout(header: list[str]) -> tuple[str | None, tuple[str, ...]]:
    """The ordering and the modes, from column names such as q1, p1, q2, p2 or a1, a2."""
    positions, momenta = (
        [match[1] for x in header if (match := re.fullmatch(rf"[{letters}](?:_|(?=\d)|$)(\w*)", x))]
        for letters in ("qxQX", "pP")
    )
    if not header or not len(header) == 2 * len(positions) == 2 * len(momenta):
        return None, tuple(re.sub(r"^a(?:_|(?=\d))", "", name) for name in header)
    kinds, half = "".join("p" if x[0] in "pP" else "x" for x in header), len(positions)
    orderings = {"xp" * half: "xpxp", "x" * half + "p" * half: "xxpp"}
    if kinds not in orderings or is_reordering(positions, momenta):
        raise InputError("its header has neither the order q1, q2, p1, p2 nor q1, p1, q2, p2")
    return orderings[kinds] if half > 1 else None, tuple(positions)
