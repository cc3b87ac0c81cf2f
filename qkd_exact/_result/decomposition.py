"""The result that both paths return."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from flint import arb

from .._base.files import FilePath
from .._base.layout import (
    BLOCKS,
    TRIANGULAR_BLOCKS,
    UNOBSERVABLE,
    Array,
    Dimensions,
    block_columns,
    block_slices,
    sharp_bar,
)
from .._base.numbers import Number, mapped, mpmath_matrix, to_mpf
from .._base.precision import bits_for, working_bits
from .._base.records import Certificate
from .._model.system import System

if TYPE_CHECKING:
    from .._physics.backaction import Transfer
    from .._physics.fragility import Fragility
    from .._physics.variables import Variables

# Block names of Theorem 4.1: the matrix, its rows and its columns. "df" is the paper's c̄ō.
_NAMED_BLOCKS = {
    "A_h11": ("A", "conjugate", "conjugate"),
    "A_12": ("A", "conjugate", "co"),
    "A_13": ("A", "conjugate", "df"),
    "A_h12": ("A", "conjugate", "qnd"),
    "A_co": ("A", "co", "co"),
    "A_24": ("A", "co", "qnd"),
    "A_df": ("A", "df", "df"),
    "A_34": ("A", "df", "qnd"),
    "A_h22": ("A", "qnd", "qnd"),
    "B_h": ("B", "conjugate", "fields"),
    "B_co": ("B", "co", "fields"),
    "C_co": ("C", "fields", "co"),
    "C_h": ("C", "fields", "qnd"),
}


class Triangular(NamedTuple):
    """T, Ā, B̄ and C̄ in the order (cō, co, c̄ō, c̄o) of Theorem 4.1."""

    T: Any
    A: Any
    B: Any
    C: Any


class Gramians(NamedTuple):
    """W_o and W_c over the result's horizon, in the old coordinates and in the new."""

    W_o: Any
    W_c: Any
    W_o_bar: Any
    W_c_bar: Any


def entry_bits(entry_digits: int) -> int:
    """The precision at which stored decimals become mpmath numbers."""
    return bits_for(entry_digits) + 10


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
    """A Kalman transformation x = T x̄ with the transformed system and its evidence.

    Matrices are mpmath matrices from `decompose` and numpy arrays from `decompose_float64`.
    Each access gives a copy. docs/results.md describes every attribute.
    """

    system: System
    dimensions: Dimensions
    orthogonal: bool
    status: str
    certificate: Certificate
    # Decimal texts or floats: T, A, B, C, D, H, and "condition" as a 1×1 matrix.
    _stored: Mapping[str, Array]
    digits: int | None = None
    working_digits: int | None = None
    tolerance: Number | None = None
    backward_error: Number | None = None
    notes: tuple[str, ...] = ()
    _entry_digits: int = 17
    _horizon: str | None = None
    _spectrum: tuple[Number, ...] = ()
    _cache: dict[str, Any] = field(default_factory=dict, init=False)

    def _balls(self, key: str) -> Array:
        """Balls that hold both the stored decimals and the mpmath numbers made from them."""
        with working_bits(entry_bits(self._entry_digits)):
            return mapped(arb, self._stored[key])

    def _matrix(self, entries: Array) -> Any:
        """The public form of floats or balls."""
        if self.digits is None:
            return np.array(entries, order="C")
        return mpmath_matrix(mapped(to_mpf, entries))

    def _numbers(self, key: str) -> Array:
        return self._stored[key] if self.digits is None else self._balls(key)

    def _public(self, key: str) -> Any:
        if key not in self._cache:
            self._cache[key] = self._matrix(self._numbers(key))
        return self._cache[key].copy()

    def _inverse(self) -> Array:
        """T⁻¹ = −J̄TᵀJ, which only moves entries and changes signs."""
        with working_bits(entry_bits(self._entry_digits)):
            return sharp_bar(self.dimensions, self._numbers("T"))

    @property
    def T(self) -> Any:
        """Columns in the order cō, c̄o, co, c̄ō; rows in xxpp order."""
        return self._public("T")

    @property
    def T_inverse(self) -> Any:
        """Its rows are the new variables in terms of the old."""
        return self._matrix(self._inverse())

    @property
    def A_bar(self) -> Any:
        return self._public("A")

    @property
    def B_bar(self) -> Any:
        return self._public("B")

    @property
    def C_bar(self) -> Any:
        return self._public("C")

    @property
    def D(self) -> Any:
        return self._public("D")

    @property
    def H_bar(self) -> Any:
        return self._public("H")

    @property
    def Lambda_bar(self) -> Any:
        C, channels = self._numbers("C"), self.system.channels
        if self.digits is None:
            return (C[:channels] + 1j * C[channels:]) / np.sqrt(2)
        with working_bits(entry_bits(self._entry_digits)):
            parts = mapped(to_mpf, C * arb(2).rsqrt())
        return mpmath_matrix(parts[:channels], parts[channels:])

    @property
    def condition_number(self) -> Number:
        value = self._public("condition")[0, 0]
        return float(value) if self.digits is None else value

    @property
    def squeezing(self) -> Number:
        """The squeezing parameter r that T needs: its condition number is e^(2r)."""
        if self.digits is None:
            return float(np.log(self.condition_number) / 2)
        with working_bits(entry_bits(self._entry_digits)):
            return to_mpf(self._balls("condition")[0, 0].log() / 2)

    @property
    def blocks(self) -> dict[str, Any]:
        """The blocks of Theorem 4.1 by name, such as "A_co" and "C_h"."""
        at = block_slices(self.dimensions) | {"fields": slice(None)}
        numbers = {key: self._numbers(key) for key in "ABC"}
        return {
            name: self._matrix(numbers[key][at[rows], at[columns]])
            for name, (key, rows, columns) in _NAMED_BLOCKS.items()
        }

    @property
    def subspaces(self) -> dict[str, Any]:
        """Columns of T that span each block, and the unobservable and controllable subspaces."""
        groups: dict[str, tuple[str, ...]] = {name: (name,) for name in BLOCKS}
        groups |= {"unobservable": UNOBSERVABLE, "controllable": ("conjugate", "co")}
        T = self._numbers("T")
        return {
            name: self._matrix(T[:, block_columns(self.dimensions, group)])
            for name, group in groups.items()
        }

    @property
    def triangular(self) -> Triangular:
        order = block_columns(self.dimensions, TRIANGULAR_BLOCKS)
        T, A, B, C = map(self._numbers, "TABC")
        parts = T[:, order], A[np.ix_(order, order)], B[order], C[:, order]
        return Triangular(*map(self._matrix, parts))

    @property
    def horizon(self) -> str:
        """The length s − t of the Gramians' interval, as exact text."""
        from .._numerics.dynamics import default_horizon

        return self._horizon or str(default_horizon(self.system._data))

    @property
    def gramians(self) -> Gramians:
        """Computed on first use, to the result's digits."""
        from .._physics.gramians import result_gramians

        if "gramians" not in self._cache:
            self._cache["gramians"] = result_gramians(self)
        return Gramians(*(matrix.copy() for matrix in self._cache["gramians"]))

    @cached_property
    def fragility(self) -> "Fragility | None":
        """An estimate of the least change that hides one more mode.

        None if every mode is hidden already, or if the data is too extreme for an estimate.
        """
        from .._physics.fragility import estimate_fragility

        return estimate_fragility(self)

    def variables(self, ladder: bool = False) -> "Variables":
        """The new variables as formulas in the system's quadratures or ladder operators."""
        from .._physics.variables import named_variables

        return named_variables(self, ladder)

    @cached_property
    def df_frequencies(self) -> tuple[Any, ...]:
        """One per decoherence-free mode, ascending; complex where a mode is unstable."""
        from .._physics.subsystems import df_frequencies

        return df_frequencies(self)

    @cached_property
    def transfers(self) -> "tuple[Transfer, ...]":
        """For each input and output quadrature, whether the transfer vanishes identically."""
        from .._physics.backaction import transfers

        return transfers(self)

    def minimal_realization(self) -> System:
        """The `co` part as a system of its own, with the same transfer function."""
        from .._physics.subsystems import minimal_realization

        return minimal_realization(self)

    def report(self, ladder: bool = False, full: bool = False) -> str:
        """What the result means, as text. `full` leaves nothing out."""
        from .._report.formats import as_text

        return as_text(self, ladder, full)

    def to_latex(self, ladder: bool = False) -> str:
        """The report as a LaTeX fragment that needs only amsmath."""
        from .._report.formats import as_latex

        return as_latex(self, ladder)

    def plot(self, path: FilePath | None = None) -> Any:
        """A matplotlib figure of the block patterns and the rank decision, saved to `path`."""
        from .._report.plot import plot

        return plot(self, path)

    def to_control(self) -> Any:
        """The transformed system as a python-control StateSpace, in float64."""
        from .export import as_state_space

        return as_state_space(self)

    def save(self, path: FilePath) -> None:
        """Write .json with all digits, .npz or .mat with float64 beside them, .tex or .html."""
        from .export import save

        save(self, path)

    def to_dict(self) -> dict[str, Any]:
        from .storage import result_document

        return result_document(self)

    def to_json(self) -> str:
        return json.dumps(self.to_dict())

    def __reduce__(self) -> tuple[Any, ...]:
        # mpmath numbers lose digits in a pickle, and FLINT's do not go into one.
        from .storage import restored

        return restored, (self.to_dict(), self.system)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Decomposition) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash((self.dimensions, self.status, self.digits))

    def __str__(self) -> str:
        return self.report()

    def __repr__(self) -> str:
        kind = "orthogonal" if self.orthogonal else "not orthogonal"
        return f"<Decomposition: {self.dimensions}, {kind}, {self.status}>"

    def _repr_html_(self) -> str:
        from .._report.formats import as_html

        return as_html(self, False)
