"""Judging one step of another implementation, to find where it goes wrong."""

from flint import arb

from .._base.errors import InputError, quote
from .._base.numbers import estimate, mapped
from .._base.precision import bits_for, working_bits
from .._model.system import System, checked_system, frame_of
from .._scalars.reals import ball
from .angles import Standard
from .answers import read_answer
from .dynamics import GRAMIANS, departure, true_gramian
from .rivals import rivals
from .subspaces import is_block_in_other_units, subspace_failure
from .truth import SUBSPACES, Truth, bits_to_judge, digits_below
from .verdict import Reason, Verdict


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
    if not isinstance(kind, str) or kind not in GRAMIANS:
        raise InputError(f"kind must be 'observability' or 'controllability', not {quote(kind)}")
    answer = read_answer(W, "W")
    allowed = answer.tolerance(tolerance)
    size, failure = 2 * checked_system(system).modes, None
    units = frame_of(system).units * (1 if kind == "observability" else -1)
    with working_bits(bits_for(digits_below(allowed))):
        limit = arb(allowed)
        if answer.fault or (answer.entries.shape != (size, size) and size):
            failure = Reason("shape", answer.fault or f"W must be {size}×{size}")
        elif size:
            given, true = mapped(ball, answer.entries), true_gramian(system, (t, s), kind, allowed)
            title = f"W is not the {kind} Gramian"
            failure = departure("gramian", title, given, true, units + units[:, None], limit)
        return Verdict((failure,) if failure else (), estimate(limit))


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
        if failure and is_block_in_other_units(truth, name, answer, standard):
            failure = None
        limit = estimate(standard.limit)
    failures = (failure,) if failure else ()
    return Verdict(failures, limit, truth.dimensions, None, truth.orthogonal, rivals(truth))
