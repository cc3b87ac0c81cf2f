"""The functions that text may apply to numbers, under each of their spellings."""

from collections.abc import Callable

from flint import fmpq

from .._base.errors import InputError
from .._scalars import complexes
from .._scalars.complexes import UNIT, Complex
from .._scalars.reals import HALF, ZERO, Formula, Real, elementary, is_negative
from .._scalars.symbols import Symbolic

_HALF = Complex(HALF)


def _real(z: Complex, function: str) -> Real:
    if isinstance(z.re, Symbolic) or isinstance(z.im, Symbolic):
        raise InputError(f"{function} of a free symbol is not supported")
    if z.im:
        raise InputError(f"{function} needs a real argument")
    return z.re


def _sqrt(z: Complex) -> Complex:
    return complexes.FUNCTIONS["sqrt"](z)


def _abs(z: Complex) -> Complex:
    if isinstance(z.re, Symbolic) or z.im:
        return _sqrt(Complex((z * z.conjugate()).re))
    return Complex(-z.re if is_negative(z.re) else z.re)


def _log(z: Complex, function: str = "log", domain: str = "be positive") -> Complex:
    x = _real(z, function)
    if not x or is_negative(x):
        raise InputError(f"the argument of {function} must {domain}")
    return Complex(ZERO if isinstance(x, fmpq) and x == 1 else elementary("log", x))


def _atanh(z: Complex) -> Complex:
    domain = "lie between −1 and 1"
    ratio = (UNIT + z) * (UNIT + -z).inverse() if UNIT + -z else Complex(ZERO)
    return _log(ratio, "atanh", domain) * _HALF


def _asinh(z: Complex) -> Complex:
    _real(z, "asinh")
    return _log(z + _sqrt(z * z + UNIT))


def _acosh(z: Complex) -> Complex:
    if is_negative(_real(z + -UNIT, "acosh")):
        raise InputError("the argument of acosh must be at least 1")
    return _log(z + _sqrt(z * z + -UNIT))


def _turns(eighths: int) -> Complex:
    return Complex(Formula("pi")) * Complex(fmpq(eighths, 4))


def _atan(z: Complex) -> Complex:
    x = _real(z, "atan")
    if isinstance(x, fmpq) and x in (-1, 0, 1):
        return _turns(int(x))
    return Complex(elementary("atan", x))


def _arg(z: Complex) -> Complex:
    x, y = (_real(Complex(part), "arg") for part in (z.re, z.im))
    if not z:
        raise InputError("arg of zero is not defined")
    sign = -1 if is_negative(y) else 1
    if not x:
        return _turns(2 * sign)
    return _atan(Complex(y) * Complex(x).inverse()) + _turns(4 * sign * is_negative(x))


def _cathetus(z: Complex, function: str) -> Real:
    square = _real(UNIT + -(Complex(_real(z, function)) * z), function)
    if is_negative(square):
        raise InputError(f"the argument of {function} must lie from −1 to 1")
    return _real(_sqrt(Complex(square)), function)


def _ratio(above: str | None, below: str) -> Callable[[Complex], Complex]:
    table = complexes.FUNCTIONS
    return lambda z: (table[above](z) if above else UNIT) * table[below](z).inverse()


FUNCTIONS: dict[str, Callable[[Complex], Complex]] = complexes.FUNCTIONS | {
    "tan": _ratio("sin", "cos"),
    "cot": _ratio("cos", "sin"),
    "sec": _ratio(None, "cos"),
    "coth": _ratio("cosh", "sinh"),
    "sech": _ratio(None, "cosh"),
    "log": _log,
    "atanh": _atanh,
    "asinh": _asinh,
    "acosh": _acosh,
    "atan": _atan,
    "asin": lambda z: _arg(Complex(_cathetus(z, "asin"), z.re)),
    "acos": lambda z: _arg(Complex(z.re, _cathetus(z, "acos"))),
    "arg": _arg,
    "abs": _abs,
    "re": lambda z: Complex(z.re),
    "im": lambda z: Complex(z.im),
}
# These are applied by the parser or the evaluator, since they take operators or two arguments.
_SPECIAL = ("dag", "conj", "mod", "sum")
_INVERSES = ("tan", "sin", "cos", "tanh", "sinh", "cosh")

SPELLINGS = (
    {spelling: name for name in (*FUNCTIONS, *_SPECIAL) for spelling in (name, name.capitalize())}
    | {spelling: "a" + f for f in _INVERSES for spelling in ("arc" + f, "Arc" + f.capitalize())}
    | {"ar" + f: "a" + f for f in _INVERSES[3:]}
    | dict.fromkeys(["dagger", "Dagger", "adjoint", "ConjugateTranspose", "SuperDagger"], "dag")
    | dict.fromkeys(["conjugate", "Conjugate", "SuperStar"], "conj")
    | {"ln": "log", "real": "re", "imag": "im", "angle": "arg", "Rational": "ratio"}
    | {"NonCommutativeMultiply": "product"}
)
# No parameter can have these names. The later ones give way to a parameter.
RESERVED = ("dag", "sqrt", "exp", "cos", "sin", "cosh", "sinh", "tanh")
