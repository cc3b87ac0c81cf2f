"""What each word of a text is: a name, a function, a name with an index, or several names in a row.

All the texts of a system are read together, since `a` in a coupling explains `ga†` in H.
"""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise

from .._base.errors import quote
from .constants import Constants
from .functions import RESERVED, SPELLINGS
from .modes import STANDARD, ModeTable
from .spelling import LETTER_NAMES, SUBSCRIPTS, key_of, operator_parts, stem_and_subscript
from .tokens import CLOSING, PlacedError, Token, is_true_dagger

_LONGEST_RUN = 48
_LONGEST_INDEX = 40
_INDEX_SIGNS = {"+", "-", "*", "/", "//", "%", ",", "(", ")", "^", "[", "]"}
_KEYWORDS = {"for": "for", "in": "∈", "if": "if", "mod": "%", "im": "name"}
_KEYWORDS |= dict.fromkeys(["hc", "Hc", "HC"], "conjugate")
_BELOW = ("name", ",", "relation", "number")
_ENDS = {"+", "-", "*", "/", ",", "end", *CLOSING.values()}
_CONTINUES = re.compile(rf"[\d_{SUBSCRIPTS}]")
_ACCENT = re.compile(r"(?<=.)(?:bar|tilde|prime)")
_PHASE = re.compile(r"i([0-9]+)([^\W\d_]\w*)?")
_DELTAS = {"delta": "δ", "δ": "δ", "Delta": "Δ", "Δ": "Δ"}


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
        self.in_subscript = False
        # Keys of the words that stand with no dagger, and that a program's dag() takes whole.
        self._bare: set[str] = set()
        self._variables: set[str] = set()

    def learn(self, tokens: list[Token]) -> None:
        self.indices.update(self._indices(tokens))
        self._fluctuations |= self._has_fluctuation(tokens)

    def add(self, tokens: list[Token], is_latex: bool = False) -> None:
        self.texts.append(list(self._joined(tokens)))
        self._observe(self.texts[-1])
        if self.indices and not is_latex:
            self._check_braces(tokens)

    def _check_braces(self, tokens: list[Token]) -> None:
        """Text that was copied from a page has lost the braces of a_{j+1}."""
        for name, sign, number, after in zip(*(tokens[k:] for k in range(4)), strict=False):
            if sign.kind not in ("+", "-") or sign.spaced or number.spaced or after.kind == "/":
                continue
            stem, index = stem_and_subscript(name.text)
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
                yield from _multiple_of_index(token, "∑" if self.in_subscript else sums)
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
        else:
            fits = after.kind != "(" and (word == "mod" or bool(self.indices and token.spaced))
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

        def is_ladder(piece: str) -> bool:
            return bool(re.fullmatch(r"[a-d](_[^\W_]|[0-9]*)", key_of(piece)))

        def ends_pair(_: str, rest: str) -> bool:
            # The m of am†, which stands elsewhere without its dagger.
            is_letter = len(key_of(stem_and_subscript(rest)[0])) == 1
            return is_ladder(rest) or (
                is_letter and key in self.daggered and key_of(rest) in self._bare
            )

        key = key_of(word)
        ways = self._runs(word, is_seen, ends)
        if self.table is not None:
            return ways
        ways = ways or self._runs(word, self._is_number, is_new)
        if ways or key in self.counted or key in self._variables:
            return ways
        pairs = self._runs(word, lambda x: is_seen(x) or is_ladder(x), ends_pair)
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


def _is_pair(word: str) -> bool:
    r"""Whether it is two indices, as in \sum_{jk}."""
    return bool(re.fullmatch(r"([a-z])(?!\1)[j-z]", word)) and word not in LETTER_NAMES


def _style_of_sums(tokens: list[Token]) -> str | None:
    texts = {"∑" if token.kind == "sum" else token.text for token in tokens}
    return next((style for style in ("range", "∑", "sum", "Sum") if style in texts), None)


def _multiple_of_index(token: Token, sums: str | None) -> list[Token]:
    """2j is twice the index j in mathematics, and imaginary in Python."""
    digits, index = token.text[:-1], token.text[-1]
    if sums in (None, "range") or digits == "1":
        return [token]
    if sums != "∑" and index == "j":
        readings = f"{quote(digits + '*j')} for the index or {quote(digits + '*I')}"
        raise PlacedError(f"this is ambiguous: write {readings}", token.start, token.end)
    return [
        token._replace(text=digits, end=token.end - 1),
        Token("name", index, token.end - 1, token.end),
    ]
