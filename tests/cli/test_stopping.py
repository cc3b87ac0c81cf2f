"""Signals and deaths. The tests wait for events, and their time limits only prevent a hang."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from support import PAPER_FILE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

PATIENCE = 120
IN_PLACE_OF_THE_SOLVER = """
import flint, resource
from qkd_exact._cli import decompose, main

def solver(*arguments, progress, **options):
    progress("deep in FLINT", True)
    {}

decompose.decompose = solver
main.main()
"""
ENDLESS = "flint.fmpz((2**521 - 1) * (2**607 - 1)).factor()"


def members(session):
    """The command line of each living process of a session."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            state, _, _, own = (folder / "stat").read_text().rpartition(")")[2].split()[:4]
            if int(own) == session and state != "Z":
                found[int(folder.name)] = (folder / "cmdline").read_text()
    return found


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def started(*words):
    process = subprocess.Popen(
        [sys.executable, *map(str, words)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def ending(process):
    """The status and the last words, once nothing of the command is left."""
    errors = process.communicate(timeout=PATIENCE)[1]
    wait_until(lambda: not members(process.pid))
    assert "Traceback" not in errors
    return process.returncode, errors


def solving_with(code):
    return started("-c", IN_PLACE_OF_THE_SOLVER.format(code), "decompose", PAPER_FILE)


def next_time_shown(process):
    while not (shown := re.fullmatch(r"\[ *(.*) s\] deep in FLINT\n", process.stderr.readline())):
        assert process.poll() is None
    return float(shown[1])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_clock_runs_and_a_signal_stops_a_call_that_never_returns(number):
    with solving_with(ENDLESS) as process:
        assert next_time_shown(process) < next_time_shown(process)
        process.send_signal(number)
        status, errors = ending(process)
    assert status == 128 + number and "interrupted" in errors and "deep in FLINT" in errors


def test_the_computation_ends_with_a_command_that_is_killed_outright():
    with solving_with(ENDLESS) as process:
        next_time_shown(process)
        process.kill()
        assert ending(process)[0] == -signal.SIGKILL


def test_an_abort_for_lack_of_memory_is_explained():
    steps = (
        "resource.setrlimit(resource.RLIMIT_CORE, (0, 0))",
        "resource.setrlimit(resource.RLIMIT_AS, (2**35, 2**35))",
        "flint.arb_mat(10**5, 10**5)",
    )
    with solving_with("; ".join(steps)) as process:
        status, errors = ending(process)
    assert status == 3 and "out of memory" in errors and "fewer digits" in errors


def test_sigterm_ends_the_program_under_test_and_its_children(tmp_path):
    mark = tmp_path / "pid"
    program = ["sh", "-c", 'sleep 600 & echo $$ > "$0"; wait', mark]
    with started(
        "-m", "qkd_exact", "conform", "--family=dense", "--jobs=1", "--", *program
    ) as process:
        wait_until(lambda: mark.exists() and mark.read_text())
        process.terminate()
        assert ending(process)[0] == 143
    wait_until(lambda: not members(int(mark.read_text())))


def campaign(folder):
    return started(
        "-m",
        "qkd_exact",
        "crosscheck",
        "--count=10000",
        "--some-steps",
        "--jobs=2",
        "--output",
        folder,
    )


def workers(process):
    return [pid for pid, words in members(process.pid).items() if "spawn_main" in words]


def outcomes(folder):
    lines = "".join(path.read_text() for path in folder.glob("*.jsonl"))
    return lines.split("\n")[:-1]


def test_a_campaign_leaves_nothing_behind_and_resumes_after_each_kind_of_stop(tmp_path):
    stops = (
        (lambda process: os.kill(workers(process)[0], signal.SIGKILL), 3, "a worker was killed"),
        (lambda process: process.terminate(), 143, "SIGTERM"),
        (lambda process: process.kill(), -signal.SIGKILL, None),
    )
    kept = []
    for stop, expected, cause in stops:
        with campaign(tmp_path) as process:
            wait_until(lambda known=kept: len(outcomes(tmp_path)) > len(known))
            stop(process)
            status, errors = ending(process)
        assert status == expected and (cause is None or (cause in errors and "resumes" in errors))
        assert outcomes(tmp_path)[: len(kept)] == kept
        kept = outcomes(tmp_path)
    assert len({json.loads(line)["name"] for line in kept}) == len(kept)


def test_ctrl_c_while_the_workers_start(tmp_path):
    with campaign(tmp_path) as process:
        wait_until(lambda: workers(process))
        os.killpg(process.pid, signal.SIGINT)
        status, errors = ending(process)
    assert status == 130 and "resumes" in errors


def test_the_supervisor_also_works_without_fork(python):
    code = "from qkd_exact._cli import main, supervisor as s; s._START_METHOD='spawn'; main.main()"
    done = python("-c", code, "structure", "-", input=PAPER_FILE.read_text())
    assert done.returncode == 0 and done.stdout.startswith("co=1, df=1, qnd=1")
