"""System files: which form a document has, and its keys."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .._base.errors import InputError, quote, suggestion
from .._moved import moved_name
from .._notation.spelling import normalized
from .system import SYSTEM_FORMAT, System

# What `conform` sends: plain numbers for other programs, and the system itself under "exact".
PROBLEM_FORMAT = "qkd-exact/problem/1"


class _Form(NamedTuple):
    build: Callable[..., System]
    marks: tuple[str, ...]
    required: tuple[str, ...]
    optional: tuple[str, ...]


_FORMS = {
    "operator": _Form(
        System.from_operators, ("hamiltonian", "coupling"), ("hamiltonian", "coupling"), ("S",)
    ),
    "matrix": _Form(
        System.from_matrices, ("H", "Lambda"), ("H",), ("C", "D", "S", "ordering", "precision")
    ),
    "state-space": _Form(
        System.from_state_space, ("A", "B"), ("A", "B", "C"), ("D", "ordering", "representation")
    ),
    "doubled-up": _Form(
        System.from_doubled_up, ("Omega_minus", "Omega_plus", "C_minus", "C_plus"), (), ("S",)
    ),
}
_COMMON = ("name", "description", "parameters", "modes")
_KEYS = {*_COMMON, "format"}.union(*(f.marks + f.required + f.optional for f in _FORMS.values()))


def system_from_document(
    document: Mapping[str, Any], overrides: Mapping[str, Any] | None
) -> System:
    declared = document.get("format", SYSTEM_FORMAT)
    declared = declared.strip() if isinstance(declared, str) else quote(declared)
    if declared == PROBLEM_FORMAT and isinstance(document.get("exact"), Mapping):
        return system_from_document(document["exact"], overrides)
    if declared != SYSTEM_FORMAT:
        raise InputError(f"format is {quote(declared)}, but a system has {quote(SYSTEM_FORMAT)}")
    for key in document:
        if key not in _KEYS:
            hint = (
                suggestion(str(key), sorted(_KEYS)) or f"; the keys are {', '.join(sorted(_KEYS))}"
            )
            raise InputError(f"unknown key {quote(key)}{hint}")
    keys = {key: x for key, x in document.items() if key != "format" and x is not None}
    name, form = _form_of(keys)
    if "ordering" not in form.optional and str(keys.get("ordering")) in ("xxpp", "xpxp"):
        del keys["ordering"]  # These forms have no quadrature matrix to order.
    for key in keys:
        if key not in (*_COMMON, *form.marks, *form.required, *form.optional):
            raise InputError(f"key {quote(key)} does not belong to the {name} form")
    for key in form.required:
        if key not in keys:
            raise InputError(f"key {quote(key)} is missing from the {name} form{_misplaced(keys)}")
    if overrides:
        keys["parameters"] = _overridden(keys.get("parameters", {}), overrides)
    return form.build(**keys)


def _form_of(keys: Mapping[str, Any]) -> tuple[str, _Form]:
    marks = {name: [key for key in form.marks if key in keys] for name, form in _FORMS.items()}
    found = [name for name in marks if marks[name]]
    if len(found) > 1:
        mixed = " and ".join(f"{quote(marks[name][0])} ({name} form)" for name in found)
        raise InputError(f"the keys {mixed} cannot be combined; give one form")
    if not found:
        raise InputError(
            "no system found: give hamiltonian and coupling, H with Lambda or C, "
            f"A, B and C, or the doubled-up matrices{_misplaced(keys)}"
        )
    return found[0], _FORMS[found[0]]


def _misplaced(keys: Mapping[str, Any]) -> str:
    parameters = keys.get("parameters")
    if isinstance(parameters, Mapping) and {"hamiltonian", "coupling", "H"} & parameters.keys():
        return "; in TOML, keys below [parameters] belong to it, so put that table last"
    return ""


def _overridden(defined: Any, overrides: Mapping[str, Any]) -> Any:
    if not isinstance(defined, Mapping):
        return defined
    spelling = {normalized(str(key)): key for key in defined}
    merged = dict(defined)
    for key, value in overrides.items():
        if (name := normalized(str(key))) not in spelling:
            raise InputError(
                f"there is no parameter {quote(key)} to set{suggestion(name, spelling)}"
            )
        merged[spelling[name]] = value
    return merged


def __getattr__(name: str) -> object:
    # Pickles of the first release name `load` here.
    return moved_name(__name__, name)
