"""Recognizes text in the notation of the first release, whose meaning is settled.

In it `^+` begins an exponent, a1 is the first mode whatever the modes are called, and `1/g'h` is
(1/g')*h. Newer text may read these otherwise.
"""

import re
from itertools import pairwise

from .constants import Constants
from .functions import RESERVED
from .modes import STANDARD, ModeTable
from .spelling import normalized
from .tokens import Token

_NEW_CHARACTERS = re.compile(r"[\\{}\[\]$&~`=,;|%@\u0300-\u036f]|\*\^|\^\*|\.(?:conj|adj)")
_ENDS = ("name", "number", ")", "exponent", "adjoint")
_STARTS = ("name", "number", "(", "√")
_KINDS = {*_ENDS, *_STARTS, "conjugate", "+", "-", "*", "/", "^", "**", "end"}


def is_released(
    text: str, tokens: list[Token], constants: Constants, table: ModeTable | None
) -> bool:
    if (table and table.quadratures) or _NEW_CHARACTERS.search(text):
        return False
    for token, after in pairwise(tokens):
        if token.kind not in _KINDS:
            return False
        if token.kind == "name" and token.text in RESERVED and after.kind == "(":
            continue
        if token.kind == "name" and not _is_known(normalized(token.text), constants, table):
            return False
        adjacent = token.kind in _ENDS and after.kind in _STARTS
        if adjacent and (token.kind, after.kind) != ("adjoint", "name"):
            return False
    return True


def _is_known(name: str, constants: Constants, table: ModeTable | None) -> bool:
    if name in constants.names or name in ("i", "I", "ı", "pi", "π"):
        return True
    if table is not None:
        return table.standard(name) is not None
    match = STANDARD.fullmatch(name)
    return bool(match and (match[2] or "").strip("0"))
