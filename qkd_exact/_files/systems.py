"""Systems from files."""

from collections.abc import Iterable, Mapping

from .._base.errors import located
from .._base.files import FilePath
from .._model.documents import system_from_document
from .._model.system import System
from .decoding import read_document


def load(
    source: FilePath | Mapping[str, object],
    parameters: Mapping[str, object] | None = None,
    *,
    free: Iterable[str] = (),
    precision: int | None = None,
) -> System:
    """Read a system from a JSON, TOML, .npz or .mat file, or from a dictionary with the same keys.

    `parameters` gives values to parameters or symbols that the file defines, and `free` turns
    parameters into real symbols. `precision` overrides that key. The path "-" is standard input.
    """
    if isinstance(source, Mapping):
        return system_from_document(source, parameters, free, precision)
    with located("standard input" if source == "-" else str(source)):
        return system_from_document(read_document(source), parameters, free, precision)
