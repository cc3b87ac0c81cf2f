"""Models as a physicist's script builds them, with a structure that follows from symmetry."""

import numpy as np
import pytest

import qkd_exact as qk
from qkd_exact._model.system import frame_of

both_paths = pytest.mark.parametrize("path", [qk.decompose, qk.decompose_float64])
KHZ, MHZ, GHZ, THZ = 2 * np.pi * 10.0 ** np.array([3, 6, 9, 12])


def chain(bonds):
    return np.diag(bonds, 1) + np.diag(bonds, -1)


def passive(Omega, C):
    return qk.System.from_doubled_up(Omega_minus=Omega, C_minus=np.atleast_2d(C))


def in_eigenbasis(Omega, C, product=False):
    frequencies, U = np.linalg.eigh(Omega)
    return passive(U.conj().T @ Omega @ U if product else np.diag(frequencies), C @ U)


@both_paths
@pytest.mark.parametrize("product", [False, True])
@pytest.mark.parametrize("sites", [3, 7])
def test_the_error_of_an_eigenvector_is_no_weak_link(path, sites, product):
    Omega = 193 * THZ * np.eye(sites) + GHZ * chain(np.ones(sites - 1))
    system = in_eigenbasis(Omega, np.sqrt(GHZ) * np.eye(sites)[sites // 2], product)
    assert path(system).dimensions == (sites // 2 + 1, sites // 2, 0)


@both_paths
def test_links_of_hertz_between_modes_of_gigahertz(path):
    Omega = np.diag(5 * GHZ + MHZ * np.array([0, 1, 3, 7, 7])) + chain([20 * np.pi] * 3 + [0])
    Omega[2, 4] = Omega[4, 2] = 30 * np.pi
    assert path(passive(Omega, np.sqrt(MHZ) * np.eye(5)[0])).dimensions == (4, 1, 0)


@both_paths
def test_noise_beside_weak_links_is_not_magnified(path):
    """The last mode hangs on an entry at the rounding of the carrier, which may be noise."""
    Omega = np.diag(5 * GHZ + MHZ * np.array([0, 1, 3])) + chain([20 * np.pi, 1e-16 * GHZ])
    assert path(passive(Omega, np.sqrt(MHZ) * np.eye(3)[0])).dimensions == (2, 1, 0)


@both_paths
@pytest.mark.parametrize("detuning", [0, 1e-9, 1e-3, 1])
def test_a_bragg_array_whose_exchange_is_rounding(path, detuning):
    x = np.pi * np.arange(5)
    Omega = MHZ * (np.sin(np.abs(x[:, None] - x)) + detuning * np.eye(5))
    C = np.sqrt(MHZ) * np.exp(1j * np.outer([-1, 1], x))
    assert path(passive(Omega, C)).dimensions == (1, 4, 0)


@both_paths
def test_the_damping_of_one_cavity_hides_no_splitting(path):
    Omega = np.pi * np.array([[0, 1, 1], [1, 1e-6, 0], [1, 0, 0]])
    assert path(passive(Omega, [np.sqrt(THZ), 0, 0])).dimensions == (3, 0, 0)


@both_paths
@pytest.mark.parametrize(("ratio", "dimensions"), [(1, (1, 0, 2)), (0.5, (2, 1, 0))])
def test_optomechanics_in_the_lab_frame(path, ratio, dimensions):
    hops = np.zeros((3, 3))
    hops[0, 1:] = hops[1:, 0] = 0.1 * KHZ, 0.1 * KHZ * ratio
    system = qk.System.from_doubled_up(
        Omega_minus=np.diag([193 * THZ, MHZ, -MHZ]) + hops,
        Omega_plus=hops,
        C_minus=[[np.sqrt(10 * MHZ), 0, 0]],
    )
    assert path(system).dimensions == dimensions


@both_paths
def test_a_kitaev_chain_near_its_threshold(path):
    bonds = MHZ * np.eye(11, k=1)
    system = qk.System.from_doubled_up(
        Omega_minus=1j * (bonds.T - bonds),
        Omega_plus=0.99j * (bonds + bonds.T),
        C_minus=np.sqrt(MHZ) * np.eye(11)[[5]],
    )
    assert path(system).dimensions == (6, 5, 0)


@pytest.mark.parametrize("eigenbasis", [False, True])
def test_a_disordered_chain_probed_at_its_end_hides_nothing(eigenbasis):
    energies = 0.5 * np.random.default_rng(3).uniform(-1, 1, 50)
    build = in_eigenbasis if eigenbasis else passive
    system = build(chain(np.ones(49)) + np.diag(energies), np.eye(50)[0])
    assert qk.decompose_float64(system).dimensions == (50, 0, 0)


def test_two_channels_on_a_degenerate_lattice_in_a_complex_basis():
    """Both probes lie on a diagonal, so the modes that are odd about it stay dark."""
    line, unit = chain(np.ones(3)), np.eye(4)
    Omega = 193 * THZ * np.eye(16) + GHZ * (np.kron(line, unit) + np.kron(unit, line))
    U = np.linalg.qr(np.random.default_rng(0).normal(size=(16, 16, 2)) @ [1, 1j])[0]
    system = passive(U.conj().T @ Omega @ U, np.sqrt(GHZ) * np.eye(16)[[0, 5]] @ U)
    assert qk.decompose_float64(system).dimensions == (10, 6, 0)


def test_exact_data_loses_nothing_to_its_carrier():
    hamiltonian = "1e30*dag(a1)*a1 + (1e30 + 1)*dag(a2)*a2 + 1e30*dag(a3)*a3"
    system = qk.System.from_operators(hamiltonian, ["a1 + a2 + a3"])
    assert qk.decompose_float64(system).dimensions == (2, 1, 0)


@pytest.mark.parametrize("carrier", [0, 1e7, 1e10])
def test_a_carrier_costs_the_dark_mode_no_digits(carrier):
    Omega = np.array([[2, 0, 3], [0, 2, 4], [3, 4, 1]]) + carrier * np.eye(3)
    dark = qk.decompose_float64(passive(Omega, [0, 0, np.pi])).subspaces["df"]
    assert np.abs(dark[:3, 0] - [0.8, -0.6, 0]).max() < 1e-14


def test_slow_modes_do_not_inherit_the_rounding_of_a_fast_one():
    H = np.diag([193 * THZ, MHZ, MHZ] * 2)
    H[0, 1:3] = H[1:3, 0] = 30 * KHZ, 40 * KHZ
    result = qk.decompose_float64(qk.System.from_matrices(H, np.sqrt(MHZ) * np.eye(6)[[0, 3]]))
    expected = np.kron(np.eye(2), [[0], [0.8], [-0.6]])
    assert np.abs(result.subspaces["df"] - expected).max() < 1e-13


@pytest.mark.parametrize("sites", [3, 35])
def test_positions_and_momenta_do_not_mix_in_si_units(sites):
    """One part in 1e16 of a position would outweigh a momentum that is 1e30 times smaller."""
    stiffness = 2 * np.eye(sites) - chain(np.ones(sites - 1))
    H = np.kron(np.diag([1e30, 0]), stiffness) + np.kron(np.diag([0, 1e-30]), np.eye(sites))
    C = np.kron([[1e15, 0], [0, 0]], np.eye(sites)[sites // 2])
    result = qk.decompose_float64(qk.System.from_matrices(MHZ * H, C))
    assert (result.dimensions, result.orthogonal) == ((sites // 2 + 1, sites // 2, 0), True)
    positions, momenta = (half.any(axis=0) for half in np.split(result.T, 2))
    assert not (positions & momenta).any() and not result.notes


@both_paths
def test_a_dark_mode_beside_a_negative_mass(path):
    """The collective mode of two oscillators cancels the third, up to the rounding of 1/√2."""
    hops = np.zeros((4, 4))
    hops[0, 1:] = hops[1:, 0] = KHZ * np.array([1 / np.sqrt(2), 1 / np.sqrt(2), 1])
    system = qk.System.from_doubled_up(
        Omega_minus=1.2 * MHZ * np.diag([0, 1, 1, -1]) + hops,
        Omega_plus=hops,
        C_minus=[[np.sqrt(3 * KHZ), 0, 0, 0]],
    )
    result = path(system)
    assert (result.dimensions, result.orthogonal) == ((1, 1, 2), True)
    assert qk.verify(system, result.dimensions, result.T)


@both_paths
@pytest.mark.parametrize("unit", [1e-17, 1.0, 1e17])
def test_an_amplifier_has_no_unit_of_its_own(path, unit):
    """H = a₁†a₁ + q₂p₂ + q₁q₂ and L = a₁: the output sees q₂, which only grows."""
    H = MHZ * np.array([[1, 1, 0, 0], [1, 0, 0, 1], [0, 0, 1, 0], [0, 1, 0, 0]])
    scale = np.array([1, unit, 1, 1 / unit])
    system = qk.System.from_matrices(H * np.outer(scale, scale), np.sqrt(KHZ) * np.eye(4)[[0, 2]])
    assert path(system).dimensions == (1, 0, 1)


@both_paths
def test_a_drive_phase_of_a_right_angle_beside_an_oscillator(path):
    """H = a₁†a₁ + q₁(q₂ cos φ + p₂ sin φ) and L = a₂, where cos φ is 6e-17: all is visible."""
    H = np.diag([1.0, 0, 1, 0])
    H[0, 1::2] = H[1::2, 0] = np.cos(np.pi / 2), np.sin(np.pi / 2)
    system = qk.System.from_matrices(MHZ * H, np.sqrt(KHZ) * np.eye(4)[1::2])
    assert path(system).dimensions == (2, 0, 0)
    assert not frame_of(system).units.any()


@both_paths
def test_a_right_angle_on_a_mode_in_si_units(path):
    """H = a₁†a₁ + q₁q₂, L₁ = a₁ and L₂ = p₂, with cos(π/2) of the other quadrature in both."""
    H, noise = np.diag([1.0, 0, 1, 0]), np.cos(np.pi / 2)
    H[0, 1::2] = H[1::2, 0] = 1, noise
    C = np.array([[1, 0, 0, 0], [0, noise, 0, 1], [0, 0, 1, 0], [0, 0, 0, 0]])
    scale = np.array([1, 1e16, 1, 1e-16])
    system = qk.System.from_matrices(MHZ * H * np.outer(scale, scale), np.sqrt(MHZ) * C * scale)
    assert path(system).dimensions == (2, 0, 0)
    assert abs(frame_of(system).units[1] + 53) < 6
