"""Judging somebody else's dimensions and T."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from flint import arb, fmpq

from .._base.errors import InputError, quote
from .._base.files import FilePath
from .._base.layout import (
    BLOCKS,
    TRIANGULAR_BLOCKS,
    UNOBSERVABLE,
    Array,
    Dimensions,
    block_columns,
    block_slices,
    kalman_pairs,
    times_j,
    times_j_bar,
)
from .._base.numbers import estimate, mapped, rounded_up
from .._base.precision import working_bits
from .._certificate.backward import invariance_defect
from .._certificate.norms import dot, norm, orthogonal_defect, unit
from .._certificate.residuals import residual_bounds
from .._model.decoding import read_document
from .._model.reals import ball
from .._model.scope import located
from .._model.system import System, checked_system
from .._solvers.assembly import system_balls
from .._solvers.storage import RESULT_FORMAT, read_dimensions, unpacked
from .answers import LOOSEST_DIGITS, read_answer
from .claims import claimed_digits, false_claims
from .truth import Truth
from .verdict import Reason, Verdict

ORDERS = ("paper", "triangular")
# What the leading columns must span. With TᵀJT = J̄, that is all that the zero blocks ask.
_SPANS = (
    ("conjugate", ("conjugate",), "R_cō"),
    ("unobservable", UNOBSERVABLE, "the unobservable subspace"),
    ("controllable", ("conjugate", "co"), "the controllable subspace"),
)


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
            failures += _symplectic_failures(balls, dimensions, limit)
            if dimensions == truth.dimensions:
                failures += _span_failures(truth, T, limit)
            if failures:
                failures += _zero_block_failures(system, balls, dimensions, limit)
            defect = orthogonal_defect(balls)
            verdict = replace(verdict, orthogonal=bool(defect <= limit * max(size, 1)))
            if not verdict.orthogonal and (
                require_orthogonal or document.get("orthogonal") is True
            ):
                none = "" if truth.orthogonal else " (none is, for this system)"
                message = f"T is not orthogonal{none}; ‖TᵀT − I‖"
                failures.append(_exceeded("orthogonal", message, None, defect, limit * size))
            if is_result and not failures:
                failures += false_claims(document, truth, balls, limit)
    return replace(verdict, failures=tuple(failures))


def _exceeded(name: str, message: str, block: str | None, size: arb, limit: arb) -> Reason:
    return Reason(name, message, block, rounded_up(size), estimate(limit))


def _symplectic_failures(T: Array, dimensions: Dimensions, limit: arb) -> Iterator[Reason]:
    """Entry by entry, after giving conjugate columns equal lengths, which keeps T valid.

    Long columns may have larger errors, but never so large that they could hide a wrong entry.
    """
    lengths = np.array([norm(column) for column in T.T], dtype=object)
    scales = np.full(len(T), arb(1), dtype=object)
    for q, p in kalman_pairs(dimensions):
        if lengths[q] > 0 and lengths[p] > 0:
            scales[q] = (lengths[p] / lengths[q]).sqrt()
            scales[p] = 1 / scales[q]
    errors = (dot(T.T, times_j(T)) - times_j_bar(dimensions, unit(len(T)))) * np.outer(
        scales, scales
    )
    cap = max(limit, (arb(10) ** -LOOSEST_DIGITS).mid())
    lengths *= scales
    limits = mapped(lambda x: min((2 * limit * x).mid(), cap), np.outer(lengths, lengths))
    at = block_slices(dimensions)
    for k, row in enumerate(BLOCKS):
        for column in BLOCKS[k:]:
            pairs = zip(
                errors[at[row], at[column]].flat, limits[at[row], at[column]].flat, strict=True
            )
            excess = [(x.abs_upper(), most) for x, most in pairs if not x.abs_upper() <= most]
            if excess:
                message = f"T is not symplectic: block ({row}, {column}) of TᵀJT is off by"
                yield _exceeded("symplectic", message, f"{row},{column}", *max(excess))


def _span_failures(truth: Truth, T: Array, limit: arb) -> Iterator[Reason]:
    failures = []
    for name, blocks, title in _SPANS:
        columns = T[:, block_columns(truth.dimensions, blocks)]
        if (
            0 < columns.shape[1] < len(T)
            and not (sine := truth.angle(name, columns, limit)) <= limit
        ):
            message = f"the {' and '.join(blocks)} columns miss {title}, at an angle of"
            failures.append(_exceeded("subspace", message, name, sine, limit))
    # Rounded data leaves its subspaces open: any that a system near enough has is right.
    if failures and truth.nearby is not None:
        given, hidden = system_balls(truth.system), block_columns(truth.dimensions, UNOBSERVABLE)
        data = truth.system._data
        floor = arb(truth.nearby).mid()
        basis = mapped(ball, T[:, hidden])
        defect = invariance_defect(
            given["H"], given["C"], basis, data.units, data.h_from_drift, floor
        )
        if defect <= floor:
            return
    yield from failures


def _zero_block_failures(
    system: System, T: Array, dimensions: Dimensions, limit: arb
) -> Iterator[Reason]:
    """Where the damage shows. These explain a rejection, and never cause or prevent one."""
    bounds = residual_bounds(system_balls(system), {"T": T}, dimensions, False)
    scale = limit * max((norm(column) for column in T.T), default=arb(1)) ** 2
    for name, bound in bounds.items():
        if name[0] in "CH" and not bound <= scale:
            message = (
                f"block ({name[2:-1].replace(',', ', ')}) of the transformed {name[0]} is not zero"
            )
            yield _exceeded("zero block", f"{message}; its relative size", name, bound, scale)
