"""The private paths that pickles of the first release name, and where those names live now."""

import importlib
import sys
from types import ModuleType

# A module's new home, and the names in it that went elsewhere.
_HOMES: dict[str, tuple[str, dict[str, str]]] = {
    "_model.arrays": ("_notation.arrays", {}),
    "_model.reals": ("_scalars.reals", {}),
    "_model.surds": ("_scalars.surds", {}),
    "_oracle": ("_corpus", {}),
    "_oracle.cases": ("_corpus.cases", {}),
    "_oracle.conform": ("_corpus.conform", {}),
    "_oracle.conformance": ("_corpus.conformance", {}),
    "_oracle.corpus_files": ("_corpus.corpus_files", {}),
    "_oracle.crosscheck": ("_corpus.crosscheck", {}),
    "_oracle.planting": ("_corpus.planting", {}),
    "_oracle.scores": ("_corpus.scores", {}),
    "_oracle.verdict": ("_judge.verdict", {}),
    "_oracle.verify": ("_judge.verify", {}),
    "_oracle.verify_steps": ("_judge.verify_steps", {}),
    "_solvers.fragility": ("_physics.fragility", {}),
    "_solvers.result": ("_result.decomposition", {}),
    "_solvers.storage": ("_result.storage", {}),
}


class _Forwarder(ModuleType):
    """Imports nothing until a pickle asks it for a name."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        home, elsewhere = _HOMES[self.__name__.partition(".")[2]]
        return getattr(importlib.import_module(f".{elsewhere.get(name, home)}", __package__), name)


def forward_old_paths() -> None:
    for old in _HOMES:
        name = f"{__package__}.{old}"
        sys.modules.setdefault(name, _Forwarder(name))
