"""Subscripts that hold an index: the name that a_{j+1} stands for in one term of a sum."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from flint import fmpq

from .._base.errors import InputError, quote
from .._scalars.complexes import Complex
from .constants import Constants
from .modes import ModeTable
from .spelling import LETTER_NAMES, key_of, plain_name, stem_and_subscript
from .tree import Name

# The values of the indices: numbers, or labels such as L and R.
Bound = Mapping[str, int | str]

_LARGEST = 10**9
_SIGNS = {"+": "plus", "-": "minus"}


def whole_number(value: Complex, role: str) -> int:
    if value.im or not isinstance(value.re, fmpq) or value.re.q != 1:
        raise InputError(f"{role} must be a whole number")
    if abs(value.re) > _LARGEST:
        raise InputError(f"{role} is past the limit of {_LARGEST}")
    return int(value.re)


@dataclass
class Subscripts:
    constants: Constants
    table: ModeTable | None
    evaluate: Callable[[str, Bound], Complex]
    # Over the whole system: the names in the limits of sums, the indices that sums bind,
    # the stems that carry an index, and those that carry a plain number.
    lengths: set[str] = field(default_factory=set)
    indices: set[str] = field(default_factory=set)
    indexed: set[str] = field(default_factory=set)
    numbered: set[str] = field(default_factory=set)
    # In the first release's text, a subscript is only a part of its name.
    literal: bool = False
    # In Python's text, the first member of a list is w[0], and a[-1] is the last.
    is_python: bool = False
    from_zero: set[str] = field(default_factory=set)
    _resolved: dict[object, str] = field(default_factory=dict)

    def observe(self, name: Name) -> None:
        stem, subscript = stem_and_subscript(name.text)
        if name.indexed or self.indices.intersection(_words(subscript)):
            self.indexed.add(key_of(stem))
        elif match := re.fullmatch(r"(\D+)\d+", key_of(name.text)):
            self.numbered.add(match[1])

    def _is_known(self, name: str) -> bool:
        return name in self.constants or bool(self.table and self.table.knows(name))

    def resolved(self, name: Name, bound: Bound) -> str:
        """The plain name, with every index at its value."""
        if self.literal or not stem_and_subscript(name.text)[1]:
            return name.text
        key = name.text, name.indexed, *bound.items()
        if key not in self._resolved:
            self._resolved[key] = self._resolve(name, bound)
        return self._resolved[key]

    def _resolve(self, name: Name, bound: Bound) -> str:
        stem, subscript = stem_and_subscript(name.text)
        literal = plain_name(name.text)
        runs = any(_indices_in(word, bound) for word in _words(subscript))
        if not runs and not name.indexed and self._is_known(literal):
            return literal
        if bound and not name.indexed and (labelled := self._labelled(stem, subscript, bound)):
            return labelled
        try:
            parts = [
                value
                for part in _parts(subscript)
                for value in self._values(part, key_of(stem), name.indexed, bound)
            ]
        except InputError:
            if name.indexed or not self._is_known(literal):
                raise
            return literal
        if self.is_python and name.indexed:
            parts = self._as_in_python(stem, parts)
        spelt = [str(part).replace("-", "minus") for part in parts]
        options = [f"{stem}_{'_'.join(spelt)}", f"{stem}_{''.join(spelt)}"]
        known = next(filter(self._is_known, options), None)
        if name.indexed or not runs or not self._is_known(literal):
            return known or options[0]
        if known or self.constants.has_numbered(stem):
            raise InputError(
                f"this is ambiguous: {quote(literal)} itself, or {quote(options[0])} by the index "
                "of the sum? Rename the index"
            )
        return literal

    def _labelled(self, stem: str, subscript: str, bound: Bound) -> str | None:
        """The parameter omega_m1 that ω_{mj} or ω_{m,j} is, where m is no index."""
        match = re.fullmatch(r"([^\W\d_]+?)[,_ ]*([^\W\d_])", subscript)
        if not match or match[2] not in bound or _indices_in(key_of(match[1]), bound):
            return None
        options = [f"{stem}_{match[1]}{gap}{bound[match[2]]}" for gap in ("", "_")]
        return next((option for option in options if option in self.constants), None)

    def _as_in_python(self, stem: str, parts: list[int | str]) -> list[int | str]:
        numbers = [int(part) for part in parts if re.fullmatch(r"-?[0-9]{1,10}", str(part))]
        if any(number < 0 for number in numbers):
            raise InputError(
                "this is ambiguous: a negative index, or one that counts from the end? "
                f"Write {stem}_{{j-1}} or {stem}[(j-1) % N]"
            )
        if key_of(stem) not in self.constants.lists or len(numbers) < len(parts):
            return parts
        self.from_zero.add(stem)
        shifted: list[int | str] = [number + 1 for number in numbers]
        if "_".join(map(str, [stem, *shifted])) not in self.constants:
            raise InputError(f"the list {quote(stem)} has no member {numbers}, counting from 0")
        return shifted

    def _values(self, part: str, stem: str, indexed: bool, bound: Bound) -> list[int | str]:
        key = key_of(part) if re.fullmatch(r"\w+", part) else part
        if key in bound or (not indexed and _indices_in(key, bound)):
            return [bound[index] for index in _indices_in(key, bound)]
        is_length = part in self.constants and (key in self.lengths or key[0] == "N")
        if "_" in part and re.fullmatch(r"[\w\s]+", part) and not is_length:
            pieces = _parts(part.replace("_", ","))
            return [value for x in pieces for value in self._values(x, stem, indexed, bound)]
        if part.isdigit() or part in _SIGNS:
            return [_SIGNS.get(part, part)]
        words = _words(part)
        for word in words:
            if word in self.indices and word not in bound and word not in self.constants.names:
                self._check_outside(word, stem)
        counted = part[0].isdigit() and any(x in bound or x in self.lengths for x in words)
        if indexed or counted or not part.isalnum() or self._is_length(key, stem):
            return [whole_number(self.evaluate(part, bound), f"the index {quote(part)}")]
        if key in LETTER_NAMES or not bound.keys() & set(part):
            return [part]
        if all(x in bound or x.isupper() or x.isdigit() for x in part):
            return [bound.get(x, x) for x in part]
        if len(part) > 2 or (stem not in self.indexed and part == "in"):
            return [part]
        raise InputError(
            f"the subscript {quote(part)} is ambiguous: a label, or {quote(','.join(part))} "
            "with an index; write the comma, or rename the index"
        )

    def _check_outside(self, index: str, stem: str) -> None:
        if stem in self.indexed:
            raise InputError(
                f"the index {quote(index)} stands outside its sum, which ends at the next + or −; "
                "put the terms of the sum in parentheses"
            )

    def _is_length(self, key: str, stem: str) -> bool:
        """Whether the subscript of a_N is the number N, and not a label as that of b_m is."""
        if key in self.indices and key in self.constants.names:
            self._check_outside(key, stem)
        if (name := self.constants.defined(key)) is None:
            return False
        has_numbers = stem in self.indexed | self.numbered or stem in self.constants.families
        if key == "N" or key in self.lengths:
            return has_numbers or self.table is not None
        value = self.constants.values.get(name)
        is_whole = value and not value.im and isinstance(value.re, fmpq) and value.re.q == 1
        if is_whole and stem in self.indexed and self.table is None:
            raise InputError(
                f"this is ambiguous: write {quote(f'{stem}[{key}]')} for the mode of that number, "
                f"or list {quote(f'{stem}_{key}')} under modes"
            )
        return False


def _indices_in(word: str, bound: Bound) -> list[str]:
    """The indices that make up all of a word, as j and k do jk; or none."""
    if word in bound or word in LETTER_NAMES or not bound:
        return [word] * (word in bound)
    found = re.findall("|".join(map(re.escape, sorted(bound, key=len, reverse=True))), word)
    return found if "".join(found) == word else []


@lru_cache(maxsize=2**10)
def _words(subscript: str) -> tuple[str, ...]:
    return tuple(map(key_of, re.findall(r"[^\W\d_]+", subscript)))


@lru_cache(maxsize=2**10)
def _parts(subscript: str) -> tuple[str, ...]:
    """Split at the commas outside parentheses."""
    parts, depth = [""], 0
    for character in subscript:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth:
            parts.append("")
        else:
            parts[-1] += character
    parts = [re.sub(r"^\{(\w+)\}$", r"\1", part.strip()) for part in parts]
    if not all(parts):
        raise InputError(f"the subscript {quote(subscript)} has an empty part")
    return tuple(parts)
