import json
import shutil
import sys
from xml.etree import ElementTree

import pytest
from support import ROOT

import qkd_exact as qk
from qkd_exact import corpus

OURS = [sys.executable, "-m", "qkd_exact", "decompose", "-", "--json"]
ALL_CO = """
import json, sys
n = json.load(sys.stdin)["modes"]
T = [[float(i == j) for j in range(2 * n)] for i in range(2 * n)]
print(json.dumps({"dimensions": {"co": n, "df": 0, "qnd": 0}, "T": T}))
"""


def script(code):
    return [sys.executable, "-c", code]


def sample():
    hard = corpus.cases("near-degenerate", beyond_float64=True, per_family=1)
    return corpus.cases("squeezed", per_family=1) + hard


def test_the_reference_passes_its_own_protocol():
    report = corpus.conform(OURS, sample(), jobs=2)
    assert not report.float64 and {x.result for x in report.outcomes} == {"correct"}


def test_the_float64_path_passes_and_is_excused_beyond_float64():
    report = corpus.conform([*OURS, "--float64"], sample(), jobs=2)
    assert report and report.float64 and report.to_dict()["totals"]["excused"]
    assert not corpus.ConformanceReport(report.outcomes, False, frozenset())


def test_a_denormal_entry_does_not_pass_for_more_digits():
    code = ALL_CO.replace("float(i == j)", "float(i == j) + 1.2345678901234567e-305")
    assert corpus.conform(script(code), sample()[:1]).float64


def test_the_problem_has_plain_numbers_and_exact_strings():
    (case,) = corpus.cases("dense", per_family=1)
    problem = json.loads(json.dumps(corpus.problem(case)))
    assert qk.load(problem).to_dict() == case.document
    assert (
        qk.decompose(qk.load({key: problem[key] for key in "ABCD"})).dimensions == case.dimensions
    )


@pytest.mark.parametrize(
    ("code", "result", "detail"),
    [
        ("raise SystemExit('no luck')", "crash", "exit status 1: no luck"),
        ("print('hello')", "crash", "unreadable"),
        ("print('{}')", "crash", "T is missing"),
        ("raise SystemExit(3)", "undecided", ""),
        ("""print('{"status": "undecided", "reason": "close"}')""", "undecided", "close"),
        (ALL_CO, "wrong", "the dimensions are"),
    ],
)
def test_outcomes_are_told_apart(code, result, detail):
    report = corpus.conform(script(code), corpus.cases("squeezed", per_family=1))
    assert report.outcomes[0].result == result and detail in report.outcomes[0].detail
    assert bool(report) == (result == "undecided")


def test_a_command_that_never_answers():
    report = corpus.conform(script("import time; time.sleep(600)"), sample()[-1:], timeout=0.3)
    assert report.outcomes[0].result == "timeout" and not report


@pytest.mark.parametrize("code", ["raise SystemExit(1)", "print('hello')"])
def test_a_crash_is_never_excused(code):
    report = corpus.conform(script(code), sample()[-1:], float64=True)
    assert report.outcomes[0].beyond_float64 and not report
    assert report.to_dict()["totals"]["excused"] == 0


def test_reports_and_known_failures(cli, write, tmp_path):
    selection = ["conform", "--family", "squeezed", "--per-family", 2, "--max-modes", 4]
    paths = tmp_path / "report.json", tmp_path / "report.xml"
    done = cli(*selection, "--json", paths[0], "--junit", paths[1], "--", *script(ALL_CO))
    report = json.loads(paths[0].read_text())
    assert done.status == 1 and report["totals"]["wrong"] == 2
    assert ElementTree.parse(paths[1]).find("testsuite").get("failures") == "2"
    known = write(
        "\r\n".join(f"{x['name']}  # no squeezing yet" for x in report["cases"]).encode("utf-16")
    )
    assert cli(*selection, "--known-failures", known, "--", *script(ALL_CO)).status == 0
    assert (
        cli(*selection, "--known-failures", write("squeezd-1"), "--", *script(ALL_CO)).status == 2
    )


def test_a_commands_words_stay_text_in_the_report():
    noisy = script("raise SystemExit('<a>&\\x1b[2J')")
    report = corpus.conform(noisy, sample()[:1])
    assert "\x1b" not in str(report)
    assert "<a>&" in ElementTree.fromstring(report.to_junit()).find(".//error").get("message")


def test_bad_requests(cli):
    assert "no executable" in cli("conform", "--", "no-such-program-anywhere").err
    assert cli("conform", "--family", "chains", "--max-modes", 1, "--", *OURS).status == 2
    assert cli("conform", "--timeout", "nan", "--", *OURS).status == 2


def example_results(command):
    cases = corpus.cases(["physical", "squeezed"], max_modes=3, per_family=2)
    outcomes = corpus.conform(command, cases, jobs=2).outcomes
    return {(case.orthogonal, x.result) for case, x in zip(cases, outcomes, strict=True)}


@pytest.mark.skipif(not shutil.which("octave"), reason="needs GNU Octave")
def test_the_literal_paper_in_octave_fails_just_where_no_orthogonal_t_exists():
    command = ["octave", "--no-gui", "--norc", "--quiet", str(ROOT / "examples" / "paper_octave.m")]
    assert example_results(command) == {(True, "correct"), (False, "wrong")}


def test_the_slicot_example():
    pytest.importorskip("slycot")
    command = [sys.executable, str(ROOT / "examples" / "slicot_staircase.py")]
    assert example_results(command) == {(True, "correct"), (False, "correct")}


def test_an_answer_that_cannot_be_judged_is_not_called_correct(monkeypatch):
    def too_close(*arguments, **options):
        raise qk.UndecidedError("too close")

    monkeypatch.setattr("qkd_exact._corpus.conform.verify_answer", too_close)
    (outcome,) = corpus.conform(script(ALL_CO), sample()[:1]).outcomes
    assert outcome.result == "undecided" and "cannot be judged" in outcome.detail
