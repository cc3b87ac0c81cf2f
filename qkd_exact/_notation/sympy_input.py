"""SymPy numbers, read by walking their trees so that SymPy need not be imported."""

from collections.abc import Callable
from functools import reduce
from operator import add, mul
from typing import Any

import mpmath

from .._base.errors import InputError, quote
from .._scalars.complexes import FUNCTIONS, Complex

_CONSTANTS = {"Pi": "pi", "ImaginaryUnit": "i", "Exp1": "exp(1)"}


def sympy_value(expression: Any, read: Callable[[Any], Complex]) -> Complex:
    """The value of a SymPy expression; `read` handles its leaves and looks up its symbols."""
    kind = type(expression).__name__
    if kind in _CONSTANTS:
        return read(_CONSTANTS[kind])
    if getattr(expression, "is_Symbol", False):
        return read(expression.name)
    if kind == "Float":
        return read(mpmath.mp.make_mpf(expression._mpf_))
    if kind not in ("Add", "Mul", "Pow", "conjugate", *FUNCTIONS):
        raise InputError(f"SymPy's {quote(kind)} is not a supported finite number")
    parts = [read(argument) for argument in expression.args]
    if kind in ("Add", "Mul"):
        return reduce(add if kind == "Add" else mul, parts)
    if kind == "Pow":
        return parts[0].power(parts[1])
    return parts[0].conjugate() if kind == "conjugate" else FUNCTIONS[kind](parts[0])
