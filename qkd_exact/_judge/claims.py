"""The claims of a saved result beyond its dimensions and T, recomputed from the system."""

from collections.abc import Iterator, Mapping

import numpy as np
from flint import arb

from .._base import limits
from .._base.errors import quote
from .._base.layout import Array, clear_zero_blocks, sharp_bar
from .._base.numbers import ball_matrix, mapped
from .._certificate.norms import norm
from .._certificate.residuals import entry_sizes, transformed
from .._numerics.dense import largest_singular_value
from .._result.storage import MATRIX_KEYS
from .._scalars.reals import ball
from .._solvers.assembly import system_balls
from .angles import Standard
from .answers import read_answer
from .leeway import rotating_rate
from .truth import Truth
from .verdict import Reason, exceeded

_CONDITION_ACCURACY = 1e-9


def claimed_digits(document: Mapping[str, object]) -> int:
    digits = document.get("digits")
    return 1 if digits is None else limits.whole_number(digits, "digits", 1, limits.WORKING_DIGITS)


def false_claims(
    document: Mapping[str, object], truth: Truth, T: Array, standard: Standard
) -> Iterator[Reason]:
    status = document.get("status", truth.status)
    if not isinstance(status, str) or status not in (truth.status, "nearby"):
        yield Reason("status", f"the status is {quote(truth.status)}, not {quote(status)}")
    if document.get("orthogonal") is False and truth.orthogonal:
        yield Reason("orthogonal", "the result says that no orthogonal T exists, but one does")
    for key, true, allowed in _claims(truth, T, standard):
        if key in document and (reason := _mismatch(key, document[key], true, allowed)):
            yield reason


def _claims(truth: Truth, T: Array, standard: Standard) -> Iterator[tuple[str, Array, Array]]:
    """Each key, its true matrix, and the error allowed in each entry."""
    given, dimensions, frame = system_balls(truth.system), truth.dimensions, truth.frame
    true, limit = transformed(given, T, dimensions), standard.limit
    cleared = {key: matrix.copy() for key, matrix in true.items()}
    clear_zero_blocks(dimensions, cleared, arb(0))
    sizes = entry_sizes(frame.states(T), dimensions)
    H, C = frame.hamiltonian(given["H"]), frame.output(given["C"])
    # A carrier excuses its own rounding, and no more.
    rate = limit * rotating_rate(frame, H, C) + min(limit, 100 * standard.rounding) * norm(H)
    allowed = {"H": rate, "A": rate, "B": limit * norm(C), "C": limit * norm(C), "D": limit}
    for key, matrix in true.items():
        # T has been accepted, so a zero block may hold either its residual or zero.
        yield MATRIX_KEYS[key], matrix, sizes[key] * allowed[key] + abs(matrix - cleared[key])
    by_unit = frame.states(np.full((len(T), 1), limit, dtype=object)).T
    yield "T_inverse", sharp_bar(dimensions, T), sizes["B"] * by_unit
    # The singular values of a symplectic matrix come in reciprocal pairs.
    largest = largest_singular_value(ball_matrix(T)) if T.size else arb(1)
    condition = np.array([[largest * largest]], dtype=object)
    yield "condition_number", condition, condition * max(limit, arb(_CONDITION_ACCURACY))


def _mismatch(key: str, value: object, true: Array, allowed: Array) -> Reason | None:
    answer = read_answer(value, key)
    if answer.fault or answer.entries.size != true.size:
        return Reason("claim", answer.fault or f"{key} has the wrong shape", key)
    errors = mapped(arb.abs_lower, mapped(ball, answer.entries).reshape(true.shape) - true)
    pairs = zip(errors.flat, np.broadcast_to(allowed, true.shape).flat, strict=True)
    if excess := [(error, most) for error, most in pairs if not error <= most.abs_upper()]:
        return exceeded("claim", f"{key} does not follow from T; it is off by", key, *max(excess))
    return None
