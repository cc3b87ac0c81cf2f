"""The reference path on exact data."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from support import (
    CASES,
    columns,
    floats,
    hidden_columns,
    kalman_form,
    largest,
    mp_exact,
    mp_form,
    named,
    projector,
)

import qkd_exact as qk
from qkd_exact.generators import planted
from qkd_exact.testing import planted_systems


@pytest.mark.parametrize("name", CASES)
def test_known_cases(name):
    expected, result = CASES[name]["expected"], qk.decompose(named(name))
    assert result.dimensions._asdict() == expected["dimensions"]
    assert result.orthogonal == expected["orthogonal"]
    assert float(result.condition_number) == pytest.approx(expected["condition_number"], rel=1e-12)
    assert result.status == "proved"
    assert result.certificate.worst < 1e-50
    assert not result.notes


def check_planted(known, digits):
    result = qk.decompose(known.system, digits)
    assert (result.dimensions, result.orthogonal) == (known.dimensions, known.orthogonal)
    with mpmath.workdps(digits + 30):
        limit, T, true = mpmath.mpf(10) ** -digits, result.T, mp_exact(known.T)
        assert result.certificate.worst < limit
        J = mp_form(known.system.modes)
        assert largest(T.T * J * T - mpmath.matrix(kalman_form(result.dimensions).tolist())) < limit
        # N is the symplectic complement of the controllable subspace.
        co, _, qnd = known.dimensions
        hidden, reached = (
            hidden_columns(known.dimensions),
            [*range(qnd), *range(2 * qnd, 2 * (qnd + co))],
        )
        if hidden and reached:
            assert largest(columns(T, hidden).T * J * columns(true, reached)) < limit
    return result


@pytest.mark.parametrize("digits", [30, 50, 200])
@pytest.mark.parametrize("orthogonal", [True, False])
@pytest.mark.parametrize("dimensions", [(1, 1, 1), (4, 3, 3), (10, 6, 4)], ids=str)
def test_planted_systems(dimensions, orthogonal, digits):
    check_planted(planted(*dimensions, seed=digits, orthogonal=orthogonal), digits)


@given(planted_systems(4))
def test_the_result_is_the_transformed_system(known):
    result = check_planted(known, 30)
    with mpmath.workdps(60):
        A, B, C, D, H, Lambda = known.system.to_mpmath(60)
        T, inverse = result.T, mpmath.inverse(result.T)
        pairs = [
            (result.T_inverse, inverse),
            (result.A_bar, inverse * A * T),
            (result.B_bar, inverse * B),
            (result.C_bar, C * T),
            (result.D, D),
            (result.H_bar, T.T * H * T),
            (result.Lambda_bar, Lambda * T),
        ]
        for ours, true in pairs:
            assert largest(ours - true) <= 1e-30 * max(1, largest(true))
    assert float(result.condition_number) == pytest.approx(np.linalg.cond(floats(T)))
    assert result.condition_number <= np.linalg.cond(floats(mp_exact(known.T))) * (1 + 1e-12)


@pytest.mark.parametrize("name", ["tavis-cummings", "kitaev-3", "bogoliubov-nearly-balanced"])
def test_t_is_the_same_at_every_precision(name):
    results = [qk.decompose(named(name), digits) for digits in (1, 15, 50, 300)]
    with mpmath.workdps(400):
        for result in results[:-1]:
            assert largest(result.T - results[-1].T) < mpmath.mpf(10) ** -result.digits


def test_a_thousand_digits_of_a_closed_form(paper):
    with mpmath.workdps(1100):
        assert abs(qk.decompose(paper, 1000).T[0, 1] - mpmath.sqrt(0.5)) < mpmath.mpf("1e-1000")


def test_a_tiny_coefficient_has_its_own_digits():
    hamiltonian = "(a1 + 1e-100*a2)*dag(a3) + h.c."
    T = qk.decompose(qk.System.from_operators(hamiltonian, ["a3"])).T
    with mpmath.workdps(60):
        assert abs(T[0, 4] / mpmath.mpf("-1e-100") - 1) < 1e-50


def test_two_mode_squeezing_has_the_condition_number_of_its_parameter():
    result = qk.decompose(qk.System.from_operators("0", ["cosh(1)*a1 + sinh(1)*dag(a2)"]))
    assert (result.status, result.orthogonal) == ("proved", False)
    with mpmath.workdps(60):
        assert abs(result.condition_number - mpmath.exp(2)) < 1e-49
        assert abs(result.squeezing - 1) < 1e-50


@pytest.mark.parametrize(
    ("hamiltonian", "coupling", "dimensions", "orthogonal"),
    [
        ("pi*dag(a1)*a1 + (pi + 1e-200)*dag(a2)*a2", "a1 + a2", (2, 0, 0), True),
        ("dag(a1)*a1 + (1 + exp(-500))*dag(a2)*a2", "a1 + a2", (2, 0, 0), True),
        ("dag(a1)*a1 + tanh(200)*dag(a2)*a2", "a1 + a2", (2, 0, 0), True),
        ("dag(a1)*a1 + cos(1e-60)*dag(a2)*a2", "a1 + a2", (2, 0, 0), True),
        ("dag(a1)*a1 + (sin(1)^2 + cos(1)^2)*dag(a2)*a2", "a1 + a2", (1, 1, 0), True),
        ("0", "pi*a1 + 1e-90*dag(a2)", (1, 1, 0), False),
        ("0", "cosh(60)*a1 + sinh(60)*dag(a2)", (1, 1, 0), False),
        ("0", "pi*a1 + pi*dag(a2)", (0, 0, 2), True),
    ],
)
def test_transcendental_data_is_not_fooled_by_small_numbers(
    hamiltonian, coupling, dimensions, orthogonal
):
    result = qk.decompose(qk.System.from_operators(hamiltonian, coupling), 15)
    assert (result.dimensions, result.orthogonal, result.status) == (
        dimensions,
        orthogonal,
        "proved",
    )


@pytest.mark.parametrize("path", [qk.decompose, qk.decompose_float64])
@pytest.mark.parametrize(
    ("document", "dimensions"),
    [
        ({"H": [], "C": []}, (0, 0, 0)),
        ({"hamiltonian": "0", "coupling": [], "modes": 2}, (0, 2, 0)),
        ({"hamiltonian": "0", "coupling": ["0"], "modes": 1}, (0, 1, 0)),
        ({"hamiltonian": "0", "coupling": ["q1"]}, (0, 0, 1)),
        ({"hamiltonian": "0", "coupling": ["a1", "0", "a1"]}, (1, 0, 0)),
    ],
)
def test_empty_things_are_ordinary(path, document, dimensions, tmp_path):
    result = path(qk.load(document))
    assert result.dimensions == dimensions
    assert np.array_equal(
        np.abs(floats(result.T)).sum(axis=0).round(12), np.ones(2 * sum(dimensions))
    )
    assert floats(result.blocks["A_co"]).shape == (2 * dimensions[0],) * 2
    assert floats(result.gramians.W_c_bar).shape == floats(result.triangular.A).shape
    assert result.minimal_realization().modes == dimensions[0]
    assert result.status in result.report(full=True) and "description" in result.to_latex(True)
    assert qk.verify_answer(result.system, result.to_dict())
    for name in ("result.json", "result.npz", "result.mat"):
        result.save(tmp_path / name)
        assert qk.load_result(tmp_path / name) == result


def test_named_blocks_and_the_triangular_order():
    result = qk.decompose(planted(2, 1, 1, seed=5).system, 20)
    T, A, B, C = map(floats, result.triangular)
    blocks = {name: floats(x) for name, x in result.blocks.items()}
    original = result.system.to_numpy()
    assert np.allclose(np.linalg.solve(T, original.A @ T), A)
    Z = np.zeros
    theorem = [
        [blocks["A_h11"], blocks["A_12"], blocks["A_13"], blocks["A_h12"]],
        [Z((4, 1)), blocks["A_co"], Z((4, 2)), blocks["A_24"]],
        [Z((2, 5)), blocks["A_df"], blocks["A_34"]],
        [Z((1, 7)), blocks["A_h22"]],
    ]
    assert np.array_equal(A, np.block(theorem))
    assert np.array_equal(B, np.vstack((blocks["B_h"], blocks["B_co"], Z((3, 2)))))
    assert np.array_equal(C, np.hstack((Z((2, 1)), blocks["C_co"], Z((2, 2)), blocks["C_h"])))


@pytest.mark.parametrize("path", [qk.decompose, qk.decompose_float64])
def test_the_results_gramians(path):
    result = path(planted(1, 1, 1, seed=1, orthogonal=False).system)
    W_o, W_c, W_o_bar, W_c_bar = map(floats, result.gramians)
    T, inverse = floats(result.T), floats(result.T_inverse)
    assert np.allclose(
        W_c, floats(qk.steps.controllability_gramian(result.system, 0, result.horizon).W)
    )
    assert np.allclose(T.T @ W_o @ T, W_o_bar) and np.allclose(inverse @ W_c @ inverse.T, W_c_bar)


def test_the_horizon_changes_nothing(paper):
    default = qk.decompose(paper).T
    with mpmath.workdps(60):
        for horizon in ("1e-30", 1000):
            assert largest(qk.decompose(paper, horizon=horizon).T - default) < 1e-50


def test_a_fixed_precision_gives_the_digits_it_can():
    known = planted(4, 2, 2, seed=1)
    result = qk.decompose(known.system, working_digits=60)
    assert result.working_digits == 60 and 10 < result.digits < 60
    with mpmath.workdps(80):
        chosen = hidden_columns(known.dimensions)
        error = projector(columns(result.T, chosen)) - projector(columns(mp_exact(known.T), chosen))
        assert largest(error) < mpmath.mpf(10) ** -result.digits
    assert qk.decompose(known.system, 30, rank_threshold="1e-30", angle_threshold=1e-9).digits == 30


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("weak-link-1e-60", {"working_digits": 50}, "gramian rank came out as 2.*but it is 4"),
        ("split-1e-40", {"rank_threshold": 1e-20}, "threshold 1e-20.*but it is 4"),
        ("bogoliubov-nearly-balanced", {"angle_threshold": 1e-10}, "pairing rank came out as 0"),
        ("bogoliubov-jump", {"angle_threshold": 0.99}, "not resolved"),
        ("paper-example", {"digits": 50, "working_digits": 30}, "50 are needed"),
        ("paper-example", {"working_digits": 2}, "raise working_digits"),
        ("angular-frequencies", {"rank_threshold": 0.5}, "but it is 4"),
    ],
)
def test_a_fixed_setting_that_cannot_decide(name, options, message):
    with pytest.raises(qk.UndecidedError, match=message):
        qk.decompose(named(name), **options)


@pytest.mark.parametrize("working_digits", range(1, 40, 3))
@pytest.mark.parametrize("name", ["kitaev-3", "angular-frequencies", "two-mode-bae"])
def test_no_fixed_precision_is_ever_wrong(name, working_digits):
    try:
        result = qk.decompose(named(name), working_digits=working_digits)
    except qk.UndecidedError:
        assert working_digits < 35
        return
    with mpmath.workdps(60):
        assert largest(result.T - qk.decompose(named(name)).T) < mpmath.mpf(10) ** -result.digits


def test_an_ill_conditioned_exact_basis_does_not_spoil_the_certificate():
    hamiltonian = (
        "1e-6*q2*q5 + 1e9*(q5 + q2)*p4 + q4*q1 + 1e9*(q1*p1 + p1*q1) + 3*p6*q4 + 1e-3*q1*q2"
    )
    result = qk.decompose(qk.System.from_operators(hamiltonian, ["1e9*p1 + q2", "a3"]), 20)
    assert result.certificate.worst < 1e-20 and result.stored.digits < 40
