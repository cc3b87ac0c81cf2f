"""numpy's .npy and .npz files, with their sizes checked before anything is unpacked."""

import io
import math
import re
import zipfile
from functools import partial

import numpy as np

from .._base.errors import InputError
from .._base.layout import Array
from .workspace import (
    SPREADSHEET,
    Budget,
    Unusable,
    Variable,
    Workspace,
    damage_reported,
    dense,
    from_columns,
)

_PICKLED = Unusable(
    "made of pickled objects, which are never loaded",
    "save plain arrays: np.savez(file, **{{name: array}}) for a dictionary, "
    "{0}.toarray() for a sparse matrix, and np.array({0}, dtype=str) for exact numbers",
)


def read_npz(content: bytes, budget: Budget) -> Workspace:
    workspace = Workspace(".npz")
    with damage_reported(".npz"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    if {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
        raise InputError(SPREADSHEET)

    def read(member: zipfile.ZipInfo) -> object:
        budget.spend(member.file_size)
        return _fields(read_npy(archive.read(member)))

    for member in archive.infolist():
        with damage_reported(".npz"), archive.open(member) as stream:
            is_compound = re.search(rb"'descr': (?:\[|'\|O)", stream.read(32))
        variable = Variable(partial(read, member), not is_compound)
        workspace.add(member.filename.removesuffix(".npy"), variable)
    return workspace


def read_npy(content: bytes) -> Array | Unusable:
    stream = io.BytesIO(content)
    old = np.lib.format.read_magic(stream) == (1, 0)
    header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
    shape, _, dtype = header(stream)
    if dtype.hasobject:
        return _PICKLED
    if math.prod(shape) * max(dtype.itemsize, 1) > len(content):
        raise ValueError("an array is truncated")
    array: Array = np.load(io.BytesIO(content), allow_pickle=False)
    return array


def _fields(array: Array | Unusable) -> object:
    """A record array of one element is a struct, and bytes are text."""
    if isinstance(array, np.ndarray) and array.dtype.kind == "S":
        return np.asarray(np.char.decode(array, "utf-8"))
    if isinstance(array, Unusable) or not array.dtype.names or array.size != 1:
        return array
    struct = Workspace(".npz")
    for name in array.dtype.names:
        struct.add(name, Variable(partial(np.asarray, array.flat[0][name])))
    return struct


def saved_sparse(workspace: Workspace) -> Array | None:
    """The matrix in a file of scipy.sparse.save_npz, or None for any other file."""
    if not {"format", "shape", "data"} <= workspace.keys():
        return None
    parts = {name: np.asarray(workspace.raw(name)) for name in workspace}
    with damage_reported(".npz"):
        layout, shape = str(parts["format"].astype(str)), tuple(parts["shape"].tolist())
        if layout == "coo":
            rows, columns = parts["coords"] if "coords" in parts else (parts["row"], parts["col"])
            return dense(shape, rows, columns, parts["data"])
        if layout not in ("csc", "csr"):
            raise InputError("save this sparse matrix with save_npz(file, matrix.tocsr())")
        compressed = parts["indptr"], parts["indices"], parts["data"]
        if layout == "csc":
            return from_columns(shape, *compressed)
        return from_columns(shape[::-1], *compressed).T
