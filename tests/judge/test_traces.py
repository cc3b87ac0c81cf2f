"""A trace is judged step by step, whoever made it."""

import copy
import json
from decimal import Decimal, localcontext
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.linalg
from descriptions import dense, evading
from support import PAPER_FILE, form

import qkd_exact as qk

MODEL = dense(1, 1, 1, channels=2, seed=1, orthogonal=False)
SYSTEM = MODEL.system()
KEYS = {
    "exponential": ["E"],
    "gramian": ["W"],
    "svd": ["U", "V", "U1", "U2", "values"],
    "eigen": ["values", "vectors"],
    "subspaces": ["conjugate", "qnd", "co", "df"],
    "gram_schmidt_qnd": ["basis"],
    "gram_schmidt_co": ["basis"],
    "gram_schmidt_df": ["basis"],
}


@pytest.fixture(scope="module")
def ours():
    return qk.decompose(SYSTEM, 20, method="steps").trace.to_dict()


def in_numpy(system, horizon, rank, qnd):
    """The steps as somebody else would write them, up to the subspaces."""
    matrices, J = system.to_numpy(), form(system.modes)
    F, C, size = J @ matrices.H, matrices.C, len(J)
    doubled = scipy.linalg.expm(horizon * np.block([[-F.T, C.T @ C], [0 * F, F]]))
    E = doubled[size:, size:]
    W = E.T @ doubled[:size, size:]
    U, values, Vt = np.linalg.svd(W)
    U1, U2 = U[:, :rank], U[:, rank:]
    K = U1.T @ J @ U1
    squares, vectors = np.linalg.eigh(K.T @ K)
    measured = U1 @ vectors[:, :qnd]
    df = U2 @ scipy.linalg.null_space((J @ measured).T @ U2)
    return {
        "exponential": {"E": E},
        "gramian": {"W": W, "horizon": horizon},
        "svd": {"U": U, "values": values, "V": Vt.T, "rank": rank, "U1": U1, "U2": U2},
        "eigen": {"values": squares, "vectors": vectors},
        "subspaces": {"qnd": measured, "co": J @ U1 @ vectors[:, qnd:], "df": 3 * df},
    }


def test_our_trace_is_accepted_whole_and_in_parts(ours):
    verdict = qk.verify_answer(SYSTEM, ours)
    assert verdict and verdict.step is None and all(name in str(verdict) for name in KEYS)
    for name in KEYS:
        assert qk.verify(SYSTEM, {name: ours[name]})


@pytest.mark.parametrize(("name", "key"), [(x, y) for x in KEYS for y in KEYS[x]])
def test_the_step_with_an_error_is_named(ours, name, key):
    trace = copy.deepcopy(ours)
    row = trace[name][key] if key == "values" else trace[name][key][0]
    row[0] = Fraction(row[0]) + Fraction(1, 10**17) * max(1, abs(Fraction(row[0])))
    assert qk.verify_answer(SYSTEM, trace).step == name


def test_only_the_first_departure_is_named(ours):
    trace = copy.deepcopy(ours)
    trace["gramian"]["W"].reverse()
    trace["svd"]["rank"] = 2
    verdict = qk.verify(SYSTEM, trace)
    assert verdict.step == "gramian" and "gramian" in str(verdict) and "svd" not in str(verdict)
    trace["gramian"]["W"].reverse()
    assert qk.verify(SYSTEM, trace).reasons == ("the rank is 3 (proved), not 2",)


@pytest.mark.parametrize("rounded", [False, True])
def test_a_trace_in_float64_with_other_bases(rounded):
    system = MODEL.system(rounded)
    trace = in_numpy(system, 0.125, 3, 1)
    verdict = qk.verify(system, trace)
    assert verdict and ("two structures" in str(verdict)) == rounded
    assert qk.verify(system, in_numpy(system, 0.125, 4, 2)).step == "svd"
    assert qk.verify(system, trace | {"horizon": 1, "gramian": None}).step == "exponential"
    trace["subspaces"]["df"] = trace["subspaces"]["co"]
    assert qk.verify(system, trace).step == "subspaces"


def test_what_a_span_alone_does_not_show(ours):
    def step(name, key, change):
        matrix = change(np.array(ours[name][key], dtype=float))
        return qk.verify(SYSTEM, ours | {name: ours[name] | {key: matrix}}, tolerance=1e-9).step

    for name, key in [("svd", "U2"), ("eigen", "vectors"), ("gram_schmidt_qnd", "basis")]:
        assert step(name, key, lambda x: x * (1 + 1e-7)) == name
    assert step("svd", "V", lambda x: -x) == "svd"
    assert step("eigen", "vectors", lambda x: x[:, ::-1]) == "eigen"
    assert step("gram_schmidt_df", "basis", lambda x: x[:, ::-1]) == "gram_schmidt_df"
    assert step("gram_schmidt_df", "basis", lambda x: x @ [[2, 1], [1, 1]]) is None
    assert step("gram_schmidt_co", "basis", lambda x: x * np.nan) == "gram_schmidt_co"
    assert qk.verify(SYSTEM, {"gram_schmidt_co": ours["gram_schmidt_df"]}).step == "gram_schmidt_co"
    assert step("exponential", "E", lambda x: x + 1j) == "exponential"
    assert step("exponential", "E", lambda x: x.reshape(4, 9)) == "exponential"
    for name in ("svd", "eigen"):
        values = np.array(ours[name]["values"], dtype=float) * (1 + 1e-7)
        assert (
            qk.verify(SYSTEM, {name: {"values": values}, "gramian": ours["gramian"]}).step == name
        )


def test_eigenvectors_without_their_values_may_come_in_any_order():
    trace = in_numpy(SYSTEM, 0.125, 3, 1)
    svd, vectors = {"U": trace["svd"]["U"]}, trace["eigen"]["vectors"]
    assert qk.verify(SYSTEM, {"svd": svd, "eigen": {"vectors": vectors[:, ::-1]}})
    turned = vectors @ scipy.linalg.expm(1e-7 * np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 0]]))
    for basis in (svd, {"U1": trace["svd"]["U1"]}):
        assert qk.verify(SYSTEM, {"svd": basis, "eigen": {"vectors": turned}}).step == "eigen"


def scaled(matrix, error):
    """Times 1 + error, to 40 digits."""
    with localcontext(prec=40):
        return [[Decimal(x) * (1 + Decimal(error) * 7 / 9) for x in row] for row in matrix]


def test_the_digits_to_which_each_step_is_held(ours):
    def passes(name, key, error, **top):
        step = {key: scaled(ours[name][key], error)}
        return qk.verify(SYSTEM, {name: step, "horizon": ours["gramian"]["horizon"]} | top).accepted

    assert not passes("gramian", "W", "1e-15") and passes("gramian", "W", "1e-15", digits=15)
    assert passes("svd", "U2", "1e-10") and not passes("svd", "U2", "1e-8")
    assert not passes("svd", "U2", "1e-10", digits=15)
    assert not passes("gramian", "W", "1e-7", digits=2)
    assert qk.verify(SYSTEM, in_numpy(SYSTEM, 0.125, 3, 1) | {"digits": 50})


def test_the_rounding_of_the_data_excuses_more_over_a_long_horizon():
    system = qk.System.from_matrices(np.eye(2), np.eye(2), precision=53)

    def passes(horizon, error, **options):
        with mpmath.workdps(45):
            c, s = str(mpmath.cos(horizon)), str(mpmath.sin(horizon))
            E = [[c, s], [str(-mpmath.sin(horizon)), c]]
        trace = {"exponential": {"E": scaled(E, error), "horizon": horizon}}
        return qk.verify(system, trace, **options).accepted

    assert passes(1, "1e-14") and not passes(1, "1e-12") and passes(1000, "1e-12")
    assert not passes(1, "1e-14", tolerance=1e-20) and not passes(1, "1e-14", data_tolerance=0)


def test_the_rounding_of_the_damping_leaves_the_exponential_open():
    """H is known only through A, so a frequency of 1e-9 is known to about seven digits."""
    A = np.array([[-0.5, 1e-9], [-1e-9, -0.5]])
    system = qk.System.from_state_space(A, -np.eye(2), np.eye(2), np.eye(2), precision=53)
    for error, accepted in ((1e-7, True), (1e-3, False)):
        E = scipy.linalg.expm(form(1) * (1 + error))
        assert qk.verify(system, {"exponential": {"E": E, "horizon": 1e9}}).accepted == accepted


@pytest.mark.parametrize("rounded", [False, True])
def test_a_trace_in_si_units(rounded):
    system = evading().in_units("1e-15", "3e-12", 1).system(rounded)
    result = qk.decompose(system, 20, method="steps")
    assert qk.verify(system, result.trace) and qk.verify_answer(system, result.to_dict())
    trace = result.trace.to_dict()
    smallest = trace["exponential"]["E"][0]
    smallest[3] = Fraction(smallest[3]) * Fraction(1001, 1000)
    assert qk.verify(system, trace).step == "exponential"


def test_steps_beside_a_t_are_judged_before_it(ours):
    answer = {"dimensions": MODEL.dimensions, "T": np.eye(6), "trace": ours}
    verdict = qk.verify_answer(SYSTEM, answer)
    assert not verdict and verdict.step is None
    assert qk.verify_answer(SYSTEM, answer | {"trace": {"svd": {"rank": 6}}}).step == "svd"
    beside = {"dimensions": MODEL.dimensions, "T": MODEL.T, "svd": {"rank": 6}}
    assert qk.verify_answer(SYSTEM, beside).step == "svd"


def test_nothing_is_passed_over_in_silence(ours):
    verdict = qk.verify(SYSTEM, {"svd": {"rank": 3, "u2": [[1]]}, "Gramian": {}})
    assert "'Gramian', 'svd.u2'" in str(verdict)
    for trace, cause in [
        ({"format": ours["format"]}, "none of the steps"),
        ({"svd": {"Sigma": [1]}}, "none of the keys"),
        ({"svd": {"rank": 3}, "gramian": [[1]]}, "must be a table"),
        ({"exponential": {"E": np.eye(6)}}, "horizon"),
    ]:
        with pytest.raises(qk.InputError, match=cause):
            qk.verify_answer(SYSTEM, trace)


def test_the_command(cli, write, paper):
    trace = qk.decompose(paper, 20, method="steps").trace.to_dict()
    assert cli("verify", PAPER_FILE, write(trace)).status == 0
    trace["svd"]["U2"].reverse()
    done = cli("verify", PAPER_FILE, write(trace), "--json")
    assert done.status == 1 and json.loads(done.out)["step"] == "svd"
