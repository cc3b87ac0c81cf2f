"""Notes on primes, daggers and fonts that their writer may have meant otherwise."""

import re
from collections.abc import Sequence
from itertools import pairwise

from .._scalars.complexes import UNIT
from .constants import Constants
from .inference import listing
from .spelling import key_of
from .tokens import Token

_STYLE = re.compile(r"(?<=\\)(?:hat|mathcal|mathscr|mathbf|bm|boldsymbol)|var(?=[a-z]{3})")


def notes_on_marks(texts: Sequence[tuple[object, list[Token]]], constants: Constants) -> list[str]:
    idle: list[str] = []
    primed: list[str] = []
    merged: list[str] = []
    for text, tokens in texts:
        marked = [
            (token.text, mark.text[-1])
            for token, mark in pairwise(tokens)
            if token.kind == "name" and mark.kind == "adjoint" and mark.text[-1] in "†'"
        ]
        has_dagger = any(mark == "†" for _, mark in marked)
        for name, mark in dict.fromkeys(marked):
            if name in constants and not (constants.find(name) or UNIT).im:
                idle.append(name + mark)
            elif has_dagger and mark == "'":
                primed.append(name + mark)
        if isinstance(text, str) and _STYLE.search(text):
            merged += _merged(text, tokens, constants)
    notes = {
        "A dagger or prime on a real number changes nothing: %s. "
        "Was a mode, or another parameter, meant?": idle,
        "Read a prime as a dagger in %s.": primed,
        "Read as one name, though it stands in two styles: %s.": merged,
    }
    return [note % listing(list(dict.fromkeys(names))) for note, names in notes.items() if names]


def _merged(text: str, tokens: list[Token], constants: Constants) -> list[str]:
    r"""Papers use \mathcal{G} beside G, and \varphi beside \phi, for different things."""
    styles: dict[str, set[tuple[str, ...]]] = {}
    for token in tokens:
        if token.kind == "name" and (token.text in constants or len(token.text) < 4):
            name = constants.defined(token.text) or key_of(token.text)
            styles.setdefault(name, set()).add(tuple(_STYLE.findall(text[token.start : token.end])))
    return [name for name, found in styles.items() if len(found) > 1]
