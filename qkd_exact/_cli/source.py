"""The SYSTEM argument and its options, for every command that takes a system."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import NamedTuple

import click

from .._base.errors import InputError, quote
from .._files.systems import load
from .._model.system import System
from .progress import stage

_MANY_MODES = 40


class SystemSource(NamedTuple):
    """Where the system comes from. Nothing is read before `load`."""

    path: str
    parameters: dict[str, str]

    @property
    def paths(self) -> tuple[str, ...]:
        """Every file that `load` reads; "-" is standard input."""
        return (self.path,)

    def load(self) -> System:
        if "-" not in self.paths or not sys.stdin.isatty():
            stage("reading the system")
        system = load(self.path, self.parameters)
        stage("computing", slow=system.modes >= _MANY_MODES)
        return system


def _assignments(flag: str, form: str, given: tuple[str, ...]) -> dict[str, str]:
    values = {}
    for item in given:
        name, equals, value = item.partition("=")
        if not equals or not value.strip():
            raise InputError(f"{flag} needs {form}, not {quote(item)}")
        values[name.strip()] = value
    return values


def system_source(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """Gives a command its first argument, `source`, as a `SystemSource`."""

    @click.argument("paths", metavar="SYSTEM", nargs=-1)
    @click.option(
        "--set",
        "parameters",
        multiple=True,
        metavar="NAME=VALUE",
        help="Override a parameter of the system, exactly.",
    )
    @wraps(command)
    def with_source(
        paths: tuple[str, ...], parameters: tuple[str, ...], **others: object
    ) -> int | None:
        if len(paths) != 1:
            raise click.UsageError("Give one SYSTEM.")
        source = SystemSource(paths[0], _assignments("--set", "NAME=VALUE", parameters))
        return command(source, **others)

    return with_source
