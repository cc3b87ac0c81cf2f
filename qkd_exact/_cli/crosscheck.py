"""`qkd-exact crosscheck`."""

import sys

import click

from .._corpus.crosscheck import crosscheck
from .options import jobs_option
from .progress import case_counter


@click.command()
@click.option("--count", type=int, metavar="N", help="Draw N fresh systems instead of the corpus.")
@click.option("--seed", type=int, default=0, metavar="S", help="The seed of the fresh systems.")
@jobs_option
@click.option(
    "--output",
    default="crosscheck-results",
    show_default=True,
    metavar="FOLDER",
    help="Where outcomes and wrong systems go. An interrupted run resumes from it.",
)
def command(count: int | None, seed: int, jobs: int, output: str) -> int:
    """Compare the float64 path with the reference."""
    try:
        with case_counter() as progress:
            report = crosscheck(count, seed, jobs=jobs, directory=output, progress=progress)
    except KeyboardInterrupt:
        print("the same command resumes this run", file=sys.stderr)
        raise
    print(report)
    if not report:
        print(f"the wrong systems are saved in {output}", file=sys.stderr)
    return 0 if report else 1
