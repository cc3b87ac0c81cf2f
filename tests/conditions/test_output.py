"""Text, LaTeX, JSON and notebooks, from Python and from the command."""

import json
import pickle

import pytest
from support import PAPER_FILE, ROOT

import qkd_exact as qk
from qkd_exact._conditions.report import Math, relation

EXAMPLE = ROOT / "examples" / "dark_conditions.toml"


@pytest.fixture(scope="module")
def found():
    return qk.conditions(qk.load(EXAMPLE))


def test_every_form_shows_the_condition_and_the_mode(found):
    assert "w1 = w2: one decoherence-free mode" in str(found)
    assert "b ∝ g2·a1 − g1·a2" in str(found)
    for typeset in (found.to_latex(), found._repr_html_()):
        assert "$w_{1} = w_{2}$" in typeset
        assert r"$b \propto g_{2}\,a_{1} - g_{1}\,a_{2}$" in typeset
    document = json.loads(found.to_json())
    assert (document["format"], document["unresolved"]) == ("qkd-exact/conditions/1", [])
    assert document["generic"]["dimensions"] == {"co": 3, "df": 0, "qnd": 0}
    case = document["cases"][0]
    assert (case["equations"], case["nonzero"]) == (["w1 - w2"], [])
    assert case["variables"][0]["terms"] == {"a1": "g2", "a2": "-g1"}


def test_a_result_can_be_pickled(found):
    pickled = pickle.dumps((found, found.at(found.generic.witness)))
    twin, generic = pickle.loads(pickled)
    assert b"qkd_exact._" not in pickled and generic == (3, 0, 0)
    assert twin.to_dict() == found.to_dict()
    assert twin.at(w1=1, w2=1, g1=1, g2="1/2", kappa=2).dimensions == (2, 1, 0)


def test_the_users_text_stays_text():
    name = "<script>$x$ \\input{y} 50% \x1b[2J"
    system = qk.System.from_operators(
        "w_m*a_left†*a_left", ["a_left + a_right"], symbols=["w_m"], name=name
    )
    found = qk.conditions(system)
    assert "<script>" not in found._repr_html_() and "&lt;script&gt;" in found._repr_html_()
    assert not any(text in found.to_latex() for text in ("\\input", "$x$", "50%", "\x1b"))
    assert "\x1b" not in str(found) and "b ∝ a_left − a_right" in str(found)


@pytest.mark.parametrize(
    ("expression", "shown"),
    [
        ("x^2 - y^2", "x = ±y"),
        ("x^2 - 1", "x = ±1"),
        ("x^2 + y^2 - 1", "x^2 + y^2 = 1"),
        ("x + y", "x = -y"),
        ("x - cos(y - 1)", "x = cos(y - 1)"),
    ],
)
def test_equations_are_written_with_two_sides(expression, shown):
    assert relation(expression).plain == shown


def test_latex_of_roots_powers_and_functions():
    latex = Math("sqrt(kappa)*x^12 - cos(2*phi)").latex
    assert latex == r"\sqrt{\kappa}\,x^{12} - \cos(2\,\phi)"


def test_the_command_prints_each_form(cli, found):
    assert cli("conditions", EXAMPLE).out == f"{found}\n"
    assert json.loads(cli("conditions", EXAMPLE, "--json").out) == found.to_dict()
    assert cli("conditions", EXAMPLE, "--latex").out.strip() == found.to_latex().strip()


def test_parameters_are_freed_and_symbols_set(cli):
    freed = json.loads(cli("conditions", PAPER_FILE, "--free", "lambda", "--json").out)
    assert freed["symbols"] == {"lambda": "real"}
    assert [case["equations"] for case in freed["cases"]] == [["lambda"]]
    fixed = cli("conditions", EXAMPLE, "--set", "g1=1", "--set", "g2=2", "--set", "w2=5")
    assert "w1 = 5: one" in fixed.out and "b ∝ 2·a1 − a2" in fixed.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--free", "omga"], "no parameter 'omga'"),
        (["--set", "kappa=-1"], "kappa must be positive"),
        (["--budget", "0"], "budget must be"),
        (["--json", "--latex"], "does not go with"),
    ],
)
def test_bad_commands(cli, words, message):
    done = cli("conditions", EXAMPLE, *words)
    assert (done.status, done.out) == (2, "") and message in done.err


def test_sympy_matrices_bring_their_symbols():
    sympy = pytest.importorskip("sympy")
    w, r = sympy.symbols("w r", real=True)
    kappa = sympy.Symbol("kappa", positive=True)
    c, s = sympy.cosh(r), sympy.sinh(r)
    Lambda = sympy.sqrt(kappa) * sympy.Matrix([[c, s, sympy.I * c, -sympy.I * s]])
    found = qk.conditions(qk.System.from_matrices(sympy.diag(1, w, 1, w), Lambda=Lambda))
    assert found.system.symbols == {"w": "real", "r": "real", "kappa": "positive"}
    assert {case.equations for case in found.cases} == {("w + 1",), ("r",)}
    assert found.at({w: -1, r: sympy.Rational(1, 2), kappa: sympy.pi}) == (1, 1, 0)


def test_a_name_of_the_users_is_not_given_to_a_dark_mode():
    found = qk.conditions(qk.System.from_operators("a†*(g*b1 + b2) + h.c.", "a", symbols=["g"]))
    assert "b′ ∝ b1 − g·b2" in str(found) and r"b' \propto" in found.to_latex()
