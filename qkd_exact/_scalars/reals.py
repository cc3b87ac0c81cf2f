"""Exact real numbers: rationals, surds, and formulas that can be evaluated to any precision."""

import math
from functools import reduce
from operator import add, mul
from typing import TypeAlias

from flint import arb, fmpq

from .._base import limits
from .._base.errors import InputError
from .._base.numbers import log2_magnitude
from .._base.precision import current_bits, working_bits
from .surds import Surd, coprime_base, square_root, terms_of

# An fmpq, a Surd or a Formula. All three support +, −, * and truth testing with each other.
Real: TypeAlias = "fmpq | Surd | Formula"

ZERO, ONE, HALF = fmpq(0), fmpq(1), fmpq(1, 2)
ROOT_TWO = square_root(fmpq(2))

_FORMULA_DEPTH = limits.NESTING // 2
_FORMULA_CHARACTERS = 100_000
_FLATTENED = 64
# An inverse has up to 2^k terms in k independent roots.
_INVERTIBLE_ROOTS = 7
_TOO_LARGE = f"a number is past the limit of {limits.NUMBER_DIGITS} digits"


class Formula:
    """A number outside the surds, such as π or cosh 1, kept as the operation that gives it.

    No test for equality of such numbers is known. A formula `vanishes` when it still encloses zero
    far below the scale of its parts. No structure is stated until that zero is proved.
    """

    __slots__ = ("_last", "_log2", "depth", "height", "length", "operands", "operation", "vanishes")

    def __init__(self, operation: str, *operands: Real) -> None:
        self.operation, self.operands = operation, operands
        self.depth: int = 1
        self.length: int = 6
        self.height: int = 0 if operands else 2
        for x in operands:
            self.height = max(self.height, bits := height(x))
            self.length += x.length if isinstance(x, Formula) else 3 + bits // 2
            if isinstance(x, Formula):
                self.depth = max(self.depth, x.depth + 1)
        if self.depth > _FORMULA_DEPTH or self.length > _FORMULA_CHARACTERS:
            raise InputError(
                f"a formula is past the limit of {_FORMULA_DEPTH} levels "
                f"or {_FORMULA_CHARACTERS} characters once its parameters are filled in"
            )
        self._last: tuple[int, arb] = (0, None)
        self.vanishes = False
        self._log2: float = self._log2_of_product() if operation == "*" else math.nan
        if not math.isfinite(self._log2):
            self._log2 = self._measured_log2()
        self.vanishes = self._log2 == -math.inf
        if not self.vanishes:
            self.height = max(self.height, math.ceil(abs(self._log2)))
        if self.height > limits.NUMBER_BITS:
            raise InputError(_TOO_LARGE)

    def _log2_of_product(self) -> float:
        """Most formulas are products, which need no ball; nan if this one does."""
        total = 0.0
        for x in self.operands:
            if isinstance(x, Formula):
                total += x._log2
            elif x and _is_one_term(x):
                ((radicand, c),) = terms_of(x).items()
                total += math.log2(radicand) / 2 + math.log2(abs(int(c.p))) - math.log2(int(c.q))
            else:
                return math.nan
        return total

    def _measured_log2(self) -> float:
        for bits in (128, 4 * self.height + 2048):
            with working_bits(bits):
                value = self.enclosure()
            if value.rel_accuracy_bits() > 8 and value != 0:
                return log2_magnitude(value)
        if not value.is_finite():
            raise InputError(_TOO_LARGE)
        return -math.inf

    def __reduce__(self) -> tuple[object, ...]:
        # The cached ball does not pickle.
        return Formula, (self.operation, *self.operands)

    def enclosure(self) -> arb:
        if self.vanishes:
            return arb(0)
        if self._last[0] != current_bits():
            self._last = (current_bits(), self._evaluate())
        return self._last[1]

    def _evaluate(self) -> arb:
        values = [_enclosure(x) for x in self.operands]
        match self.operation:
            case "pi":
                return arb.pi()
            case "+" | "*":
                return reduce(add if self.operation == "+" else mul, values)
            case "^":
                return values[0] ** values[1]
        return getattr(values[0], self.operation)()

    def _joined(self, operation: str, other: Real) -> "Formula":
        operands: list[Real] = []
        for x in (self, fmpq(other) if isinstance(other, int) else other):
            if isinstance(x, Formula) and x.operation == operation and len(x.operands) < _FLATTENED:
                operands += x.operands
            else:
                operands.append(x)
        return Formula(operation, *operands)

    def _scaled_factors(self) -> tuple[Surd | fmpq, tuple[Real, ...]]:
        """A product's leading constant, and its other factors."""
        if self.operation != "*" or len(self.operands) >= _FLATTENED:
            return ONE, (self,)
        if _is_one_term(self.operands[0]):
            return self.operands[0], self.operands[1:]
        return ONE, self.operands

    def __add__(self, other: Real) -> Real:
        if not isinstance(other, fmpq | int | Surd | Formula):
            return NotImplemented
        if not isinstance(other, Formula):
            return self._joined("+", other) if other else self
        (c, factors), (d, others) = self._scaled_factors(), other._scaled_factors()
        # Formulas compare by identity, which is enough for a term and its adjoint to cancel.
        if _all_formulas(factors) and factors == others:
            return _scaled(c + d, factors)
        return self._joined("+", other)

    def __mul__(self, other: Real) -> Real:
        if not isinstance(other, fmpq | int | Surd | Formula):
            return NotImplemented
        if isinstance(other, fmpq | int) and other in (0, 1):
            return self if other else ZERO
        c, factors = self._scaled_factors()
        if isinstance(other, Formula):
            d, others = other._scaled_factors()
            return _scaled(c * d, factors + others)
        return _scaled(c * other, factors) if _is_one_term(other) else _scaled(c, (*factors, other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Real:
        return self * -1

    def __sub__(self, other: Real) -> Real:
        return self + -other

    def __rsub__(self, other: Real) -> Real:
        return -self + other

    def __bool__(self) -> bool:
        return not self.vanishes

    def __str__(self) -> str:
        if self.operation in ("+", "*", "^"):
            return self.operation.join(
                text if (text := str(x)).isalnum() else f"({text})" for x in self.operands
            )
        return f"{self.operation}({self.operands[0]})" if self.operands else self.operation

    __repr__ = __str__


def _is_one_term(value: Real) -> bool:
    return len(value.terms) == 1 if isinstance(value, Surd) else not isinstance(value, Formula)


def _all_formulas(values: tuple[Real, ...]) -> bool:
    return all(isinstance(x, Formula) for x in values)


def _scaled(constant: Surd | fmpq, factors: tuple[Real, ...]) -> Real:
    if not constant:
        return ZERO
    if isinstance(constant, Surd) or constant != 1:
        return Formula("*", constant, *factors)
    return factors[0] if len(factors) == 1 else Formula("*", *factors)


def height(value: Real) -> int:
    """About how many bits it takes to write the number, or its largest or smallest part."""
    if isinstance(value, fmpq):
        return int(value.height_bits())
    if isinstance(value, Formula):
        return value.height
    if isinstance(value, Surd):
        return max(int(c.height_bits()) + r.bit_length() for r, c in value.terms.items())
    return int(fmpq(value).height_bits())


def check_size(value: Real) -> Real:
    if height(value) > limits.NUMBER_BITS:
        raise InputError(_TOO_LARGE)
    return value


def _enclosure(value: Real) -> arb:
    return value.enclosure() if isinstance(value, Surd | Formula) else arb(value)


def ball(value: Real) -> arb:
    """A ball around `value`, relatively accurate to the current precision despite cancellation."""
    if not isinstance(value, Surd | Formula):
        return arb(value)
    wanted, extra = current_bits(), 16
    while True:
        with working_bits(wanted + extra):
            result = value.enclosure()
        if result.rel_accuracy_bits() >= wanted:
            return +result
        extra *= 4


def is_negative(value: Real) -> bool:
    with working_bits(30):
        return bool(ball(value) < 0)


def reciprocal(value: Real) -> Real:
    if not value:
        raise InputError("division by zero")
    if isinstance(value, fmpq):
        return 1 / value
    if isinstance(value, Surd) and (
        len(value.terms) <= 2
        or (
            (roots := min(len(value.terms), len(coprime_base(value.terms)))) <= _INVERTIBLE_ROOTS
            and height(value) << roots <= limits.NUMBER_BITS
        )
    ):
        return value.inverse()
    return Formula("^", value, fmpq(-1))


def root(value: Real) -> Real:
    """The square root of a number that is not negative."""
    return square_root(value) if isinstance(value, fmpq) else Formula("sqrt", value)


def elementary(function: str, value: Real) -> Real:
    """exp, cos, sin, cosh, sinh, atan, or the log of a positive number."""
    if isinstance(value, fmpq) and value == (ONE if function == "log" else ZERO):
        return ONE if function in ("exp", "cos", "cosh") else ZERO
    if function in ("exp", "cosh", "sinh"):
        with working_bits(30):
            if not abs(ball(value)) < limits.NUMBER_BITS:
                raise InputError(_TOO_LARGE)
    return Formula(function, value)
