"""The expression grammar. Text is parsed into exact operators and never evaluated as Python.

sum     = term {("+" | "-") (term | "h.c.")}
term    = signed {("*" | "/") signed}
signed  = {"+" | "-"} postfix [("^" | "**") signed]
postfix = atom {"†" | "'" | ".dag()"}
atom    = number | name | function "(" sum ")" | "(" sum ")" | "√" atom
"""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from .._base import limits
from .._base.errors import InputError, quote, suggestion
from .._base.numbers import decimal_value
from .._scalars.complexes import FUNCTIONS, UNIT, Complex
from .._scalars.reals import ZERO
from . import operators
from .operators import Operator, as_number, constant
from .spelling import normalized

FUNCTION_NAMES = (*FUNCTIONS, "dag")

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–‐‑", "-") | dict.fromkeys("×·⋅∗", "*") | dict.fromkeys("’′", "'") | {"⁄": "/"}
)
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_TOKEN = re.compile(
    rf"""(?P<conjugate>[hH]\.\s?[cC]\b\.?)
    | (?P<adjoint>\^?†|'|\.dag\(\s*\))
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?(?:[ij]\b)?)
    | (?P<exponent>⁻?[{_SUPERSCRIPTS}]+)
    | (?P<name>[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*)
    | (?P<symbol>\*\*|[-+*/^()√])
    | (?P<stray>[^\s\u200b\ufeff])""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str
    text: str
    position: int


def tokenize(text: str) -> list[Token]:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(f"the text is past the limit of {limits.EXPRESSION_CHARACTERS} characters")
    tokens, depth = [], 0
    for match in _TOKEN.finditer(text.translate(_TYPOGRAPHY)):
        kind, word = str(match.lastgroup), match.group()
        depth += (word == "(") - (word == ")")
        if depth > limits.NESTING:
            raise InputError(f"nesting is past the limit of {limits.NESTING} levels")
        if kind == "stray":
            hint = "; write decimals with a point" if word == "," else ""
            raise InputError(f"unexpected {quote(word)} at position {match.start() + 1}{hint}")
        if kind in ("name", "exponent"):
            word = normalized(word).translate(_TYPOGRAPHY)
        tokens.append(Token(word if kind == "symbol" else kind, word, match.start()))
    return [*tokens, Token("end", "", len(text))]


def parse(text: str, lookup: Callable[[str], Operator]) -> Operator:
    """The value of `text`; `lookup` gives the value of each name in it."""
    return _Parser(text, lookup).expression()


class _Parser:
    def __init__(self, text: str, lookup: Callable[[str], Operator]) -> None:
        self.text, self.lookup = text, lookup
        self.tokens = tokenize(text)
        self.index = self.depth = self.term_start = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    def take(self, *kinds: str) -> Token | None:
        token = self.next
        if token.kind not in kinds:
            return None
        self.index += 1
        return token

    def expression(self) -> Operator:
        try:
            self.check_names()
            value = self.sum()
            if self.next.kind != "end":
                raise self.unexpected()
        except InputError as error:
            term = self.text[self.term_start : self.next.position + len(self.next.text)]
            place = f"at position {self.term_start + 1}, {quote(term.rstrip(' +-'))}"
            raise InputError(f"{place}: {error}" if term else str(error)) from None
        return value

    def check_names(self) -> None:
        """Find an undefined name before the arithmetic, which can be long."""
        seen = set()
        for index, (token, after) in enumerate(pairwise(self.tokens)):
            if token.kind == "name" and after.kind != "(" and token.text not in seen:
                seen.add(token.text)
                self.index, self.term_start = index, token.position
                self.lookup(token.text)
        self.index = 0

    def unexpected(self) -> InputError:
        token = self.next
        if token.kind == "end":
            return InputError("the expression ends too early")
        hint = "; write * between factors" if token.kind in ("name", "number", "(", "√") else ""
        return InputError(f"unexpected {quote(token.text)} at position {token.position + 1}{hint}")

    def sum(self) -> Operator:
        total: Operator = {}
        unpaired: list[Operator] = []
        negative = False
        while True:
            if self.depth == 0:
                self.term_start = self.next.position
            if self.take("conjugate"):
                terms, unpaired = self.conjugates(unpaired), []
            else:
                terms = [self.term()]
                unpaired.append(operators.negated(terms[0]) if negative else terms[0])
            for term in terms:
                operators.add_into(total, operators.negated(term) if negative else term)
            sign = self.take("+", "-")
            if not sign:
                return total
            negative = sign.kind == "-"

    @staticmethod
    def conjugates(terms: list[Operator]) -> list[Operator]:
        if not terms:
            raise InputError("h.c. has no term before it")
        if len({operators.is_hermitian(term) for term in terms if operators.degree(term)}) > 1:
            raise InputError(
                "h.c. is ambiguous here, because some terms before it are Hermitian already; "
                "put it in parentheses with the terms that it applies to, as in A + (B + h.c.)"
            )
        return [operators.adjoint(term) for term in terms]

    def term(self) -> Operator:
        value = self.signed()
        while True:
            if self.take("/"):
                divisor = as_number(self.signed(), "a divisor")
                value = operators.product(value, constant(divisor.inverse()))
            elif self.take("*") or (
                self.next.kind == "name" and self.tokens[self.index - 1].kind == "adjoint"
            ):
                value = operators.product(value, self.signed())
            else:
                return value

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise InputError(f"nesting is past the limit of {limits.NESTING} levels")

    def signed(self) -> Operator:
        self.descend()
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.kind == "-"
        value = self.atom()
        while self.take("adjoint"):
            value = operators.adjoint(value)
        if raised := self.take("exponent"):
            value = _power(value, Complex(decimal_value(raised.text)))
        elif self.take("^", "**"):
            value = _power(value, as_number(self.signed(), "an exponent"))
        self.depth -= 1
        return operators.negated(value) if negative else value

    def atom(self) -> Operator:
        if number := self.take("number"):
            value = decimal_value(number.text.rstrip("ij"))
            return constant(Complex(ZERO, value) if number.text[-1] in "ij" else Complex(value))
        if self.take("√"):
            self.descend()
            argument = self.atom()
            self.depth -= 1
            return _applied("sqrt", argument)
        name = self.take("name")
        if not self.take("("):
            if not name:
                raise self.unexpected()
            return self.lookup(name.text)
        if name and name.text not in FUNCTION_NAMES:
            hint = suggestion(name.text, FUNCTION_NAMES) or "; write * before the parenthesis"
            raise InputError(f"{quote(name.text)} is not a function{hint}")
        inner = self.sum()
        if not self.take(")"):
            raise InputError("a ')' is missing") if self.next.kind == "end" else self.unexpected()
        return _applied(name.text, inner) if name else inner


def _applied(function: str, argument: Operator) -> Operator:
    if function == "dag":
        return operators.adjoint(argument)
    if operators.degree(argument):
        raise InputError(f"{function} of an operator is not quadratic")
    return constant(FUNCTIONS[function](as_number(argument, "an argument")))


def _power(base: Operator, exponent: Complex) -> Operator:
    if not operators.degree(base):
        return constant(as_number(base, "a base").power(exponent))
    if exponent.im or not isinstance(exponent.re, fmpq) or exponent.re not in (0, 1, 2):
        raise InputError("this term is not quadratic: an operator's power must be 0, 1 or 2")
    value = constant(UNIT)
    for _ in range(int(exponent.re)):
        value = operators.product(value, base)
    return value
