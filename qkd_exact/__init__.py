"""The quantum Kalman decomposition, certified at any precision."""

import importlib
from typing import TYPE_CHECKING

from ._base.errors import InputError, NoOrthogonalError, UndecidedError
from ._base.public import public as _public
from ._moved import forward_old_paths as _forward_old_paths

if TYPE_CHECKING:
    from ._base.layout import Dimensions
    from ._base.records import Certificate, RankDecision
    from ._conditions.api import conditions
    from ._files.systems import load
    from ._judge.verdict import Verdict
    from ._judge.verify import verify, verify_answer
    from ._judge.verify_steps import verify_gramian, verify_subspace
    from ._model.networks import concatenate, feedback, series
    from ._model.system import System
    from ._result.decompose import decompose, decompose_float64, structure
    from ._result.decomposition import Decomposition, load_result

__version__ = "0.1.0"
__all__ = [
    "Certificate",
    "Decomposition",
    "Dimensions",
    "InputError",
    "NoOrthogonalError",
    "RankDecision",
    "System",
    "UndecidedError",
    "Verdict",
    "concatenate",
    "conditions",
    "decompose",
    "decompose_float64",
    "feedback",
    "load",
    "load_result",
    "series",
    "structure",
    "verify",
    "verify_answer",
    "verify_gramian",
    "verify_subspace",
]

# Names are imported on first use, so that a command pays only for what it runs.
_HOMES = {
    "Certificate": "_base.records",
    "Decomposition": "_result.decomposition",
    "Dimensions": "_base.layout",
    "RankDecision": "_base.records",
    "System": "_model.system",
    "Verdict": "_judge.verdict",
    "concatenate": "_model.networks",
    "conditions": "_conditions.api",
    "decompose": "_result.decompose",
    "decompose_float64": "_result.decompose",
    "feedback": "_model.networks",
    "load": "_files.systems",
    "load_result": "_result.decomposition",
    "series": "_model.networks",
    "structure": "_result.decompose",
    "verify": "_judge.verify",
    "verify_answer": "_judge.verify",
    "verify_gramian": "_judge.verify_steps",
    "verify_subspace": "_judge.verify_steps",
}
_MODULES = ("corpus", "generators", "records", "steps", "testing")

_forward_old_paths()

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return importlib.import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = importlib.import_module(f".{_HOMES[name]}", __name__)
        globals()[name] = _public()(getattr(home, name))
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, *_MODULES, "__version__"]
