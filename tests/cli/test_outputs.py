"""Outputs are checked before the work, and saved before anything is printed."""

import errno
import os
import subprocess
import sys

import pytest
from support import PAPER_FILE

import qkd_exact as qk
from qkd_exact._cli import decompose

COMMAND = [sys.executable, "-m", "qkd_exact", "decompose"]
SYSTEM = {"hamiltonian": "q1*q2", "coupling": ["a2"]}
needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr(decompose, "decompose", lambda *_, **__: pytest.fail("the work began"))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("missing/result.json", "folder does not exist"),
        ("folder.json", "it is a folder"),
        ("new.json/", "it is a folder"),
        ("kept.json", "read-only"),
        ("kept.json/result.json", "cannot write"),
        ("x" * 300 + ".json", "cannot write"),
        ("a\0.json", "null character"),
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_a_bad_path_is_refused_before_the_work(cli, write, tmp_path, no_work, name, cause):
    (tmp_path / "folder.json").mkdir()
    kept = write("mine", "kept.json")
    kept.chmod(0o444)
    done = cli("decompose", PAPER_FILE, "--output", f"{tmp_path}/{name}")
    assert (done.status, done.out) == (2, "") and cause in done.err
    assert kept.read_text() == "mine" and len(list(tmp_path.iterdir())) == 2


def test_a_folder_that_takes_no_data_is_noticed_before_the_work(
    cli, write, tmp_path, no_work, monkeypatch
):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    old = write("old")
    done = cli("decompose", PAPER_FILE, "--output", old)
    assert done.status == 2 and "No space left" in done.err
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "old"


def test_the_library_keeps_a_read_only_file_too(paper, write):
    kept = write("mine")
    kept.chmod(0o444)
    with pytest.raises(qk.InputError, match="read-only"):
        paper.save(kept)


def test_two_flags_cannot_share_a_file(cli, tmp_path):
    done = cli("conform", "--json", tmp_path / "x", "--junit", tmp_path / "x", "--", sys.executable)
    assert done.status == 2 and "the same file" in done.err


def test_the_system_is_not_overwritten_through_a_link(cli, write, tmp_path):
    os.link(path := write(SYSTEM), link := tmp_path / "link.json")
    assert "would overwrite" in cli("decompose", path, "--output", link).err


def test_the_system_on_standard_input_is_not_overwritten(write):
    path = write(SYSTEM)
    words, content = [*COMMAND, "-", "--output", path], path.read_bytes()
    done = subprocess.run(words, input=content, capture_output=True)
    assert done.returncode == 2 and b"would overwrite" in done.stderr
    assert path.read_bytes() == content
    subprocess.run(words, input=PAPER_FILE.read_bytes(), capture_output=True, check=True)
    assert qk.load_result(path).dimensions == (1, 1, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes")
def test_a_closed_pipe_loses_no_file(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    words = [*COMMAND, PAPER_FILE, "--output", tmp_path / "result.json"]
    done = subprocess.run(words, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 141 and "rror" not in done.stderr
    assert qk.load_result(tmp_path / "result.json").dimensions == (1, 1, 1)


@needs_full_device
def test_standard_output_on_a_full_disk():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, PAPER_FILE], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 2
    assert done.stderr.endswith(b"error: cannot write standard output: No space left on device\n")


@needs_full_device
def test_a_disk_that_fills_during_the_work_loses_no_report(cli, tmp_path):
    (tmp_path / "result.json").symlink_to("/dev/full")
    done = cli("decompose", PAPER_FILE, "--output", tmp_path / "result.json")
    assert done.status == 2 and "No space left" in done.err and "co=1, df=1, qnd=1" in done.out
