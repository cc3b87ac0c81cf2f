"""Each check of a proof refuses what it is there to refuse."""

import numpy as np
import pytest
from flint import acb, acb_mat, arb

import qkd_exact as qk
from qkd_exact._base.precision import working_bits
from qkd_exact._exact import points, ring
from qkd_exact._exact.balls import ball_closure, is_sharp
from qkd_exact._exact.dynamics import dynamics_of, expanded, ring_matrix
from qkd_exact._exact.echelon import Echelon
from qkd_exact._exact.matrices import RingMatrix
from qkd_exact._exact.spans import Span
from qkd_exact._exact.structure import (
    establish_structure,
    observable_dimension_bound,
    prove_structure,
)
from qkd_exact._model.system import data_of

PRIME = next(points.primes())
# Zero, for a reason that the ring does not know.
LEFT, RIGHT = "exp(sqrt(3 + 2*sqrt(2)))", "exp(1 + sqrt(2))"


def number(text):
    return data_of(qk.System.from_operators(f"({text})*q1^2/2", [])).exact.H[0, 0]


def matrices(*tables):
    arrays = [np.array([[number(x) for x in row] for row in table]) for table in tables]
    sums, expansion, bits = expanded(*arrays)
    common = ring.Ring(expansion, [x for matrix in sums for x in matrix.values()], bits)
    return [ring_matrix(common, a.shape, x) for a, x in zip(arrays, sums, strict=True)]


def space(pivots, matrix):
    return Echelon(pivots, RingMatrix.from_rows(matrix.ring, matrix.rows, matrix.shape[1]))


def answer(hamiltonian, *coupling):
    found = establish_structure(qk.System.from_operators(hamiltonian, list(coupling)))
    return (*found.dimensions, found.orthogonal, found.status)


@pytest.mark.parametrize("value", ["2", "pi", "pi + exp(1)"])
def test_only_the_true_span_passes(monkeypatch, value):
    start, action, right, short, closed = matrices(
        [[1, 0, 0]],
        [[0, 1, value], [0, 0, 0], [0, 0, 0]],
        [[1, 0, 0], [0, 1, value]],
        [[1, 0, 0], [0, 1, 0]],
        [[0, 1, 0], [0, 0, 1]],
    )
    truth = space([0, 1], right)
    wrong = [space([0, 1], short), space([1, 2], closed), Echelon.everything(start.ring, 3)]
    monkeypatch.setattr(Span, "_guesses", lambda self: iter([*wrong, truth]))
    assert Span(start, action).proved() is truth
    monkeypatch.setattr(Span, "_guesses", lambda self: iter(wrong))
    with pytest.raises(ring.ProofTooCostly):
        Span(start, action).proved()


def test_a_pivot_must_be_certainly_nonzero():
    start, parts = matrices([[1, 1]], [[LEFT, RIGHT]])
    left, right = parts.rows[0].values()
    for pivot, passes in ((left + right, True), (left - right, False)):
        rows = RingMatrix.from_rows(start.ring, [{0: pivot, 1: pivot}], 2)
        assert Span(start).lies_in(Echelon([0], rows)) == passes


@pytest.mark.parametrize(
    ("hamiltonian", "coupling", "expected"),
    [
        ("0", f"a1 + {PRIME}*dag(a2)", (1, 1, 0, False)),
        ("0", f"a1 + {PRIME + 1}*dag(a2)", (1, 1, 0, False)),
        ("0", f"a1 + dag(a2)/{PRIME}", (1, 1, 0, False)),
        ("0", f"{PRIME}*a1 + a2", (1, 1, 0, True)),
        ("0", f"a1 + {PRIME}*pi*dag(a2)", (1, 1, 0, False)),
        (f"dag(a1)*(a2 + {PRIME}*pi*a3) + h.c.", "a1", (2, 1, 0, True)),
        ("0", f"a1 + sqrt(1 + pi/{PRIME})*a2", (1, 1, 0, True)),
        (f"dag(a1)*a1/({PRIME} + pi/{PRIME})", "a1 + a2", (2, 0, 0, True)),
    ],
)
def test_an_unlucky_prime_changes_nothing(hamiltonian, coupling, expected):
    assert answer(hamiltonian, coupling) == (*expected, "proved")


@pytest.mark.parametrize(
    ("values", "faithful"),
    [
        (["sqrt(pi)", "pi", "cos(pi/5)", "sqrt(5)", "1/(1 + pi)"], True),
        (["cos(1)", "cosh(1/2)", "sqrt(2)"], True),
        (["pi", "exp(1)"], False),
        (["exp(sqrt(2))"], False),
        (["exp(1)", "exp(0.1234567)"], False),
        (["cos(0.1234*pi)"], False),
        (["sqrt(1 + sqrt(2))"], False),
        (["2^pi"], False),
        (["exp(1)", "atan(1)"], False),
    ],
)
def test_primes_bound_a_rank_only_where_every_relation_is_known(values, faithful):
    assert matrices([values])[0].ring.faithful == faithful


def test_the_cheap_bound_is_withheld_where_it_would_be_wrong():
    system = qk.System.from_operators(f"{LEFT}*dag(a1)*a1 + {RIGHT}*dag(a2)*a2", ["a1 + a2"])
    assert observable_dimension_bound(system) is None
    system = qk.System.from_operators(f"({LEFT} - {RIGHT})*dag(a1)*a1", ["a1 + a2"])
    assert observable_dimension_bound(system) is None
    assert prove_structure(system) is None
    assert observable_dimension_bound(qk.System.from_operators("pi*q1*q2", ["p1"])) == 2


@pytest.mark.parametrize(
    "coupling",
    [
        [f"{LEFT}*a1 + {RIGHT}*dag(a2)"],
        [f"{LEFT}*q1 + q2 + i*({RIGHT}*p1 + p2)"],
    ],
)
def test_the_second_and_third_rank_are_undecided_too(coupling):
    with pytest.raises(qk.UndecidedError, match="cannot be told"):
        answer("0", *coupling)


def test_a_zero_is_not_claimed_when_the_budget_runs_out(monkeypatch):
    monkeypatch.setattr(ring, "_BUDGET", 0)
    with pytest.raises(qk.UndecidedError, match="too small to tell"):
        answer("0", "(sqrt(3 + 2*sqrt(2)) - 1 - sqrt(2))*a1")


def test_a_norm_of_zero_is_not_enough():
    (row,) = matrices([["sqrt(3 + 2*sqrt(2))", "1 + sqrt(2)", LEFT, RIGHT]])
    root, sum_, left, right = row.rows[0].values()
    assert row.ring.is_zero(root - sum_)
    assert not row.ring.is_zero(root + sum_)
    assert not row.ring.is_zero((root + sum_) * (left - right))
    assert not row.ring.is_zero(root - sum_ + left - right)


def test_a_radical_of_unknown_sign_is_zero_only_if_each_coefficient_is():
    # Both LEFT − RIGHT and its conjugates enclose zero, so the norm says nothing.
    (row,) = matrices([["sqrt(2 + pi)", "sqrt(3 + 2*sqrt(2))", "1 + sqrt(2)", LEFT, RIGHT]])
    outer, root, sum_, left, right = row.rows[0].values()
    assert not row.ring.is_zero(row.ring.reduced(outer * (left - right)))
    assert not row.ring.is_zero(row.ring.reduced(root * (left - right)))
    assert row.ring.is_zero(row.ring.reduced((outer + 1) * (root - sum_)))


@pytest.mark.parametrize("value", ["cos(pi/9)", "cos(pi/5)", "cos(pi/8)", "2^(1/3)"])
def test_a_cofactor_clears_its_variable(value):
    (row,) = matrices([[f"3 + {value}"]])
    element = row.rows[0][0]
    while variables := row.ring.algebraic_variables(element):
        element = row.ring.reduced(element * row.ring.cofactor(element, variables[0]))
        assert element and variables[0] not in row.ring.algebraic_variables(element)


def test_no_structure_is_numerical_without_a_random_point(monkeypatch):
    monkeypatch.setattr(ring, "_BUDGET", 0)
    monkeypatch.setattr(points, "_PATIENCE", 0)
    with pytest.raises(qk.UndecidedError, match="cannot be told"):
        answer("0", "cosh(1)*a1 + sinh(1)*dag(a2)")


def test_a_proof_needs_no_random_point(monkeypatch):
    monkeypatch.setattr(points, "_PATIENCE", 0)
    assert answer("0", "cosh(1)*a1 + sinh(1)*dag(a2)") == (1, 1, 0, False, "proved")


def test_a_ball_around_zero_is_no_pivot():
    with working_bits(64):
        vague, tiny = acb(arb(1e-3, 1e-2)), acb(arb(1e-30, 1e-40))
        assert ball_closure(acb_mat([[1, 0], [0, vague]]), None).rank == 1
        assert ball_closure(acb_mat([[1, 0, 0], [0, vague, tiny]]), None).steps == {0: 0, 1: 2}
        assert ball_closure(acb_mat([[vague, 1]]), None, {0: 0}).rank == 0
        assert ball_closure(acb_mat([[acb("nan"), 0]]), None).rank == 0


@pytest.mark.parametrize(
    ("middle", "radius", "sharp"),
    [(1, 1e-20, True), (0, 1e-20, True), (1, 1e-9, False), (0, 1e-9, False), (1e-19, 1e-20, False)],
)
def test_sharp_balls(middle, radius, sharp):
    with working_bits(64):
        part = arb(middle, radius)
        assert is_sharp(acb(part, 1), 40) == is_sharp(acb(1, part), 40) == sharp


@pytest.mark.parametrize(
    ("hamiltonian", "coupling", "passive"),
    [
        ("pi*dag(a1)*a1 + (exp(i)*dag(a1)*a2 + h.c.)", ["a1 + i*a2", "dag(a2)"], True),
        ("dag(a1)*a2 + h.c.", ["a1"], True),
        ("dag(a1)*a1 + 1e-99*q1^2", ["a1"], False),
        ("dag(a1)*a2 + h.c.", ["a1", "a1 + dag(a2)"], False),
    ],
)
def test_only_a_passive_system_is_halved(hamiltonian, coupling, passive):
    H, C, _ = data_of(qk.System.from_operators(hamiltonian, coupling)).exact
    found = dynamics_of(H, C)
    assert (found.passive, found.action.shape[0]) == (passive, len(H) // (1 + passive))


def test_a_carrier_and_common_factors_leave_a_rational_problem():
    sites = " + ".join(f"(2*pi*5e9 + cosh(1))*dag(a{k})*a{k}" for k in (1, 2, 3))
    system = qk.System.from_operators(
        sites + " + 2*pi*sqrt(3)*(dag(a1)*(a2 + 2*a3) + h.c.)", ["sqrt(2*pi*1e6)*exp(i)*a1"]
    )
    assert dynamics_of(*data_of(system).exact[:2]).action.ring.variables == []
