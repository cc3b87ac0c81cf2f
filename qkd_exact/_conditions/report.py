"""Conditions as text, LaTeX and HTML. Each is made from the same lines."""

import re
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import NamedTuple

from .._base.layout import Dimensions
from .._base.text import latex_text, printable
from .._notation.vocabulary import latex_name
from .records import Case, Findings, Variable

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_FUNCTIONS = {name: "\\" + name for name in ("cos", "sin", "cosh", "sinh", "exp", "log")}
_FUNCTIONS |= {"atan": r"\arctan"}
_LATEX_SIGNS = {"*": r"\,", "±": r"\pm ", "≠": r"\neq", "∝": r"\propto", "†": r"^{\dagger}"}
_TOKEN = re.compile(r"[0-9]+(?:\.[0-9]*)?(?:e[-+]?[0-9]+)?|\^[0-9]+|\w+\(?|.")
_UNRESOLVED_LINES, _UNRESOLVED_WIDTH = 8, 160
_TWO_SIDED_TERMS = 4


class Math(NamedTuple):
    """Text in the input grammar, with = ≠ ± ∝ † besides."""

    plain: str

    @property
    def text(self) -> str:
        return self.plain.replace("*", "·").replace("-", "−").replace("'", "′")

    @property
    def latex(self) -> str:
        parts, closers = list[str](), list[str]()
        for token in _TOKEN.findall(self.plain):
            if token.endswith("("):
                name = token[:-1]
                braced = name == "sqrt" or (not name and parts[-1:] == ["^"])
                parts.append(
                    (r"\sqrt{" if name else "{") if braced else _FUNCTIONS.get(name, name) + "("
                )
                closers.append("}" if braced else ")")
            elif token == ")":
                parts.append(closers.pop())
            elif token[0] == "^" and token[1:]:
                parts.append(f"^{{{token[1:]}}}")
            elif token[0].isalpha() or token[0] == "_":
                parts.append(latex_name(token))
            else:
                parts.append(_LATEX_SIGNS.get(token, token))
        return "".join(parts)


class Line(NamedTuple):
    indented: bool
    parts: Sequence[str | Math]


def _signed_terms(expression: str) -> list[tuple[bool, str]]:
    """The terms of a sum, each with whether it is subtracted."""
    depth, cuts = 0, [0]
    for position, character in enumerate(expression):
        depth += (character == "(") - (character == ")")
        if not depth and expression[position : position + 3] in (" + ", " - "):
            cuts.append(position)
    terms = (expression[a:b].strip() for a, b in zip(cuts, [*cuts[1:], None], strict=True))
    return [(term.startswith("-"), term.lstrip("+- ")) for term in terms]


def _sum(terms: Sequence[tuple[bool, str]]) -> str:
    text = "".join(f" {'-' if minus else '+'} {term}" for minus, term in terms)
    return "-" + text[3:] if text.startswith(" -") else text[3:] or "0"


def relation(expression: str, sign: str = "=") -> Math:
    """`w1 - w2` as w1 = w2, and `x^2 - y^2` as x = ±y."""
    terms = _signed_terms(expression)
    left = [term for term in terms if not term[0]]
    right = [(False, term) for minus, term in terms if minus]
    if len(terms) > _TWO_SIDED_TERMS:
        left, right = terms, []
    elif len(left) == 2 and not right:
        left, right = left[:1], [(True, left[1][1])]
    first, second = _sum(left), _sum(right)
    squares = re.fullmatch(r"(\w+)\^2 (?:(\w+)\^2|1)", f"{first} {second}")
    if squares:
        first, second = squares[1], "±" + (squares[2] or "1")
    return Math(f"{first} {sign} {second}")


def formula(variable: Variable) -> Math:
    terms = []
    for operator, coefficient in variable.terms.items():
        (minus, first), *rest = parts = _signed_terms(coefficient)
        if rest:
            first = f"({_sum([(sign != minus, term) for sign, term in parts])})"
        terms.append((minus, operator if first == "1" else f"{first}*{operator}"))
    return Math(f"{variable.name} ∝ {_sum(terms)}")


def _counted(count: int, noun: str) -> str:
    return f"{_NUMBERS[count] if count < len(_NUMBERS) else count} {noun}{'s' * (count != 1)}"


def summary(dimensions: Dimensions) -> str:
    counts = ((dimensions.df, "decoherence-free mode"), (dimensions.qnd, "QND variable"))
    words = " and ".join(_counted(*pair) for pair in counts if pair[0])
    return f"{words or 'no decoherence-free mode or QND variable'} ({dimensions})"


def _joined(items: Sequence[str | Math], word: str) -> list[str | Math]:
    return [part for item in items for part in (word, item)][1:]


def _case_lines(case: Case, generic: bool) -> Iterator[Line]:
    relations = [*map(relation, case.equations), *(relation(x, "≠") for x in case.nonzero)]
    heading = ["In general"] if generic else _joined(relations, " and ")
    yield Line(False, [*heading, f": {summary(case.dimensions)}"])
    if case.variables is None and (case.dimensions.df or case.dimensions.qnd):
        yield Line(True, ["the budget did not reach their formulas"])
    for variable in case.variables or ():
        where = _joined([*map(relation, variable.where)], " and ")
        yield Line(True, [formula(variable), *[", where "] * bool(where), *where])


def _lines(found: Findings) -> Iterator[Line]:
    yield from _case_lines(found.generic, True)
    for case in found.cases:
        yield from _case_lines(case, False)
    for entry in found.unresolved[:_UNRESOLVED_LINES]:
        if entry == ("0",):
            yield Line(False, ["Unresolved: any point may be special"])
            continue
        shown: list[str | Math] = [
            relation(x)
            if len(x) <= _UNRESOLVED_WIDTH
            else f"a sum of {len(_signed_terms(x))} terms vanishes"
            for x in entry
        ]
        yield Line(False, ["Unresolved: ", *_joined(shown, " and ")])


def _remarks(found: Findings) -> list[str]:
    remarks = []
    if len(found.cases) > 1:
        remarks.append("Where several cases hold, the last one gives the structure.")
    if not found.cases and not found.unresolved:
        remarks.append("The structure is the same at every admissible point.")
    if (more := len(found.unresolved) - _UNRESOLVED_LINES) > 0:
        remarks.append(f"The JSON form lists {more} more unresolved sets.")
    if found.unresolved:
        remarks.append(
            "On an unresolved set the structure may be more special; "
            "set some symbols, or raise the budget."
        )
    return [*remarks, *found.notes]


def title(name: str, modes: int, channels: int, symbols: Mapping[str, str]) -> str:
    listed = ", ".join(f"{x} > 0" if kind == "positive" else x for x, kind in symbols.items())
    sizes = f"{modes} mode{'s' * (modes != 1)}, {channels} channel{'s' * (channels != 1)}"
    return f"{name}{': ' * bool(name)}{sizes}; symbols: {listed or 'none'}"


def _plain(line: Line) -> str:
    return printable("".join(x if isinstance(x, str) else x.text for x in line.parts))


def as_text(heading: str, found: Findings) -> str:
    body = "\n".join("    " * line.indented + _plain(line) for line in _lines(found))
    remarks = "\n".join(map(printable, _remarks(found)))
    return "\n\n".join(block for block in (printable(heading), body, remarks) if block)


def as_latex(heading: str, found: Findings) -> str:
    lines = [rf"\noindent\textbf{{{latex_text(heading)}}}", r"\begin{itemize}"]
    for line in _lines(found):
        body = "".join(latex_text(x) if isinstance(x, str) else f"${x.latex}$" for x in line.parts)
        lines.append((r"  \newline " if line.indented else r"\item ") + body)
    return "\n".join([*lines, r"\end{itemize}", *map(latex_text, _remarks(found)), ""])


def as_html(heading: str, found: Findings) -> str:
    """Formulas are left for the notebook to typeset, and all other text is kept from it."""

    def words(text: str) -> str:
        return f'<span class="tex2jax_ignore mathjax_ignore">{escape(printable(text))}</span>'

    blocks = [f"<p><b>{words(heading)}</b></p>"]
    for line in _lines(found):
        body = "".join(
            words(x) if isinstance(x, str) else f"${escape(x.latex)}$" for x in line.parts
        )
        blocks.append(f'<div style="margin-left: {2 * line.indented}em">{body}</div>')
    return "\n".join([*blocks, *(f"<p>{words(remark)}</p>" for remark in _remarks(found))])
