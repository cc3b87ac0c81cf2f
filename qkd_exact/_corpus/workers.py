"""Where the batches of a campaign run: processes of our own, a Dask cluster, or any executor."""

import signal
import sys
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager, nullcontext, suppress
from itertools import islice
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import TypeVar

from .._base.errors import InputError, UndecidedError, quote
from .._base.processes import follow_parent, stops_deferred

_IN_FLIGHT = 256
# Windows waits for 63 handles at most, and the pool needs two for itself.
_WINDOWS_PROCESSES = 61
_CONNECT_SECONDS = 10
_TICK_SECONDS = 0.5

_Batch = TypeVar("_Batch")
_Done = TypeVar("_Done")


class _Spawner(SpawnContext):
    """Remembers its processes, because a pool has no public way to kill them."""

    def __init__(self) -> None:
        self.made: list[SpawnProcess] = []

    def Process(self, **options: object) -> SpawnProcess:  # type: ignore[override]
        self.made.append(_Worker(**options))  # type: ignore[arg-type]
        return self.made[-1]


class _Worker(SpawnProcess):
    def start(self) -> None:
        if sys.platform == "win32":
            return super().start()
        # The child inherits the mask, so Ctrl-C cannot reach it while it is still importing.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return super().start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare_worker() -> None:
    follow_parent()
    # threadpoolctl only reaches the libraries that are loaded, and SciPy has a BLAS of its own.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


@contextmanager
def local_processes(jobs: int) -> Iterator[Executor]:
    """A pool whose processes are gone when the block ends, however it ends."""
    spawner = _Spawner()
    count = min(jobs, _WINDOWS_PROCESSES) if sys.platform == "win32" else jobs
    with ProcessPoolExecutor(count, spawner, _prepare_worker) as pool:
        try:
            yield pool
        except BaseException:
            for process in spawner.made:
                if process.pid is not None:
                    process.kill()
            raise


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """The workers of a scheduler that is already running. It reruns what a lost worker held."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask: pip install "qkd_exact[dask]"') from None
    try:
        if not address.strip():
            raise ValueError("its address is empty")
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"cannot reach the scheduler {quote(address)}: {error}") from None
    try:
        yield client.get_executor(pure=False)
    finally:
        with suppress(OSError):
            client.close(timeout=1)


def completed(
    executor: Executor, work: Callable[[_Batch], _Done], batches: Iterator[_Batch], borrowed: bool
) -> Generator[_Done, None, None]:
    """The results as they come. `work` must not raise, so that every failure is the executor's.

    A `borrowed` executor lives on after an interruption, so the rest is taken back from it.
    """
    running: set[Future[_Done]] = set()
    try:
        while True:
            for batch in islice(batches, _IN_FLIGHT - len(running)):
                # A pool that is interrupted while it starts its thread cannot be shut down.
                with _worker_failures(), nullcontext() if borrowed else stops_deferred():
                    running.add(executor.submit(work, batch))
            if not running:
                return
            # On Windows, Ctrl-C does not interrupt a wait without a time limit.
            finished, running = wait(running, _TICK_SECONDS, FIRST_COMPLETED)
            for future in finished:
                with _worker_failures():
                    done = future.result()
                yield done
    finally:
        if borrowed:
            for future in running:
                future.cancel()


@contextmanager
def _worker_failures() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor as error:
        raise UndecidedError("a worker was killed, perhaps for lack of memory") from error
    except CancelledError as error:
        raise UndecidedError("the work was cancelled, as happens when a scheduler ends") from error
    except Exception as error:
        raise UndecidedError(f"the workers failed: {type(error).__name__}: {error}") from error
