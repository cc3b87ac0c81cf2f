"""Judging somebody else's dimensions and T."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from flint import arb, fmpq

from .._base.errors import InputError, located, quote
from .._base.files import FilePath
from .._base.layout import TRIANGULAR_BLOCKS, block_columns
from .._base.numbers import estimate, mapped
from .._base.precision import working_bits
from .._certificate.norms import orthogonal_defect
from .._files.decoding import read_document
from .._model.system import System, checked_system
from .._result.storage import RESULT_FORMAT, read_dimensions, unpacked
from .._scalars.reals import ball
from .answers import read_answer
from .checks import span_failures, symplectic_failures, zero_block_failures
from .claims import claimed_digits, false_claims
from .truth import Truth
from .verdict import Reason, Verdict, exceeded

ORDERS = ("paper", "triangular")


def verify(
    system: System,
    dimensions: Any,
    T: Any,
    *,
    tolerance: Any = None,
    require_orthogonal: bool = False,
    order: str = "paper",
    data_tolerance: Any = None,
) -> Verdict:
    """Accept any valid Kalman transformation of `system`, and reject any other with reasons.

    `tolerance` defaults to what the digits of T suggest, and is never looser than 1e-8. `order` is
    "paper" (cō, c̄o, co, c̄ō) or "triangular" (cō, co, c̄ō, c̄o). `data_tolerance` is the
    `tolerance` with which `decompose` establishes the truth; 0 takes rounded data literally.
    """
    answer = {"dimensions": dimensions, "T": T}
    return _judge(system, answer, tolerance, require_orthogonal, order, data_tolerance)


def verify_answer(
    system: System,
    answer: FilePath | Mapping[str, Any],
    *,
    tolerance: Any = None,
    require_orthogonal: bool = False,
    order: str = "paper",
    data_tolerance: Any = None,
) -> Verdict:
    """`verify` for a file or dictionary with `dimensions` and `T`.

    A saved result's other claims are recomputed too, and its stored bounds are ignored.
    """
    if not isinstance(answer, Mapping):
        with located("standard input" if answer == "-" else str(answer)):
            answer = unpacked(read_document(answer))
    return _judge(system, answer, tolerance, require_orthogonal, order, data_tolerance)


def _judge(
    system: System,
    document: Mapping[str, Any],
    tolerance: Any,
    require_orthogonal: bool,
    order: str,
    data_tolerance: Any,
) -> Verdict:
    checked_system(system)
    if order not in ORDERS:
        raise InputError(f"order must be 'paper' or 'triangular', not {quote(order)}")
    dimensions, answer = (
        read_dimensions(document.get("dimensions")),
        read_answer(document.get("T"), "T"),
    )
    allowed = answer.tolerance(tolerance)
    is_result = isinstance(document.get("format"), str) and document["format"] == RESULT_FORMAT
    if is_result and tolerance is None:
        allowed = min(allowed, fmpq(1, 10) ** (claimed_digits(document) - 1))
    truth = Truth(system, allowed, data_tolerance)
    with working_bits(64):
        verdict = Verdict((), estimate(arb(allowed)), truth.dimensions, None, truth.orthogonal)

    failures = []
    if dimensions != truth.dimensions:
        message = f"the dimensions are {truth.dimensions} ({truth.status}), not {dimensions}"
        if is_result and (document.get("tolerance") is None) != (truth.nearby is None):
            message += "; if the result was made with a tolerance, give it as the data tolerance"
        failures.append(Reason("dimensions", message))
    size, T = 2 * system.modes, answer.entries
    if answer.fault:
        failures.append(Reason("entries", answer.fault))
    elif T.shape != (size, size) and (size or T.size):
        failures.append(
            Reason("shape", f"T must be {size}×{size}, but it is {len(T)}×{T.shape[1]}")
        )
    elif sum(dimensions) == system.modes:
        T = T.reshape(size, size)
        if order == "triangular":
            T = T[:, np.argsort(block_columns(dimensions, TRIANGULAR_BLOCKS))]
        with working_bits(truth.bits_for(T)):
            limit, balls = arb(allowed).mid(), mapped(ball, T)
            failures += symplectic_failures(balls, dimensions, limit)
            if dimensions == truth.dimensions:
                failures += span_failures(truth, T, limit)
            if failures:
                failures += zero_block_failures(system, balls, dimensions, limit)
            defect = orthogonal_defect(balls)
            verdict = replace(verdict, orthogonal=bool(defect <= limit * max(size, 1)))
            if not verdict.orthogonal and (
                require_orthogonal or document.get("orthogonal") is True
            ):
                none = "" if truth.orthogonal else " (none is, for this system)"
                message = f"T is not orthogonal{none}: ‖TᵀT − I‖ is"
                failures.append(exceeded("orthogonal", message, None, defect, limit * size))
            if is_result and not failures:
                failures += false_claims(document, truth, balls, limit)
    return replace(verdict, failures=tuple(failures))
