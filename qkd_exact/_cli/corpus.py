"""`qkd-exact corpus`."""

from pathlib import Path

import click

from .._base.errors import InputError
from .._corpus.corpus_files import write_family
from .._corpus.families import FAMILIES
from .options import case_counter


@click.command()
@click.argument("folder")
def command(folder: str) -> None:
    """Generate the corpus into FOLDER, byte for byte as it is shipped."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}") from None
    with case_counter("family") as progress:
        for done, family in enumerate(FAMILIES, 1):
            write_family(family, folder)
            progress(done, len(FAMILIES))
