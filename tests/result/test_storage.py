import copy
import json
import pickle

import mpmath
import numpy as np
import pytest
import scipy.io
from support import ROOT, named, numpy_dark_mode

import qkd_exact as qk

MAKERS = {
    "proved": lambda: qk.decompose(named("kitaev-3"), 80),
    "with pi": lambda: qk.decompose(named("angular-frequencies")),
    "steps": lambda: qk.decompose(named("two-mode-bae-unequal"), 15, method="steps"),
    "nearby": lambda: qk.decompose(qk.System.from_matrices(*numpy_dark_mode()[:2])),
    "float64": lambda: qk.decompose_float64(named("two-mode-bae-unequal")),
}


@pytest.fixture(params=MAKERS, scope="module")
def result(request):
    return MAKERS[request.param]()


def assert_same(first, second):
    for name in ("T", "T_inverse", "A_bar", "B_bar", "C_bar", "D", "H_bar", "Lambda_bar"):
        assert getattr(first, name).tolist() == getattr(second, name).tolist()
    for name in (
        "certificate",
        "condition_number",
        "backward_error",
        "tolerance",
        "notes",
        "horizon",
        "trace",
    ):
        assert getattr(first, name) == getattr(second, name)
    assert first.report(full=True) == second.report(full=True) and first == second


def test_all_digits_survive_at_a_low_global_precision(result):
    with mpmath.workdps(5):
        copies = [pickle.loads(pickle.dumps(result)), copy.deepcopy(result), copy.copy(result)]
        copies.append(qk.load_result(json.loads(result.to_json())))
    for other in copies:
        assert_same(result, other)


@pytest.mark.parametrize("suffix", ["json", "npz", "mat"])
def test_files_open_whole_and_verify(result, suffix, tmp_path):
    path = tmp_path / f"result.{suffix}"
    result.save(path)
    assert_same(result, qk.load_result(path))
    assert qk.verify_answer(result.system, path)
    assert [x.name for x in tmp_path.iterdir()] == [path.name]


def test_exports_hold_plain_matrices(paper, tmp_path):
    qk.decompose(paper).save(tmp_path / "r.npz")
    qk.decompose(paper).save(tmp_path / "r.mat")
    for variables in (np.load(tmp_path / "r.npz"), scipy.io.loadmat(tmp_path / "r.mat")):
        assert np.allclose(
            variables["T"] @ variables["A_bar"] @ variables["T_inverse"], paper.to_numpy().A
        )
        assert variables["dimensions"].ravel().tolist() == [1, 1, 1]


def test_changing_a_returned_matrix_changes_nothing(result):
    before = result.T[0, 0]
    result.T[0, 0] = 99
    assert result.T[0, 0] == before


@pytest.mark.parametrize("name", ["angular-frequencies", "hidden-surd-zero", "closed"])
def test_systems_survive_pickle_and_files(name, tmp_path):
    system = named(name)
    system.save(tmp_path / "system.json")
    for other in (pickle.loads(pickle.dumps(system)), qk.load(tmp_path / "system.json")):
        assert qk.decompose(other).T.tolist() == qk.decompose(system).T.tolist()


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "stored").glob("*.*")), ids=lambda x: x.name
)
def test_files_of_format_1_still_open(path):
    result = qk.load_result(path)
    assert result.dimensions == (1, 1, 1) and float(result.T[0, 1]) == pytest.approx(0.5**0.5)
    assert qk.verify_answer(result.system, path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "qkd-exact/result/2"}, "format"),
        ({"T": [["1"]]}, "T must be 6×6"),
        ({"status": "certain"}, "status"),
        ({"dimensions": {"co": 1}}, "dimensions"),
        ({"dimensions": [1, 1, 2]}, "add up"),
        ({"condition_number": "nan"}, "condition_number"),
        ({"certificate": {"bounds": {}, "decisions": [3]}}, "name"),
        ({"system": None}, "system"),
        ({"digits": -1}, "digits"),
    ],
)
def test_damaged_results(paper, change, message):
    with pytest.raises(qk.InputError, match=message):
        qk.load_result(qk.decompose(paper, 5).to_dict() | change)


def test_a_failed_write_keeps_the_old_file(paper, tmp_path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    (tmp_path / "result.json").write_text("old")
    monkeypatch.setattr("os.fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        qk.decompose(paper).save(tmp_path / "result.json")
    assert [x.read_text() for x in tmp_path.iterdir()] == ["old"]


def test_dimensions_in_a_mat_file_are_doubles(paper, tmp_path):
    qk.decompose(paper, 5).save(tmp_path / "r.mat")
    assert scipy.io.loadmat(tmp_path / "r.mat")["dimensions"].dtype == float


@pytest.mark.parametrize("suffix", ["json", "npz", "mat"])
def test_what_we_write_is_read_past_the_limit_on_other_files(suffix, tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    H, C = rng.normal(size=(2, 24, 24))
    result = qk.decompose_float64(qk.System.from_matrices(H + H.T, C[:2]))
    monkeypatch.setattr("qkd_exact._result.export._MODES_ALSO_AS_TEXT", 10)
    monkeypatch.setattr("qkd_exact._base.limits.FILE_BYTES", 5000)
    result.save(path := tmp_path / f"r.{suffix}")
    result.system.save(tmp_path / "system.json")
    assert path.stat().st_size > 5000 and qk.load_result(path) == result
    assert qk.verify_answer(qk.load(tmp_path / "system.json"), path)


def test_what_could_not_be_read_is_not_written(paper, tmp_path, monkeypatch):
    monkeypatch.setattr("qkd_exact._base.limits.SAVED_BYTES", 1000)
    with pytest.raises(qk.InputError, match="past the limit"):
        qk.decompose(paper).save(tmp_path / "r.json")
    assert not list(tmp_path.iterdir())


def test_an_infinite_bound_of_the_first_release_opens(result):
    document = result.to_dict()
    document["certificate"]["bounds"]["symplectic"] = "+inf"
    assert qk.load_result(document).certificate.worst == float("inf")


def test_a_product_past_the_limit_on_numbers_is_not_written(tmp_path):
    with pytest.raises(qk.InputError, match="could not be read again"):
        qk.System.from_operators("(3e15020*q1)^2", "a1").save(tmp_path / "system.json")


def test_a_result_of_the_most_digits_opens_and_verifies(tmp_path):
    system = qk.System.from_operators("0", "a1 + a2/3")
    qk.decompose(system, 10_000).save(tmp_path / "result.json")
    opened = qk.load_result(tmp_path / "result.json")
    assert qk.verify(system, (1, 1, 0), opened.T)
