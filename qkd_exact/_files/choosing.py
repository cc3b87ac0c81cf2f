"""Finding the system among the variables of a workspace."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError, located, quote
from .._base.text import printable
from .._model.documents import FORMS, KEYS, SHARED_KEYS
from .._model.realizability import UnrealizableError
from .._model.system import System, data_of, frame_of, with_notes
from .workspace import TEXT_KEYS, Unusable, Workspace

Build = Callable[[Mapping[str, object]], System]

# The variables that make a system, and those that go with them; the more direct come first.
_SYSTEMS = (
    (("series",), ()),
    (("hamiltonian", "coupling"), ("S",)),
    (("H", "C"), ("D", "ordering")),
    (("H", "Lambda"), ("S", "ordering")),
    ((), (*FORMS["doubled-up"].marks, "S")),
    (("A", "B", "C"), ("D", "ordering", "representation")),
)
# Scripts use these names for other ends, and a wrong guess would change the answer.
_OFTEN_OTHER = ("hbar", "precision")
_MAY_BE_OTHER = ("D", "S", "loss", "modes", "parameters", "symbols", "quadratures", *TEXT_KEYS)
_LISTED = 20
_AGREEMENT = 1e-9


class _Choice(NamedTuple):
    system: System
    keys: list[str]


def system_in(workspace: Workspace, build: Build) -> System:
    if _candidates(workspace) or "format" in workspace:
        return _chosen(workspace, build, "", [])
    homes = _structs(workspace, "")
    if len(found := [path for path, x in homes.items() if _candidates(x)]) > 1:
        raise InputError(
            f"the structs {listed(found)} each hold a system; save one of them, "
            f"as with save('-v7', 'system.mat', '-struct', '{printable(found[0])}')"
        )
    if found:
        others = [name for name in workspace if name != found[0].partition(".")[0]]
        with located(printable(found[0])):
            return _chosen(homes[found[0]], build, found[0], others)
    for path, struct in ({"": workspace} | homes).items():
        for name, value in struct.compounds().items():
            if isinstance(value, Unusable) and (value.is_model or len(struct) == 1):
                raise value.error(f"{path}.{name}".lstrip("."))
    if workspace and workspace.keys() <= KEYS:
        return build(workspace)
    naming = "; name them, as in np.savez(file, H=H, C=C)" if "arr_0" in workspace else ""
    raise InputError(
        f"no system among its variables ({listed(list(workspace)) or 'none'}): it needs H with "
        f"Lambda or C; A, B and C; Omega_minus and C_minus; or hamiltonian and coupling{naming}"
    )


def _structs(workspace: Workspace, prefix: str) -> dict[str, Workspace]:
    found: dict[str, Workspace] = {}
    for name, value in workspace.compounds().items():
        if isinstance(value, Workspace):
            found |= {prefix + name: value} | _structs(value, f"{prefix}{name}.")
    return found


def _candidates(workspace: Workspace) -> list[list[str]]:
    return [
        [*required, *(key for key in optional if key in workspace)]
        for required, optional in _SYSTEMS
        if all(key in workspace for key in required)
        and (required or any(key in workspace for key in FORMS["doubled-up"].marks))
    ]


def _chosen(workspace: Workspace, build: Build, struct: str, others: list[str]) -> System:
    if not (candidates := _candidates(workspace)):
        return build({"format": workspace["format"]})
    choices, errors = [], []
    for own in candidates:
        try:
            choices.append(_built(workspace, own, build))
        except InputError as error:
            errors.append((own, error))
    if not choices:
        # A variable that only shares a name fails early, so a missed condition is the likelier.
        raise min((x for _, x in errors), key=lambda x: not isinstance(x, UnrealizableError))
    for other in choices[1:]:
        if not _agree(choices[0].system, other.system):
            first, second = (listed(x.keys) for x in (choices[0], other))
            raise InputError(f"it holds two different systems, {first} and {second}; save only one")
    system, keys = max(choices, key=lambda x: "D" in x.keys or "S" in x.keys)
    unused = [name for name in workspace if name not in keys]
    rest = [f"{struct}.{name}".lstrip(".") for name in unused] + others
    source = f" from the struct {printable(struct)}" if struct else ""
    aside = f", and set aside {listed(rest)}" if rest else ""
    notes = [f"Read {listed(keys)}{source}{aside}."] if rest or struct else []
    notes += [f"{listed(own)} make no system: {error}." for own, error in errors]
    notes += [
        f"The variable {key} was not applied; it counts only where a file has no others."
        for key in _OFTEN_OTHER
        if key in unused
    ]
    return with_notes(system, notes)


def _built(workspace: Workspace, own: list[str], build: Build) -> _Choice:
    keys = own + [key for key in (*SHARED_KEYS, "format") if key in workspace]
    if set(workspace) - {"ordering"} <= set(keys):
        return _attempt(workspace, list(workspace), build)
    keys = [key for key in keys if key not in _OFTEN_OTHER and not _is_foreign(workspace, key)]
    try:
        return _attempt(workspace, keys, build)
    except UnrealizableError:
        raise
    except InputError as error:
        # Among other variables, a D of another shape is an eigenvalue matrix or the like.
        doubtful = [key for key in keys if key in _MAY_BE_OTHER and key not in TEXT_KEYS]
        with suppress(InputError):
            kept = [key for key in keys if key not in doubtful]
            choice = _attempt(workspace, kept, build)
            for key in doubtful:
                with suppress(InputError):
                    choice = _attempt(workspace, [*choice.keys, key], build)
            return choice
        raise error


def _is_foreign(workspace: Workspace, key: str) -> bool:
    """Whether a variable only shares its name with one of our keys."""
    if key not in TEXT_KEYS or key == "hamiltonian":
        return False
    value = workspace.raw(key)
    is_text = isinstance(value, np.ndarray) and value.dtype.kind == "U" and value.size == 1
    return not is_text or (key == "format" and "qkd-exact" not in str(value))


def _attempt(workspace: Workspace, keys: list[str], build: Build) -> _Choice:
    document = {key: workspace[key] for key in keys}
    try:
        return _Choice(build(document), keys)
    except InputError as error:
        for key, value in document.items():
            is_text = isinstance(value, np.ndarray) and value.dtype.kind == "U" and value.ndim == 1
            if is_text and workspace.file_kind != ".npz" and str(error).startswith(key):
                remedy = "save it as numbers, with {0} = str2num({0}), or as a cell array of texts"
                raise Unusable("a char matrix", remedy).error(key) from None
        raise


def _agree(first: System, second: System) -> bool:
    """Whether two forms give the same H and C, to their rounding."""
    if first.symbols or second.symbols or first.channels != second.channels:
        return False
    if first.modes != second.modes:
        return False
    frame = frame_of(first)
    with np.errstate(all="ignore"):
        (H, C), (other_h, other_c) = (
            (frame.hamiltonian(x.H), frame.output(x.C))
            for x in (data_of(first).floats, data_of(second).floats)
        )
        bits = min(x.precision or data_of(x).printed_bits or 53 for x in (first, second))
        allowed = max(_AGREEMENT, 2.0 ** (6 - bits))
        size = np.abs(C).max(initial=0)
        scale = np.abs(H).max(initial=0) + size**2
        return bool(
            np.abs(H - other_h).max(initial=0) <= allowed * scale
            and np.abs(C - other_c).max(initial=0) <= allowed * size
        )


def listed(names: list[str]) -> str:
    shown = [name if name.replace(".", "_").isidentifier() else quote(name) for name in names]
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(name[:64] for name in shown[:_LISTED]) + more
