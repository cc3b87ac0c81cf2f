"""The paper's matrices O and C, its intersections, and its other canonical forms."""

import re

import mpmath
import numpy as np
import pytest
from support import (
    ROOT,
    columns,
    floats,
    form,
    fractions,
    hidden_columns,
    largest,
    mp_exact,
    mp_form,
    named,
    paper_t,
    projector,
)

import qkd_exact as qk
from qkd_exact import steps
from qkd_exact._result.forms import ladder_form, second_form
from qkd_exact.generators import planted

both_paths = pytest.mark.parametrize("path", [qk.decompose, qk.decompose_float64])


@pytest.fixture(autouse=True)
def _precision():
    with mpmath.workdps(80):
        yield


@pytest.fixture(scope="module")
def known():
    return planted(1, 1, 2, seed=4)


@pytest.fixture(scope="module")
def split(known):
    return steps.svd(steps.observability_gramian(known.system).W)


def planted_blocks(known):
    T = mp_exact(known.T)
    chosen = {"conjugate": [0, 1], "qnd": [2, 3], "co": [4, 5], "df": [6, 7]}
    return {name: columns(T, at) for name, at in chosen.items()}


def same_span(first, second):
    return first.cols == second.cols and largest(projector(first) - projector(second)) < 1e-30


@pytest.mark.parametrize("damping", [True, False])
def test_equations_3_1_and_3_2_against_fractions(damping):
    system = qk.System.from_matrices(
        [[2, "1/3"], ["1/3", -1]], [[1, 2], [0, "1/7"]], [[0, -1], [1, 0]]
    )
    H, C, D = (fractions(system.to_dict()[key]) for key in "HCD")
    J = form(1).astype(object)
    adjoint = -J @ C.T @ J
    A, B = J @ H - damping * adjoint @ C / 2, -adjoint @ D
    for step, true in (
        (steps.observability_matrix, np.vstack((C, C @ A))),
        (steps.controllability_matrix, np.hstack((B, A @ B))),
    ):
        found, true = step(system, 40, damping=damping), mp_exact(true)
        error = mpmath.mnorm(found.matrix - true, "f") / mpmath.mnorm(true, "f")
        assert 0 < error <= found.certificate.bounds["error"] < 1e-40


def test_equation_3_3_relates_o_s_to_c_s(paper):
    O_s = steps.observability_matrix(paper, damping=False).matrix
    C_s = steps.controllability_matrix(paper, damping=False).matrix
    signs = mpmath.matrix(np.kron(np.diag([1, -1] * 3), form(1)).tolist())
    assert (O_s.rows, O_s.cols) == (12, 6)
    assert largest(signs * C_s.T * mp_form(3) - O_s) < 1e-50


@pytest.mark.parametrize("damping", [True, False])
def test_equations_3_4_and_3_5_give_the_planted_subspaces(known, damping):
    T = mp_exact(known.T)
    seen = steps.svd(steps.observability_matrix(known.system, damping=damping).matrix.T)
    reached = steps.svd(steps.controllability_matrix(known.system, damping=damping).matrix)
    assert same_span(seen.U2, columns(T, hidden_columns(known.dimensions)))
    assert same_span(reached.U1, columns(T, [0, 1, 4, 5]))
    assert same_span(reached.U2, mp_form(4) * seen.U2)


def test_the_matrices_of_an_empty_system():
    assert steps.observability_matrix(qk.System.from_operators("0", [], modes=2)).matrix.cols == 4
    assert steps.controllability_matrix(qk.System.from_matrices([], [])).matrix.rows == 0


def test_remark_3_2_the_rank_is_the_same_over_any_interval(known):
    for t, s in ((0, "1e-3"), (-1, 0), (5, "5.5")):
        assert steps.svd(steps.observability_gramian(known.system, t, s).W).rank == 4


def test_theorem_3_1_and_lemma_5_1_as_intersections(known, split):
    J, U1, U2 = mp_form(4), split.U1, split.U2
    pairs = {"conjugate": (J * U1, U2), "qnd": (J * U2, U1), "co": (J * U1, U1), "df": (J * U2, U2)}
    for name, block in planted_blocks(known).items():
        assert same_span(steps.intersection(*pairs[name]).basis, block)


def test_corollary_3_1_and_proposition_4_1(split):
    found, J = steps.paper_subspaces(split.U1, split.U2), mp_form(4)
    assert same_span(J * found.co, found.co) and same_span(J * found.df, found.df)
    assert same_span(J * found.qnd, found.conjugate)
    assert largest(found.conjugate.T * J * found.conjugate) < 1e-30


def test_corollaries_5_1_and_5_2_where_an_orthogonal_t_exists(known, split):
    first, second = (mp_form(4) * U * U.T for U in (split.U1, split.U2))
    products = first * second, second * first, first * first, second * second
    for product, block in zip(products, planted_blocks(known).values(), strict=True):
        assert largest(product + projector(block)) < 1e-30
    eigen = qk.decompose(known.system, 30, method="steps").trace["eigen"]
    assert largest(mpmath.matrix(eigen.values) - mpmath.matrix([0, 0, 1, 1])) < 1e-30


def test_lemma_5_2_gives_the_fixed_points_of_m_hat():
    W = mpmath.matrix([[1, 0, 2], [1, 1, 0], [0, 3, 1], [2, 0, 0], [0, 1, 5]])
    shared = W * mpmath.matrix([[1, 0], [2, 1], [0, -3]])
    V = mpmath.matrix([[*row, k * k] for k, row in enumerate(shared.tolist())])
    V = V * mpmath.matrix([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    found = steps.intersection(W, V)
    assert same_span(found.basis, shared) and found.certificate.worst < 1e-50
    coordinates = (W.T * W) ** -1 * W.T
    M_hat, x = coordinates * projector(V) * W, coordinates * found.basis
    assert largest(M_hat * x - x) < 1e-50
    assert largest(steps.intersection(V, W).basis - found.basis) < 1e-50


def test_an_intersection_reports_the_angle_that_it_decided():
    W, V = [[1], [0], [0]], [[1, 0], ["1e-30", 0], [0, 1]]
    near, apart = steps.intersection(W, V), steps.intersection(W, V, threshold="1e-40")
    assert (near.basis.cols, apart.basis.cols) == (1, 0)
    assert float(apart.certificate.decisions[0].kept) == pytest.approx(1e-30, abs=0)
    assert 1e-30 <= near.certificate.bounds["V"] < 2e-30
    assert steps.intersection(mpmath.matrix(3, 0), V).basis.cols == 0
    assert steps.intersection(V, mpmath.matrix(3, 0)).basis.cols == 0
    with pytest.raises(qk.InputError, match="W has 3 rows, but V has 2"):
        steps.intersection(W, [[1], [0]])
    with pytest.raises(qk.InputError, match="columns of V are dependent"):
        steps.intersection(W, [[1, 2], [1, 2], [0, 0]])


@both_paths
def test_theorem_4_1_the_gramians_have_the_zero_blocks(known, path):
    T = floats(path(known.system).triangular.T)
    W_o = floats(steps.observability_gramian(known.system).W)
    W_c = floats(steps.controllability_gramian(known.system).W)
    for W, kept in ((W_c, [0, 1, 2, 3]), (W_o, [2, 3, 6, 7])):
        assert np.flatnonzero(abs(T.T @ W @ T).max(axis=0) > 1e-12 * abs(W).max()).tolist() == kept


def ladder_basis(*counts):
    """diag(V_a, V_b, ...) of equation (4.11)."""
    V, start = np.zeros((2 * sum(counts),) * 2, dtype=complex), 0
    for k in counts:
        at = slice(start, start + 2 * k)
        V[at, at] = np.kron([[1, 1], [-1j, 1j]], np.eye(k)) / np.sqrt(2)
        start += 2 * k
    return V


@both_paths
@pytest.mark.parametrize("orthogonal", [True, False])
def test_the_ladder_form_is_block_bogoliubov(path, orthogonal):
    result = path(planted(2, 1, 1, seed=2, orthogonal=orthogonal).system)
    T, inverse, A, B, C, D, Omega = (np.array(x.tolist(), complex) for x in ladder_form(result))
    old, new, fields = ladder_basis(4), ladder_basis(1, 2, 1), ladder_basis(1)
    given = result.system.to_numpy()
    assert np.allclose(old @ T, floats(result.T) @ new) and np.allclose(inverse @ T, np.eye(8))
    signs = np.diag([1, -1, 1, 1, -1, -1, 1, -1])
    assert np.allclose(T.conj().T @ np.diag([1] * 4 + [-1] * 4) @ T, signs)
    assert np.allclose(T.conj().T @ T, np.eye(8)) == orthogonal
    assert np.allclose(old @ T @ A, given.A @ old @ T)
    assert np.allclose(old @ T @ B, given.B @ fields)
    assert np.allclose(fields @ C, given.C @ old @ T) and np.allclose(fields @ D, given.D @ fields)
    assert np.allclose(Omega, (old @ T).conj().T @ given.H @ old @ T)


def test_the_ladder_form_of_a_dark_mode():
    system = qk.System.from_operators("3*(dag(a1)*a1 + dag(a2)*a2)", ["a1 + i*a2"])
    found, s = ladder_form(qk.decompose(system)), mpmath.sqrt(0.5)
    new = [[s, s * 1j, 0, 0], [0, 0, s, -s * 1j], [s, -s * 1j, 0, 0], [0, 0, s, s * 1j]]
    assert largest(found.T_inverse - mpmath.matrix(new)) < 1e-50
    assert largest(found.A - mpmath.diag([-1 - 3j, -1 + 3j, -3j, 3j])) < 1e-50


def test_the_second_form_is_the_one_printed():
    s = mpmath.sqrt(0.5)
    T_breve = [
        [0, 0, -s, -s, 0, 0],
        [0, 1, 0, 0, 0, 0],
        [0, 0, 0, 0, s, s],
        [0, 0, s, -s, 0, 0],
        [-1, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, -s, s],
    ]
    x_breve = mpmath.matrix(
        np.kron(np.eye(2, dtype=int), [[0, 0, 1], [s, s, 0], [s, -s, 0]]).tolist()
    )
    assert largest(mpmath.matrix(T_breve) * paper_t().T - x_breve) < 1e-70
    assert largest(second_form(qk.decompose(named("paper-example"))).T_inverse - x_breve) < 1e-50


@both_paths
@pytest.mark.parametrize("dimensions", [(2, 1, 2), (0, 1, 1), (2, 0, 0)])
def test_the_second_form_is_a_symplectic_change_of_the_system(path, dimensions):
    system = planted(*dimensions, seed=1, orthogonal=0 in dimensions).system
    T, inverse, A, B, C, D, H = map(floats, second_form(path(system)))
    given, J, (co, _, qnd) = system.to_numpy(), form(system.modes), dimensions
    assert np.allclose(T.T @ J @ T, J) and np.allclose(inverse @ T, np.eye(len(T)))
    assert np.allclose(T @ A, given.A @ T) and np.allclose(T @ B, given.B)
    assert np.allclose(C, given.C @ T) and np.allclose(H, T.T @ given.H @ T)
    assert np.allclose(D, given.D) and not B[co : system.modes].any()
    assert not C[:, system.modes + co :].any() and C[:, co : co + qnd].any() == bool(qnd)


def test_the_method_page_names_tests_that_exist():
    named_tests = set(re.findall(r"`(test_\w+)`", (ROOT / "docs" / "method.md").read_text("utf-8")))
    source = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert len(named_tests) > 15
    assert not [name for name in named_tests if f"def {name}(" not in source]
