"""The public verdicts on a whole answer."""

from collections.abc import Mapping

from .._base.errors import InputError, located, quote
from .._base.files import FilePath
from .._files.decoding import read_document
from .._model.system import System, checked_system
from .._result.storage import unpacked
from .trace import judge_trace
from .trace_reading import is_trace
from .transformation import ORDERS, judge_transformation
from .verdict import Verdict

__all__ = ["ORDERS", "verify", "verify_answer"]


def verify(
    system: System,
    dimensions: object,
    T: object = None,
    *,
    tolerance: object = None,
    require_orthogonal: bool = False,
    order: str = "paper",
    data_tolerance: object = None,
) -> Verdict:
    """Accept any valid Kalman transformation of `system`, and reject any other with reasons.

    `tolerance` defaults to what the digits of T suggest, and is never looser than 1e-8. `order` is
    "paper" (cō, c̄o, co, c̄ō) or "triangular" (cō, co, c̄ō, c̄o). `data_tolerance` is the
    `tolerance` with which `decompose` establishes the truth; 0 takes rounded data literally.

    `verify(system, trace)` judges a trace, and names the first step that departs.
    """
    answer: Mapping[str, object] = {"dimensions": dimensions, "T": T}
    if T is None and isinstance(dimensions, Mapping) and is_trace(dimensions):
        answer = dimensions
    return _judge(system, answer, tolerance, require_orthogonal, order, data_tolerance)


def verify_answer(
    system: System,
    answer: FilePath | Mapping[str, object],
    *,
    tolerance: object = None,
    require_orthogonal: bool = False,
    order: str = "paper",
    data_tolerance: object = None,
) -> Verdict:
    """`verify` for a file or dictionary with `dimensions` and `T`, or with a trace.

    A saved result's other claims are recomputed too, and its stored bounds are ignored.
    """
    if not isinstance(answer, Mapping):
        with located("standard input" if answer == "-" else str(answer)):
            answer = unpacked(read_document(answer))
    return _judge(system, answer, tolerance, require_orthogonal, order, data_tolerance)


def _judge(
    system: System,
    document: Mapping[str, object],
    tolerance: object,
    require_orthogonal: bool,
    order: str,
    data_tolerance: object,
) -> Verdict:
    """The steps come first, if there are any, since they tell where T went wrong."""
    checked_system(system)
    if order not in ORDERS:
        raise InputError(f"order must be 'paper' or 'triangular', not {quote(order)}")
    inner = document.get("trace")
    trace = inner if isinstance(inner, Mapping) and is_trace(inner) else document
    if is_trace(trace):
        verdict = judge_trace(system, trace, tolerance, data_tolerance)
        if not verdict or "T" not in document:
            return verdict
    return judge_transformation(
        system, document, tolerance, require_orthogonal, order, data_tolerance
    )
