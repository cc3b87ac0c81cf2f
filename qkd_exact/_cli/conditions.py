"""`qkd-exact conditions`."""

import click

from .._base.errors import InputError
from .._conditions.api import DEFAULT_BUDGET, conditions
from .progress import stage
from .source import SystemSource, system_source


@click.command()
@system_source
@click.option("--free", multiple=True, metavar="NAME", help="Turn a parameter into a real symbol.")
@click.option(
    "--budget",
    type=float,
    default=DEFAULT_BUDGET,
    show_default=True,
    metavar="SECONDS",
    help="CPU time after which the rest is left unresolved.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the conditions as JSON.")
@click.option("--latex", is_flag=True, help="Print the conditions as LaTeX.")
def command(
    source: SystemSource, free: tuple[str, ...], budget: float, as_json: bool, latex: bool
) -> None:
    """Say for which values of its symbols a mode goes dark.

    SYSTEM is a JSON or TOML file with `symbols`, or - for standard input.
    """
    if as_json and latex:
        raise InputError("--json does not go with --latex")
    found = conditions(source.load(free=free), budget=budget, progress=stage)
    print(found.to_json() if as_json else found.to_latex() if latex else found)
