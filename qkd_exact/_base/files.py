"""Writing files so that a reader never sees half of one."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError, quote

FilePath = str | os.PathLike[str]


@contextmanager
def writing(path: FilePath) -> Iterator[None]:
    """Turn a failure of the file system into an InputError that names `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from error


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Replace `path` in one step; after a failure or Ctrl-C the old file is untouched."""
    data = content.encode() if isinstance(content, str) else content
    with writing(path):
        mode = _writable_mode(path)
        if mode is not None and not stat.S_ISREG(mode):
            # A pipe or a device must be written to, not replaced.
            Path(path).write_bytes(data)
            return
        with _partial_file(path, data) as partial:
            if mode is not None:
                partial.chmod(mode)
            partial.replace(os.path.realpath(path))


def check_writable(path: FilePath) -> None:
    """Refuse a path that `write_atomically` would, by a trial that leaves nothing behind."""
    with writing(path):
        mode = _writable_mode(path)
        if mode is None or stat.S_ISREG(mode):
            with _partial_file(path, b"\n"):
                pass


def make_folder(path: FilePath) -> None:
    with writing(path):
        _check_name(path)
        Path(path).mkdir(parents=True, exist_ok=True)


def remove_partial_files(path: FilePath, process: int) -> None:
    """Clean up after a process that was killed while it wrote `path`."""
    with suppress(OSError):
        for partial in _folder_of(path).glob(f".{process}-*.partial"):
            partial.unlink()


def _folder_of(path: FilePath) -> Path:
    return Path(os.path.realpath(path)).parent


def _check_name(path: FilePath) -> None:
    if "\0" in os.fspath(path):
        raise OSError(errno.EINVAL, "its name has a null character")


def _writable_mode(path: FilePath) -> int | None:
    """The mode of what stands at `path`, or None if nothing does."""
    _check_name(path)
    if not os.path.basename(path) or os.path.isdir(path):
        raise OSError(errno.EISDIR, "it is a folder")
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        if not _folder_of(path).is_dir():
            raise OSError(errno.ENOENT, "its folder does not exist") from None
        return None
    # Renaming onto a file ignores its permissions, and so does the superuser.
    if not mode & 0o222 or not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    return mode


@contextmanager
def _partial_file(path: FilePath, data: bytes) -> Iterator[Path]:
    partial = _folder_of(path) / f".{os.getpid()}-{os.urandom(8).hex()}.partial"
    try:
        with partial.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        yield partial
    finally:
        with suppress(OSError):
            partial.unlink()


def checked_suffix(path: FilePath, known: tuple[str, ...]) -> str:
    if (suffix := Path(path).suffix.lower()) not in known:
        raise InputError(f"{quote(str(path))} must end in one of {', '.join(known)}")
    return suffix
