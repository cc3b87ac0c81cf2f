"""The dimensions without T."""

import json
import pickle

import numpy as np
import pytest
from support import CASES, named, numpy_dark_mode

import qkd_exact as qk


@pytest.mark.parametrize("name", CASES)
def test_known_cases(name):
    expected, found = CASES[name]["expected"], qk.structure(named(name))
    assert found.dimensions._asdict() == expected["dimensions"]
    assert found.orthogonal == expected["orthogonal"]


def test_exact_data_takes_only_its_ranks(paper):
    stages = []
    found = qk.structure(paper, progress=stages.append)
    assert stages == ["exact ranks"]
    assert json.loads(found.to_json()) == {
        "format": "qkd-exact/structure/1",
        "dimensions": {"co": 1, "df": 1, "qnd": 1},
        "orthogonal": True,
        "status": "proved",
        "notes": [],
    }
    assert str(found) == "co=1, df=1, qnd=1 (proved); an orthogonal T exists"
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize(
    ("tolerance", "dimensions", "status"),
    [(None, (2, 1, 0), "nearby"), ("1e-30", (3, 0, 0), "nearby"), (0, (3, 0, 0), "proved")],
)
def test_rounded_data(tolerance, dimensions, status):
    found = qk.structure(qk.System.from_matrices(*numpy_dark_mode()[:2]), tolerance=tolerance)
    assert (found.dimensions, found.status) == (dimensions, status)


def test_a_square_lattice_shows_one_mode_for_each_distinct_frequency():
    side = 6
    chain = np.eye(side, k=1, dtype=int) + np.eye(side, k=-1, dtype=int)
    hopping = np.kron(chain, np.eye(side, dtype=int)) + np.kron(np.eye(side, dtype=int), chain)
    band = 2 * np.cos(np.pi * np.arange(1, side + 1) / (side + 1))
    seen = len(np.unique((band + band[:, None]).round(9)))
    corner = np.eye(1, side**2, dtype=int)
    found = qk.structure(qk.System.from_doubled_up(hopping, C_minus=corner))
    assert (found.dimensions, found.status) == ((seen, side**2 - seen, 0), "proved")


def test_bad_input(paper):
    with pytest.raises(qk.InputError, match="expected a System"):
        qk.structure("paper.toml")
    with pytest.raises(qk.InputError, match="tolerance"):
        qk.structure(paper, tolerance=2)


def test_printed_digits_get_the_note_that_decompose_gives():
    H, C, _ = numpy_dark_mode()
    printed = ([[f"{x:.7e}" for x in row] for row in M] for M in ((H + H.T) / 2, C))
    system = qk.System.from_matrices(*printed)
    found = qk.structure(system)
    assert found.dimensions == (3, 0, 0) and "co=2, df=1, qnd=0" in found.notes[-1]
    assert found.notes == qk.decompose(system, 5).notes
    assert not qk.structure(system, tolerance=0).notes
