"""Systems from files."""

from collections.abc import Mapping
from typing import Any

from .._base.errors import located
from .._base.files import FilePath
from .._model.documents import system_from_document
from .._model.system import System
from .decoding import read_document


def load(
    source: FilePath | Mapping[str, Any], parameters: Mapping[str, Any] | None = None
) -> System:
    """Read a system from a JSON, TOML, .npz or .mat file, or from a dictionary with the same keys.

    `parameters` overrides parameters that the file defines. The path "-" is standard input.
    """
    if isinstance(source, Mapping):
        return system_from_document(source, parameters)
    with located("standard input" if source == "-" else str(source)):
        return system_from_document(read_document(source), parameters)
