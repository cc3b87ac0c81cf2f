"""The four Kalman subspaces from U1 and U2: in general, and as the paper defines them."""

from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from .._base import limits
from .._base.errors import InputError, UndecidedError
from .._base.layout import BLOCKS, Array
from .._base.layout import times_j as entries_times_j
from .._base.numbers import Matrix, ball_matrix, dot, entries_of, to_mpmath
from .._base.records import Certificate, RankDecision
from .._certificate.norms import norm, orthogonal_defect
from .._numerics.cholesky import canonical_basis
from .._numerics.dense import (
    columns,
    from_mpmath,
    gram,
    identity,
    multiply,
    outer,
    side_by_side,
    times_j,
    turned,
)
from .._numerics.eigen import singular_decomposition
from .._scalars.matrices import to_balls
from ._common import (
    certificate,
    phase_space_columns,
    returned,
    split_at,
    step_precision,
    threshold_or,
)
from ._gram_schmidt import Basis


class Subspaces(NamedTuple):
    """Orthonormal bases of R_cō, R_c̄o, R_co and R_c̄ō."""

    conjugate: Matrix
    qnd: Matrix
    co: Matrix
    df: Matrix
    certificate: Certificate


def _read_bases(U1: object, U2: object) -> tuple[Array, Array]:
    first, second = phase_space_columns(U1, "U1"), phase_space_columns(U2, "U2")
    size = max(len(first), len(second))
    first, second = (x if x.size else x.reshape(size, 0) for x in (first, second))
    if len(first) != len(second) or first.shape[1] + second.shape[1] != size:
        raise InputError("U1 and U2 side by side must be a square matrix")
    return first, second


def _orthogonal_balls(first: Array, second: Array, level: arb) -> tuple[arb_mat, arb_mat]:
    U1, U2 = to_balls(first), to_balls(second)
    if not orthogonal_defect(entries_of(side_by_side(U1, U2))) <= level:
        raise InputError("the columns of U1 and U2 are not orthonormal to within the threshold")
    return U1, U2


def null_space(matrix: arb_mat, name: str, level: arb) -> tuple[arb_mat, RankDecision]:
    _, values, V = singular_decomposition(matrix)
    decision = split_at(name, values, level)
    return columns(V, slice(decision.rank, None)), decision


def canonical_columns(basis: arb_mat, digits: int) -> arb_mat:
    return returned(canonical_basis(outer(basis), basis.ncols()), digits)


def pairing_square(U1: Matrix, digits: int) -> Matrix:
    """KᵀK for K = U1ᵀJU1: the symmetric form of the eigenproblem of (JU1U1ᵀ)²."""
    U = from_mpmath(U1)
    with step_precision(digits, U.nrows() * U.ncols()):
        return to_mpmath(gram(multiply(U.transpose(), times_j(U))))


def kalman_subspaces(
    U1: object, U2: object, digits: int = 50, threshold: object = None
) -> Subspaces:
    """The subspaces that exist for every system, from orthonormal bases of Im W_o and Ker W_o.

    R_c̄o is U1·Ker K for K = U1ᵀJU1, whose singular values c are the roots of the eigenvalues of
    −(JU1U1ᵀ)². Those up to `threshold` (10^−digits/2 by default) count as zero. Each bound is the
    part of a basis that lies outside the subspaces that define it.
    """
    digits = limits.checked_digits(digits)
    exact, given = _read_bases(U1, U2), threshold_or(threshold, digits / 2)
    with step_precision(digits, len(exact[0]) ** 2):
        level = arb(given).mid()
        seen, hidden = _orthogonal_balls(*exact, level)
        kernel, decision = null_space(multiply(seen.transpose(), times_j(seen)), "pairing", level)
        count = kernel.ncols()
        if decision.rank % 2 or count > hidden.ncols():
            raise UndecidedError("the threshold splits a pair of equal singular values of K")
        qnd = canonical_columns(multiply(seen, kernel), digits)
        on_conjugate = turned(outer(qnd))
        co = returned(canonical_basis(turned(outer(seen)) - on_conjugate, decision.rank), digits)
        df = returned(canonical_basis(outer(hidden) - on_conjugate, hidden.ncols() - count), digits)
        bases = dict(zip(BLOCKS, (times_j(qnd), qnd, co, df), strict=True))
        first, second = entries_of(seen), entries_of(hidden)
        excluded = {
            "conjugate": (first, entries_times_j(second)),
            "qnd": (second, entries_times_j(first)),
            "co": (entries_times_j(second), entries_of(bases["conjugate"])),
            "df": (first, entries_of(bases["conjugate"])),
        }
        bounds = {name: _membership(bases[name], excluded[name]) for name in BLOCKS}
    conjugate, qnd, co, df = map(to_mpmath, bases.values())
    return Subspaces(conjugate, qnd, co, df, certificate(bounds, [decision]))


def _membership(basis: arb_mat, excluded: tuple[Array, ...]) -> arb:
    entries = entries_of(basis)
    return norm(dot(np.hstack(excluded).T, entries)) + orthogonal_defect(entries)


def paper_subspaces(
    U1: object, U2: object, digits: int = 50, threshold: object = None
) -> Subspaces:
    """The four kernels of Theorem 5.1, such as R_cō = Ker(I + JU1U1ᵀJU2U2ᵀ), literally.

    They span the whole space only when an orthogonal T exists. Singular values up to `threshold`
    (10^−digits/2 by default) count as zero. Each bound is the norm of the matrix times its kernel.
    """
    digits = limits.checked_digits(digits)
    exact, given = _read_bases(U1, U2), threshold_or(threshold, digits / 2)
    with step_precision(digits, len(exact[0]) ** 2):
        level = arb(given).mid()
        first, second = (times_j(U * U.transpose()) for U in _orthogonal_balls(*exact, level))
        products = first * second, second * first, first * first, second * second
        found = {
            name: _certified_kernel(identity(len(exact[0])) + product, name, level, digits)
            for name, product in zip(BLOCKS, products, strict=True)
        }
    conjugate, qnd, co, df = (to_mpmath(basis) for basis, _, _ in found.values())
    bounds = {name: bound for name, (_, bound, _) in found.items()}
    return Subspaces(conjugate, qnd, co, df, certificate(bounds, (x[2] for x in found.values())))


def conjugate_subspace(U1: object, U2: object, digits: int = 50, threshold: object = None) -> Basis:
    """R_cō by Corollary 5.3: the solutions of x = U2U2ᵀx = JᵀU1U1ᵀJx."""
    digits = limits.checked_digits(digits)
    exact, given = _read_bases(U1, U2), threshold_or(threshold, digits / 2)
    with step_precision(digits, len(exact[0]) ** 2):
        level, unit = arb(given).mid(), identity(len(exact[0]))
        first, second = (U * U.transpose() for U in _orthogonal_balls(*exact, level))
        equations = np.vstack([entries_of(unit - second), entries_of(unit - turned(first))])
        basis, bound, decision = _certified_kernel(
            ball_matrix(equations), "conjugate", level, digits
        )
    return Basis(to_mpmath(basis), certificate({"conjugate": bound}, [decision]))


def _certified_kernel(
    matrix: arb_mat, name: str, level: arb, digits: int
) -> tuple[arb_mat, arb, RankDecision]:
    kernel, decision = null_space(matrix, name, level)
    basis = canonical_columns(kernel, digits)
    return basis, _membership(basis, (entries_of(matrix).T,)), decision
