"""Each gate between a computed T and the user, with a fault that only it can catch."""

import mpmath
import pytest
from flint import arb, arb_mat
from support import largest, named

import qkd_exact as qk
from qkd_exact._base.precision import working_bits
from qkd_exact._exact.structure import establish_structure
from qkd_exact._solvers import literal
from qkd_exact._solvers.by_gramian import GramianRoute
from qkd_exact._solvers.by_proof import DirectRoute
from qkd_exact._solvers.by_steps import StepsRoute

operators = qk.System.from_operators
ROUTES = {"gramian": GramianRoute, "steps": StepsRoute, "direct": DirectRoute}


def turned_by(frame, angle):
    """T with its co and df pairs mixed. It stays orthogonal and symplectic."""
    with working_bits(20_000):
        sine, cosine = arb(angle).sin_cos()
        turn = [
            [cosine, 0, -sine, 0],
            [0, cosine, 0, -sine],
            [sine, 0, cosine, 0],
            [0, sine, 0, cosine],
        ]
        return frame._replace(T=(frame.T * arb_mat(turn)).mid())


def spoil(monkeypatch, route, name, change, times=100):
    """Apply `change` to the first frames that a route returns."""
    original, calls = getattr(route, name), []

    def spoilt(self, *given):
        calls.append(given)
        frame = original(self, *given)
        return change(frame) if len(calls) <= times else frame

    monkeypatch.setattr(route, name, spoilt)
    return calls


@pytest.fixture
def dark():
    return operators("dag(a1)*a1 + dag(a2)*a2", ["3*a1 + 4*a2"])


def check_dark(result, digits):
    with mpmath.workdps(100):
        true = mpmath.matrix([[3, 0, 4, 0], [4, 0, -3, 0], [0, 3, 0, 4], [0, 4, 0, -3]]) / 5
        assert largest(result.T - true) < mpmath.mpf(10) ** -digits


@pytest.mark.parametrize("method", ROUTES)
def test_a_t_just_short_of_its_digits_is_computed_again(monkeypatch, dark, method):
    calls = spoil(monkeypatch, ROUTES[method], "resolved", lambda x: turned_by(x, "2e-20"), 1)
    check_dark(qk.decompose(dark, 20, method=method), 20)
    assert len(calls) == 2


@pytest.mark.parametrize("method", ["gramian", "direct"])
def test_a_t_that_stays_wrong_is_undecided(monkeypatch, dark, method):
    spoil(monkeypatch, ROUTES[method], "resolved", lambda x: turned_by(x, "1e-8"))
    with pytest.raises(qk.UndecidedError, match="only 7 of 20 digits could be certified"):
        qk.decompose(dark, 20, method=method)


def test_a_single_pass_claims_only_what_is_certified(monkeypatch, dark):
    spoil(monkeypatch, GramianRoute, "once", lambda x: turned_by(x, "1e-8"))
    assert qk.decompose(dark, working_digits=80).digits == 7
    with pytest.raises(qk.UndecidedError, match="7 digits could be certified, and 8 are needed"):
        qk.decompose(dark, 8, working_digits=80)


def test_exactly_the_certified_digits_are_enough(monkeypatch, dark):
    for name in ("once", "resolved"):
        calls = spoil(monkeypatch, GramianRoute, name, lambda x: turned_by(x, "1e-8"))
    assert qk.decompose(dark, 7, working_digits=80).digits == 7
    assert (qk.decompose(dark, 7).digits, len(calls)) == (7, 1)


@pytest.mark.parametrize("digits", [5, 150])
def test_a_single_pass_has_the_digits_asked_for(dark, digits):
    result = qk.decompose(dark, digits, method="steps", rank_threshold=1e-3)
    assert result.digits == result.trace.digits == digits
    assert result.certificate.worst < 10.0**-digits


def test_a_single_pass_with_no_digits_is_undecided(dark):
    with pytest.raises(qk.UndecidedError, match="0 digits could be certified, and 1 are needed"):
        qk.decompose(dark, working_digits=8)


@pytest.mark.parametrize("method", ROUTES)
def test_a_coefficient_far_below_the_digits_is_kept(method):
    T = qk.decompose(operators("0", ["a1 + 1e-90*a2"]), 5, method=method).T
    assert float(T[1, 0]) == pytest.approx(1e-90, rel=1e-5, abs=0)


def test_the_range_of_a_basis_runs_from_its_smallest_entry_to_its_largest():
    proof = establish_structure(operators("0", ["a1 + 2^40*a2 + 2^(-60)*a3"]))
    assert literal.basis_range(proof) == 100


@pytest.mark.parametrize("bound", ["inf", "nan"])
def test_a_bound_that_is_not_finite_certifies_nothing(monkeypatch, dark, bound):
    monkeypatch.setattr("qkd_exact._solvers.assembly.subspace_bounds", lambda *_: {"x": arb(bound)})
    with pytest.raises(qk.UndecidedError, match="only 0 of 5 digits"):
        qk.decompose(dark, 5)


def test_a_frame_of_too_little_accuracy_is_not_assembled(monkeypatch, dark):
    spoil(monkeypatch, GramianRoute, "resolved", lambda x: x._replace(accuracy=70), 1)
    stages = []
    check_dark(qk.decompose(dark, 20, progress=stages.append), 20)
    assert (stages.count("subspaces and T"), stages.count("certificate")) == (2, 1)


def test_another_structure_than_the_established_one_is_not_returned(monkeypatch, dark):
    spoil(monkeypatch, GramianRoute, "_frame", lambda x: x._replace(orthogonal=False), 1)
    assert qk.decompose(dark, 20).orthogonal


@pytest.mark.parametrize("method", ["gramian", "steps"])
def test_an_overlap_below_the_callers_threshold_is_not_called_orthogonal(method):
    system = operators("0", ["a1 + 1e-20*dag(a2)"])
    with pytest.raises(qk.UndecidedError, match="overlap rank came out as 0"):
        qk.decompose(system, 10, method=method, angle_threshold=1e-15)


@pytest.mark.parametrize("method", ["gramian", "steps"])
def test_a_link_below_the_first_threshold_is_waited_for(monkeypatch, method):
    monkeypatch.setattr(literal, "data_height", lambda system: 0)
    result = qk.decompose(named("weak-link-1e-60"), 5, method=method)
    assert result.certificate.decisions[0].rank == 4 and result.working_digits > 120


def test_direct_raises_the_precision_for_an_ill_conditioned_basis():
    system = operators("0", ["a1/3 + a2/7 + a3/11"])
    passes = []
    solver = literal.LiteralSolver(system, "direct", 1, passes.append)
    bases = solver.proof.bases

    def skewed():
        hidden, conjugate = bases()
        hidden[:, 1] = hidden[:, 0] + hidden[:, 1] * arb("1e-25")
        return hidden, conjugate

    solver.route.proof = solver.proof._replace(bases=skewed)
    assert solver.route.resolved(100).accuracy >= 100 and len(passes) > 2


@pytest.mark.parametrize("method", ROUTES)
def test_the_working_precision_has_a_limit(monkeypatch, method):
    monkeypatch.setattr(literal.limits, "WORKING_DIGITS", 100)
    monkeypatch.setattr(literal.limits, "DIGITS", 100)
    with pytest.raises(qk.UndecidedError, match=r"100 (working )?digits"):
        qk.decompose(named("weak-link-1e-60"), 5, method=method)


@pytest.mark.parametrize("method", ["gramian", "steps"])
def test_a_numerical_structure_has_finite_bounds_on_its_subspaces(monkeypatch, method):
    monkeypatch.setattr("qkd_exact._exact.ring._BUDGET", 0)
    system = operators("0", ["cosh(1)*a1 + sinh(1)*dag(a2)"])
    result = qk.decompose(system, 20, method=method)
    assert (result.status, qk.structure(system).status) == ("numerical", "numerical")
    assert "out of reach" in result.notes[-1] and qk.structure(system).notes == result.notes
    assert result.certificate.bounds["subspace[df]"] <= result.certificate.worst < 1e-20
    with pytest.raises(qk.InputError, match='use the method "gramian" or "steps"'):
        qk.decompose(system, method="direct")


def test_what_balls_cannot_tell_is_undecided():
    hamiltonian = "exp(sqrt(3 + 2*sqrt(2)))*dag(a1)*a1 + exp(1 + sqrt(2))*dag(a2)*a2"
    for call in (qk.decompose, qk.structure):
        with pytest.raises(qk.UndecidedError):
            call(operators(hamiltonian, ["a1 + a2"]))


def test_links_below_any_first_precision_are_seen():
    hamiltonian = " + ".join(f"pi*dag(a{k})*a{k}" for k in range(1, 7))
    coupling = ["a1"] + [f"a{k - 1} + 1e-30*a{k}" for k in range(2, 7)]
    assert qk.decompose(operators(hamiltonian, coupling), 20).dimensions == (6, 0, 0)


def test_a_tiny_power_of_a_root_has_finite_bounds(tmp_path):
    result = qk.decompose(operators("0", ["a1 + (sqrt(2) - 1)^200*a2 + a3"]))
    assert result.dimensions == (1, 2, 0) and result.certificate.worst < 1e-50
    result.save(tmp_path / "result.json")
    assert qk.load_result(tmp_path / "result.json") == result
