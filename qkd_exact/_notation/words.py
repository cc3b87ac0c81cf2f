"""What each word of a text is: a name, a function, a keyword, or several names in a row.

All the texts of a system are read together, since `a` in a coupling explains `ga†` in H.
"""

import re
from collections.abc import Callable
from itertools import pairwise

from .._base.errors import quote
from .constants import Constants
from .functions import RESERVED, SPELLINGS
from .joining import Joiner
from .modes import STANDARD, ModeTable
from .spelling import (
    LETTER_NAMES,
    SUBSCRIPTED,
    SUBSCRIPTS,
    key_of,
    operator_parts,
    stem_and_subscript,
)
from .tokens import CLOSING, PlacedError, Token, is_true_dagger

_LONGEST_RUN = 48
_KEYWORDS = {"for": "for", "in": "∈", "if": "if", "mod": "%", "im": "name"}
_KEYWORDS |= dict.fromkeys(["hc", "Hc", "HC"], "conjugate")
_ENDS = {"+", "-", "*", "/", ",", "end", *CLOSING.values()}
_CONTINUES = re.compile(rf"[\d_{SUBSCRIPTS}]")
_ACCENT = re.compile(r"(?<=.)(?:bar|tilde|prime)")


class Words(Joiner):
    """`learn` each text, then `add` each, then ask for each `separated`."""

    def __init__(self, constants: Constants, table: ModeTable | None) -> None:
        super().__init__(constants, table)
        self.texts: list[list[Token]] = []
        self.notes: dict[str, None] = {}
        # Keys of the words that carry a dagger, that stand as w†w, and that look like operators.
        self.daggered: set[str] = set()
        self.counted: set[str] = set()
        self.alone: set[str] = set()
        self._splits: dict[tuple[str, str], list[str]] = {}
        # Keys of the words that stand with no dagger, and that a program's dag() takes whole.
        self._bare: set[str] = set()
        self._variables: set[str] = set()

    def add(self, tokens: list[Token], is_latex: bool = False) -> None:
        self.texts.append(list(self._joined(tokens)))
        self._observe(self.texts[-1])
        if self.indices:
            self._check_braces(tokens, is_latex)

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
                if called or tokens[k + 1].text[0] == ".":
                    self._variables.add(key)
            else:
                self._bare.add(key)
            stem = key_of(stem_and_subscript(token.text)[0])
            is_letter = len(stem) == 1 or stem in LETTER_NAMES
            if operator_parts(key) or (key in self.daggered and (is_letter or key in self.counted)):
                self.alone.add(key)
                if key in ("x", "q", "X", "Q"):
                    self.alone.add("P" if key.isupper() else "p")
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
            if kind := self._keyword(result[-1] if result else after, token, after):
                result.append(token._replace(kind=kind, text="ı" if kind == "name" else token.text))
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
        if word in ("re", "im") and after.kind not in CLOSING:
            return "name"
        return "function" if word in SPELLINGS else token.kind

    def _keyword(self, before: Token, token: Token, after: Token) -> str | None:
        """The kind of a word that is grammar here, though elsewhere it may be a product."""
        word = token.text
        if word not in _KEYWORDS or self._is_defined(word):
            return None
        if word == "in":
            fits = token.spaced and key_of(before.text) in self.indices
        elif word == "im":  # Julia's imaginary unit
            fits = after.kind in _ENDS and not self._is_number("m")
        elif word.lower() == "hc":
            fits = (
                before.kind in ("+", "-") and after.kind in _ENDS and word[0] not in self.constants
            )
        elif word == "mod":
            fits = before.kind in ("name", "number", ")") and (after.kind != "(" or after.spaced)
        else:
            fits = after.kind != "(" and bool(self.indices and token.spaced)
        return _KEYWORDS[word] if fits else None

    def _pieces(self, token: Token, after: Token) -> list[str]:
        word = token.text
        if (word, after.kind) not in self._splits:
            self._splits[word, after.kind] = self._split(token, after.kind)
        return self._splits[word, after.kind]

    def _split(self, token: Token, following: str) -> list[str]:
        word, key = token.text, key_of(token.text)
        # These are also products, as in e^{imφ} and re^{iθ}.
        may_be_product = word == "im" or (word in ("re", "Re") and following == "^")
        whole = (word in SPELLINGS and not may_be_product) or word == "range"
        if whole or self._is_name(word, False) or len(word) > _LONGEST_RUN or key in LETTER_NAMES:
            return [word]
        ways = self._ways(word, following)
        if key in self.daggered:
            ways = [way for way in ways if way[-1] not in self.constants]
        readings = [quote("*".join(way)) for way in ways]
        if ways and key in self.counted and self.table is None:
            readings.append(f"a mode {quote(word)}, which modes would declare")
        if ways and word == "im" and following in ("*", "("):
            readings.append("'Im(…)'" if following == "(" else "'i'")
        if len(ways) == 1:
            # Text that was copied from a page has ωc for ω_c.
            pairs = pairwise(ways[0][:-1] if following == "adjoint" else ways[0])
            readings += [quote(x) for x in map("_".join, pairs) if x in self.constants]
        if len(readings) > 1:
            message = f"this is ambiguous: {readings[0]} or {readings[1]}"
            raise PlacedError(message, token.start, token.end)
        if not ways and key in self.daggered - self._variables and self.table is None:
            self._check_prefix(token)
        return ways[0] if ways else [word]

    def _check_prefix(self, token: Token) -> None:
        """In `ga†b`, a parameter g that was forgotten is likelier than a mode called ga."""
        word, key = token.text, key_of(token.text)
        for cut in self._cuts(word):
            head, tail = word[:cut], key_of(word[cut:])
            if key in self.counted and tail not in self.alone:
                continue
            if self._is_name(head, True) and key not in self._bare:
                fault = f"{quote(word[cut:])} is undefined; set it apart from {quote(head)}"
            elif operator_parts(tail) and (cut == 1 or tail in self.alone):
                fault = f"{quote(head)} is undefined; define it under parameters"
            else:
                continue
            raise PlacedError(f"{fault}, or list {quote(word)} under modes", token.start, token.end)

    @staticmethod
    def _cuts(word: str) -> list[int]:
        """The name of a Greek letter is never cut, nor an accent from its letter."""
        brace = word.index("{") if "{" in word else len(word)
        stem = re.split(r"[\d_]", word)[0]
        accents = {k for match in _ACCENT.finditer(word) for k in range(*match.span())}
        return [
            k
            for k in range(len(stem) if stem in LETTER_NAMES else 1, brace)
            if not _CONTINUES.match(word[k]) and word[k - 1] != "_" and k not in accents
        ]

    def _ways(self, word: str, following: str) -> list[list[str]]:
        """Up to two ways to split `word`: into names seen elsewhere, or else with new modes."""

        def is_seen(piece: str) -> bool:
            return self._is_name(piece, True)

        def ends(head: str, rest: str) -> bool:
            if rest in ("i", "I"):
                return head.endswith(("π", "pi"))
            is_function = rest in SPELLINGS and following in CLOSING
            return is_seen(rest) or is_function or (rest == "e" and following == "^")

        def is_new(_: str, rest: str) -> bool:
            return bool(operator_parts(key_of(rest)) or re.fullmatch(r"n[_\d]\w*", key_of(rest)))

        def is_operator(piece: str) -> bool:
            return bool(re.fullmatch(f"[a-d]|{SUBSCRIPTED}", key_of(piece)))

        def ends_pair(head: str, rest: str) -> bool:
            if _CONTINUES.search(head) and not _CONTINUES.search(rest) and not is_seen(head):
                return False  # a_dc is one name
            # The m of am†, which stands elsewhere without its dagger.
            is_letter = len(key_of(stem_and_subscript(rest)[0])) == 1
            return is_operator(rest) or (
                is_letter and key in self.daggered and key_of(rest) in self._bare
            )

        key = key_of(word)
        ways = self._runs(word, is_seen, ends)
        if self.table is not None:
            return ways
        ways = ways or self._runs(word, self._is_number, is_new)
        if ways or key in self.counted or key in self._variables:
            return ways
        pairs = self._runs(word, lambda x: is_seen(x) or is_operator(x), ends_pair)
        return [way for way in pairs if sum(not self._is_number(x) for x in way) <= 2]

    def _runs(
        self, word: str, fits: Callable[[str], bool], ends: Callable[[str, str], bool]
    ) -> list[list[str]]:
        cuts = self._cuts(word)
        tails: dict[int, list[list[str]]] = {}
        for cut in reversed([0, *cuts]):
            found = [[word[cut:]]] if cut and ends(word[:cut], word[cut:]) else []
            for end in (k for k in cuts if k > cut and tails[k]):
                if fits(word[cut:end]):
                    found += [[word[cut:end], *tail] for tail in tails[end]]
            tails[cut] = found[:2]
        return tails[0]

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

    def _is_indexed(self, word: str) -> bool:
        subscript = stem_and_subscript(word)[1]
        if "_" in subscript and word.partition("_")[2][:1] != "{":
            return False
        return any(
            name == "N" or key_of(name) in self.indices or set(name) <= self.indices
            for name in re.findall(r"[^\W\d_]+", subscript)
        )
