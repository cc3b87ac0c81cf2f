"""The plain record that every solver returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb

from .._base.layout import Array, Dimensions, sharp_bar
from .._base.numbers import Matrix, Number, mapped, mpmath_matrix, to_mpf
from .._base.precision import bits_for, working_bits
from .._base.records import Certificate
from .._model.system import System
from .trace import Trace

FLOAT_DIGITS = 17
METHODS = ("gramian", "steps", "direct")


class _Parser(dict[str | float, arb]):
    """Reads each magnitude once: zeros, symmetry and canonical pairs repeat most of them."""

    def __missing__(self, text: str | float) -> arb:
        negative = isinstance(text, str) and text[0] == "-"
        self[text] = -self[str(text)[1:]] if negative else arb(text)
        return self[text]


@dataclass(frozen=True, eq=False)
class Stored:
    """T, A, B, C, D, H, and "condition" as a 1×1 matrix: floats, or decimals of `digits`."""

    entries: Mapping[str, Array]
    digits: int = FLOAT_DIGITS

    @property
    def is_float(self) -> bool:
        return bool(self.entries["condition"].dtype != object)

    @property
    def bits(self) -> int:
        """The precision at which the decimals become mpmath numbers."""
        return bits_for(self.digits) + 10

    @property
    def condition(self) -> Number:
        value = self.numbers("condition")[0, 0]
        return float(value) if self.is_float else to_mpf(value)

    def balls(self, key: str) -> Array:
        """Balls that hold both the stored decimals and the mpmath numbers made from them."""
        if key not in self._parsed:
            with working_bits(self.bits):
                self._parsed[key] = mapped(_Parser().__getitem__, self.entries[key])
        return self._parsed[key].copy()

    @cached_property
    def _parsed(self) -> dict[str, Array]:
        return {}

    def __reduce__(self) -> tuple[type["Stored"], tuple[Mapping[str, Array], int]]:
        # Balls do not go into a pickle.
        return Stored, (self.entries, self.digits)

    def numbers(self, key: str) -> Array:
        return self.entries[key] if self.is_float else self.balls(key)

    def inverse(self, dimensions: Dimensions) -> Array:
        """T⁻¹ = −J̄TᵀJ, which only moves entries and changes signs."""
        with working_bits(self.bits):
            return sharp_bar(dimensions, self.numbers("T"))

    def public(self, numbers: Array) -> Matrix:
        """Floats as a numpy array of their own, and balls as an mpmath matrix."""
        if self.is_float:
            return np.array(numbers, order="C")
        return mpmath_matrix(mapped(to_mpf, numbers))


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """`spectrum` says how well the output sees each mode, where the status is "nearby".

    `trace` holds the record of each step, where the method is "steps".
    """

    system: System
    dimensions: Dimensions
    orthogonal: bool
    status: str
    certificate: Certificate
    stored: Stored
    digits: int | None = None
    working_digits: int | None = None
    tolerance: Number | None = None
    backward_error: Number | None = None
    notes: tuple[str, ...] = ()
    chosen_horizon: str | None = None
    spectrum: tuple[Number, ...] = ()
    trace: Trace | None = None
