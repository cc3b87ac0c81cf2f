"""The `qkd-exact` command, and its exit statuses."""

import importlib
import io
import signal
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from functools import partial

import click

from .. import __version__
from .._base.errors import InputError, UndecidedError
from .._base.text import printable
from .endings import (
    BAD_INPUT,
    CLOSED_PIPE,
    MEMORY_REMEDY,
    UNDECIDED,
    Stopped,
    delivered,
    fail,
    on_stop_signals,
    stopped,
    use_utf8,
)
from .progress import Display, Watcher, tell, watched_by

# One computation can stay inside FLINT for minutes, and so runs under a supervisor.
_COMPUTATIONS = ("decompose", "structure", "conditions", "verify")
_COMMANDS = (*_COMPUTATIONS, "crosscheck", "conform", "corpus")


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


def run(arguments: Sequence[str] | None = None, watcher: Watcher | None = None) -> int:
    """Standard output is held back to the end, so that a closed pipe can cost no saved file."""
    output = io.StringIO()
    try:
        status, complaint = _outcome(arguments, watcher or Display(), output)
        failure = delivered(output.getvalue(), sys.stdout)
    except (click.Abort, KeyboardInterrupt) as error:
        cause = error.__cause__ or error
        return stopped(cause.number if isinstance(cause, Stopped) else signal.SIGINT)
    if complaint:
        tell(complaint)
    elif isinstance(failure, BrokenPipeError):
        return CLOSED_PIPE
    elif failure:
        return fail("error", f"cannot write standard output: {failure.strerror}", BAD_INPUT)
    return status


def _outcome(
    arguments: Sequence[str] | None, watcher: Watcher, output: io.StringIO
) -> tuple[int, str]:
    """The exit status, and what standard error has to say about it."""
    try:
        with watched_by(watcher), redirect_stdout(output):
            return int(commands.main(arguments, "qkd-exact", standalone_mode=False) or 0), ""
    except click.ClickException as error:
        usage = io.StringIO()
        error.show(usage)
        return BAD_INPUT, usage.getvalue().rstrip()
    except InputError as error:
        return BAD_INPUT, f"error: {printable(str(error))}"
    except UndecidedError as error:
        return UNDECIDED, f"undecided: {printable(str(error))}"
    except MemoryError:
        return UNDECIDED, f"undecided: out of memory; {MEMORY_REMEDY}"


def _raise_stopped(number: int) -> None:
    raise Stopped(number)


def main() -> None:
    use_utf8()
    arguments = sys.argv[1:]
    if arguments and arguments[0] in _COMPUTATIONS:
        from .supervisor import supervise

        sys.exit(supervise(partial(run, arguments)))
    on_stop_signals(_raise_stopped)
    sys.exit(run(arguments))
