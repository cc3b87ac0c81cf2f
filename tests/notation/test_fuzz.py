"""Any text gives a system or an InputError, and a printed operator reads back as itself."""

import json
import random
import re
import runpy
from pathlib import Path

import pytest

import qkd_exact as qk
from qkd_exact._base import limits
from qkd_exact._notation.operators import add_into, negated
from qkd_exact._notation.printing import operator_text
from qkd_exact._notation.reading import Source
from qkd_exact._notation.scope import Scope

HERE = Path(__file__).parent
TYPED, SPELLINGS, VALUES = map(
    runpy.run_path(str(HERE / "test_typed.py")).get, ["TYPED", "SPELLINGS", "VALUES"]
)
REFUSED = runpy.run_path(str(HERE / "test_guesses.py"))["REFUSED"]
SEEDS = [text for texts in SPELLINGS.values() for text in texts] + [row[0] for row in REFUSED]
SEEDS += [case["typed"]["hamiltonian"] for case in TYPED]
PIECES = [re.findall(r"\\?[A-Za-z]+|.", text) for text in SEEDS]
ODD = [*"\0\u2063\u0302\u0303²₁٣½…|%_^{}[]()'†=,.\\ ", "1e9", "9" * 5000, "\ud800", "0", "-1"]
PARAMETERS = VALUES | {"w": [1, "sqrt(2)", "i"], "Delta": "exp(1)"}
KEYS = [{}] * 5 + [{"modes": 3}, {"modes": ["a", "b"], "quadratures": [["x", "p"]]}, {"hbar": 2}]


def mutated(generator):
    """A text of the other tests, with up to three pieces cut, repeated or taken from elsewhere."""
    pieces = list(generator.choice(PIECES))
    for _ in range(generator.randrange(4)):
        donor = generator.choice([generator.choice(PIECES), generator.choice(PIECES), ODD, pieces])
        at, start = generator.randint(0, len(pieces)), generator.randint(0, len(donor))
        graft = donor[start : start + generator.choice([0, 1, 1, 1, 2, 5])]
        pieces[at : at + generator.choice([0, 1, 1, 2])] = graft
    return "".join(pieces)


def reads_back(text, keys):
    """False if the text is refused."""
    try:
        scope = Scope(PARAMETERS, **keys)
        _, (value,) = scope.operators([Source("H", text, 2)])
        names = scope.vocabulary(len(scope.mode_names))
    except qk.InputError as error:
        assert type(error) is qk.InputError and len(str(error)) < 600
        if place := re.match(r"H: at position (\d+)", str(error)):
            assert 1 <= int(place[1]) <= len(text)
        return False
    printed = operator_text(value, names.operators, names.hbar)
    _, (again,) = Scope.of(names).operators([Source("H", printed, 2)])
    add_into(again, negated(value))
    assert not any(again.values()), (text, printed)
    return True


@pytest.mark.parametrize("seed", range(2))
def test_mutated_texts(seed):
    generator = random.Random(seed)
    outcomes = [reads_back(mutated(generator), generator.choice(KEYS)) for _ in range(300)]
    assert 50 < sum(outcomes) < 250


@pytest.mark.parametrize("case", [x for x in TYPED if "plain" in x], ids=lambda case: case["name"])
def test_a_saved_system_reads_back(case):
    saved = qk.load(case["typed"]).to_dict()
    assert qk.load(json.loads(json.dumps(saved))).to_dict() == saved


NESTS = ["(%s)", "[%s]", "{%s}", "dag(%s)", "-(%s)", "1*(0 + %s)^1", r"\frac{%s}{1}", "Re(%s)'"]


@pytest.mark.parametrize("nest", NESTS)
def test_nesting_up_to_the_limit(nest):
    text = "q1^2"
    for _ in range(limits.NESTING):
        text = nest % text
    assert qk.System.from_operators(text, []).to_numpy().H[0, 0] == 2
    with pytest.raises(qk.InputError, match="limit of 100 levels"):
        qk.System.from_operators(nest % text, [])


LONG = "7" * 5000
WITH_LONG_INTEGERS = [
    *("q#^2", "a_{#}†a_{#}", "a[#]†a[#]", "b#†b#", "n#", "a#† x", "q1^#", "q1^2 # % 0", "w[#] n1"),
    *(r"\frac# 2 q1^2", r"\sqrt[#]{2} q1^2", r"\cos^#(1) q1^2", "1e# q1^2", "q1^2 (# % 3)"),
    *("sum(n[j], j=1..#)", "sum(n[j], j=#..#)", r"\sum_{j=1,#} n_j", r"\sum_{j=#,…,#} n_j"),
    *("#i q1^2", "q1^2/(# - #)", "sqrt(-#) q1^2", "2^# q1^2", "log(-#) q1^2", "a_{-#}†a_{-#}"),
]


@pytest.mark.parametrize("text", WITH_LONG_INTEGERS)
def test_pythons_limit_on_digits_never_shows(text):
    for keys in ({}, {"modes": 2}):
        try:
            qk.System.from_operators(text.replace("#", LONG), [], PARAMETERS, **keys)
        except qk.InputError as error:
            assert "4300" not in str(error) and len(str(error)) < 600


def test_a_long_number_keeps_every_digit():
    assert qk.System.from_operators(f"{LONG}/2 q1^2", []).to_dict()["H"][0][0] == LONG


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("sum(q[j]^2, j=1..1001)", "1000 modes"),
        ("sum(b[j]†b[j], j=1..10^5)", "1000 modes"),
        ("sum(q1^2, j=1..10^9)", "200000 terms"),
        ("sum(q1^2, j=1..1000, k=1..1000, l=1..1000)", "200000 terms"),
        ("sum(" + "q1^2 + " * 100 + "0, j=1..10^5)", "2000000 characters"),
        ("sum(j^9000 q1^2, j=1..1000)", "1000000 operations"),
        ("sum(q1^2" + "".join(f", j{k}=1..1" for k in range(11)) + ")", "10 indices"),
    ],
    ids=lambda x: x[:30],
)
def test_sums_past_the_limits(text, limit):
    with pytest.raises(qk.InputError, match=f"past the limit of {limit}"):
        qk.System.from_operators(text, [])
