"""Both paths on the corpus or on fresh systems, in parallel and resumably."""

import json
import multiprocessing
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from .._base import limits
from .._base.errors import InputError, UndecidedError
from .._base.files import FilePath, write_atomically
from .._files.systems import load
from .cases import Case, draw
from .comparison import compare_paths
from .corpus_files import cases
from .families import FAMILIES
from .scores import Outcome, family_table

RESULTS = ("agree", "differs", "undecided", "wrong")
_BATCH = 8
_BATCHES_IN_FLIGHT = 256


class _Fresh(NamedTuple):
    name: str
    family: str
    seed: int


@dataclass(frozen=True)
class CrosscheckReport:
    """True when no case is wrong."""

    outcomes: tuple[Outcome, ...]

    @property
    def wrong(self) -> tuple[Outcome, ...]:
        return tuple(x for x in self.outcomes if x.result == "wrong")

    def __bool__(self) -> bool:
        return not self.wrong

    def __str__(self) -> str:
        table = family_table(((x.family, x.result) for x in self.outcomes), RESULTS)
        return "\n".join([table, *(f"wrong: {x.name}: {x.detail}" for x in self.wrong)])


def crosscheck(
    count: int | None = None,
    seed: int = 0,
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    directory: FilePath | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> CrosscheckReport:
    """Run both paths on the corpus, or on `count` fresh systems.

    The work goes to `executor` (any concurrent.futures.Executor, such as Dask's
    `client.get_executor()`), or else to `jobs` processes. With `directory`, outcomes are written as
    they come, an interrupted run resumes, and each wrong system is saved. `progress` is called with
    the number of cases done and their total.
    """
    jobs = limits.whole_number(jobs, "jobs", 1, limits.JOBS)
    tasks = _tasks(count, limits.whole_number(seed, "seed", 0, 2**64))
    journal = _Journal(directory, "corpus" if count is None else f"fresh-{count}-seed-{seed}")
    done = {x.name: x for x in journal.read()}
    pending = [task for task in tasks if task.name not in done]
    batches = (pending[k : k + _BATCH] for k in range(0, len(pending), _BATCH))
    with ExitStack() as stack:
        if executor is None and jobs > 1:
            context = multiprocessing.get_context("spawn")
            executor = ProcessPoolExecutor(jobs, context, _prepare_worker)
            stack.callback(executor.shutdown, cancel_futures=True)
        finished = map(_check, batches) if executor is None else _distributed(executor, batches)
        for batch in finished:
            for outcome, system in batch:
                journal.add(outcome, system)
                done[outcome.name] = outcome
            if progress:
                progress(len(done), len(tasks))
    journal.finish()
    return CrosscheckReport(tuple(done[task.name] for task in tasks))


def _tasks(count: int | None, seed: int) -> list[Case | _Fresh]:
    if count is None:
        return list(cases())
    families = list(FAMILIES)
    tasks: list[Case | _Fresh] = []
    for index in range(limits.whole_number(count, "count", 1, limits.CASES)):
        # The corpus uses small seeds, and campaigns with different seeds share none.
        family, own = families[index % len(families)], (seed + 1) * limits.CASES + index
        tasks.append(_Fresh(f"{family}-{own}", family, own))
    return tasks


def _prepare_worker() -> None:
    from threadpoolctl import threadpool_limits

    # The parent handles Ctrl-C, and the processes already fill the cores.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threadpool_limits(1)


_Checked = list[tuple[Outcome, str | None]]


def _distributed(executor: Executor, batches: Iterator[list[Case | _Fresh]]) -> Iterator[_Checked]:
    running: set[Future[_Checked]] = set()
    try:
        while True:
            room = _BATCHES_IN_FLIGHT - len(running)
            running |= {executor.submit(_check, batch) for batch in islice(batches, room)}
            if not running:
                return
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in finished)
    finally:
        for future in running:
            future.cancel()


def _check(batch: list[Case | _Fresh]) -> _Checked:
    """Each outcome, with the system's JSON if it is wrong."""
    checked: _Checked = []
    for task in batch:
        start = time.perf_counter()
        if isinstance(task, Case):
            document, dimensions, orthogonal, T = (
                task.document,
                task.dimensions,
                task.orthogonal,
                task.T,
            )
        else:
            (document, dimensions, orthogonal), T = draw(task.family, task.seed), None
        try:
            result, detail = compare_paths(load(document), dimensions, orthogonal, T)
        except UndecidedError as error:
            result, detail = "undecided", str(error)
        except Exception as error:  # A crash must not end the campaign, nor pass unnoticed.
            result, detail = "wrong", f"{type(error).__name__}: {error}"
        beyond = task.beyond_float64 if isinstance(task, Case) else result == "differs"
        outcome = Outcome(
            task.name, task.family, result, detail, beyond, time.perf_counter() - start
        )
        checked.append((outcome, json.dumps(document) if result == "wrong" else None))
    return checked


class _Journal:
    """One JSON line per outcome. Only an unfinished run is resumed, so no old verdict is reused."""

    def __init__(self, directory: FilePath | None, name: str) -> None:
        self.path = None if directory is None else Path(directory) / f"{name}.unfinished.jsonl"

    def read(self) -> list[Outcome]:
        if self.path is None:
            return []
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            lines = self.path.read_bytes().splitlines() if self.path.exists() else []
        except OSError as error:
            raise InputError(f"cannot use {self.path.parent}: {error.strerror}") from None
        outcomes = []
        for line in lines:
            try:
                outcome = Outcome(**json.loads(line))
            except (ValueError, TypeError, RecursionError):
                continue  # A line cut off by the interruption; its case runs again.
            if outcome.result in RESULTS and all(isinstance(x, str) for x in outcome[:4]):
                outcomes.append(outcome)
        write_atomically(self.path, "".join(map(_line, outcomes)))
        return outcomes

    def add(self, outcome: Outcome, system: str | None) -> None:
        if self.path is None:
            return
        if system is not None:
            write_atomically(self.path.with_name(f"wrong-{outcome.name}.json"), system + "\n")
        with self.path.open("a") as stream:
            stream.write(_line(outcome))

    def finish(self) -> None:
        if self.path is not None:
            self.path.replace(self.path.with_name(self.path.name.replace(".unfinished", "")))


def _line(outcome: Outcome) -> str:
    return json.dumps(outcome._asdict()) + "\n"
