"""Rounded data on both paths, and the float64 path on any data."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from support import (
    CASES,
    floats,
    form,
    kalman_form,
    largest,
    mp_form,
    named,
    numpy_dark_mode,
    random_rotation,
)

import qkd_exact as qk
from qkd_exact.generators import planted
from qkd_exact.testing import planted_systems

both_paths = pytest.mark.parametrize("path", [qk.decompose, qk.decompose_float64])


@both_paths
@pytest.mark.parametrize("seed", range(5))
def test_a_dark_mode_built_in_numpy(path, seed):
    H, C, dark = numpy_dark_mode(seed)
    result = path(qk.System.from_matrices(H, C))
    assert (result.dimensions, result.orthogonal, result.status) == ((2, 1, 0), True, "nearby")
    basis = floats(result.subspaces["df"])
    assert np.abs(basis @ basis.T - dark @ dark.T).max() < 1e-13
    assert 0 < result.backward_error <= result.tolerance < 1e-13


def test_the_reference_says_what_the_literal_data_has():
    system = qk.System.from_matrices(*numpy_dark_mode()[:2])
    result = qk.decompose(system)
    assert "literally" in result.notes[0] and "co=3" in result.notes[0]
    with mpmath.workdps(70):
        assert largest(result.T.T * mp_form(3) * result.T - mp_form(2, 1)) < 1e-50
        assert largest(result.T - qk.decompose(system, 20).T) < 1e-20
    literal = qk.decompose(system, tolerance=0)
    assert (literal.dimensions, literal.status, literal.backward_error) == (
        (3, 0, 0),
        "proved",
        None,
    )
    with pytest.raises(qk.UndecidedError, match="reference path"):
        qk.decompose_float64(system, tolerance=0)
    with pytest.raises(qk.InputError, match="tolerance=0"):
        qk.decompose(system, working_digits=30)


@given(planted_systems(6))
def test_rounding_keeps_the_planted_structure_and_t(known):
    exact = floats(qk.decompose(known.system, 20).T)
    for result in (qk.decompose_float64(known.rounded()), qk.decompose(known.rounded(), 20)):
        assert (result.dimensions, result.orthogonal) == (known.dimensions, known.orthogonal)
        assert np.abs(floats(result.T) - exact).max() < 1e-9
        assert result.certificate.worst < 1e-11


@pytest.mark.parametrize("dimensions", [(8, 7, 5), (20, 12, 18), (55, 40, 5)], ids=str)
@pytest.mark.parametrize(
    "options", [{}, {"orthogonal": False}, {"hidden_speed": 1000}, {"hidden_speed": 0}], ids=str
)
def test_large_rounded_systems(dimensions, options):
    known = planted(*dimensions, seed=1, **options)
    result = qk.decompose_float64(known.rounded())
    assert (result.dimensions, result.orthogonal) == (known.dimensions, known.orthogonal)
    T, original = result.T, known.system.to_numpy()
    assert np.abs(T.T @ form(sum(dimensions)) @ T - kalman_form(known.dimensions)).max() < 1e-11
    assert np.abs(T @ result.A_bar - original.A @ T).max() < 1e-10 * np.abs(original.A).max()


def test_the_reference_certifies_a_larger_rounded_system():
    known = planted(8, 6, 6, seed=2, orthogonal=False)
    result = qk.decompose(known.rounded(), 30)
    assert result.dimensions == known.dimensions and result.backward_error < 1e-12
    assert result.certificate.rigorous and result.certificate.bounds["symplectic"] < 1e-30


@pytest.mark.parametrize("name", sorted(set(CASES) - {"split-1e-40", "bogoliubov-nearly-balanced"}))
def test_float64_on_the_known_cases(name):
    result, expected = qk.decompose_float64(named(name)), CASES[name]["expected"]
    assert result.dimensions._asdict() == expected["dimensions"]
    assert result.condition_number == pytest.approx(expected["condition_number"])
    assert np.abs(result.T - floats(qk.decompose(named(name), 20).T)).max() < 1e-10


@both_paths
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("dimensions", [(2, 1, 1), (3, 0, 0), (2, 0, 2), (2, 3, 0)], ids=str)
def test_units_do_not_decide_a_rank(path, dimensions, seed):
    _, _, C, _, H, _ = planted(*dimensions, 2, seed=seed).system.to_numpy()
    n = sum(dimensions)
    exponents = np.full(n, 8) if seed < 2 else np.random.default_rng(seed).choice([-8, 0, 4, 8], n)
    scale = 10.0 ** np.concatenate((exponents, -exponents))
    C = C * scale * np.array([1e4, 1e-3, 1e4, 1e-3])[:, None]
    system = qk.System.from_matrices(5e9 * H * scale * scale[:, None], C)
    result = path(system)
    assert result.dimensions == dimensions
    assert qk.verify(system, dimensions, result.T)


@both_paths
def test_gigahertz_beside_hertz(path):
    frequencies = 2 * np.pi * np.array([5e9, 1e6, 3, 3])
    h = np.diag(frequencies)
    h[0, 1] = h[1, 0] = 2 * np.pi * 100
    h[1, 2] = h[2, 1] = h[1, 3] = h[3, 1] = 2 * np.pi
    system = qk.System.from_matrices(
        np.kron(np.eye(2), h), np.kron(np.eye(2), [[np.sqrt(2e5), 0, 0, 0]])
    )
    assert path(system).dimensions == (3, 1, 0)


@both_paths
def test_noise_is_not_taken_for_a_weak_link_or_channel(path):
    R = random_rotation(2, np.random.default_rng(0))
    there_and_back = R.T @ R
    H = there_and_back @ np.diag([np.pi, 2, np.pi, 2]) @ there_and_back.T
    C = (
        np.array([[1.0, 0, 0, 0], [0, 1e-17 / 3, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0]])
        @ there_and_back
    )
    assert path(qk.System.from_matrices(H, C)).dimensions == (1, 1, 0)


@both_paths
def test_state_space_data_whose_damping_dwarfs_h(path):
    A, B, C, D, _, _ = qk.System.from_matrices(
        *(x * s for x, s in zip(numpy_dark_mode(), (1, 100), strict=False))
    ).to_numpy()
    assert path(qk.System.from_state_space(A, B, C, D)).dimensions == (2, 1, 0)


@both_paths
def test_float32_data(path):
    H, C, _ = numpy_dark_mode()
    result = path(qk.System.from_matrices(H.astype(np.float32), C.astype(np.float32)))
    assert result.dimensions == (2, 1, 0) and 1e-9 < result.backward_error < 1e-5


@pytest.mark.parametrize("dimensions", [(1, 1, 1), (1, 2, 2)], ids=str)
@pytest.mark.parametrize("options", [{}, {"orthogonal": False}, {"hidden_speed": 0}], ids=str)
def test_mpf_data_is_rounded_at_its_own_precision(dimensions, options):
    known = planted(*dimensions, seed=7, **options)
    with mpmath.workdps(40):
        given = known.system.to_mpmath(50)
        system = qk.System.from_matrices(given.H * mpmath.pi, given.C * mpmath.e)
    result = qk.decompose(system)
    assert (result.dimensions, result.orthogonal) == (known.dimensions, known.orthogonal)
    assert result.backward_error < 1e-33
    assert qk.decompose_float64(system).dimensions == known.dimensions


def test_a_tolerance_applies_to_exact_data():
    for tolerance, dimensions in ((1e-3, (1, 1, 0)), ("1e-30", (1, 1, 0)), ("1e-50", (2, 0, 0))):
        result = qk.decompose(named("split-1e-40"), tolerance=tolerance)
        assert (result.dimensions, result.status) == (dimensions, "nearby")
        assert result.backward_error <= float(tolerance)


def split_by(difference):
    return qk.System.from_matrices(
        np.diag([1, 1 + difference] * 2) * np.pi, np.kron(np.eye(2), [[1, 1]])
    )


@both_paths
def test_a_decision_that_is_too_close(path):
    with pytest.raises(qk.UndecidedError, match=r"relative change of about .*e-13.*tolerance"):
        path(split_by(4e-13))
    assert path(split_by(4e-13), tolerance=1e-10).dimensions == (1, 1, 0)
    assert path(split_by(1e-10)).dimensions == (2, 0, 0)


def test_data_outside_the_range_of_float64():
    system = qk.System.from_operators("1e400*(dag(a1)*a1 + dag(a2)*a2)", ["a1 + a2"])
    with pytest.raises(qk.UndecidedError, match="range of float64"):
        qk.decompose_float64(system)
    assert qk.decompose(system, tolerance=1e-9).dimensions == (1, 1, 0)
    assert "mode" in qk.decompose(system).report()


@both_paths
def test_fragility_names_the_weakly_linked_mode(path):
    hamiltonian = "dag(a1)*a1 + 2*dag(a2)*a2 + 3*dag(a3)*a3 + (dag(a1)*a2 + 1e-7*dag(a1)*a3 + h.c.)"
    result = path(qk.System.from_operators(hamiltonian, ["a1"]))
    assert 1e-8 < result.fragility.distance < 1e-7
    assert abs(result.fragility.eigenvalue) == pytest.approx(3)
    assert "mostly on a3\n" in result.report() + "\n"
    assert path(named("closed")).fragility is None


def test_fragility_beyond_float64():
    assert 1e-42 < qk.decompose(named("split-1e-40")).fragility.distance < 1e-38
    assert 1e-62 < qk.decompose(named("weak-link-1e-60")).fragility.distance < 1e-58
    assert not qk.decompose_float64(named("weak-link-1e-60")).fragility.resolved


def test_data_that_has_the_structure_itself_keeps_all_its_digits(paper):
    result = qk.decompose(paper, tolerance=1e-9)
    with mpmath.workdps(60):
        assert abs(result.T[0, 1] - mpmath.sqrt(0.5)) < 1e-50
    assert result.backward_error < 1e-50 and not result.notes


@pytest.mark.parametrize("rate", [1e-250, 1e200, 1e305])
def test_a_report_at_the_ends_of_float64(rate):
    C = np.kron(np.eye(2), [[1, 1]]) * np.sqrt(rate)
    assert (
        "(q1 - q2)/√2"
        in qk.decompose(qk.System.from_matrices(np.eye(4) * np.pi * rate, C)).report()
    )


@both_paths
@pytest.mark.parametrize("noise", [1e-10, 1e-7])
def test_noisy_data_with_a_tolerance_to_match(path, noise):
    known, generator = planted(4, 3, 3, seed=1), np.random.default_rng(0)
    _, _, C, _, H, _ = known.system.to_numpy()
    change = generator.normal(size=H.shape) * noise
    system = qk.System.from_matrices(
        H + change + change.T, C + generator.normal(size=C.shape) * noise
    )
    result = path(system, tolerance=10 * noise)
    assert (result.dimensions, result.orthogonal) == (known.dimensions, True)
    assert noise / 100 < result.backward_error <= 10 * noise


def test_a_long_hidden_jordan_chain():
    generator, n, chain = np.random.default_rng(0), 45, np.eye(40, k=1)
    H, C, visible = np.zeros((2 * n, 2 * n)), np.zeros((2, 2 * n)), np.r_[:5, n : n + 5]
    H[np.ix_(visible, visible)], H[5:n, n + 5 :] = generator.normal(size=(10, 10)), chain
    H[-1, -1], C[:, visible], R = 1, generator.normal(size=(2, 10)), random_rotation(n, generator)
    system = qk.System.from_matrices(R @ (H + H.T) @ R.T, C @ R.T)
    assert qk.decompose_float64(system).dimensions == (5, 40, 0)
