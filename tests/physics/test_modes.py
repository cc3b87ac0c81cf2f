"""Normal modes, loss and stability, against closed forms."""

import json
import pickle
import re
from pathlib import Path

import mpmath
import numpy as np
import pytest
from support import random_rotation

import qkd_exact as qk

CLOSED = json.loads((Path(__file__).parent / "closed_forms.json").read_text())
HBAR, TWO_PI = 1.054571817e-34, 2 * np.pi
operators = qk.System.from_operators
both_paths = pytest.mark.parametrize("path", [qk.decompose, qk.decompose_float64])


def cases(key):
    return pytest.mark.parametrize(
        "case", [x for x in CLOSED if key in x], ids=lambda case: case["name"]
    )


def close(found, expected, result):
    with mpmath.workdps(60):
        pairs = zip(found, expected, strict=True)
        return all(abs(x - mpmath.mpf(y)) < (1e-49 if result.digits else 1e-13) for x, y in pairs)


def rotated(system, seed=0):
    """Moved to a random basis in floats."""
    _, _, C, _, H, _ = system.to_numpy()
    R = random_rotation(system.modes, np.random.default_rng(seed))
    return qk.System.from_matrices(R @ H @ R.T, C @ R.T)


@both_paths
@cases("normal_modes")
def test_frequencies_and_weights(path, case):
    result = path(qk.load(case["system"]))
    for found in (result, qk.load_result(result.to_dict()), pickle.loads(pickle.dumps(result))):
        for mode, known in zip(found.df_modes, case["normal_modes"], strict=True):
            expected = [known["frequency"], 0, *known["weights"]]
            assert close([mode.frequency, mode.linewidth, *mode.weights], expected, result)
    assert result.loss_invariant and result.growth_rate == 0


@both_paths
def test_the_sign_is_that_of_the_mass(path):
    """Two modes at ±2 share their eigenvalues, and the third has a negative mass in q and p."""
    system = operators("2*(a1†*a1 - a2†*a2) - p3^2/2 - 9*q3^2/2", ["a4"])
    result = path(system)
    assert [x.weights[:3] for x in result.df_modes] == [(0, 0, 1), (0, 1, 0), (1, 0, 0)]
    for found in (result, path(rotated(system))):
        assert [float(x.frequency) for x in found.df_modes] == pytest.approx([-3, -2, 2])
    assert "Q = √3·q3" in result.report().replace("≈", "=")
    assert "frequency: -3" in result.report()


@both_paths
def test_the_weights_of_a_bogoliubov_mode(path):
    """b = (2·a2 + a1†)/√3 has |u|² = 4/3 and |v|² = 1/3."""
    result = path(operators("0", ["2*a1 + a2†"]))
    assert close(result.df_modes[0].weights, ["0.2", "0.8"], result)
    assert "(a1† + 2·a2)/√3" in result.report(ladder=True)


@both_paths
@pytest.mark.parametrize(
    ("hamiltonian", "frequencies", "phrase"),
    [
        ("p1^2/2", [0], "1 decoherence-free mode is free"),
        ("p1^2/2 + 3*a2†*a2", [3], "1 decoherence-free mode is free"),
        ("2*q1*p1 - a2†*a2", [-1], "1 decoherence-free mode is unstable, with growth rate 2"),
        ("3*(q1*p2 - q2*p1) + q1^2 + q2^2", [], "2 decoherence-free modes are defective"),
        ("a1†*a1 - a2†*a2 + (a1*a2 + h.c.)/2", [], "2 decoherence-free modes are unstable"),
    ],
)
def test_dynamics_without_normal_modes(path, hamiltonian, frequencies, phrase):
    system = operators(hamiltonian, ["a3"])
    for result in (path(system), path(rotated(system))):
        assert [float(x.frequency) for x in result.df_modes] == pytest.approx(frequencies)
        assert phrase in result.report() and "Decoherence-free" in result.report()
        assert ("Stability: unstable" in result.report()) == ("unstable" in phrase)
        assert len(result.df_frequencies) == 2


@pytest.mark.parametrize("digits", [3, 50])
def test_a_tiny_frequency_or_splitting_is_not_zero(digits):
    result = qk.decompose(operators("a1†*a1 + 1e-100*a2†*a2", ["a3"]), digits)
    assert float(result.df_modes[0].frequency) == pytest.approx(1e-100, rel=1e-3, abs=0)
    result = qk.decompose(operators("a1†*a1 + a2†*a2 + 1e-80*(a1†*a2 + h.c.)", ["a3"]), digits)
    assert "Q = (q1 - q2)/√2" in result.report()


@both_paths
def test_a_slow_mode_keeps_its_digits_beside_an_optical_one(path):
    H = np.diag(2 * [TWO_PI * 193e12, TWO_PI * 10, TWO_PI * 200e12])
    result = path(qk.System.from_matrices(H, np.sqrt(TWO_PI * 1e6) * np.eye(6)[[2, 5]]))
    assert float(result.df_modes[0].frequency) == pytest.approx(TWO_PI * 10, rel=1e-12)
    assert "frequency: 62.83185307" in result.report()


@both_paths
def test_a_mass_on_a_spring_in_si_units(path):
    values = {"m": "1e-6", "w": 1000, "hbar": "1.054571817e-34"}
    result = path(operators("hbar*p1^2/(2*m) + m*w^2*q1^2/(2*hbar)", ["a2"], values))
    assert float(result.df_frequencies[0]) == pytest.approx(1000)
    # In a and a†, the part of p would be lost in the printed digits.
    on_q, on_p = re.search(r"b . (\S+)·q1 \+ (\S+)·i·p1", result.report(ladder=True)).groups()
    scale = np.sqrt(1e-6 * 1000 / HBAR)
    assert [float(on_q) / scale, float(on_p) * scale] == pytest.approx([0.5**0.5] * 2, rel=1e-9)
    assert "frequency: 1000;" in result.report()


@both_paths
def test_a_mode_off_resonance_follows_the_qnd_variable(path):
    result = path(operators("2*a2†*a2 + q1*q2", ["q1"]))
    assert "q1/2 + q2" in result.report() and "include the shift" in result.report()
    assert "include the shift" not in path(operators("q1*q2", ["q1"])).report()


@both_paths
@cases("loss")
def test_linewidths(path, case):
    result = path(qk.load(case["system"] | {"loss": case["loss"]}))
    for found in (result, qk.load_result(result.to_dict())):
        assert found.loss_invariant is case["invariant"]
        # The dark mode has half of its weight on each emitter.
        assert close([x.linewidth for x in found.df_modes], case.get("linewidths", ["0.15"]), found)
    assert ("mixes the hidden" in result.report()) != case["invariant"]
    assert "linewidth" in result.report() and "linewidth" in result.to_latex()


@both_paths
def test_loss_picks_the_modes_of_one_frequency(path):
    result = path(operators("a1†*a1 + a2†*a2", ["a3"], loss=["a1 + a2", "(a1† - a2†)/2"]))
    assert close([x.linewidth for x in result.df_modes], ["-0.5", "2"], result)
    assert result.loss_invariant and float(result.growth_rate) == pytest.approx(0.25)


@both_paths
@pytest.mark.parametrize(("second", "invariant"), [(1, True), (1.001, False)])
def test_a_weak_loss_is_not_drowned_by_a_strong_one(path, second, invariant):
    mass, w, gamma, g = 1e-12, TWO_PI * 1e6, TWO_PI * 1e-3, TWO_PI * 1e4
    x = np.sqrt(HBAR / (mass * w))
    values = {"w": w, "g": g, "x": x, "r": np.sqrt(gamma / 2), "s": np.sqrt(second * gamma / 2)}
    result = path(
        operators(
            "w*((q1^2 + q2^2)/x^2 + x^2*(p1^2 + p2^2))/2 + w*a3†*a3 + g*(q1 + 2*q2)*q3/x",
            ["1000*a3"],
            values,
            loss=["r*(q1/x + i*x*p1)", "s*(q2/x + i*x*p2)", "300*a3"],
        )
    )
    assert result.loss_invariant is invariant
    assert float(result.df_modes[0].linewidth) == pytest.approx(gamma * (4 + second) / 5, rel=1e-7)


def test_a_tiny_difference_in_the_losses_counts():
    system = operators("0", ["a1 + a2"], loss=["a1", "(1 + 1e-70)*a2"])
    assert not qk.decompose(system).loss_invariant


@both_paths
@pytest.mark.parametrize("carrier", [0, 10**9])
def test_losses_among_the_couplings_leave_nearly_dark_modes(path, carrier):
    (case,) = (x for x in CLOSED if x["name"] == "three-emitters-equal-loss")
    lab = f" + {carrier}*(a1†*a1 + a2†*a2 + a3†*a3 + a4†*a4)"
    hamiltonian, coupling = case["system"]["hamiltonian"] + lab, case["system"]["coupling"]
    result = path(operators(hamiltonian, coupling + case["loss"]))
    assert result.dimensions.df == 0 and len(result.nearly_dark_modes) == 2
    for mode in result.nearly_dark_modes:
        assert float(mode.linewidth) == pytest.approx(0.1, rel=1e-5) and mode.weights[0] < 1e-9
        assert float(mode.frequency) - carrier == pytest.approx(5, abs=1e-5)
    assert result.report().count("decay rate 0.1,") == 2


@both_paths
def test_an_undamped_mode_that_is_measured_is_not_nearly_dark(path):
    assert not path(operators("a1†*a1 + 2*a2†*a2", ["3*q1", "a2"])).nearly_dark_modes


def test_a_rate_below_float64_is_resolved():
    result = qk.decompose(operators("a1†*a1 + a2†*a2", ["a1 + a2", "1e-15*a1", "1e-15*a2"]))
    assert "decay rate 1e-30," in result.report()


@both_paths
@pytest.mark.parametrize(("pump", "rate"), [("3", 1), ("2", 0), ("1", 0)])
def test_an_amplifier_above_threshold(path, pump, rate):
    """The amplified quadrature grows at pump − κ/2."""
    result = path(operators(f"{pump}*i*(a1†^2 - a1^2)/2", ["2*a1"]))
    assert float(result.growth_rate) == pytest.approx(rate)
    assert ("unstable, with growth rate 1\n" in result.report()) == bool(rate)
    assert ("unstable" in result.to_latex() + result._repr_html_()) == bool(rate)
    assert float(result.to_dict()["growth_rate"]) == pytest.approx(rate)


def test_an_amplifier_barely_above_threshold():
    result = qk.decompose(operators("(2 + 1e-40)*i*(a1†^2 - a1^2)/2", ["2*a1"]))
    assert "growth rate 1e-40" in result.report()


@both_paths
def test_loss_counts_towards_stability(path):
    held = path(operators("3*i*(a1†^2 - a1^2)/2", ["2*a1"], loss=["2*a1"]))
    assert held.growth_rate == 0 and "held by the loss" in held.report()
    assert float(path(operators("a1†*a1", ["a1"], loss=["2*a1†"])).growth_rate) == pytest.approx(
        1.5
    )


@both_paths
def test_growing_qnd_variables_or_conjugates(path):
    for sign in "+-":
        assert float(path(operators(f"{sign}2*q1*p1", ["q1"])).growth_rate) == pytest.approx(2)


@pytest.mark.parametrize(("path", "side"), [(qk.decompose, 4), (qk.decompose_float64, 9)])
def test_the_dark_modes_of_a_square_lattice(path, side):
    """A corner sees one mode of each energy, and the others of that energy are dark."""
    line, unit = (
        np.eye(side, k=1, dtype=int) + np.eye(side, k=-1, dtype=int),
        np.eye(side, dtype=int),
    )
    hopping = np.kron(line, unit) + np.kron(unit, line)
    result = path(qk.System.from_doubled_up(hopping, C_minus=np.eye(side**2, dtype=int)[:1]))
    waves = 2 * np.cos(np.pi * np.arange(1, side + 1) / (side + 1))
    energies = np.sort((waves + waves[:, None]).ravel())
    dark = energies[1:][np.diff(energies) < 1e-9]
    assert [float(x.frequency) for x in result.df_modes] == pytest.approx(dark, abs=1e-12)
    rows = np.array([x.coefficients[: side**2] for x in result.df_modes], dtype=complex)
    assert np.allclose(rows @ hopping, dark[:, None] * rows) and np.allclose(rows[:, 0], 0)
    assert np.allclose(2 * rows @ rows.conj().T, np.eye(len(dark)))
    assert len(result.report().splitlines()) <= 24


def test_an_edited_result_is_undecided_and_still_saved():
    document = qk.decompose(operators("0", ["2*a1 + a2†"])).to_dict()
    result = qk.load_result(document | {"T": [["0"] * 4] * 4})
    with pytest.raises(qk.UndecidedError):
        result.report()
    assert "df_modes" not in result.to_dict()


@pytest.mark.parametrize(("coupling", "loss"), [("2*a1", None), ("a1", "sqrt(3)*a1")])
def test_a_growth_rate_has_all_its_digits(coupling, loss):
    result = qk.decompose(operators("a1†*a1 + 3i/2*(a1†^2 - a1^2)", coupling, loss=loss))
    with mpmath.workdps(60):
        found = result.growth_rate, mpmath.mpf(result.to_dict()["growth_rate"])
        assert close(found, [mpmath.sqrt(8) - 2] * 2, result)


@pytest.mark.parametrize("g", ["0.1", "1e-30"])
def test_a_purcell_rate_has_all_its_digits(g):
    result = qk.decompose(operators("g*(a1†*a2 + h.c.)", "2*a1", {"g": g}))
    (mode,), (saved,) = result.nearly_dark_modes, result.to_dict()["nearly_dark_modes"]
    with mpmath.workdps(150):
        rate = 2 - 2 * mpmath.sqrt(1 - mpmath.mpf(g) ** 2)
        assert close([mode.linewidth / rate, mpmath.mpf(saved["linewidth"]) / rate], [1, 1], result)
    assert [x.count("0") for x in saved["coefficients"]] == [1] * 4


def test_an_edge_mode_decays_however_slowly():
    """Its weight on the leaky end of an SSH chain is t^(2·cells), to first order in t²."""
    chain = "sum(a_{2*j-1}†*a_{2*j}/1000 + a_{2*j}†*a_{2*j+1} + h.c., j=1..10)"
    result = qk.decompose(operators(chain, "a21"), 10, method="direct")
    assert float(result.nearly_dark_modes[0].linewidth) == pytest.approx(1e-60, rel=1e-5, abs=0)


def test_slow_growth_in_a_large_system_is_not_called_zero():
    """An odd chain passes the port's 2/κ on to a squeezer at its far end, so the rate is 2g²/κ."""
    chain = "1e15*(sum(a_j†*a_j, j=1..25) - a26†*a26) + 1e9*sum(a_j†*a_{j+1} + h.c., j=1..24)"
    result = qk.decompose(operators(f"{chain} + (a25*a26 + h.c.)", "1e4*a1"), 10, method="direct")
    assert "is not ruled out" in result.report() and result.to_dict()["growth_rate"] is None
    assert float(result.growth_rate) == pytest.approx(2e-8, rel=1e-9, abs=0)


@both_paths
def test_membranes_in_si_units_read_as_in_zero_point_units(path):
    membranes = "(p_1^2 + p_2^2)/(2*m) + m*w^2*(x_1^2 + x_2^2)/2"
    system = operators(
        f"{membranes} + hbar*2e15*c†*c + 3e-15*(x_1 + 2*x_2)*(c + c†)",
        "1e3*c",
        {"m": "1e-11", "w": "7e6"},
        ["c"],
        quadratures=[["x_1", "p_1"], ["x_2", "p_2"]],
        hbar="1.054571817e-34",
    )
    report = path(system).report().replace("≈", "=")
    assert "Q = (2·x_1 - x_2)/√5\n" in report and "P = (2·p_1 - p_2)/√5\n" in report
    assert "frequency: 7000000; weights 0.8 on x_1, 0.2 on x_2" in report


def test_modes_beside_a_carrier_print_apart():
    """The chain's dark modes lie at the carrier ± the hopping."""
    chain = "2e15*sum(a_j†*a_j, j=1..5) + 300*sum(a_j†*a_{j+1} + h.c., j=1..4)"
    printed = re.findall(r"its frequency: (\S+);", qk.decompose(operators(chain, "a3")).report())
    assert list(map(float, printed)) == [2e15 - 300, 2e15 + 300]


@both_paths
def test_the_report_says_where_there_is_no_normal_mode(path):
    """a3 is at rest, and so has the free mass's eigenvalue, but it is a normal mode."""
    report = path(operators("p2^2 + (a4†*a5† + h.c.)", "a1", modes=5)).report()
    assert "like a free mass\n  mostly on: a2\n" in report
    assert "with growth rate 1\n  mostly on: a4, a5\n" in report


@both_paths
@pytest.mark.parametrize("phase", ["1", "(3 + 4i)/5"])
def test_loss_on_a_mode_whose_unit_nothing_else_sets(path, phase):
    """a2 has no term in H, and only its bath says that q2 is in metres."""
    loss = [f"{phase}*(1e15*q2 + 1e-15i*p2)/sqrt(32)", "a3/2"]
    result = path(operators("3i/2*(a1†^2 - a1^2) + a3†*a3", "2*a1", loss=loss))
    assert [float(x.linewidth) for x in result.df_modes] == pytest.approx([1 / 16, 1 / 4])
    assert result.loss_invariant and float(result.growth_rate) == pytest.approx(1)


@both_paths
def test_a_bath_that_only_heats_has_no_linewidth(path):
    turn = complex(np.exp(0.7j))
    loss = f"({turn.real!r} + {turn.imag!r}*i)*q1 + ({turn.real / 3!r} + {turn.imag / 3!r}*i)*q2"
    system = qk.System.from_matrices(np.eye(4), Lambda=[1, 1, 1j, 1j], loss=loss, precision=53)
    assert path(system).df_modes[0].linewidth == 0 and path(system).loss_invariant


@both_paths
def test_modes_at_opposite_frequencies_do_not_mix_in_other_units(path):
    """Sites at ∓3 with the hopping 4 have modes at ∓5, with the weights 4/5 and 1/5."""
    sites = "3/2*((q2/7)^2 + (7*p2)^2 - (3e9*q1)^2 - (p1/3e9)^2)"
    result = path(operators(f"{sites} + 4*(3e9/7*q1*q2 + 7/3e9*p1*p2)", "a3"))
    found = [x for mode in result.df_modes for x in (mode.frequency, *mode.weights[:2])]
    assert close(found, ["-5", "0.8", "0.2", "5", "0.2", "0.8"], result)
