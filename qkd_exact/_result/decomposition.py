"""The result that both paths return."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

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
from .._base.numbers import Matrix, Number, mapped, mpmath_matrix, to_mpf
from .._base.precision import working_bits
from .._base.public import public, record
from .._files.decoding import read_document
from .._model.system import System
from .._model.writing import readable_json
from .._physics.backaction import Evasion, Transfer
from .._physics.dark import NormalMode
from .._physics.fragility import Fragility
from .._physics.gramians import horizon_text, result_gramians
from .._physics.readout import Readout
from .._physics.variables import Variables, named_variables
from .._report.document import physics_document
from .._report.formats import as_html, as_latex, as_text
from .._report.plot import plot
from .._solvers.solution import Solution
from .export import as_state_space, save
from .forms import LadderForm, SecondForm, ladder_form, second_form
from .storage import read_solution, result_document, unpacked

if TYPE_CHECKING:
    from control import StateSpace
    from matplotlib.figure import Figure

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


@record
class Triangular(NamedTuple):
    """T, Ā, B̄ and C̄ in the order (cō, co, c̄ō, c̄o) of Theorem 4.1."""

    T: Matrix
    A: Matrix
    B: Matrix
    C: Matrix


@record
class Gramians(NamedTuple):
    """W_o and W_c over the result's horizon, in the old coordinates and in the new."""

    W_o: Matrix
    W_c: Matrix
    W_o_bar: Matrix
    W_c_bar: Matrix


@public()
@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Solution):
    """A Kalman transformation x = T x̄ with the transformed system and its evidence.

    Matrices are mpmath matrices from `decompose` and numpy arrays from `decompose_float64`.
    Each access gives a copy. docs/results.md describes every attribute.
    """

    @cached_property
    def _cache(self) -> dict[str, Matrix]:
        return {}

    def _public(self, key: str) -> Matrix:
        if key not in self._cache:
            self._cache[key] = self.stored.public(self.stored.numbers(key))
        return self._cache[key].copy()

    @property
    def T(self) -> Matrix:
        """Columns in the order cō, c̄o, co, c̄ō; rows in xxpp order."""
        return self._public("T")

    @property
    def T_inverse(self) -> Matrix:
        """Its rows are the new variables in terms of the old."""
        return self.stored.public(self.stored.inverse(self.dimensions))

    @property
    def A_bar(self) -> Matrix:
        return self._public("A")

    @property
    def B_bar(self) -> Matrix:
        return self._public("B")

    @property
    def C_bar(self) -> Matrix:
        return self._public("C")

    @property
    def D(self) -> Matrix:
        return self._public("D")

    @property
    def H_bar(self) -> Matrix:
        return self._public("H")

    @property
    def Lambda_bar(self) -> Matrix:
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
    def blocks(self) -> dict[str, Matrix]:
        """The blocks of Theorem 4.1 by name, such as "A_co" and "C_h"."""
        at = block_slices(self.dimensions) | {"fields": slice(None)}
        numbers = {key: self.stored.numbers(key) for key in "ABC"}
        return {
            name: self.stored.public(numbers[key][at[rows], at[columns]])
            for name, (key, rows, columns) in _NAMED_BLOCKS.items()
        }

    @property
    def subspaces(self) -> dict[str, Matrix]:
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
        return Gramians(*(matrix.copy() for matrix in self._gramians))

    @cached_property
    def _gramians(self) -> list[Matrix]:
        return result_gramians(self)

    @property
    def ladder_form(self) -> LadderForm:
        """T and the transformed system for annihilation and creation operators."""
        return ladder_form(self)

    @property
    def second_form(self) -> SecondForm:
        """The paper's second canonical form, in the order (q_co, q_h, q_df, p_co, p_h, p_df)."""
        return second_form(self)

    @cached_property
    def _readout(self) -> Readout:
        # A plain copy, so that no circle of references keeps large matrices alive.
        return Readout(Solution(**{x.name: getattr(self, x.name) for x in fields(Solution)}))

    @property
    def fragility(self) -> Fragility | None:
        """An estimate of the least change that hides one more mode.

        None if every mode is hidden already, or if the data is too extreme for an estimate.
        """
        return self._readout.fragility

    def variables(self, ladder: bool = False) -> Variables:
        """The new variables as formulas in the system's quadratures or ladder operators."""
        return named_variables(self, ladder)

    @cached_property
    def df_frequencies(self) -> tuple[Number, ...]:
        """One per decoherence-free mode, unsigned, ascending; complex where a mode is unstable."""
        return self._readout.df_frequencies()

    @cached_property
    def df_modes(self) -> tuple[NormalMode, ...]:
        """The decoherence-free normal modes, by ascending signed frequency.

        There are fewer than `dimensions.df` where the dynamics is free, defective or unstable.
        """
        return self._readout.df_modes()

    @cached_property
    def nearly_dark_modes(self) -> tuple[NormalMode, ...]:
        """The `co` modes that decay much more slowly than the fastest; the slowest first."""
        return self._readout.nearly_dark_modes()

    @property
    def loss_invariant(self) -> bool:
        """Whether the hidden subspace stays invariant under the system's `loss`."""
        return self._readout.loss_invariant

    @property
    def growth_rate(self) -> Number:
        """The largest real part of an eigenvalue of A with the loss, or 0 if none is positive."""
        return self._readout.growth_rate()

    @cached_property
    def transfers(self) -> tuple[Transfer, ...]:
        """For each input and output quadrature, whether the transfer vanishes identically."""
        return self._readout.transfers()

    def evasion(self, signal: str | None = None, channel: int = 1) -> Evasion:
        """The homodyne angles at which a channel gets nothing from the conjugate input quadrature.

        `signal` is the text of f in a term −F(t)·f of H: does F show at one of those angles?
        """
        return self._readout.evasion(signal, channel)

    def minimal_realization(self) -> System:
        """The `co` part as a system of its own, with the same transfer function."""
        return self._readout.minimal_realization()

    def report(self, ladder: bool = False, full: bool = False, *, signal: str | None = None) -> str:
        """What the result means, as text. `full` adds the transformed system and all evidence."""
        return as_text(self._readout, ladder, full, signal)

    def to_latex(self, ladder: bool = False, *, signal: str | None = None) -> str:
        """The full report as a LaTeX fragment that needs only amsmath."""
        return as_latex(self._readout, ladder, signal)

    def plot(self, path: FilePath | None = None) -> "Figure":
        """A figure of the blocks, the rank decision and the dark modes, saved to `path`."""
        return plot(self._readout, path)

    def to_control(self) -> "StateSpace":
        """The transformed system as a python-control StateSpace, in float64."""
        return as_state_space(self)

    def save(self, path: FilePath) -> None:
        """Write .json with all digits, .npz or .mat with float64 beside them, .tex or .html."""
        save(self, path)

    def to_dict(self, *, signal: str | None = None) -> dict[str, object]:
        """Everything that is stored, and the read-outs; `signal` is as for `evasion`."""
        return result_document(self) | physics_document(self._readout, signal)

    def to_json(self, *, signal: str | None = None) -> str:
        return readable_json(self.to_dict(signal=signal))

    def __reduce__(self) -> tuple[object, ...]:
        # mpmath numbers lose digits in a pickle, and FLINT's do not go into one.
        return load_result, (result_document(self),), {"system": self.system}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Decomposition) and result_document(self) == result_document(other)

    def __hash__(self) -> int:
        return hash((self.dimensions, self.status, self.digits))

    def __str__(self) -> str:
        return self.report()

    def __repr__(self) -> str:
        kind = "orthogonal" if self.orthogonal else "not orthogonal"
        return f"<Decomposition: {self.dimensions}, {kind}, {self.status}>"

    def _repr_html_(self) -> str:
        return as_html(self._readout, False)


def with_face(solution: Solution) -> Decomposition:
    return Decomposition(**{x.name: getattr(solution, x.name) for x in fields(solution)})


def restored(document: Mapping[str, object], system: System | None = None) -> Decomposition:
    return with_face(read_solution(document, system))


@public()
def load_result(source: FilePath | Mapping[str, object]) -> Decomposition:
    """Read a result that `save` or `--json` wrote. `verify_answer` checks its claims."""
    if isinstance(source, Mapping):
        return restored(source)
    with located("standard input" if source == "-" else str(source)):
        return restored(unpacked(read_document(source)))
