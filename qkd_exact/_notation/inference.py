"""The modes of a system that declares none, from the names in its texts."""

import re
from collections.abc import Sequence

from .._base import limits
from .._base.errors import InputError, quote
from .modes import STANDARD, Meaning, ModeTable, label_of_pair, read_mode_names
from .spelling import (
    OperatorParts,
    key_of,
    natural_order,
    operator_parts,
    shown_name,
    stem_and_suffix,
)
from .survey import Mention

_DECLARE = "declare them under modes and quadratures"


class NameFault(InputError):
    def __init__(self, mention: Mention, message: str) -> None:
        super().__init__(message)
        self.mention = mention


def listing(names: Sequence[str]) -> str:
    shown = names if len(names) <= 12 else [*names[:9], "…", *names[-2:]]
    return ", ".join(shown)


def infer_modes(mentions: Sequence[Mention], released: bool) -> tuple[ModeTable, list[str]]:
    """The table, which may leave names undefined, and notes on what was inferred."""
    by_key: dict[str, Mention] = {}
    for mention in mentions:
        first = by_key.setdefault(key_of(mention.name), mention)
        first.daggered |= mention.daggered
        first.conjugated |= mention.conjugated
    numbered = {key: m for key, m in by_key.items() if _number(key) is not None}
    if not released:
        _check_cases(by_key)
    named = _Named(by_key)
    if any(key not in numbered for mode in named.modes for key in mode):
        return named.table()
    for key, mention in by_key.items():
        if numbered and key[0] == "n" and _number("a" + key[1:]):
            numbered["a" + key[1:]] = numbered.get("a" + key[1:], mention)
    return _numbered(numbered, released)


def _number(key: str) -> str | None:
    match = STANDARD.fullmatch(key)
    return (match[2] or "").lstrip("0") or None if match else None


def _check_cases(by_key: dict[str, Mention]) -> None:
    """Q1 has always been q1, but one who uses both whole pairs, or A1† and a1†, means two modes."""
    for key, mention in by_key.items():
        number = key[1:]
        pairs = key[0] == "Q" and all(letter + number in by_key for letter in "Pqp")
        ladders = key[0] == "A" and mention.daggered and "a" + number in by_key
        if number.isdigit() and (pairs or ladders):
            raise NameFault(
                mention,
                f"this is ambiguous: {quote(key.lower())} again, or a mode of its own? {_DECLARE}",
            )


def _numbered(mentions: dict[str, Mention], released: bool) -> tuple[ModeTable, list[str]]:
    used = {}
    for key, mention in mentions.items():
        number = _number(key) or ""
        if len(number) > 9 or int(number) > limits.MODES:
            message = f"{quote(mention.name)} is past the limit of {limits.MODES} modes"
            raise NameFault(mention, message)
        used[int(number)] = mention.name
    count = max(used, default=0)
    notes = []
    if count and not released:
        notes.append(_inferred([f"a{k}" for k in range(1, count + 1)]))
    if unused := [str(k) for k in range(1, count) if k not in used]:
        which = (
            f"mode {unused[0]} appears" if len(unused) == 1 else f"modes {listing(unused)} appear"
        )
        notes.append(
            f"{used[count]} makes this a system of {count} modes, but {which} in no expression. "
            f"If that is no typo, say modes = {count}."
        )
    return ModeTable(read_mode_names(count), {}, inferred=True), notes


def _inferred(names: Sequence[str]) -> str:
    count = "One mode was" if len(names) == 1 else f"{len(names)} modes were"
    return f"{count} inferred: {listing(names)}."


class _Named:
    """Each of `modes` maps the keys of one mode's names to their letters."""

    def __init__(self, mentions: dict[str, Mention]) -> None:
        self.mentions = mentions
        self.notes: list[str] = []
        parts = {key: x for key in mentions if (x := operator_parts(key))}
        self.quadratures = {key: x for key, x in parts.items() if x.letter not in "abcd"}
        self.groups: dict[tuple[bool, str, str], list[str]] = {}
        for key, x in self.quadratures.items():
            self.groups.setdefault((x.letter.isupper(), x.mark, x.suffix), []).append(key)
        self.ladders = {key: {key: "a"} for key in mentions if self._is_ladder(key, parts.get(key))}
        for key in self.ladders:
            if x := self.quadratures.pop(key, None):
                self.groups[x.letter.isupper(), x.mark, x.suffix].remove(key)
        self.suffixes = {parts[key].suffix: key for key in self.ladders if key in parts}
        self.modes = list(self.ladders.values())
        self._pairs: dict[str, dict[str, str]] = {}
        self._lone_fits = {case: self._has_pattern(case) for case in (False, True)}
        for keys in filter(None, self.groups.values()):
            self._place(sorted(keys, key=lambda key: self._letter(key) == "p"))

    def _letter(self, key: str) -> str:
        return "p" if self.quadratures[key].letter in "pP" else "q"

    def _is_ladder(self, key: str, parts: OperatorParts | None) -> bool:
        mention = self.mentions[key]
        if parts is None:
            return mention.daggered
        if parts.letter in "abcd":
            return mention.conjugated or mention.node.domain is None or bool(_number(key))
        alone = len(self.groups[parts.letter.isupper(), parts.mark, parts.suffix]) == 1
        return mention.daggered and alone and not _number(key)

    def _has_pattern(self, upper: bool) -> bool:
        """Whether a quadrature without its partner is one all the same, as P_A is in X_L P_A."""
        keys = [key for key, x in self.quadratures.items() if x.letter.isupper() == upper]
        if len({self._letter(key) for key in keys}) == 2:
            is_uniform = len({self.quadratures[key].letter for key in keys}) == 2
            return is_uniform and all(self.quadratures[key].suffix for key in keys)
        return len(keys) == len(self.mentions)

    def _place(self, keys: list[str]) -> None:
        first, parts = keys[0], self.quadratures[keys[0]]
        mention, mode = self.mentions[first], {key: self._letter(key) for key in keys}
        if len(set(mode.values())) < len(keys):
            names = f"{quote(mention.name)} and {quote(self.mentions[keys[1]].name)}"
            raise NameFault(mention, f"this is ambiguous: are {names} the same? {_DECLARE}")
        suffix, is_standard = parts.suffix, all(STANDARD.fullmatch(key) for key in keys)
        twin = self.ladders.get(key_of("a_" + suffix)) if suffix else None
        if (owner := self.ladders.get(key_of(suffix)) or (is_standard and twin)) and (
            suffix.isdigit() or mention.node.domain is None
        ):
            owner |= mode
            if not suffix.isdigit():
                names = " and ".join(self.mentions[key].name for key in keys)
                self.notes.append(f"Read {names} as belonging to the mode {self._name(owner)}.")
        elif suffix and suffix in self.suffixes and (len(keys) == 1 or (twin and suffix.isdigit())):
            if mention.node.domain is None and not re.fullmatch(r"0|zpf?|ZPF?|eq", suffix):
                other = quote(self.mentions[self.suffixes[suffix]].name)
                raise NameFault(
                    mention,
                    f"this is ambiguous: a quadrature of {other}, or of a mode of its own? "
                    + _DECLARE,
                )
        elif is_standard and _number(first):
            if suffix not in self._pairs:
                self.modes.append(self._pairs.setdefault(suffix, {}))
            self._pairs[suffix] |= mode
        elif len(keys) == 2:
            self.modes.append(mode)
        elif self._lone_fits[parts.letter.isupper()] and self._may_stand_alone(mention, suffix):
            self.modes.append(mode)
            self.notes.append(f"{mention.name} was read as a quadrature, though it has no partner.")

    @staticmethod
    def _may_stand_alone(mention: Mention, suffix: str) -> bool:
        return mention.node.domain is None and not re.fullmatch(r"0|zpf?|ZPF?|eq|[xyz]\w*", suffix)

    def _name(self, mode: dict[str, str]) -> str:
        return shown_name(self.mentions[next(iter(mode))].name)

    def _completed(self, mode: dict[str, str]) -> dict[str, str]:
        """The mode's names as typed. A quadrature's missing partner is named after it."""
        names = {shown_name(self.mentions[key].name): letter for key, letter in mode.items()}
        if len(names) == 1 and (letter := next(iter(names.values()))) != "a":
            name = next(iter(names))
            stems = {x.letter for x in self.quadratures.values()}
            position = "q" if stems & {"q", "Q"} else "x"
            swap = dict.fromkeys("xq", "p") | dict.fromkeys("XQ", "P")
            swap |= {"p": position, "P": position.upper()}
            at = name.index(self.quadratures[next(iter(mode))].letter) if name.isascii() else 0
            partner = name[:at] + swap.get(name[at], "") + name[at + 1 :]
            if name[at] in swap and key_of(partner) not in self.mentions:
                names[partner] = "q" if letter == "p" else "p"
        return dict(sorted(names.items(), key=lambda item: "aqp".index(item[1])))

    def table(self) -> tuple[ModeTable, list[str]]:
        if len(self.modes) > limits.MODES:
            mention = self.mentions[next(iter(self.modes[limits.MODES]))]
            raise NameFault(
                mention, f"{quote(mention.name)} is past the limit of {limits.MODES} modes"
            )
        self._check_grid()
        modes = sorted(map(self._completed, self.modes), key=lambda x: natural_order(next(iter(x))))
        taken = {name for mode in modes for name in mode}
        own: dict[str, Meaning] = {}
        labels, shown = [], []
        for number, mode in enumerate(modes):
            name = next(iter(mode))
            is_ladder = mode[name] == "a"
            labels.append(name if is_ladder else label_of_pair(name, number + 1, taken))
            taken.add(labels[-1])
            own |= {x: Meaning(letter, number) for x, letter in mode.items()}
            shown.append(name if is_ladder else f"({', '.join(mode)})")
        table = ModeTable(read_mode_names(labels), own, inferred=True)
        return table, [_inferred(shown), *self.notes[:5]]

    def _check_grid(self) -> None:
        """a_{jk} in a sum is a_1_2, which a_{12} outside it would silently miss."""
        for key, mention in self.mentions.items():
            stem, suffix = stem_and_suffix(key)
            flat = key_of(f"{stem}_{suffix.replace('_', '')}")
            if "_" in suffix and flat in self.mentions:
                raise NameFault(
                    self.mentions[flat],
                    f"this is ambiguous: a mode of its own, or {quote(mention.name)}? "
                    "Put a comma between two indices",
                )
