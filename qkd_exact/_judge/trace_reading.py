"""Reading the trace of any implementation. Steps and keys may be missing."""

from collections.abc import Mapping
from typing import NamedTuple

from flint import fmpq

from .._base.errors import InputError, located, quote
from .._solvers.trace import RECORDS, TRACE_FORMAT, Trace
from .answers import FLOAT_DIGITS, Answer, answer_tolerance, read_answer
from .claims import claimed_digits

_NOT_MATRICES = ("certificate", "horizon", "rank")
_COUNTS = ("format", "digits", "entry_digits", "horizon", "dimensions", "T", "orthogonal")


class Step(NamedTuple):
    """The matrices that a step gave, by key, and the tolerance to which they are judged."""

    matrices: Mapping[str, Answer]
    rank: object
    tolerance: fmpq


class GivenTrace(NamedTuple):
    steps: Mapping[str, Step]
    horizon: object
    unknown: tuple[str, ...]


def is_trace(document: Mapping[str, object]) -> bool:
    declared = document.get("format")
    if isinstance(declared, str) and declared == TRACE_FORMAT:
        return True
    return any(_fields(document.get(name)) is not None for name in RECORDS) and not (
        # A result's own subspaces beside its T are no trace.
        "T" in document and document.keys() & RECORDS.keys() == {"subspaces"}
    )


def _fields(record: object) -> Mapping[str, object] | None:
    if hasattr(record, "_asdict"):
        record = record._asdict()
    return record if isinstance(record, Mapping) else None


def read_given_trace(document: Mapping[str, object], tolerance: object) -> GivenTrace:
    if isinstance(document, Trace):
        document = document.to_dict()
    steps, horizon = {}, document.get("horizon")
    unknown = [quote(key) for key in document if key not in RECORDS and key not in _COUNTS]
    for name, kind in RECORDS.items():
        if document.get(name) is None:
            continue
        keys = [key for key in kind._fields if key not in _NOT_MATRICES]
        with located(f"step {name}"):
            if (fields := _fields(document[name])) is None:
                raise InputError(f"it must be a table with keys among {', '.join(keys)}")
            matrices = {k: read_answer(fields[k], k) for k in keys if fields.get(k) is not None}
            rank = fields.get("rank") if name == "svd" else None
            if not matrices and rank is None:
                raise InputError(f"it has none of the keys {', '.join(keys)}")
        unknown += [quote(f"{name}.{k}") for k in fields if k not in (*keys, *_NOT_MATRICES)]
        horizon = fields.get("horizon", horizon)
        steps[name] = Step(matrices, rank, _tolerance(document, name, matrices, tolerance))
    if not steps:
        raise InputError(f"the trace has none of the steps {', '.join(RECORDS)}")
    return GivenTrace(steps, horizon, tuple(unknown))


def _tolerance(
    document: Mapping[str, object], name: str, matrices: Mapping[str, Answer], given: object
) -> fmpq:
    shown = max((x.digits for x in matrices.values()), default=FLOAT_DIGITS)
    allowed = answer_tolerance(shown, given)
    if given is not None:
        return allowed
    if document.get("digits") is not None:
        claimed = fmpq(1, 10) ** (claimed_digits(document) - 1)
        return max(allowed, min(claimed, answer_tolerance(0)))
    # The Gramian's conditioning takes most of the digits that the later steps show.
    is_early = name in ("exponential", "gramian")
    return allowed if is_early else max(allowed, answer_tolerance(FLOAT_DIGITS))
