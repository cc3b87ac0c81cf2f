r"""The expression grammar. Text becomes a tree, and is never evaluated as Python.

text    = [name ["/" "hbar"] "="] sum
sum     = term {("+" | "-") (term | "h.c.")}
term    = factor {["*" | "/" | "//" | "%"] factor}
factor  = {"+" | "-"} atom {adjoint} [("^" | "**") factor]
atom    = number | name | group | "|" sum "|" | "√" atom | "\frac" atom atom | "e" "^" factor
        | function ["^" atom] (group | [number] factor) | series
group   = "(" sum ")" | "[" sum "]" | "{" sum "}"
series  = "sum" "(" sum ranges ")" | "∑_" "{" ranges "}" ["^" atom] term
"""

import re

from flint import fmpq

from .._base import limits
from .._base.errors import quote
from .._base.numbers import decimal_value
from .._scalars.complexes import Complex
from .._scalars.reals import ZERO
from .functions import SPELLINGS
from .ranges import RangeReader
from .spelling import key_of, normalized
from .tokens import CLOSING, PlacedError, Token, is_true_dagger
from .tree import (
    Adjoint,
    Call,
    Doubt,
    Factor,
    Name,
    Node,
    Number,
    Parsed,
    Power,
    Product,
    Sum,
    Term,
)

_STARTS = {"name", "indexed", "number", "function", "euler", "sum", "√", "\\frac", *CLOSING}
# In these shapes, n is a name, h is ħ, and 1 is a digit.
_LEFT = r"n(\^n|\^\{(n|\([n1]\))\})?(\(n\)|\[(n|1|number)\])?"
_LEFT_SIDE = re.compile(rf"({_LEFT}(/h)?|\\frac(\{{{_LEFT}\}}|n)(\{{h\}}|h))=")
_NUMERALS = {"number", "√", "function", "(", ")", "{", "}"}


def without_left_side(tokens: list[Token]) -> tuple[list[Token], bool]:
    """The tokens after a leading `H =`, and whether it was `H/ħ =`."""
    shape = ""
    for count, token in enumerate(tokens[:14], 1):
        if token.kind == "name":
            shape += "h" if key_of(token.text) == "hbar" else "n"
        else:
            is_primed = token.text == "'" and tokens[0].text[0] == "H"
            shape += "" if is_primed else "1" if token.text in ("0", "1", "2") else token.kind
        if _LEFT_SIDE.fullmatch(shape):
            return tokens[count:], "h" in shape
    return tokens, False


def parse(text: str, tokens: list[Token], released: bool = False) -> Parsed:
    """`released` text has a settled meaning, so none of its factors is in doubt."""
    parser = _Parser(text, tokens, released)
    parser.parsed.root = parser.sum()
    if parser.next.kind != "end":
        raise parser.unexpected()
    return parser.parsed


class _Parser(RangeReader):
    def __init__(self, text: str, tokens: list[Token], released: bool) -> None:
        super().__init__(text, tokens)
        self.released = released
        self.depth = 0
        self.in_bars = False
        # The first token of an operand that the last factor left without brackets, and its role.
        self.open: tuple[int, str] | None = None

    def sum(self) -> Node:
        terms: list[Term] = []
        negative = False
        while True:
            start, at = self.next.start, self.at
            node = None if self.take("conjugate") else self.term()
            if terms and isinstance(node, Product) and node.factors[1:]:
                head, divisor, *rest = node.factors
                is_number = isinstance(head.node, Number)
                if divisor.operation == "%" and (is_number or self.tokens[at + 1].text == "mod"):
                    # In j + 1 mod N, the remainder is that of the whole sum.
                    if not is_number or rest or self.tokens[at + 1].text == "%":
                        message = "this is ambiguous: write (j + k) % N or j + (k % N)"
                        raise PlacedError(message, terms[0].start, self.last.end)
                    whole = Sum((*terms, Term(head.node, negative)))
                    node, terms, negative = Product((Factor(whole), divisor)), [], False
            terms.append(Term(node, negative, start, self.last.end))
            if not (sign := self.take("+", "-")):
                return Sum(tuple(terms))
            negative = sign.kind == "-"

    def term(self) -> Node:
        first = self.at
        negative = self.signs()
        factors = [Factor(self.factor())]
        while True:
            operation, doubt, at = "*", None, self.at
            if token := self.take("*", "/", "//", "%", ".", "@"):
                operation = "*" if token.kind in ".@" else token.kind
                negative ^= self.signs()
            elif not self.continues():
                break
            pending = (
                self.open if not token or (operation == "/" and self.is_open("function")) else None
            )
            if not token or token.kind == ".":
                self.check_equation_number()
            node = self.factor()
            if pending and not self.released:
                doubt = self.doubt(first, *pending, at)
            if operation == "/":
                self.open = (at + 1, "divisor")
            elif doubt and not doubt.refused:
                first = at
            factors.append(Factor(node, operation, doubt))
        if len(factors) == 1 and not negative:
            return factors[0].node
        return Product(tuple(factors), negative)

    def check_equation_number(self) -> None:
        ahead = self.tokens[self.at : self.at + 4]
        shape = "".join(token.kind for token in ahead)
        if ahead[0].spaced and shape in ("(number)end", "[number]end"):
            message = "this is ambiguous: a factor, or the equation's number? Write *, or cut it"
            raise PlacedError(message, ahead[0].start, ahead[2].end)

    def is_open(self, role: str) -> bool:
        return self.open is not None and self.open[1] == role

    def continues(self) -> bool:
        """Whether a factor follows with no sign before it."""
        token = self.next
        if token.kind == "number":
            # In `x 2` a caret or an underscore was more likely lost.
            after = self.tokens[self.at + 1].kind
            is_factor = after in _STARTS - {"number"} or after == "^" or not token.text.isdigit()
            is_factor |= key_of(self.last.text).lower() == "pi" and len(token.text) > 1
            return token.spaced and self.last.kind != "number" and is_factor
        return token.kind in _STARTS or (token.kind == "|" and not self.in_bars)

    def doubt(self, first: int, operand: int, role: str, factor: int) -> Doubt | None:
        """Whether the factor just read may belong to the operand before it, as m may in 1/2m."""
        token = self.tokens[factor]
        if role == "function" and token.kind in ("function", "euler", "√", "sum"):
            return None
        if role in ("radical", "exponent") and token.spaced:
            return None
        is_power = self.tokens[operand - 1].kind in ("^", "**")
        has_base = is_power and self.tokens[operand - 2].kind in ("name", "number", "euler")
        begin = operand - 1 - has_base if role != "divisor" else first
        head, inner = self.source(begin, operand), self.source(operand, factor)
        tail = self.source(factor, self.at)
        if token.kind == "/":
            wide, narrow = f"{head}({inner}{tail})", f"{head}({inner}){tail}"
        else:
            wide, narrow = f"{head}({inner}*{tail})", f"({head} {inner})*{tail}"
            narrow = narrow if role == "function" and not is_power else f"({head}{inner})*{tail}"
        place = self.tokens[begin].start, self.last.end
        if role == "divisor" and token.spaced and self.is_numeral(first, factor):
            return Doubt(f"{self.source(begin, self.at)} was read as {narrow}.", *place, False)
        return Doubt(f"this is ambiguous: write {quote(wide)} or {quote(narrow)}", *place)

    def is_numeral(self, first: int, end: int) -> bool:
        """Whether a plain fraction such as 1/2 or i/√2 ends at `end`."""
        tokens = self.tokens[max(first, end - 12) : end]
        slash = max((k for k, token in enumerate(tokens) if token.kind == "/"), default=0)
        above = tokens[slash - 1]
        is_power = slash > 1 and tokens[slash - 2].kind in ("^", "**", "/")
        return (
            slash > 0
            and not is_power
            and (above.kind == "number" or above.text in ("i", "I"))
            and all(token.kind in _NUMERALS for token in tokens[slash + 1 :])
        )

    def signs(self) -> bool:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign.kind == "-"
        return negative

    def descend(self, bare: bool) -> None:
        """Brackets are counted by the tokenizer; this counts what nests without them."""
        self.depth += bare
        if self.depth > limits.NESTING:
            raise self.fault(f"nesting is past the limit of {limits.NESTING} levels")

    def factor(self) -> Node:
        first, node = self.at, self.adjoints(self.atom())
        if raised := self.take("exponent"):
            value = decimal_value(normalized(raised.text).replace("−", "-"))
            return self.adjoints(Power(node, Number(Complex(value))))
        if not (caret := self.take("^", "**")):
            return node
        before, pending = self.at, self.open
        self.check_power(first)
        exponent = self.exponent()
        split = self.next.kind == self.last.kind == "name" and self.text[self.next.start] != "\\"
        self.open = (before, "exponent") if split else pending
        power = Power(node, exponent, caret.kind == "**")
        if not isinstance(exponent, Adjoint) or self.last.kind != "adjoint":
            return power
        if caret.kind == "**" and self.tokens[before].kind != "number":
            return power
        self.parsed.notes.append(
            f"The dagger after the power at position {caret.start + 1} applies to the whole power."
        )
        return Adjoint(power._replace(exponent=exponent.operand), False)

    def check_power(self, base: int) -> None:
        """Before an exponent: g^{(2)} is likelier a label, and g^1/2 a root."""
        ahead = self.tokens[self.at : self.at + 5]
        kinds = [token.kind for token in ahead]
        is_label = kinds[:2] == ["{", "("] and kinds[3:4] == [")"]
        if is_label and self.tokens[base].kind in ("name", "euler"):
            stem, label = self.source(base, self.at - 1), ahead[2].text
            message = f"this is ambiguous: write {quote(f'{stem}^{label}')} or a subscript"
            raise PlacedError(message, self.tokens[base].start, ahead[3].end)
        if kinds[:3] == ["number", "/", "number"] and ahead[0].text == "1":
            stem, below = self.source(base, self.at), ahead[2].text
            wide, narrow = f"{stem}(1/{below})", f"({stem}1)/{below}"
            if not self.released:
                message = f"this is ambiguous: write {quote(wide)} or {quote(narrow)}"
                raise PlacedError(message, self.tokens[base].start, ahead[2].end)
            self.parsed.notes.append(f"{stem}1/{below} was read as {narrow}, and not as {wide}.")

    def exponent(self) -> Node:
        negative = self.signs()
        bare = self.next.kind not in CLOSING or self.tokens[self.at - 2].kind in CLOSING.values()
        self.descend(bare)
        node = self.factor()
        self.depth -= bare
        if not negative:
            return node
        if isinstance(node, Adjoint) and self.last.kind == "adjoint":
            return Adjoint(Product((Factor(node.operand),), True), False)
        return Product((Factor(node),), True)

    def adjoints(self, node: Node) -> Node:
        marks = []
        while mark := self.take("adjoint"):
            marks.append(mark)
        if not self.released and [mark.text[-1] for mark in marks[:2]] == ["'", "†"]:
            message = r"this is ambiguous: a dagger, or a part of the name? Write that as ^\prime"
            raise PlacedError(message, marks[0].start, marks[0].end)
        is_dagger = any(map(is_true_dagger, marks))
        if is_dagger and isinstance(node, Name) and node.text == "i" and not self.released:
            raise PlacedError("i is the imaginary unit; call the mode a_i", node.start, node.end)
        return Adjoint(node, is_dagger) if len(marks) % 2 else node

    def atom(self) -> Node:
        token = self.take(*_STARTS, "|")
        if token is None:
            raise self.unexpected()
        node: Node
        if token.kind in CLOSING or token.kind == "|":
            outer, self.in_bars = self.in_bars, token.kind == "|"
            self.descend(self.in_bars)
            node = self.sum()
            if token.kind == "{" and self.take("\\over"):
                node = Product((Factor(node), Factor(self.sum(), "/")))
            self.close(token)
            self.depth -= self.in_bars
            node, self.in_bars = Call("abs", (node,)) if self.in_bars else node, outer
        elif token.kind == "number":
            node = _number(token)
        elif token.kind in ("name", "indexed"):
            node = Name(token.text, token.start, token.end, token.kind == "indexed")
        else:
            bare = self.next.kind not in CLOSING or token.kind == "sum"
            self.descend(bare)
            node = self.prefixed(token)
            self.depth -= bare
            return node
        self.open = None
        return node

    def prefixed(self, token: Token) -> Node:
        """What follows a function, a radical, a fraction or a sum."""
        if token.kind == "sum":
            ranges, around = self.ranges_below(token), self.enclosing
            self.enclosing = around | {over.name: over for over in ranges}
            node, self.enclosing = self.term(), around
            return self.series(ranges, node, token)
        if token.kind == "\\frac":
            above, below = self.argument(), self.argument()
            return Product((Factor(above), Factor(below, "/")))
        if token.kind == "√":
            if [t.kind for t in self.tokens[self.at : self.at + 4]] == ["[", "number", "]", "{"]:
                order = Product((Factor(self.atom(), "/"),))
                return Power(self.atom(), order)
            at, node = self.at, self.atom()
            self.open = None if self.tokens[at].kind in CLOSING else (at, "radical")
            return Call("sqrt", (node,))
        if token.kind == "euler":
            self.take("^", "**")
            self.check_power(self.at - 2)
            at, node = self.at, self.exponent()
            if self.source(at, self.at).strip("{}") == "2" and (
                self.next.kind != "name" or self.next.spaced
            ):
                # A charge or a field is likelier than Euler's number.
                message = f"{quote(token.text)} is undefined; define it, or write exp(2)"
                raise PlacedError(message, token.start, token.end)
            self.open = None if self.last.kind in CLOSING.values() else (at, "function")
            if isinstance(node, Adjoint) and self.last.kind == "adjoint":
                return Adjoint(Call("exp", (node.operand,)), False)
            return Call("exp", (node,))
        function, power = SPELLINGS[token.text], None
        if function not in ("dag", "conj", "sum") and self.next.kind in ("^", "exponent"):
            power = self.function_power()
        if not (bracket := self.take(*CLOSING)):
            node = self.applied(token, [self.bare_argument(token)])
        elif function == "sum":
            inner = self.take("[") if self.is_comprehension() else None
            body = self.sum()
            ranges = self.ranges_after()
            for opened in filter(None, (inner, bracket)):
                self.close(opened)
            node, self.open = self.series(ranges, body, token), None
        else:
            outer, self.in_bars = self.in_bars, False
            arguments = [self.sum()]
            while self.take(","):
                arguments.append(self.sum())
            self.close(bracket)
            node, self.in_bars, self.open = self.applied(token, arguments), outer, None
        return node if power is None else Power(node, power)

    def argument(self) -> Node:
        r"""An argument of \frac, where one digit needs no braces."""
        token = self.next
        if token.kind == "number" and re.fullmatch(r"[0-9]+[0-9ij]", token.text):
            rest = token.text[1:]
            kind = "number" if rest[0].isdigit() else "name"
            self.tokens[self.at] = Token(kind, rest, token.start + 1, token.end)
            return _number(token._replace(text=token.text[0]))
        return self.atom()

    def function_power(self) -> Node:
        """The 2 of cos² θ."""
        raised = self.take("exponent")
        bracket = None if raised else self.take("^") and self.take("{", "(")
        digits = raised or self.take("number")
        if not digits or not normalized(digits.text).isdigit():
            raise self.fault("a power of a function must be a whole number; write acos or 1/cos")
        if bracket:
            self.close(bracket)
        return Number(Complex(decimal_value(normalized(digits.text))))

    def bare_argument(self, function: Token) -> Node:
        """The 2θ of cos 2θ."""
        at = self.at
        takes_one = SPELLINGS[function.text] not in (
            "dag",
            "conj",
            "sum",
            "mod",
            "ratio",
            "product",
        )
        if not takes_one or self.next.kind not in _STARTS:
            message = f"{function.text} needs an argument in parentheses"
            raise PlacedError(message, function.start, function.end)
        factors = [Factor(self.factor())]
        if self.last.kind == "number" and self.next.kind == "name" and not self.next.spaced:
            factors.append(Factor(self.factor()))
        self.open = (at, "function")
        return Product(tuple(factors))

    def applied(self, token: Token, arguments: list[Node]) -> Node:
        function = SPELLINGS[token.text]
        if function == "product":
            return Product(tuple(map(Factor, arguments)))
        wanted = 2 if function in ("mod", "ratio") else 1
        if len(arguments) != wanted:
            needs = "two arguments" if wanted == 2 else "one argument; write decimals with a point"
            raise PlacedError(f"{token.text} takes {needs}", token.start, self.last.end)
        if wanted == 2:
            operation = "%" if function == "mod" else "/"
            return Product((Factor(arguments[0]), Factor(arguments[1], operation)))
        if function in ("dag", "conj"):
            return Adjoint(arguments[0], function == "dag")
        return Call(function, (arguments[0],))


def _number(token: Token) -> Number:
    digits = re.sub(r"`+[0-9.]*|_", "", token.text.rstrip("ij")).replace("*^", "e")
    try:
        value: fmpq = decimal_value(digits)
    except ValueError as error:
        raise PlacedError(str(error), token.start, token.end) from None
    return Number(Complex(ZERO, value) if token.text[-1] in "ij" else Complex(value))
