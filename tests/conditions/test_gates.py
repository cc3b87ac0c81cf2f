"""What is not confirmed, or not reached, is unresolved; what is not admissible is refused."""

import itertools
from types import SimpleNamespace

import pytest
from support import ROOT

import qkd_exact as qk
from qkd_exact._conditions import budget, polynomials, search

EXAMPLE = ROOT / "examples" / "dark_conditions.toml"
GRID = [
    {"w1": w1, "w2": 1, "g1": g1, "g2": g2, "kappa": 1}
    for w1, g1, g2 in itertools.product((1, 2), (0, 1), (0, 3))
]


def dark_modes(point):
    uncoupled = (point["g1"], point["g2"]).count(0)
    return uncoupled or int(point["w1"] == point["w2"])


def assert_true_or_unresolved(found):
    def vanish(expressions, point):
        names = point | {"sqrt": lambda x: x**0.5}
        return not any(eval(x.replace("^", "**"), names) for x in expressions)

    for point in GRID:
        holding = [case for case in found.cases if vanish(case.equations, point)]
        if not any(vanish(entry, point) for entry in found.unresolved):
            assert [found.generic, *holding][-1].dimensions.df == dark_modes(point)
        assert found.at(point).df == dark_modes(point)


def test_a_case_that_the_exact_solver_does_not_confirm_is_not_shown(monkeypatch):
    honest = search.find_structure

    def dissenting(*arguments):
        result = honest(*arguments)
        wrong = SimpleNamespace(dimensions=qk.Dimensions(2, 0, 1))
        return wrong if result.dimensions.df == 1 else result

    monkeypatch.setattr(search, "find_structure", dissenting)
    found = qk.conditions(qk.load(EXAMPLE))
    assert [case.dimensions.df for case in found.cases] == [2]
    assert {*found.unresolved} == {("w1 - w2",), ("g1",), ("g2",)}
    assert "Unresolved: w1 = w2" in str(found)
    assert_true_or_unresolved(found)


def test_the_answer_is_true_wherever_the_budget_ends(monkeypatch):
    # A clock that counts its own readings, so that the test does not depend on the machine.
    ticks = itertools.count()
    monkeypatch.setattr(budget, "time", SimpleNamespace(thread_time=lambda: next(ticks) / 1000))
    outcomes = []
    for allowed in (1, 30, 60, 100, 150, 200, 300, 500, 800, 5000):
        start = next(ticks)
        found = qk.conditions(qk.load(EXAMPLE), budget=allowed / 1000)
        assert next(ticks) - start < allowed + 100
        assert_true_or_unresolved(found)
        outcomes.append(found.unresolved)
    assert outcomes[0] == (("0",),) and outcomes[-1] == ()
    assert len({*outcomes}) > 2


def test_polynomials_past_the_limit_leave_their_sets_unresolved(monkeypatch):
    monkeypatch.setattr(polynomials, "_TERMS", 1)
    found = qk.conditions(qk.load(EXAMPLE))
    assert found.unresolved
    assert_true_or_unresolved(found)


@pytest.mark.parametrize("seconds", [0, -1, float("inf"), float("nan"), "3", True])
def test_a_budget_is_a_positive_number(seconds):
    with pytest.raises(qk.InputError, match="budget must be a positive number"):
        qk.conditions(qk.load(EXAMPLE), budget=seconds)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"m": 0}, "the denominator 'm' is zero"),
        ({"k": 0}, "k must be positive"),
        ({"x": -1}, "'x' is under a root, and is negative"),
        ({"m": "i"}, "cannot be complex"),
        ({"m": float("nan")}, "not a finite number"),
        ({"z": 1}, "there is no symbol 'z'"),
        ({"x": None}, "no value was given for x"),
    ],
)
def test_points_that_are_not_admissible(change, message):
    symbols = {"m": "real", "k": "positive", "x": "real"}
    system = qk.System.from_operators("a1†*a1/m", ["sqrt(k)*a1 + sqrt(x)*a2"], symbols=symbols)
    point = {"m": 1, "k": 1, "x": 1} | change
    with pytest.raises(qk.InputError, match=message):
        qk.conditions(system).at({name: x for name, x in point.items() if x is not None})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"hamiltonian": "i*g*a1†*a1", "coupling": ["a1"]}, "not Hermitian"),
        ({"hamiltonian": "a1†*a1", "coupling": ["a1"], "S": [["g"]]}, "for every value of g"),
        ({"hamiltonian": "a1†*a1/(g - g)", "coupling": ["a1"]}, "division by zero"),
        (
            {"hamiltonian": "a1†*a1", "coupling": ["sqrt(g - 2)*a1 + sqrt(1 - g)*a2"]},
            "no value of the symbols is admissible",
        ),
        (
            {"A": [["-g", 0], [0, "-g"]], "B": [[-1, 0], [0, -1]], "C": [[1, 0], [0, 1]]},
            "not physically realizable.*every value of g",
        ),
    ],
)
def test_systems_that_are_not_realizable(keys, message):
    with pytest.raises(qk.InputError, match=message):
        qk.conditions(qk.load(keys | {"symbols": ["g"]}))


@pytest.mark.parametrize("call", [qk.decompose, qk.structure, qk.decompose_float64])
def test_free_symbols_are_named_where_numbers_are_needed(call):
    with pytest.raises(qk.InputError, match=r"w1, w2, g1, g2, kappa.*conditions"):
        call(qk.load(EXAMPLE))
