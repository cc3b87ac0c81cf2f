r"""A cursor over tokens, and the part of the grammar that says what a sum runs over.

after a body:  , j=1..N    , (j, 1, N)    , {j, 1, N}    , {j, N}    , j, 1, N    for j in range(N)
below a sign:  {j=1}^{N}    {j,k=1}^{N}    {j=1..N}    {j=1,2}    {j∈(L,R)}    {σ=±}    {j}
               {j<k}    {j≠k}^{N}    {1≤j<k≤N}
"""

from abc import ABC, abstractmethod

from .._base import limits
from .._base.errors import quote
from .._scalars.complexes import UNIT, Complex
from .._scalars.reals import ZERO
from .spelling import key_of
from .tokens import CLOSING, PlacedError, Token
from .tree import (
    Condition,
    Name,
    Node,
    Number,
    Parsed,
    Range,
    Series,
    Sum,
    Term,
    descendants,
    unwrapped,
)

_HOW = r"write a sum as sum(…, j=1..N) or \sum_{j=1}^{N}"
_HINTS = {
    ",": "; write decimals with a point, and one text for each channel",
    "=": "; only a leading name and = can be left out",
    "range": "; " + _HOW,
    "relation": "; " + _HOW,
    "number": "; write * before a number",
    "conjugate": "; write + h.c.",
    "±": "; choose one sign",
    "%": "; leave comments out",
}


class RangeReader(ABC):
    def __init__(self, text: str, tokens: list[Token]) -> None:
        self.text, self.tokens, self.at = text, list(tokens), 0
        self.parsed = Parsed(Sum(()))
        # The indices of the ∑ signs around the cursor.
        self.enclosing: dict[str, Range] = {}

    @abstractmethod
    def sum(self) -> Node: ...

    @abstractmethod
    def atom(self) -> Node: ...

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    @property
    def last(self) -> Token:
        return self.tokens[self.at - 1]

    def take(self, *kinds: str) -> Token | None:
        token = self.tokens[self.at]
        if token.kind not in kinds:
            return None
        self.at += 1
        return token

    def source(self, first: int, end: int) -> str:
        """A run of tokens as typed; of a long run, its end."""
        start, stop = self.tokens[first].start, self.tokens[end - 1].end
        return self.text[max(start, stop - 40) : stop].strip()

    def fault(self, message: str) -> PlacedError:
        token = self.last if self.next.kind == "end" and self.at else self.next
        return PlacedError(message, token.start, token.end)

    def unexpected(self) -> PlacedError:
        token = self.next
        if token.kind == "end":
            return self.fault("the expression ends too early")
        hint = _HINTS.get(token.kind, "")
        if token.kind == "," and any(later.kind == "=" for later in self.tokens[self.at :]):
            hint = "; give values under parameters, and write a ring as a[j % N + 1]"
        return self.fault(f"unexpected {quote(token.text)}{hint}")

    def close(self, opened: Token) -> None:
        closing = CLOSING.get(opened.kind, "|")
        if self.take(closing):
            return
        if self.next.kind in ("end", *CLOSING.values()):
            raise PlacedError(f"a {quote(closing)} is missing", opened.start, self.next.end)
        raise self.unexpected()

    def expect(self, *kinds: str) -> Token:
        if token := self.take(*kinds):
            return token
        raise self.fault(_HOW)

    def series(self, ranges: list[Range], body: Node, sign: Token) -> Node:
        if len(ranges) > limits.NESTING // 10:
            raise self.fault(f"a sum is past the limit of {limits.NESTING // 10} indices")
        for over in reversed(ranges):
            self.parsed.indices.add(over.name)
            for limit in filter(None, (over.first, over.last)):
                names = [node.text for node in descendants(limit) if isinstance(node, Name)]
                self.parsed.lengths.update(map(key_of, names))
            body = Series(over, body, sign.start, self.last.end)
        return body

    def index(self) -> str:
        return key_of(self.expect("name").text)

    def is_comprehension(self) -> bool:
        """Whether the bracket that opens here holds a `for`."""
        depth = 0
        for token in self.tokens[self.at : self.at + 1000]:
            depth += (token.kind in CLOSING) - (token.kind in CLOSING.values())
            if depth < 1 or (depth == 1 and token.kind == "for"):
                break
        return depth == 1 and token.kind == "for"

    def ranges_after(self) -> list[Range]:
        """Outermost first."""
        ranges: list[Range] = []
        while separator := self.take(",", "for"):
            bracket = self.take("(", "{")
            name = self.index()
            if separator.kind == "for":
                self.expect("∈", "=")
                over = self.python_range(name) if self.next.text == "range" else self.values(name)
            elif self.take("=", "∈"):
                over = self.values(name)
            else:
                self.expect(",")
                over = self.arguments(name, Number(UNIT), 3 if bracket else 2)
            if bracket:
                self.close(bracket)
            if self.take("if"):
                over = over._replace(conditions=self.conditions())
            # SymPy lists the innermost range first.
            ranges.insert(0 if bracket and bracket.kind == "(" else len(ranges), over)
        if not ranges:
            raise self.fault(_HOW)
        return ranges

    def python_range(self, name: str) -> Range:
        self.at += 1
        bracket, over = self.expect("("), self.arguments(name, Number(Complex(ZERO)), 3)
        self.close(bracket)
        self.parsed.is_python = True
        return over._replace(last=Sum((Term(over.last), Term(Number(UNIT), True))))

    def arguments(self, name: str, start: Node, most: int) -> Range:
        """The end, or the start, the end and perhaps a step."""
        given = [self.sum()]
        while len(given) < most and self.take(","):
            given.append(self.sum())
        first, last, *step = given if len(given) > 1 else (start, given[0])
        return Range(name, first, last, step=step[0] if step else None)

    def conditions(self) -> tuple[Condition, ...]:
        """A chain such as 1 ≤ j < k ≤ N, link by link."""
        links, left = [], self.sum()
        while relation := self.take("relation"):
            links.append((left, relation.text, left := self.sum()))
        if not links:
            raise self.fault(_HOW)
        return tuple(links)

    def ranges_where(self) -> list[Range]:
        """The indices in a condition below a sign."""
        start, links = self.next, self.conditions()
        self.expect("}")
        sides = [links[0][0], *(right for _, _, right in links)]
        names = [key_of(x.text) if isinstance(x := unwrapped(side), Name) else "" for side in sides]
        outer = next((self.enclosing[x] for x in names if x in self.enclosing), Range(""))
        if len(links) > 1 and not names[0] and all(x[1] in ("<", "≤", "<=") for x in links):
            names, over = names[1:-1], Range("", sides[0], sides[-1])
        elif self.take("^"):
            is_above = links[0][1] in (">", "≥", "≠") and names[0] not in self.enclosing
            if outer.name and not is_above:
                raise PlacedError(_HOW, start.start, self.last.end)
            over = Range("", outer.first or Number(UNIT), self.upper_limit())
        else:
            # Beside j = 2..N, k ≠ j has the same limits, but k < j may start anywhere.
            over = outer._replace(conditions=()) if links[0][1] == "≠" else Range("")
        new = [name for name in dict.fromkeys(names) if name not in self.enclosing]
        if not new or not all(map(str.islower, names)):
            raise PlacedError(_HOW, start.start, self.last.end)
        ranges = [over._replace(name=name, implied=name != names[0]) for name in new]
        return [*ranges[:-1], ranges[-1]._replace(conditions=links)]

    def upper_limit(self) -> Node:
        limit, is_bare = self.atom(), self.last.kind not in CLOSING.values()
        if is_bare and self.next.kind in ("+", "-") and not self.next.spaced:
            raise self.fault("this is ambiguous: a part of the limit, or a sign? Write ^{N-1}")
        return limit

    def values(self, name: str) -> Range:
        """1..N, or a list in brackets."""
        if (
            self.next.kind in CLOSING
            and self.tokens[min(self.at + 2, len(self.tokens) - 1)].kind == ","
        ):
            bracket = self.expect(*CLOSING)
            over = self.listed(name)
            self.close(bracket)
            return over
        first = self.sum()
        self.expect("range")
        return Range(name, first, self.sum())

    def listed(self, name: str) -> Range:
        start = self.next.start
        items: list[str] = []
        while not items or self.take(","):
            if self.take("range") and items and items[0].isdigit():
                self.take(",")
                if [int(x) - k for k, x in enumerate(items) if x.isdigit()] != [
                    int(items[0])
                ] * len(items):
                    raise self.fault(_HOW)
                return Range(name, Number(Complex(ZERO + int(items[0]))), self.sum())
            item = self.expect("name", "number", "+", "-")
            if not _is_label(item):
                raise PlacedError(_HOW, item.start, item.end)
            items.append({"+": "plus", "-": "minus"}.get(item.text, item.text))
        if len({item.isdigit() for item in items}) > 1:
            message = f"this is ambiguous: two values, or all between them? {_HOW}"
            raise PlacedError(message, start, self.last.end)
        return Range(name, listed=tuple(int(x) if x.isdigit() else x for x in items))

    def ranges_below(self, sign: Token) -> list[Range]:
        if not sign.text.endswith("_"):
            raise PlacedError(_HOW, sign.start, sign.end)
        bracket = self.expect("{")
        if any(token.kind == "relation" for token in self.tokens[self.at + 1 : self.at + 2]):
            return self.ranges_where()
        names = [self.index()]
        while self.take(",") or self.next.kind == "name":
            names.append(self.index())
        over = Range("")
        if self.take("=", "∈"):
            after = self.tokens[min(self.at + 1, len(self.tokens) - 1)]
            if self.take("±"):
                over = Range("", listed=("plus", "minus"))
            elif after.kind == ",":
                over = self.listed("")
            elif self.last.kind == "∈":
                over = self.values("")
            else:
                over = Range("", self.sum(), self.sum() if self.take("range") else None)
        self.close(bracket)
        if over.last is None and not over.listed and (over.first or self.next.kind == "^"):
            self.expect("^")
            over = Range("", over.first or Number(UNIT), self.upper_limit())
        return [over._replace(name=name) for name in names]


def _is_label(token: Token) -> bool:
    return (
        token.kind in "+-"
        or (token.text.isalnum() and token.text.isascii() and len(token.text) < 10)
        or token.text.isalpha()
    )
