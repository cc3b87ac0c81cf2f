"""`qkd-exact conform`."""

import json
from functools import partial

import click

from .._base.errors import InputError, located, quote, suggestion
from .._base.files import write_atomically
from .._corpus.conform import conform
from .._corpus.corpus_files import cases
from .._files.decoding import read_text
from .options import jobs_option, order_option
from .outputs import check_outputs, saved_first
from .progress import case_counter

_COUNT = click.IntRange(min=1)


def read_known_failures(path: str) -> list[str]:
    """One case name per line; # starts a comment."""
    with located(path):
        lines = (line.partition("#")[0].strip() for line in read_text(path).splitlines())
        names, known = list(filter(None, lines)), {case.name for case in cases()}
        for name in names:
            if name not in known:
                raise InputError(f"there is no case {quote(name)}{suggestion(name, sorted(known))}")
    return names


@click.command(context_settings={"allow_interspersed_args": False})
@click.argument("words", metavar="-- COMMAND...", nargs=-1, required=True)
@click.option("--family", "families", multiple=True, metavar="NAME", help="Only this family.")
@click.option("--max-modes", type=_COUNT, metavar="N", help="Only systems up to this size.")
@click.option("--per-family", type=_COUNT, metavar="N", help="Only the first N of each family.")
@click.option("--timeout", type=float, default=60, show_default=True, help="Seconds per case.")
@click.option("--known-failures", metavar="FILE", help="Case names, one per line, that may fail.")
@click.option(
    "--float64/--no-float64",
    default=None,
    help="Whether to excuse cases beyond float64. [default: by the digits of the answers]",
)
@click.option("--tolerance", metavar="X", help="Accuracy asked of T. [default: from its digits]")
@order_option
@jobs_option
@click.option("--json", "json_path", metavar="FILE", help="Write a JSON report.")
@click.option("--junit", metavar="FILE", help="Write a JUnit XML report.")
def command(
    words: tuple[str, ...],
    families: tuple[str, ...],
    max_modes: int | None,
    per_family: int | None,
    known_failures: str | None,
    json_path: str | None,
    junit: str | None,
    timeout: float,
    float64: bool | None,
    tolerance: str | None,
    order: str,
    jobs: int,
) -> int:
    """Run another implementation over the corpus.

    COMMAND reads a system as JSON on standard input and prints its dimensions and T as JSON. It
    exits with status 3, or prints {"status": "undecided"}, when it cannot decide.
    """
    inputs = [] if known_failures is None else [known_failures]
    check_outputs({"--json": json_path, "--junit": junit}, inputs, "known-failures")
    selected = cases(families, max_modes, per_family=per_family)
    known = [] if known_failures is None else read_known_failures(known_failures)
    with case_counter() as progress:
        report = conform(
            words,
            selected,
            timeout=timeout,
            known_failures=known,
            float64=float64,
            tolerance=tolerance,
            order=order,
            jobs=jobs,
            progress=progress,
        )
    with saved_first(
        (
            json_path,
            partial(write_atomically, content=json.dumps(report.to_dict(), indent=1) + "\n"),
        ),
        (junit, partial(write_atomically, content=report.to_junit())),
    ):
        print(report)
    return 0 if report else 1
