"""`qkd-exact structure`."""

import click

from .._result.decompose import structure
from .options import tolerance_option
from .progress import stage
from .source import SystemSource, system_source


@click.command()
@system_source
@tolerance_option
@click.option("--json", "as_json", is_flag=True, help="Print the structure as JSON.")
def command(source: SystemSource, tolerance: str | None, as_json: bool) -> None:
    """Count the modes of each kind, without T.

    SYSTEM is a JSON, TOML, .npz or .mat file, or - for standard input.
    """
    found = structure(source.load(), tolerance=tolerance, progress=stage)
    print(found.to_json() if as_json else found)
