"""Pickles name a class or a function by its module. They get one that will never move."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

_Named = TypeVar("_Named")
PACKAGE = __name__.partition(".")[0]
# What `qkd_exact.records` exports, as far as it has been imported.
RECORDS: dict[str, object] = {}


def public(module: str = "") -> Callable[[_Named], _Named]:
    """Marks a definition with the public module that exports it; the package itself by default."""

    def mark(definition: _Named) -> _Named:
        definition.__module__ = f"{PACKAGE}.{module}".rstrip(".")
        return definition

    return mark


def record(definition: _Named) -> _Named:
    """Marks a type that users get as a value, and that no other public module exports."""
    name: str = getattr(definition, "__name__")  # noqa: B009
    if RECORDS.setdefault(name, definition) is not definition:
        raise TypeError(f"there are two records called {name}")
    return public("records")(definition)


def publish(namespace: Mapping[str, object], names: Iterable[str]) -> None:
    """For a public module: marks the classes and functions that it exports as its own."""
    for name in names:
        if callable(definition := namespace[name]):
            definition.__module__ = str(namespace["__name__"])
