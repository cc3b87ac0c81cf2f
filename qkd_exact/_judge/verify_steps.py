"""Judging one step of another implementation, to find where it goes wrong."""

import numpy as np
from flint import arb, fmpq

from .. import steps
from .._base import limits
from .._base.errors import InputError, quote
from .._base.layout import Array
from .._base.numbers import estimate, mapped, times_powers, to_ball
from .._base.precision import bits_for, digits_for, working_bits
from .._certificate.norms import norm, norm_below, ratio
from .._model.system import System, checked_system, frame_of
from .._scalars.reals import ball
from .angles import Standard
from .answers import Answer, read_answer
from .rivals import rivals
from .subspaces import subspace_failure
from .truth import SUBSPACES, Truth, bits_to_judge, digits_below
from .verdict import Reason, Verdict, exceeded

_GRAMIANS = {
    "observability": steps.observability_gramian,
    "controllability": steps.controllability_gramian,
}


def verify_gramian(
    system: System,
    W: object,
    t: object,
    s: object,
    *,
    kind: str = "observability",
    tolerance: object = None,
) -> Verdict:
    """Compare W with W_o(t, s), or with W_c(t, s) for `kind="controllability"`.

    The norms are taken in balanced units.
    """
    if not isinstance(kind, str) or kind not in _GRAMIANS:
        raise InputError(f"kind must be 'observability' or 'controllability', not {quote(kind)}")
    answer = read_answer(W, "W")
    allowed = answer.tolerance(tolerance)
    failure = gramian_failure(checked_system(system), answer, (t, s), kind, allowed)
    with working_bits(64):
        return Verdict((failure,) if failure else (), estimate(arb(allowed)))


def gramian_failure(
    system: System, answer: Answer, interval: tuple[object, object], kind: str, allowed: fmpq
) -> Reason | None:
    size, frame = 2 * system.modes, frame_of(system)
    if answer.fault or (answer.entries.shape != (size, size) and size):
        return Reason("shape", answer.fault or f"W must be {size}×{size}")
    if not size:
        return None
    digits = min(digits_below(allowed) + digits_for(2 * frame.spread), limits.DIGITS)
    true = mapped(to_ball, np.array(_GRAMIANS[kind](system, *interval, digits).W.tolist()))
    units = frame.units if kind == "observability" else -frame.units
    with working_bits(bits_for(digits)):
        given = mapped(ball, answer.entries)
        title = f"W is not the {kind} Gramian"
        return departure("gramian", title, given, true, units + units[:, None], arb(allowed))


def departure(
    name: str, title: str, given: Array, true: Array, exponents: Array, limit: arb
) -> Reason | None:
    """Compare two matrices in norm, after each entry is multiplied by 2^exponent."""
    errors, true = (times_powers(x, exponents) for x in (given - true, true))
    if (error := ratio(norm(errors), norm_below(true))) <= limit:
        return None
    row, column = np.unravel_index(np.argmax(mapped(arb.abs_upper, errors)), true.shape)
    return exceeded(name, f"{title}, worst at [{row}][{column}]: it is off by", None, error, limit)


def verify_subspace(
    system: System,
    name: str,
    basis: object,
    *,
    tolerance: object = None,
    data_tolerance: object = None,
) -> Verdict:
    """Judge columns that should span a subspace. They must be independent, but not orthonormal.

    `name` is "unobservable" (Im U2), "observable" (Im U1), "controllable", or a block: "conjugate",
    "qnd", "co" or "df". The last three are the orthogonal complements of docs/method.md.
    """
    if not isinstance(name, str) or name not in SUBSPACES:
        raise InputError(f"name must be one of {', '.join(SUBSPACES)}, not {quote(name)}")
    answer = read_answer(basis, "basis")
    allowed = answer.tolerance(tolerance)
    truth = Truth(system, allowed, data_tolerance)
    bits = 64 if answer.fault else bits_to_judge(system, answer.entries, allowed)
    with working_bits(bits + truth.guard):
        standard = Standard.of(answer, allowed)
        failure = subspace_failure(truth, name, answer, standard, lenient=tolerance is None)
        limit = estimate(standard.limit)
    failures = (failure,) if failure else ()
    return Verdict(failures, limit, truth.dimensions, None, truth.orthogonal, rivals(truth))
