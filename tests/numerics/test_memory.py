"""Work that will not fit is refused, with the figure and the remedy."""

import re
import sys

import numpy as np
import pytest
from support import numpy_dark_mode

import qkd_exact as qk
from qkd_exact import steps
from qkd_exact._numerics import memory
from qkd_exact.generators import planted

UNDER_A_LIMIT = """
import resource
import qkd_exact as qk
from qkd_exact.generators import planted
system = planted(10, 5, 5, seed=0).system
qk.decompose(system, 5)
used = int(open("/proc/self/status").read().partition("VmSize:")[2].split()[0]) * 1024
resource.setrlimit(resource.RLIMIT_AS, (used + 50 * 10**6,) * 2)
try:
    qk.decompose(system, 10_000)
except qk.UndecidedError as error:
    print(error)
print(qk.decompose(system, 20).dimensions)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")
def test_an_address_space_limit_is_refused_and_the_session_lives(python):
    done = python("-c", UNDER_A_LIMIT)
    assert done.returncode == 0, done.stderr
    refusal, dimensions = done.stdout.splitlines()
    assert re.search(r"about \d{3} MB of memory, and (4\d|50) MB are free; ask for fewer", refusal)
    assert dimensions == "co=10, df=5, qnd=5"


@pytest.mark.parametrize(
    ("groups", "files", "free"),
    [
        ("0::/a/b", {"a/b/memory.max": "max", "a/b/memory.current": "5"}, 9216),
        ("0::/a/b", {"a/memory.max": "900", "a/memory.current": "500"}, 400),
        (
            "0::/not/mounted",
            {"memory.max": "900", "memory.current": "500", "memory.stat": "inactive_file 70\n"},
            470,
        ),
        (
            "5:cpu:/x\n4:memory:/x",
            {"memory/x/memory.limit_in_bytes": "800", "memory/x/memory.usage_in_bytes": "1"},
            799,
        ),
    ],
)
def test_the_tightest_control_group_counts(tmp_path, monkeypatch, groups, files, free):
    files = files | {"self/cgroup": groups, "meminfo": "MemAvailable: 8 kB\nSwapFree: 1 kB\n"}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(memory, "_PROC", tmp_path)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert memory.free_bytes() == free


def long_numbers():
    """Its need shows only once the working precision is known."""
    return qk.System.from_operators("dag(a1)*a1 + (1 + 1e-2000)*dag(a5)*a5 + q2*q3", ["a1 + a5"])


@pytest.mark.parametrize(
    "call",
    [
        *(
            lambda m=m: qk.decompose(long_numbers(), method=m)
            for m in ("gramian", "steps", "direct")
        ),
        lambda: qk.decompose(qk.System.from_matrices(*numpy_dark_mode()[:2]), 9000),
        lambda: qk.structure(qk.System.from_operators("0", ["a1"], modes=80)),
        lambda: steps.exponential(np.eye(10), 1, 9000),
        lambda: steps.svd(np.eye(10), 9000),
        lambda: steps.observability_gramian(planted(1, 1, 1).system, digits=3000),
        lambda: steps.observability_matrix(planted(4, 2, 2).system, digits=9000),
    ],
)
def test_each_entry_point_asks_first(monkeypatch, call):
    monkeypatch.setattr(memory, "free_bytes", lambda: 10**6)
    with pytest.raises(qk.UndecidedError, match=r"about \d+ MB of memory, and 1 MB are free; \w+"):
        call()
