"""Results as plain documents, and back, with every digit."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import mpmath
import numpy as np

from .._base import limits
from .._base.errors import InputError, located, quote
from .._base.layout import Array, Dimensions, sharp_bar
from .._base.numbers import DECIMAL, Number, mapped, parse_mpf, short_text
from .._base.records import Certificate, RankDecision
from .._files.decoding import decode
from .._files.systems import load
from .._model.system import System
from .._solvers.solution import FLOAT_DIGITS, Solution, Stored
from .._solvers.trace import read_trace

RESULT_FORMAT = "qkd-exact/result/1"
MATRIX_KEYS = {"T": "T", "A": "A_bar", "B": "B_bar", "C": "C_bar", "D": "D", "H": "H_bar"}
STATUSES = ("proved", "numerical", "nearby")
_DECIMALS = re.compile(r"[-+0-9.eE]*+")


class _Signed(str):
    """A decimal text that can be negated, so that T⁻¹ keeps the digits of T."""

    def __neg__(self) -> "_Signed":
        return _Signed(self[1:] if self[0] == "-" else "-" + self if self.strip("0.") else self)


def _spelling(is_float: bool) -> Callable[[Number | None], str | None]:
    return lambda x: None if x is None else repr(float(x)) if is_float else short_text(x)


def _matrix_texts(result: Solution) -> dict[str, object]:
    entries = {name: result.stored.entries[key] for key, name in MATRIX_KEYS.items()}
    if result.digits is None:
        entries["T_inverse"] = sharp_bar(result.dimensions, entries["T"])
        return {name: [_float_texts(row) for row in x] for name, x in entries.items()}
    inverse = sharp_bar(result.dimensions, mapped(_Signed, entries["T"]))
    return {name: x.tolist() for name, x in (entries | {"T_inverse": mapped(str, inverse)}).items()}


def _float_texts(row: Array) -> list[str]:
    return [repr(x) if x else "0.0" for x in row.tolist()]


def result_document(result: Solution, with_matrices: bool = True) -> dict[str, Any]:
    is_float = result.digits is None
    spell = _spelling(is_float)
    condition = result.stored.entries["condition"][0, 0]
    certificate = result.certificate
    return {
        "format": RESULT_FORMAT,
        "dimensions": result.dimensions._asdict(),
        "orthogonal": result.orthogonal,
        "status": result.status,
        "digits": result.digits,
        "entry_digits": result.stored.digits,
        "working_digits": result.working_digits,
        "tolerance": spell(result.tolerance),
        "backward_error": spell(result.backward_error),
        "condition_number": repr(float(condition)) if is_float else condition,
        "horizon": result.chosen_horizon,
        "notes": list(result.notes),
        **(_matrix_texts(result) if with_matrices else {}),
        "certificate": {
            "rigorous": certificate.rigorous,
            "bounds": {name: spell(bound) for name, bound in certificate.bounds.items()},
            "decisions": [
                {"name": x.name, "rank": x.rank}
                | {key: spell(getattr(x, key)) for key in ("threshold", "kept", "dropped", "gap")}
                for x in certificate.decisions
            ],
        },
        "spectrum": [spell(value) for value in result.spectrum],
        "system": result.system.to_dict(),
        **({"trace": result.trace.to_dict()} if result.trace else {}),
    }


def unpacked(document: Mapping[str, Any]) -> Mapping[str, Any]:
    """The full result inside an .npz or .mat export, or else the document itself."""
    inner = document.get("result_json")
    if not isinstance(inner, np.ndarray):
        return document
    whole = dict(decode(inner.tobytes(), ".json"))
    # A large float64 result keeps its matrices only as arrays, which hold every bit.
    arrays = (name for name in (*MATRIX_KEYS.values(), "T_inverse") if name not in whole)
    return whole | {name: document[name] for name in arrays if name in document}


def read_solution(document: Mapping[str, Any], system: System | None = None) -> Solution:
    declared = document.get("format")
    if not isinstance(declared, str) or declared != RESULT_FORMAT:
        raise InputError(f"format is {quote(declared)}, but a result has {quote(RESULT_FORMAT)}")
    fields = _Fields(document)
    if system is None:
        with located("system"):
            system = load(fields.get("system", dict))
    dimensions = read_dimensions(document.get("dimensions"))
    if sum(dimensions) != system.modes:
        raise InputError(f"dimensions add up to {sum(dimensions)}, not to {system.modes} modes")
    if (status := fields.get("status", str)) not in STATUSES:
        raise InputError(f"status must be one of {', '.join(STATUSES)}, not {quote(status)}")
    size, ports = 2 * system.modes, 2 * system.channels
    shapes = {"B": (size, ports), "C": (ports, size), "D": (ports, ports)}
    stored = {
        k: fields.matrix(name, shapes.get(k, (size, size))) for k, name in MATRIX_KEYS.items()
    }
    stored["condition"] = fields.entries("condition_number", [[document.get("condition_number")]])
    return Solution(
        system,
        dimensions,
        fields.get("orthogonal", bool),
        status,
        fields.certificate(),
        Stored(stored, fields.count("entry_digits", limits.WORKING_DIGITS) or FLOAT_DIGITS),
        fields.count("digits", limits.WORKING_DIGITS),
        fields.count("working_digits", 2 * limits.WORKING_DIGITS),
        fields.number("tolerance", document.get("tolerance"), optional=True),
        fields.number("backward_error", document.get("backward_error"), optional=True),
        tuple(map(str, fields.get("notes", list))),
        None if document.get("horizon") is None else fields.get("horizon", str),
        tuple(fields.number("spectrum", x) for x in fields.get("spectrum", list)),
        trace=read_trace(document["trace"]) if "trace" in document else None,
    )


def read_dimensions(value: Any) -> Dimensions:
    """From a mapping with the keys co, df and qnd, or from three counts in that order."""
    if isinstance(value, Mapping) and value.keys() == set(Dimensions._fields):
        value = [value[key] for key in Dimensions._fields]
    if isinstance(value, np.ndarray):
        value = value.ravel().tolist()
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise InputError("dimensions must give the three counts co, df and qnd")
    return Dimensions(
        *(
            limits.whole_number(count, f"dimensions: {name}", 0, 2 * limits.MODES)
            for name, count in zip(Dimensions._fields, value, strict=True)
        )
    )


class _Fields:
    """Typed access to a document, with errors that name the key."""

    def __init__(self, document: Mapping[str, Any], is_float: bool | None = None) -> None:
        self.document = document
        self.is_float = document.get("digits") is None if is_float is None else is_float

    def get(self, key: str, kind: type) -> Any:
        if not isinstance(value := self.document.get(key), kind):
            raise InputError(f"key {quote(key)} is missing or is not a {kind.__name__}")
        return value

    def count(self, key: str, highest: int) -> int | None:
        value = self.document.get(key)
        return None if value is None else limits.whole_number(value, key, 1, highest)

    def text(self, key: str, value: Any) -> str:
        match = DECIMAL.fullmatch(value) if isinstance(value, str) else None
        if not match or len(match[4] or "") > 7 or (self.is_float and np.isinf(float(value))):
            raise InputError(f"{key}: {quote(value)} is not a decimal string")
        return str(value)

    def number(self, key: str, value: Any, optional: bool = False) -> Number:
        if value is None and optional:
            return None
        if isinstance(value, str) and value.lstrip("+") == "inf":
            return math.inf if self.is_float else mpmath.inf
        return (float if self.is_float else parse_mpf)(self.text(key, value))

    def entries(self, key: str, rows: list[list[Any]]) -> Array:
        if self.is_float and (floats := _plain_floats(rows)) is not None:
            return floats
        texts = [[self.text(key, x) for x in row] for row in rows]
        return np.array(texts, dtype=object).astype(float if self.is_float else object)

    def matrix(self, key: str, shape: tuple[int, int]) -> Array:
        array = self.document.get(key)
        if self.is_float and isinstance(array, np.ndarray) and array.dtype == float:
            if array.shape != shape or not np.isfinite(array).all():
                raise InputError(f"{key} must be {shape[0]}×{shape[1]}, and finite")
            return np.array(array, order="C")
        rows = self.get(key, list)
        if len(rows) != shape[0] or any(
            not isinstance(x, list) or len(x) != shape[1] for x in rows
        ):
            raise InputError(f"{key} must be {shape[0]}×{shape[1]}")
        return self.entries(key, rows).reshape(shape)

    def certificate(self) -> Certificate:
        inner = _Fields(self.get("certificate", dict), self.is_float)
        bounds = {name: self.number(name, x) for name, x in inner.get("bounds", dict).items()}
        decisions = []
        for item in inner.get("decisions", list):
            one = _Fields(item if isinstance(item, dict) else {}, self.is_float)
            name = one.get("name", str)
            rank = limits.whole_number(item.get("rank"), "rank", 0, 2 * limits.MODES)
            sides = (self.number(key, item.get(key), optional=True) for key in ("kept", "dropped"))
            threshold = self.number("threshold", item.get("threshold"))
            decisions.append(RankDecision(name, rank, threshold, *sides))
        return Certificate(bounds, tuple(decisions), inner.get("rigorous", bool))


def _plain_floats(rows: list[list[Any]]) -> Array | None:
    """A quick reading of many decimal strings. None leaves it to the one that names the fault."""
    try:
        if all(_DECIMALS.fullmatch("".join(row)) for row in rows):
            floats = np.array([list(map(float, row)) for row in rows])
            return floats if np.isfinite(floats).all() else None
    except (TypeError, ValueError):
        pass
    return None
