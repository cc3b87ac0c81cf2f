import mpmath
import numpy as np
import pytest
from support import floats, largest, mp_form, named, projector

import qkd_exact as qk
from qkd_exact import steps
from qkd_exact.generators import planted


@pytest.fixture(autouse=True)
def _precision():
    with mpmath.workdps(90):
        yield


def random_matrix(rows, columns, seed=0):
    return mpmath.matrix(np.random.default_rng(seed).normal(size=(rows, columns)).tolist())


def test_exponential_against_mpmath():
    M = random_matrix(4, 4)
    E, certificate = steps.exponential(M, "3/2", 60)
    error = mpmath.mnorm(E - mpmath.expm(M * 1.5), "f") / mpmath.mnorm(E, "f")
    assert error <= certificate.bounds["error"] < 1e-60


def test_exponential_of_a_long_rotation():
    E = steps.exponential([[0, 1], [-1, 0]], 10**20).E
    assert abs(E[0, 1] - mpmath.sin(mpmath.mpf(10**20))) < 1e-50


@pytest.mark.parametrize(("t", "s"), [(0, 1), (2, "2.001"), (-3, 997), (1, 0), (0, 10**12)])
def test_gramian_of_an_oscillator_in_closed_form(t, s):
    system = qk.System.from_operators("dag(a1)*a1", ["q1/sqrt(2)"])
    W, length, certificate = steps.observability_gramian(system, t, s)
    assert abs(length - (mpmath.mpf(s) - t)) < 1e-55
    length = mpmath.mpf(s) - t
    wobble, cross = mpmath.sin(2 * length) / 4, mpmath.sin(length) ** 2 / 2
    true = mpmath.matrix([[length / 2 + wobble, cross], [cross, length / 2 - wobble]])
    assert mpmath.mnorm(W - true, "f") <= certificate.bounds["error"] * mpmath.mnorm(true, "f")
    assert certificate.worst < 1e-50


def test_gramians_against_quadrature():
    system = planted(1, 0, 0, seed=3, scattering=True).system
    with mpmath.workdps(25):
        _, B, C, _, H, _ = system.to_mpmath(30)
        F = mp_form(1) * H
        seen = mpmath.quad(lambda x: ((E := C * mpmath.expm(F * x)).T * E)[0, 1], [0, 0.125])
        driven = mpmath.quad(lambda x: ((E := mpmath.expm(-F * x) * B) * E.T)[0, 1], [0, 0.125])
    assert abs(steps.observability_gramian(system, 1, 1.125).W[0, 1] / seen - 1) < 1e-20
    assert abs(steps.controllability_gramian(system, 1, 1.125).W[0, 1] / driven - 1) < 1e-20


def test_the_default_horizon_follows_the_units():
    slow, fast = (qk.System.from_operators(f"{w}*dag(a1)*a1", ["q1"]) for w in ("1e-9", "5e9"))
    assert 0.5 < steps.observability_gramian(slow).horizon * 1e-9 < 2
    assert 0.5 < steps.observability_gramian(fast).horizon * 5e9 < 2


def test_an_absurd_horizon_is_undecided():
    with pytest.raises(qk.UndecidedError, match="shorten"):
        steps.observability_gramian(named("idle-mode"), 0, "1e2200", 5)


def test_svd_finds_planted_values_and_reports_both_sides():
    left, right = (mpmath.qr(random_matrix(4, 4, seed))[0] for seed in (1, 2))
    values = [2, mpmath.mpf("1e-20"), mpmath.mpf("1e-53"), 0]
    M = left * mpmath.diag(values) * right.T
    found = steps.svd(M)
    (decision,) = found.certificate.decisions
    assert all(abs(a - b) < 1e-55 for a, b in zip(found.values, values, strict=True))
    assert (found.rank, found.U1.cols, found.U2.cols) == (2, 2, 2)
    assert [float(x) for x in decision[2:]] == pytest.approx([8e-50, 1e-20, 1e-53], rel=1e-2, abs=0)
    assert largest(found.U * mpmath.diag(found.values) * found.V.T - M) < 1e-50
    assert found.certificate.worst < 1e-50
    assert steps.svd(M, threshold="1e-10").rank == 1


@pytest.mark.parametrize("shape", [(2, 5), (5, 2), (1, 1)])
def test_svd_of_any_shape(shape):
    M = random_matrix(*shape)
    assert np.allclose([float(x) for x in steps.svd(M).values], np.linalg.svd(floats(M))[1])


def test_zero_and_empty_matrices():
    assert steps.svd(mpmath.zeros(3)).rank == steps.svd([]).rank == 0
    assert steps.symmetric_eigen([]).values == ()
    assert steps.exponential([]).E.rows == 0
    assert largest(steps.observability_gramian(named("closed")).W) == 0
    assert steps.gram_schmidt(mpmath.zeros(3)).basis.cols == 0


def test_symmetric_eigen_in_closed_form():
    found = steps.symmetric_eigen([[2, -1, 0], [-1, 2, -1], [0, -1, 2]])
    expected = [2 - mpmath.sqrt(2), 2, 2 + mpmath.sqrt(2)]
    assert all(abs(a - b) < 1e-50 for a, b in zip(found.values, expected, strict=True))
    assert found.certificate.worst < 1e-50


def test_gram_schmidt_keeps_the_order_and_drops_dependent_columns():
    found = steps.gram_schmidt([[3, 6, 1], [4, 8, 0], [0, 0, 0]])
    assert largest(found.basis - mpmath.matrix([[3, 4], [4, -3], [0, 0]]) / 5) < 1e-50
    assert found.certificate.decisions[0].rank == 2
    assert steps.gram_schmidt([[1, 1], [0, "1e-3"]], threshold="0.01").certificate.worst > 1e-4


def test_symplectic_pairs_of_a_squeezed_span():
    vectors = random_matrix(6, 4)
    T = steps.symplectic_gram_schmidt(vectors).basis
    assert largest(T.T * mp_form(3) * T - mp_form(2)) < 1e-50
    assert largest(projector(T) - projector(vectors)) < 1e-50


def test_the_papers_pairing():
    T = steps.symplectic_gram_schmidt(mpmath.eye(2), pairing="paper").basis
    assert largest(T - mpmath.matrix([[1, 1], [-1, 1]]) / mpmath.sqrt(2)) < 1e-50


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: steps.exponential([[1, 2]]), "square"),
        (lambda: steps.exponential([[mpmath.nan]]), "finite"),
        (lambda: steps.svd([[1j]]), "real"),
        (lambda: steps.symmetric_eigen([[1, 2], [0, 1]]), "symmetric"),
        (lambda: steps.symplectic_gram_schmidt([[1, 0], [0, 1], [0, 0], [0, 0]]), "not symplectic"),
        (lambda: steps.symplectic_gram_schmidt(np.eye(2), pairing="other"), "pairing"),
        (lambda: steps.kalman_subspaces([[1], [0]], [[1], [1]]), "orthonormal"),
        (lambda: steps.paper_subspaces([[1], [0]], []), "square"),
        (lambda: steps.observability_gramian("system.toml"), "System"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(qk.InputError, match=message):
        call()


def test_float64_steps_agree_with_the_precise_ones():
    system = planted(1, 1, 1, seed=2, scattering=True).system
    for name in ("observability_gramian", "controllability_gramian"):
        for end in (None, 0.5):
            fast = getattr(steps.float64, name)(system, 0, end)
            precise = floats(getattr(steps, name)(system, 0, end).W)
            assert np.abs(fast.W - precise).max() < 1e-12 * np.abs(precise).max()
            assert fast.certificate.worst < 1e-13 and not fast.certificate.rigorous
    assert steps.float64.svd(steps.float64.observability_gramian(system).W).rank == 3
    assert steps.float64.exponential([[0, 1], [-1, 0]], 2).E[0, 1] == pytest.approx(np.sin(2))
    with pytest.raises(qk.UndecidedError, match="range"):
        steps.float64.exponential([[1000]])


def test_a_float64_gramian_loses_the_rank():
    W = steps.float64.observability_gramian(planted(15, 0, 0).system).W
    assert steps.float64.svd(W).rank < 30


@pytest.mark.parametrize("horizon", [1e-9, 1e-6, 1e-3, 1, 1e3])
def test_float64_steps_own_up_to_the_error_of_a_long_time(horizon):
    """F only rotates, so W = κ·horizon·I."""
    step = steps.float64.observability_gramian(
        qk.System.from_operators("5e9*dag(a1)*a1", ["1000*a1"]), 0, horizon
    )
    error = np.linalg.norm(step.W / (1e6 * horizon) - np.eye(2), 2)
    assert error <= step.certificate.bounds["error"] < 1e-14 * 5e9 * horizon
    step = steps.float64.exponential([[0, 5e9], [-5e9, 0]], horizon)
    with mpmath.workdps(40):
        angle = mpmath.mpf(str(horizon)) * 5e9
        cosine, sine = float(mpmath.cos(angle)), float(mpmath.sin(angle))
    error = np.linalg.norm(step.E - [[cosine, sine], [-sine, cosine]], 2)
    assert error <= step.certificate.bounds["error"] < 1e-14 * 5e9 * horizon


def test_float64_steps_refuse_a_time_that_leaves_no_digit():
    system = qk.System.from_operators("5e9*dag(a1)*a1", ["1000*a1"])
    with pytest.raises(qk.UndecidedError, match="no digit of the Gramian"):
        steps.float64.observability_gramian(system, 0, 1e6)
    with pytest.raises(qk.UndecidedError, match="no digit of the exponential"):
        steps.float64.exponential([[0, 5e9], [-5e9, 0]], 1e6)


def test_float64_steps_where_the_norm_says_nothing_of_the_dynamics():
    E = steps.float64.exponential([[0, 1e30], [-1e-30, 0]]).E
    assert pytest.approx(
        np.array([[np.cos(1), np.sin(1)], [-np.sin(1), np.cos(1)]]), rel=1e-14
    ) == E * [[1, 1e-30], [1e30, 1]]
    free = steps.float64.observability_gramian(qk.System.from_operators("p1^2/2", ["q1"]), 0, 1e30)
    assert free.W[1, 1] == pytest.approx(2e90 / 3) and free.certificate.worst < 1e-13
    faint = qk.System.from_operators("0", ["1e-200*a1"])
    assert steps.float64.observability_gramian(faint, 0, 1e300).W[0, 0] / 1e-100 == pytest.approx(1)
