"""Judging somebody else's dimensions and T."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from flint import fmpq

from .._base.errors import UndecidedError
from .._base.layout import TRIANGULAR_BLOCKS, UNOBSERVABLE, Array, Dimensions, block_columns
from .._base.numbers import estimate, mapped
from .._base.precision import working_bits
from .._certificate.norms import orthogonal_defect
from .._model.system import System, frame_of
from .._result.storage import RESULT_FORMAT, read_dimensions
from .._scalars.reals import ball
from .angles import Standard
from .answers import Answer, read_answer
from .checks import span_failures, symplectic_failures, zero_block_failures
from .claims import claimed_digits, false_claims
from .leeway import is_hidden_nearby
from .rivals import as_float64_reads_it, left_open, near_miss, rivals
from .truth import Truth, bits_to_judge
from .verdict import Reason, Verdict, exceeded

ORDERS = ("paper", "triangular")


def judge_transformation(
    system: System,
    document: Mapping[str, object],
    tolerance: object,
    require_orthogonal: bool,
    order: str,
    data_tolerance: object,
) -> Verdict:
    dimensions = read_dimensions(document.get("dimensions"))
    answer = read_answer(document.get("T"), "T")
    allowed = answer.tolerance(tolerance)
    is_result = isinstance(document.get("format"), str) and document["format"] == RESULT_FORMAT
    if is_result and tolerance is None:
        allowed = min(allowed, fmpq(1, 10) ** (claimed_digits(document) - 1))
    T, faults = _square(answer, system, dimensions, order)
    bits = bits_to_judge(system, T, allowed) if T is not None else 64
    with working_bits(bits):
        standard = Standard.of(answer, allowed)
        verdict = Verdict((), estimate(standard.limit))
        if T is not None:
            faults += symplectic_failures(frame_of(system), mapped(ball, T), dimensions, standard)
    try:
        truth = Truth(system, allowed, data_tolerance)
    except UndecidedError:
        # These make an answer wrong whatever the structure is.
        if faults:
            return replace(verdict, failures=tuple(faults))
        raise
    if is_result and str(document.get("status")) == "nearby":
        truth = as_float64_reads_it(truth, dimensions, allowed)
    verdict = replace(
        verdict,
        dimensions=truth.dimensions,
        orthogonal_exists=truth.orthogonal,
        notes=rivals(truth),
    )
    failures = []
    if dimensions != truth.dimensions:
        message = f"the dimensions are {truth.dimensions} ({truth.status}), not {dimensions}"
        if is_result and (document.get("tolerance") is None) != (truth.nearby is None):
            message += "; if the result was made with a tolerance, give it as the data tolerance"
        failures.append(Reason("dimensions", message))
    failures += faults
    if T is None:
        return replace(verdict, failures=tuple(failures))
    with working_bits(bits + truth.guard):
        balls, limit = mapped(ball, T), standard.limit
        if dimensions == truth.dimensions:
            missed = span_failures(truth, T, standard)
            hidden = balls[:, block_columns(dimensions, UNOBSERVABLE)]
            if not missed or not is_hidden_nearby(truth, hidden):
                failures += missed
            elif not faults:
                verdict = replace(verdict, notes=verdict.notes + left_open(truth, hidden))
        if failures and not faults:
            verdict = replace(verdict, notes=verdict.notes + near_miss(truth, balls, dimensions))
        if failures:
            failures += zero_block_failures(system, balls, dimensions, limit)
        defect = orthogonal_defect(balls)
        verdict = replace(verdict, orthogonal=bool(defect <= limit * max(len(T), 1)))
        if not verdict.orthogonal and (require_orthogonal or document.get("orthogonal") is True):
            none = "" if truth.orthogonal else " (none is, for this system)"
            message = f"T is not orthogonal{none}: ‖TᵀT − I‖ is"
            failures.append(exceeded("orthogonal", message, None, defect, limit * len(T)))
        if is_result and not failures:
            failures += false_claims(document, truth, balls, standard)
    return replace(verdict, failures=tuple(failures))


def _square(
    answer: Answer, system: System, dimensions: Dimensions, order: str
) -> tuple[Array | None, list[Reason]]:
    """T in the paper's order if it can be judged, and otherwise what is wrong with it."""
    size, T = 2 * system.modes, answer.entries
    if answer.fault:
        return None, [Reason("entries", answer.fault)]
    if T.shape != (size, size) and (size or T.size):
        return None, [Reason("shape", f"T must be {size}×{size}, but it is {len(T)}×{T.shape[1]}")]
    if sum(dimensions) != system.modes:
        return None, []
    T = T.reshape(size, size)
    if order == "triangular":
        T = T[:, np.argsort(block_columns(dimensions, TRIANGULAR_BLOCKS))]
    return T, []
