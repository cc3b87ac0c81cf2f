"""MATLAB's .mat files of version 7.3, which are HDF5 and need h5py."""

import io
import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._base.errors import InputError
from .._base.layout import Array
from .workspace import (
    DEEPEST,
    SAVE_AGAIN,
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

if TYPE_CHECKING:
    from h5py import Dataset, Group

_KIND = "MATLAB 7.3"
_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
_ARRAYS = ("double", "single", "logical", "char", "cell", "canonical empty", *_INTEGERS)
_ELSEWHERE = Unusable("kept in another file", SAVE_AGAIN)
# What visiting one node counts for, since cells can share their contents without end.
_NODE_BYTES = 2**12


def read_mat73(content: bytes, budget: Budget) -> Workspace:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"a MATLAB 7.3 file needs h5py: pip install 'qkd_exact[hdf5]', or {SAVE_AGAIN}"
        ) from None
    with damage_reported(_KIND):
        return _Reader(budget).fields(h5py.File(io.BytesIO(content), "r"), 0)


def _class_of(node: "Dataset | Group") -> str:
    name = node.attrs.get("MATLAB_class", "")
    return name.decode(errors="replace") if isinstance(name, bytes) else str(name)


class _Reader:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget

    def fields(self, group: "Group", depth: int) -> Workspace:
        workspace = Workspace(_KIND)
        for name in group:
            if name.startswith("#"):
                continue
            if (node := _child(group, name)) is None:
                workspace.add(name, Variable(lambda: _ELSEWHERE))
            else:
                is_plain = _class_of(node) in _ARRAYS
                workspace.add(name, Variable(partial(self.value, node, depth + 1), is_plain))
        return workspace

    def value(self, node: "Dataset | Group", depth: int) -> object:
        self.budget.spend(_NODE_BYTES)
        kind = _class_of(node)
        if depth > DEEPEST:
            return Unusable("nested too deeply")
        if not kind:
            return Unusable("HDF5 data that MATLAB did not write", SAVE_AGAIN)
        if kind not in (*_ARRAYS, "struct"):
            return matlab_object(kind)
        if node.attrs.get("MATLAB_empty"):
            shape = tuple(self.array(node).ravel().tolist())
            return np.array([""]) if kind == "char" else np.zeros(0).reshape(shape)
        if kind == "struct":
            children = [x for name in node if (x := _child(node, name)) is not None]
            return self.fields(node, depth) if all(map(_class_of, children)) else STRUCT_ARRAY
        if "MATLAB_sparse" in node.attrs:
            return self.sparse(node)
        array = self.array(node)
        if kind == "cell":
            inner = [self.value(node.file[x], depth + 1) for x in array.ravel(order="F")]
            return cells(inner, array.shape)
        return texts(array) if kind == "char" else array

    def array(self, dataset: "Dataset") -> Array:
        if dataset.external or dataset.is_virtual:
            raise _ELSEWHERE.error(dataset.name.lstrip("/"))
        self.budget.spend(math.prod(dataset.shape) * dataset.dtype.itemsize)
        # MATLAB's columns are HDF5's rows.
        array = np.asarray(dataset[()]).T
        return joined_parts(array["real"], array["imag"]) if array.dtype.names else array

    def sparse(self, group: "Group") -> Array:
        starts, rows, values = (
            np.zeros(0) if (x := _child(group, name)) is None else self.array(x).ravel()
            for name in ("jc", "ir", "data")
        )
        shape = int(group.attrs["MATLAB_sparse"]), len(starts) - 1
        matrix = from_columns(shape, starts, rows, values)
        self.budget.spend(matrix.nbytes)
        return matrix


def _child(group: "Group", name: str) -> "Dataset | Group | None":
    """None for a link, which could lead out of the file."""
    import h5py

    return group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None
