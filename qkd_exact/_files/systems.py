"""Systems from files."""

from collections.abc import Iterable, Mapping
from functools import partial

from .._base.errors import InputError, located, quote, suggestion
from .._base.files import FilePath
from .._base.public import public
from .._model.documents import KEYS, system_from_document
from .._model.system import System, with_notes
from .._notation.scope import Scope
from .choosing import listed, system_in
from .decoding import read_document
from .workspace import Workspace

_MATRICES = (*"HABCDS", "Lambda", "Omega_minus", "Omega_plus", "C_minus", "C_plus", "loss")


@public()
def load(
    source: FilePath | Mapping[str, object],
    parameters: Mapping[str, object] | None = None,
    *,
    free: Iterable[str] = (),
    precision: int | None = None,
) -> System:
    """Read a system from a JSON, TOML, .npz, .mat or Octave file, or from a dictionary.

    `parameters` gives values to parameters or symbols that the file defines, and `free` turns
    parameters into real symbols. `precision` overrides that key. The path "-" is standard input.
    """
    if isinstance(source, Mapping):
        return system_from_document(source, parameters, free, precision)
    build = partial(system_from_document, values=parameters, free=free, precision=precision)
    with located(_place(source)):
        document = read_document(source)
        return system_in(document, build) if isinstance(document, Workspace) else build(document)


def load_with_matrices(
    path: FilePath | None,
    matrices: Mapping[str, FilePath],
    parameters: Mapping[str, object] | None = None,
    *,
    free: Iterable[str] = (),
    precision: int | None = None,
) -> System:
    """A system with a file for each of `matrices`, and with the other keys from `path`."""
    from .matrix_files import read_matrix_file

    if path is not None and not matrices:
        return load(path, parameters, free=free, precision=precision)
    for key in matrices:
        if key not in _MATRICES:
            hint = suggestion(key, _MATRICES) or f"; the matrices are {', '.join(_MATRICES)}"
            raise InputError(f"there is no matrix {quote(key)}{hint}")
    if [path, *matrices.values()].count("-") > 1:
        raise InputError("only one file can come from standard input")
    keys, notes = ({}, []) if path is None else _other_keys(path)
    scope = Scope(keys.get("parameters"), hbar=keys.get("hbar"), symbols=keys.get("symbols"))
    is_number = partial(_is_number, scope)
    declared = keys.get("modes")
    orders = [list(map(str, declared))] if isinstance(declared, list) else []
    for key, source in matrices.items():
        with located(_place(source)):
            matrix, skipped, ordering, modes = read_matrix_file(source, key, is_number)
            if ordering and keys.setdefault("ordering", ordering) != ordering:
                raise InputError(f"its header is in {ordering} order, and the system is not")
            _check_order(list(modes), orders)
        orders.append(list(modes))
        keys[key] = matrix
        notes += [f"The file of {key} was read with {' and '.join(skipped)}."] * bool(skipped)
    try:
        return with_notes(system_from_document(keys, parameters, free, precision), notes)
    except InputError as error:
        raise InputError(". ".join([str(error), *(note[:-1] for note in notes)])) from None


def _check_order(modes: list[str], others: list[list[str]]) -> None:
    """Columns are read by their places, so a header that tells of other places is refused."""
    from .tables import is_reordering

    numbered = [] if modes in others else [[str(k + 1) for k in range(len(modes))]]
    for other in (*others, *numbered):
        if is_reordering(modes, other):
            raise InputError(
                f"its header has the modes in the order {quote(', '.join(modes))}, and the system "
                f"has {quote(', '.join(other))}; give every matrix in the order of the key modes"
            )


def _other_keys(path: FilePath) -> tuple[dict[str, object], list[str]]:
    with located(_place(path)):
        document = read_document(path)
        rest = [key for key in document if key not in KEYS and isinstance(document, Workspace)]
        keys = {key: document[key] for key in document if key not in rest}
    return keys, [f"Set aside the variables {listed(rest)}."] * bool(rest)


def _is_number(scope: Scope, text: str) -> bool:
    try:
        scope.number(text)
    except InputError:
        return False
    return True


def _place(source: FilePath) -> str:
    return "standard input" if source == "-" else str(source)
