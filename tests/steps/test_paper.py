"""The paper's example, its lemmas, and the two places where it is wrong."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from support import PAPER_T, columns, largest, mp_exact, mp_form, named, paper_t, projector

import qkd_exact as qk
from qkd_exact import steps
from qkd_exact.testing import planted_systems


@pytest.fixture(autouse=True)
def _precision():
    with mpmath.workdps(80):
        yield


def test_the_example_has_the_printed_subspaces():
    result = qk.decompose(named("paper-example"))
    assert (result.dimensions, result.orthogonal, result.status) == ((1, 1, 1), True, "proved")
    for name, chosen in {"conjugate": [0], "qnd": [1], "co": [2, 3], "df": [4, 5]}.items():
        expected = projector(columns(paper_t(), chosen))
        assert largest(projector(result.subspaces[name]) - expected) < 1e-50


def test_the_printed_transformation_gives_the_printed_matrices():
    omega, coupling, gamma = 3, mpmath.mpf(0.5), 2
    system, T, s, zero = named("paper-example"), paper_t(), mpmath.sqrt(0.5), [0] * 6
    A, B, C, _, H, Lambda = system.to_mpmath(60)
    damping, link = -(gamma**2) / 2, [0, 0, -coupling, -coupling, 0, 0]
    g = gamma * s
    printed = [
        (
            T.T * A * T,
            [
                link,
                zero,
                [0, -coupling, damping, omega, 0, 0],
                [0, coupling, -omega, damping, 0, 0],
                zero,
                zero,
            ],
        ),
        (T.T * B, [[0, 0], [0, 0], [g, -g], [g, g], [0, 0], [0, 0]]),
        (C * T, [[0, 0, -g, -g, 0, 0], [0, 0, g, -g, 0, 0]]),
        (
            T.T * H * T,
            [
                zero,
                link,
                [0, -coupling, omega, 0, 0, 0],
                [0, -coupling, 0, omega, 0, 0],
                zero,
                zero,
            ],
        ),
        (Lambda * T, [[0, 0, -(1 - 1j) * gamma / 2, -(1 + 1j) * gamma / 2, 0, 0]]),
    ]
    for computed, expected in printed:
        assert largest(computed - mpmath.matrix(expected)) < 1e-58
    assert qk.verify(system, (1, 1, 1), PAPER_T, require_orthogonal=True)


def test_the_steps_in_the_papers_order_give_a_valid_transformation():
    system = named("paper-example")
    split = steps.svd(steps.observability_gramian(system).W)
    found = steps.paper_subspaces(split.U1, split.U2)
    pairs = [steps.symplectic_gram_schmidt(x, pairing="paper").basis for x in (found.co, found.df)]
    blocks = [found.conjugate, mp_form(3).T * found.conjugate, *pairs]
    T = np.hstack([np.array(block.tolist(), dtype=object) for block in blocks])
    assert qk.verify(system, (1, 1, 1), T, tolerance=1e-40, require_orthogonal=True)
    corollary = steps.conjugate_subspace(split.U1, split.U2).basis
    assert largest(projector(corollary) - projector(columns(paper_t(), [0]))) < 1e-40


def test_theorem_3_1_fails_for_a_bogoliubov_coupling():
    system = qk.System.from_operators("0", ["2*a1 + dag(a2)"])
    split = steps.svd(steps.observability_gramian(system).W)
    assert [x.cols for x in steps.paper_subspaces(split.U1, split.U2)[:4]] == [0, 0, 0, 0]
    assert [x.cols for x in steps.kalman_subspaces(split.U1, split.U2)[:4]] == [0, 0, 2, 2]
    square = (mp_form(2) * split.U1 * split.U1.T) ** 2
    assert largest(square * mp_form(2) * split.U1 + mp_form(2) * split.U1 * 9 / 25) < 1e-50
    result = qk.decompose(system)
    assert (result.dimensions, result.orthogonal) == ((1, 1, 0), False)
    assert abs(result.condition_number - 3) < 1e-50
    with pytest.raises(qk.NoOrthogonalError, match=r"right angle.*condition number 3"):
        qk.decompose(system, require_orthogonal=True)


def test_the_input_matrix_follows_equation_2_5_and_not_2_6():
    _, B, C, D, _, _ = qk.System.from_operators("0", ["a1"], S=[["i"]]).to_numpy()
    J = np.array([[0, 1], [-1, 0]])
    assert np.allclose(B, J @ C.T @ J @ D)
    with pytest.raises(qk.InputError, match="B = −C♯D"):
        qk.System.from_state_space(-np.eye(2) / 2, J @ C.T @ J @ (-J @ D.T @ J), C, D)


@given(planted_systems(3))
def test_lemma_3_1_the_gramians_are_sharp_adjoints(known):
    W_o = steps.observability_gramian(known.system, "1/3", "0.35", 30).W
    W_c = steps.controllability_gramian(known.system, "1/3", "0.35", 30).W
    J = mp_form(known.system.modes)
    assert largest(W_o + J * W_c.T * J) <= 1e-30 * largest(W_o)


@given(planted_systems(3))
def test_lemmas_3_2_and_3_3_the_gramians_have_the_planted_kernel_and_image(known):
    co, df, qnd = known.dimensions
    T, size = mp_exact(known.T), 2 * known.system.modes
    hidden, reached = (
        [*range(qnd), *range(size - 2 * df, size)],
        [*range(qnd), *range(2 * qnd, size - 2 * df)],
    )
    observed = steps.svd(steps.observability_gramian(known.system).W)
    controlled = steps.svd(steps.controllability_gramian(known.system).W)
    assert observed.rank == controlled.rank == 2 * co + qnd
    for basis, chosen in ((observed.U2, hidden), (controlled.U1, reached)):
        if chosen:
            assert largest(projector(basis) - projector(columns(T, chosen))) < 1e-30


@given(planted_systems(3))
def test_theorem_5_1_spans_the_space_exactly_when_an_orthogonal_t_exists(known):
    co, df, qnd = known.dimensions
    split = steps.svd(steps.observability_gramian(known.system).W)
    literal, general = (
        f(split.U1, split.U2) for f in (steps.paper_subspaces, steps.kalman_subspaces)
    )
    assert [x.cols for x in general[:4]] == [qnd, qnd, 2 * co, 2 * df]
    assert (sum(x.cols for x in literal[:4]) == 2 * known.system.modes) == known.orthogonal
    assert literal.conjugate.cols == steps.conjugate_subspace(split.U1, split.U2).basis.cols == qnd
    assert max(general.certificate.worst, literal.certificate.worst) < 1e-30
    for ours, theirs in zip(general[:4], literal[:4], strict=True):
        if known.orthogonal and ours.cols:
            assert largest(projector(ours) - projector(theirs)) < 1e-30
