"""Any executable over the corpus: a problem on standard input, an answer on standard output."""

import json
import os
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from .._base import limits
from .._base.errors import InputError, UndecidedError, quote
from .._files.decoding import decode
from .._judge.answers import FLOAT_DIGITS, read_answer
from .._judge.verify import ORDERS, verify_answer
from .._model.documents import PROBLEM_FORMAT
from .._model.tolerance import read_fraction
from .cases import Case
from .conformance import ConformanceReport
from .corpus_files import cases as shipped_cases
from .scores import Outcome

UNDECIDED_STATUS = 3
_POLL_SECONDS = 0.25


def problem(case: Case) -> dict[str, object]:
    """What the command reads: float64 matrices, and the system itself as exact strings."""
    matrices = case.system.to_numpy()
    return {
        "format": PROBLEM_FORMAT,
        "name": case.name,
        "modes": case.system.modes,
        "channels": case.system.channels,
        **{key: (getattr(matrices, key) + 0.0).tolist() for key in "HABCD"},
        "exact": case.document,
    }


def conform(
    command: Sequence[str],
    cases: Iterable[Case] | None = None,
    *,
    timeout: float = 60,
    known_failures: Iterable[str] = (),
    float64: bool | None = None,
    tolerance: object = None,
    order: str = "paper",
    jobs: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> ConformanceReport:
    """Run `command` once per case, without a shell, and judge each answer with `verify`.

    A float64 implementation is excused on cases beyond float64. By default a command counts as one
    unless an answer of its has more digits than float64.
    """
    if isinstance(command, str) or not command:
        raise InputError("the command must be a list of words, with the program first")
    if shutil.which(command[0]) is None:
        raise InputError(f"there is no executable {quote(command[0])}")
    if not 0 < timeout < float("inf"):
        raise InputError(f"timeout must be a positive number of seconds, not {quote(timeout)}")
    if order not in ORDERS or (tolerance is not None and not read_fraction(tolerance, "tolerance")):
        raise InputError("order must be 'paper' or 'triangular', and tolerance must be positive")
    selected = shipped_cases() if cases is None else list(cases)
    if not selected:
        raise InputError("no case matches the selection")
    runner = _Runner(list(command), timeout, tolerance, order)
    outcomes = []
    with ThreadPoolExecutor(limits.whole_number(jobs, "jobs", 1, limits.JOBS)) as pool:
        try:
            for outcome in pool.map(runner.outcome, selected):
                outcomes.append(outcome)
                if progress:
                    progress(len(outcomes), len(selected))
        finally:
            runner.stop.set()
            pool.shutdown(cancel_futures=True)
    is_float64 = runner.digits <= FLOAT_DIGITS if float64 is None else float64
    return ConformanceReport(tuple(outcomes), is_float64, frozenset(known_failures))


class _Runner:
    def __init__(self, command: list[str], timeout: float, tolerance: object, order: str) -> None:
        self.command, self.timeout, self.tolerance, self.order = command, timeout, tolerance, order
        self.stop = threading.Event()
        self._lengths = [0]

    @property
    def digits(self) -> int:
        return max(self._lengths)

    def outcome(self, case: Case) -> Outcome:
        request, start = json.dumps(problem(case)).encode(), time.perf_counter()
        status, output, errors = self._run(request)
        seconds = time.perf_counter() - start
        result, detail = self._judged(case, status, output, errors)
        return Outcome(case.name, case.family, result, detail, case.beyond_float64, seconds)

    def _run(self, request: bytes) -> tuple[int | None, bytes, str]:
        """The exit status (None past the time limit), the output, and the last error line."""
        # Files, unlike pipes, cannot block on a command that does not read or never stops writing.
        with (
            tempfile.TemporaryFile() as source,
            tempfile.TemporaryFile() as sink,
            tempfile.TemporaryFile() as log,
        ):
            source.write(request + b"\n")
            source.seek(0)
            try:
                process = subprocess.Popen(
                    self.command, stdin=source, stdout=sink, stderr=log, start_new_session=True
                )
            except OSError as error:
                raise InputError(f"cannot run {quote(self.command[0])}: {error.strerror}") from None
            try:
                status = self._wait(process, [sink.fileno(), log.fileno()])
            finally:
                with suppress(OSError, AttributeError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()
                process.wait()
            sink.seek(0)
            log.seek(max(os.fstat(log.fileno()).st_size - 2000, 0))
            last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
            return status, sink.read(limits.FILE_BYTES + 1), last[:300]

    def _wait(self, process: "subprocess.Popen[bytes]", outputs: list[int]) -> int | None:
        deadline = time.monotonic() + self.timeout
        while (left := deadline - time.monotonic()) > 0 and not self.stop.is_set():
            with suppress(subprocess.TimeoutExpired):
                return process.wait(min(left, _POLL_SECONDS))
            if any(os.fstat(output).st_size > limits.FILE_BYTES for output in outputs):
                break
        return None

    def _judged(
        self, case: Case, status: int | None, output: bytes, errors: str
    ) -> tuple[str, str]:
        if status is None:
            return "timeout", f"no answer within {self.timeout:g} s and the size limit"
        if status == UNDECIDED_STATUS:
            return "undecided", errors
        if status:
            return "crash", f"exit status {status}{errors and ': '}{errors}"
        try:
            answer = decode(output, ".json")
            if str(answer.get("status")) == "undecided":
                return "undecided", str(answer.get("reason", ""))[:300]
            T = read_answer(answer.get("T"), "T")
            self._lengths.append(T.digits)
            verdict = verify_answer(
                case.system, {**answer, "T": T}, tolerance=self.tolerance, order=self.order
            )
        except InputError as error:
            return "crash", f"unreadable answer: {error}"
        except UndecidedError as error:
            return "undecided", f"the answer cannot be judged: {error}"
        return ("correct", "") if verdict else ("wrong", "; ".join(verdict.reasons[:3]))
