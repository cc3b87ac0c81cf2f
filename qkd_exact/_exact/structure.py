"""The dimensions, and whether an orthogonal T exists, by exact ranks."""

from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from .._base.errors import UndecidedError
from .._base.layout import Array, Dimensions, conjugate_pairs, times_j
from .._base.numbers import entries_of
from .._model.system import System, data_of
from .._scalars.matrices import scaled
from .._scalars.reals import Formula
from .._scalars.surds import Surd, square_root
from .field import Field, FieldMatrix
from .modular import observable_rank_bound, rank_bound
from .spans import ProofTooCostly, row_space


class Proof(NamedTuple):
    """The structure, with exact bases (as rows) of N and of R_cō = N ∩ JV."""

    dimensions: Dimensions
    orthogonal: bool
    unobservable: FieldMatrix
    conjugate: FieldMatrix
    status: str = "proved"
    notes: tuple[str, ...] = ()

    def bases(self) -> tuple[Array, Array]:
        """Balls around both bases, as columns, at the current precision."""
        return entries_of(self.unobservable.balls()).T, entries_of(self.conjugate.balls()).T


def has_formulas(*matrices: Array) -> bool:
    return any(isinstance(entry, Formula) for matrix in matrices for entry in matrix.flat)


def _without_common_root(matrix: Array) -> Array:
    """A multiple with fewer square roots, if there is one. Scaling changes no rank."""
    first = next((entry for entry in matrix.flat if entry), None)
    if isinstance(first, Surd) and 1 not in first.terms:
        return scaled(matrix, square_root(fmpq(min(first.terms))))
    return matrix


def _dynamics(system: System) -> tuple[FieldMatrix, FieldMatrix] | None:
    """Multiples of C's rows and of JH, unless the data holds more than surds."""
    H, C, _ = data_of(system).exact
    if has_formulas(H, C):
        return None
    F = _without_common_root(times_j(H))
    rows = np.array([_without_common_root(row) for row in C], dtype=object).reshape(C.shape)
    field = Field([F, rows])
    return field.matrix(rows), field.matrix(F)


def observable_dimension_bound(system: System) -> int | None:
    """A proved lower bound on 2·co + qnd that is almost surely attained, and always cheap."""
    dynamics = _dynamics(system)
    if dynamics is None:
        return None
    return observable_rank_bound(*dynamics) if system.modes and system.channels else 0


def prove_structure(system: System) -> Proof | None:
    """The structure of the data taken literally; None where exact arithmetic cannot reach it."""
    dynamics = _dynamics(system)
    if dynamics is None:
        return None
    output, action = dynamics
    field, n = output.field, system.modes
    if not n or (
        field.degree > 1 and system.channels and observable_rank_bound(*dynamics) == 2 * n
    ):
        nothing = FieldMatrix(field, {0: fmpq_mat(0, 2 * n)})
        return Proof(Dimensions(n, 0, 0), True, nothing, nothing)
    J = fmpq_mat(2 * n, 2 * n)
    for q, p in conjugate_pairs(n):
        J[q, p], J[p, q] = 1, -1
    try:
        observable = row_space(output, action)
        hidden = observable.kernel()
        turned = hidden.each(lambda part: part * J)
        conjugate = row_space(turned @ hidden.T).kernel() @ hidden
        qnd = conjugate.shape[0]
        df = (hidden.shape[0] - qnd) // 2
        # rank [N; NJ] = 2 (df + qnd) says that J takes only qnd directions out of N.
        orthogonal = not df or df + qnd == n
        if not orthogonal:
            leaving = turned @ observable.basis().T
            orthogonal = rank_bound(leaving) <= qnd and len(row_space(leaving).pivots) == qnd
    except ProofTooCostly:
        return None
    return Proof(Dimensions(n - df - qnd, df, qnd), orthogonal, hidden, conjugate)


def establish_structure(system: System) -> Proof:
    """The structure of the data taken literally, or UndecidedError."""
    proof = prove_structure(system)
    if proof is None:
        raise UndecidedError(
            "the exact ranks are out of reach; give a tolerance to get the structure of a "
            "nearby system"
        )
    return proof
