"""Every way to say the same system gives the same system."""

import json
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.io
import scipy.signal
import scipy.sparse
from support import PAPER_FILE, floats

import qkd_exact as qk
from qkd_exact.generators import planted

# H = 3 a1†a1 + (i a1†a2 + 2 a1†a2† + h.c.), L = a1 + 2i a2†, S = i, worked out by hand.
OPERATORS = {
    "hamiltonian": "3*dag(a1)*a1 + (i*dag(a1)*a2 + 2*dag(a1)*dag(a2) + h.c.)",
    "coupling": ["a1 + 2*i*dag(a2)"],
    "S": [["i"]],
}
H = np.array([[3, 2, 0, -1], [2, 0, 1, 0], [0, 1, 3, -2], [-1, 0, -2, 0]])
C = np.array([[1, 0, 0, 2], [0, 2, 1, 0]])
D = np.array([[0, -1], [1, 0]])
J, J1 = np.kron(-D, np.eye(2)), -D
A, B = J @ H + J @ C.T @ J1 @ C / 2, J @ C.T @ J1 @ D
XPXP = [0, 2, 1, 3]


def ladder(matrix):
    left, right = (np.kron([[1, 1], [-1j, 1j]], np.eye(k // 2)) for k in matrix.shape)
    return left.conj().T @ matrix @ right / 2


FORMS = {
    "operators": OPERATORS,
    "H, C": {"H": H, "C": C, "D": D},
    "H, Lambda": {"H": H, "Lambda": ["1/sqrt(2)", "sqrt(2)*i", "i/sqrt(2)", "sqrt(2)"], "S": "1j"},
    "xpxp": {"H": H[XPXP][:, XPXP], "C": C[:, XPXP], "D": D, "ordering": "xpxp"},
    "state space": {"A": A, "B": B, "C": C, "D": D},
    "doubled-up": {
        "Omega_minus": [[3, "i"], ["-i", 0]],
        "Omega_plus": [[0, 2], [2, 0]],
        "C_minus": [[1, 0]],
        "C_plus": [[0, "2i"]],
        "S": [["i"]],
    },
}


def assert_is_the_example(system):
    found = system.to_numpy()
    for ours, expected in zip(found, (A, B, C, D, H), strict=False):
        assert np.array_equal(ours, expected)
    assert not system.rounded


@pytest.mark.parametrize("name", FORMS)
def test_each_form_from_python_and_from_files(name, write, tmp_path):
    plain = {key: np.asarray(x, dtype=object).tolist() for key, x in FORMS[name].items()}
    toml = "\n".join(f"{key} = {json.dumps(x)}" for key, x in plain.items())
    np.savez(tmp_path / "system.npz", **{key: np.array(x) for key, x in FORMS[name].items()})
    cells = {
        k: np.array(x, dtype=object) if isinstance(x, list) else x for k, x in FORMS[name].items()
    }
    scipy.io.savemat(tmp_path / "system.mat", cells)
    for source in (
        FORMS[name],
        write(plain),
        write(toml, "system.toml"),
        *tmp_path.glob("system.[nm]*"),
    ):
        assert_is_the_example(qk.load(source))


def test_complex_doubled_up_state_space():
    assert_is_the_example(qk.System.from_state_space(*map(ladder, (A, B, C, D))))


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x.astype(np.int8),
        lambda x: x.astype(np.float16),
        lambda x: x.astype(">f8"),
        lambda x: x.astype(np.longdouble),
        lambda x: x.astype(np.complex64),
        lambda x: x.astype(str),
        np.asfortranarray,
        lambda x: np.repeat(x, 2, axis=1)[:, ::2],
        scipy.sparse.csr_array,
        lambda x: mpmath.matrix(x.tolist()),
        lambda x: [[Fraction(int(v)) for v in row] for row in x],
        lambda x: tuple(tuple(Decimal(int(v)) for v in row) for row in x),
    ],
)
def test_any_kind_of_matrix(convert):
    assert_is_the_example(qk.System.from_matrices(*map(convert, (H, C, D))))


def test_large_integers_do_not_overflow():
    system = qk.System.from_matrices(
        H.astype(np.int64) * 5_000_000_000, C.astype(np.int64) * 5_000_000_000
    )
    assert system.to_numpy().A[0, 0] == pytest.approx(-1.25e19) and not system.rounded


def test_state_space_objects():
    assert_is_the_example(qk.System.from_state_space(scipy.signal.StateSpace(A, B, C, D)))
    with pytest.raises(qk.InputError, match="discrete"):
        qk.System.from_state_space(scipy.signal.StateSpace(A, B, C, D, dt=1))


def test_python_control_both_ways():
    control = pytest.importorskip("control")
    assert_is_the_example(qk.System.from_state_space(control.ss(A, B, C, D)))
    system = planted(1, 1, 1, orthogonal=False).system
    assert np.allclose(
        qk.decompose(system).to_control()(2j), control.ss(*system.to_numpy()[:4])(2j)
    )


def test_sympy_stays_exact():
    sympy = pytest.importorskip("sympy")
    g = sympy.Symbol("g")
    Lambda = sympy.Matrix([[1, g * sympy.I, sympy.I, g]]) / sympy.sqrt(2)
    system = qk.System.from_matrices(
        sympy.ImmutableMatrix(H), Lambda=Lambda, S=sympy.I, parameters={g: 2}
    )
    assert_is_the_example(system)
    assert qk.decompose(system).status == "proved"
    assert qk.System.from_matrices(sympy.eye(2) * sympy.pi, []).to_dict()["H"][0][0] == "pi"
    assert qk.System.from_matrices(sympy.eye(2) * sympy.sqrt(2).n(30), sympy.eye(2)).rounded


@pytest.mark.parametrize(
    ("value", "rounded"),
    [
        (0.1, False),
        (1.23456789012, False),
        (0.7071067811865475, True),
        ("0.7071067811865475", False),
        (np.float32(0.1), False),
        (np.float32(2**0.5), True),
        (mpmath.mpf(0.1), False),
        (mpmath.sqrt(2), True),
    ],
)
def test_which_numbers_are_rounded(value, rounded):
    assert qk.System.from_operators("w*q1^2", "a1", {"w": value}).rounded == rounded


def test_exact_numbers_gain_digits(write):
    system = qk.load(write('{"H": [[0.1, 0], [0, "1/3 + 1e-70"]], "C": []}'))
    with mpmath.workdps(110):
        H = system.to_mpmath(100).H
        assert abs(H[0, 0] * 10 - 1) < 1e-100 and abs((H[1, 1] * 3 - 1) * 10**70 - 3) < 1e-25


@pytest.mark.parametrize(
    "spelling",
    [
        "a1†*a1",
        "a1†a1",
        "a1'*a1",
        "a1.dag()*a1",
        "dag(a_1)*a₁",
        "(Q1**2 + P1^2)/2",
        "(q_1² + p1²)/2",
        "a1*dag(a1)",
        "−(−a1†·a1)",
        "(q1 - 1j*p1)*(q1 + i*p1)/2",
        "a1†*a1/2 + h.c.",
        "a1†*a1 + 3*q1 + 7",
    ],
)
def test_spellings_of_the_number_operator(spelling):
    assert np.array_equal(qk.System.from_operators(spelling, "a1").to_numpy().H, np.eye(2))


def test_what_is_set_aside_is_noted():
    notes = qk.decompose(qk.System.from_operators("a1†*a1 + 3*q1 + 7", "a1 + 2")).notes
    assert len(notes) == 3 and all("set aside" in note for note in notes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_people_save_them(paper, write, encoding, newline):
    text = (
        PAPER_FILE.read_text()
        .replace("omega", "ω")
        .replace("lambda", "λ")
        .replace('["gamma*a3"]', '"gamma*a3"')
    )
    text = text.replace("ω = 3", "ω = −3").replace("ω/2", "−ω/2").replace("\n", newline)
    assert qk.load(write(text.encode(encoding), "system.txt")).to_dict() == paper.to_dict()


def test_matlabs_flat_row():
    flat, nested = (
        qk.load({"H": H, "Lambda": x}) for x in ([1, "1+2i", 0, 0], [[1, 1 + 2j, 0, 0]])
    )
    assert flat.to_dict() == nested.to_dict()


def test_named_modes():
    system = qk.System.from_operators("q_mech*q_cav", ["a_cav"], modes=["mech", "cav"])
    assert str(qk.decompose(system).variables().qnd[0]) == "q_mech"
    assert floats(qk.decompose(qk.load(system.to_dict())).T).shape == (4, 4)


def test_the_other_ordering_is_suggested():
    with pytest.raises(qk.InputError, match='realizable with ordering = "xpxp"'):
        qk.System.from_state_space(A[XPXP][:, XPXP], B[XPXP], C[:, XPXP], D)
