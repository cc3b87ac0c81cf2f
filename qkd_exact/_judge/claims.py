"""The claims of a saved result beyond its dimensions and T, recomputed from the system."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from flint import arb

from .._base import limits
from .._base.errors import quote
from .._base.layout import Array, sharp_bar
from .._base.numbers import ball_matrix, dot, mapped
from .._certificate.norms import norm, norm_below
from .._model.forms import transformed_dynamics
from .._numerics.dense import largest_singular_value
from .._result.storage import MATRIX_KEYS
from .._scalars.reals import ball
from .._solvers.assembly import system_balls
from .answers import read_answer
from .truth import Truth
from .verdict import Reason, exceeded


def claimed_digits(document: Mapping[str, Any]) -> int:
    digits = document.get("digits")
    return 1 if digits is None else limits.whole_number(digits, "digits", 1, limits.WORKING_DIGITS)


def false_claims(
    document: Mapping[str, Any], truth: Truth, T: Array, limit: arb
) -> Iterator[Reason]:
    status = document.get("status", truth.status)
    if not isinstance(status, str) or status not in (truth.status, "nearby"):
        yield Reason("status", f"the status is {quote(truth.status)}, not {quote(status)}")
    if document.get("orthogonal") is False and truth.orthogonal:
        yield Reason("orthogonal", "the result says that no orthogonal T exists, but one does")
    given, dimensions = system_balls(truth.system), truth.dimensions
    true = {"H": dot(T.T, dot(given["H"], T)), "C": dot(given["C"], T), "D": given["D"]}
    true["A"], true["B"] = transformed_dynamics(dimensions, true["H"], true["C"], given["D"], dot)
    h, c, stretch = norm(given["H"]), norm(given["C"]), norm(T)
    scales = {
        "H": h * stretch**2,
        "A": (h + c * c) * stretch**2,
        "B": c * stretch,
        "C": c * stretch,
    }
    claims = {MATRIX_KEYS[key]: (x, scales.get(key, arb(1))) for key, x in true.items()}
    claims["T_inverse"] = sharp_bar(dimensions, T), stretch
    # A nearby result holds the matrices of the nearby system.
    if truth.nearby is not None or status == "nearby":
        limit = max(limit, 100 * arb(truth.nearby or 1e-12).mid())
    for key, (matrix, scale) in claims.items():
        if key in document and (reason := _mismatch(key, document[key], matrix, limit * scale)):
            yield reason
    if "condition_number" in document:
        # The singular values of a symplectic matrix come in reciprocal pairs.
        condition = (largest_singular_value(ball_matrix(T)) if T.size else arb(1)) ** 2
        expected = np.array([[condition]], dtype=object)
        allowed = max(limit, arb(1e-9)) * condition
        if reason := _mismatch("condition_number", document["condition_number"], expected, allowed):
            yield reason


def _mismatch(key: str, value: Any, true: Array, allowed: arb) -> Reason | None:
    answer = read_answer(value, key)
    if answer.fault or answer.entries.size != true.size:
        return Reason("claim", answer.fault or f"{key} has the wrong shape", key)
    error = norm_below(mapped(ball, answer.entries).reshape(true.shape) - true)
    if error <= allowed.abs_upper():
        return None
    return exceeded("claim", f"{key} does not follow from T; it is off by", key, error, allowed)
