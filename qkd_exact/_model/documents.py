"""System files: which form a document has, and its keys."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from .._base import limits
from .._base.errors import InputError, located, quote, suggestion
from .._moved import moved_name
from .._notation.hamiltonian import loss_rows
from .._notation.scope import Scope
from .._notation.spelling import find_name
from .._notation.vocabulary import Vocabulary
from .forms import from_lambda
from .networks import joined
from .substitution import checked_overrides, declared_symbols, known_name, with_overrides
from .system import SYSTEM_FORMAT, System, data_of, vocabulary_of

# What `conform` sends: plain numbers for other programs, and the system itself under "exact".
PROBLEM_FORMAT = "qkd-exact/problem/1"
_DEEPEST_SERIES = 10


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
KEYS = {*SHARED_KEYS, "format", "names", "series"}.union(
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
    if document.get("series") is not None:
        return _series(document, values or {}, free, precision)
    keys = with_overrides(document, values or {}, free)
    return _built(keys if precision is None else keys | {"precision": precision})


def _series(
    document: Mapping[str, object],
    values: Mapping[str, object],
    free: Iterable[str],
    precision: object,
) -> System:
    keys, freed = _checked_keys(document), checked_overrides(values, free)
    for key in keys.keys() - {*SHARED_KEYS, "series"}:
        raise InputError(f"key {quote(key)} cannot be combined with series; put it into a part")
    every_name = _defined_names(keys)
    for name in (*values, *freed):
        known_name(name, every_name, "free" if name in freed else "set")
    systems = []
    for index, part in enumerate(_parts(keys)):
        with located(f"series[{index}]"):
            whole = _inheriting(part, keys)
            names = _defined_names(whole)
            own_values = {name: x for name, x in values.items() if find_name(str(name), names)}
            own_free = [name for name in freed if find_name(str(name), names)]
            systems.append(system_from_document(whole, own_values, own_free, precision))
    is_renamed = "modes" in keys or "quadratures" in keys
    with located("series"):
        system = joined(systems, cascade=True, named=not is_renamed)
    data, vocabulary = data_of(system), vocabulary_of(system)
    if is_renamed:
        scope = Scope(modes=keys.get("modes"), quadratures=keys.get("quadratures"))
        named = scope.vocabulary(data.modes)
        vocabulary = replace(vocabulary, labels=named.labels, operators=named.operators)
    if "loss" in keys:
        rows = loss_rows(keys["loss"], Scope.of(vocabulary), data.modes)
        added = from_lambda("loss", rows, 2 * data.modes)
        pairs = zip(np.split(data.loss, 2), np.split(added, 2), strict=True)
        data = data.extended(np.vstack([half for pair in pairs for half in pair]))
    name, description = (cast(str, keys.get(key, "")) for key in ("name", "description"))
    return System(data, vocabulary, name, description, system.notes, system.symbols)


def _parts(document: Mapping[str, object]) -> list[Mapping[str, object]]:
    parts = document["series"]
    if not isinstance(parts, list | tuple) or not 0 < len(parts) <= limits.MODES:
        raise InputError(f"series must be a list of 1 to {limits.MODES} systems")
    for index, part in enumerate(parts):
        if not isinstance(part, Mapping | System):
            raise InputError(f"series[{index}] must be a system's table of keys, not {quote(part)}")
    return [part.to_dict() if isinstance(part, System) else part for part in parts]


def _defined_names(document: Mapping[str, object], depth: int = 0) -> list[str]:
    """The parameters and symbols of a document and of its parts."""
    if depth > _DEEPEST_SERIES:
        raise InputError(f"series is nested past the limit of {_DEEPEST_SERIES} levels")
    names = [*_parameters(document), *declared_symbols(document.get("symbols"))]
    for part in _parts(document) if document.get("series") is not None else ():
        names += _defined_names(part, depth + 1)
    return list(dict.fromkeys(names))


def _parameters(document: Mapping[str, object]) -> dict[str, object]:
    if not isinstance(defined := document.get("parameters"), Mapping | None):
        raise InputError("parameters must map names to numbers or expressions")
    return {str(name): value for name, value in (defined or {}).items()}


def _inheriting(part: Mapping[str, object], whole: Mapping[str, object]) -> dict[str, object]:
    """A part sees the names of the whole, other than those that it defines itself."""
    parameters, symbols = _parameters(part), declared_symbols(part.get("symbols"))
    own = [*parameters, *symbols]
    outer = _parameters(whole), declared_symbols(whole.get("symbols"))
    values, domains = ({k: x for k, x in table.items() if not find_name(k, own)} for table in outer)
    shared = {key: whole.get(key) for key in ("hbar", "precision")}
    return {**shared, **part, "parameters": values | parameters, "symbols": domains | symbols}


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
            hint = suggestion(key, known) if isinstance(key, str) else ""
            hint = hint or f"; the keys are {', '.join(known)}"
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
            f"A, B and C, the doubled-up matrices, or a series{_misplaced(keys)}"
        )
    return found[0], FORMS[found[0]]


def _misplaced(keys: Mapping[str, object]) -> str:
    parameters = keys.get("parameters")
    marks = {"hamiltonian", "coupling", "H", "series"}
    if isinstance(parameters, Mapping) and marks & parameters.keys():
        return "; in TOML, keys below [parameters] belong to it, so put that table last"
    return ""


def __getattr__(name: str) -> object:
    # Pickles of the first release name `load` here.
    return moved_name(__name__, name)
