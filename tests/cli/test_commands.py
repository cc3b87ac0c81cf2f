import io
import json
import sys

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
