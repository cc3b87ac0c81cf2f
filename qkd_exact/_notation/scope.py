"""The names of one system, and the exact value of any number or operator a user may pass."""

import numbers
import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from flint import fmpq, fmpz

from .._base.errors import InputError, located, quote
from .._base.numbers import DECIMAL, decimal_value
from .._scalars.complexes import UNIT, Complex
from .._scalars.reals import Real, check_size
from .._scalars.rounding import Numeral, Rounding
from .constants import Constants
from .indices import whole_number
from .inference import listing
from .modes import Meaning, ModeTable
from .modes import read_mode_names as read_mode_names
from .operators import Operator
from .parameters import declare_symbols, define_parameters
from .reading import Context, Reading, Source, read
from .sympy_input import is_sympy
from .vocabulary import Vocabulary

_RATIO = re.compile(r"(-?[0-9]{1,4000})/([1-9][0-9]{0,4000})")
_MOST_NOTES = 5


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
        self._notes: dict[str, None] = {}
        self._spellings: dict[str, Meaning] = {}
        self.table: ModeTable | None = None
        is_formula = (
            isinstance(modes, str) and parameters is not None and not modes.strip().isdigit()
        )
        if not is_formula and (modes is not None or quadratures is not None):
            self.table = ModeTable.declared(modes, quadratures)
        if symbols is not None:
            declare_symbols(symbols, self._context)
        if parameters is not None or hbar is not None:
            define_parameters({} if parameters is None else parameters, hbar, self._context)
        if is_formula:
            with located("modes (a count, or a list of names)"):
                count = whole_number(self.number(modes), "a count")
            self.table = ModeTable.declared(count, quadratures)

    @property
    def _context(self) -> Context:
        return Context(self.constants, self.table, self.number)

    @property
    def notes(self) -> list[str]:
        """What was inferred while reading."""
        notes, constants = list(self._notes), self.constants
        if constants.assumed_real:
            notes.append(
                f"These SymPy symbols were taken as real: {listing(constants.assumed_real)}."
            )
        hbar = [constants.values[name] for name in ("hbar", "ħ") if name in constants.values]
        if self.hbar is None and hbar and hbar[0] + -UNIT:
            notes.append(
                "The parameter hbar is a plain number: H is read as a frequency, and [q, p] = i. "
                "For H as an energy, give hbar as a key of the system."
            )
        return notes

    @classmethod
    def of(cls, vocabulary: Vocabulary) -> "Scope":
        """For more text about a system that is already built."""
        scope = cls()
        scope.constants = Constants(vocabulary.parameters, vocabulary.hbar)
        scope.table = ModeTable.of(vocabulary.labels, vocabulary.operators)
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
        if self.table is None:
            plain = Vocabulary.plain(read_mode_names(count))
            return Vocabulary(plain.labels, plain.operators, self.constants.values, self.hbar)
        table = self.table_for(count)
        names = table.names(self._spellings, self.constants.names)
        return Vocabulary(table.labels, names, self.constants.values, self.hbar)

    def number(self, value: object) -> Complex:
        """The exact value of a number or of a text without operators."""
        if isinstance(value, str):
            if ratio := _RATIO.fullmatch(value):
                return Complex(fmpq(fmpz(ratio[1]), fmpz(ratio[2])))
            if DECIMAL.fullmatch(value):
                return Complex(decimal_value(value))
            return self._constant(value)
        if isinstance(value, np.ndarray) and value.size == 1 and value.dtype != object:
            return self.number(value.reshape(())[()])
        if isinstance(value, fmpq | fmpz):
            return Complex(check_size(fmpq(value)))
        if isinstance(value, numbers.Rational) and not isinstance(value, bool | np.timedelta64):
            return Complex(check_size(fmpq(int(value.numerator), int(value.denominator))))
        if isinstance(value, Decimal):
            return Complex(decimal_value(str(value)))
        if is_sympy(value):
            return self._constant(value)
        if type(value).__name__ == "constant" and hasattr(value, "func"):
            raise InputError("an mpmath constant has no digits of its own; write it as text: 'pi'")
        if isinstance(value, float | np.floating | Numeral) or hasattr(value, "_mpf_"):
            return Complex(self.rounding.read(value))
        if isinstance(value, complex | np.complexfloating) or hasattr(value, "_mpc_"):
            return Complex(*(self.rounding.read(getattr(value, x)) for x in ("real", "imag")))
        raise InputError(f"{quote(value)} is not a number")

    def _constant(self, given: object) -> Complex:
        def evaluated(reading: Reading) -> tuple[Reading, Complex]:
            return reading, reading.number()

        reading, value = read([Source("", given, 0)], self._context, evaluated)
        if len(self._notes) < _MOST_NOTES:
            self._notes |= dict.fromkeys([*reading.notes, *reading.evaluator.notes])
        return value

    def operators(self, sources: Sequence[Source]) -> tuple[Reading, list[Operator]]:
        """The value of each text. Where no modes were declared, those inferred become the modes."""
        texts = []
        for place, given, degree in sources:
            is_zero = (
                isinstance(given, numbers.Number) and not isinstance(given, bool) and not given
            )
            if not (is_zero or isinstance(given, str) or is_sympy(given)):
                hint = "; write it as text, as in 'a.dag()*a'" * (type(given).__name__ == "Qobj")
                raise InputError(
                    f"{place}: expected an expression as text, not {quote(given)}{hint}"
                )
            texts.append(Source(place, "0" if is_zero else given, degree))
        reading, values = read(texts, self._context, lambda x: (x, x.operators()))
        if self.table is None and not reading.meanings:
            raise InputError("no expression names a mode; say how many there are under modes")
        self.table = reading.table
        self._spellings |= reading.spellings()
        self._notes = dict.fromkeys(reading.notes) | self._notes
        return reading, values
