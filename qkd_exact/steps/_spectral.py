"""The SVD with its rank decision, and the symmetric eigenproblem."""

from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from .._base import limits
from .._base.errors import InputError
from .._base.numbers import Matrix, Number, dot, entries_of, to_mpf, to_mpmath
from .._base.records import Certificate
from .._certificate.norms import norm, norm_below, orthogonal_defect, ratio
from .._numerics import eigen
from .._numerics.dense import columns
from .._scalars.matrices import to_balls
from ._common import certificate, real_matrix, returned, split_at, step_precision, threshold_or


class SVD(NamedTuple):
    """M = U diag(values) Vᵀ. U1 and U2 are the first `rank` columns of U, and the rest."""

    U: Matrix
    values: tuple[Number, ...]
    V: Matrix
    rank: int
    U1: Matrix
    U2: Matrix
    certificate: Certificate


class Eigen(NamedTuple):
    """Ascending eigenvalues, and orthonormal eigenvectors as columns."""

    values: tuple[Number, ...]
    vectors: Matrix
    certificate: Certificate


def _returned_values(values: list[arb], digits: int) -> list[arb]:
    return list(returned(arb_mat(1, len(values), values), digits).entries())


def _reconstruction_error(M: arb_mat, U: arb_mat, values: list[arb], V: arb_mat) -> arb:
    left, right = (entries_of(x)[:, : len(values)] for x in (U, V))
    whole = entries_of(M)
    residual = whole - dot(left * np.array(values, dtype=object), right.T)
    return ratio(norm(residual), norm_below(whole))


def svd(M: object, digits: int = 50, threshold: object = None, *, relative: bool = False) -> SVD:
    """The singular values above `threshold` give the rank.

    The default threshold is max(rows, columns)·10^−digits·σ₁; a given one is absolute, or a
    share of σ₁ with `relative`. The certificate's decision has the values on both sides of it.
    """
    digits = limits.checked_digits(digits)
    exact, given = real_matrix(M, "M"), threshold_or(threshold, digits)
    with step_precision(digits, max(exact.shape) ** 2):
        matrix = to_balls(exact)
        U, values, V = eigen.singular_decomposition(matrix)
        U, values, V = returned(U, digits), _returned_values(values, digits), returned(V, digits)
        largest = max(values, default=0)
        scale = max(exact.shape) * largest if threshold is None else largest if relative else 1
        decision = split_at("singular values", values, (arb(given) * scale).mid())
        bounds = {
            "reconstruction": _reconstruction_error(matrix, U, values, V),
            "orthogonal U": orthogonal_defect(entries_of(U)),
            "orthogonal V": orthogonal_defect(entries_of(V)),
        }
    rank = decision.rank
    U1, U2 = (to_mpmath(columns(U, part)) for part in (slice(rank), slice(rank, None)))
    evidence = certificate(bounds, [decision])
    return SVD(to_mpmath(U), tuple(map(to_mpf, values)), to_mpmath(V), rank, U1, U2, evidence)


def symmetric_eigen(M: object, digits: int = 50) -> Eigen:
    """M = V diag(values) Vᵀ. M must be symmetric to half of `digits`."""
    digits = limits.checked_digits(digits)
    exact = real_matrix(M, "M", square=True)
    with step_precision(digits, max(exact.shape) ** 2):
        matrix = to_balls(exact)
        asymmetry = norm_below(entries_of(matrix - matrix.transpose()))
        if not asymmetry <= norm(entries_of(matrix)) * arb(10) ** -(digits // 2):
            raise InputError("M is not symmetric")
        values, V = eigen.symmetric_eigen((matrix + matrix.transpose()) / 2)
        values, V = _returned_values(values, digits), returned(V, digits)
        bounds = {
            "reconstruction": _reconstruction_error(matrix, V, values, V),
            "orthogonal": orthogonal_defect(entries_of(V)),
        }
    return Eigen(tuple(map(to_mpf, values)), to_mpmath(V), certificate(bounds))
