"""The types of the values that results and verdicts hold, for annotations and for pickles."""

import importlib

from ._base.public import RECORDS as _RECORDS

# Between them, these import every module that defines a record.
_ENTRIES = ("_result.decompose", "_judge.verify", "_conditions.api")


def __getattr__(name: str) -> object:
    for entry in () if name.startswith("__") else _ENTRIES:
        if name not in _RECORDS:
            importlib.import_module(f".{entry}", __package__)
    if name not in _RECORDS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _RECORDS[name]
