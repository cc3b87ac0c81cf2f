"""The modes of a system, and which operator of which mode a name stands for."""

import re
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from .._base import limits
from .._base.errors import InputError, quote, suggestion
from .spelling import key_of, normalized, plain_name, stem_and_subscript, stem_and_suffix

# a1, Q_2 and p_cav: the spellings that need no names of the user's own.
STANDARD = re.compile(r"([qpaQPA])(?:_?([0-9]+)|_(\w+))")
_DERIVED = re.compile(r"([qpaxnQPAX])(?:([0-9]+)|_(\w+))")
_LETTERS = {"x": "q", "X": "q", "Q": "q", "P": "p", "A": "a"}


def quadrature_name(letter: str, mode: str) -> str:
    return f"{letter}{mode}" if mode.isdigit() else f"{letter}_{mode}"


class OperatorNames(NamedTuple):
    """What one mode's annihilation operator and quadratures are called."""

    a: str
    q: str
    p: str

    @classmethod
    def plain(cls, label: str) -> Self:
        return cls(*(quadrature_name(letter, label) for letter in "aqp"))


class Meaning(NamedTuple):
    """`letter` is a, q, p, or n for a†a."""

    letter: str
    mode: int


def read_mode_names(modes: object) -> tuple[str, ...]:
    """The labels of the modes, from a count or a list of names."""
    if isinstance(modes, np.ndarray):
        modes = modes.tolist()
    if isinstance(modes, str) or not isinstance(modes, Sequence):
        count = limits.whole_number(modes, "modes (a count, or a list of names)", 0, limits.MODES)
        return tuple(map(str, range(1, count + 1)))
    limits.whole_number(len(modes), "the number of modes", 0, limits.MODES)
    names: dict[str, None] = {}
    for position, given in enumerate(modes, 1):
        name = given_name(given)
        is_primed = isinstance(given, str) and "'" in given
        if (
            is_primed
            or not re.fullmatch(r"\w{1,64}", name)
            or (name.isdigit() and name != str(position))
        ):
            raise InputError(
                f"modes: {quote(given)} is not a name; use letters, digits and underscores, "
                "and a plain number only at its own position"
            )
        if name in names:
            raise InputError(f"modes: {quote(name)} appears twice")
        names[name] = None
    return tuple(names)


def given_name(given: object) -> str:
    """A name from text, or from a SymPy symbol or operator; empty for anything else."""
    text = given if isinstance(given, str) else str(getattr(given, "name", ""))
    return plain_name(normalized(text))


def label_of_pair(position: str, number: int, taken: Container[str]) -> str:
    """M for the pair X_M, P_M, where that is free."""
    suffix = stem_and_suffix(position)[1]
    fits = suffix and suffix not in taken and (not suffix[0].isdigit() or suffix == str(number))
    return suffix if fits else position


class ModeTable:
    """`own` holds the user's names. The standard spellings work beside them."""

    def __init__(
        self, labels: Sequence[str], own: Mapping[str, Meaning], inferred: bool = False
    ) -> None:
        self._inferred = inferred
        self.stems = {stem_and_subscript(name)[0] for name in own} | {
            stem_and_suffix(key_of(name))[0] for name in own
        }
        self.labels, self.own = tuple(labels), dict(own)
        self.quadratures = [name for name, meaning in own.items() if meaning.letter != "a"]
        self._own_keys = {key_of(name): meaning for name, meaning in reversed(self.own.items())}
        self._modes = {key_of(label): k for k, label in enumerate(labels)}
        self._positions = {label: k for k, label in enumerate(labels)}
        self._modes |= self._positions
        self._suffixes: dict[str, set[int]] = {}
        for key, meaning in self._own_keys.items():
            self._suffixes.setdefault(stem_and_suffix(key)[1], set()).add(meaning.mode)
        # Beside modes named a0, a1 and a2, the name a3 is a mistake, and not the third mode.
        self._numbered = not (inferred and own) and not any(
            (match := STANDARD.fullmatch(key)) and match[2] not in (None, str(meaning.mode + 1))
            for key, meaning in self._own_keys.items()
        )

    @classmethod
    def declared(cls, modes: object, quadratures: object) -> "ModeTable":
        labels = [] if modes is None else list(read_mode_names(modes))
        own = {name: Meaning("a", k) for k, name in enumerate(labels) if not name[0].isdigit()}
        pairs = [] if quadratures is None else _pairs(quadratures)
        counted = bool(labels) and not own
        if counted and quadratures is not None and len(pairs) != len(labels):
            raise InputError(f"modes is {len(labels)}, but quadratures has {len(pairs)} pairs")
        unpaired = {key_of(name): meaning.mode for name, meaning in own.items()}
        keys = set(unpaired)
        for number, pair in enumerate(pairs):
            suffix = key_of(stem_and_suffix(pair[0])[1])
            mode = number if counted else unpaired.pop(suffix, len(labels))
            if mode == len(labels):
                labels.append(label_of_pair(pair[0], mode + 1, labels))
            for letter, name in zip("qp", pair, strict=True):
                if key_of(name) in keys:
                    raise InputError(f"quadratures: {quote(name)} is declared twice")
                keys.add(key_of(name))
                own[name] = Meaning(letter, mode)
        return cls(read_mode_names(labels), own)

    @classmethod
    def of(cls, labels: Sequence[str], operators: Sequence[OperatorNames]) -> "ModeTable":
        own = cls.declared(labels, None).own
        for mode, names in enumerate(operators):
            own |= {name: Meaning(letter, mode) for letter, name in zip("aqp", names, strict=True)}
        return cls(labels, own)

    def standard(self, name: str) -> Meaning | None:
        """The meaning of a1 or q_cav, whatever else the user has named."""
        if not (match := STANDARD.fullmatch(normalized(name))):
            return None
        mode = self._at_position(match[2]) if match[2] else self._positions.get(match[3])
        return None if mode is None else Meaning(match[1].lower(), mode)

    def _at_position(self, number: str) -> int | None:
        return int(number) - 1 if len(number) < 10 and 0 < int(number) <= len(self.labels) else None

    def subscripts_of(self, stem: str) -> tuple[str, ...]:
        """Of the user's names with this stem; an empty one for the stem alone."""
        parts = map(stem_and_suffix, self._own_keys)
        return tuple(sorted(suffix for other, suffix in parts if other == stem))

    def knows(self, name: str) -> bool:
        return bool(self.standard(name) or self.find(name))

    def is_own(self, name: str, meaning: Meaning) -> bool:
        return meaning in (self.own.get(normalized(name)), self._own_keys.get(key_of(name)))

    def find(self, name: str) -> Meaning | None:
        key = key_of(name)
        if meaning := self.own.get(normalized(name)) or self._own_keys.get(key):
            return meaning
        if key == "n" and len(self.labels) == 1:
            return Meaning("n", 0)
        if not (match := _DERIVED.fullmatch(key)):
            return None
        if self._inferred and match[1] != "n" and (self.own or match[1] in "xX"):
            return None
        letter, number, label = _LETTERS.get(match[1], match[1]), match[2], match[3]
        mode = self._modes.get(label or "a" + number)
        if mode is None and letter == "n" and (modes := self._suffixes.get(label or number)):
            return Meaning(letter, min(modes)) if len(modes) == 1 else None
        if mode is None and number and self._numbered:
            mode = self._at_position(number)
        return None if mode is None else Meaning(letter, mode)

    def names(
        self, typed: Mapping[str, Meaning], numbers: Container[str]
    ) -> tuple[OperatorNames, ...]:
        """What reports call each operator, given how the text spelt them."""
        bare = {m for name, m in typed.items() if m.letter == "a" and self.is_own(name, m)}
        shown = {
            meaning: name
            for name, meaning in reversed(list(typed.items()))
            if name[0] in "xXQPA" and meaning.letter != "n"
        }
        for name, meaning in reversed(self.own.items()):
            looks_bare = bool(bare) and stem_and_suffix(name)[0] in ("a", "b", "c", "d")
            if name not in numbers and (meaning.letter != "a" or meaning in bare or looks_bare):
                shown[meaning] = name
        names = []
        for mode, label in enumerate(self.labels):
            # Beside b_1, the quadrature is q_b1.
            short = re.sub(r"(?<=[^\W\d_])_(?=\d)", "", label)
            is_short = Meaning("a", mode) in shown and self._modes.get(key_of(short)) == mode
            plain = zip("aqp", OperatorNames.plain(short if is_short else label), strict=True)
            names.append(OperatorNames(*(shown.get(Meaning(x, mode), name) for x, name in plain)))
        return tuple(names)

    def missing(self, name: str) -> str | None:
        """Why `name`, which looks like an operator, is none."""
        key = key_of(name)
        stem, suffix = stem_and_suffix(key)
        if suffix.isdigit() and _DERIVED.fullmatch(key) and self._numbered and stem != "n":
            if not suffix.strip("0"):
                return f"{quote(name)} is undefined: modes are numbered from 1"
            return f"{quote(name)} is past the {len(self.labels)} declared modes"
        similar = [other for other in self.own if stem_and_suffix(key_of(other))[0] == stem]
        if similar or stem in ("a", "b", "c", "d") or STANDARD.fullmatch(key):
            hint = suggestion(name, similar or self.own) or suggestion(suffix, self.labels)
            return f"{quote(name)} is undefined: there is no such mode" + (
                hint or "; list its name under modes"
            )
        return None


def _pairs(quadratures: object) -> list[tuple[str, str]]:
    rows = quadratures.tolist() if isinstance(quadratures, np.ndarray) else quadratures
    if isinstance(rows, list | tuple) and len(rows) == 2 and all(map(given_name, rows)):
        rows = [rows]
    if not isinstance(rows, list | tuple) or not all(
        isinstance(row, list | tuple) and len(row) == 2 for row in rows
    ):
        raise InputError('quadratures must be a list of pairs of names, such as [["x", "p"]]')
    limits.whole_number(len(rows), "the number of modes", 0, limits.MODES)
    for given in (name for row in rows for name in row):
        if not re.fullmatch(r"[^\W\d]\w{0,63}", given_name(given)):
            raise InputError(f"quadratures: {quote(given)} is not a name")
    return [(given_name(q), given_name(p)) for q, p in rows]
