"""Test cases: a system with its true structure and reference values."""

import random
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import arb

from .._base.errors import InputError, quote, suggestion
from .._base.layout import UNOBSERVABLE, Dimensions, block_columns
from .._base.numbers import ball_matrix, decimal_text, mapped
from .._base.precision import working_bits
from .._exact.structure import prove_structure
from .._files.systems import load
from .._model.system import System, frame_of
from .._numerics.cholesky import orthonormalized
from .._numerics.dense import frobenius, multiply, shifted
from .._numerics.dynamics import balanced_pair
from .._numerics.modes import modes_by_visibility, real_span
from .._solvers.precise import solve
from .._solvers.solution import Solution
from .families import FAMILIES
from .models import Document
from .planting import Planted
from .scripts import REFERENCE_DIGITS, Rounded

# What float64 is expected to settle; docs/oracle.md gives the reasons.
_LEAST_VISIBILITY = 1e-10
_LARGEST_AMPLIFICATION = 1e6
_LEAST_OVERLAP = 1e-6
_LARGEST_CONDITION = 1e4
_BITS = 256
# A released case keeps its mark, although balancing along the chain brings it within float64.
_MARKED_ON_RELEASE = ("non-normal-13",)


@dataclass(frozen=True, repr=False)
class Case:
    """`document` is the system as matrices, and `model` as operators if it has that form.

    In the "float-" families the document is rounded, and the truth is that of the model behind it.
    `T` and `condition_number` are decimal strings; `catches` names the mistake that it catches.
    """

    name: str
    family: str
    catches: str
    document: Document
    model: Document | None
    dimensions: Dimensions
    orthogonal: bool
    beyond_float64: bool
    condition_number: str
    T: list[list[str]]

    @cached_property
    def system(self) -> System:
        return load(self.document)

    @property
    def modes(self) -> int:
        return sum(self.dimensions)

    def __repr__(self) -> str:
        return f"<Case {self.name}: {self.dimensions}>"


def check_family(family: object) -> None:
    if not isinstance(family, str) or family not in FAMILIES:
        hint = suggestion(str(family), FAMILIES) or f"; the families are {', '.join(FAMILIES)}"
        raise InputError(f"there is no family {quote(family)}{hint}")


class Drawn(NamedTuple):
    """A system document and its structure, from the planting or from exact ranks."""

    document: Document
    dimensions: Dimensions
    orthogonal: bool


def draw(family: str, seed: int) -> Drawn | Rounded:
    check_family(family)
    drawn = FAMILIES[family].draw(random.Random(f"{family} {seed}"))
    if isinstance(drawn, Rounded):
        return drawn
    if isinstance(drawn, Planted):
        return Drawn(drawn.system.to_dict(), drawn.dimensions, drawn.orthogonal)
    proof = prove_structure(load(drawn))
    assert proof is not None, "the families hold few square roots"
    return Drawn(drawn, proof.dimensions, proof.orthogonal)


def make_case(family: str, seed: int, drawn: Drawn | Rounded) -> Case:
    name, catches = f"{family}-{seed}", FAMILIES[family].catches
    document, dimensions, orthogonal = drawn[:3]
    if isinstance(drawn, Rounded):
        return Case(
            name, family, catches, document, None, dimensions, orthogonal, False, *drawn[3:]
        )
    result = solve(load(document), REFERENCE_DIGITS)
    if (result.dimensions, result.orthogonal) != (dimensions, orthogonal):
        raise AssertionError(f"the reference is wrong on {family}, seed {seed}")
    with working_bits(_BITS):
        T, condition = (
            mapped(lambda x: decimal_text(x, REFERENCE_DIGITS), result.stored.balls(key)).tolist()
            for key in ("T", "condition")
        )
    model = document if "hamiltonian" in document else None
    document, beyond = (
        result.system.to_dict(),
        name in _MARKED_ON_RELEASE or is_beyond_float64(result),
    )
    return Case(
        name, family, catches, document, model, dimensions, orthogonal, beyond, condition[0][0], T
    )


def is_beyond_float64(result: Solution) -> bool:
    """Judged in multiple precision from a reference result, so that it is the same everywhere."""
    co, df, qnd = result.dimensions
    overlaps = [x.kept for x in result.certificate.decisions if x.name == "overlap" and x.kept]
    if result.stored.condition > _LARGEST_CONDITION or any(x < _LEAST_OVERLAP for x in overlaps):
        return True
    if not co and not qnd:
        return False
    balanced, hidden = frame_of(result.system), 2 * df + qnd
    with working_bits(_BITS):
        F, C = balanced_pair(balanced)
        modes = modes_by_visibility(F / (frobenius(F) if frobenius(F) > 0 else arb(1)), C)
        if modes[hidden].visibility < _LEAST_VISIBILITY:
            return True
        # Those modes belong to F plus a nudge of 2^(−bits/4), which shows how easily N moves.
        moved = real_span(modes[:hidden], 2 * balanced.data.modes)
        true = result.stored.balls("T")[:, block_columns(result.dimensions, UNOBSERVABLE)]
        U = orthonormalized(shifted(ball_matrix(true), -balanced.units[:, None]).mid())
        angle = frobenius(moved - multiply(U, multiply(U.transpose(), moved)))
        return bool(angle > _LARGEST_AMPLIFICATION * 2.0 ** (-_BITS / 4))
