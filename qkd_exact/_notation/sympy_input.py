"""SymPy expressions, read by walking their trees so that SymPy need not be imported."""

from collections.abc import Callable

import mpmath

from .._base import limits
from .._base.errors import InputError, quote
from .._scalars.complexes import UNIT, Complex
from .functions import FUNCTIONS, SPELLINGS
from .spelling import key_of, plain_name
from .tree import (
    Adjoint,
    Call,
    Factor,
    Name,
    Node,
    Number,
    Power,
    Product,
    Range,
    Series,
    Sum,
    Term,
)

_CONSTANTS: dict[str, Node] = {
    "Pi": Name("pi"),
    "ImaginaryUnit": Name("i"),
    "HBar": Name("hbar"),
    "Exp1": Call("exp", (Number(UNIT),)),
}


def is_sympy(value: object) -> bool:
    return any(kind.__module__.startswith("sympy.") for kind in type(value).__mro__)


def _arguments(expression: object) -> tuple[object, ...]:
    return tuple(getattr(expression, "args", ()))


def _domain(symbol: object) -> str | None:
    if not getattr(symbol, "is_commutative", False):
        return None
    if getattr(symbol, "is_positive", False):
        return "positive"
    return "real" if getattr(symbol, "is_real", False) else "complex"


def sympy_tree(expression: object, read: Callable[[object], Complex], depth: int = 0) -> Node:
    """`read` gives the value of a plain number."""
    if depth > limits.NESTING:
        raise InputError(f"nesting is past the limit of {limits.NESTING} levels")
    kind, arguments = type(expression).__name__, _arguments(expression)
    if kind in _CONSTANTS:
        return _CONSTANTS[kind]
    if kind == "Float":
        return Number(read(mpmath.mp.make_mpf(getattr(expression, "_mpf_", None))))
    if getattr(expression, "is_Rational", False):
        return Number(read(expression))
    if (name := _named(expression, kind, arguments)) is not None:
        return name
    if kind == "Sum":
        body = sympy_tree(arguments[0], read, depth + 1)
        for level, (index, *ends) in enumerate(map(_arguments, arguments[1:]), depth + 1):
            first, last = (sympy_tree(end, read, level) for end in ends)
            body = Series(Range(key_of(str(index)), first, last), body)
        return body
    function = SPELLINGS.get(kind)
    known = kind in ("Add", "Mul", "Pow", "Equality", "Mod") or function in ("dag", "conj")
    if not known and (function not in FUNCTIONS or len(arguments) != 1):
        if hasattr(expression, "shape"):
            raise InputError("a SymPy matrix is no single expression; pass one of its entries")
        raise InputError(f"SymPy's {quote(kind)} is not a supported finite number")
    if kind == "Equality":
        return sympy_tree(arguments[1], read, depth + 1)
    parts = [sympy_tree(argument, read, depth + 1) for argument in arguments]
    if kind == "Add":
        return Sum(tuple(map(Term, parts)))
    if kind == "Mul":
        return Product(tuple(map(Factor, parts)))
    if kind == "Mod":
        return Product((Factor(parts[0]), Factor(parts[1], "%")))
    if kind == "Pow":
        return Power(parts[0], parts[1])
    if function in ("dag", "conj"):
        return Adjoint(parts[0], function == "dag")
    return Call(str(function), (parts[0],))


def _named(expression: object, kind: str, arguments: tuple[object, ...]) -> "Node | None":
    if kind == "Indexed":
        base = _arguments(arguments[0])[0]
        subscript = ",".join(map(_short_text, arguments[1:]))
        return Name(f"{plain_name(str(base))}_{{{subscript}}}", indexed=True, domain=_domain(base))
    if kind == "Idx":
        return Name(plain_name(str(arguments[0])))
    if kind in ("AnnihilateBoson", "CreateBoson"):
        name = Name(f"a_{{{_short_text(arguments[0])}}}")
        return Adjoint(name, True) if kind == "CreateBoson" else name
    if kind == "BosonOp":
        # Twice daggered, since that marks any name as a mode.
        creation = Adjoint(Name(plain_name(_short_text(arguments[0]))), True)
        return Adjoint(creation, True) if arguments[1] else creation
    if kind in ("Operator", "HermitianOperator", "XOp", "PxOp") and len(arguments) == 1:
        return Name(plain_name(_short_text(arguments[0])))
    if getattr(expression, "is_Symbol", False):
        return Name(plain_name(str(getattr(expression, "name", ""))), domain=_domain(expression))
    return None


def _short_text(expression: object) -> str:
    try:
        return str(expression)
    except ValueError:  # Python refuses to print a very long integer.
        raise InputError("a subscript is past the limit on its digits") from None
