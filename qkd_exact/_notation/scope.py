"""What the names in an expression mean, and the exact value of any number a user may pass."""

import graphlib
import numbers
import re
from collections.abc import Mapping
from decimal import Decimal

import numpy as np
from flint import fmpq, fmpz

from .._base import limits
from .._base.errors import InputError, located, quote, suggestion
from .._base.numbers import DECIMAL, decimal_value
from .._scalars.complexes import Complex
from .._scalars.reals import Real, check_size, root
from .._scalars.rounding import Numeral, Rounding
from .constants import Constants
from .modes import STANDARD, Meaning, ModeTable, given_name
from .modes import read_mode_names as read_mode_names
from .operators import Operator, as_number, basic_operator, constant, product
from .parser import FUNCTION_NAMES, parse, tokenize
from .vocabulary import Vocabulary

_RATIO = re.compile(r"(-?[0-9]{1,4000})/([1-9][0-9]{0,4000})")
_RESERVED = ("i", "pi", "dag", "sqrt", "exp", "cos", "sin", "cosh", "sinh", "tanh")


class Scope:
    """The parameters, symbols and modes of one system, and the rounding seen while reading it."""

    def __init__(
        self,
        parameters: object = None,
        modes: object = None,
        *,
        quadratures: object = None,
        hbar: object = None,
        symbols: object = None,
    ) -> None:
        self.rounding, self.constants = Rounding(), Constants()
        self.notes: list[str] = []
        self.used: dict[str, Meaning] = {}
        self.table: ModeTable | None = None
        if modes is not None or quadratures is not None:
            self.table = ModeTable.declared(modes, quadratures)
        if symbols is not None:
            self._declare_symbols(symbols)
        if hbar is not None:
            with located("hbar"):
                self.constants.hbar = Constants.checked_hbar(self.number(hbar))
        if parameters is not None:
            self._define(parameters)

    @classmethod
    def of(cls, vocabulary: Vocabulary) -> "Scope":
        """For more text about a system that is already built."""
        scope = cls()
        scope.constants = Constants(vocabulary.parameters, vocabulary.hbar)
        scope.table = ModeTable.of(vocabulary)
        return scope

    @property
    def mode_names(self) -> tuple[str, ...] | None:
        return None if self.table is None else self.table.labels

    @property
    def symbols(self) -> dict[str, str]:
        return self.constants.symbols

    @property
    def hbar(self) -> "Real | None":
        return self.constants.hbar

    def table_for(self, count: int) -> ModeTable:
        """The modes of a system whose matrices have `count` of them."""
        if self.table is None:
            self.table = ModeTable.declared(count, None)
        if len(self.table.labels) != count:
            raise InputError(
                f"modes declares {len(self.table.labels)}, but the matrices have {count}"
            )
        return self.table

    def vocabulary(self, count: int) -> Vocabulary:
        table = self.table_for(count)
        return Vocabulary(table.labels, table.names(self.used), self.constants.values, self.hbar)

    def _declare_symbols(self, symbols: object) -> None:
        if isinstance(symbols, np.ndarray):
            symbols = symbols.ravel().tolist()
        if isinstance(symbols, str) or given_name(symbols):
            symbols = [symbols]
        if isinstance(symbols, list | tuple):
            entries = [(x, "positive" if getattr(x, "is_positive", 0) else "real") for x in symbols]
        elif isinstance(symbols, Mapping):
            entries = list(symbols.items())
        else:
            raise InputError(
                'symbols must be a list of names, or map names to "real" or "positive"'
            )
        for key, domain in entries:
            name = self._new_name(key, "symbols")
            if not isinstance(domain, str) or domain not in ("real", "positive"):
                raise InputError(
                    f'symbols: {quote(name)} must be "real" or "positive", not {quote(domain)}'
                )
            self.constants.add_symbol(name, domain, key if isinstance(key, str) else None)

    def _define(self, parameters: object) -> None:
        if not isinstance(parameters, Mapping):
            raise InputError("parameters must map names to numbers or expressions")
        given: dict[str, object] = {}
        for key, value in parameters.items():
            name = self._new_name(key, "parameters")
            self.constants.declare(name, key if isinstance(key, str) else None)
            given[name] = value
        needs = {}
        for name, value in given.items():
            with located(f"parameter {quote(name)}"):
                tokens = tokenize(value) if isinstance(value, str) else []
                names = [self.constants.defined(t.text) for t in tokens if t.kind == "name"]
            needs[name] = [other for other in names if other in given]
        try:
            order = list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            cycle = " → ".join(reversed(error.args[1]))
            raise InputError(f"parameters are circular: {quote(cycle, 200)}") from None
        for name in order:
            with located(f"parameter {quote(name)}"):
                self.constants.values[name] = self.number(given[name])

    def _new_name(self, key: object, place: str) -> str:
        name = given_name(key)
        if not re.fullmatch(r"[^\W\d]\w*", name):
            raise InputError(f"{place}: {quote(key)} is not a name")
        if name in self.constants.names:
            raise InputError(f"{place}: {quote(name)} is defined twice")
        match = STANDARD.fullmatch(name)
        if name in _RESERVED or (
            match
            and match[1].islower()
            and ((match[2] or "").strip("0") or match[3] in (self.mode_names or ()))
        ):
            raise InputError(f"{place}: {quote(name)} already has a meaning; rename it")
        return name

    def number(self, value: object) -> Complex:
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
            return Complex(*(self.rounding.read(getattr(value, x)) for x in ("real", "imag")))
        raise InputError(f"{quote(value)} is not a number")

    def operator(self, text: object) -> Operator:
        if isinstance(text, str):
            return parse(text, self._lookup)
        if isinstance(text, numbers.Number) and not isinstance(text, bool) and not text:
            return {}
        raise InputError(f"expected an expression as text, not {quote(text)}")

    def _lookup(self, name: str) -> Operator:
        if (value := self.constants.find(name)) is not None:
            return constant(value)
        table = self.table or _EVERY_NUMBER
        if meaning := table.standard(name) or table.find(name):
            self.used[name] = meaning
            operator = basic_operator(*meaning)
            if self.hbar is None or meaning.letter == "a":
                return operator
            return product(operator, constant(Complex(root(self.hbar))))
        if name in FUNCTION_NAMES:
            raise InputError(f"{name} needs an argument in parentheses")
        hint = suggestion(name, self.constants.names) or "; define it under parameters"
        if not self.table and re.fullmatch(r"[qpaQPA]_?[1-9][0-9]*", name):
            raise InputError(f"{quote(name)} is past the limit of {limits.MODES} modes")
        raise InputError(table.missing(name) or f"{quote(name)} is undefined{hint}")


_EVERY_NUMBER = ModeTable.declared(limits.MODES, None)
