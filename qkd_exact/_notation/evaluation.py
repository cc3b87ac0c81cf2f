"""The value of a tree: an exact polynomial in the quadratures."""

from collections.abc import Callable, Iterator, Sequence

from flint import fmpq

from .._base import limits
from .._base.errors import InputError, quote
from .._scalars.complexes import UNIT, Complex
from . import operators
from .constants import Constants
from .functions import FUNCTIONS
from .indices import Bound, Subscripts, whole_number
from .modes import ModeTable
from .operators import Operator, as_number, constant
from .parser import parse
from .spelling import key_of, stem_and_subscript
from .tokens import PlacedError, placed, tokenize
from .tree import (
    RELATIONS,
    Adjoint,
    Call,
    Name,
    Node,
    Number,
    Power,
    Product,
    Series,
    Sum,
    Term,
    children,
    descendants,
    unwrapped,
)
from .words import Words

# Operations on numbers that all the sums of one system may need.
SUM_WORK = 5 * limits.TERM_PRODUCTS


class Evaluator:
    """`operator_of` gives the value of a name that is no number, or says why it has none."""

    def __init__(
        self, constants: Constants, table: ModeTable | None, operator_of: Callable[[str], Operator]
    ) -> None:
        self.constants, self.table, self.operator_of = constants, table, operator_of
        self.subscripts = Subscripts(constants, table, self._index_value)
        self.notes: dict[str, None] = {}
        # The operators met so far, and the outermost terms with their values.
        self.seen: list[str] = []
        self.terms: list[tuple[Term, Operator]] = []
        self.explain: Callable[[Sequence[str]], str] = lambda names: ""
        self._index_trees: dict[str, Node] = {}
        self._in_index = False
        self._work = 0

    def value(self, node: Node, bound: Bound) -> Operator:
        match node:
            case Number():
                return constant(node.value)
            case Name():
                return self._name(node, bound)
            case Sum():
                return self.sum(node, bound)
            case Product():
                return self._product(node, bound)
            case Series():
                return self._series(node, bound)
            case Adjoint():
                return operators.adjoint(self.value(node.operand, bound))
            case Call():
                evaluate = self._of_indices if node.function == "abs" else self.value
                argument = evaluate(node.arguments[0], bound)
                return self._charged(_applied(node.function, argument), bound, 20)
            case Power():
                before = len(self.seen)
                base, middle = self.value(node.base, bound), len(self.seen)
                exponent = self._of_indices(node.exponent, bound)
                if node.stars and before < middle and operators.degree(exponent):
                    return self._times(base, exponent, bound)
                return self._charged(self._power(base, exponent, bound), bound, 5)

    def _of_indices(self, node: Node, bound: Bound) -> Operator:
        """In (-1)^i and |i - j|, the i is plainly the index."""
        inner = unwrapped(node)
        parts = children(inner) if isinstance(inner, Sum) else (inner,)
        if bound and all(isinstance(part, Name) and part.text in bound for part in parts):
            return constant(self.index_number(node, bound))
        return self.value(node, bound)

    def _name(self, node: Name, bound: Bound) -> Operator:
        try:
            if bound and (key := key_of(node.text)) in bound:
                return constant(self._index(node.text, bound[key]))
            name = self.subscripts.resolved(node, bound)
            if (number := self.constants.find(name)) is not None:
                return constant(number)
            self.seen.append(name)
            return self.operator_of(name)
        except InputError as error:
            raise PlacedError(str(error), node.start, node.end) from None

    def _index(self, name: str, value: int | str) -> Complex:
        if isinstance(value, str):
            raise InputError(f"{quote(name)} runs over labels, so it can stand only in subscripts")
        if name in self.constants and not self._in_index:
            other = "the imaginary unit" if name == "i" else "the parameter"
            raise InputError(
                f"this is ambiguous: the index of the sum, or {other}? Rename the index"
            )
        return Complex(fmpq(value))

    def _index_value(self, text: str, bound: Bound) -> Complex:
        if text not in self._index_trees:
            words = Words(self.constants, ModeTable((), {}))
            words.indices, words.in_subscript = self.subscripts.indices, True
            words.add(tokenize(text, self.constants))
            tree = parse(text, words.separated(0)).root
            if "*" not in text and any(_runs_together(x, words.indices) for x in descendants(tree)):
                raise InputError("this is ambiguous: two indices, or a product? Write , or *")
            self._index_trees[text] = tree
        return self.index_number(self._index_trees[text], bound)

    def index_number(self, node: Node, bound: Bound) -> Complex:
        outer, self._in_index = self._in_index, True
        try:
            return as_number(self.value(node, bound), "an index")
        finally:
            self._in_index = outer

    def _whole(self, node: Node, bound: Bound) -> int:
        return whole_number(self.index_number(node, bound), "a limit of a sum")

    def values_of(self, node: Series, bound: Bound) -> Sequence[int | str]:
        """Before any condition is applied."""
        with placed(node.start, node.end):
            return self._range(node, bound)

    def _range(self, node: Series, bound: Bound) -> Sequence[int | str]:
        over = node.over
        if over.implied and over.name in self.constants.names:
            raise InputError(f"this is ambiguous: is {quote(over.name)} an index or a parameter?")
        if over.first is not None and over.last is not None:
            first, last = self._whole(over.first, bound), self._whole(over.last, bound)
            if last < first - 1 and not bound:
                raise InputError(f"the sum runs backwards, from {first} to {last}")
            if (step := self._whole(over.step, bound) if over.step else 1) < 1:
                raise InputError("the step of a sum must be positive")
            return range(first, last + 1, step)
        return over.listed or self._declared_values(node)

    def _declared_values(self, node: Series) -> Sequence[int | str]:
        """A sum with no limits runs over the declared modes that its index can name."""
        table, index = self.table or ModeTable((), {}), node.over.name
        names = [stem_and_subscript(x.text) for x in descendants(node) if isinstance(x, Name)]
        if not any(index == key_of(stem) or index in key_of(below) for stem, below in names):
            raise InputError(f"the sum is over {quote(index)}, which stands nowhere in it")
        if table.labels and not table.own:
            return range(1, len(table.labels) + 1)
        stems = {key_of(stem) for stem, subscript in names if key_of(subscript) == index}
        choices = {table.subscripts_of(stem) for stem in stems} - {()}
        if len(choices) != 1 or not all(next(iter(choices))):
            raise InputError(f"the sum over {quote(index)} needs limits, or declared modes")
        return [int(x) if x.isdigit() else x for x in choices.pop()]

    def terms_of(self, node: Series, bound: Bound) -> Iterator[Bound]:
        for value in self.values_of(node, bound):
            inner = {**bound, node.over.name: value}
            with placed(node.start, node.end):
                holds = all(
                    RELATIONS[relation](self._whole(left, inner), self._whole(right, inner))
                    for left, relation, right in node.over.conditions
                )
            if holds:
                yield inner

    def _series(self, node: Series, bound: Bound) -> Operator:
        total: Operator = {}
        for inner in self.terms_of(node, bound):
            self._add(total, self.value(node.body, inner), inner)
        return total

    def sum(self, node: Sum, bound: Bound, outermost: bool = False) -> Operator:
        total: Operator = {}
        unpaired: list[Operator] = []
        for term in node.terms:
            before = len(self.seen)
            try:
                if term.node is None:
                    values, unpaired = _conjugates(unpaired), []
                else:
                    values = [self.value(term.node, bound)]
                values = [operators.negated(x) for x in values] if term.negative else values
                if term.node is not None:
                    unpaired += values
                for value in values:
                    self._add(total, value, bound)
            except PlacedError:
                raise
            except InputError as error:
                hint = self.explain(self.seen[before:]) if "operator" in str(error) else ""
                raise PlacedError(f"{error}{hint}", term.start, term.end) from None
            if outermost and term.node is not None:
                self.terms.append((term, values[0]))
        return total

    def _product(self, node: Product, bound: Bound) -> Operator:
        # Numbers are multiplied apart, since an operator may have many terms.
        number, operator = UNIT, None
        for factor in node.factors:
            before = len(self.seen)
            value = self.value(factor.node, bound)
            is_number = before == len(self.seen)
            if is_number and (doubt := factor.doubt):
                if doubt.refused:
                    raise PlacedError(doubt.message, doubt.start, doubt.end)
                self.notes[doubt.message] = None
            if factor.operation in ("%", "//"):
                whole = constant(number) if operator is None else operator
                number, operator = (
                    _divided(whole, value, node.negative)[factor.operation == "%"],
                    None,
                )
                node = node._replace(negative=False)
            elif factor.operation == "/":
                number = number * as_number(value, "a divisor").inverse()
            elif is_number:
                value = self._charged(value, bound, operators.weight(constant(number)))
                scalar = as_number(value, "a factor")
                number = scalar if number is UNIT else number * scalar
            elif operator is None:
                operator = value
            else:
                if operators.degree(operator) + operators.degree(value) > 2 and not number:
                    number, operator = UNIT, operators.product(operator, constant(number))
                operator = self._times(operator, value, bound)
        scale = constant(-number if node.negative else number)
        if operator is None or (number is UNIT and not node.negative):
            return scale if operator is None else operator
        return self._times(scale, operator, bound)

    def _power(self, base: Operator, power: Operator, bound: Bound) -> Operator:
        exponent = as_number(power, "an exponent")
        if not operators.degree(base):
            return constant(as_number(base, "a base").power(exponent))
        if exponent.im or not isinstance(exponent.re, fmpq) or exponent.re not in (0, 1, 2):
            raise InputError("this term is not quadratic: an operator's power must be 0, 1 or 2")
        return (
            self._times(base, base, bound)
            if exponent.re == 2
            else base
            if exponent.re
            else constant(UNIT)
        )

    def _times(self, left: Operator, right: Operator, bound: Bound) -> Operator:
        if bound:
            self._charged(left, bound, min(operators.weight(right), limits.TERM_PRODUCTS))
        return operators.product(left, right)

    def _add(self, total: Operator, value: Operator, bound: Bound) -> None:
        if bound:
            self._charged(
                {monomial: total[monomial] for monomial in value if monomial in total}, bound
            )
        operators.add_into(total, value)

    def _charged(self, value: Operator, bound: Bound, times: int = 1) -> Operator:
        """A short sum can ask for any amount of arithmetic, so its cost is counted."""
        if bound:
            self._work += times * operators.weight(value)
            if self._work > SUM_WORK:
                raise InputError(f"the sums are past the limit of {SUM_WORK} operations")
        return value


def _runs_together(node: Node, indices: set[str]) -> bool:
    """Whether it is the jk of a_{jk+1}, or the 1j of a_{1j}."""
    factors = node.factors if isinstance(node, Product) else ()
    parts = [descendants(factor.node) for factor in factors if factor.operation == "*"]
    return (
        sum(
            (isinstance(part[0], Number) and not part[0].value + -UNIT)
            or any(isinstance(x, Name) and key_of(x.text) in indices for x in part)
            for part in parts
        )
        > 1
    )


def _conjugates(terms: list[Operator]) -> list[Operator]:
    if not terms:
        raise InputError("h.c. has no term before it")
    if len({operators.is_hermitian(term) for term in terms if operators.degree(term)}) > 1:
        raise InputError(
            "h.c. is ambiguous here, because some terms before it are Hermitian already: write "
            "A + (B + h.c.) to conjugate only the others, or 2*A + (B + h.c.) to conjugate all"
        )
    return [operators.adjoint(term) for term in terms]


def _applied(function: str, argument: Operator) -> Operator:
    if not operators.degree(argument):
        return constant(FUNCTIONS[function](as_number(argument, "an argument")))
    if function not in ("re", "im"):
        raise InputError(f"{function} of an operator is not quadratic")
    return {monomial: FUNCTIONS[function](value) for monomial, value in argument.items()}


def _divided(left: Operator, right: Operator, negative: bool) -> list[Complex]:
    """The quotient and the remainder."""
    role = "each side of % or //"
    number, modulus = (whole_number(as_number(x, role), role) for x in (left, right))
    if not modulus:
        raise InputError("division by zero")
    return [Complex(fmpq(x)) for x in divmod(-number if negative else number, modulus)]
