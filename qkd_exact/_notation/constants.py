"""The names that stand for numbers: parameters, symbols, and i, pi and hbar."""

import copy
import re
from collections.abc import Iterable, Mapping

from .._base.errors import InputError, quote
from .._scalars.complexes import IMAGINARY_UNIT, UNIT, Complex
from .._scalars.reals import Formula, Real, is_negative
from .._scalars.symbols import Symbolic, symbol
from .spelling import key_of, normalized, stem_and_suffix

_IMAGINARY = ("i", "I", "ı")
_PI = ("pi", "π", "Pi")


class Constants:
    """Names are declared first, so that the text of one parameter can be read before another's."""

    def __init__(self, values: Mapping[str, Complex] | None = None, hbar: "Real | None" = None):
        self.values = dict(values or {})
        self.hbar = hbar
        self.symbols: dict[str, str] = {}
        self.assumed_real: list[str] = []
        self.names: set[str] = set()
        self._primed: set[str] = set()
        # The numbered names of each stem, as g_1 and g_2 for g.
        self.families: dict[str, list[str]] = {}
        self._taken: set[str] = set()
        self.lists: set[str] = set()
        self._by_key: dict[str, list[str]] = {}
        for name in self.values:
            self.declare(name)

    def declare(self, name: str, spelling: str | None = None) -> None:
        self.names.add(name)
        if spelling and re.search("['′]|.prime", spelling) and not spelling.isidentifier():
            self._primed.add(key_of(name))
        for key in {key_of(name), key_of(spelling or name)}:
            self._by_key.setdefault(key, []).append(name)
        stem, suffix = stem_and_suffix(key_of(name))
        if suffix:
            self.families.setdefault(stem, []).append(name)

    def add_symbol(self, name: str, domain: str, spelling: str | None = None) -> None:
        self.declare(name, spelling)
        self.symbols[name] = domain
        self.values[name] = Complex(symbol(name, domain))

    def assume_symbol(self, name: str, domain: str) -> None:
        """For a SymPy symbol that nobody declared. Its domain may be "complex"."""
        self.add_symbol(name, "real" if domain == "complex" else domain)
        self.assumed_real += [name] * (domain == "complex")

    def spelt_exactly(self) -> "Constants":
        """The same numbers, under no other spellings."""
        exact = copy.copy(self)
        exact._by_key = {}
        return exact

    def without(self, names: Iterable[str]) -> "Constants":
        """The same numbers, where quadratures have these names, as I and pi may."""
        rest = copy.copy(self)
        rest._taken = {key_of(name) for name in names} & {*map(key_of, _IMAGINARY + _PI)}
        return rest

    def has_numbered(self, stem: str) -> bool:
        members = self.families.get(key_of(stem), ())
        return any(stem_and_suffix(key_of(name))[1].isdigit() for name in members)

    def defined(self, name: str) -> str | None:
        """The parameter or symbol that `name` spells."""
        if (exact := normalized(name)) in self.names:
            return exact
        found = [] if exact in ("pi", "π", "I") else self._by_key.get(key_of(name), [])
        if len(found) > 1:
            raise InputError(f"{quote(name)} is ambiguous: {quote(found[0])} or {quote(found[1])}")
        return found[0] if found else None

    def __contains__(self, given: object) -> bool:
        if (name := str(given)).endswith("'"):
            return key_of(name) in self._primed
        exact, key = normalized(name), key_of(name)
        if key in self._taken:
            return False
        return (
            exact in self.names or key in self._by_key or key == "hbar" or exact in _IMAGINARY + _PI
        )

    def find(self, name: str) -> Complex | None:
        if (defined := self.defined(name)) is not None:
            if defined not in self.values:
                raise InputError(f"{quote(defined)} is needed before it has a value")
            return self.values[defined]
        if key_of(name) in self._taken:
            return None
        if normalized(name) in _IMAGINARY:
            return IMAGINARY_UNIT
        if normalized(name) in _PI:
            return Complex(Formula("pi"))
        if key_of(name) == "hbar":
            return UNIT if self.hbar is None else Complex(self.hbar)
        return None

    @staticmethod
    def checked_hbar(value: Complex) -> Real:
        if isinstance(value.re, Symbolic) or value.im or not value.re or is_negative(value.re):
            raise InputError("hbar must be a positive number")
        return value.re
