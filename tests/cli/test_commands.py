import io
import json
import sys

import numpy as np
import pytest
from support import PAPER_FILE


def test_structure(cli, monkeypatch):
    assert cli("structure", PAPER_FILE).out.startswith("co=1, df=1, qnd=1 (proved)")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PAPER_FILE.read_bytes())))
    found = json.loads(cli("structure", "-", "--json", "--set", "lambda=0").out)
    assert found["dimensions"] == {"co": 1, "df": 2, "qnd": 0}
    assert (found["orthogonal"], found["status"]) == (True, "proved")


def test_structure_takes_a_tolerance(cli, write):
    path = write({"hamiltonian": "dag(a1)*a1 + (1 + 1e-9)*dag(a2)*a2", "coupling": ["a1 + a2"]})
    assert "co=2, df=0, qnd=0 (proved)" in cli("structure", path).out
    assert "co=1, df=1, qnd=0 (nearby)" in cli("structure", path, "--tolerance", "1e-6").out
    assert cli("structure", path, "--tolerance", "2").status == 2


@pytest.mark.parametrize(("method", "ranks"), [("gramian", 1), ("steps", 1), ("direct", 0)])
def test_each_method(cli, method, ranks):
    found = json.loads(cli("decompose", PAPER_FILE, "--json", "--method", method).out)
    assert found["T"][0][1].startswith("0.70710678118654752440")
    assert [x["name"] for x in found["certificate"]["decisions"]].count("gramian") == ranks


@pytest.mark.parametrize("method", [(), ("--method", "steps")])
def test_the_trace_is_saved(cli, tmp_path, method):
    assert cli("decompose", PAPER_FILE, *method, "--trace", tmp_path / "trace.json").status == 0
    trace = json.loads((tmp_path / "trace.json").read_text())
    assert list(trace)[:3] == ["exponential", "gramian", "svd"] and trace["svd"]["rank"] == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--method", "step"], "did you mean 'steps'"),
        (["--method", ""], "method must be"),
        (["--method", "direct", "--tolerance", "1e-9"], "needs a proof"),
        (["--method", "direct", "--trace", "t.json"], "needs --method steps"),
        (["--method", "steps", "--float64"], "does not go with"),
        (["--trace", "t.json", "--float64"], "does not go with"),
    ],
)
def test_flags_that_do_not_fit(cli, options, message):
    done = cli("decompose", PAPER_FILE, *options)
    assert (done.status, done.out) == (2, "") and message in done.err


def test_precision_declares_the_data_rounded(cli, write):
    path = write({"hamiltonian": "dag(a1)*a1 + 1.000000001*dag(a2)*a2", "coupling": ["a1 + a2"]})
    assert "co=1, df=1, qnd=0 (nearby)" in cli("structure", path, "--precision", 24).out
    assert cli("structure", path, "--precision", 1).status == 2


@pytest.fixture
def matrices(write, tmp_path):
    """Two equal modes that leak together, so that their difference is dark."""
    write("1,0,0,0\n0,1,0,0\n0,0,1,0\n0,0,0,1\n", "h.csv")
    np.save(tmp_path / "c.npy", np.kron(np.eye(2), [1, 1]))
    return "--matrix", f"H={tmp_path / 'h.csv'}", "--matrix", f"C={tmp_path / 'c.npy'}"


def test_matrix_files_serve_every_command(cli, write, matrices, tmp_path):
    result, names = tmp_path / "result.json", write({"modes": ["left", "right"]})
    assert "co=1, df=1, qnd=0" in cli("structure", *matrices).out
    assert "q_left - q_right" in cli("decompose", names, *matrices, "--output", result).out
    assert cli("conditions", *matrices, "--json").out.count('"df": 1') == 1
    assert cli("verify", *matrices, result).status == 0
    assert cli("verify", names, result, *matrices).status == 0


def test_matrix_files_that_do_not_fit(cli, matrices, tmp_path):
    for words, message in (
        (["structure"], "Give one SYSTEM"),
        (["structure", "a", "b", *matrices], "Give one SYSTEM"),
        (["verify", *matrices], "one ANSWER"),
        (["structure", "--matrix", "h.csv"], "NAME=FILE"),
        (["structure", *matrices, *matrices[:2]], "'H' twice"),
        (["structure", "-", "--matrix", "H=-"], "standard input"),
        (["decompose", *matrices, "--trace", tmp_path / "h.csv"], "would overwrite"),
    ):
        done = cli(*words)
        assert done.status == 2 and message in done.err


def test_a_signal_reaches_each_form_of_the_report(cli, write):
    path = write({"hamiltonian": "q1*q2", "coupling": ["a2"]})
    for form in ((), ("--json",), ("--latex",)):
        seen, unseen = (cli("decompose", path, *form, "--signal", f).out for f in ("p1", "q1"))
        assert seen.replace("p1", "q1") != unseen != cli("decompose", path, *form).out
    assert "--signal" in cli("decompose", path, "--signal", "q1*q2").err
