"""The records of the steps behind a result, and their JSON form."""

import json
from collections.abc import Iterator, Mapping

import numpy as np

from .. import steps
from .._base import limits
from .._base.errors import InputError, located, quote
from .._base.numbers import (
    DECIMAL,
    Number,
    decimal_text,
    mapped,
    mpmath_matrix,
    parse_mpf,
    short_text,
    to_ball,
)
from .._base.precision import bits_for, digits_for
from .._base.public import record
from .._base.records import Certificate, RankDecision

TRACE_FORMAT = "qkd-exact/trace/1"

Record = steps.Exponential | steps.Gramian | steps.SVD | steps.Eigen | steps.Subspaces | steps.Basis
RECORDS: dict[str, type[Record]] = {
    "exponential": steps.Exponential,
    "gramian": steps.Gramian,
    "svd": steps.SVD,
    "eigen": steps.Eigen,
    "subspaces": steps.Subspaces,
    "gram_schmidt_qnd": steps.Basis,
    "gram_schmidt_co": steps.Basis,
    "gram_schmidt_df": steps.Basis,
}


@record
class Trace(Mapping[str, Record]):
    """Each step's record by name, in the order of the steps. Each access gives a copy.

    Every step is correct to `digits` at least. `entry_digits` is the length of its decimal strings.
    """

    def __init__(
        self, records: Mapping[str, Record], digits: int = 1, entry_digits: int | None = None
    ) -> None:
        self._records, self.digits = dict(records), digits
        # Two digits more than the longest number has, so that the text identifies each one.
        self.entry_digits = entry_digits or 2 + digits_for(max(53, *map(_bits, records.values())))

    def __getitem__(self, name: str) -> Record:
        fields = self._records[name]._asdict().values()
        return RECORDS[name]._make(x.copy() if hasattr(x, "rows") else x for x in fields)

    def __iter__(self) -> Iterator[str]:
        return iter(self._records)

    def __len__(self) -> int:
        return len(self._records)

    def __repr__(self) -> str:
        return f"<Trace: {', '.join(self)}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trace) and self.to_dict() == other.to_dict()

    def __getstate__(self) -> dict[str, object]:
        # mpmath numbers lose digits in a pickle.
        return self.to_dict()

    def __setstate__(self, document: dict[str, object]) -> None:
        vars(self).update(vars(read_trace(document)))

    def to_dict(self) -> dict[str, object]:
        document: dict[str, object] = {
            name: {key: self._spelt(value) for key, value in step._asdict().items()}
            for name, step in self._records.items()
        }
        counts = {"digits": self.digits, "entry_digits": self.entry_digits}
        return document | {"format": TRACE_FORMAT} | counts

    def to_json(self) -> str:
        return json.dumps(self.to_dict())

    def _spelt(self, value: object) -> object:
        if isinstance(value, Certificate):
            return _certificate_document(value)
        if isinstance(value, tuple | list):
            return [self._spelt(x) for x in value]
        if hasattr(value, "tolist"):
            return self._spelt(value.tolist())
        return value if isinstance(value, int) else decimal_text(to_ball(value), self.entry_digits)


def _bits(value: object) -> int:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, tuple | list):
        return max(map(_bits, value), default=0)
    return int(value._mpf_[3]) if hasattr(value, "_mpf_") else 0


def _certificate_document(certificate: Certificate) -> dict[str, object]:
    def spelt(decision: RankDecision) -> dict[str, object]:
        sides = {key: getattr(decision, key) for key in ("threshold", "kept", "dropped", "gap")}
        texts = {key: None if x is None else short_text(x) for key, x in sides.items()}
        return {"name": decision.name, "rank": decision.rank, **texts}

    return {
        "rigorous": certificate.rigorous,
        "bounds": {name: short_text(bound) for name, bound in certificate.bounds.items()},
        "decisions": [spelt(decision) for decision in certificate.decisions],
    }


def read_trace(document: object) -> Trace:
    """A whole trace, as `Trace.to_dict` gives it."""
    if not isinstance(document, Mapping) or document.get("format") != TRACE_FORMAT:
        raise InputError(f"a trace has the format {quote(TRACE_FORMAT)}")
    digits, entry_digits = (
        limits.whole_number(document.get(key), f"trace: {key}", 1, limits.WORKING_DIGITS)
        for key in ("digits", "entry_digits")
    )
    records, bits = {}, bits_for(entry_digits) + 10
    for name, kind in RECORDS.items():
        with located(f"trace: {name}"):
            try:
                records[name] = kind._make(_field(x, document[name], bits) for x in kind._fields)
            except KeyError as error:
                raise InputError(f"key {error} is missing") from None
            except (TypeError, AttributeError):
                raise InputError("a value is not of the kind that a trace has there") from None
    return Trace(records, digits, entry_digits)


def _number(text: object, bits: int = 53) -> Number:
    match = DECIMAL.fullmatch(text) if isinstance(text, str) else None
    if not match or len(match[4] or "") > 18:
        raise InputError(f"{quote(text)} is not a decimal string")
    return parse_mpf(match[0], bits)


def _rank(value: object) -> int:
    return limits.whole_number(value, "rank", 0, 2 * limits.MODES)


def _field(key: str, step: Mapping[str, object], bits: int) -> object:
    value = step[key]
    if key == "rank":
        return _rank(value)
    if key == "horizon":
        return _number(value, bits)
    if key == "certificate" and isinstance(value, Mapping):
        decisions = tuple(
            RankDecision(
                str(x["name"]),
                _rank(x["rank"]),
                _number(x["threshold"]),
                *(None if x[side] is None else _number(x[side]) for side in ("kept", "dropped")),
            )
            for x in value["decisions"]
        )
        return Certificate({name: _number(x) for name, x in value["bounds"].items()}, decisions)
    if key == "certificate" or not isinstance(value, list):
        raise TypeError(key)
    if key == "values":
        return tuple(_number(x, bits) for x in value)
    texts = np.array(value, dtype=object) if value else np.empty((0, 0), dtype=object)
    if texts.ndim != 2:
        raise TypeError(key)
    return mpmath_matrix(mapped(lambda x: _number(x, bits), texts))
