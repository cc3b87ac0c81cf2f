"""What the names in an expression mean, and the exact value of any number a user may pass."""

import graphlib
import numbers
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from .._base import limits
from .._base.errors import InputError, located, quote, suggestion
from .._base.numbers import DECIMAL, decimal_value
from .._scalars.complexes import IMAGINARY_UNIT, Complex
from .._scalars.reals import Formula, check_size
from .._scalars.rounding import Numeral, Rounding
from .operators import Operator, as_number, basic_operator, constant
from .parser import FUNCTION_NAMES, normalized, parse, tokenize

_RATIO = re.compile(r"(-?[0-9]{1,4000})/([1-9][0-9]{0,4000})")
_OPERATOR = re.compile(r"([qpaQPA])(?:_?([0-9]+)|_(\w+))")
_RESERVED = ("i", "pi", *FUNCTION_NAMES)


def read_mode_names(modes: Any) -> tuple[str, ...]:
    """The subscripts of the modes, from a count or a list of names."""
    if isinstance(modes, np.ndarray):
        modes = modes.tolist()
    if isinstance(modes, str) or not isinstance(modes, Sequence):
        count = limits.whole_number(modes, "modes (a count, or a list of names)", 0, limits.MODES)
        return tuple(map(str, range(1, count + 1)))
    limits.whole_number(len(modes), "the number of modes", 0, limits.MODES)
    names: dict[str, None] = {}
    for position, given in enumerate(modes, 1):
        name = normalized(given) if isinstance(given, str) else ""
        if not re.fullmatch(r"\w{1,64}", name) or (name.isdigit() and name != str(position)):
            raise InputError(
                f"modes: {quote(given)} is not a name; use letters, digits and underscores, "
                "and a plain number only at its own position"
            )
        if name in names:
            raise InputError(f"modes: {quote(name)} appears twice")
        names[name] = None
    return tuple(names)


class Scope:
    """The parameters and modes of one system, and the rounding seen while reading it."""

    def __init__(self, parameters: Any = None, modes: Any = None) -> None:
        self.rounding = Rounding()
        self.mode_names = None if modes is None else read_mode_names(modes)
        self.modes_seen = 0
        self._values: dict[str, Complex] = {}
        if parameters is not None:
            self._define(parameters)

    def _define(self, parameters: Any) -> None:
        if not isinstance(parameters, Mapping):
            raise InputError("parameters must map names to numbers or expressions")
        given: dict[str, Any] = {}
        for key, value in parameters.items():
            name = self._parameter_name(key)
            if name in given:
                raise InputError(f"parameters: {quote(name)} is defined twice")
            given[name] = value
        needs = {}
        for name, value in given.items():
            with located(f"parameter {quote(name)}"):
                tokens = tokenize(value) if isinstance(value, str) else []
            needs[name] = [t.text for t in tokens if t.kind == "name" and t.text in given]
        try:
            order = list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            cycle = " → ".join(reversed(error.args[1]))
            raise InputError(f"parameters are circular: {quote(cycle, 200)}") from None
        for name in order:
            with located(f"parameter {quote(name)}"):
                self._values[name] = self.number(given[name])

    def _parameter_name(self, key: Any) -> str:
        name = normalized(key if isinstance(key, str) else str(getattr(key, "name", "")))
        if not re.fullmatch(r"[^\W\d]\w*", name):
            raise InputError(f"parameters: {quote(key)} is not a name")
        match = _OPERATOR.fullmatch(name)
        if name in _RESERVED or (
            match
            and match[1].islower()
            and ((match[2] or "").strip("0") or match[3] in (self.mode_names or ()))
        ):
            raise InputError(f"parameters: {quote(name)} already has a meaning; rename it")
        return name

    def number(self, value: Any) -> Complex:
        """The exact value of a number or of a text without operators."""
        if isinstance(value, str):
            if ratio := _RATIO.fullmatch(value):
                return Complex(fmpq(fmpz(ratio[1]), fmpz(ratio[2])))
            if DECIMAL.fullmatch(value):
                return Complex(decimal_value(value))
            return as_number(parse(value, self._lookup), "the value")
        if isinstance(value, np.ndarray) and value.size == 1 and value.dtype != object:
            return self.number(value.reshape(())[()])
        if isinstance(value, fmpq | fmpz):
            return Complex(check_size(fmpq(value)))
        if isinstance(value, numbers.Rational) and not isinstance(value, bool | np.timedelta64):
            return Complex(check_size(fmpq(int(value.numerator), int(value.denominator))))
        if isinstance(value, Decimal):
            return Complex(decimal_value(str(value)))
        if type(value).__module__.startswith("sympy."):
            from .sympy_input import sympy_value

            return sympy_value(value, self.number)
        if type(value).__name__ == "constant" and hasattr(value, "func"):
            raise InputError("an mpmath constant has no digits of its own; write it as text: 'pi'")
        if isinstance(value, float | np.floating | Numeral) or hasattr(value, "_mpf_"):
            return Complex(self.rounding.read(value))
        if isinstance(value, complex | np.complexfloating) or hasattr(value, "_mpc_"):
            return Complex(self.rounding.read(value.real), self.rounding.read(value.imag))
        raise InputError(f"{quote(value)} is not a number")

    def operator(self, text: Any) -> Operator:
        if isinstance(text, str):
            return parse(text, self._lookup)
        if isinstance(text, numbers.Number) and not isinstance(text, bool) and not text:
            return {}
        raise InputError(f"expected an expression as text, not {quote(text)}")

    def _lookup(self, name: str) -> Operator:
        if name in self._values:
            return constant(self._values[name])
        if name in ("i", "I", "ı"):
            return constant(IMAGINARY_UNIT)
        if name in ("pi", "π"):
            return constant(Complex(Formula("pi")))
        if match := _OPERATOR.fullmatch(name):
            mode = self._mode_index(name, match[2], match[3])
            self.modes_seen = max(self.modes_seen, mode + 1)
            return basic_operator(match[1].lower(), mode)
        if name in FUNCTION_NAMES:
            raise InputError(f"{name} needs an argument in parentheses")
        hint = suggestion(name, self._values) or "; define it under parameters"
        raise InputError(f"{quote(name)} is undefined{hint}")

    def _mode_index(self, name: str, number: str | None, label: str | None) -> int:
        names = self.mode_names
        if number is None:
            if names is None or label not in names:
                hint = suggestion(str(label), names or ()) or "; list its name under modes"
                raise InputError(f"{quote(name)} is undefined: there is no such mode{hint}")
            return names.index(label)
        if names is not None and (len(number) > 9 or int(number) > len(names)):
            raise InputError(f"{quote(name)} is past the {len(names)} declared modes")
        if len(number) > 9 or int(number) > limits.MODES:
            raise InputError(f"{quote(name)} is past the limit of {limits.MODES} modes")
        if int(number) == 0:
            raise InputError(f"{quote(name)} is undefined: modes are numbered from 1")
        return int(number) - 1
