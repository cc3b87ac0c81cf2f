"""Matrices that can be read in more than one way: printed, real and doubled-up, or interleaved."""

import pickle

import numpy as np
import pytest

import qkd_exact as qk
from qkd_exact._model.system import data_of


def symplectic(modes):
    return np.kron([[0, 1], [-1, 0]], np.eye(modes))


def chain_in_another_basis(unit=1.0, seed=0):
    """Three sites probed in the middle, so (2, 1, 0), with the first q in another unit."""
    rng = np.random.default_rng(seed)
    U = np.linalg.qr(rng.normal(size=(3, 3)) + 1j * rng.normal(size=(3, 3)))[0]
    R = np.block([[U.real, -U.imag], [U.imag, U.real]]) * [unit, 1, 1, 1 / unit, 1, 1]
    H = R.T @ np.kron(np.eye(2), np.eye(3, k=1) + np.eye(3, k=-1) + 0.3 * np.eye(3)) @ R
    C = 0.8 * R[[1, 4]]
    B = symplectic(3) @ C.T @ symplectic(1)
    return {"A": symplectic(3) @ H + B @ C / 2, "B": B, "C": C}, (H + H.T) / 2


def printed(matrix, spec, kind=float):
    return [[kind(format(x, spec)) for x in row] for row in matrix]


@pytest.mark.parametrize("kind", [float, str])
@pytest.mark.parametrize("unit", [1, 1e-9])
@pytest.mark.parametrize("digits", [5, 8, 12])
def test_state_space_printed_to_few_digits(digits, unit, kind):
    matrices, _ = chain_in_another_basis(unit)
    system = qk.load({key: printed(x, f".{digits}g", kind) for key, x in matrices.items()})
    assert system.precision == {5: 17, 8: 27, 12: 40}[digits]
    assert f"{digits} printed digits" in system.notes[0]
    assert qk.decompose_float64(system).dimensions == (2, 1, 0)
    assert qk.load(system.to_dict()).precision == system.precision


def test_fixed_decimals_leave_each_matrix_its_own_digits():
    matrices, _ = chain_in_another_basis()
    rates = {"A": 1e4, "B": 1e2, "C": 1e2}
    system = qk.load({key: printed(x * rates[key], ".5f") for key, x in matrices.items()})
    assert qk.decompose_float64(system).dimensions == (2, 1, 0)


@pytest.mark.parametrize(("digits", "error"), [(5, 3e-2), (8, 2e-5), (12, 2e-9)])
def test_printing_excuses_no_larger_error(digits, error):
    matrices, _ = chain_in_another_basis()
    matrices["A"][0, 0] += error
    with pytest.raises(qk.InputError, match="not physically realizable"):
        qk.load({key: printed(x, f".{digits}g") for key, x in matrices.items()})


def test_a_declared_precision_is_not_lowered():
    matrices, _ = chain_in_another_basis()
    with pytest.raises(qk.InputError, match="not physically realizable"):
        qk.load({key: printed(x, ".6g") for key, x in matrices.items()}, precision=53)


def test_the_literal_reading_stays_where_it_is_realizable():
    matrices, H = chain_in_another_basis()
    system = qk.System.from_matrices(printed(H, ".8g"), printed(matrices["C"], ".8g", str))
    assert not system.rounded and data_of(system).printed_bits == 27


@pytest.mark.parametrize("entry", [0.25, "1/1024", 1234567, "1234567", "sqrt(1.23456)"])
def test_typed_numbers_suggest_no_precision(entry):
    assert data_of(qk.System.from_matrices([[entry, 0], [0, 1]], [])).printed_bits is None


def test_a_printed_beam_splitter():
    S = [[0.70710678, 0.70710678], [-0.70710678, 0.70710678]]
    assert qk.System.from_operators("0", ["a1", "a2"], S=S).precision == 27


def real_ladder(hamiltonian):
    m = qk.System.from_operators(hamiltonian, ["2*a1"], modes=2).to_numpy()
    V = {n: np.kron([[1, 1j], [1, -1j]], np.eye(n // 2)) for n in (2, 4)}
    ladder = [V[len(x)] @ x @ V[x.shape[1]].conj().T / 2 for x in m[:3]]
    assert not any(x.imag.any() for x in ladder)
    return [x.real for x in ladder], m


def test_real_matrices_with_two_readings_say_which_was_taken():
    matrices, meant = real_ladder("2*p1*q2")
    system = qk.System.from_state_space(*matrices)
    assert "representation" in system.notes[0]
    assert np.array_equal(system.to_numpy().A, matrices[0])
    system = qk.System.from_state_space(*matrices, representation="ladder")
    assert not system.notes and np.array_equal(system.to_numpy().H, meant.H)


def test_real_matrices_that_are_one_system_either_way_need_no_note():
    assert not qk.System.from_state_space(*real_ladder("2*(p1*q2 - q1*p2)")[0]).notes


def test_interleaved_input_is_told_of_the_output_order():
    assert "xxpp" in qk.System.from_matrices(np.eye(4), np.eye(4)[:2], ordering="xpxp").notes[0]
    assert not qk.System.from_matrices(np.eye(2), np.eye(2), ordering="xpxp").notes


@pytest.mark.parametrize("squeezing", [None, 0.1, 0.2])
def test_large_arrays_of_short_floats_are_exact(squeezing):
    hops = np.eye(120, k=1) + np.eye(120, k=-1)
    plus = None if squeezing is None else squeezing * hops
    system = qk.System.from_doubled_up(0.1 * hops, plus, np.eye(120)[0])
    total = {None: "1/10", 0.1: "1/5", 0.2: "3/10"}[squeezing]
    assert system.to_dict()["H"][0][1] == total and not system.rounded
    assert system.to_numpy().H[0, 1] == {None: 0.1, 0.1: 0.2, 0.2: 0.3}[squeezing]
    with pytest.raises(qk.InputError, match="not Hermitian"):
        qk.System.from_doubled_up(0.1 * hops + 1e-300 * np.eye(120, k=5), plus)


@pytest.mark.parametrize(("coupling", "damping"), [(0.5, 0.125), (0.1, 0.005)])
def test_large_state_space_of_short_floats_is_judged_exactly(coupling, damping):
    H, port = np.kron(np.eye(2), np.eye(60, k=1) + np.eye(60, k=-1)), np.eye(120)[[0, 60]]
    A = symplectic(60) @ H - damping * port.T @ port
    system = qk.System.from_state_space(A, -coupling * port.T, coupling * port)
    assert np.array_equal(system.to_numpy().H, H) and not system.rounded
    A[5, 9] = 1e-30
    with pytest.raises(qk.InputError, match="not physically realizable"):
        qk.System.from_state_space(A, -coupling * port.T, coupling * port)


def test_a_large_rounded_h_beside_a_coupling_in_text():
    system = qk.System.from_matrices(np.pi * np.eye(120), Lambda=["sqrt(2)"] + [0] * 119)
    assert system.to_dict()["H"][7][7] == np.pi and system.to_dict()["C"][0][0] == 2


@pytest.mark.parametrize(
    ("H", "precision", "printed"),
    [(1234567.8912, None, (37, 20)), (np.pi, None, (20,)), (np.pi, 53, ()), (0.5, 30, ())],
)
def test_each_matrix_suggests_its_own_digits(H, precision, printed):
    system = qk.System.from_matrices(H * np.eye(2), 0.707107 * np.eye(2), precision=precision)
    for twin in (system, pickle.loads(pickle.dumps(system)), qk.series(system, system)):
        assert data_of(twin).printed == printed
