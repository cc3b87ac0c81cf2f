"""Exact complex numbers, and the functions that expressions may apply to them."""

from collections.abc import Callable
from dataclasses import dataclass

from flint import fmpq

from .._base import limits
from .._base.errors import InputError
from .reals import HALF, ONE, ZERO, Formula, check_size, is_negative
from .surds import Surd
from .symbols import Scalar, Symbolic, elementary, known_sign, power, reciprocal, root

_SURD_TERM_PRODUCTS = 2**14


def _sum(x: Scalar, y: Scalar) -> Scalar:
    total = y + x if isinstance(y, Symbolic) else x + y
    return total if isinstance(total, Symbolic) else check_size(total)


def _product(x: Scalar, y: Scalar) -> Scalar:
    if (
        isinstance(x, Surd)
        and isinstance(y, Surd)
        and len(x.terms) * len(y.terms) > _SURD_TERM_PRODUCTS
    ):
        return Formula("*", x, y)
    return y * x if isinstance(y, Symbolic) else x * y


def _term(x: Scalar, y: Scalar) -> Scalar:
    """A product that no sum follows, so its size is checked here."""
    value = y if _is_exact_zero(y) else _product(x, y)
    return value if isinstance(value, Symbolic) else check_size(value)


def _is_exact_zero(value: Scalar) -> bool:
    """Zero beyond doubt, which a vanishing `Formula` is not."""
    return isinstance(value, fmpq) and not value


@dataclass(frozen=True, slots=True)
class Complex:
    re: Scalar
    im: Scalar = ZERO

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(_sum(self.re, other.re), _sum(self.im, other.im))

    def __neg__(self) -> "Complex":
        return Complex(-self.re, -self.im)

    def __mul__(self, other: "Complex") -> "Complex":
        # Most factors are real or imaginary.
        if _is_exact_zero(self.im):
            return Complex(_term(self.re, other.re), _term(self.re, other.im))
        if _is_exact_zero(self.re):
            return Complex(-_term(self.im, other.im), _term(self.im, other.re))
        return Complex(
            _sum(_product(self.re, other.re), -_product(self.im, other.im)),
            _sum(_product(self.re, other.im), _product(self.im, other.re)),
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
        if self.im or not self.re or known_sign(self.re) < 0:
            raise InputError("only a positive number can be raised to this power")
        return Complex(power(self.re, value))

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
        negative = known_sign(z.re) < 0
        return Complex(z.im, root(-z.re)) if negative else Complex(root(z.re), z.im)
    if isinstance(z.re, Symbolic) or isinstance(z.im, Symbolic):
        raise InputError("a root of symbols needs a real radicand; write exp(i*x/2) for a phase")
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
        _product(elementary(first, z.re), elementary(even, z.im)),
        _product(elementary(second, z.re), elementary(odd, z.im)) * sign,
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
