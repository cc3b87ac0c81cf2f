"""The bounds are true, and each one rises when its property is broken."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb
from hypothesis import given
from support import fractions, kalman_form, named, numpy_dark_mode

import qkd_exact as qk
from qkd_exact._base.numbers import mapped
from qkd_exact._base.precision import working_bits
from qkd_exact._certificate.backward import backward_error_bound
from qkd_exact._exact.structure import prove_structure
from qkd_exact._solvers.assembly import certified, system_balls
from qkd_exact.generators import planted
from qkd_exact.testing import planted_systems


def covers(bound, matrix):
    return Fraction(bound) ** 2 >= sum(x * x for x in matrix.flat)


@given(planted_systems(3))
def test_bounds_cover_the_exact_residuals_of_the_printed_digits(known):
    document = qk.decompose(known.system, 10).to_dict()
    bounds, T = document["certificate"]["bounds"], fractions(document["T"])
    co, df, qnd = known.dimensions
    J = kalman_form(qk.Dimensions(co + df + qnd, 0, 0)).astype(object)
    assert covers(bounds["symplectic"], T.T @ J @ T - kalman_form(known.dimensions))
    if known.orthogonal:
        assert covers(bounds["orthogonal"], T.T @ T - np.eye(len(T), dtype=int))
    C = fractions(document["system"]["C"])
    if df:
        seen = C @ T[:, -2 * df :]
        assert Fraction(bounds["C[df]"]) ** 2 * (C * C).sum() >= (seen * seen).sum()


def damaged(result, key, row, column):
    matrix = result.stored.entries[key].copy()
    with mpmath.workdps(60):
        matrix[row, column] = mpmath.nstr(mpmath.mpf(matrix[row, column]) + 1e-20, 58)
    changed = replace(
        result, stored=replace(result.stored, entries={**result.stored.entries, key: matrix})
    )
    return certified(changed, prove_structure(result.system), 100).certificate.bounds


def test_every_bound_notices_damage():
    result = qk.decompose(planted(1, 1, 1, seed=5, scattering=True).system)
    raised = set()
    for position in np.ndindex(3, 6):
        raised |= {name for name, x in damaged(result, "T", *position).items() if x > 1e-25}
    assert raised == set(result.certificate.bounds) - {"realizability"}
    for key in "ABCD":
        bounds = damaged(result, key, 1, 1)
        assert min(bounds["realizability"], bounds["matrices"]) > 1e-25 > bounds["symplectic"]
    assert damaged(result, "H", 2, 2)["matrices"] > 1e-25


def test_small_residuals_do_not_hide_a_wrong_subspace():
    system = qk.System.from_operators("(a1 + 1e-10*a2)*dag(a3) + h.c.", ["a3"])
    wrong = qk.decompose(qk.System.from_operators("a1*dag(a3) + h.c.", ["a3"]))
    bounds = certified(
        replace(wrong, system=system), prove_structure(system), 100
    ).certificate.bounds
    assert 1e-10 <= bounds["subspace[df]"] < 1e-9


def test_every_rank_decision_has_its_threshold_between_its_sides():
    decisions = qk.decompose(named("two-mode-bae-unequal")).certificate.decisions
    assert [(x.name, x.rank) for x in decisions] == [("gramian", 4), ("pairing", 2), ("overlap", 1)]
    assert all((x.dropped or 0) <= x.threshold < x.kept for x in decisions)
    assert float(decisions[1].kept) == pytest.approx(5 / 13, rel=1e-2)


def bound_for(system, T, dimensions):
    with working_bits(300):
        given = system_balls(system)
        units = np.zeros(2 * system.modes, dtype=int)
        balls = mapped(arb, np.array(T, dtype=object))
        return float(
            backward_error_bound(
                given["H"], given["C"], balls, dimensions, True, units, False, arb(0)
            )
        )


def test_the_backward_error_of_a_cut_link_is_the_link():
    system = qk.System.from_operators("dag(a1)*a1 + dag(a2)*a2 + 1e-9*(dag(a1)*a2 + h.c.)", ["a1"])
    T, dimensions = np.eye(4)[:, [0, 2, 1, 3]], qk.Dimensions(1, 1, 0)
    assert bound_for(system, T, dimensions) == pytest.approx(1e-9, rel=1e-6)
    assert bound_for(system, T[:, [2, 3, 0, 1]], dimensions) >= 1
    assert bound_for(system, 2 * T, dimensions) == np.inf


def test_the_backward_error_is_at_least_the_distance_that_c_must_move():
    H, C, _ = numpy_dark_mode()
    result = qk.decompose(qk.System.from_matrices(H, C))
    with mpmath.workdps(60):
        exact = mpmath.matrix(C.tolist())
        least = mpmath.mnorm(exact * result.subspaces["df"], "f") / mpmath.mnorm(exact, "f")
    assert 0 < least <= result.backward_error <= result.tolerance
