"""The result that both paths return."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from .._base.errors import located
from .._base.files import FilePath
from .._base.layout import (
    BLOCKS,
    TRIANGULAR_BLOCKS,
    UNOBSERVABLE,
    block_columns,
    block_slices,
)
from .._base.numbers import Number, mapped, mpmath_matrix, to_mpf
from .._base.precision import working_bits
from .._files.decoding import read_document
from .._model.system import System
from .._physics.backaction import Transfer, transfers
from .._physics.fragility import Fragility, estimate_fragility
from .._physics.gramians import horizon_text, result_gramians
from .._physics.subsystems import df_frequencies, minimal_realization
from .._physics.variables import Variables, named_variables
from .._report.formats import as_html, as_latex, as_text
from .._report.plot import plot
from .._solvers.solution import Solution
from .export import as_state_space, save
from .storage import read_solution, result_document, result_json, unpacked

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


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Solution):
    """A Kalman transformation x = T x̄ with the transformed system and its evidence.

    Matrices are mpmath matrices from `decompose` and numpy arrays from `decompose_float64`.
    Each access gives a copy. docs/results.md describes every attribute.
    """

    @cached_property
    def _cache(self) -> dict[str, Any]:
        return {}

    def _public(self, key: str) -> Any:
        if key not in self._cache:
            self._cache[key] = self.stored.public(self.stored.numbers(key))
        return self._cache[key].copy()

    @property
    def T(self) -> Any:
        """Columns in the order cō, c̄o, co, c̄ō; rows in xxpp order."""
        return self._public("T")

    @property
    def T_inverse(self) -> Any:
        """Its rows are the new variables in terms of the old."""
        return self.stored.public(self.stored.inverse(self.dimensions))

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
        C, channels = self.stored.numbers("C"), self.system.channels
        if self.digits is None:
            return (C[:channels] + 1j * C[channels:]) / np.sqrt(2)
        with working_bits(self.stored.bits):
            parts = mapped(to_mpf, C * arb(2).rsqrt())
        return mpmath_matrix(parts[:channels], parts[channels:])

    @property
    def condition_number(self) -> Number:
        return self.stored.condition

    @property
    def squeezing(self) -> Number:
        """The squeezing parameter r that T needs: its condition number is e^(2r)."""
        if self.digits is None:
            return float(np.log(self.condition_number) / 2)
        with working_bits(self.stored.bits):
            return to_mpf(self.stored.balls("condition")[0, 0].log() / 2)

    @property
    def blocks(self) -> dict[str, Any]:
        """The blocks of Theorem 4.1 by name, such as "A_co" and "C_h"."""
        at = block_slices(self.dimensions) | {"fields": slice(None)}
        numbers = {key: self.stored.numbers(key) for key in "ABC"}
        return {
            name: self.stored.public(numbers[key][at[rows], at[columns]])
            for name, (key, rows, columns) in _NAMED_BLOCKS.items()
        }

    @property
    def subspaces(self) -> dict[str, Any]:
        """Columns of T that span each block, and the unobservable and controllable subspaces."""
        groups: dict[str, tuple[str, ...]] = {name: (name,) for name in BLOCKS}
        groups |= {"unobservable": UNOBSERVABLE, "controllable": ("conjugate", "co")}
        T = self.stored.numbers("T")
        return {
            name: self.stored.public(T[:, block_columns(self.dimensions, group)])
            for name, group in groups.items()
        }

    @property
    def triangular(self) -> Triangular:
        order = block_columns(self.dimensions, TRIANGULAR_BLOCKS)
        T, A, B, C = map(self.stored.numbers, "TABC")
        parts = T[:, order], A[np.ix_(order, order)], B[order], C[:, order]
        return Triangular(*map(self.stored.public, parts))

    @property
    def horizon(self) -> str:
        """The length s − t of the Gramians' interval, as exact text."""
        return horizon_text(self)

    @property
    def gramians(self) -> Gramians:
        """Computed on first use, to the result's digits."""
        if "gramians" not in self._cache:
            self._cache["gramians"] = result_gramians(self)
        return Gramians(*(matrix.copy() for matrix in self._cache["gramians"]))

    @cached_property
    def fragility(self) -> Fragility | None:
        """An estimate of the least change that hides one more mode.

        None if every mode is hidden already, or if the data is too extreme for an estimate.
        """
        return estimate_fragility(self)

    def variables(self, ladder: bool = False) -> Variables:
        """The new variables as formulas in the system's quadratures or ladder operators."""
        return named_variables(self, ladder)

    @cached_property
    def df_frequencies(self) -> tuple[Any, ...]:
        """One per decoherence-free mode, ascending; complex where a mode is unstable."""
        return df_frequencies(self)

    @cached_property
    def transfers(self) -> tuple[Transfer, ...]:
        """For each input and output quadrature, whether the transfer vanishes identically."""
        return transfers(self)

    def minimal_realization(self) -> System:
        """The `co` part as a system of its own, with the same transfer function."""
        return minimal_realization(self)

    def report(self, ladder: bool = False, full: bool = False) -> str:
        """What the result means, as text. `full` leaves nothing out."""
        return as_text(self, ladder, full)

    def to_latex(self, ladder: bool = False) -> str:
        """The report as a LaTeX fragment that needs only amsmath."""
        return as_latex(self, ladder)

    def plot(self, path: FilePath | None = None) -> Any:
        """A matplotlib figure of the block patterns and the rank decision, saved to `path`."""
        return plot(self, path)

    def to_control(self) -> Any:
        """The transformed system as a python-control StateSpace, in float64."""
        return as_state_space(self)

    def save(self, path: FilePath) -> None:
        """Write .json with all digits, .npz or .mat with float64 beside them, .tex or .html."""
        save(self, path)

    def to_dict(self) -> dict[str, Any]:
        return result_document(self)

    def to_json(self) -> str:
        return result_json(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # mpmath numbers lose digits in a pickle, and FLINT's do not go into one.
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
        return as_html(self, False)


def with_face(solution: Solution) -> Decomposition:
    return Decomposition(**{x.name: getattr(solution, x.name) for x in fields(solution)})


def restored(document: Mapping[str, Any], system: System | None = None) -> Decomposition:
    return with_face(read_solution(document, system))


def load_result(source: FilePath | Mapping[str, Any]) -> Decomposition:
    """Read a result that `save` or `--json` wrote. `verify_answer` checks its claims."""
    if isinstance(source, Mapping):
        return restored(source)
    with located("standard input" if source == "-" else str(source)):
        return restored(unpacked(read_document(source)))
