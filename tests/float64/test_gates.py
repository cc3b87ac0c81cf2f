"""Each check of the search and of its answer, fed something that it alone must stop."""

import numpy as np
import pytest
from support import random_rotation

import qkd_exact as qk
from qkd_exact._float64 import passive, spectrum, structure, units
from qkd_exact._solvers import fast, nearby

BOTH = pytest.mark.parametrize("path", [qk.decompose, qk.decompose_float64])


def emitters(detuning, squeezing=0.0):
    """Two modes on a cavity. Hiding one of them changes H by detuning/√2, of ‖H‖ ≈ 3."""
    H = np.kron(np.eye(2), [[1 + detuning, 0, 0.5], [0, 1, 0.5], [0.5, 0.5, 1]]) * np.sqrt(1.1)
    H[2, 2] += squeezing
    return qk.System.from_matrices(H, np.kron(np.eye(2), [[0, 0, np.sqrt(2)]]))


def with_finding_for(monkeypatch, module, name, other):
    """The search answers for another system."""
    search = getattr(module, name)
    monkeypatch.setattr(module, name, lambda _, *rest: search(other, *rest))


@pytest.mark.parametrize(("detuning", "accepted"), [(2e-8, True), (6e-8, False)])
def test_the_reference_checks_the_distance_itself(monkeypatch, detuning, accepted):
    with_finding_for(monkeypatch, nearby, "find_candidate", emitters(0))
    if accepted:
        assert 5e-9 < qk.decompose(emitters(detuning), 10, tolerance=1e-8).backward_error < 1e-8
    else:
        with pytest.raises(qk.UndecidedError, match="nearest system found"):
            qk.decompose(emitters(detuning), 10, tolerance=1e-8)


def test_float64_checks_the_distance_of_its_subspace(monkeypatch):
    search, seen = structure.hidden_subspace, []

    def remembered(*arguments):
        if not seen:
            seen.append(search(*arguments))
        return seen[0]

    monkeypatch.setattr(structure, "hidden_subspace", remembered)
    monkeypatch.setattr(structure, "_commuting_part", lambda _, X, *rest: (X, 0, seen[0].decision))
    monkeypatch.setattr(structure, "_imposed", lambda _, X, *rest: X)
    assert qk.decompose_float64(emitters(0, 0.3), tolerance=1e-8).dimensions == (2, 1, 0)
    assert qk.decompose_float64(emitters(2e-8, 0.3), tolerance=1e-8).dimensions == (2, 1, 0)
    with pytest.raises(qk.UndecidedError, match="realizable system has these hidden modes"):
        qk.decompose_float64(emitters(6e-8, 0.3), tolerance=1e-8)


def test_the_hermitian_search_checks_its_modes(monkeypatch):
    monkeypatch.setattr(passive, "mode_levels", lambda *_: passive.Levels(1e-6, 1e-5))
    with pytest.raises(qk.UndecidedError, match="a mode is hidden"):
        qk.decompose_float64(emitters(6e-8), tolerance=1e-8)


def test_float64_claims_no_tolerance_below_its_own_error():
    with pytest.raises(qk.UndecidedError, match="float64 cannot tell"):
        qk.decompose_float64(emitters(0), tolerance=5e-17)


@BOTH
@pytest.mark.parametrize("squeezing", [0, 0.3], ids=["passive", "active"])
def test_both_sides_of_the_margin(path, squeezing):
    assert path(emitters(1e-8, squeezing), tolerance=1e-8).dimensions == (2, 1, 0)
    with pytest.raises(qk.UndecidedError, match="hidden from the output"):
        path(emitters(1e-7, squeezing), tolerance=1e-8)
    assert path(emitters(1e-6, squeezing), tolerance=1e-8).dimensions == (3, 0, 0)


def bogoliubov(ratio, unit=1.0):
    """L = a₁ + ratio·a₂†: a QND pair at 1, and an orthogonal T at 0."""
    C = np.array([[1, ratio, 0, 0], [0, 0, 1, -ratio]]) * np.sqrt(2)
    if unit != 1:
        return qk.System.from_matrices(np.zeros((4, 4)), C * [unit, unit, 1 / unit, 1 / unit])
    turn = random_rotation(2, np.random.default_rng(0))
    return qk.System.from_matrices(np.zeros((4, 4)), C @ turn)


@BOTH
def test_variables_that_nearly_commute(path):
    assert path(bogoliubov(1 - 1e-9), tolerance=1e-8).dimensions == (0, 0, 2)
    with pytest.raises(qk.UndecidedError, match="commute"):
        path(bogoliubov(1 - 1e-7), tolerance=1e-8)
    assert path(bogoliubov(0.99), tolerance=1e-8).dimensions == (1, 1, 0)


@BOTH
@pytest.mark.parametrize("unit", [1, 2.0**20])
def test_a_t_that_is_nearly_orthogonal(path, unit):
    if unit == 1:
        assert path(bogoliubov(1e-9), tolerance=1e-8).orthogonal
    with pytest.raises(qk.UndecidedError, match="orthogonal T exists"):
        path(bogoliubov(1e-7, unit), tolerance=1e-8)
    assert not path(bogoliubov(0.01, unit), tolerance=1e-8).orthogonal


def test_a_t_too_skewed_for_float64():
    with pytest.raises(qk.UndecidedError, match="condition number"):
        qk.decompose_float64(bogoliubov(1 - 1e-8))


def test_the_margin_below_float64():
    def pair(detuning):
        text = f"(1 + {detuning})*dag(a1)*a1 + dag(a2)*a2"
        return qk.decompose(qk.System.from_operators(text, ["a1 + a2"]), 10, tolerance="1e-30")

    assert pair("1e-32").dimensions == (1, 1, 0)
    with pytest.raises(qk.UndecidedError, match="too close"):
        pair("3e-30")
    assert pair("1e-26").dimensions == (2, 0, 0)


def test_a_t_that_is_nearly_orthogonal_only_in_the_given_units():
    scale = np.array([1, 2.0**10, 1, 2.0**-10])
    C = np.kron(np.eye(2), [[1, 1e-10]]) * scale
    with pytest.raises(qk.UndecidedError, match="orthogonal T exists"):
        qk.decompose_float64(qk.System.from_matrices(np.pi * np.diag(scale**2), C))


def test_a_result_that_overflows(monkeypatch):
    monkeypatch.setattr(fast, "estimated_bounds", lambda *_: {"symplectic": np.nan})
    with pytest.raises(qk.UndecidedError, match="transformed system is outside"):
        qk.decompose_float64(emitters(0))


def test_a_large_orthogonal_t_that_float64_loses(monkeypatch):
    scale = np.repeat([1e-15, 1e15], 31)
    C = np.kron(np.eye(2), np.ones((1, 31))) * scale
    system = qk.System.from_matrices(np.pi * np.diag(scale**2), C)
    assert qk.decompose_float64(system).orthogonal
    monkeypatch.setattr(units, "_holds_in_balanced_units", lambda *_: False)
    with pytest.raises(qk.UndecidedError, match="orthogonal T is lost"):
        qk.decompose_float64(system)


def test_printed_digits_are_not_all_visible_unless_a_rank_proves_it():
    """The first two modes are too close to call, and the last two are exactly alike."""
    H = np.diag(["1.23456789012", "1.234567890121", "2.34567890123", "2.34567890123"] * 2)
    H[H == ""] = "0"
    system = qk.System.from_matrices(H.tolist(), np.kron(np.eye(2, dtype=int), [[1, 1, 1, 1]]))
    with pytest.raises(qk.UndecidedError, match="hidden from the output"):
        qk.decompose_float64(system)


@pytest.mark.parametrize(("routine", "copies"), [("dgees", 1), ("dgeev", 1), ("dgeev", 60)])
def test_a_failure_of_lapack(monkeypatch, routine, copies):
    solver = getattr(spectrum.lapack, routine)
    monkeypatch.setattr(spectrum.lapack, routine, lambda *a, **k: (*solver(*a, **k)[:-1], 1))
    H = np.diag(np.pi * np.arange(1, 2 * copies + 1))
    with pytest.raises(qk.UndecidedError, match="did not converge"):
        qk.decompose_float64(qk.System.from_matrices(H, np.kron(np.eye(2), np.ones((1, copies)))))
