"""System files: which form a document has, and its keys."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from .._base.errors import InputError, located, quote, suggestion
from .._moved import moved_name
from .._notation.vocabulary import Vocabulary
from .substitution import with_overrides
from .system import SYSTEM_FORMAT, System, data_of, vocabulary_of

# What `conform` sends: plain numbers for other programs, and the system itself under "exact".
PROBLEM_FORMAT = "qkd-exact/problem/1"


class _Form(NamedTuple):
    build: Callable[..., System]
    marks: tuple[str, ...]
    required: tuple[str, ...]
    optional: tuple[str, ...]


FORMS = {
    "operator": _Form(
        System.from_operators, ("hamiltonian", "coupling"), ("hamiltonian", "coupling"), ("S",)
    ),
    "matrix": _Form(System.from_matrices, ("H", "Lambda"), ("H",), ("C", "D", "S", "ordering")),
    "state-space": _Form(
        System.from_state_space, ("A", "B"), ("A", "B", "C"), ("D", "ordering", "representation")
    ),
    "doubled-up": _Form(
        System.from_doubled_up, ("Omega_minus", "Omega_plus", "C_minus", "C_plus"), (), ("S",)
    ),
}
SHARED_KEYS = (
    *("name", "description", "parameters", "symbols", "modes", "quadratures"),
    *("hbar", "loss", "precision"),
)
# `names` is what `to_dict` keeps of the user's own names for the operators.
KEYS = {*SHARED_KEYS, "format", "names"}.union(
    *(form.marks + form.required + form.optional for form in FORMS.values())
)


def system_from_document(
    document: Mapping[str, object],
    values: Mapping[str, object] | None = None,
    free: Iterable[str] = (),
    precision: object = None,
) -> System:
    """`values` sets parameters and symbols, and `free` turns parameters into symbols."""
    declared = document.get("format", SYSTEM_FORMAT)
    declared = declared.strip() if isinstance(declared, str) else quote(declared)
    if declared == PROBLEM_FORMAT and isinstance(inner := document.get("exact"), Mapping):
        return system_from_document(inner, values, free, precision)
    keys = with_overrides(document, values or {}, free)
    return _built(keys if precision is None else keys | {"precision": precision})


def _built(document: Mapping[str, object]) -> System:
    keys = _checked_keys(document)
    name, form = _form_of(keys)
    names = keys.pop("names", None)
    if "ordering" not in form.optional and str(keys.get("ordering")) in ("xxpp", "xpxp"):
        del keys["ordering"]  # These forms have no quadrature matrix to order.
    for key in keys:
        if key not in (*SHARED_KEYS, *form.marks, *form.required, *form.optional):
            raise InputError(f"key {quote(key)} does not belong to the {name} form")
    for key in form.required:
        if key not in keys:
            raise InputError(f"key {quote(key)} is missing from the {name} form{_misplaced(keys)}")
    system = form.build(**keys)
    return system if names is None else _renamed(system, names)


def _checked_keys(document: Mapping[str, object]) -> dict[str, object]:
    declared = document.get("format", SYSTEM_FORMAT)
    declared = declared.strip() if isinstance(declared, str) else quote(declared)
    if declared != SYSTEM_FORMAT:
        raise InputError(f"format is {quote(declared)}, but a system has {quote(SYSTEM_FORMAT)}")
    for key in document:
        if key not in KEYS:
            known = sorted(KEYS - {"names"})
            hint = suggestion(str(key), known) or f"; the keys are {', '.join(known)}"
            raise InputError(f"unknown key {quote(key)}{hint}")
    return {key: x for key, x in document.items() if key != "format" and x is not None}


def _renamed(system: System, names: object) -> System:
    with located("names"):
        stored = Vocabulary.restored(system.mode_names, names)
    parameters = vocabulary_of(system).parameters
    vocabulary = Vocabulary(stored.labels, stored.operators, parameters, stored.hbar)
    words = system.name, system.description, system.notes, system.symbols
    return System(data_of(system), vocabulary, *words)


def _form_of(keys: Mapping[str, object]) -> tuple[str, _Form]:
    marks = {name: [key for key in form.marks if key in keys] for name, form in FORMS.items()}
    found = [name for name in marks if marks[name]]
    if len(found) > 1:
        mixed = " and ".join(f"{quote(marks[name][0])} ({name} form)" for name in found)
        raise InputError(f"the keys {mixed} cannot be combined; give one form")
    if not found:
        raise InputError(
            "no system found: give hamiltonian and coupling, H with Lambda or C, "
            f"A, B and C, or the doubled-up matrices{_misplaced(keys)}"
        )
    return found[0], FORMS[found[0]]


def _misplaced(keys: Mapping[str, object]) -> str:
    parameters = keys.get("parameters")
    if isinstance(parameters, Mapping) and {"hamiltonian", "coupling", "H"} & parameters.keys():
        return "; in TOML, keys below [parameters] belong to it, so put that table last"
    return ""


def __getattr__(name: str) -> object:
    # Pickles of the first release name `load` here.
    return moved_name(__name__, name)
