"""The SYSTEM argument and its options, for every command that takes a system."""

import sys
from collections.abc import Callable, Iterable
from functools import wraps
from typing import NamedTuple

import click

from .._base.errors import InputError, quote
from .._files.systems import load
from .._model.system import System
from .progress import stage

_MANY_MODES = 40
_Command = Callable[..., int | None]


class SystemSource(NamedTuple):
    """Where the system comes from. Nothing is read before `load`."""

    path: str
    parameters: dict[str, str]
    precision: int | None

    @property
    def paths(self) -> tuple[str, ...]:
        """Every file that `load` reads; "-" is standard input."""
        return (self.path,)

    def load(self, free: Iterable[str] = ()) -> System:
        if "-" not in self.paths or not sys.stdin.isatty():
            stage("reading the system")
        system = load(self.path, self.parameters, free=free, precision=self.precision)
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


def system_source_and(*further: str) -> Callable[[_Command], _Command]:
    """Gives a command a `SystemSource` as its first argument, then one path for each `further`."""

    def decorate(command: _Command) -> _Command:
        @click.argument("paths", metavar=" ".join(("SYSTEM", *further)), nargs=-1)
        @click.option(
            "--set",
            "parameters",
            multiple=True,
            metavar="NAME=VALUE",
            help="Give a parameter or a symbol this value, exactly.",
        )
        @click.option(
            "--precision",
            type=int,
            metavar="BITS",
            help="Take the data as rounded to so many bits.",
        )
        @wraps(command)
        def with_source(
            paths: tuple[str, ...],
            parameters: tuple[str, ...],
            precision: int | None,
            **others: object,
        ) -> int | None:
            if len(paths) != 1 + len(further):
                raise click.UsageError(f"Give one {' and one '.join(('SYSTEM', *further))}.")
            source = SystemSource(
                paths[0], _assignments("--set", "NAME=VALUE", parameters), precision
            )
            return command(source, *paths[1:], **others)

        return with_source

    return decorate


system_source = system_source_and()
