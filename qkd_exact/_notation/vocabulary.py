"""The names that a system's user gave to its operators and numbers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from .._base.errors import InputError, quote
from .._base.text import latex_text
from .._scalars.complexes import UNIT, Complex
from .._scalars.reals import Real
from .constants import Constants
from .modes import OperatorNames as OperatorNames
from .modes import quadrature_name as quadrature_name
from .reading import Context, Reading, Source, read
from .spelling import GREEK, LETTER_NAMES, stem_and_suffix

# These look like Latin letters, so LaTeX has no command for them.
_LATIN = {"omicron": "o", "Rho": "P", "Chi": "X", "Eta": "H"} | {
    name: name[0]
    for name in ("Alpha", "Beta", "Epsilon", "Zeta", "Iota", "Kappa", "Mu", "Nu", "Omicron", "Tau")
}


@dataclass(frozen=True)
class Vocabulary:
    labels: tuple[str, ...]
    operators: tuple[OperatorNames, ...]
    parameters: Mapping[str, Complex] = field(default_factory=dict, compare=False)
    hbar: "Real | None" = field(default=None, compare=False)

    @classmethod
    def plain(cls, labels: Sequence[str]) -> Self:
        return cls(tuple(labels), tuple(map(OperatorNames.plain, labels)))

    def stored(self) -> dict[str, object] | None:
        """As JSON, or None where the labels say it all. Parameters are not kept."""
        stored: dict[str, object] = {}
        if self != self.plain(self.labels):
            stored["operators"] = [list(names) for names in self.operators]
        if self.hbar is not None:
            stored["hbar"] = str(self.hbar)
        return stored or None

    @classmethod
    def restored(cls, labels: Sequence[str], stored: object) -> Self:
        plain = cls.plain(labels)
        if stored is None:
            return plain
        if not isinstance(stored, Mapping) or stored.keys() - {"operators", "hbar"}:
            raise InputError("the stored names must be a table of operators and hbar")
        rows = stored.get("operators", plain.operators)
        if not (_is_list(rows, len(labels)) and all(map(_is_triple, rows))):
            raise InputError(f"the stored names must be three for each of the {len(labels)} modes")
        hbar = None
        if "hbar" in stored:
            context = Context(Constants(), None, lambda _: UNIT)
            hbar = Constants.checked_hbar(
                read([Source("hbar", str(stored["hbar"]), 0)], context, Reading.number)
            )
        return cls(plain.labels, tuple(OperatorNames(*row) for row in rows), {}, hbar)

    @classmethod
    def joined(cls, parts: Sequence["Vocabulary"], labels: Sequence[str]) -> Self:
        """For a network whose modes are those of `parts`, in order, under new `labels`."""
        before = [mode for part in parts for mode in zip(part.labels, part.operators, strict=True)]
        operators = [
            OperatorNames(
                *(
                    fresh if name == default else name
                    for name, default, fresh in zip(
                        names, OperatorNames.plain(old), OperatorNames.plain(new), strict=True
                    )
                )
            )
            for (old, names), new in zip(before, labels, strict=True)
        ]
        seen = set()
        for name in (name for names in operators for name in names):
            if name in seen:
                raise InputError(f"two of the systems have an operator {quote(name)}; rename one")
            seen.add(name)
        parameters: dict[str, Complex] = {}
        disputed = set()
        for name, value in (item for part in parts for item in part.parameters.items()):
            if parameters.setdefault(name, value) + -value:
                disputed.add(name)
        shared = {name: value for name, value in parameters.items() if name not in disputed}
        hbar = parts[0].hbar if len({str(part.hbar) for part in parts}) == 1 else None
        return cls(tuple(labels), tuple(operators), shared, hbar)


def _is_list(value: object, length: int) -> bool:
    return isinstance(value, list | tuple) and len(value) == length


def _is_triple(row: Sequence[object]) -> bool:
    return _is_list(row, 3) and all(
        isinstance(name, str) and re.fullmatch(r"\w{1,80}", name) for name in row
    )


def latex_name(name: str) -> str:
    r"""A name for LaTeX's math mode: omega_m is \omega_{m}. Any text is printed and never run."""
    stem, suffix = stem_and_suffix(name)
    if not suffix:
        return _latex_word(stem)
    return f"{_latex_word(stem)}_{{{','.join(map(_latex_word, suffix.split('_')))}}}"


def _latex_word(word: str) -> str:
    word = GREEK.get(word, word)
    if word in LETTER_NAMES:
        return _LATIN.get(word, "\\" + word)
    if re.fullmatch(r"[0-9]*[A-Za-z]?[0-9]*", word):
        return word
    if match := re.fullmatch(r"(plus|minus)([0-9]*)", word):
        return ("+" if match[1] == "plus" else "-") + match[2]
    match = re.fullmatch(r"(\w+)(tilde|bar)", word)
    if match and (len(match[1]) == 1 or match[1] in LETTER_NAMES):
        return rf"\{match[2]}{{{_latex_word(match[1])}}}"
    return rf"\text{{{latex_text(word)}}}"
