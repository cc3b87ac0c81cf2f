"""Data that can be read in two ways gets a note that names the other structure."""

import re

import numpy as np
import pytest
from support import numpy_dark_mode

import qkd_exact as qk

both_paths = pytest.mark.parametrize("path", [qk.decompose, qk.decompose_float64])


def printed(matrix, digits):
    return np.array([[float(f"{x:.{digits - 1}e}") for x in row] for row in matrix])


@both_paths
@pytest.mark.parametrize("digits", [5, 8, 12])
def test_printed_digits_keep_their_literal_reading_and_name_the_option(path, digits):
    H, C, _ = numpy_dark_mode()
    H, C = printed((H + H.T) / 2, digits), printed(C, digits)
    result = path(qk.System.from_matrices(H, C))
    assert result.dimensions == (3, 0, 0)
    (note,) = result.notes
    assert "co=2, df=1, qnd=0" in note
    bits = int(re.search(r"precision=(\d+)", note)[1])
    assert path(qk.System.from_matrices(H, C, precision=bits)).dimensions == (2, 1, 0)


@both_paths
def test_printed_digits_that_change_nothing_get_no_note(path):
    H = np.kron(np.eye(2), [[1.23457, 0.314159], [0.314159, 2]])
    assert not path(qk.System.from_matrices(H, np.kron(np.eye(2), [[1, 0]]))).notes


@both_paths
def test_a_coupling_that_may_be_a_cancelled_sum(path):
    coupling = np.exp(2j * np.pi * np.arange(3) / 3).sum()
    result = path(qk.System.from_doubled_up(Omega_minus=[[np.pi]], C_minus=[[coupling]]))
    assert result.dimensions == (1, 0, 0) and "co=0, df=1, qnd=0" in result.notes[-1]


@both_paths
def test_a_quadrature_that_may_be_a_choice_of_units(path):
    C = [[np.cos(np.pi / 2), 1], [0, 0]]
    result = path(qk.System.from_matrices(np.diag([0, np.pi]), C))
    assert result.dimensions == (1, 0, 0) and "co=0, df=0, qnd=1" in result.notes[-1]


@both_paths
def test_a_link_below_the_rounding_of_an_optical_frequency(path):
    H = 2 * np.pi * np.array([[193e12, 0.5], [0.5, 1e6]])
    result = path(qk.System.from_doubled_up(Omega_minus=H, C_minus=[[1e3, 0]]))
    assert result.dimensions == (1, 1, 0) and "the structure is co=2, df=0" in result.notes[-1]


@pytest.mark.parametrize("spell", [float, lambda x: round(x, 4)], ids=["whole", "printed"])
@pytest.mark.parametrize("solve", [qk.structure, qk.decompose, qk.decompose_float64])
def test_a_coupling_printed_to_fewer_digits_than_h(solve, spell):
    bright = np.array([1, np.sqrt(2)]) / np.sqrt(3)
    W = [[spell(x) for x in row] for row in (1e6 * (np.eye(2) + np.outer(bright, bright))).tolist()]
    result = solve(qk.System.from_doubled_up(W, C_minus=np.round(bright, 5)))
    assert result.dimensions == (2, 0, 0)
    assert "co=1, df=1, qnd=0; precision=17 " in " ".join(result.notes)
