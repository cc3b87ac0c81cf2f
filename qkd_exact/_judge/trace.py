"""Judging a trace step by step, up to the first step that departs from the truth."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from flint import arb, fmpq

from .._base import limits
from .._base.errors import InputError
from .._base.layout import BLOCKS, Array, Dimensions, times_j
from .._base.numbers import ball_matrix, dot, estimate, mapped
from .._base.precision import working_bits
from .._certificate.norms import norm, orthogonal_defect, unit
from .._model.system import System
from .._numerics.eigen import symmetric_eigen
from .._scalars.reals import ball
from ..steps._common import real_number
from .angles import Standard
from .checks import symplectic_failures
from .dynamics import departure, true_exponential, true_gramian
from .leeway import open_angle, rounded_rate
from .rivals import rivals
from .subspaces import subspace_failure
from .trace_reading import Step, read_given_trace
from .truth import Truth, bits_to_judge
from .verdict import Reason, Verdict, exceeded

Failures = Iterator[Reason | None]
_SPLIT = ("observable", "unobservable")
_UNSCALED = np.zeros((1, 1), dtype=int)


def judge_trace(
    system: System, document: Mapping[str, object], tolerance: object, data_tolerance: object
) -> Verdict:
    given = read_given_trace(document, tolerance)
    tolerances = [step.tolerance for step in given.steps.values()]
    truth = Truth(system, min(tolerances), data_tolerance)
    judge = _StepJudge(truth, given.horizon, min(tolerances), lenient=tolerance is None)
    passed: list[str] = []
    failures: tuple[Reason, ...] = ()
    for name, step in given.steps.items():
        if failures := judge.failures(name, step):
            break
        passed.append(name)
    notes = [f"Steps that agree: {', '.join(passed)}."] if passed and not failures else []
    if given.unknown:
        notes.append(f"Not part of a trace, and not judged: {', '.join(given.unknown[:10])}.")
    with working_bits(64):
        limit = estimate(arb(step.tolerance if failures else max(tolerances)))
    notes += rivals(truth)
    first = name if failures else None
    return Verdict(failures, limit, truth.dimensions, None, truth.orthogonal, tuple(notes), first)


class _StepJudge:
    """Each step is held against the truth, and not against the steps before it."""

    def __init__(self, truth: Truth, horizon: object, finest: fmpq, lenient: bool) -> None:
        self.truth, self.finest, self.lenient = truth, finest, lenient
        self.system, self.size = truth.system, 2 * truth.system.modes
        self.has_horizon = horizon is not None
        self.horizon = truth.frame.clock if horizon is None else horizon
        self.U1: Array | None = None

    def failures(self, name: str, step: Step) -> tuple[Reason, ...]:
        shapes = self._shapes(name)
        for key, answer in step.matrices.items():
            rows, columns = shapes.get(key, answer.entries.shape)
            found = answer.entries.shape
            if answer.fault:
                return (Reason("entries", answer.fault, key),)
            if found != (rows, columns) and (
                min(rows, columns) > 1 or np.prod(found) != rows * columns
            ):
                message = f"{key} must be {rows}×{columns}, but it is {found[0]}×{found[1]}"
                return (*filter(None, self._rank(step)), Reason("shape", message, key))
        bits = [bits_to_judge(self.system, x.entries, self.finest) for x in step.matrices.values()]
        with working_bits(max(bits, default=64) + self.truth.guard):
            given = {
                key: mapped(ball, x.entries).reshape(shapes[key])
                for key, x in step.matrices.items()
            }
            kind, _, block = name.partition("_schmidt_")
            checks = {
                "exponential": self._exponential,
                "gramian": self._gramian,
                "svd": self._svd,
                "eigen": self._eigen,
                "subspaces": self._subspaces,
            }
            results = self._pairs(step, given, block) if block else checks[kind](step, given)
            return tuple(filter(None, results)) if self.size else ()

    def _shapes(self, name: str) -> dict[str, tuple[int, int]]:
        size, width = self.size, self.truth.dimension
        rank = width("observable")
        widths = dict.fromkeys(("E", "W", "U", "V"), size) | {"U1": rank, "U2": size - rank}
        widths |= {block: width(block) for block in BLOCKS}
        widths["basis"] = widths.get(name.rpartition("_")[2], 0)
        shapes = {key: (size, columns) for key, columns in widths.items()}
        return shapes | {"values": (1, size if name == "svd" else rank), "vectors": (rank, rank)}

    def _limit(self, step: Step) -> arb:
        """For E and W, which may be those of a system within the rounding of the data."""
        limit = arb(step.tolerance).mid()
        if self.truth.nearby is None or not self.lenient:
            return limit
        periods = abs(ball(real_number(self.horizon, "horizon"))) * rounded_rate(self.truth)
        return max(limit, (arb(self.truth.nearby) * self.size * (1 + periods)).mid())

    def _timed(self, reason: Reason | None) -> Reason | None:
        if reason and not self.has_horizon:
            raise InputError("the trace needs the key horizon, unless it has the default one")
        return reason

    @cached_property
    def _W(self) -> Array:
        return true_gramian(self.system, (0, self.horizon), "observability", self.finest)

    def _exponential(self, step: Step, given: Mapping[str, Array]) -> Failures:
        true, units = (
            true_exponential(self.system, self.horizon, self.finest),
            self.truth.frame.units,
        )
        title, exponents = "E is not e^(F·horizon)", units - units[:, None]
        yield self._timed(
            departure("exponential", title, given["E"], true, exponents, self._limit(step))
        )

    def _gramian(self, step: Step, given: Mapping[str, Array]) -> Failures:
        title, units = "W is not the observability Gramian", self.truth.frame.units
        exponents = units + units[:, None]
        yield self._timed(
            departure("gramian", title, given["W"], self._W, exponents, self._limit(step))
        )

    def _rank(self, step: Step) -> Failures:
        rank = self.truth.dimension("observable")
        if step.rank is not None:
            found = limits.whole_number(step.rank, "step svd: rank", 0, 2 * limits.MODES)
            if found != rank:
                yield Reason("rank", f"the rank is {rank} ({self.truth.status}), not {found}")

    def _svd(self, step: Step, given: Mapping[str, Array]) -> Failures:
        yield from self._rank(step)
        rank = self.truth.dimension("observable")
        for key in [key for key in ("U1", "U2", "U", "V") if key in given]:
            yield _not_orthonormal(key, given[key], step)
            # W is symmetric, so V splits as U does.
            parts = {"U1": [slice(None), None], "U2": [None, slice(None)]}.get(key)
            for name, part in zip(_SPLIT, parts or (slice(rank), slice(rank, None)), strict=True):
                if part is not None:
                    yield self._span(step, key, name, given[key].shape, part)
        if "U1" in given or "U" in given:
            self.U1 = given["U1"] if "U1" in given else given["U"][:, :rank]
        if "values" in given:
            values, limit = given["values"], self._limit(step)
            true = np.array([symmetric_eigen(ball_matrix(self._W))[0][::-1]], dtype=object)
            title = "values are not the singular values, in descending order"
            yield self._timed(departure("values", title, values, true, _UNSCALED, limit))
            if "U" in given:
                product = dot(given["U"] * values, given.get("V", given["U"]).T)
                title = "U·diag(values)·Vᵀ is not W"
                yield departure("product", title, product, self._W, _UNSCALED, limit)

    def _span(
        self, step: Step, key: str, name: str, shape: tuple[int, ...], part: slice = slice(None)
    ) -> Reason | None:
        answer = step.matrices[key]
        answer = answer._replace(entries=answer.entries.reshape(shape)[:, part])
        standard = Standard.of(answer, step.tolerance)
        reason = subspace_failure(self.truth, name, answer, standard, self.lenient)
        return reason and reason._replace(message=f"in {key}, {reason.message}")

    def _eigen(self, step: Step, given: Mapping[str, Array]) -> Failures:
        seen = unit(self.size) - self.truth.span("unobservable", balanced=False).projector
        pairing, rank = dot(seen, times_j(seen)), self.truth.dimension("observable")
        squares = symmetric_eigen(ball_matrix(dot(pairing.T, pairing)))[0][self.size - rank :]
        true = np.array(squares, dtype=object)
        limit = max(arb(step.tolerance).mid(), open_angle(self.truth) * self.lenient) * self.size
        values = given["values"].ravel() if "values" in given else true
        if not (error := norm(np.array(sorted(values), dtype=object) - true)) <= limit:
            message = "values are not the squared cosines c²: they are off by"
            yield exceeded("values", message, None, error, limit)
        if "vectors" in given:
            yield _not_orthonormal("vectors", vectors := given["vectors"], step)
            if self.U1 is not None:
                K = dot(self.U1.T, times_j(self.U1))
                image = dot(K.T, dot(K, vectors))
                if "values" not in given:
                    values = np.diagonal(dot(vectors.T, image))
                if not (error := norm(image - vectors * values)) <= limit:
                    message = "vectors do not diagonalize KᵀK, for K = U1ᵀJU1: the residual is"
                    yield exceeded("vectors", message, None, error, limit)

    def _subspaces(self, step: Step, given: Mapping[str, Array]) -> Failures:
        for block, basis in given.items():
            yield self._span(step, block, block, basis.shape)

    def _pairs(self, step: Step, given: Mapping[str, Array], block: str) -> Failures:
        basis = given["basis"]
        yield self._span(step, "basis", block, basis.shape)
        if block == "qnd":
            yield _not_orthonormal("basis", basis, step)
            return
        pairs = Dimensions(0, 0, 0)._replace(**{block: basis.shape[1] // 2})
        standard = Standard.of(step.matrices["basis"], step.tolerance)
        yield from symplectic_failures(self.truth.frame, basis, pairs, standard)


def _not_orthonormal(key: str, columns: Array, step: Step) -> Reason | None:
    defect, limit = orthogonal_defect(columns), arb(step.tolerance) * len(columns)
    message = f"the columns of {key} are not orthonormal: they are off by"
    return None if defect <= limit else exceeded("orthogonal", message, key, defect, limit)
