"""All methods and both paths on the corpus or on fresh systems, in parallel and resumably."""

import json
import time
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .._base import limits
from .._base.errors import InputError, UndecidedError
from .._base.files import FilePath, check_writable, make_folder, write_atomically, writing
from .._files.systems import load
from .cases import Case, Drawn, draw
from .comparison import RESULTS, compare_paths
from .corpus_files import cases
from .families import FAMILIES
from .scores import Outcome, family_table
from .workers import completed, dask_cluster, local_processes

_BATCH = 8
_SAMPLE_ONE_IN, _SAMPLE_MODES = 5, 7


class _Task(NamedTuple):
    """`source` is a case of the corpus, or the seed of a fresh one."""

    name: str
    family: str
    source: Case | int


@dataclass(frozen=True)
class CrosscheckReport:
    """True when no case is wrong."""

    outcomes: tuple[Outcome, ...]
    all_steps: bool = False

    @property
    def wrong(self) -> tuple[Outcome, ...]:
        return tuple(x for x in self.outcomes if x.result == "wrong")

    def __bool__(self) -> bool:
        return not self.wrong

    def __str__(self) -> str:
        table = family_table(((x.family, x.result) for x in self.outcomes), RESULTS)
        share = "all" if self.all_steps else "a fifth of the small ones (see --all-steps)"
        routes = (
            f'float64 and "gramian" on all cases, "direct" on the exact ones, "steps" on {share}'
        )
        return "\n".join([routes, "", table, *(f"wrong: {x.name}: {x.detail}" for x in self.wrong)])


def crosscheck(
    count: int | None = None,
    seed: int = 0,
    *,
    all_steps: bool | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    scheduler: str | None = None,
    directory: FilePath | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> CrosscheckReport:
    """Run the three methods and the float64 path on the corpus, or on `count` fresh systems.

    Without `all_steps`, the slow method "steps" runs on a fifth of the cases of up to 7 modes. By
    default that is so for the corpus, and not for fresh systems.

    The work goes to `executor` (any concurrent.futures.Executor), to the Dask cluster at the
    address `scheduler`, or else to `jobs` processes. Work that they lose raises UndecidedError.
    With `directory`, outcomes are written as they come, an interrupted run resumes, and each wrong
    system is saved. `progress` is called with the number of cases done and their total.
    """
    if executor is not None and scheduler is not None:
        raise InputError("give either an executor or a scheduler")
    jobs = limits.whole_number(jobs, "jobs", 1, limits.JOBS)
    tasks = _tasks(count, limits.whole_number(seed, "seed", 0, 2**64))
    run, usual = ("corpus", False) if count is None else (f"fresh-{count}-seed-{seed}", True)
    all_steps = usual if all_steps is None else bool(all_steps)
    if all_steps != usual:
        run += "-all-steps" if all_steps else "-some-steps"
    journal, check = _Journal(directory, run), partial(_check, all_steps=all_steps)
    earlier = {x.name: x for x in journal.read()}
    done = {task.name: earlier[task.name] for task in tasks if task.name in earlier}
    pending = [task for task in tasks if task.name not in done]
    batches = (pending[k : k + _BATCH] for k in range(0, len(pending), _BATCH))
    with ExitStack() as stack:
        borrowed = executor is not None
        if scheduler is not None:
            executor = stack.enter_context(dask_cluster(scheduler))
        elif executor is None and jobs > 1:
            executor = stack.enter_context(local_processes(jobs))
        finished: Iterator[_Checked] = map(check, batches)
        if executor is not None:
            finished = stack.enter_context(closing(completed(executor, check, batches, borrowed)))
        if done and progress:
            progress(len(done), len(tasks))
        for batch in finished:
            for outcome, system in batch:
                journal.add(outcome, system)
                done[outcome.name] = outcome
            if progress:
                progress(len(done), len(tasks))
    journal.finish()
    return CrosscheckReport(tuple(done[task.name] for task in tasks), all_steps)


def _tasks(count: int | None, seed: int) -> list[_Task]:
    if count is None:
        return [_Task(x.name, x.family, x) for x in cases()]
    families, tasks = list(FAMILIES), []
    for index in range(limits.whole_number(count, "count", 1, limits.CASES)):
        # The corpus uses small seeds, and campaigns with different seeds share none.
        family, own = families[index % len(families)], (seed + 1) * limits.CASES + index
        tasks.append(_Task(f"{family}-{own}", family, own))
    return tasks


_Checked = list[tuple[Outcome, str | None]]


def _check(batch: list[_Task], all_steps: bool) -> _Checked:
    """Each outcome, with the system's JSON if it is wrong."""
    checked: _Checked = []
    for name, family, source in batch:
        start, document = time.perf_counter(), None
        try:
            known = source if isinstance(source, Case) else draw(family, source)
            document, T = known.document, None if isinstance(known, Drawn) else known.T
            system = load(document)
            methods = [] if system.rounded else ["direct"]
            if all_steps or _in_sample(name, system.modes):
                methods.append("steps")
            result, detail = compare_paths(system, known.dimensions, known.orthogonal, T, methods)
        except UndecidedError as error:
            result, detail = "undecided", str(error)
        except Exception as error:  # A crash must not end the campaign, nor pass unnoticed.
            result, detail = "wrong", f"{type(error).__name__}: {error}"
        beyond = source.beyond_float64 if isinstance(source, Case) else result == "differs"
        outcome = Outcome(name, family, result, detail, beyond, time.perf_counter() - start)
        checked.append((outcome, json.dumps(document) if document and result == "wrong" else None))
    return checked


def _in_sample(name: str, modes: int) -> bool:
    """The method "steps" costs three times all the rest, and far more on long chains."""
    return modes <= _SAMPLE_MODES and zlib.crc32(name.encode()) % _SAMPLE_ONE_IN == 0


class _Journal:
    """One JSON line per outcome. Only an unfinished run is resumed, so no old verdict is reused."""

    def __init__(self, directory: FilePath | None, name: str) -> None:
        self.path = None if directory is None else Path(directory) / f"{name}.unfinished.jsonl"

    def read(self) -> list[Outcome]:
        if self.path is None:
            return []
        make_folder(self.path.parent)
        check_writable(self._finished(self.path))
        with writing(self.path):
            lines = self.path.read_bytes().splitlines() if self.path.exists() else []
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
        with writing(self.path), self.path.open("a") as stream:
            stream.write(_line(outcome))

    def finish(self) -> None:
        if self.path is not None:
            with writing(self._finished(self.path)):
                self.path.replace(self._finished(self.path))

    @staticmethod
    def _finished(path: Path) -> Path:
        return path.with_name(path.name.replace(".unfinished", ""))


def _line(outcome: Outcome) -> str:
    return json.dumps(outcome._asdict()) + "\n"
