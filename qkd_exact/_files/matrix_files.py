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
from .tables import read_table
from .workspace import Unusable, Workspace, damage_reported


class MatrixFile(NamedTuple):
    """`skipped` lists what was not read as entries. `ordering` is the one that a header shows."""

    matrix: object
    skipped: tuple[str, ...] = ()
    ordering: str | None = None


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
            raise InputError("it is no text, .npy, .npz or .mat file of a kind we read") from None
        # Spreadsheets save in a local code page, which can only touch the labels.
        text = as_text(content.decode("cp1252", errors="replace").encode())
    rows, header, skipped = read_table(text, key, is_expression)
    return MatrixFile(rows, tuple(skipped), _ordering(header))


def _variable(workspace: Workspace, key: str) -> object:
    if key in workspace:
        return workspace[key]
    if (matrix := saved_sparse(workspace)) is not None:
        return matrix
    if len(workspace) == 1 and isinstance(only := workspace[next(iter(workspace))], np.ndarray):
        return only
    raise InputError(f"it has no variable {key}, and is not a single matrix")


def _ordering(header: list[str]) -> str | None:
    """From column names such as q1, p1, q2, p2."""
    if len(header) < 4 or not all(re.fullmatch(r"[qxpQXP](?:_\w+|\d+)", x) for x in header):
        return None
    kinds, half = "".join("p" if x[0] in "pP" else "x" for x in header), len(header) // 2
    orderings = {"xp" * half: "xpxp", "x" * half + "p" * half: "xxpp"}
    if kinds not in orderings and kinds.count("p") == half:
        raise InputError("its header has neither the order q1, q2, p1, p2 nor q1, p1, q2, p2")
    return orderings.get(kinds)
