"""`qkd-exact corpus`."""

import click

from .._base.files import make_folder
from .._corpus.corpus_files import write_family
from .._corpus.families import FAMILIES
from .progress import case_counter


@click.command()
@click.argument("folder")
def command(folder: str) -> None:
    """Generate the corpus into FOLDER, byte for byte as shipped."""
    make_folder(folder)
    with case_counter("family", len(FAMILIES)) as progress:
        for done, family in enumerate(FAMILIES, 1):
            write_family(family, folder)
            progress(done, len(FAMILIES))
