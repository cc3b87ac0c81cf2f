import mpmath
import numpy as np
import pytest
from hypothesis import given
from support import floats, largest, named, numpy_dark_mode, random_rotation, transfer_function

import qkd_exact as qk
from qkd_exact.generators import planted
from qkd_exact.testing import planted_systems

both_paths = pytest.mark.parametrize("path", [qk.decompose, qk.decompose_float64])


def dark(coupling, ladder=False, digits=50):
    result = qk.decompose(qk.System.from_operators("0", [coupling]), digits)
    return str(result.variables(ladder).df[0][0])


def test_the_papers_variables(paper):
    found = qk.decompose(paper).variables()
    assert [x.text for x in (*found.qnd, *found.conjugate)] == ["(q1 + q2)/√2", "-(p1 + p2)/√2"]
    assert found.qnd[0].latex == r"\frac{q_{1} + q_{2}}{\sqrt{2}}"
    assert [str(x) for x in found.co[0]] == ["q3", "p3"]


@pytest.mark.parametrize(
    ("coupling", "ladder", "formula"),
    [
        ("3*a1 + 4*a2", False, "(4·q1 - 3·q2)/5"),
        ("a1 + sqrt(2)*a2", False, "(√2·q1 - q2)/√3"),
        ("a1 + i*a2", True, "(a1 - i·a2)/√2"),
        ("2*a1 + dag(a2)", True, "(a1† + 2·a2)/√3"),
        ("a1 + 1e-100*a2", False, "-1e-100·q1 + q2"),
        ("a1 + (1 + 1e-30)*a2", False, "0.7071067812·q1 - 0.7071067812·q2"),
        ("a1 + pi*a2", False, "0.9528905140·q1 - 0.3033144711·q2"),
    ],
)
def test_formulas(coupling, ladder, formula):
    assert dark(coupling, ladder) == formula


def test_a_tiny_creation_operator_is_not_lost():
    assert "†" in dark("a1 + a2 + 1e-100*dag(a2)", ladder=True)


def test_few_digits_give_no_false_closed_form():
    assert "√" not in dark("a1 + 1.001*a2", digits=1)


@given(planted_systems(3))
def test_formulas_read_back_as_the_rows_of_the_inverse(known):
    result, n = qk.decompose(known.system, 20), known.system.modes
    found, rows = result.variables(), floats(result.T_inverse)

    def coefficients(formula):
        return qk.System.from_operators("0", str(formula), modes=n).to_numpy().Lambda[0]

    pairs = [pair[k] for block in (found.co, found.df) for k in (0, 1) for pair in block]
    assert np.allclose(
        [coefficients(x) for x in (*found.conjugate, *found.qnd, *pairs)], rows, atol=1e-8
    )
    df = known.dimensions.df
    for k, (operator,) in enumerate(result.variables(ladder=True).df):
        expected = (rows[k - 2 * df] + 1j * rows[k - df]) / np.sqrt(2)
        assert np.allclose(coefficients(operator), expected, atol=1e-8)


def test_the_equations_of_the_quantum_mechanics_free_subsystem():
    report = qk.decompose(named("negative-mass-pair")).report()
    assert "X1: (q1 + q2)/√2" in report and "X2: (p1 - p2)/√2" in report
    assert "dX1/dt = X2" in report and "dX2/dt = -X1" in report


@both_paths
def test_frequencies(path):
    def frequencies(hamiltonian):
        found = path(qk.System.from_operators(hamiltonian, [])).df_frequencies
        return [complex(x) for x in found]

    assert frequencies("3*dag(a1)*a1 - 2*dag(a2)*a2 + 3*dag(a3)*a3") == pytest.approx([2, 3, 3])
    assert frequencies("p1^2/2 + 2*q2*p2") == pytest.approx([0, 2j])


def test_frequencies_of_a_jordan_block_keep_their_digits():
    hamiltonian = "sqrt(2)*(q1*p2 - q2*p1) + (3*q1 + q2)^2 + (q1 - 3*q2)^2"
    found = qk.decompose(qk.System.from_operators(hamiltonian, [])).df_frequencies
    with mpmath.workdps(60):
        assert len(found) == 2 and all(abs(x - mpmath.sqrt(2)) < 1e-50 for x in found)


@both_paths
def test_whether_qnd_variables_drive_the_dark_modes(path):
    for link, phrase in ((0, "QND variables: no"), (1, "QND variables: yes")):
        system = qk.System.from_operators(f"dag(a2)*a2 + {link}*q1*q2", ["q1"])
        assert phrase in path(system).report()


def two_mode_evasion(g1, g2):
    hamiltonian = "Omega*(dag(a1)*a1 - dag(a2)*a2) + (g1*q1 + g2*q2)*q3"
    return qk.System.from_operators(hamiltonian, ["a3"], {"Omega": 2, "g1": g1, "g2": g2})


def vanishing(result):
    return {x.input + x.output for x in result.transfers if x.vanishes}


@both_paths
@pytest.mark.parametrize(
    ("g1", "g2", "expected", "proved"),
    [
        (1, 1, {"qp", "pq"}, True),
        (2, 3, {"pq"}, True),
        (1, "1 + 1e-60", {"pq"}, True),
        ("sqrt(6)", "sqrt(2)*sqrt(3)", {"qp", "pq"}, True),
        ("pi", "pi", {"qp", "pq"}, False),
        ("pi", "pi + 1e-60", {"pq"}, False),
        (np.sqrt(2), 2 / np.sqrt(2), {"qp", "pq"}, False),
        (np.sqrt(2), 1.4142, {"pq"}, False),
    ],
)
def test_back_action_evasion(path, g1, g2, expected, proved):
    result = path(two_mode_evasion(g1, g2))
    assert vanishing(result) == expected and result.transfers[0].proved == proved


def test_transfers_between_channels():
    result = qk.decompose(qk.System.from_operators("0", ["a1", "a2"], S=[[0, 1], [1, 0]]))
    alive = {x[:4] for x in result.transfers if not x.vanishes}
    assert alive == {(letter, k, letter, 3 - k) for letter in "qp" for k in (1, 2)}


@given(planted_systems(4))
def test_the_minimal_realization_has_the_same_transfer_function(known):
    minimal = qk.decompose(known.system, 30).minimal_realization()
    assert qk.decompose(minimal, 10).dimensions == (known.dimensions.co, 0, 0)
    with mpmath.workdps(50):
        s, reduced = mpmath.mpc(3, 7), minimal.to_mpmath()
        whole = transfer_function(*known.system.to_mpmath()[:4], s)
        part = transfer_function(*reduced[:4], s) if minimal.modes else reduced.D
        assert largest(whole - part) < 1e-28


@both_paths
def test_the_minimal_realization_of_rounded_data(path):
    minimal = path(planted(2, 1, 1, 2, scattering=True).rounded()).minimal_realization()
    assert path(minimal).dimensions == (2, 0, 0)


def test_a_nearby_formula_says_what_it_leaves_out():
    H, C = np.kron(np.eye(2), np.diag([np.pi, np.pi])), np.kron(np.eye(2), [[0.1 + 0.2, 0.3]])
    assert "Q ≈ (q1 - q2)/√2" in qk.decompose(qk.System.from_matrices(H, C)).report()
    assert "nearby" in qk.decompose(qk.System.from_matrices(*numpy_dark_mode()[:2])).report()


@both_paths
@pytest.mark.parametrize("hamiltonian", ["2*q1^2", "q1^2 + q2*p3 + p2^2"])
def test_undamped_hidden_modes_do_not_spoil_a_rounded_zero(path, hamiltonian):
    _, _, C, _, H, _ = qk.System.from_operators(hamiltonian, ["2*a1"], modes=3).to_numpy()
    R = random_rotation(3, np.random.default_rng(1))
    assert vanishing(path(qk.System.from_matrices(R @ H @ R.T, C @ R.T))) == {"pq"}
