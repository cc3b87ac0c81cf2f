"""Three methods, one T; and the trace of the steps."""

import copy
import json
import pickle

import mpmath
import numpy as np
import pytest
from support import CASES, floats, largest, mp_form, named, numpy_dark_mode

import qkd_exact as qk
from qkd_exact import steps
from qkd_exact._solvers import neighbour
from qkd_exact._solvers.trace import read_trace
from qkd_exact.generators import planted

operators = qk.System.from_operators
NAMES = ["exponential", "gramian", "svd", "eigen", "subspaces"]
NAMES += [f"gram_schmidt_{block}" for block in ("qnd", "co", "df")]


def membranes():
    """Two membranes on a cavity, in kilograms, metres and rad/s."""
    values = {"m": "1e-12", "w": "6e6", "g": "1e19", "hbar": "1.054571817e-34"}
    hamiltonian = (
        "hbar*(p1^2 + p2^2)/(2*m) + m*w^2*(q1^2 + q2^2)/(2*hbar) + w*dag(a3)*a3 + g*(q1 + 2*q2)*q3"
    )
    return operators(hamiltonian, ["1000*a3"], values)


def check_same(system, methods, digits=20):
    default = qk.decompose(system, digits)
    assert default.trace is None
    for method in methods:
        other = qk.decompose(system, digits, method=method)
        for key in ("dimensions", "orthogonal", "status", "digits"):
            assert getattr(other, key) == getattr(default, key)
        with mpmath.workdps(digits + 80):
            limit = mpmath.mpf(10) ** -digits
            assert largest(other.T - default.T) < limit
            assert abs(other.condition_number - default.condition_number) < limit
            assert other.certificate.worst < (1e-13 if system.rounded else limit)
    return default


@pytest.mark.parametrize("name", CASES)
def test_the_methods_agree_on_the_known_cases(name):
    system = named(name)
    proved = qk.structure(system).status == "proved"
    check_same(system, ["steps"] * (system.modes <= 5) + ["direct"] * proved)


@pytest.mark.parametrize("orthogonal", [True, False])
def test_the_methods_agree_on_planted_systems(orthogonal):
    known = planted(2, 1, 2, seed=3, orthogonal=orthogonal)
    assert check_same(known.system, ["steps", "direct"], 60).dimensions == (2, 1, 2)


@pytest.mark.parametrize(
    ("system", "dimensions"),
    [
        (membranes, (2, 1, 0)),
        (
            lambda: operators("1e15*(dag(a1)*a1 + dag(a2)*a2) + (dag(a1)*a2 + h.c.)", ["a1"]),
            (2, 0, 0),
        ),
        (lambda: operators("0", ["a1 + 1e-40*dag(a2)"]), (1, 1, 0)),
        (lambda: operators("0", ["a1 + (1 + 1e-40)*dag(a2)"]), (1, 1, 0)),
        (lambda: operators("0", [], modes=2), (0, 2, 0)),
        (lambda: qk.System.from_matrices([], []), (0, 0, 0)),
    ],
)
def test_the_methods_agree_at_the_extremes(system, dimensions):
    assert check_same(system(), ["steps", "direct"]).dimensions == dimensions


def rounded_membranes():
    given = membranes().to_numpy()
    return qk.System.from_matrices(given.H, given.C)


def rounded_squeezing():
    given = planted(1, 1, 2, seed=2, orthogonal=False).system.to_numpy()
    return qk.System.from_matrices(given.H * np.pi, given.C * np.e)


@pytest.mark.parametrize(
    "system",
    [lambda: qk.System.from_matrices(*numpy_dark_mode()[:2]), rounded_membranes, rounded_squeezing],
)
def test_the_steps_on_rounded_data(system):
    system = system()
    default, result = check_same(system, ["steps"]), qk.decompose(system, 20, method="steps")
    assert default.status == "nearby" and "steps ran on a nearby system" in result.notes[-1]
    assert result.trace["svd"].rank == 2 * result.dimensions.co + result.dimensions.qnd
    W = floats(steps.observability_gramian(system, 0, result.horizon).W)
    scale = np.sqrt(np.outer(np.diag(W), np.diag(W)))
    assert (abs(floats(result.trace["gramian"].W) - W) <= 1e-11 * scale).all()


def test_steps_that_miss_the_nearby_t_are_refused(monkeypatch):
    other = qk.System.from_matrices(*numpy_dark_mode(1)[:2])
    wrong = neighbour._neighbour(qk.decompose(other, 400))
    monkeypatch.setattr(neighbour, "_neighbour", lambda result: wrong)
    monkeypatch.setattr(neighbour.limits, "DIGITS", 150)
    with pytest.raises(qk.UndecidedError, match="did not give the nearby system's T"):
        qk.decompose(qk.System.from_matrices(*numpy_dark_mode()[:2]), 10, method="steps")


def test_the_trace_holds_what_the_public_steps_returned(paper, monkeypatch):
    returned = []

    def recording(step):
        return lambda *given, **options: returned.append(step(*given, **options)) or returned[-1]

    for name in steps.__all__:
        if name.islower() and callable(getattr(steps, name)):
            monkeypatch.setattr(steps, name, recording(getattr(steps, name)))
    result = qk.decompose(paper, 30, method="steps")
    assert list(result.trace) == NAMES and list(result.trace.values()) == returned
    assert all(record.certificate.worst < 1e-30 for record in returned)
    result.trace["svd"].U[0, 0] = 7
    assert result.trace["svd"].U[0, 0] != 7


def test_the_trace_is_in_the_users_units():
    system = membranes()
    result = qk.decompose(system, 20, method="steps", horizon="1e-7")
    with mpmath.workdps(150):
        _, _, C, _, H, _ = system.to_mpmath(150)
        F = mp_form(3) * H
        doubled = mpmath.zeros(12)
        doubled[:6, :6], doubled[:6, 6:], doubled[6:, 6:] = -F.T, C.T * C, F
        whole = mpmath.expm(doubled / 10**7)
        E = whole[6:, 6:]
        pairs = (result.trace["exponential"].E, E), (result.trace["gramian"].W, E.T * whole[:6, 6:])
        for ours, true in pairs:
            assert all(abs(x - y) <= 1e-20 * abs(y) for x, y in zip(ours, true, strict=True))


def test_the_trace_as_json():
    trace = qk.decompose(operators("0", ["2*a1 + dag(a2)"]), 30, method="steps").trace
    document = json.loads(trace.to_json())
    assert list(document) == [*NAMES, "format", "digits", "entry_digits"]
    assert document["svd"]["rank"] == 2 and document["subspaces"]["qnd"] == [[]] * 4
    assert document["svd"]["certificate"]["decisions"][0]["rank"] == 2
    with mpmath.workdps(60):
        assert abs(mpmath.mpf(document["eigen"]["values"][0]) * 25 - 9) < 1e-30
    for other in (read_trace(document), pickle.loads(pickle.dumps(trace)), copy.deepcopy(trace)):
        assert other.to_dict() == document
    for key, value in [("U", "1"), ("U", [["1"], []]), ("values", [1]), ("certificate", {})]:
        with pytest.raises(qk.InputError, match="trace: svd"):
            read_trace(document | {"svd": document["svd"] | {key: value}})


def test_direct_computes_no_gramian(paper):
    stages = []
    result = qk.decompose(paper, method="direct", progress=stages.append)
    assert not result.certificate.decisions and not any("Gramian" in x for x in stages)
    assert "subspace[df]" in result.certificate.bounds and "co" in result.report(full=True)


@pytest.mark.parametrize("method", ["steps", "direct"])
@pytest.mark.parametrize("working_digits", [1, 3, 9, 16, 40])
def test_no_fixed_precision_is_ever_wrong(method, working_digits):
    system = named("two-mode-bae")
    try:
        result = qk.decompose(system, method=method, working_digits=working_digits)
    except qk.UndecidedError as error:
        assert working_digits < 40 and "raise working_digits" in str(error)
        return
    with mpmath.workdps(60):
        assert largest(result.T - qk.decompose(system).T) < mpmath.mpf(10) ** -result.digits


def test_the_steps_take_the_callers_thresholds():
    with pytest.raises(qk.UndecidedError, match=r"threshold 1e-20.*but it is 4"):
        qk.decompose(named("split-1e-40"), 5, method="steps", rank_threshold=1e-20)
    with pytest.raises(qk.UndecidedError, match="not resolved"):
        qk.decompose(named("bogoliubov-jump"), 5, method="steps", angle_threshold=0.99)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "step"}, "did you mean 'steps'"),
        ({"method": None}, "method must be"),
        ({"method": "direct", "tolerance": 1e-9}, "tolerance=0"),
        ({"method": "direct", "rank_threshold": 1e-9}, "leave the thresholds out"),
    ],
)
def test_a_method_that_does_not_apply(paper, options, message):
    with pytest.raises(qk.InputError, match=message):
        qk.decompose(paper, **options)
