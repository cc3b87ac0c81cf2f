"""The examples in the manual run, and show what they really print."""

import doctest
import re
import shlex

import pytest
from support import ROOT

import qkd_exact as qk

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [
        pytest.param(block, id=page.stem)
        for page in PAGES
        for block in pattern.findall(page.read_text(encoding="utf-8"))
    ]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.fixture(autouse=True)
def _in_the_checkout(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_python_sessions_and_links(page):
    outcome = doctest.testfile(str(page), False, optionflags=doctest.ELLIPSIS, encoding="utf-8")
    assert not outcome.failed
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)", prose):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), (name, anchor)


@pytest.mark.parametrize("block", blocks("console"))
def test_commands(cli, block):
    command, _, shown = block.partition("\n")
    assert cli(*shlex.split(command)[2:]).out == shown


@pytest.mark.parametrize("block", blocks("toml"))
def test_system_files(write, block):
    assert qk.decompose(qk.load(write(block, "system.toml"))).status == "proved"


@pytest.mark.parametrize("block", blocks("python"))
def test_programs(write, python, block, tmp_path):
    if "distributed" in block:
        pytest.importorskip("distributed")
    runner = ["-m", "pytest", "-q"] if "def test_" in block else []
    done = python(*runner, write(block, "test_example.py"), cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(r"^.*pytest.*$", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE)
    assert command in (ROOT / ".ci" / "run").read_text(encoding="utf-8").splitlines()
