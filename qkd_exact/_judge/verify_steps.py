"""Judging one step of another implementation, to find where it goes wrong."""

from typing import Any

import numpy as np
from flint import arb

from .. import steps
from .._base import limits
from .._base.errors import InputError, quote
from .._base.numbers import estimate, mapped, to_ball
from .._base.precision import bits_for, working_bits
from .._certificate.norms import norm, norm_below, ratio
from .._model.system import System, checked_system
from .._scalars.reals import ball
from .answers import read_answer
from .truth import SUBSPACES, Truth
from .verdict import Reason, Verdict, exceeded

_GRAMIANS = {
    "observability": steps.observability_gramian,
    "controllability": steps.controllability_gramian,
}


def verify_gramian(
    system: System, W: Any, t: Any, s: Any, *, kind: str = "observability", tolerance: Any = None
) -> Verdict:
    """Compare W with W_o(t, s), or with W_c(t, s) for `kind="controllability"`, in norm."""
    if not isinstance(kind, str) or kind not in _GRAMIANS:
        raise InputError(f"kind must be 'observability' or 'controllability', not {quote(kind)}")
    size, answer = 2 * checked_system(system).modes, read_answer(W, "W")
    allowed = answer.tolerance(tolerance)
    digits = min(len(str(allowed.q)) + 5, limits.DIGITS)
    failures = []
    with working_bits(bits_for(digits + 10)):
        limit = estimate(arb(allowed))
        if answer.fault or (answer.entries.shape != (size, size) and size):
            failures.append(Reason("shape", answer.fault or f"W must be {size}×{size}"))
        elif size:
            true = mapped(to_ball, np.array(_GRAMIANS[kind](system, t, s, digits).W.tolist()))
            errors = mapped(ball, answer.entries) - true
            if not (error := ratio(norm(errors), norm_below(true))) <= arb(allowed):
                row, column = np.unravel_index(np.argmax(mapped(arb.abs_upper, errors)), true.shape)
                message = f"W is not the {kind} Gramian, worst at [{row}][{column}]: it is off by"
                failures.append(exceeded("gramian", message, None, error, arb(allowed)))
    return Verdict(tuple(failures), limit)


def verify_subspace(
    system: System, name: str, basis: Any, *, tolerance: Any = None, data_tolerance: Any = None
) -> Verdict:
    """Judge columns that should span a subspace. They need not be orthonormal.

    `name` is "unobservable" (Im U2), "observable" (Im U1), "controllable", or a block: "conjugate",
    "qnd", "co" or "df". The last three are the orthogonal complements of docs/method.md.
    """
    if not isinstance(name, str) or name not in SUBSPACES:
        raise InputError(f"name must be one of {', '.join(SUBSPACES)}, not {quote(name)}")
    answer = read_answer(basis, "basis")
    allowed = answer.tolerance(tolerance)
    truth, columns = Truth(system, allowed, data_tolerance), answer.entries
    size, width = 2 * system.modes, truth.dimension(name)
    if columns.shape == (1, size):
        columns = columns.T
    with working_bits(64):
        # Rounded data fixes a subspace less well than an answer's digits may suggest.
        floor = 0 if truth.nearby is None or tolerance is not None else truth.nearby * 1000
        limit = max(arb(allowed).mid(), arb(floor).mid())
    failures = []
    if answer.fault:
        failures.append(Reason("entries", answer.fault))
    elif columns.shape != (size, width) and (width or columns.size):
        message = f"a basis of {name} is {size}×{width}, not {len(columns)}×{columns.shape[1]}"
        failures.append(Reason("dimensions", message, name))
    elif width:
        with working_bits(truth.bits_for(columns)):
            if not (sine := truth.angle(name, columns, limit)) <= limit:
                message = f"the columns do not span {name}; they miss it at an angle of"
                failures.append(exceeded("subspace", message, name, sine, limit))
    return Verdict(tuple(failures), estimate(limit), truth.dimensions, None, truth.orthogonal)
