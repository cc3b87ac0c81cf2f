"""Polynomials of degree at most two in the quadratures, in symmetric operator order."""

from flint import fmpq

from .._base import limits
from .._base.errors import InputError
from .._scalars.complexes import IMAGINARY_UNIT, UNIT, Complex
from .._scalars.reals import HALF, ROOT_TWO, ZERO, height
from .._scalars.symbols import Scalar, Symbolic

# Sorted indices of the factors: 2k stands for q of mode k, and 2k + 1 for its p.
Monomial = tuple[int, ...]
Operator = dict[Monomial, Complex]

_NOTHING = Complex(ZERO)


def constant(value: Complex) -> Operator:
    return {(): value}


def basic_operator(letter: str, mode: int) -> Operator:
    """q, p, or a = (q + ip)/√2, or n = a†a."""
    if letter == "n":
        a = basic_operator("a", mode)
        return product(adjoint(a), a)
    if letter == "a":
        weight = Complex(ROOT_TWO * HALF)
        return {(2 * mode,): weight, (2 * mode + 1,): weight * IMAGINARY_UNIT}
    return {(2 * mode + (letter == "p"),): UNIT}


def degree(operator: Operator) -> int:
    highest = 0
    for monomial, value in operator.items():
        if len(monomial) > highest and value:
            highest = len(monomial)
    return highest


def weight(operator: Operator) -> int:
    """About how many operations on small numbers it takes to add the operator to another."""
    return sum(1 + _weight(value.re) + _weight(value.im) for value in operator.values())


def _weight(value: Scalar) -> int:
    if isinstance(value, fmpq):
        return int(value.height_bits()) // 200
    size = 0 if isinstance(value, Symbolic) else height(value) // 200
    return (1 + size) * (
        len(getattr(value, "terms", ())) or 1 + len(getattr(value, "operands", ()))
    )


def as_number(operator: Operator, role: str) -> Complex:
    if degree(operator):
        raise InputError(f"{role} must be a number, not an operator")
    return operator.get((), _NOTHING)


def add_into(total: Operator, operator: Operator) -> None:
    for monomial, value in operator.items():
        total[monomial] = total[monomial] + value if monomial in total else value


def negated(operator: Operator) -> Operator:
    return {monomial: -value for monomial, value in operator.items()}


def adjoint(operator: Operator) -> Operator:
    return {monomial: value.conjugate() for monomial, value in operator.items()}


def is_hermitian(operator: Operator) -> bool:
    """Up to a constant, which is all that operator order can change."""
    return not any(value.im for monomial, value in operator.items() if monomial)


def product(left: Operator, right: Operator) -> Operator:
    if len(left) * len(right) > limits.TERM_PRODUCTS:
        raise InputError(f"a product is past the limit of {limits.TERM_PRODUCTS} terms")
    if len(left) == 1 and () in left:
        scaled = ((monomial, left[()] * value) for monomial, value in right.items())
        return {monomial: value for monomial, value in scaled if not value.is_exact_zero()}
    if degree(left) + degree(right) > 2:
        raise InputError("this term is not quadratic: it has more than two operators")
    total: Operator = {}
    for first, x in left.items():
        for second, y in right.items():
            value = y if x is UNIT else x * y
            if value.is_exact_zero() or len(first) + len(second) > 2:
                continue
            add_into(total, {tuple(sorted(first + second)): value})
            if len(first) == len(second) == 1 and first[0] ^ 1 == second[0]:
                # qp = (qp + pq)/2 + i/2, and pq has the opposite constant.
                commutator = Complex(ZERO, HALF if first < second else -HALF)
                add_into(total, constant(value * commutator))
    return total
