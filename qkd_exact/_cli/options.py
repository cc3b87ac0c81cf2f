"""Options that several commands share."""

import os

import click

tolerance_option = click.option(
    "--tolerance", metavar="X", help="Relative change allowed in the data; 0 is none."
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
