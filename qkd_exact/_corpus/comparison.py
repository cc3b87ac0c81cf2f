"""One system by every route: do they agree, and if not, is that float64's right?"""

from collections.abc import Callable, Sequence

import numpy as np
from flint import arb

from .._base.errors import UndecidedError
from .._base.layout import UNOBSERVABLE, Array, Dimensions, block_columns
from .._base.numbers import dot, mapped
from .._base.precision import working_bits
from .._certificate.norms import norm, pseudo_inverse
from .._judge.verify import verify
from .._model.system import System, frame_of
from .._solvers.fast import solve_float64
from .._solvers.nearby import certified_float64
from .._solvers.precise import solve
from .._solvers.solution import Solution
from .cases import is_beyond_float64
from .scripts import REFERENCE_DIGITS

# From best to worst.
RESULTS = ("agree", "differs", "undecided", "wrong")
# For the angles, and for T relative to its condition number.
_AGREEMENT = 1e-8
# A carrier amplifies the rounding of the data up to 10⁹ times on its way to N.
_ROUNDED_AGREEMENT = 1e-5
_BITS = 512


def compare_paths(
    system: System,
    dimensions: Dimensions,
    orthogonal: bool,
    T: list[list[str]] | None = None,
    methods: Sequence[str] = (),
) -> tuple[str, str]:
    """ "agree", "differs", "undecided" or "wrong", and why.

    `dimensions`, `orthogonal` and `T` are the known truth. Each of `methods` must give the T of
    the default one.
    """
    reference = solve(system, REFERENCE_DIGITS)
    if (reference.dimensions, reference.orthogonal) != (dimensions, orthogonal):
        return "wrong", f"the reference finds {_structure(reference)}, not {dimensions}"
    outcomes = [_attempted(x, _compare_method, reference, x) for x in methods]
    if system.rounded:
        assert T is not None, "rounded cases come with the T of their model"
        outcomes.append(_attempted("float64", _compare_rounded, reference, np.array(T)))
    elif T is not None and not _t_error(reference, np.array(T)) <= 10.0 ** (2 - REFERENCE_DIGITS):
        return "wrong", "the reference's T is not the stored one"
    else:
        outcomes.append(_attempted("float64", _compare_exact, reference))
    return max(outcomes, key=lambda outcome: RESULTS.index(outcome[0]))


def _attempted(
    route: str, compare: Callable[..., tuple[str, str]], *arguments: object
) -> tuple[str, str]:
    """One route that is undecided must not keep another from being found wrong."""
    try:
        return compare(*arguments)
    except UndecidedError as error:
        return "undecided", f"{route}: {error}"


def _compare_method(reference: Solution, method: str) -> tuple[str, str]:
    other = solve(reference.system, REFERENCE_DIGITS, method=method)
    if _structure(other) != _structure(reference):
        return "wrong", f"{method!r} finds {_structure(other)}, not {_structure(reference)}"
    with working_bits(_BITS):
        error = norm(other.stored.balls("T") - reference.stored.balls("T"))
        if not error <= arb(10) ** -REFERENCE_DIGITS:
            return "wrong", f"the T of {method!r} is off by {float(error):.1e}"
    return "agree", ""


def _compare_exact(reference: Solution) -> tuple[str, str]:
    system = reference.system
    fast = solve_float64(system)
    difference = _difference(fast, reference)
    if difference is None:
        return "agree", ""
    if _degeneracy(fast) < _degeneracy(reference):
        return "wrong", f"{difference}, which misses true structure"
    if not is_beyond_float64(reference):
        return "wrong", f"{difference}, on data that float64 can settle"
    try:
        certified = certified_float64(system)
    except UndecidedError as error:
        return "wrong", f"{difference}, and is not certified: {error}"
    if (
        _structure(certified) != _structure(fast)
        or _angle(certified, fast.stored.entries["T"]) > _AGREEMENT
    ):
        return "wrong", f"{difference}, and is not the certified answer"
    return "differs", difference


def _compare_rounded(reference: Solution, T: Array) -> tuple[str, str]:
    """Each path answers for a nearby system of its own, so each is held against the model."""
    fast = solve_float64(reference.system)
    if _structure(fast) != _structure(reference):
        return "wrong", f"float64 finds {_structure(fast)}, not {_structure(reference)}"
    for name, result in (("the reference", reference), ("float64", fast)):
        if not (angle := _angle(result, T, balanced=True)) <= _ROUNDED_AGREEMENT:
            return "wrong", f"{name}'s subspaces are off the model's by {angle:.1e}"
    if not (verdict := verify(fast.system, fast.dimensions, fast.stored.entries["T"])):
        return "wrong", f"verify rejects float64's answer: {verdict.reasons[0]}"
    return "agree", ""


def _structure(result: Solution) -> str:
    return f"{result.dimensions}{'' if result.orthogonal else ' with no orthogonal T'}"


def _degeneracy(result: Solution) -> tuple[int, int, bool]:
    """Rounding may hide more than is truly hidden, but never less."""
    _, df, qnd = result.dimensions
    return 2 * df + qnd, qnd, result.orthogonal


def _difference(fast: Solution, reference: Solution) -> str | None:
    if _structure(fast) != _structure(reference):
        return f"float64 finds {_structure(fast)}, not {_structure(reference)}"
    if not (angle := _angle(reference, fast.stored.entries["T"])) <= _AGREEMENT:
        return f"float64's subspaces are off by {angle:.1e}"
    if not (error := _t_error(reference, fast.stored.entries["T"])) <= _AGREEMENT:
        return f"float64's T is off by {error:.1e}"
    return None


def _t_error(reference: Solution, T: Array) -> float:
    with working_bits(_BITS):
        error = norm(reference.stored.balls("T") - mapped(arb, T))
        return float(error / reference.stored.balls("condition")[0, 0])


def _angle(result: Solution, T: Array, balanced: bool = False) -> float:
    """The larger of the angles between the two N and between the two R_cō."""
    angles = []
    with working_bits(_BITS):
        both = [result.stored.balls("T"), mapped(arb, T)]
        if balanced:
            both = [frame_of(result.system).states(x) for x in both]
        for blocks in (UNOBSERVABLE, ("conjugate",)):
            X, Y = (mapped(arb.mid, x[:, block_columns(result.dimensions, blocks)]) for x in both)
            sine = norm(dot(Y - dot(X, dot(pseudo_inverse(X), Y)), pseudo_inverse(Y)))
            angles.append(float(sine) if sine.is_finite() else 1.0)
    return max(angles)
