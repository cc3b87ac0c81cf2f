"""Exact complex numbers, and the functions that expressions may apply to them."""

from collections.abc import Callable
from dataclasses import dataclass

from flint import fmpq

from .._base import limits
from .._base.errors import InputError
from .reals import (
    HALF,
    ONE,
    ZERO,
    Formula,
    Real,
    check_size,
    elementary,
    is_negative,
    reciprocal,
    root,
)
from .surds import Surd

_SURD_TERM_PRODUCTS = 2**14


def _product(x: Real, y: Real) -> Real:
    if (
        isinstance(x, Surd)
        and isinstance(y, Surd)
        and len(x.terms) * len(y.terms) > _SURD_TERM_PRODUCTS
    ):
        return Formula("*", x, y)
    return x * y


def _is_exact_zero(value: Real) -> bool:
    """Zero beyond doubt, which a vanishing `Formula` is not."""
    return isinstance(value, fmpq) and not value


@dataclass(frozen=True, slots=True)
class Complex:
    re: Real
    im: Real = ZERO

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(check_size(self.re + other.re), check_size(self.im + other.im))

    def __neg__(self) -> "Complex":
        return Complex(-self.re, -self.im)

    def __mul__(self, other: "Complex") -> "Complex":
        return Complex(
            check_size(_product(self.re, other.re) - _product(self.im, other.im)),
            check_size(_product(self.re, other.im) + _product(self.im, other.re)),
        )

    def __bool__(self) -> bool:
        return bool(self.re) or bool(self.im)

    def is_exact_zero(self) -> bool:
        return _is_exact_zero(self.re) and _is_exact_zero(self.im)

    def conjugate(self) -> "Complex":
        return Complex(self.re, -self.im)

    def inverse(self) -> "Complex":
        if _is_exact_zero(self.im):
            return Complex(reciprocal(self.re))
        return self.conjugate() * Complex(reciprocal((self * self.conjugate()).re))

    def power(self, exponent: "Complex") -> "Complex":
        if exponent.im:
            raise InputError("an exponent must be real; write exp(i*x) for a phase")
        value = exponent.re
        if isinstance(value, fmpq) and value.q <= 2:
            base = self if value.q == 1 else _sqrt(self)
            return (base.inverse() if value < 0 else base)._whole_power(abs(int(value.p)))
        if self.im or not self.re or is_negative(self.re):
            raise InputError("only a positive number can be raised to this power")
        return Complex(Formula("^", self.re, value))

    def _whole_power(self, count: int) -> "Complex":
        if count > limits.NUMBER_BITS:
            raise InputError(f"an exponent is past the limit of {limits.NUMBER_BITS}")
        if count > 2 and isinstance(self.re, Formula) and _is_exact_zero(self.im):
            return Complex(Formula("^", self.re, fmpq(count)))
        result = UNIT
        for bit in bin(count)[2:]:
            result = result * result * self if bit == "1" else result * result
        return result


UNIT = Complex(ONE)
IMAGINARY_UNIT = Complex(ZERO, ONE)


def _sqrt(z: Complex) -> Complex:
    if not z.im:
        # Carrying z.im along keeps a merely numerical zero visible to the proof.
        return Complex(z.im, root(-z.re)) if is_negative(z.re) else Complex(root(z.re), z.im)
    modulus = root((z * z.conjugate()).re)
    imaginary = root((modulus - z.re) * HALF)
    return Complex(root((modulus + z.re) * HALF), -imaginary if is_negative(z.im) else imaginary)


def _exp(z: Complex) -> Complex:
    phase = Complex(elementary("cos", z.im), elementary("sin", z.im))
    return Complex(elementary("exp", z.re)) * phase


def _addition_theorem(first: str, second: str, sign: int) -> Callable[[Complex], Complex]:
    """f(x + iy) = f(x) even(y) + i·sign·g(x) odd(y), for f = `first` and g = `second`."""
    even, odd = ("cos", "sin") if first.endswith("h") else ("cosh", "sinh")
    return lambda z: Complex(
        elementary(first, z.re) * elementary(even, z.im),
        elementary(second, z.re) * elementary(odd, z.im) * sign,
    )


FUNCTIONS: dict[str, Callable[[Complex], Complex]] = {
    "sqrt": _sqrt,
    "exp": _exp,
    "cos": _addition_theorem("cos", "sin", -1),
    "sin": _addition_theorem("sin", "cos", 1),
    "cosh": _addition_theorem("cosh", "sinh", 1),
    "sinh": _addition_theorem("sinh", "cosh", 1),
    "tanh": lambda z: FUNCTIONS["sinh"](z) * FUNCTIONS["cosh"](z).inverse(),
}
