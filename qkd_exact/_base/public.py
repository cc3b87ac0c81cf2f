"""Pickles name a class or a function by its module. They get one that will never move."""

from collections.abc import Callable
from typing import TypeVar

_Named = TypeVar("_Named")
PACKAGE = __name__.partition(".")[0]


def public(module: str = "") -> Callable[[_Named], _Named]:
    """Marks a definition with the public module that exports it; the package itself by default."""

    def mark(definition: _Named) -> _Named:
        definition.__module__ = f"{PACKAGE}.{module}".rstrip(".")
        return definition

    return mark
