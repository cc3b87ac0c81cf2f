"""A verdict depends on the values of an answer, and not on how they are written."""

from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from descriptions import dark_mode

import qkd_exact as qk

OF_A_FLOAT = [
    float,
    repr,
    Fraction,
    Decimal,
    mpmath.mpf,
    mpmath.mpc,
    np.longdouble,
    complex,
    lambda x: Fraction(repr(x)),
    lambda x: str(Fraction(x)),
    lambda x: f"{x:.16e}",
    lambda x: f"{x:.18e}",
    lambda x: f"{x:.40e}",
    lambda x: f"({x!r})*1",
]
OF_A_DECIMAL = [str, Fraction, Decimal, lambda x: str(Fraction(x)), lambda x: f"2*({x})/2"]


def verdicts(system, T, spellings):
    answers = ([[spell(x) for x in row] for row in T] for spell in spellings)
    found = (qk.verify(system, (1, 1, 0), answer) for answer in answers)
    return {(verdict.accepted, float(verdict.tolerance)) for verdict in found}


@pytest.fixture(scope="module")
def pair():
    return qk.System.from_operators("dag(a1)*a1 + dag(a2)*a2", ["a1 + 2*a2"])


@pytest.mark.parametrize(("error", "accepted"), [(1.2345678901234567e-17, True), (5e-9, False)])
def test_floats(pair, error, accepted):
    T = np.kron(np.eye(2), [[1, 2], [2, -1]])[:, [0, 2, 1, 3]] / np.sqrt(5)
    T[0, 3] += error
    assert verdicts(pair, T.tolist(), OF_A_FLOAT) == {(accepted, 1e-9)}


@pytest.mark.parametrize(
    ("digits", "accepted", "tolerance"), [(5, False, 1e-9), (10, True, 1e-8), (40, True, 1e-27)]
)
def test_decimals(pair, digits, accepted, tolerance):
    with mpmath.workdps(60):
        whole = np.kron(np.eye(2, dtype=int), [[1, 2], [2, -1]])[:, [0, 2, 1, 3]].tolist()
        T = [[mpmath.nstr(x / mpmath.sqrt(5), digits) for x in row] for row in whole]
    spellings = OF_A_DECIMAL + [float] * (digits < 16)
    assert verdicts(pair, T, spellings) == {(accepted, tolerance)}


def test_a_long_binary_number_or_fraction_is_an_approximation(pair):
    with mpmath.workdps(40):
        whole = np.kron(np.eye(2, dtype=int), [[1, 2], [2, -1]])[:, [0, 2, 1, 3]].tolist()
        T = [[x / mpmath.sqrt(5) for x in row] for row in whole]
        exactly = [[Fraction(int(x * 2**200), 2**200) for x in row] for row in T]
    ((accepted, tolerance),) = verdicts(pair, T, [lambda x: x]) | verdicts(pair, exactly, [str])
    assert accepted and 1e-29 < tolerance < 1e-26
    assert verdicts(pair, exactly, [lambda x: x.limit_denominator(10**14)]) == {(True, 1e-8)}


def test_single_precision_is_its_value(pair):
    T = np.kron(np.eye(2), [[1, 2], [2, -1]])[:, [0, 2, 1, 3]] / np.sqrt(5)
    assert len(verdicts(pair, T.astype(np.float32), [np.float32, float, lambda x: x.item()])) == 1


def test_floats_that_were_scaled_exactly_are_still_floats():
    model = dark_mode()
    T = np.vectorize(Fraction, otypes=[object])(model.T.astype(float))
    moved = model._replace(T=T).in_units("1e-15", "3e-7", 1)
    assert qk.verify(moved.system(), model.dimensions, moved.T)


def test_exact_expressions_are_held_to_many_digits(pair):
    T = [[f"{x}/sqrt(5)" for x in row] for row in np.kron([[1, 0], [0, 1]], [[1, 2], [2, -1]])]
    assert verdicts(pair, np.array(T)[:, [0, 2, 1, 3]], [str]) == {(True, 1e-49)}
    thirds = dark_mode().T * [3, 1, Fraction(1, 3), 1, 1, 1]
    assert qk.verify(dark_mode().system(), (2, 1, 0), thirds).tolerance == 1e-49
