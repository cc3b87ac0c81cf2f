"""The `qkd-exact` command, and its exit statuses."""

import importlib
import os
import sys
from collections.abc import Sequence

import click

from .. import __version__
from .._base.errors import InputError, UndecidedError
from .._base.text import printable

BAD_INPUT, UNDECIDED, INTERRUPTED, CLOSED_PIPE = 2, 3, 130, 141
_COMMANDS = ("decompose", "verify", "crosscheck", "conform", "corpus")


class _Commands(click.Group):
    """Imports a command only when it is named, to keep the start short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f".{cmd_name}", __package__).command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="qkd-exact")
def commands() -> None:
    """The quantum Kalman decomposition, certified at any precision.

    Exit status: 0 done or accepted, 1 rejected or disagreeing, 2 bad input, 3 undecided.
    """


def run(arguments: Sequence[str] | None = None) -> int:
    try:
        status = commands.main(arguments, "qkd-exact", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except InputError as error:
        return _fail("error", error, BAD_INPUT)
    except UndecidedError as error:
        return _fail("undecided", error, UNDECIDED)
    except MemoryError:
        return _fail(
            "undecided", "out of memory; ask for fewer digits, or use --float64", UNDECIDED
        )
    except (click.Abort, KeyboardInterrupt):
        return _fail("interrupted", "no result was written", INTERRUPTED)
    except BrokenPipeError:
        # Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return CLOSED_PIPE
    return int(status or 0)


def _fail(word: str, cause: object, status: int) -> int:
    print(f"{word}: {printable(str(cause))}", file=sys.stderr)
    return status


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # Reports hold √ and †, which an ASCII or Windows locale cannot encode.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")
    sys.exit(run())
