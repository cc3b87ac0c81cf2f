"""Refuse work that will not fit, because FLINT aborts the interpreter when memory runs out."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .._base.errors import UndecidedError
from .._base.precision import digits_for

_PROC, _CGROUPS = Path("/proc"), Path("/sys/fs/cgroup")
# A ball in a Python object, without its mantissa.
_BALL_BYTES = 96
# Less than this is not worth the system calls.
_TRIFLE = 2**22
# For versions 2 and 1: the folder, the limit, the usage, and the cache that can be given back.
_CGROUP_FILES = {
    "": ("", "memory.max", "memory.current", "inactive_file"),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


class NoMemoryError(UndecidedError):
    """No higher precision can help here, so no loop tries again."""


def require_memory(
    balls: float, bits: int, work: str, remedy: str = "ask for fewer digits"
) -> None:
    need = balls * (_BALL_BYTES + bits / 8)
    if need > _TRIFLE and need > (free := free_bytes()):
        raise NoMemoryError(
            f"{work} at {digits_for(bits)} digits needs about {_size(need)} of memory, and "
            f"{_size(max(free, 0))} are free; {remedy}, or allow the process more memory"
        )


def _size(count: float) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"


def free_bytes() -> float:
    """The least that the machine, the process's limits and its control groups leave."""
    return min((*_machine(), *_process_limits(), *_control_groups()), default=float("inf"))


def _counts(path: Path) -> dict[str, int]:
    """Lines of "name number", where the number may be in kB."""
    counts = {}
    with suppress(OSError):
        for words in map(str.split, path.read_text(errors="replace").splitlines()):
            if len(words) > 1 and words[1].isdecimal():
                counts[words[0].rstrip(":")] = int(words[1]) * (1024 if words[-1] == "kB" else 1)
    return counts


def _machine() -> Iterator[int]:
    counts = _counts(_PROC / "meminfo")
    if "MemAvailable" in counts:
        yield counts["MemAvailable"] + counts.get("SwapFree", 0)
        return
    with suppress(AttributeError, ValueError, OSError):
        if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
            yield pages * os.sysconf("SC_PAGE_SIZE")


def _process_limits() -> Iterator[int]:
    try:
        import resource
    except ImportError:
        return
    for kind, used in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            yield limit - _counts(_PROC / "self" / "status").get(used, 0)


def _control_groups() -> Iterator[int]:
    try:
        lines = (_PROC / "self" / "cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        controller, _, group = line.partition(":")[2].partition(":")
        if controller not in _CGROUP_FILES:
            continue
        mount, limit, usage, cache = _CGROUP_FILES[controller]
        # Each ancestor limits the group too, and in a container only the root may be visible.
        path = Path(group.lstrip("/"))
        for folder in (_CGROUPS / mount / x for x in (path, *path.parents)):
            with suppress(OSError, ValueError):
                room = int((folder / limit).read_text()) - int((folder / usage).read_text())
                yield room + _counts(folder / "memory.stat").get(cache, 0)
