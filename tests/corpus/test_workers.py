import json
import os
import signal
import sys
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import qkd_exact as qk
from qkd_exact import corpus
from qkd_exact._corpus import workers


def test_windows_gets_no_more_processes_than_it_can_wait_for(monkeypatch):
    asked = []
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(
        workers,
        "ProcessPoolExecutor",
        lambda count, *_: asked.append(count) or ThreadPoolExecutor(1),
    )
    assert len(corpus.crosscheck(1, jobs=200).outcomes) == 1 and asked == [61]


def test_ctrl_c_waits_until_the_pool_has_taken_a_batch():
    taken = []

    class Interrupted(Executor):
        def submit(self, work, batch):
            signal.raise_signal(signal.SIGINT)
            taken.append(batch)
            return Future()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            next(workers.completed(Interrupted(), print, iter("ab"), borrowed=False))
        assert taken == ["a"] and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_borrowed_executor_is_left_idle():
    def stop(done, total):
        raise KeyboardInterrupt

    futures = []

    class Recording(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            return futures[-1]

    with Recording(1) as pool, pytest.raises(KeyboardInterrupt):
        corpus.crosscheck(1000, all_steps=False, executor=pool, progress=stop)
    assert futures[-1].cancelled()


@pytest.mark.parametrize(
    ("failure", "message"),
    [(CancelledError(), "cancelled"), (ImportError("no qkd_exact"), "ImportError: no qkd_exact")],
)
def test_work_that_an_executor_loses_is_undecided(tmp_path, failure, message):
    class Failing(Executor):
        def submit(self, *arguments):
            (future := Future()).set_exception(failure)
            return future

    with pytest.raises(qk.UndecidedError, match=message):
        corpus.crosscheck(1, executor=Failing(), directory=tmp_path)
    assert [x.name for x in tmp_path.iterdir()] == ["fresh-1-seed-0.unfinished.jsonl"]


def test_a_scheduler_without_dask(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = cli("crosscheck", "--scheduler", "tcp://127.0.0.1:0", "--output", tmp_path)
    assert done.status == 2 and "pip install" in done.err
    with pytest.raises(qk.InputError, match="either"):
        corpus.crosscheck(1, executor=ThreadPoolExecutor(), scheduler="")


@pytest.mark.parametrize("address", ["", "nonsense://127.0.0.1:0"])
def test_an_address_that_is_none(cli, tmp_path, address):
    pytest.importorskip("distributed")
    done = cli("crosscheck", "--scheduler", address, "--output", tmp_path)
    assert done.status == 2 and "cannot reach the scheduler" in done.err


def test_a_cluster_that_loses_a_worker_loses_no_case(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    killed = []

    class Killer(distributed.SchedulerPlugin):
        """Kills the first worker that is given a batch."""

        def transition(self, key, start, finish, *arguments, **options):
            if finish == "processing" and not killed:
                killed.append(pids[cluster.scheduler.tasks[key].processing_on.address])
                os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        pids = {nanny.worker_address: nanny.pid for nanny in cluster.workers.values()}
        cluster.scheduler.add_plugin(Killer())
        words = "--count", 10, "--some-steps", "--output", tmp_path
        done = cli("crosscheck", "--scheduler", cluster.scheduler_address, *words)
    alone = corpus.crosscheck(10, all_steps=False)
    assert killed and (done.status, done.out) == (0, f"{alone}\n")
    lines = (tmp_path / "fresh-10-seed-0-some-steps.jsonl").read_text().splitlines()
    assert sorted(json.loads(x)["name"] for x in lines) == sorted(x.name for x in alone.outcomes)
