"""Exact Markov parameters, against products of floats."""

import numpy as np
import pytest

import qkd_exact as qk
from qkd_exact._exact.transfer import markov_parameters
from qkd_exact._model.system import data_of
from qkd_exact._scalars.matrices import to_floats


def parameters(system, order):
    H, C, D = data_of(system).exact
    return list(markov_parameters(H, C, D, H[:, :1], order))


def test_values_are_those_of_the_state_space_form():
    system = qk.System.from_operators(
        "sqrt(6)*dag(a1)*a1 + sqrt(10)*q1*p2 + q2^2/3",
        ["sqrt(15)*a1 + i*dag(a2)"],
        S=[["i"]],
    )
    given = system.to_numpy()
    state = np.hstack((-given.B, given.H[:, :1]))
    found = parameters(system, 4)
    assert len(found) == 4
    for values in found:
        assert to_floats(values) == pytest.approx(given.C @ state)
        state = given.A @ state


def test_it_stops_where_zero_tests_would_not_be_exact_or_cheap():
    assert parameters(qk.System.from_operators("pi*dag(a1)*a1", ["a1"]), 3) == []
    roots = " + ".join(f"sqrt({p})" for p in (2, 3, 5, 7, 11, 13, 17, 19, 23))
    assert 1 < len(parameters(qk.System.from_operators(f"({roots})*dag(a1)*a1", ["a1"]), 9)) < 9
