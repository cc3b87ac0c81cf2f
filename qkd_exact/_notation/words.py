"""What each word of a text is: a name, a function, a name with an index, or several names in a row.

All the texts of a system are read together, since `a` in a coupling explains `ga†` in H.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

from .._base.errors import quote
from .constants import Constants
from .functions import RESERVED, SPELLINGS
from .modes import STANDARD, ModeTable
from .spelling import LETTER_NAMES, SUBSCRIPTS, key_of, operator_parts, stem_and_subscript
from .tokens import CLOSING, PlacedError, Token, is_true_dagger

_LONGEST_RUN = 48
_LONGEST_INDEX = 40
_INDEX_SIGNS = {"+", "-", "*", "/", "%", ",", "(", ")", "^", "[", "]"}
_KEYWORDS = {"for": "for", "in": "∈", "mod": "%"}
_CONTINUES = re.compile(rf"[\d_{SUBSCRIPTS}]")


class Words:
    """`learn` each text, then `add` each, then ask for each `separated`."""

    def __init__(self, constants: Constants, table: ModeTable | None) -> None:
        self.constants, self.table = constants, table
        self.indices: set[str] = set()
        self.texts: list[list[Token]] = []
        self.notes: dict[str, None] = {}
        # Keys of the words that carry a dagger, that stand as w†w, and that look like operators.
        self.daggered: set[str] = set()
        self.counted: set[str] = set()
        self.alone: set[str] = set()
        self._splits: dict[tuple[str, str], list[str]] = {}
        self._declared_stems = set(table.stems) if table else set()
        self._fluctuations = False

    def learn(self, tokens: list[Token]) -> None:
        self.indices.update(self._indices(tokens))
        self._fluctuations |= self._has_fluctuation(tokens)

    def add(self, tokens: list[Token]) -> None:
        self.texts.append(list(self._joined(tokens, self._fluctuations)))
        self._observe(self.texts[-1])

    def _is_defined(self, word: str) -> bool:
        return word in self.constants or bool(self.table and self.table.knows(word))

    def _indices(self, tokens: list[Token]) -> Iterator[str]:
        """Every name that a sum may bind. The parser finds out which ones it does."""
        if not any(token.kind == "sum" or token.text in ("sum", "Sum") for token in tokens):
            return
        below = False
        for before, token, after in zip(tokens, tokens[1:], tokens[2:], strict=False):
            below = before.kind == "sum" or (below and token.kind in ("name", ","))
            if token.kind == "name" and (
                below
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

    def _joined(self, tokens: list[Token], fluctuations: bool) -> Iterator[Token]:
        """Join δ to its name, and a name to its index in brackets."""
        at = 0
        while at < len(tokens):
            token, at = tokens[at], at + 1
            if token.kind != "name":
                if token.kind == "number" and token.text[-1] in self.indices:
                    yield token._replace(text=token.text[:-1], end=token.end - 1)
                    token = Token("name", token.text[-1], token.end - 1, token.end)
                yield token
                continue
            if tokens[at].kind == "name" and token.text in ("delta", "δ", "Delta", "Δ"):
                word = ("δ" if token.text in ("delta", "δ") else "Δ") + tokens[at].text
                if token.text not in self.constants and (
                    self._is_defined(word) or (fluctuations and word[0] == "δ")
                ):
                    token, at = token._replace(text=word, end=tokens[at].end), at + 1
            if end := self._index_end(token, tokens, at):
                inner = " ".join(t.text for t in tokens[at + 1 : end - 1]).replace("] [", ",")
                stem, label = stem_and_subscript(token.text)
                text = f"{stem}_{{{label + ',' if label else ''}{inner}}}"
                kind = "name" if label else "indexed"
                token, at = Token(kind, text, token.start, tokens[end - 1].end, token.spaced), end
            yield token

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

    def _observe(self, tokens: list[Token]) -> None:
        for k, token in enumerate(tokens):
            if token.kind not in ("name", "indexed") or token.text in self.constants:
                continue
            key = key_of(token.text)
            called = k > 1 and SPELLINGS.get(tokens[k - 2].text) == "dag"
            if is_true_dagger(tokens[k + 1]) or (called and tokens[k + 1].kind in CLOSING.values()):
                self.daggered.add(key)
                if any(key_of(t.text) == key for t in tokens[k + 2 : k + 4]):
                    self.counted.add(key)
            stem = key_of(stem_and_subscript(token.text)[0])
            is_letter = len(stem) == 1 or stem in LETTER_NAMES
            if operator_parts(key) or (key in self.daggered and (is_letter or key in self.counted)):
                self.alone.add(key)
                if key in self.daggered:
                    self._declared_stems.add(stem)

    def separated(self, number: int) -> list[Token]:
        """The tokens of one text, with each word given its kind and each run of names split."""
        result: list[Token] = []
        tokens = self.texts[number]
        for token, after in pairwise(tokens):
            if token.kind not in ("name", "indexed"):
                result.append(token)
                continue
            pieces, start = self._pieces(token, after), token.start
            if len(pieces) > 1:
                self.notes[f"{token.text} as {'·'.join(pieces)}"] = None
            for count, piece in enumerate(pieces, 1):
                last = count == len(pieces)
                end = token.end if last else min(start + len(piece), token.end)
                kind = self._kind(piece, after, token) if last else "name"
                result.append(Token(kind, piece, start, end, token.spaced and count == 1))
                start = end
        return [*result, tokens[-1]]

    def _kind(self, word: str, after: Token, token: Token) -> str:
        if word in RESERVED and after.kind in CLOSING:
            return "function"
        if self._is_defined(word) or key_of(word) in self.daggered:
            return token.kind
        if word in ("e", "E", "ⅇ") and after.kind in ("^", "**"):
            return "euler"
        if word in _KEYWORDS and (self.indices or word == "mod") and after.kind != "(":
            return _KEYWORDS[word]
        if word == "in" and self.indices:
            return "∈"
        return "function" if word in SPELLINGS else token.kind

    def _pieces(self, token: Token, after: Token) -> list[str]:
        word = token.text
        if (word, after.kind) not in self._splits:
            self._splits[word, after.kind] = self._split(token, after.kind)
        return self._splits[word, after.kind]

    def _split(self, token: Token, following: str) -> list[str]:
        word, key = token.text, key_of(token.text)
        whole = word in SPELLINGS or word in _KEYWORDS or word == "range"
        if whole or self._is_name(word, False) or len(word) > _LONGEST_RUN or key in LETTER_NAMES:
            return [word]
        ways = self._ways(word, following, False) or self._ways(word, following, True)
        if key in self.daggered:
            ways = [way for way in ways if way[-1] not in self.constants]
        readings = [quote("*".join(way)) for way in ways]
        if ways and key in self.counted and self.table is None:
            readings.append(f"a mode {quote(word)}, which modes would declare")
        if len(readings) > 1:
            message = f"this is ambiguous: {readings[0]} or {readings[1]}"
            raise PlacedError(message, token.start, token.end)
        if not ways and key in self.daggered and self.table is None:
            self._check_prefix(token)
        return ways[0] if ways else [word]

    def _check_prefix(self, token: Token) -> None:
        """In `ga†b`, a parameter g that was forgotten is likelier than a mode called ga."""
        head, tail = token.text[0], token.text[1:]
        if key_of(token.text) in self.counted and key_of(tail) not in self.alone:
            return
        if tail and not _CONTINUES.match(tail) and operator_parts(key_of(tail)):
            raise PlacedError(
                f"{quote(head)} is undefined; define it under parameters, "
                f"or list {quote(token.text)} under modes",
                token.start,
                token.end,
            )

    def _ways(self, word: str, following: str, new_mode: bool) -> list[list[str]]:
        """Up to two ways to split `word`. With `new_mode`: into numbers and one last operator."""
        brace = word.index("{") if "{" in word else len(word)
        # The name of a Greek letter is never cut.
        stem = re.split(r"[\d_]", word)[0]
        cuts = [
            k
            for k in range(len(stem) if stem in LETTER_NAMES else 1, brace)
            if not _CONTINUES.match(word[k]) and word[k - 1] != "_"
        ]
        tails: dict[int, list[list[str]]] = {}
        for cut in reversed([0, *cuts]):
            rest = word[cut:]
            found = (
                [[rest]] if cut and self._ends_run(word[:cut], rest, following, new_mode) else []
            )
            for end in (k for k in cuts if k > cut and tails[k]):
                piece = word[cut:end]
                if self._is_number(piece) if new_mode else self._is_name(piece, True):
                    found += [[piece, *tail] for tail in tails[end]]
            tails[cut] = found[:2]
        return tails[0]

    def _ends_run(self, head: str, rest: str, following: str, new_mode: bool) -> bool:
        if new_mode:
            key = key_of(rest)
            return self.table is None and bool(
                operator_parts(key) or re.fullmatch(r"n[_\d]\w*", key)
            )
        if rest in ("i", "I"):
            return head.endswith(("π", "pi"))
        return (
            self._is_name(rest, True)
            or (rest in SPELLINGS and following in CLOSING)
            or (rest == "e" and following == "^")
        )

    def _is_number(self, word: str) -> bool:
        if word in self.constants or key_of(word) in self.indices:
            return True
        return (
            self._is_indexed(word)
            and key_of(stem_and_subscript(word)[0]) in self.constants.families
        )

    def _is_name(self, word: str, or_seen: bool) -> bool:
        if self._is_number(word) or self._is_defined(word):
            return True
        if self._is_indexed(word):
            return self._has_operator_stem(word)
        if self.table is not None:
            return False
        standard = STANDARD.fullmatch(key_of(word))
        return bool(standard and standard[2]) or (or_seen and key_of(word) in self.alone)

    def _has_operator_stem(self, word: str) -> bool:
        stem = key_of(stem_and_subscript(word)[0])
        return bool(operator_parts(stem)) or stem == "n" or stem in self._declared_stems

    def _is_indexed(self, word: str) -> bool:
        subscript = stem_and_subscript(word)[1]
        if "_" in subscript and word.partition("_")[2][:1] != "{":
            return False
        return any(
            name == "N" or key_of(name) in self.indices or set(name) <= self.indices
            for name in re.findall(r"[^\W\d_]+", subscript)
        )
