"""Pickles that the first release wrote. They are never regenerated."""

import pickle

import mpmath
import numpy as np
import pytest
from support import ROOT

import qkd_exact as qk


def stored(name):
    return pickle.loads((ROOT / "tests" / "stored" / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize(
    ("name", "dimensions", "precision"),
    [
        ("paper", (1, 1, 1), None),
        ("formula", (1, 1, 0), None),
        ("ladder", (1, 1, 0), None),
        ("rounded", (2, 1, 0), 53),
        ("drift", (2, 1, 0), 53),
    ],
)
def test_stored_systems_decompose(name, dimensions, precision):
    system = stored("systems")[name]
    assert isinstance(system, qk.System) and system.precision == precision
    assert qk.decompose(system, 20).dimensions == dimensions
    assert qk.decompose_float64(system).dimensions == dimensions


def test_a_stored_system_keeps_its_words():
    system = stored("systems")["formula"]
    assert (system.name, system.description) == ("with pi", "two modes")
    assert system.mode_names == ("left", "right") and "Linear drives" in system.notes[0]
    assert system.to_numpy().H[0, 0] == pytest.approx(2 * np.pi)


@pytest.mark.parametrize("name", ["proved", "numerical", "nearby", "float64"])
def test_stored_results_are_whole(name):
    result = stored("results")[name]
    assert isinstance(result, qk.Decomposition) and result.status == name.replace(
        "float64", "nearby"
    )
    assert qk.verify(result.system, result.dimensions, result.T)
    assert "Decoherence-free" in result.report()


@pytest.mark.skipif(
    not hasattr(mpmath.ctx_mp_python, "mpf"), reason="mpmath 1.4 cannot unpickle the mpf of 1.3"
)
def test_stored_records():
    records = stored("records")
    assert records["dimensions"] == qk.Dimensions(2, 1, 0)
    assert records["accepted"] and "accepted" in str(records["accepted"])
    assert not records["rejected"] and records["rejected"].to_dict()["reasons"]
    assert str(records["variables"].qnd[0]) == "(q1 + q2)/√2"
    assert records["case"].system.modes == records["case"].modes
    assert qk.decompose(records["planted"].system).dimensions == (1, 1, 0)
    assert not records["conformance"] and "total" in str(records["conformance"])
    assert records["crosscheck"] and "total" in str(records["crosscheck"])
    assert records["svd"].values == (4, 3) and records["functions"][0] is qk.decompose
    assert isinstance(records["error"], qk.NoOrthogonalError)
