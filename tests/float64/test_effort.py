"""Large systems get no work that cannot change the answer. Steps are counted, not timed."""

import numpy as np
import pytest

import qkd_exact as qk
from qkd_exact._float64 import readings, refinement, spectrum
from qkd_exact._float64.dynamics import Dynamics
from qkd_exact._model.system import frame_of
from qkd_exact._model.tolerance import Tolerance


@pytest.mark.parametrize(("goal", "most", "least"), [(1e-12, 70, 0), (0.5, 300, 100)])
def test_a_hopeless_refinement_is_given_up(goal, most, least):
    scales, calls = np.logspace(-3, 0, 200_000), []

    def forward(x):
        calls.append(1)
        return scales * x

    refinement._conjugate_gradients(forward, lambda x: scales * x, np.sqrt(scales), goal)
    assert least < len(calls) <= most


@pytest.mark.parametrize(("hidden", "width"), [(1e-16, 1), (1e-12, 2)])
def test_a_faint_mode_that_stands_apart_is_not_guessed_hidden(hidden, width):
    dynamics = Dynamics(np.diag([0.1, 0.4, 0.9]), np.array([[hidden, 1e-9, 1.0]]))
    assert spectrum.eigenvector_guess(dynamics, 1e-11, 1e-7)[0].shape[1] == width


def test_one_small_entry_among_many_starts_no_second_search(monkeypatch):
    H = np.random.default_rng(0).normal(size=(200, 200))
    H[0, 1] = H[1, 0] = 1e-10
    H[0, 0] = H[1, 1] = 1e-3
    monkeypatch.setattr(readings, "find_structure", lambda *_: pytest.fail("a second search"))
    system = qk.System.from_matrices(H + H.T, np.eye(200)[[0, 100]])
    tolerance = Tolerance.default(53, 100)
    assert readings.if_faint_entries_are_real(frame_of(system), tolerance) is None


@pytest.mark.parametrize(("tilt", "goal"), [(1e-12, 1e-13), (1e-7, 1e-13)], ids=["rough", "fine"])
def test_a_refinement_reaches_its_goal_in_either_precision(tilt, goal):
    generator = np.random.default_rng(0)
    F, X = np.diag(np.r_[np.linspace(0.5, 1, 30), -np.linspace(0.5, 1, 30)]), np.eye(60, 30)
    start = np.linalg.qr(X + tilt * generator.normal(size=X.shape) / 10)[0]
    found = refinement.refined(Dynamics(F, np.eye(60)[-2:]), start, goal)
    assert np.linalg.norm(found[30:]) < 2 * goal
