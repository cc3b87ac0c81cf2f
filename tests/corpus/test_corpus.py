import hashlib
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Context, Decimal
from functools import partial

import jsonschema
import numpy as np
import pytest
from support import named, structure_by_fractions

import qkd_exact as qk
from qkd_exact import corpus
from qkd_exact._corpus import comparison, corpus_files
from qkd_exact.generators import FAMILIES

FOLDER = corpus.corpus_directory()
SCHEMA = json.loads((FOLDER / "schema.json").read_text())


def test_size_and_selection():
    cases = corpus.cases()
    assert len({case.name for case in cases}) == len(cases) >= 500
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 4e6
    assert {x.modes for x in corpus.cases("dense", max_modes=2)} == {2}
    assert any("1e-100" in str(x.model) for x in corpus.cases("weak-coupling"))
    assert all(x.beyond_float64 for x in corpus.cases(beyond_float64=True))
    with pytest.raises(qk.InputError, match="did you mean 'chains'"):
        corpus.cases("chain")


@pytest.mark.parametrize("family", FAMILIES)
def test_each_file_is_valid_and_regenerates_byte_for_byte(family, monkeypatch):
    """The first cases. CI regenerates them all."""
    monkeypatch.setattr(corpus_files, "_CASES_PER_FAMILY", 3)
    text = corpus_files.family_text(family)
    jsonschema.validate(json.loads(text), SCHEMA)
    content = (FOLDER / f"{family}.json").read_bytes()
    assert content.startswith(text.removesuffix("\n]}\n").encode())


def test_released_cases_keep_their_content():
    """The digest is that of the files of the first release."""
    files = b"".join((FOLDER / f"{family}.json").read_bytes() for family in FAMILIES[:14])
    assert hashlib.sha256(files).hexdigest()[:32] == "293d256abf59958904f4af5cf2f5379e"


def test_the_schema_refuses_a_damaged_case():
    document = json.loads((FOLDER / "physical.json").read_bytes())
    document["cases"][0]["system"]["H"][0][0] = "pi"
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, SCHEMA)


def test_the_stored_structure_holds_by_independent_ranks():
    exact = [x for x in corpus.cases(max_modes=4) if "precision" not in x.document]
    rational = [x for x in exact if "sqrt" not in str(x.document)]
    assert len(rational) > 300
    for case in rational[::4]:
        assert structure_by_fractions(case.document) == (case.dimensions, case.orthogonal), case


def test_a_short_campaign(cli, tmp_path):
    done = cli("crosscheck", "--count", 20, "--seed", 3, "--some-steps", "--output", tmp_path)
    assert done.status == 0 and "20/20" in done.err
    assert done.out.splitlines()[-1].replace(" ", "").startswith("|total|20|")
    assert len((tmp_path / "fresh-20-seed-3-some-steps.jsonl").read_text().splitlines()) == 20


def test_a_wrong_answer_fails_the_run_and_is_saved(cli, tmp_path, monkeypatch):
    def all_co(system):
        return replace(qk.decompose_float64(system), dimensions=qk.Dimensions(system.modes, 0, 0))

    monkeypatch.setattr(comparison, "solve_float64", all_co)
    done = cli("crosscheck", "--count", 3, "--jobs", 1, "--output", tmp_path)
    assert done.status == 1 and "misses true structure" in done.out
    saved = sorted(tmp_path.glob("wrong-*.json"))
    assert saved and qk.load(saved[0]).modes > 1


def test_each_kind_of_disagreement(monkeypatch):
    def outcome(name, **truth):
        known = qk.decompose(named(name), 5)
        truth = {"dimensions": known.dimensions, "orthogonal": known.orthogonal} | truth
        return comparison.compare_paths(named(name), **truth)

    assert outcome("paper-example") == ("agree", "")
    assert outcome("bogoliubov-nearly-balanced")[0] == "differs"
    assert "reference finds" in outcome("paper-example", orthogonal=False)[1]
    assert "stored" in outcome("closed", T=[["0", "1"], ["-1", "0"]])[1]
    monkeypatch.setattr(
        comparison, "solve_float64", lambda x: qk.decompose_float64(x, tolerance=1e-3)
    )
    assert "float64 can settle" in outcome("lab-frame-chain")[1]
    assert "not the certified answer" in outcome("weak-link-1e-60")[1]

    def turned(system):
        result = qk.decompose_float64(system)
        entries = result.stored.entries | {"T": result.T[:, np.array([0, 1, 3, 2, 4, 5])]}
        return replace(result, stored=replace(result.stored, entries=entries))

    monkeypatch.setattr(comparison, "solve_float64", turned)
    assert "T is off" in outcome("paper-example")[1]


def spoiled(result, entry, change):
    T = result.stored.entries["T"].copy()
    T[entry] = change(T[entry])
    return replace(result, stored=replace(result.stored, entries=result.stored.entries | {"T": T}))


@pytest.mark.parametrize("faulty", ["steps", "direct"])
def test_a_method_that_departs_in_its_last_digits_is_wrong(monkeypatch, faulty):
    solve = comparison.solve

    def departing(system, digits, method="gramian"):
        result = solve(system, digits, method=method)
        nudge = partial(Context(prec=99).add, Decimal("1e-38"))
        return (
            spoiled(result, (0, 0), lambda x: str(nudge(Decimal(x))))
            if method == faulty
            else result
        )

    assert corpus.crosscheck(1)
    monkeypatch.setattr(comparison, "solve", departing)
    assert f"the T of '{faulty}' is off" in corpus.crosscheck(1).wrong[0].detail


def test_an_undecided_method_hides_no_wrong_one(paper, monkeypatch):
    solve = comparison.solve

    def failing(system, digits, method="gramian"):
        if method == "direct":
            raise qk.UndecidedError("too close")
        return replace(solve(system, digits), orthogonal=method != "steps")

    monkeypatch.setattr(comparison, "solve", failing)
    compare = partial(comparison.compare_paths, paper, qk.Dimensions(1, 1, 1), True, None)
    assert compare(["direct"]) == ("undecided", "direct: too close")
    assert "'steps' finds" in compare(["direct", "steps"])[1]


def test_each_way_to_be_wrong_on_rounded_data(monkeypatch):
    case = next(x for x in corpus.cases("float-bases") if x.dimensions == (2, 1, 0))
    fast = comparison.solve_float64(case.system)

    def detail(answer, T=case.T):
        monkeypatch.setattr(comparison, "solve_float64", lambda system: answer)
        return comparison.compare_paths(case.system, case.dimensions, case.orthogonal, T)[1]

    assert detail(fast) == ""
    assert "the reference's subspaces" in detail(fast, [row[::-1] for row in case.T])
    assert "float64 finds" in detail(replace(fast, dimensions=qk.Dimensions(3, 0, 0)))
    assert "float64's subspaces" in detail(spoiled(fast, (0, -1), lambda x: x + 1e-3))
    assert "verify rejects" in detail(spoiled(fast, (0, 0), lambda x: x + 1e-3))


def test_an_interrupted_run_resumes(tmp_path):
    def stop(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        corpus.crosscheck(12, all_steps=False, directory=tmp_path, progress=stop)
    (journal,) = tmp_path.iterdir()
    first = [corpus.Outcome(**json.loads(line)) for line in journal.read_text().splitlines()]
    journal.write_text(journal.read_text() + '{"name": "cut of')
    shown = []
    report = corpus.crosscheck(
        12, all_steps=False, directory=tmp_path, progress=lambda done, total: shown.append(done)
    )
    assert shown == [8, 12]
    assert list(report.outcomes[:8]) == first and len(report.outcomes) == 12
    assert (
        corpus.crosscheck(12, all_steps=False, directory=tmp_path).outcomes[0].seconds
        != first[0].seconds
    )


def results(report):
    return [x[:3] for x in report.outcomes]


def test_any_executor():
    with ThreadPoolExecutor(2) as pool:
        assert results(corpus.crosscheck(14, all_steps=False, executor=pool)) == results(
            corpus.crosscheck(14, all_steps=False)
        )
