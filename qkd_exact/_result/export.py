"""Results for other programs: files by their suffix, and python-control."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError, quote
from .._base.files import FilePath, write_atomically
from .._base.layout import Array
from .decomposition import Decomposition
from .storage import MATRIX_KEYS, RESULT_FORMAT

SUFFIXES = (".json", ".npz", ".mat", ".tex", ".html")


def checked_suffix(path: FilePath, known: tuple[str, ...]) -> str:
    if (suffix := Path(path).suffix.lower()) not in known:
        raise InputError(f"{quote(str(path))} must end in one of {', '.join(known)}")
    return suffix


def _floats(entries: Array, name: str) -> Array:
    matrix = entries.astype(float)
    if not np.isfinite(matrix).all():
        raise InputError(f"{name} is outside the range of float64; save the result as JSON")
    return matrix


def _variables(result: Decomposition) -> dict[str, Any]:
    matrices = {name: _floats(result._stored[key], name) for key, name in MATRIX_KEYS.items()}
    return matrices | {
        "T_inverse": _floats(result._inverse(), "T"),
        "format": RESULT_FORMAT,
        "dimensions": np.array(result.dimensions),
        "orthogonal": result.orthogonal,
        "status": result.status,
        "condition_number": float(result._stored["condition"][0, 0]),
        # As bytes, because text arrays take four times the room.
        "result_json": np.frombuffer(result.to_json().encode(), dtype=np.uint8),
    }


def save(result: Decomposition, path: FilePath) -> None:
    suffix = checked_suffix(path, SUFFIXES)
    stream = io.BytesIO()
    if suffix == ".npz":
        np.savez_compressed(stream, **_variables(result))
    elif suffix == ".mat":
        import scipy.io

        scipy.io.savemat(stream, _variables(result), do_compression=True)
    elif suffix == ".html":
        stream.write(f'<!doctype html>\n<meta charset="utf-8">\n{result._repr_html_()}\n'.encode())
    else:
        stream.write((result.to_latex() if suffix == ".tex" else result.to_json() + "\n").encode())
    write_atomically(path, stream.getvalue())


def as_state_space(result: Decomposition) -> Any:
    try:
        import control
    except ImportError:
        raise InputError("this needs python-control: pip install control") from None
    return control.ss(*(_floats(result._stored[key], MATRIX_KEYS[key]) for key in "ABCD"))
