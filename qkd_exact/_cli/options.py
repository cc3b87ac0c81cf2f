"""Options and progress displays that several commands share."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from .._base.errors import InputError, quote

# Work that ends sooner shows no progress.
_QUIET_SECONDS = 1.0


def _assignments(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> Any:
    values = {}
    for item in given:
        name, equals, value = item.partition("=")
        if not equals or not value.strip():
            raise InputError(f"--set needs NAME=VALUE, not {quote(item)}")
        values[name.strip()] = value
    return values


set_option = click.option(
    "--set",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_assignments,
    help="Override a parameter of the system, exactly.",
)
order_option = click.option(
    "--order",
    type=click.Choice(["paper", "triangular"]),
    default="paper",
    help="The columns of T: cō, c̄o, co, c̄ō (paper, the default) or cō, co, c̄ō, c̄o.",
)
jobs_option = click.option(
    "--jobs",
    type=int,
    default=lambda: cores(),
    help="How many to run at once. [default: all cores]",
)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_writable(*paths: str | None) -> None:
    """Refuse before the work, so that none of it is lost."""
    for path in filter(None, paths):
        if Path(path).is_dir() or not Path(path).resolve().parent.is_dir():
            raise InputError(f"cannot write {path}: it is a folder, or its folder does not exist")


def stage_display(modes: int) -> Callable[[str], None]:
    """Names each stage on standard error, for a large system or once the work is slow."""
    start = time.monotonic()

    def show(stage: str) -> None:
        elapsed = time.monotonic() - start
        if elapsed > _QUIET_SECONDS or modes >= 40:
            print(f"[{elapsed:6.1f} s] {stage}", file=sys.stderr, flush=True)

    return show


@contextmanager
def case_counter(unit: str = "case") -> Iterator[Callable[[int, int], None]]:
    from tqdm import tqdm

    interval = 0.2 if sys.stderr.isatty() else 10
    with tqdm(unit=unit, mininterval=interval, file=sys.stderr) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show
