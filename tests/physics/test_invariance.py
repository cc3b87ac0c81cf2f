"""Changes of description that leave the physics alone, and what each read-out must do under them.

Expected values come from plain numpy on the model as first written, in units of order one.
"""

import os
import re
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from support import floats, form, fractions

import qkd_exact as qk
from qkd_exact.generators import planted

ROUNDS = int(os.environ.get("QKD_EXACT_ROUNDS", "1"))
RING = " + ".join(f"dag(a{k})*a{k % 6 + 1}" for k in range(1, 7))
MODELS = {
    "membranes": ("5*(a1†*a1 + a2†*a2) + 3*a3†*a3 + (q1 + 2*q2)*q3", ["2*a3"]),
    "ring": (f"a1†*a1/2 + ({RING} + h.c.)", ["2*a1"]),
    "two ports": ("a1†*a1 + 2*a4†*a4 + (a1†*a2 + 2*a1†*a3 + a1†*a4 + h.c.)", ["2*a1", "a4"]),
    "two-oscillator meter": ("2*(a1†*a1 - a2†*a2) + (q1 + q2)*q3", ["2*a3"]),
    "unequal meter": ("2*(a1†*a1 - a2†*a2) + (q1 + 3*q2)*q3", ["2*a3"]),
    "meter and twin": ("2*(a1†*a1 - a2†*a2 + a4†*a4) + (3*q1 + 5*q2 + 4*q4)*q3", ["2*a3"]),
    "bogoliubov": ("a1†*a1 - a2†*a2 + (a3†*(5*a1 + 3*a2†) + h.c.)/4", ["2*a3"]),
    "position meter": ("p1^2/2 + 2*q1^2 - 3*a2†*a2", ["q1*sqrt(2)"]),
    "amplifier": ("3*(a1†^2 + a1^2)/2 + 2*a2†*a2", ["2*a1"]),
    "free mass": ("p1^2/2 + 3*a2†*a2 + a3†*a3", ["2*a3"]),
    "driven": ("q1*q3/3 + a2†*a2 + q1*q2", ["q1*sqrt(2)"]),
    "leaky emitters": ("a1†*a1 + (a1†*(a2 + 2*a3) + h.c.)", ["2*a1", "a2/5", "a3/5"]),
}
PASSIVE = ["ring", "two ports", "leaky emitters"]
PLANTED = [(1, 1, 0), (1, 1, 1), (2, 1, 0), (1, 2, 0), (1, 0, 2), (2, 2, 1)]
NAMES = [*MODELS, *PLANTED]
POINT = 0.37 + 0.9j


class Model(NamedTuple):
    H: np.ndarray
    C: np.ndarray
    dimensions: tuple


@cache
def model(name):
    if name in MODELS:
        system = qk.System.from_operators(*MODELS[name])
    else:
        system = planted(*name, 1, seed=sum(name), orthogonal=name[1] != 1).system
    document = system.to_dict()
    H, C = fractions(document["H"]), fractions(document["C"])
    return Model(H, C, tuple(qk.structure(system).dimensions))


class Change(NamedTuple):
    """x = S x', H → rate·H + carrier·I, C → √rate·mixing·C."""

    S: np.ndarray
    root_rate: Fraction = Fraction(1)
    carrier: Fraction = Fraction(0)
    mixing: np.ndarray | None = None
    lossy: bool = False

    def operator(self, row):
        """The text of a row of coefficients."""
        names = [f"{letter}{k + 1}" for letter in "qp" for k in range(len(self.S) // 2)]
        return " + ".join(f"({x})*{name}" for x, name in zip(row, names, strict=True))

    def loss(self):
        """Every mode loses energy at the rate 1/8."""
        q, p = np.split(self.S * self.root_rate / 4, 2)
        return [f"{self.operator(x)} + i*({self.operator(y)})" for x, y in zip(q, p, strict=True)]

    def applied(self, base):
        H = base.H * self.root_rate**2 + self.carrier * np.eye(len(base.H), dtype=int)
        C = base.C if self.mixing is None else self.mixing @ base.C
        return self.S.T @ H @ self.S, C @ self.S * self.root_rate


def unit(size):
    return fractions(np.eye(size, dtype=int).tolist())


def units(base, generator):
    x = [
        Fraction(int(generator.integers(1, 10))) * Fraction(10) ** int(generator.integers(-18, 19))
        for _ in range(len(base.H) // 2)
    ]
    return Change(np.diag([*x, *(1 / value for value in x)]))


def basis(base, generator):
    n, S = len(base.H) // 2, unit(len(base.H))
    for corner in (np.s_[:n, n:], np.s_[n:, :n]):
        shear, entries = unit(2 * n), generator.integers(-1, 2, (n, n))
        shear[corner] = fractions((entries + entries.T).tolist()) / 3
        S = S @ shear
    return Change(S)


def clock(base, generator):
    return Change(unit(len(base.H)), 3 * Fraction(10) ** int(generator.integers(-9, 10)))


def carrier(base, generator):
    return Change(unit(len(base.H)), carrier=Fraction(int(generator.integers(10**5, 10**7)), 3))


def channels_and_numbering(base, generator):
    n, m = len(base.H) // 2, len(base.C) // 2
    order, turn = generator.permutation(n), unit(2 * m)
    # A phase on one channel, and then a beam splitter.
    for pairs in ([(0, m)], [(0, 1), (m, m + 1)] * (m > 1)):
        step = unit(2 * m)
        for pair in pairs:
            step[np.ix_(pair, pair)] = fractions([["3/5", "-4/5"], ["4/5", "3/5"]])
        turn = step @ turn
    return Change(unit(2 * n)[:, [*order, *(order + n)]], mixing=turn)


def everything(base, generator):
    return units(base, generator)._replace(root_rate=clock(base, generator).root_rate)


def drift(H, C):
    J, ports = form(len(H) // 2), form(len(C) // 2)
    return J @ H + J @ C.T @ ports @ C / 2, J @ C.T @ ports


def transfer(H, C, s):
    A, B = drift(H, C)
    return C @ np.linalg.solve(s * np.eye(len(A)) - A, B) + np.eye(len(C))


def hidden_space(base):
    H, C = base.H.astype(float), base.C.astype(float)
    F = form(len(H) // 2) @ H
    F /= np.linalg.norm(F, 2)
    O = np.vstack([C @ np.linalg.matrix_power(F, k) for k in range(len(F))])
    return np.linalg.svd(O)[2][2 * base.dimensions[0] + base.dimensions[2] :].T


def coefficients(formula, modes):
    """A printed formula, read back. Its O(…) is an honest remainder."""
    text = re.sub(r" \+ O\(.*?\)", "", formula.partition("= ")[2] or formula.partition("≈ ")[2])
    return qk.System.from_operators("0", [text], modes=modes).to_numpy().Lambda[0]


@cache
def plain_result(name):
    base = model(name)
    return qk.decompose(qk.System.from_matrices(base.H, base.C), 20)


def check_modes(name, change, result, accuracy):
    base, plain, rate = model(name), plain_result(name), float(change.root_rate) ** 2
    H, C, n = base.H.astype(float), base.C.astype(float), len(base.H) // 2
    back, J = np.linalg.inv(change.S.astype(float)), form(n)
    leak = change.lossy / 8
    assert result.loss_invariant
    assert len(result.df_modes) == len(plain.df_modes)
    for mode, before in zip(result.df_modes, plain.df_modes, strict=True):
        frequency = (float(mode.frequency) - float(change.carrier)) / rate
        assert frequency == pytest.approx(float(before.frequency), abs=accuracy)
        assert float(mode.linewidth) / rate == pytest.approx(leak, abs=accuracy)
        w = back.T @ np.array(mode.coefficients, dtype=complex)
        assert 1j * w @ J @ w.conj() == pytest.approx(1, abs=accuracy)
        assert np.abs(C @ J @ w).max() <= accuracy * np.abs(w).max()
        if not base.dimensions[2]:
            assert np.abs(w @ J @ H + 1j * frequency * w).max() <= accuracy * np.abs(w).max()
        if not (change.S - np.diag(np.diag(change.S))).any() and name != "driven":
            assert np.allclose(*(np.array(x.weights, float) for x in (mode, before)), atol=accuracy)
    if not change.carrier:
        found = [complex(x) / rate for x in result.df_frequencies]
        assert found == pytest.approx([complex(x) for x in plain.df_frequencies], abs=accuracy)
    # A defective eigenvalue is known to numpy only to the root of the rounding.
    growth = max(np.linalg.eigvals(drift(H, C)[0]).real.max() - leak / 2, 0)
    assert float(result.growth_rate) / rate == pytest.approx(growth, abs=1e-6)
    widths = [float(x.linewidth) / rate for x in result.nearly_dark_modes]
    if name in MODELS and not (change.S - np.diag(np.diag(change.S))).any():
        expected = [float(x.linewidth) for x in plain.nearly_dark_modes]
        assert widths == pytest.approx(expected, abs=accuracy)


def check_transfers(name, change, result, accuracy):
    base = model(name)
    H, C = (x.astype(float) for x in change._replace(S=unit(len(base.H))).applied(base))
    s = POINT * float(change.root_rate) ** 2 + 1j * float(change.carrier)
    G, m = transfer(H, C, s), len(C) // 2
    for x in result.transfers:
        at = ((x[k] == "p") * m + x[k + 1] - 1 for k in (2, 0))
        assert x.vanishes == (abs(G[tuple(at)]) < 1e-12)
    angles = result.evasion().angles
    for angle in (0.3, 1.1) if angles == "all" else map(float, angles):
        c, s_ = np.cos(angle), np.sin(angle)
        assert abs([c, s_] @ G[np.ix_([0, m], [0, m])] @ [-s_, c]) < accuracy
    if m == 1 and not change.carrier:
        found = result.evasion(change.operator(change.S[0]))
        before = plain_result(name).evasion("q1")
        assert (len(angles), found.carries_signal) == (len(before.angles), before.carries_signal)
    if base.dimensions[0]:
        small = result.minimal_realization().to_numpy()
        assert np.allclose(transfer(small.H, small.C, s), G, atol=accuracy)


def check_formulas(name, change, result, accuracy):
    """Each printed hidden variable commutes with the couplings at all times."""
    base, lines = model(name), result.report(full=True).splitlines()
    n, back = len(base.H) // 2, np.linalg.inv(change.S.astype(float))
    rows = form(n) @ hidden_space(base)
    printed = [
        x for k, line in enumerate(lines) if line.startswith("Deco") for x in lines[k : k + 2]
    ]
    printed += [f"= {x}" for x in result.variables().qnd]
    assert len(printed) >= 2 * base.dimensions[1] + base.dimensions[2]
    for line in printed:
        w = back.T @ coefficients(line, n).real
        assert np.linalg.norm(w - rows @ (rows.T @ w)) < max(accuracy, 1e-8) * np.linalg.norm(w)
    for phrase in ("No normal mode", "unstable")[: 2 - change.lossy]:
        assert (phrase in "".join(lines)) == (phrase in plain_result(name).report())
    if not (change.S - np.diag(np.diag(change.S))).any():
        assert ("variables: yes" in "".join(lines)) == ("variables: yes" in str(plain_result(name)))


def check_gramians(name, change, result, accuracy):
    from scipy.linalg import expm

    base, S = model(name), change.S.astype(float)
    H, C = (x.astype(float) for x in change._replace(S=unit(len(S)), carrier=0).applied(base))
    F, horizon = form(len(S) // 2) @ H, float(Fraction(result.horizon))
    nodes, weights = np.polynomial.legendre.leggauss(60)
    seen = [C @ expm(F * horizon * (t + 1) / 2) for t in nodes]
    W = sum(x.T @ x * weight * horizon / 2 for x, weight in zip(seen, weights, strict=True))
    found, back = result.gramians, np.linalg.inv(S)
    assert np.abs(back.T @ floats(found.W_o) @ back - W).max() < accuracy * np.abs(W).max()
    T = S @ floats(result.T)
    scale = np.outer(*[np.linalg.norm(T, axis=0)] * 2) * np.abs(W).max()
    assert (np.abs(floats(found.W_o_bar) - T.T @ W @ T) < accuracy * scale).all()


def check_fragility(name, change, result, accuracy):
    """It keeps its order of magnitude. A carrier is part of what the change is relative to."""
    plain, found = plain_result(name).fragility, result.fragility
    ratio = float(found.distance) / float(plain.distance)
    assert found.resolved and 1e-3 / (1 + change.carrier) < ratio < 1e3


CHECKS = check_modes, check_transfers, check_formulas, check_gramians, check_fragility
ROUTES = "exact", "exact in float64", "rounded", "rounded in float64"


def decomposed(name, change, route):
    data, options = change.applied(model(name)), {"loss": change.loss() if change.lossy else None}
    if route.startswith("rounded"):
        data, options["precision"] = [x.astype(float) for x in data], 53
    system = qk.System.from_matrices(*data, **options)
    return qk.decompose_float64(system) if route.endswith("float64") else qk.decompose(system, 20)


@pytest.mark.parametrize("kind", [units, basis, clock, carrier, channels_and_numbering, everything])
def test_no_read_out_depends_on_the_description(kind):
    generator = np.random.default_rng(len(kind.__name__))
    names, undecided, runs = PASSIVE * 2 if kind is carrier else NAMES, [], 0
    for turn in range(ROUNDS):
        for position, name in enumerate(names):
            change, route = kind(model(name), generator), ROUTES[(turn + position) % len(ROUTES)]
            change = change._replace(lossy=bool(generator.integers(2)))
            runs += 1
            try:
                result = decomposed(name, change, route)
            except qk.UndecidedError:
                undecided.append((name, route))
                continue
            assert tuple(result.dimensions) == model(name).dimensions, (name, route)
            for check in CHECKS:
                try:
                    check(name, change, result, 1e-6 if change.carrier else 1e-9)
                except AssertionError as error:
                    raise AssertionError(f"{name}, {route}, {np.diag(change.S)}") from error
    assert len(undecided) <= max(runs // 20, 1), undecided
