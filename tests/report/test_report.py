"""Reports, and the `decompose` command."""

import json
import os

import pytest
from support import CASES, PAPER_FILE, named

import qkd_exact as qk
from qkd_exact.generators import planted

HOSTILE = r"<script>alert(1)</script> \input{secret} $x^$ 100% & " + "\x1b[2J"


def test_the_report_leads_with_meaning(cli):
    done = cli("decompose", PAPER_FILE)
    lines = done.out.splitlines()
    assert (done.status, done.err, lines[2]) == (0, "", "QND variable: (q1 + q2)/√2")
    assert done.out.index("Decoherence-free mode") < done.out.index("Status: proved")


def test_a_large_report_fits_a_screen():
    result = qk.decompose_float64(planted(10, 10, 10, 3, orthogonal=False).system)
    lines = result.report().splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 105
    assert "X10" in result.report(full=True) and "Rank decision, overlap" in result.report(
        full=True
    )


def test_the_report_gives_the_squeezing():
    assert "condition number 3, squeezing r = 0.549306 (4.77 dB)" in str(
        qk.decompose(named("bogoliubov-jump"))
    )


def test_a_whole_number_of_decibels_has_no_exponent():
    system = qk.System.from_operators("0", "cosh(14)*a1 + sinh(14)*a2†")
    assert "squeezing r = 14 (122 dB)" in str(qk.decompose(system))


@pytest.mark.parametrize("name", CASES)
def test_every_known_case_renders(name):
    result = qk.decompose(named(name), 15)
    latex = result.to_latex(ladder=True)
    assert latex.isascii() and latex.count("{") == latex.count("}") and latex.count("$") % 2 == 0
    assert result.status in result._repr_html_()


def test_users_text_stays_text(tmp_path):
    system = qk.System.from_operators("0", ["q_α_1"], modes=["α_1"], name=HOSTILE)
    result = qk.decompose(system)
    assert "<script>" not in result._repr_html_() and "&lt;script&gt;" in result._repr_html_()
    latex = result.to_latex()
    assert r"\input" not in latex and r"100\% \&" in latex and r"q_{\alpha,1}" in latex
    assert "\x1b" not in result.report() + latex
    pytest.importorskip("matplotlib")
    result.plot(tmp_path / "figure.svg")
    assert "<script>" not in (tmp_path / "figure.svg").read_text()


@pytest.mark.parametrize("options", [[], ["--float64"], ["--tolerance", "1e-9"]])
def test_plots(cli, tmp_path, options):
    pytest.importorskip("matplotlib")
    assert cli("decompose", PAPER_FILE, "--plot", tmp_path / "figure.png", *options).status == 0
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_shows_the_zero_blocks_and_the_threshold(paper):
    pytest.importorskip("matplotlib")
    pattern, spectrum = qk.decompose(paper).plot().axes[:2]
    blank = pattern.images[0].get_array().mask
    assert blank[3:6, :3].all() and not blank[1:3, 1:3].any()
    kept, *_, threshold = spectrum.lines
    assert len(kept.get_ydata()) == 3 and min(kept.get_ydata()) > threshold.get_ydata()[0]
    assert qk.decompose(named("closed")).plot().axes


def test_json_has_the_promised_keys(cli):
    document = json.loads(cli("decompose", PAPER_FILE, "--json", "--digits", 20).out)
    assert document["format"] == "qkd-exact/result/1" and document["orthogonal"] is True
    assert document["dimensions"] == {"co": 1, "df": 1, "qnd": 1} and document["status"] == "proved"
    assert document["T"][0][0] == "0" and document["T"][0][1].startswith("0.70710678118654752440")


def test_set_overrides_a_parameter(cli):
    assert "co=1, df=2, qnd=0" in cli("decompose", PAPER_FILE, "--set", "lambda=0").out
    assert "co=1, df=1, qnd=1" in cli("decompose", PAPER_FILE, "--set", "lambda=1e-30").out


def test_standard_input_in_an_ascii_locale(python):
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = python(
        "-m", "qkd_exact", "decompose", "-", input=PAPER_FILE.read_text(), env=environment
    )
    assert done.returncode == 0 and "√2" in done.stdout


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--digits", "0"], 2, "digits"),
        (["--digits", "999999999"], 2, "10000"),
        (["--digits", "many"], 2, "integer"),
        (["--digits", "9", "--float64"], 2, "does not go with"),
        (["--tolerance", "-1"], 2, "tolerance"),
        (["--tolerance", "nan"], 2, "tolerance"),
        (["--horizon", "0"], 2, "horizon"),
        (["--set", "lamda=1"], 2, "did you mean 'lambda'"),
        (["--set", "lambda"], 2, "NAME=VALUE"),
        (["--output", "result.xyz"], 2, "must end in"),
        (["--output", "no/such/folder/result.json"], 2, "folder"),
        (["--working-digits", "3"], 3, "undecided"),
    ],
)
def test_exit_statuses(cli, options, status, message):
    done = cli("decompose", PAPER_FILE, *options)
    assert (done.status, done.out) == (status, "") and message in done.err


def test_the_system_file_is_never_overwritten(cli, write):
    path = write(CASES["closed"]["system"])
    assert cli("decompose", path, "--output", path).status == 2 and qk.load(path).modes == 1
