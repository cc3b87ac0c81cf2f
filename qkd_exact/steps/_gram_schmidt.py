"""Gram–Schmidt, plain and in symplectic pairs."""

from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat

from .._base import limits
from .._base.errors import InputError, quote
from .._base.layout import Array, Dimensions
from .._base.numbers import Matrix, ball_matrix, dot, entries_of, to_mpmath
from .._base.records import Certificate, RankDecision, rank_decision
from .._certificate.norms import (
    norm,
    norm_below,
    orthogonal_defect,
    pseudo_inverse,
    ratio,
    symplectic_defect,
)
from .._numerics.bases import symplectic_basis
from .._numerics.dense import diagonal, frobenius, multiply, outer, side_by_side, times_j
from .._numerics.eigen import singular_decomposition
from .._scalars.matrices import to_balls
from ._common import (
    certificate,
    phase_space_columns,
    real_matrix,
    returned,
    split_at,
    step_precision,
    threshold_or,
)


class Basis(NamedTuple):
    basis: Matrix
    certificate: Certificate


def gram_schmidt(vectors: object, digits: int = 50, threshold: object = None) -> Basis:
    """Orthonormalize the columns in their order.

    A column is left out if at most `threshold` of its length (10^−digits/2 by default) is new.
    """
    digits = limits.checked_digits(digits)
    exact, given = real_matrix(vectors, "vectors"), threshold_or(threshold, digits / 2)
    with step_precision(2 * digits, exact.size):
        matrix = to_balls(exact)
        Q, decision = orthonormal_columns(matrix, arb(given).mid())
        Q = returned(Q, digits)
        bounds = {"orthogonal": orthogonal_defect(entries_of(Q)), "span": span_defect(matrix, Q)}
    return Basis(to_mpmath(Q), certificate(bounds, [decision]))


def symplectic_gram_schmidt(
    vectors: object, digits: int = 50, pairing: str = "canonical", threshold: object = None
) -> Basis:
    """The best-conditioned T with TᵀJT = J on the span of the columns, which must be symplectic.

    The canonical pairs are (v, Jᵀv) if J maps the span to itself, and T is then orthonormal.
    `pairing="paper"` turns each pair into ((v + Jv)/√2, (v − Jv)/√2), as in equation (4.2).
    """
    digits = limits.checked_digits(digits)
    if pairing not in ("canonical", "paper"):
        raise InputError(f"pairing must be 'canonical' or 'paper', not {quote(pairing)}")
    exact, given = phase_space_columns(vectors, "vectors"), threshold_or(threshold, digits / 2)
    with step_precision(3 * digits, len(exact) ** 2):
        matrix, level = to_balls(exact), arb(given).mid()
        U, independence = orthonormal_columns(matrix, level)
        _, cosines, V = singular_decomposition(multiply(U.transpose(), times_j(U)))
        decision = split_at("pairing", cosines, level)
        if decision.rank < U.ncols() or decision.rank % 2:
            raise InputError("the span is not symplectic: a vector in it commutes with all of it")
        principal, pairs = multiply(U, V), U.ncols() // 2
        weight = multiply(principal, diagonal([c.rsqrt() for c in cosines]), principal.transpose())
        T = symplectic_basis(outer(U), 2 * pairs, weight)
        if pairing == "paper":
            first, second = np.hsplit(entries_of(T * arb(2).rsqrt()), 2)
            T = ball_matrix(np.hstack((first - second, first + second)))
        # A squeezed pair needs more digits for the same residual.
        T = returned(T, digits if all(c > 0.01 for c in cosines) else 2 * digits)
        defect = symplectic_defect(entries_of(T), Dimensions(pairs, 0, 0))
        bounds = {"symplectic": defect, "span": span_defect(matrix, T)}
    return Basis(to_mpmath(T), certificate(bounds, [independence, decision]))


def orthonormal_columns(matrix: arb_mat, level: arb) -> tuple[arb_mat, RankDecision]:
    Q = arb_mat(matrix.nrows(), 0)
    kept: list[arb] = []
    dropped: list[arb] = []
    for column in entries_of(matrix).T:
        vector = ball_matrix(column[:, None]).mid()
        length = frobenius(vector)
        for _ in range(2):
            vector = (vector - multiply(Q, multiply(Q.transpose(), vector))).mid()
        share = ratio(frobenius(vector), length).mid()
        if share > level and Q.ncols() < Q.nrows():
            Q = side_by_side(Q, (vector / frobenius(vector)).mid())
            kept.append(share)
        else:
            dropped.append(share)
    sides = min(kept, default=None), max(dropped, default=None)
    return Q, rank_decision("independence", len(kept), level, *sides)


def span_defect(vectors: arb_mat, basis: arb_mat) -> arb:
    given: Array = entries_of(vectors)
    columns = entries_of(basis)
    return ratio(norm(given - dot(columns, dot(pseudo_inverse(columns), given))), norm_below(given))
