"""`qkd-exact crosscheck`."""

import logging

import click

from .._base import limits
from .._base.errors import UndecidedError
from .._corpus.crosscheck import crosscheck
from .options import jobs_option
from .progress import case_counter, tell


@click.command()
@click.option("--count", type=int, metavar="N", help="Draw N fresh systems instead of the corpus.")
@click.option("--seed", type=int, default=0, metavar="S", help="The seed of the fresh systems.")
@click.option(
    "--all-steps/--some-steps",
    default=None,
    help='Run the slow method "steps" on every case, or on a sample. [default: all with --count]',
)
@jobs_option
@click.option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster in place of --jobs.")
@click.option(
    "--output",
    default="crosscheck-results",
    show_default=True,
    metavar="FOLDER",
    help="Where outcomes and wrong systems go. An interrupted run resumes from it.",
)
def command(
    count: int | None,
    seed: int,
    all_steps: bool | None,
    jobs: int,
    scheduler: str | None,
    output: str,
) -> int:
    """Compare the three methods and the float64 path with the truth."""
    # Dask logs a traceback for each connection that breaks, and our own message says it all.
    logging.disable(logging.ERROR)
    try:
        with case_counter(total=count if count and 0 < count <= limits.CASES else None) as progress:
            report = crosscheck(
                count,
                seed,
                all_steps=all_steps,
                jobs=jobs,
                scheduler=scheduler,
                directory=output,
                progress=progress,
            )
    except (KeyboardInterrupt, UndecidedError):
        tell("the same command resumes this run")
        raise
    finally:
        logging.disable(logging.NOTSET)
    print(report)
    if not report:
        tell(f"the wrong systems are saved in {output}")
    return 0 if report else 1
