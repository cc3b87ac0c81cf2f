"""Homodyne angles and vanishing transfers, against closed forms and plain numpy."""

import json
from pathlib import Path

import mpmath
import numpy as np
import pytest
from support import random_rotation

import qkd_exact as qk

CLOSED = json.loads((Path(__file__).parent / "closed_forms.json").read_text())
EVADING = {case["name"]: case for case in CLOSED if "evasion" in case}
TWO_PI = 2 * np.pi
operators = qk.System.from_operators
both_paths = pytest.mark.parametrize("path", [qk.decompose, qk.decompose_float64])


def agree(found, expected, accuracy):
    if "all" in (found, expected):
        return found == expected
    with mpmath.workdps(40):
        return all(abs(x - mpmath.mpf(y)) < accuracy for x, y in zip(found, expected, strict=True))


def check(result, known, signal, accuracy):
    found = result.evasion(signal, known["channel"])
    assert agree(found.angles, known["angles"], accuracy)
    assert agree(found.blind_angles, known["blind_angles"], accuracy)
    assert found.carries_signal is known["carries_signal"]
    return found


@both_paths
@pytest.mark.parametrize("name", EVADING)
def test_closed_forms(path, name):
    result, known = path(qk.load(EVADING[name]["system"])), EVADING[name]["evasion"]
    found = check(result, known, known["signal"], 1e-28 if result.digits else 1e-15)
    assert found.proved and result.evasion() == (found.angles, None, None, 1, True)
    assert "evasion" not in result.report() and "no signal was checked" in result.report()
    verdict = "yes" if known["carries_signal"] else "no;"
    assert f"force on {known['signal']}: {verdict}" in result.report(signal=known["signal"])
    (document,) = qk.load_result(result.to_dict()).to_dict(signal=known["signal"])["evasion"]
    assert document["carries_signal"] is known["carries_signal"]


@both_paths
@pytest.mark.parametrize("name", EVADING)
@pytest.mark.parametrize("dense", [False, True])
def test_closed_forms_in_floats_and_other_units(path, name, dense):
    system, known = qk.load(EVADING[name]["system"]), EVADING[name]["evasion"]
    n, generator = system.modes, np.random.default_rng(len(name))
    x = 10 ** generator.uniform(-15, 15, n)
    S = (random_rotation(n, generator) if dense else np.eye(2 * n)) * np.r_[x, 1 / x]
    f = operators("0", [known["signal"]], modes=n).to_numpy().Lambda[0].real @ S
    names = [f"{letter}{k + 1}" for letter in "qp" for k in range(n)]
    signal = " + ".join(f"({c!r})*{name}" for c, name in zip(f.tolist(), names, strict=True))
    _, _, C, _, H, _ = system.to_numpy()
    moved = qk.System.from_matrices(S.T @ H @ S * 1e6, C @ S * 1e3, precision=53)
    assert not check(path(moved), known, signal, 1e-11).proved


@both_paths
def test_an_angle_with_a_transcendental_phase(path):
    """L = e^(iφ)·q leaves the quadrature at φ + π/2 alone."""
    found = path(operators("a1†*a1", ["exp(i*0.3)*q1"])).evasion("q1")
    assert float(*found.angles) == pytest.approx(0.3 + np.pi / 2) and not found.carries_signal


@both_paths
def test_a_detuned_cavity_has_no_angle(path):
    result = path(operators("a1†*a1 + q1*q2", ["a1"]))
    assert result.evasion("p2")[:3] == ((), False, ()) and "evasion: none" in result.report()


def test_a_tiny_detuning_spoils_evasion():
    assert qk.decompose(operators("1e-80*a1†*a1", ["a1"])).evasion().angles == ()


@both_paths
def test_each_channel_has_its_own_angles_in_the_users_names(path):
    system = operators(
        "g*X*(c + c†) + d†*d", ["d", "c"], {"g": 2}, ["c", "d"], quadratures=[["X", "P"]]
    )
    result = path(system)
    assert result.evasion("P").angles == () and result.evasion("g*P", 2)[:2] == ("all", True)
    assert "every output quadrature of channel 2 but q_out2" in result.report(signal="P")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"channel": 0}, "channel"),
        ({"channel": 2}, "channel"),
        ({"signal": 3}, "signal must be text"),
        ({"signal": "q1^2"}, "signal"),
        ({"signal": "a1"}, "signal"),
        ({"signal": "q7"}, "signal"),
    ],
)
def test_bad_arguments(paper, arguments, message):
    with pytest.raises(qk.InputError, match=message):
        qk.decompose_float64(paper).evasion(**arguments)


def test_a_closed_system_has_no_output():
    with pytest.raises(qk.InputError, match="no channel"):
        qk.decompose(operators("a1†*a1", [])).evasion()


@pytest.mark.parametrize(("sites", "detuning"), [(4, 0), (12, 300)])
def test_a_faint_transfer_along_optical_cavities(sites, detuning):
    kappa = TWO_PI * 1e6
    hopping = kappa / 2 * (np.eye(sites, k=1) + np.eye(sites, k=-1))
    hopping += np.diag(TWO_PI * 193e12 + detuning * kappa * np.arange(sites))
    ports = np.sqrt(kappa) * np.eye(sites)[[0, -1]]
    result = qk.decompose_float64(qk.System.from_doubled_up(hopping, C_minus=ports))
    assert not any(x.vanishes for x in result.transfers)


def test_back_action_on_a_narrow_mechanical_line():
    kappa, w, g, gamma = TWO_PI * np.array([1e10, 1e3, 100, 1e-6])
    H = np.diag([0, w, 0, w])
    H[0, 1] = H[1, 0] = g
    C = np.sqrt([[kappa], [gamma], [kappa], [gamma]]) * np.eye(4)
    found = qk.decompose_float64(qk.System.from_matrices(H, C)).transfers
    assert {x[:4] for x in found if x.vanishes and x[1] == x[3] == 1} == {("p", 1, "q", 1)}


def test_data_finer_than_float64_is_held_to_its_own_digits():
    with mpmath.workdps(60):
        root = mpmath.sqrt(2)
        for other, expected in ((2 / root, {"qp", "pq"}), (root + mpmath.mpf(10) ** -25, {"pq"})):
            values = {"g": root, "h": other}
            system = operators("2*(a1†*a1 - a2†*a2) + (g*q1 + h*q2)*q3", ["a3"], values)
            assert {x[0] + x[2] for x in qk.decompose(system).transfers if x.vanishes} == expected


@pytest.mark.parametrize(
    ("more", "loss", "caveat"),
    [
        ([], None, None),
        ([], "a1/10", "the loss"),
        (["p1"], None, "noise from the other channels"),
        (["p1"], "a1/10", "the loss and noise from the other channels"),
    ],
)
def test_the_report_says_what_evasion_leaves_out(more, loss, caveat):
    """A second meter of p kicks q, which the first one reads."""
    result = qk.decompose(qk.System.from_operators("0", ["q1", *more], loss=loss))
    report = result.report(signal="p1")
    assert "force on p1: yes" in report
    assert f"  not counted: {caveat}\n" in report if caveat else "not counted" not in report


def test_the_report_denies_evasion_at_the_standard_quantum_limit():
    report = qk.decompose(qk.System.from_operators("p1^2/2 + 2*q1^2", "q1")).report(signal="q1")
    assert "force on q1: no; back-action vanishes in p_out, but so does the signal" in report
