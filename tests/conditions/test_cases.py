"""The cases are true, complete and short, and their variables are what they claim to be."""

import json
import random
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import qkd_exact as qk

SHARED = {x["name"]: x for x in json.loads(Path(__file__).with_name("parametric.json").read_text())}


def model(hamiltonian, *coupling, real="", positive=""):
    symbols = dict.fromkeys(real.split(), "real") | dict.fromkeys(positive.split(), "positive")
    return {"hamiltonian": hamiltonian, "coupling": list(coupling), "symbols": symbols}


def chain(*hoppings):
    return f"({' + '.join(f'{J}*a{k}†*a{k + 1}' for k, J in enumerate(hoppings, 1))} + h.c.)"


MODELS = {name: x["system"] | {"symbols": x["symbols"]} for name, x in SHARED.items()} | {
    "ssh-nine-sites": model(chain(*"vw" * 4), "a4", real="v w"),
    "ring-with-flux": model(
        f"{chain(*'JJJ')} + (J*exp(i*phi)*a4†*a1 + h.c.) + d*a2†*a2",
        "a1",
        real="phi d",
        positive="J",
    ),
    "masses-of-either-sign": model(
        "p1^2/(2*m) + p2^2/2 + k*q1^2/2 + q2^2/2", "g*q1 + q2", real="m k g"
    ),
    "beam-splitter": model(
        "w*a1†*a1 + J*(a1†*a2 + h.c.)", "sqrt(eta)*a1 + sqrt(1 - eta)*a2", real="w J eta"
    ),
    "squeezed-bath": model(
        "w*a1†*a1 + a2†*a2 + (g*a1*a2 + h.c.)",
        "cosh(r)*a1 + exp(i*phi)*sinh(r)*a2†",
        real="w g r phi",
    ),
    "quintic": model(f"{chain(1, 2, 1, 3, 1, 1)} + 2*a1†*a1 + d*a7†*a7", "a6", real="d"),
    "cascade-with-numeric-rates": model(
        "w*a1†*a1 + a2†*a2 + i/2*(sqrt(14)*a1†*a2 + sqrt(22)*a1†*a3 + sqrt(77)*a2†*a3 - h.c.)",
        "sqrt(2)*a1 + sqrt(7)*a2 + sqrt(11)*a3",
        real="w",
    ),
    "fifths-of-a-turn": model(
        f"{chain(1, 1)} + cos(phi + 2*pi/5)*a1†*a1 + cos(phi - 4*pi/5)*a3†*a3", "a2", real="phi"
    ),
    "roots-that-split-over-a-constant": model(
        f"{chain('sqrt(2)', 1, 1, 1)} + d*a5†*a5 + sqrt(2)*a1†*a1", "a4", real="d"
    ),
    "dark-at-an-eighth-of-a-turn": model(
        "(d + sin(4*phi))*a2†*a2 + w*a3†*a3 + (a1†*(a2 + cos(phi)*a3) + h.c.)",
        "cos(2*phi)*a1",
        real="d w phi",
    ),
    "si-units": model(
        "w*a1†*a1 + 2*pi*a2†*a2 + (a1†*a2 + h.c.)", "sqrt(2*pi)*a1 + sqrt(6*pi)*a2", real="w"
    ),
    "delay": model(
        "w*a1†*a1 + pi*a2†*a2 + sin(w)/2*(a1†*a2 + h.c.)",
        "a1 + exp(i*w)*a2",
        "a1 + exp(-i*w)*a2",
        real="w",
    ),
    "inside-and-outside": model(
        "phi*a1†*a1 + w*a2†*a2 + sin(phi)*(a1†*a2 + h.c.)", "a1 + 2*a2", real="phi w"
    ),
    "matrices": {
        "H": [["w", 0, 0, 0], [0, 1, 0, 0], [0, 0, "w", 0], [0, 0, 0, "s"]],
        "Lambda": [["g", 1, 0, 0]],
        "symbols": ["w", "s", "g"],
    },
    "state-space": {
        "A": [["-k/2", "w"], ["-w", "-k/2"]],
        "B": [["-sqrt(k)", 0], [0, "-sqrt(k)"]],
        "C": [["sqrt(k)", 0], [0, "sqrt(k)"]],
        "symbols": ["k", "w"],
    },
    "doubled-up": {
        "Omega_minus": [["w", 0], [0, -1]],
        "C_minus": [["g", 0]],
        "C_plus": [[0, 1]],
        "symbols": ["w", "g"],
    },
}


@cache
def solved(name):
    return qk.conditions(qk.load(MODELS[name]))


def truth(name, point):
    return qk.structure(qk.load(MODELS[name], point)).dimensions


def value(expression, point):
    """In floats, and with none of the package's code."""
    names = {x: getattr(np, x) for x in ("sqrt", "cos", "sin", "cosh", "sinh", "exp", "log", "pi")}
    names |= {"i": 1j, "atan": np.arctan}
    names |= {x.replace("lambda", "lam"): value(text, {}) for x, text in point.items()}
    return eval(expression.replace("^", "**").replace("lambda", "lam"), names)


def holds(equations, point):
    return all(abs(value(x, point)) < 1e-9 for x in equations)


def claimed(document, point):
    """The rule for readers of the JSON form."""
    for case in reversed(document["cases"]):
        if holds(case["equations"], point) and not any(holds([x], point) for x in case["nonzero"]):
            return case["dimensions"]
    return document["generic"]["dimensions"]


@pytest.mark.parametrize("name", SHARED)
def test_shared_cases(name):
    found = solved(name)
    assert found.generic.dimensions._asdict() == SHARED[name]["generic"]
    assert len(found.cases) <= 5
    for point in SHARED[name]["points"]:
        assert found.at(point["at"])._asdict() == point["dimensions"]


@pytest.mark.parametrize("name", MODELS)
def test_each_case_is_needed_and_true_at_its_witness(name):
    found = solved(name)
    document = json.loads(found.to_json())
    assert not found.unresolved
    for index, case in enumerate(document["cases"]):
        witness = case["witness"]
        assert claimed(document, witness) == case["dimensions"]
        others = document["cases"][:index] + document["cases"][index + 1 :]
        assert claimed(document | {"cases": others}, witness) != case["dimensions"]
        if case["witness_exact"]:
            assert truth(name, witness)._asdict() == case["dimensions"]


@pytest.mark.parametrize("name", MODELS)
def test_random_points_on_and_off_each_condition(name):
    found, draw = solved(name), random.Random(name)
    document = found.to_dict()

    def special(symbol):
        if symbol in ("phi", "theta"):
            return f"{draw.randint(-6, 12)}*pi/{draw.choice([4, 6])}"
        signed = ["0", "0", "-1", "-1", "-2"] * (document["symbols"][symbol] == "real")
        return draw.choice(["1", "1", "2", "1/2", *signed])

    # A witness with one symbol changed stays on the conditions that lack it, and leaves the others.
    witnesses = [case.witness for case in found.cases if case.witness_exact]
    points = [point | {x: special(x)} for point in witnesses for x in point]
    points += [{x: special(x) for x in document["symbols"]} for _ in range(12)]
    compared = 0
    for point in points:
        try:
            answer = found.at(point)
        except qk.InputError as error:
            assert "denominator" in str(error) or "under a root" in str(error)
            continue
        expected = truth(name, point)
        assert answer == expected, point
        assert claimed(document, point) == expected._asdict(), point
        compared += 1
    assert compared > 5


def rows_of(variable, point, modes):
    """Its real and imaginary parts, as rows on (q, p)."""
    row = np.zeros(2 * modes, complex)
    for operator, coefficient in variable.terms.items():
        mode = int(operator.strip("aqp†")) - 1
        weights = {"q": (1, 0), "p": (0, 1), "a": (1, -1j if "†" in operator else 1j)}[operator[0]]
        row[[mode, mode + modes]] += value(coefficient, point) * np.array(weights)
    row /= np.linalg.norm(row)
    return [row.real, row.imag] if variable.name.startswith("b") else [row.real]


@pytest.mark.parametrize("name", MODELS)
def test_no_input_reaches_the_variables_and_the_output_shows_the_qnd_ones(name):
    found = solved(name)
    n = found.system.modes
    for case in (found.generic, *found.cases):
        A, B, C, *_ = qk.load(MODELS[name], case.witness).to_numpy()
        powers = [np.linalg.matrix_power(A / (np.linalg.norm(A, 2) or 1), k) for k in range(2 * n)]
        rows = {"df": [], "qnd": []}
        for variable in case.variables:
            if holds(variable.where, case.witness):
                rows[variable.kind] += rows_of(variable, case.witness, n)
        both = np.reshape(rows["df"] + rows["qnd"], (-1, 2 * n))
        _, df, qnd = case.dimensions
        assert (len(rows["df"]), len(rows["qnd"])) == (2 * df, qnd)
        if df or qnd:
            assert np.linalg.matrix_rank(both, 1e-9) == 2 * df + qnd
            assert np.abs(both @ np.hstack([P @ B for P in powers])).max() < 1e-9
        if qnd:
            seen = np.vstack([*(C @ P for P in powers), *rows["qnd"]])
            assert np.linalg.matrix_rank(seen, 1e-9) == 2 * (n - df) - qnd


@pytest.mark.parametrize(
    ("name", "equations"),
    [
        ("section-6-example", [("lambda",), ("gamma",)]),
        ("two-membranes", [("w1 - w2",), ("g1",), ("g2",), ("g1", "g2")]),
        ("two-tone-bogoliubov-cooling", [("Gm^2 - Gp^2", "delta"), ("Gm", "Gp")]),
        ("friedrich-wintgen", [("sqrt(k1)*sqrt(k2)*(w1 - w2) - V*(k1 - k2)",)]),
        ("cascade-with-numeric-rates", []),
        ("delay", [("w - pi", "cos(w/2)")]),
        ("flux-triangle", [("delta", "sin(phi)")]),
        ("braided-giant-atoms", [("sin(phi)",), ("cos(phi)",)]),
        ("two-mode-squeezed-reservoir", [("w1 + w2",), ("r",)]),
        ("membrane-against-two-spin-ensembles", [("g^2 - 5",)]),
    ],
)
def test_the_conditions_are_those_of_the_closed_forms(name, equations):
    assert [case.equations for case in solved(name).cases] == equations


def test_a_root_without_a_closed_form_is_a_case_with_a_rounded_witness():
    [case] = solved("quintic").cases
    arm = np.diag([1.0, 2, 1, 3], 1) + np.diag([1.0, 2, 1, 3], -1) + np.diag([2, 0, 0, 0, 0])
    assert all(holds(case.equations, {"d": str(x)}) for x in np.linalg.eigvalsh(arm))
    assert case.dimensions == (6, 1, 0) and not case.witness_exact
    assert solved("quintic").at(case.witness) == (7, 0, 0)


@pytest.mark.parametrize(
    ("first", "second", "root"),
    [
        ("x", "cos(x)", 0.7390851332151607),
        ("2^x", "3", np.log2(3)),
        ("x^5 - x - 1", "0", 1.1673039782614187),
        ("x", "sin(x)", 0),
        ("x^2 + 2", "cos(x)", None),
    ],
)
def test_two_modes_on_one_line_are_dark_where_their_frequencies_meet(first, second, root):
    keys = model(f"({first})*a1†*a1 + ({second})*a2†*a2", "a1 + a2", real="x")
    found = qk.conditions(qk.load(keys))
    assert not found.unresolved
    roots = [value(case.witness["x"], {}) for case in found.cases]
    assert roots == pytest.approx([] if root is None else [root])


def test_a_delay_that_misses_the_resonance_gives_no_case():
    keys = MODELS["delay"] | {"hamiltonian": MODELS["delay"]["hamiltonian"].replace("pi", "3")}
    found = qk.conditions(qk.load(keys))
    assert (found.cases, found.unresolved) == ((), ())


@pytest.mark.parametrize("seed", range(6))
def test_every_resonance_of_two_arms_is_found_among_algebraic_constants(seed):
    draw = random.Random(seed)
    numbers = ["1", "2", "sqrt(2)", "sqrt(3)", "(1 + sqrt(7))", "sqrt(5)", "cos(pi/7)"]
    pool = draw.sample(numbers, 3)
    a, b, c, J, e, f = (draw.choice(pool) for _ in range(6))
    hamiltonian = f"{chain(a, b, 1, c, J)} + {e}*a1†*a1 + {f}/3*a5†*a5 + d*a6†*a6"
    found = qk.conditions(qk.load(model(hamiltonian, "a4", real="d")))
    assert not found.unresolved and {case.dimensions.df for case in found.cases} == {1}
    a, b, J, e, f = (value(x, {}) for x in (a, b, J, e, f))
    for level in np.linalg.eigvalsh([[e, a, 0], [a, 0, b], [0, b, 0]]):
        d = level - J**2 / (level - f / 3)
        sides = [
            [value(case.equations[0], {"d": str(d + step)}) for step in (-1e-7, 1e-7)]
            for case in found.cases
        ]
        assert any(below * above < 0 for below, above in sides)
