"""G(s) against closed forms."""

import mpmath
import numpy as np
import pytest

import qkd_exact as qk

operators = qk.System.from_operators


def test_a_cavity_to_every_digit_at_a_low_global_precision():
    with mpmath.workdps(5):
        G = operators("0", "sqrt(2)*a1").transfer("1/3 + i", digits=80)
    with mpmath.workdps(100):
        s = mpmath.mpc(mpmath.mpf(1) / 3, 1)
        assert mpmath.norm(G - mpmath.eye(2) * (s - 1) / (s + 1)) < 1e-80


@pytest.mark.parametrize("x", ["1", "1e-17", "1e200"])
@pytest.mark.parametrize("rate", ["1", "1e15", "1e-100"])
def test_a_position_meter_in_any_units(x, rate):
    """G_qp = −2/(s² + 4), in units of the rate."""
    system = operators("r*((x*p1)^2/2 + 2*(q1/x)^2)", "sqrt(r)*q1/x", {"x": x, "r": rate})
    G = system.transfer("i*r")
    assert [G[0, 0], G[1, 0], G[1, 1]] == [1, 0, 1]
    assert abs(complex(G[0, 1])) == pytest.approx(2 / 3, rel=1e-15)
    assert abs(complex(system.transfer("(2 + 1e-70)*i*r")[0, 1])) == pytest.approx(0.5e70)
    with pytest.raises(qk.InputError, match="pole"):
        system.transfer("2*i*r")


@pytest.mark.parametrize("w", ["3", "pi", "sqrt(2)", "2*pi*193e12"])
def test_the_frequency_of_a_dark_mode_is_no_pole(w):
    pair = operators("w*(dag(a1)*a1 + dag(a2)*a2)", "a1 + a2", {"w": w})
    bright = operators("w*dag(a1)*a1", "sqrt(2)*a1", {"w": w})
    with mpmath.workdps(60):
        assert mpmath.norm(pair.transfer("i*w") - bright.transfer("i*w")) < 1e-49
    with pytest.raises(qk.InputError, match="pole"):
        pair.transfer("i*w - 1")


def test_a_qnd_variable_is_no_pole_and_a_faint_pole_is_one():
    assert operators("0", "q1").transfer(0) == mpmath.eye(2)
    with pytest.raises(qk.InputError, match="pole"):
        operators("p1^2", "1e-200*q1").transfer(0)


def test_a_pole_of_rounded_data():
    m, w = 1e-12 / 3, 2 * np.pi * 1e6
    system = qk.System.from_matrices(np.diag([m * w * w, 1 / m]), Lambda=[1, 0])
    with pytest.raises(qk.InputError, match="pole"):
        system.transfer(1j * w)
    assert abs(complex(system.transfer(2j * w)[0, 1])) == pytest.approx(2 / (3 * m * w * w))


def test_a_weak_transmission_has_its_digits():
    system = operators("1e-40*(dag(a1)*a2 + h.c.)", ["a1", "a2"])
    assert abs(float(system.transfer(0, 15)[3, 0])) == pytest.approx(4e-40, rel=1e-14, abs=0)


def test_nothing_to_solve():
    assert operators("0", "0", modes=0, S=-1).transfer(0) == -mpmath.eye(2)
    assert operators("0", [], modes=1).transfer(0).rows == 0


@pytest.mark.parametrize("s", [None, float("inf"), "q1", [1, 2]])
def test_bad_points(s):
    with pytest.raises(qk.InputError, match=r"^s: "):
        operators("0", "a1").transfer(s)
