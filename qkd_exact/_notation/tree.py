"""What a text says, before any name in it has a value. Places count characters from 0."""

from dataclasses import dataclass, field
from operator import eq, ge, gt, le, lt, ne
from typing import NamedTuple, TypeAlias

from .._scalars.complexes import Complex

Node: TypeAlias = "Number | Name | Adjoint | Power | Call | Product | Sum | Series"
Condition: TypeAlias = tuple[Node, str, Node]

RELATIONS = {"<": lt, ">": gt, "<=": le, "≤": le, ">=": ge, "≥": ge, "!=": ne, "≠": ne, "==": eq}


class Number(NamedTuple):
    value: Complex


class Name(NamedTuple):
    text: str
    start: int = 0
    end: int = 0
    # Written a[N], so that the subscript is a number and never a label.
    indexed: bool = False
    # A SymPy symbol that commutes: undefined, it becomes a free symbol of this domain.
    domain: str | None = None


class Adjoint(NamedTuple):
    operand: Node
    true_dagger: bool


class Power(NamedTuple):
    base: Node
    exponent: Node
    # Written **, which between operators is Mathematica's product.
    stars: bool = False


class Call(NamedTuple):
    function: str
    arguments: tuple[Node, ...]


class Doubt(NamedTuple):
    """Two readings of a factor, both of which make sense unless it is an operator."""

    message: str
    start: int
    end: int
    refused: bool = True


class Factor(NamedTuple):
    node: Node
    operation: str = "*"
    doubt: Doubt | None = None


class Product(NamedTuple):
    factors: tuple[Factor, ...]
    negative: bool = False


class Term(NamedTuple):
    """`node` is None for h.c."""

    node: "Node | None"
    negative: bool = False
    start: int = 0
    end: int = 0


class Sum(NamedTuple):
    terms: tuple[Term, ...]


class Range(NamedTuple):
    """An index that runs from `first` to `last`, or over `listed`, or else over every mode."""

    name: str
    first: "Node | None" = None
    last: "Node | None" = None
    listed: tuple[int | str, ...] = ()
    step: "Node | None" = None
    conditions: tuple[Condition, ...] = ()
    # It is an index only by standing in a condition, as the j of i < j is.
    implied: bool = False

    def parts(self) -> list[Node]:
        sides = [side for left, _, right in self.conditions for side in (left, right)]
        return [node for node in (self.first, self.last, self.step, *sides) if node is not None]


class Series(NamedTuple):
    over: Range
    body: Node
    start: int = 0
    end: int = 0


@dataclass
class Parsed:
    root: Node
    # The text began with H/ħ =.
    per_hbar: bool = False
    # It has a range(), so its brackets count from 0.
    is_python: bool = False
    # The names in the limits of sums, and the indices that sums bind.
    lengths: set[str] = field(default_factory=set)
    indices: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Adjoint():
            return (node.operand,)
        case Power():
            return node.base, node.exponent
        case Call():
            return node.arguments
        case Product():
            return tuple(factor.node for factor in node.factors)
        case Sum():
            return tuple(term.node for term in node.terms if term.node is not None)
        case Series():
            return (node.body,)
    return ()


def descendants(node: Node, limits: bool = False) -> list[Node]:
    """The node and all below it; with `limits`, also those of sums."""
    found = [node]
    for parent in found:
        found += children(parent)
        if limits and isinstance(parent, Series):
            found += parent.over.parts()
    return found


def unwrapped(node: Node) -> Node:
    while isinstance(node, Sum) and len(node.terms) == 1 and node.terms[0].node is not None:
        node = node.terms[0].node
    return node
