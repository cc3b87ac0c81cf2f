"""The SYSTEM argument and its options, for every command that takes a system."""

import os
import sys
from collections.abc import Callable, Iterable
from functools import wraps
from typing import NamedTuple

import click

from .._base.errors import InputError, quote
from .._files.systems import load_with_matrices
from .._model.system import System
from .progress import stage

_MANY_MODES = 40
_Command = Callable[..., int | None]


class SystemSource(NamedTuple):
    """Where the system comes from. Nothing is read before `load`."""

    path: str | None
    matrices: dict[str, str]
    parameters: dict[str, str]
    precision: int | None

    @property
    def paths(self) -> tuple[str, ...]:
        """Every file that `load` reads; "-" is standard input."""
        return tuple(x for x in (self.path, *self.matrices.values()) if x is not None)

    def load(self, free: Iterable[str] = ()) -> System:
        if "-" not in self.paths or not sys.stdin.isatty():
            stage("reading the system")
        system = load_with_matrices(
            self.path, self.matrices, self.parameters, free=free, precision=self.precision
        )
        stage("computing", slow=system.modes >= _MANY_MODES)
        return system


def _assignment(flag: str, form: str, item: str) -> tuple[str, str]:
    name, equals, value = item.partition("=")
    if not equals or not value.strip():
        raise InputError(f"{flag} needs {form}, not {quote(item)}")
    return name.strip(), value


def _matrix_files(given: tuple[str, ...]) -> dict[str, str]:
    files: dict[str, str] = {}
    for name, path in (_assignment("--matrix", "NAME=FILE", item) for item in given):
        if name in files:
            raise InputError(f"--matrix gives {quote(name)} twice")
        # A shell leaves the tilde of H=~/h.csv alone.
        files[name] = path if os.path.exists(path) else os.path.expanduser(path)
    return files


def system_source_and(*further: str) -> Callable[[_Command], _Command]:
    """Gives a command a `SystemSource` as its first argument, then one path for each `further`."""

    def decorate(command: _Command) -> _Command:
        @click.argument("paths", metavar=" ".join(("[SYSTEM]", *further)), nargs=-1)
        @click.option(
            "--matrix",
            "matrices",
            multiple=True,
            metavar="NAME=FILE",
            help="Read a matrix, such as H or C, from its own file. SYSTEM is then optional.",
        )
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
            matrices: tuple[str, ...],
            parameters: tuple[str, ...],
            precision: int | None,
            **others: object,
        ) -> int | None:
            systems = len(paths) - len(further)
            if systems != 1 and not (matrices and systems == 0):
                wanted = " and one ".join(("SYSTEM (or --matrix NAME=FILE)", *further))
                raise click.UsageError(f"Give one {wanted}.")
            values = dict(_assignment("--set", "NAME=VALUE", item) for item in parameters)
            path = paths[0] if systems else None
            source = SystemSource(path, _matrix_files(matrices), values, precision)
            return command(source, *paths[systems:], **others)

        return with_source

    return decorate


system_source = system_source_and()
