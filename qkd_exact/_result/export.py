"""Results for other programs: files by their suffix, and python-control."""

import io
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.files import FilePath, checked_suffix, write_atomically
from .._base.layout import Array
from .._model.writing import readable_json
from .._report.document import physics_document
from .._report.formats import as_html, as_latex
from .._solvers.solution import Solution
from .storage import MATRIX_KEYS, RESULT_FORMAT, result_document

SUFFIXES = (".json", ".npz", ".mat", ".tex", ".html")
_MODES_ALSO_AS_TEXT = 100
_MAT_TITLE = 116


def _floats(entries: Array, name: str) -> Array:
    matrix = entries.astype(float)
    if not np.isfinite(matrix).all():
        raise InputError(f"{name} is outside the range of float64; save the result as JSON")
    return matrix


def _json(result: Solution, whole: bool = True) -> str:
    physics = physics_document(result) if whole else {}
    return readable_json(result_document(result, whole) | physics)


def _variables(result: Solution) -> dict[str, Any]:
    matrices = {
        name: _floats(result.stored.entries[key], name) for key, name in MATRIX_KEYS.items()
    }
    is_large = result.digits is None and result.system.modes > _MODES_ALSO_AS_TEXT
    return {
        # It comes first, where a reader looks for it to allow a large file.
        "format": RESULT_FORMAT,
        **matrices,
        "T_inverse": _floats(result.stored.inverse(result.dimensions), "T"),
        "dimensions": np.array(result.dimensions),
        "orthogonal": result.orthogonal,
        "status": result.status,
        "condition_number": float(result.stored.entries["condition"][0, 0]),
        # As bytes, because text arrays take four times the room.
        "result_json": np.frombuffer(_json(result, not is_large).encode(), dtype=np.uint8),
    }


def save(result: Solution, path: FilePath) -> None:
    suffix = checked_suffix(path, SUFFIXES)
    stream = io.BytesIO()
    if suffix == ".npz":
        np.savez_compressed(stream, **_variables(result))
    elif suffix == ".mat":
        import scipy.io

        # MATLAB's arithmetic on integers rounds every quotient.
        counts = {"dimensions": np.array(result.dimensions, dtype=float)}
        scipy.io.savemat(stream, _variables(result) | counts, do_compression=True)
        stream.seek(0)
        stream.write(f"MATLAB 5.0 MAT-file, {RESULT_FORMAT}".ljust(_MAT_TITLE).encode())
    elif suffix == ".html":
        stream.write(
            f'<!doctype html>\n<meta charset="utf-8">\n{as_html(result, False)}\n'.encode()
        )
    else:
        stream.write(
            (as_latex(result, False) if suffix == ".tex" else _json(result) + "\n").encode()
        )
    write_atomically(path, stream.getvalue())


def as_state_space(result: Solution) -> Any:
    try:
        import control
    except ImportError:
        raise InputError("this needs python-control: pip install control") from None
    return control.ss(*(_floats(result.stored.entries[key], MATRIX_KEYS[key]) for key in "ABCD"))
