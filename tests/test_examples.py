"""The README's membranes, as a file and as a NumPy script would save them."""

import json

import numpy as np
import pytest
from support import ROOT

import qkd_exact as qk

MEMBRANES = ROOT / "examples" / "membranes.toml"
HBAR, MASSES, PULLS = 1.054571817e-34, np.array([2e-12, 8e-12]), np.array([3e20, 4e20])
OMEGA, CARRIER, KAPPA = 2 * np.pi * np.array([1e6, 5e9, 2e5])


def check_dark_mode(result):
    """It is G₂m₁x₁ − G₁m₂x₂, on which the cavity's forces cancel, at the bare frequency."""
    assert result.dimensions == (2, 1, 0)
    (mode,) = result.df_modes
    assert float(mode.frequency) == pytest.approx(OMEGA, rel=1e-9)
    rates = PULLS**2 / MASSES
    assert [float(x) for x in mode.weights] == pytest.approx([0, *rates[::-1] / rates.sum()])
    Q = np.array(result.T_inverse.tolist(), dtype=float)[4:, :3]
    Q = Q[np.abs(Q).sum(axis=1).argmax()]
    assert Q / Q[1] == pytest.approx([0, 1, -PULLS[0] * MASSES[1] / (PULLS[1] * MASSES[0])])


def test_the_file(cli, write):
    result = qk.load_result(write(cli("decompose", MEMBRANES, "--json").out))
    assert result.status == "proved"
    check_dark_mode(result)


@pytest.mark.parametrize("unit", [1, np.sqrt(HBAR)], ids=["as in the file", "metres"])
def test_the_same_from_numpy(cli, write, tmp_path, unit):
    H = np.diag([CARRIER, *MASSES * OMEGA**2, CARRIER, *1 / MASSES])
    H[0, 1:3] = H[1:3, 0] = -np.sqrt(2 * HBAR) * PULLS
    scale = np.array([1, 1 / unit, 1 / unit, 1, unit, unit])
    saved = tmp_path / "membranes.npz"
    np.savez(saved, H=H * np.outer(scale, scale), C=np.sqrt(KAPPA) * np.eye(6)[[0, 3]])
    answer = write(cli("decompose", saved, "--float64", "--json").out)
    check_dark_mode(qk.load_result(answer))
    verdict = cli("verify", saved, answer, "--json")
    assert verdict.status == 0 and json.loads(verdict.out)["accepted"]
