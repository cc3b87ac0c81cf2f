"""Files that a command writes: checked before the work, and saved before anything is printed."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .._base import limits
from .._base.errors import InputError
from .._base.files import check_writable
from .progress import stage, watcher


def check_outputs(outputs: dict[str, str | None], inputs: Iterable[str], kind: str) -> None:
    """`outputs` has the path for each flag; none may be one of `inputs`, files of that `kind`."""
    flags: dict[str, str] = {}
    for flag, path in outputs.items():
        if path is None:
            continue
        watcher().will_write(path)
        check_writable(path)
        if os.path.exists(path) and not os.path.isfile(path):
            continue
        if (other := flags.setdefault(os.path.realpath(path), flag)) != flag:
            raise InputError(f"{other} and {flag} name the same file")
        if os.path.exists(path) and any(_is_input(path, source) for source in inputs):
            raise InputError(f"{flag} would overwrite the {kind} file")


def _is_input(path: str, source: str) -> bool:
    with suppress(OSError, ValueError):
        if source != "-":
            return os.path.samefile(path, source)
        # A pipe does not say where its bytes come from, so they are compared, and put back.
        content = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        sys.stdin = io.TextIOWrapper(io.BytesIO(content))
        return 0 < len(content) == os.path.getsize(path) and content == Path(path).read_bytes()
    return False


@contextmanager
def saved_first(*saves: tuple[str | None, Callable[[str], object]]) -> Iterator[None]:
    """Save to each path that is given. A failure is raised after the block has printed the work."""
    failures = []
    for path, save in saves:
        if path is not None:
            stage("saving")
            try:
                save(path)
            except InputError as error:
                failures.append(str(error))
    yield
    if failures:
        raise InputError("; ".join(failures))
