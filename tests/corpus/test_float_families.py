"""The truth of the rounded cases, checked in plain numpy."""

import ast
import random
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
from support import ROOT, form, kalman_form

from qkd_exact import corpus
from qkd_exact._corpus import floats
from qkd_exact.generators import FAMILIES

FLOAT_FAMILIES = [name for name in FAMILIES if name.startswith("float-")]


def natural(case):
    """H, C and T, in units that undo metres and webers."""
    H, C = (np.array([[Fraction(x) for x in row] for row in case.document[k]]) for k in "HC")
    assert all(x == float(x) for x in (*H.flat, *C.flat))
    H, C, T = H.astype(float), C.astype(float), np.array(case.T, dtype=float)
    if case.family != "float-units":
        return H, C, T
    stiff, soft = np.split(np.abs(H).diagonal(), 2)
    scales = (soft / stiff) ** 0.25 if (stiff * soft).all() else np.full(case.modes, 1e-16)
    scales = np.r_[scales, 1 / scales]
    return H * scales * scales[:, None], C * scales, T / scales[:, None]


def distances(case):
    """From hiding the stored N, and from hiding one mode more, in units of the rounding."""
    H, C, T = natural(case)
    co, df, qnd = case.dimensions
    assert np.allclose(T.T @ form(case.modes) @ T, kalman_form(case.dimensions), atol=1e-9)
    Q = np.linalg.qr(np.hstack((T[:, :qnd], T[:, 2 * (co + qnd) :])), "complete")[0]
    hidden, seen = np.split(Q, [qnd + 2 * df], axis=1)
    gain, rounding = np.linalg.norm(C), 32 * case.modes * 2.0**-53
    F, C = form(case.modes) @ H / (np.linalg.norm(H) + gain**2), C / gain
    leak = np.linalg.norm(np.vstack((seen.T @ F, C)) @ hidden)
    F, C = seen.T @ F @ seen, C @ seen
    pencils = (np.vstack((F - x * np.eye(len(F)), C)) for x in np.linalg.eigvals(F))
    return leak / rounding, min(scipy.linalg.svdvals(x)[-1] for x in pencils) / rounding


@pytest.mark.parametrize("family", FLOAT_FAMILIES)
def test_the_truth_is_within_rounding_and_any_other_is_far(family):
    cases = corpus.cases(family)
    assert sum(case.dimensions.co < case.modes for case in cases) > len(cases) / 2
    for case in cases:
        near, far = distances(case)
        assert case.system.rounded and near < 1 and far > 1000, case


def test_jacobi_and_the_bases():
    line = np.eye(5, k=1) + np.eye(5, k=-1)
    values, V = floats.eigenbasis(line)
    assert np.allclose(sorted(values), 2 * np.cos(np.pi * np.arange(5, 0, -1) / 6), atol=1e-14)
    assert np.abs(line @ V - V * values).max() < 1e-14
    for U in (floats.fourier(5), floats.mixing(random.Random(1), 5)):
        assert np.abs(U.T @ U - np.eye(10)).max() < 1e-14
        assert np.abs(U.T @ form(5) @ U - form(5)).max() < 1e-14


@pytest.mark.parametrize("name", ["floats", "float_models", "scripts"])
def test_nothing_is_used_whose_last_bit_depends_on_the_machine(name):
    exact = {"array", "block", "copysign", "diag", "diagonal", "eye", "outer", "pi", "sqrt"}
    exact |= {"tile", "zeros"}
    source = (ROOT / "qkd_exact" / "_corpus" / f"{name}.py").read_text(encoding="utf-8")
    for node in ast.walk(ast.parse(source)):
        assert not isinstance(node, ast.MatMult)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
            assert isinstance(ast.literal_eval(ast.unparse(node.left)), int)
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) in ("np", "math"):
            assert node.attr in exact
