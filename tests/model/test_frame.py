"""The balanced frame."""

import numpy as np
import pytest

import qkd_exact as qk
from qkd_exact._model.system import frame_of

HOPPING = "(dag(a1)*a2 + h.c.)"


@pytest.mark.parametrize(
    ("hamiltonian", "coupling", "passive", "carrier"),
    [
        (f"1e15*dag(a1)*a1 + (1e15 + 3)*dag(a2)*a2 + i*{HOPPING}*i", "a1", True, 10**15),
        (f"-100*(dag(a1)*a1 + dag(a2)*a2) + {HOPPING}", "a1 + i*a2", True, -100),
        (f"100*dag(a1)*a1 + 200*dag(a2)*a2 + {HOPPING}", "a1", True, 0),
        (f"dag(a1)*a1 + dag(a2)*a2 + {HOPPING}", "a1", True, 0),
        ("100*dag(a1)*a1", "a1 + 1e-30*dag(a1)", False, 0),
        ("100*dag(a1)*a1 + 1e-30*q1^2", "a1", False, 0),
        ("7*(2^40*q1^2 + p1^2/2^40)/2", "2^20*q1 + i*p1/2^20", True, 7),
    ],
)
def test_the_carrier_of_exact_data(hamiltonian, coupling, passive, carrier):
    frame = frame_of(qk.System.from_operators(hamiltonian, [coupling]))
    assert (frame.passive, frame.carrier) == (passive, carrier)


@pytest.mark.parametrize(("squeezing", "carrier"), [(1e-7, np.pi * 1e9), (1.0, 0)])
def test_rounded_data_is_passive_to_its_rounding(squeezing, carrier):
    system = qk.System.from_doubled_up(
        Omega_minus=np.pi * np.array([[1e9, 1], [1, 1e9]]),
        Omega_plus=squeezing * np.eye(2)[::-1],
        C_minus=[[1, 0]],
    )
    assert float(frame_of(system).carrier) == carrier


def balanced(system):
    frame, given = frame_of(system), system.to_numpy()
    return frame.hamiltonian(given.H), frame.output(given.C)


@pytest.mark.parametrize("unit", ["1e-15", "1e-5", "1e15"])
@pytest.mark.parametrize(
    ("hamiltonian", "coupling"),
    [
        ("0", "q1 + x*q2"),
        ("x*q1*q2 + dag(a1)*a1", "a1"),
        ("x*q1*p2 + x*p2*q3 + q3*q4/x", "a1"),
        ("p1^2/x^2 + p2^2", "x*q1 + q2"),
        ("p1^2/x^2", "x*q1 + i*p1/x"),
        ("q2*p2 + x*p1*p2 + dag(a1)*a1", "a1"),
    ],
)
def test_no_unit_leaves_an_entry_faint(hamiltonian, coupling, unit):
    H, C = balanced(qk.System.from_operators(hamiltonian, [coupling], {"x": unit}))
    rates = np.abs(np.r_[H[H != 0], C[C != 0] ** 2])
    assert rates.max() < 100 * rates.min()


def test_squeezing_along_a_chain_is_undone():
    bonds = np.eye(15, k=1)
    system = qk.System.from_doubled_up(
        Omega_minus=1j * np.pi * (bonds.T - bonds),
        Omega_plus=0.9j * np.pi * (bonds + bonds.T),
        C_minus=np.eye(15)[[7]],
    )
    # Each bond amplifies by √19.
    squeezing = np.abs(np.arange(15) - 7) * np.log2(19) / 2
    assert np.abs(np.abs(frame_of(system).units[:15]) - squeezing).max() < 0.51


@pytest.mark.parametrize(
    ("coupling", "damped"),
    [
        ([1, 1, 0, 0, 0, 0, 1, 1], True),
        ([1, 0, 0, 0, 0, 0, 1, 0], False),
        ([1, 1] + [0] * 6, False),
    ],
    ids=["shared line", "one lossy mode", "position meter"],
)
def test_only_a_shared_damping_counts_against_h(coupling, damped):
    C = 1e3 * np.reshape(coupling, (2, 4))
    assert frame_of(qk.System.from_matrices(np.pi * np.eye(4), C)).damped == damped
    assert not frame_of(qk.System.from_matrices(np.eye(4), C)).damped


@pytest.mark.parametrize("seed", range(4))
def test_the_units_of_a_resonant_chain_are_found(seed):
    """Squeezing every other site leaves its H alone, so that no mode shows its unit by itself."""
    bonds, exponents = np.pi * np.eye(6, k=1), np.random.default_rng(seed).integers(-50, 50, 6)
    units = np.exp2(np.r_[exponents, -exponents])
    H, C = np.kron(np.eye(2), bonds + bonds.T), np.kron(np.eye(2), np.eye(6)[[2]])
    frame = frame_of(qk.System.from_matrices(H * units * units[:, None], C * units))
    assert frame.units[:6].tolist() == (-exponents).tolist()


def test_one_sided_modes_give_way_to_an_oscillator():
    H = np.zeros((6, 6))
    H[0, 1:3] = H[1:3, 0] = 1, 1 / 3
    H[1, 1] = H[4, 4] = 1
    units = np.array([1e18, 1e-17, 1e13, 1e-18, 1e17, 1e-13])
    system = qk.System.from_matrices(H * units * units[:, None], [[1.4e18] + [0] * 5, [0] * 6])
    rates = np.abs(balanced(system)[0][H != 0])
    assert rates.max() < 100 * rates.min()


def test_opposite_units_of_two_modes_that_only_a_free_mass_shows():
    H, C = balanced(qk.System.from_operators("q1*q2 + p1*p2 + 1e-30*p1^2", ["1e15*p2 + a3"]))
    assert all(np.abs(x).max() < 100 * np.abs(x[x != 0]).min() for x in (H, C))


def test_the_cosine_of_a_right_angle_is_no_choice_of_units():
    H = np.zeros((4, 4))
    H[0, 1::2] = H[1::2, 0] = np.pi * np.cos(np.pi / 2), np.pi
    assert not frame_of(qk.System.from_matrices(H, 3 * np.eye(4)[::2])).units.any()


def test_a_one_sided_mode_is_placed_after_its_neighbour_is_balanced():
    given = qk.System.from_operators("(3*q2 + 4*p2)*q3/5", "a1").to_numpy()
    scale = np.array([1, 8e-17, 5e-15, 1, 1 / 8e-17, 1 / 5e-15])
    H, C = balanced(
        qk.System.from_matrices(given.H * np.outer(scale, scale), given.C, precision=53)
    )
    assert np.abs(H[H != 0]).min() > np.abs(C).max() ** 2 / 100
