"""The private paths that pickles of the first release name, and where those names live now."""

import importlib
import sys
from types import ModuleType

_MODULES = {
    "_model.arrays": "_scalars.matrices",
    "_model.reals": "_scalars.reals",
    "_model.surds": "_scalars.surds",
    "_oracle": "_corpus",
    "_oracle.cases": "_corpus.cases",
    "_oracle.conform": "_corpus.conform",
    "_oracle.conformance": "_corpus.conformance",
    "_oracle.corpus_files": "_corpus.corpus_files",
    "_oracle.crosscheck": "_corpus.crosscheck",
    "_oracle.planting": "_corpus.planting",
    "_oracle.scores": "_corpus.scores",
    "_oracle.verdict": "_judge.verdict",
    "_oracle.verify": "_judge.verify",
    "_oracle.verify_steps": "_judge.verify_steps",
    "_solvers.float64": "_result.decompose",
    "_solvers.reference": "_result.decompose",
    "_solvers.fragility": "_physics.fragility",
    "_solvers.result": "_result.decomposition",
    "_solvers.storage": "_result.decomposition",
}
# Names that left a module which still exists, or did not go with the rest of theirs.
_NAMES = {("_model.documents", "load"): "_files.systems"}


def moved_name(module: str, name: str) -> object:
    old = module.partition(".")[2]
    home = _NAMES.get((old, name), _MODULES.get(old))
    if home is None or name.startswith("__"):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{home}", __package__), name)


class _Forwarder(ModuleType):
    """Imports nothing until a pickle asks it for a name."""

    def __getattr__(self, name: str) -> object:
        return moved_name(self.__name__, name)


def forward_old_paths() -> None:
    for old in _MODULES:
        name = f"{__package__}.{old}"
        sys.modules.setdefault(name, _Forwarder(name))
