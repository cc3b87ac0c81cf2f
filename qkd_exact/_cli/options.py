"""Options that several commands share."""

import os
from typing import Any

import click

from .._base.errors import InputError, quote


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
