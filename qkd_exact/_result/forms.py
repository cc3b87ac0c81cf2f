"""A result in the paper's other coordinates: ladder operators, and the second canonical form."""

from typing import NamedTuple

import numpy as np

from .._base.layout import Array, conjugate_pairs, kalman_pairs, sharp
from .._base.numbers import Matrix, mapped, mpmath_matrix, to_mpf
from .._base.precision import working_bits
from .._base.public import record
from .._solvers.solution import Solution, Stored

Pairs = list[tuple[int, int]]


@record
class LadderForm(NamedTuple):
    """ă = T·(a_h, a_h#, a_co, a_co#, a_df, a_df#) for ă = (a, a#), and the system on those.

    The Hamiltonian is ½ ă†·Omega·ă in the new operators, and the fields are doubled up too. T is
    block Bogoliubov, and unitary exactly when the result is orthogonal.
    """

    T: Matrix
    T_inverse: Matrix
    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix
    Omega: Matrix


@record
class SecondForm(NamedTuple):
    """x = T·(q_co, q_h, q_df, p_co, p_h, p_df), where q_h are the QND variables. TᵀJT = J."""

    T: Matrix
    T_inverse: Matrix
    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix
    H: Matrix


def ladder_form(result: Solution) -> LadderForm:
    stored, new = result.stored, kalman_pairs(result.dimensions)
    old, fields = (conjugate_pairs(n) for n in (result.system.modes, result.system.channels))
    T, A, B, C, D, H = map(stored.numbers, "TABCDH")
    return LadderForm(
        _doubled_up(stored, T, old, new),
        _doubled_up(stored, stored.inverse(result.dimensions), new, old),
        _doubled_up(stored, A, new, new),
        _doubled_up(stored, B, new, fields),
        _doubled_up(stored, C, fields, new),
        _doubled_up(stored, D, fields, fields),
        _doubled_up(stored, H, new, new),
    )


def _doubled_up(stored: Stored, M: Array, rows: Pairs, columns: Pairs) -> Matrix:
    """V†MV = Δ(X, Y), which undoes equation (4.10), on each block of (q, p) pairs."""
    (q, p), (s, t) = (np.array(pairs, dtype=int).reshape(-1, 2).T for pairs in (rows, columns))
    qs, qt, ps, pt = np.ix_(q, s), np.ix_(q, t), np.ix_(p, s), np.ix_(p, t)
    re, im = np.empty_like(M), np.empty_like(M)
    with working_bits(stored.bits):
        re[qs], im[qs] = (M[qs] + M[pt]) / 2, (M[ps] - M[qt]) / 2
        re[qt], im[qt] = (M[qs] - M[pt]) / 2, (M[ps] + M[qt]) / 2
        re[ps], im[ps], re[pt], im[pt] = re[qt], -im[qt], re[qs], -im[qs]
    if stored.is_float:
        return re + 1j * im
    return mpmath_matrix(mapped(to_mpf, re), mapped(to_mpf, im))


def second_form(result: Solution) -> SecondForm:
    """The end of the paper's section 6. With the canonical pairs it only reorders T's columns."""
    stored, qnd = result.stored, result.dimensions.qnd
    pairs = kalman_pairs(result.dimensions)
    # (x_cō, x_c̄o) is a canonical pair, and so is (x_c̄o, −x_cō).
    split = qnd + result.dimensions.co
    pairs = pairs[qnd:split] + [(p, q) for q, p in pairs[:qnd]] + pairs[split:]
    order = np.array(pairs, dtype=int).T.ravel()
    signs = np.where(order < qnd, -1, 1).astype(float if stored.is_float else object)
    T, A, B, C, D, H = map(stored.numbers, "TABCDH")
    with working_bits(stored.bits):
        T, C, B = T[:, order] * signs, C[:, order] * signs, B[order] * signs[:, None]
        A, H = (M[np.ix_(order, order)] * signs * signs[:, None] for M in (A, H))
        return SecondForm(*map(stored.public, (T, sharp(T), A, B, C, D, H)))
