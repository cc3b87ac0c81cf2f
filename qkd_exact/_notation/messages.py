"""Errors that point at what the user typed, and guess at its true cause."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from .._base import limits
from .._base.errors import InputError, quote, suggestion
from .constants import Constants
from .functions import SPELLINGS
from .modes import ModeTable
from .spelling import key_of, operator_parts, stem_and_suffix
from .tokens import PlacedError

# What is left of \frac, \beta or \right where a string took the backslash for an escape.
_EATEN = re.compile(
    r"\a(?:lpha|pprox|st)|\x08(?:eta|ar|ig|egin)|\frac|\t(?:heta|au|imes|ext|ilde|frac|anh?)\b"
    r"|\r(?:ight|ho|m)\b|\v(?:ar)|\nu\b"
)
_ESCAPES = str.maketrans("\a\b\f\t\r\v\n", "abftrvn")
_UNITS = re.compile(r"[kMGT]?Hz|rad|[mkμn]?eV|[kμn]g|[cmμn]m|[mμn]s")
_FOCK_SPACE = ("destroy", "create", "tensor", "qeye", "num", "position", "momentum")


def at_place(text: object, start: int, end: int) -> str:
    """The words that lead a message about a part of `text`; none for a SymPy expression."""
    if not isinstance(text, str) or not (part := text[start:end].strip()):
        return ""
    return f"at position {start + 1}, {quote(part)}: "


@contextmanager
def pointing(place: str, text: object) -> Iterator[None]:
    """Turn any fault in `text` into a plain InputError that says where it is."""
    lead = f"{place}: " if place else ""
    try:
        yield
    except InputError as error:
        if isinstance(error, PlacedError):
            lead += at_place(text, error.start, error.end)
        message = f"{lead}{error}"
        if isinstance(text, str) and (eaten := _EATEN.search(text)):
            command = "\\" + eaten[0].translate(_ESCAPES)
            message += (
                f". The backslash of {command} was taken for an escape: use a raw string in "
                "Python, single quotes in TOML, or two backslashes in JSON"
            )
        raise InputError(message) from None
    except RecursionError:
        raise InputError(f"{lead}nesting is past the limit of {limits.NESTING} levels") from None


def undefined(name: str, called: bool, constants: Constants, table: ModeTable | None) -> str:
    """Why `name` has no value. `table` holds the declared modes, if there are any."""
    key, lead = key_of(name), f"{quote(name)} is undefined"
    stem, suffix = stem_and_suffix(key)
    if name in _FOCK_SPACE and called:
        return f"{quote(name)} is not a function; write each mode by a name, such as a or b"
    if called and len(name) > 2 and (near := suggestion(name, reversed(SPELLINGS))):
        return f"{quote(name)} is not a function{suggestion(name, constants.names) or near}"
    if _UNITS.fullmatch(name):
        return f"{lead}; leave units out, or define it under parameters, as MHz = 1e6"
    if suffix.isdigit() and stem in constants.families and not operator_parts(key):
        members = constants.families[stem]
        return f"{lead}; there are {len(members)} such, from {members[0]} to {members[-1]}"
    if suffix.isdigit() and stem in constants:
        return f"{lead}; {quote(stem)} is one number, and not a list"
    if table is not None and (missing := table.missing(name)):
        return missing
    if (parts := operator_parts(key)) and parts.letter not in "abcd":
        if suffix and not suffix.strip("0") and parts.letter in "qp":
            return f"{lead}: modes are numbered from 1"
        return f"{lead}; define it under parameters, or with its partner under quadratures"
    known = [*constants.names, *(table.own if table else ())]
    by_key = {key_of(other): other for other in known}
    if len(key) > 1 and (near := suggestion(name, known) or suggestion(key, by_key)):
        return lead + near
    return f"{lead}; define it under parameters" + ", or list it under modes" * (not table)
