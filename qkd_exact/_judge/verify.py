"""The public verdicts on a whole answer."""

from collections.abc import Mapping

from .._base.errors import located
from .._base.files import FilePath
from .._files.decoding import read_document
from .._model.system import System
from .._result.storage import unpacked
from .transformation import ORDERS, judge_transformation
from .verdict import Verdict

__all__ = ["ORDERS", "verify", "verify_answer"]


def verify(
    system: System,
    dimensions: object,
    T: object,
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
    """
    answer = {"dimensions": dimensions, "T": T}
    return judge_transformation(
        system, answer, tolerance, require_orthogonal, order, data_tolerance
    )


def verify_answer(
    system: System,
    answer: FilePath | Mapping[str, object],
    *,
    tolerance: object = None,
    require_orthogonal: bool = False,
    order: str = "paper",
    data_tolerance: object = None,
) -> Verdict:
    """`verify` for a file or dictionary with `dimensions` and `T`.

    A saved result's other claims are recomputed too, and its stored bounds are ignored.
    """
    if not isinstance(answer, Mapping):
        with located("standard input" if answer == "-" else str(answer)):
            answer = unpacked(read_document(answer))
    return judge_transformation(
        system, answer, tolerance, require_orthogonal, order, data_tolerance
    )
