"""The texts of one system, read together: words, trees, modes, and then values."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from .._base.errors import InputError, quote
from .._scalars.complexes import Complex
from .._scalars.reals import root
from . import operators
from .constants import Constants
from .evaluation import Evaluator
from .inference import NameFault, infer_modes, listing
from .marks import notes_on_marks
from .messages import pointing, undefined
from .modes import STANDARD, Meaning, ModeTable
from .operators import Operator, as_number, basic_operator, constant
from .parser import parse, without_left_side
from .released import is_released
from .spelling import key_of, normalized, operator_parts, plain_name, shown_name, stem_and_suffix
from .survey import Mention, Survey
from .sympy_input import sympy_tree
from .tokens import PlacedError, Token, tokenize
from .tree import Adjoint, Call, Name, Parsed, Series, Sum, Term, descendants
from .words import Words

T = TypeVar("T")

_NO_MODES = ModeTable((), {})


class Source(NamedTuple):
    """Text or a SymPy expression. `degree` is the most operators that a term may have."""

    place: str
    given: object
    degree: int


@dataclass(frozen=True)
class Context:
    """It contains the names that are defined. `number` reads a number of any type."""

    constants: Constants
    table: ModeTable | None
    number: Callable[[object], Complex]

    def __contains__(self, name: object) -> bool:
        text = str(name)
        if text in self.constants or not self.table:
            return text in self.constants
        return plain_name(text) in self.table.quadratures if "'" in text else self.table.knows(text)


def read(sources: Sequence[Source], context: Context, use: Callable[["Reading"], T]) -> T:
    """`use` of the reading in which `^+` is a sign, if the first release had one, or a dagger."""
    if any(isinstance(source.given, str) and "^+" in source.given for source in sources):
        with suppress(InputError):
            if (reading := Reading(sources, context, plus_is_sign=True)).released:
                return use(reading)
    return use(Reading(sources, context, plus_is_sign=False))


class Reading:
    def __init__(self, sources: Sequence[Source], context: Context, plus_is_sign: bool) -> None:
        self.sources, self.constants, self.table = sources, context.constants, context.table
        self.declared = context.table
        self.notes: list[str] = []
        self.meanings: dict[str, Meaning] = {}
        self._mentions: dict[str, Mention] = {}
        self._values: dict[Meaning, Operator] = {}
        self._has_modes = any(source.degree for source in sources)
        if self._has_modes and self.table:
            self.constants = self.constants.without(self.table.quadratures)
        tokens, per_hbar = zip(
            *(self._tokens(x, context, plus_is_sign) for x in sources), strict=True
        )
        self._rows: Sequence[list[Token]] = tokens
        self.released = all(
            isinstance(source.given, str)
            and (plus_is_sign or "^+" not in source.given)
            and is_released(source.given, row, self.constants, self.table)
            for source, row in zip(sources, tokens, strict=True)
        )
        if self.released:
            self.constants = self.constants.spelt_exactly()
        table = self.table if self._has_modes else _NO_MODES
        words = Words(self.constants, table)
        for source, row in zip(sources, tokens, strict=True):
            with pointing(source.place, source.given):
                words.learn(row)
        for source, row in zip(sources, tokens, strict=True):
            with pointing(source.place, source.given):
                words.add(row, isinstance(source.given, str) and "\\" in source.given)
        self.trees: list[Parsed] = []
        for number, source in enumerate(sources):
            with pointing(source.place, source.given):
                if isinstance(source.given, str):
                    tree = parse(source.given, words.separated(number), self.released)
                else:
                    tree = Parsed(Sum((Term(sympy_tree(source.given, context.number)),)))
                    sums = [x for x in descendants(tree.root) if isinstance(x, Series)]
                    tree.indices.update(x.over.name for x in sums)
            tree.per_hbar = per_hbar[number]
            self.trees.append(tree)
            self.notes += tree.notes[:3]
        if words.notes:
            self.notes.append(f"Read {listing(list(words.notes))}.")
        self.evaluator = Evaluator(self.constants, self.table, self._operator_of)
        self.evaluator.subscripts.literal = self.released

    @staticmethod
    def _tokens(source: Source, context: Context, plus_is_sign: bool) -> tuple[list[Token], bool]:
        if not isinstance(source.given, str):
            return [Token("end", "", 0, 0)], False
        with pointing(source.place, source.given):
            tokens = tokenize(source.given, context, plus_is_sign)
        return without_left_side(tokens) if source.degree else (tokens, False)

    def names(self) -> list[Name]:
        """Every name as written, also in the limits of sums."""
        nodes = [node for tree in self.trees for node in descendants(tree.root, limits=True)]
        return [node for node in nodes if isinstance(node, Name)]

    def number(self) -> Complex:
        self._survey()
        self._resolve()
        value = self._evaluate(0)
        with pointing(self.sources[0].place, None):
            return as_number(value, "the value")

    def operators(self) -> list[Operator]:
        self._survey()
        if self.table is None:
            self._infer()
        self._resolve()
        self._note_spellings()
        self.evaluator.explain = self.explain
        values = [self._evaluate(number) for number in range(len(self.sources))]
        self.notes += list(self.evaluator.notes)[:3]
        texts = [source.given for source in self.sources]
        self.notes += notes_on_marks(list(zip(texts, self._rows, strict=True)), self.constants)
        return values

    def _survey(self) -> None:
        subscripts = self.evaluator.subscripts
        for tree in self.trees:
            subscripts.lengths |= tree.lengths
            subscripts.indices |= tree.indices
            subscripts.is_python |= tree.is_python
        for name in {(x.text, x.indexed): x for x in self.names()}.values():
            subscripts.observe(name)
        survey = Survey(self.evaluator)
        for source, tree in zip(self.sources, self.trees, strict=True):
            with pointing(source.place, source.given):
                survey.check_sums(tree.root, {})
        for number, (source, tree) in enumerate(zip(self.sources, self.trees, strict=True)):
            with pointing(source.place, source.given):
                survey.visit(tree.root, {}, number)
        self._mentions = survey.mentions
        if lists := sorted(subscripts.from_zero):
            self.notes.append(f"Beside range(), lists count from 0 as in Python: {listing(lists)}.")
        if self.table is None and self._has_modes:
            self.notes += survey.overruns()

    def _fail(self, mention: Mention, message: str) -> None:
        source = self.sources[mention.text]
        with pointing(source.place, source.given):
            raise PlacedError(message, mention.node.start, mention.node.end)

    def _infer(self) -> None:
        mentions = [x for x in self._mentions.values() if x.node.domain != "positive"]
        for mention in [] if self.released else mentions:
            stem, suffix = stem_and_suffix(key_of(mention.name))
            if suffix.isdigit() and operator_parts(stem) and f"{stem}_1" in self.constants:
                first = quote(f"{stem}_1")
                self._fail(mention, f"{quote(mention.name)} is undefined, but {first} is a number")
        try:
            self.table, notes = infer_modes(mentions, self.released)
        except NameFault as fault:
            self._fail(fault.mention, str(fault))
        self.notes = notes + self.notes

    def _meaning(self, name: str) -> Meaning | None:
        if self.table is None:
            # A number may hold operators that cancel.
            match = STANDARD.fullmatch(normalized(name))
            number = (match[2] or "")[:9] if match else ""
            return Meaning(name[0].lower(), int(number) - 1) if number.strip("0") else None
        return (self.released and self.table.standard(name)) or self.table.find(name)

    def _resolve(self) -> None:
        """Find an undefined name before the arithmetic, which can be long."""
        for name, mention in self._mentions.items():
            if meaning := self._meaning(name):
                self.meanings[name] = meaning
            elif mention.node.domain is not None and name.isidentifier():
                if name not in self.constants:
                    self.constants.assume_symbol(name, mention.node.domain)
            else:
                self._fail(mention, self._undefined(name, mention.text, mention.node.end))
        for source, tree in zip(self.sources, self.trees, strict=True):
            if self.constants.assumed_real and not isinstance(source.given, str):
                with pointing(source.place, None):
                    self._check_real(tree)

    def _undefined(self, name: str, text: int, end: int) -> str:
        given = self.sources[text].given
        called = isinstance(given, str) and given[end : end + 1] in ("(", "[")
        return undefined(
            name, called, self.constants, self.declared if self._has_modes else _NO_MODES
        )

    def _check_real(self, tree: Parsed) -> None:
        for node in descendants(tree.root):
            if isinstance(node, Adjoint) or (
                isinstance(node, Call) and node.function in ("re", "im", "abs", "arg")
            ):
                for inner in descendants(node):
                    if isinstance(inner, Name) and inner.text in self.constants.assumed_real:
                        raise InputError(
                            f"the symbol {quote(inner.text)} may be complex, but free symbols are "
                            "real; create it with real=True, or write it as g*exp(I*phi)"
                        )

    def _operator_of(self, name: str) -> Operator:
        if (meaning := self.meanings.get(name)) is None:
            raise InputError(undefined(name, False, self.constants, _NO_MODES))
        if meaning not in self._values:
            operator = basic_operator(*meaning)
            if self.constants.hbar is not None and meaning.letter in "qp":
                operator = operators.product(operator, constant(Complex(root(self.constants.hbar))))
            self._values[meaning] = operator
        return self._values[meaning]

    def _evaluate(self, number: int) -> Operator:
        source, tree, evaluator = self.sources[number], self.trees[number], self.evaluator
        before = len(evaluator.seen)
        with pointing(source.place, source.given):
            assert isinstance(tree.root, Sum)
            value = evaluator.sum(tree.root, {}, outermost=source.degree == 2)
            if source.degree == 1 and operators.degree(value) > 1:
                shown = quote(source.given) if isinstance(source.given, str) else "it"
                hint = self.explain(evaluator.seen[before:])
                raise InputError(f"{shown} is not linear in the mode operators{hint}")
        if source.degree == 2 and self.constants.hbar is not None and not tree.per_hbar:
            return operators.product(value, constant(Complex(self.constants.hbar).inverse()))
        return value

    def explain(self, names: Iterable[str]) -> str:
        """The likely cause of too many operators: a number that was taken for one."""
        if self.released:
            return ""
        doubtful = [
            name
            for name in dict.fromkeys(names)
            if (mention := self._mentions.get(name))
            and (
                self.meanings[name].letter == "n"
                or (self.declared is None and not mention.conjugated and name[0] not in "qpx")
            )
        ]
        if not doubtful:
            return ""
        return (
            f"; if {' or '.join(map(quote, doubtful[:3]))} is a number, define it under parameters"
        )

    def _note_inferred(self) -> None:
        named = self.meanings.items()
        inside = {meaning.mode for name, meaning in named if not self._mentions[name].text}
        if inside and (outside := [name for name, own in named if own.mode not in inside]):
            self.notes.append(f"These modes are not in the Hamiltonian: {listing(outside)}.")
        small = {own.mode for name, own in named if name[0] in "aqp"}
        if capitals := [x for x, own in named if re.match(r"[AQP]_?\d", x) and own.mode in small]:
            self.notes.append(f"Read like the same names in lower case: {listing(capitals)}.")

    def _note_spellings(self) -> None:
        table = self.table or _NO_MODES
        named = self.meanings.items()
        if marked := [x for x, m in named if m.letter in "qp" and self._mentions[x].conjugated]:
            self.notes.append(
                f"A dagger or prime on a quadrature changes nothing: {listing(marked)}. "
                "Was an annihilation operator, or a mode of its own, meant?"
            )
        if counts := [name for name, meaning in named if meaning.letter == "n"]:
            self.notes.append(f"Read as number operators: {listing(counts)}.")
        if self.declared is None:
            if not self.released:
                self._note_inferred()
            return
        is_mixed = any(table.is_own(name, meaning) for name, meaning in named)
        by_position = [
            f"{name} as that of {table.labels[meaning.mode]}"
            for name, meaning in named
            if key_of(name)[1:].isdigit()
            and table.labels[meaning.mode] not in (key_of(name)[1:], "a" + key_of(name)[1:])
            and not table.is_own(name, meaning)
            and (is_mixed or table.find(name) != meaning)
        ]
        if by_position:
            self.notes.append(
                f"A numbered operator counts the declared modes: {listing(by_position)}."
            )
        if shadowed := [x for x in table.own if x in self.constants and not self.released]:
            self.notes.append(
                f"Read as numbers, though modes have these names too: {listing(shadowed)}."
            )

    def spellings(self) -> dict[str, Meaning]:
        """The operators as typed, for reports. The first release's Q1 is reported as q1."""
        table = self.table or _NO_MODES
        return {
            shown_name(name): meaning
            for name, meaning in self.meanings.items()
            if not self.released or table.is_own(name, meaning)
        }
