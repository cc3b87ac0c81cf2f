import json
import os
import subprocess
import sys
from types import SimpleNamespace

# Parallel test workers would otherwise fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import hypothesis
import pytest
from support import PAPER_FILE

import qkd_exact as qk
from qkd_exact._cli.main import run

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session")
def paper():
    return qk.load(PAPER_FILE)


@pytest.fixture
def cli(capsys):
    """The command line, run in this process."""

    def call(*words):
        status = run([str(word) for word in words])
        captured = capsys.readouterr()
        return SimpleNamespace(status=status, out=captured.out, err=captured.err)

    return call


@pytest.fixture
def write(tmp_path):
    def save(content, name="file.json"):
        path = tmp_path / name
        if isinstance(content, dict):
            content = json.dumps(content)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def python():
    def call(*words, **options):
        command = [sys.executable, *map(str, words)]
        return subprocess.run(command, capture_output=True, encoding="utf-8", **options)

    return call
