"""Text, cut into tokens that know their place in what the user typed."""

import re
from collections.abc import Container, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from .._base import limits
from .._base.errors import InputError, quote
from .markup import BREAK, Cleaned
from .spelling import SUPERSCRIPTS, normalized, plain_name

WORD = rf"[^\W\d{SUPERSCRIPTS}][^\W{SUPERSCRIPTS}]*"
CLOSING = {"(": ")", "[": "]", "{": "}"}

_TOKEN = re.compile(
    rf"""(?P<conjugate>[hH]{BREAK}?\.[\s{BREAK}]?[cC]\b{BREAK}?\.?|c\.\s?c\.
        | \(\s?[hHc]\.\s?[cC]\.?\s?\) | \{{\s?[hHc]\.\s?[cC]\.?\s?\}})
    | (?P<adjoint>\^?†|'|\^\*|\^\+(?![0-9.])|\.(?:dag|adjoint|conj|conjugate)\(\s*\)
        | \^(?:dagger\b|dag\b(?!\s*\()|\{{dag(?:ger)?\}}))
    | (?P<number>(?:[0-9]+(?:_[0-9]{{3}}(?![0-9]))*(?:\.(?!\.(?!dag))[0-9]*)?|\.[0-9]+)
        (?:`+[0-9.]*)?(?:(?:[eE]|\*\^)[+-]?[0-9]+)?(?:[ij]\b)?)
    | (?P<exponent>⁻?[{SUPERSCRIPTS}]+)
    | (?P<sum>∑_?|(?:sum|Σ)_(?=\{{)|Sigma_(?=\{{\w{{1,9}}\s?=))
    | (?:np|numpy|math|cmath|sp|sympy|scipy|qt|qutip)\.(?=[A-Za-z])(?!dag\(\s*\))
    | (?P<name>{WORD}(?:(?<=_)(?:\{{(?:[^{{}}]|\{{[^{{}}]*\}}){{1,200}}\}}|[+-]))?)
    | (?P<range>\.\.\.?|…|:(?!=))
    | (?P<relation>[<>!=]=|[<>≠≤≥])
    | (?P<symbol>\*\*|//|\\(?:frac|over)(?![A-Za-z])|:=|\.[*/^]|[-+*/^()√\[\]{{}},=|%∈±.@;])
    | (?P<stray>\\[A-Za-z]+|[^\s\u200b\ufeff{BREAK}])""",
    re.VERBOSE,
)
_DAGGER_SUFFIX = re.compile(r"(\w+?)_dag(?:ger)?|([a-d](?:_?[0-9]+)?)dag(?:ger)?")
_STRAY_HINTS = dict.fromkeys(
    ["⟨", r"\langle"], r"; a sum over neighbours needs plain limits, as in \sum_{j=1}^{N-1}"
) | {r"\infty": "; a sum needs a finite limit", "#": "; write a dagger as † or '"}


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int
    # Whether a visible gap comes before it.
    spaced: bool = False


class PlacedError(InputError):
    """A fault in the characters from `start` to `end`."""

    def __init__(self, message: str, start: int, end: int) -> None:
        super().__init__(message)
        self.start, self.end = start, end


@contextmanager
def placed(start: int, end: int) -> Iterator[None]:
    """Give a fault this place, unless it has a closer one."""
    try:
        yield
    except PlacedError:
        raise
    except InputError as error:
        raise PlacedError(str(error), start, end) from None


def tokenize(text: str, known: Container[str], plus_is_sign: bool = False) -> list[Token]:
    """`known` holds names that would otherwise be taken apart, such as lambda_ in `lambda_+1`."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(f"the text is past the limit of {limits.EXPRESSION_CHARACTERS} characters")
    cleaned = Cleaned(text)
    source = cleaned.text
    tokens: list[Token] = []
    done = depth = 0
    while match := _TOKEN.search(source, done):
        kind, word, begin = match.lastgroup, match.group(), match.start()
        spaced = bool(source[done:begin].strip(BREAK))
        if kind == "name" and word[-1] in "+-" and normalized(word[:-1]) in known:
            word = word[:-1]
        elif (word == "^+" and plus_is_sign) or (word == "^dagger" and "dagger" in known):
            kind, word = "symbol", "^"
        done = begin + len(word)
        if kind == "name" and source[done : done + 1] == "'" and word + "'" in known:
            word, done = plain_name(word + "'"), done + 1
        start, end = cleaned.starts[begin], cleaned.ends[done - 1]
        depth += (word in CLOSING) - (word in ")]}")
        if depth > limits.NESTING:
            raise InputError(f"nesting is past the limit of {limits.NESTING} levels")
        if kind == "stray":
            what = "unknown command" if len(word) > 1 else "unexpected"
            shown = word if len(word) > 1 and len(word) < 40 else quote(word)
            raise PlacedError(f"{what} {shown}{_STRAY_HINTS.get(word, '')}", start, end)
        if kind == "name":
            tokens += _name_tokens(Token(kind, word.replace(BREAK, ""), start, end, spaced), known)
        elif kind is not None:
            kind = (word.lstrip(":.") or word) if kind == "symbol" else kind
            tokens.append(Token(kind, word, start, end, spaced))
    # A displayed equation ends with the punctuation of its sentence.
    if len(tokens) > 1 and tokens[-1].kind in (".", ",", ";"):
        tokens.pop()
    return [*tokens, Token("end", "", len(text), len(text))]


def _name_tokens(token: Token, known: Container[str]) -> list[Token]:
    """a_dag is how programs spell a†."""
    match = _DAGGER_SUFFIX.fullmatch(token.text) if "dag" in token.text else None
    if not match or token.text in known:
        return [token]
    return [
        token._replace(text=match[1] or match[2]),
        Token("adjoint", "†", token.start, token.end),
    ]


def is_true_dagger(token: Token) -> bool:
    """A prime or a star may as well conjugate a number."""
    return token.kind == "adjoint" and any(x in token.text for x in ("†", "dag", "adjoint"))
