"""The tokens that make one name, such as δ a and a[j+1], and the names that are indices."""

import re
from collections.abc import Iterator
from itertools import pairwise

from .._base.errors import quote
from .constants import Constants
from .functions import SPELLINGS
from .modes import ModeTable
from .spelling import LETTER_NAMES, key_of, operator_parts, stem_and_subscript
from .tokens import CLOSING, PlacedError, Token

_LONGEST_INDEX = 40
_INDEX_SIGNS = {"+", "-", "*", "/", "//", "%", ",", "(", ")", "^", "[", "]"}
_BELOW = ("name", ",", "relation", "number")
_PHASE = re.compile(r"i([0-9]+)([^\W\d_]\w*)?")
_DELTAS = {"delta": "δ", "δ": "δ", "Delta": "Δ", "Δ": "Δ"}


class Joiner:
    def __init__(self, constants: Constants, table: ModeTable | None) -> None:
        self.constants, self.table = constants, table
        self.indices: set[str] = set()
        self.in_subscript = False
        self._declared_stems = set(table.stems) if table else set()
        self._fluctuations = False

    def learn(self, tokens: list[Token]) -> None:
        self.indices.update(self._indices(tokens))
        self._fluctuations |= self._has_fluctuation(tokens)

    def _check_braces(self, tokens: list[Token], is_latex: bool) -> None:
        """Text that was copied from a page has lost the braces of a_{j+1}."""
        for name, sign, number, after in zip(*(tokens[k:] for k in range(4)), strict=False):
            if sign.kind not in ("+", "-") or sign.spaced or number.spaced or after.kind == "/":
                continue
            stem, index = stem_and_subscript(name.text)
            if is_latex and not operator_parts(stem):
                continue
            if number.text.isdigit() and key_of(index) in self.indices and name.text[-1] != "}":
                wide = quote(f"{stem}_{{{index}{sign.text}{number.text}}}")
                narrow = quote(f"{name.text} {sign.text} {number.text}")
                message = f"this is ambiguous: write {wide} or {narrow}"
                raise PlacedError(message, name.start, number.end)

    def _is_defined(self, word: str) -> bool:
        return word in self.constants or bool(self.table and self.table.knows(word))

    def _indices(self, tokens: list[Token]) -> Iterator[str]:
        """Every name that a sum may bind. The parser finds out which ones it does."""
        if not any(token.kind == "sum" or token.text in ("sum", "Sum") for token in tokens):
            return
        below = False
        for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
            below = before.kind == "sum" or (below and token.kind in _BELOW)
            if below and before.kind == "{" and after.kind == "}" and _is_pair(token.text):
                yield from token.text
            elif token.kind == "name" and (
                (below and (before.kind != "relation" or token.text.islower()))
                or after.kind in ("=", "∈")
                or before.text == "for"
                or (after.kind == "," and before.kind in ("(", "{", ",") and token.text.islower())
            ):
                yield key_of(token.text)

    def _has_fluctuation(self, tokens: list[Token]) -> bool:
        """Whether δa†δa stands here, which shows that δ belongs to the name after it."""
        for k, token in enumerate(tokens[2:-2], 2):
            if token.kind == "adjoint" and key_of(tokens[k + 1].text) == "delta":
                pair = [key_of(t.text) for t in (*tokens[k - 2 : k], *tokens[k + 1 : k + 3])]
                if pair[:2] != pair[2:] or tokens[k + 2].kind != "name":
                    continue
                if "delta" in self.constants:
                    raise PlacedError(
                        "this is ambiguous: δ as a factor, or as a part of the mode's name? "
                        "Rename one of them",
                        tokens[k - 2].start,
                        tokens[k + 2].end,
                    )
                return True
        return False

    def _joined(self, tokens: list[Token]) -> Iterator[Token]:
        """Join δ to its name, and a name to its index in brackets."""
        at, sums = 0, _style_of_sums(tokens)
        while at < len(tokens):
            token, at = tokens[at], at + 1
            if token.kind == "number" and token.text[-1] in self.indices:
                yield from _multiple_of_index(token, "subscript" if self.in_subscript else sums)
                continue
            if token.kind != "name":
                yield token
                continue
            if (phase := _PHASE.fullmatch(token.text)) and not self._is_defined(token.text):
                yield token._replace(text="i")
                yield token._replace(kind="number", text=phase[1], spaced=True)
                yield from [token._replace(text=phase[2], spaced=False)] * bool(phase[2])
                continue
            if tokens[at].kind == "name" and (word := self._difference(token, tokens[at])):
                token, at = token._replace(text=word, end=tokens[at].end), at + 1
            if end := self._index_end(token, tokens, at):
                inner = " ".join(t.text for t in tokens[at + 1 : end - 1]).replace("] [", ",")
                stem, label = stem_and_subscript(token.text)
                text = f"{stem}_{{{label + ',' if label else ''}{inner}}}"
                kind = "name" if label else "indexed"
                token, at = Token(kind, text, token.start, tokens[end - 1].end, token.spaced), end
            yield token

    def _difference(self, first: Token, second: Token) -> str | None:
        r"""The one name that \delta a or \Delta\omega is, if it is one."""
        if not (letter := _DELTAS.get(first.text)):
            return None
        word = letter + second.text
        if first.text not in self.constants:
            is_mode = self._fluctuations and letter == "δ"
            return word if is_mode or self._is_defined(word) else None
        if second.spaced or not self._is_defined(word):
            return None
        if self._is_defined(second.text):
            product = quote(f"{letter}*{second.text}")
            message = f"this is ambiguous: write {quote(word)} or {product}"
            raise PlacedError(message, first.start, second.end)
        return word

    def _index_end(self, name: Token, tokens: list[Token], at: int) -> int | None:
        """Where the index of a[j+1] or a(2) ends; None if the bracket holds a factor."""
        bracket = tokens[at]
        if bracket.kind not in ("[", "(") or bracket.spaced or name.text in SPELLINGS:
            return None
        depth, window = 0, tokens[at : at + _LONGEST_INDEX]
        for count, (token, after) in enumerate(pairwise(window), 1):  # noqa: B007
            depth += (token.kind in CLOSING) - (token.kind in CLOSING.values())
            if not depth and (token.kind, after.kind, after.spaced) != ("]", "[", False):
                break
        inner = window[1 : count - 1]
        if depth or not inner or not all(map(self._fits_index, inner)):
            return None
        runs = any(t.kind == "name" and key_of(t.text) in self.indices for t in inner)
        is_number = name.text in self.constants
        has_family = key_of(name.text) in self.constants.families
        if bracket.kind == "[":
            return at + count if runs or len(inner) == 1 or has_family or not is_number else None
        if is_number or not (has_family or self._has_operator_stem(name.text)):
            return None
        if [token.text for token in inner] == ["t"] and not runs:
            raise PlacedError("leave out the time argument", name.start, window[count - 1].end)
        return at + count if runs or (len(inner) == 1 and inner[0].kind == "number") else None

    def _fits_index(self, token: Token) -> bool:
        if token.kind != "name":
            return token.kind in _INDEX_SIGNS or token.text.rstrip("ij").isdigit()
        word = token.text
        return key_of(word) in self.indices or word in self.constants or word in ("mod", "Mod", "t")

    def _has_operator_stem(self, word: str) -> bool:
        stem = key_of(stem_and_subscript(word)[0])
        return bool(operator_parts(stem)) or stem == "n" or stem in self._declared_stems


def _is_pair(word: str) -> bool:
    r"""Whether it is two indices, as in \sum_{jk}."""
    return bool(re.fullmatch(r"([a-z])(?!\1)[j-z]", word)) and word not in LETTER_NAMES


def _style_of_sums(tokens: list[Token]) -> str | None:
    texts = {"∑" if token.kind == "sum" else token.text for token in tokens}
    return next((style for style in ("range", "∑", "sum", "Sum") if style in texts), None)


def _multiple_of_index(token: Token, sums: str | None) -> list[Token]:
    """2j is twice the index j in mathematics, and imaginary in Python."""
    digits, index = token.text[:-1], token.text[-1]
    if sums in (None, "range") or (digits == "1" and sums != "subscript"):
        return [token]
    if sums in ("sum", "Sum") and index == "j":
        readings = f"{quote(digits + '*j')} for the index or {quote(digits + '*I')}"
        raise PlacedError(f"this is ambiguous: write {readings}", token.start, token.end)
    return [
        token._replace(text=digits, end=token.end - 1),
        Token("name", index, token.end - 1, token.end),
    ]
