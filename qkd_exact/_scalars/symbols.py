"""Real expressions in free symbols: polynomials in symbols and in functions of them.

A symbol's domain is the real or the positive numbers. A point is admissible where, besides,
no radicand is negative and no denominator vanishes, so that every expression is real.
"""

import math
import random
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

from flint import arb, fmpq

from .._base import limits
from .._base.errors import InputError, quote
from .._base.precision import working_bits
from . import reals
from .reals import ONE, ZERO, Formula, Real, ball, is_negative

_TERM_PRODUCTS = 200_000
_CHARACTERS = 100_000
_SAMPLES, _TRIALS = 10, 200


@dataclass(frozen=True, order=True)
class Atom:
    """A symbol ("real" or "positive"), or a function of expressions: "sqrt", "1/", "^", "exp",
    "cos", "sin", "cosh" or "sinh". Atoms that are written alike are equal.
    """

    text: str
    kind: str
    operands: tuple["Scalar", ...] = field(default=(), compare=False)
    depth: int = field(default=0, compare=False)


Monomial = tuple[tuple[Atom, int], ...]


class Symbolic:
    """A sum of products of atoms with exact coefficients. Results with no symbol are numbers.

    It is false where it vanishes identically. Identities between functions, such as
    cos² + sin² = 1, are recognized at sample points, so their terms stay in `terms`.
    """

    def __init__(self, terms: dict[Monomial, Real]) -> None:
        self.terms = terms

    def __reduce__(self) -> tuple[type["Symbolic"], tuple[dict[Monomial, Real]]]:
        return Symbolic, (self.terms,)

    def __add__(self, other: "Scalar") -> "Scalar":
        if hasattr(other, "__array__"):
            return NotImplemented
        return _collected([*self.terms.items(), *terms_of(other).items()])

    def __mul__(self, other: "Scalar") -> "Scalar":
        if hasattr(other, "__array__"):
            return NotImplemented
        factors = terms_of(other)
        if len(self.terms) * len(factors) > _TERM_PRODUCTS:
            raise InputError(f"a product with symbols is past the limit of {_TERM_PRODUCTS} terms")
        return _collected(
            (_merged(left, right), reals.check_size(x * y))
            for left, x in self.terms.items()
            for right, y in factors.items()
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Scalar":
        return self * -1

    def __sub__(self, other: "Scalar") -> "Scalar":
        return self + -other

    def __rsub__(self, other: "Scalar") -> "Scalar":
        return -self + other

    def __bool__(self) -> bool:
        return not self._vanishes

    @cached_property
    def atoms(self) -> frozenset[Atom]:
        """Every atom, at any depth."""
        outer = {atom for monomial in self.terms for atom, _ in monomial}
        inner = [x.atoms for atom in outer for x in atom.operands if isinstance(x, Symbolic)]
        return frozenset(outer.union(*inner))

    @cached_property
    def _vanishes(self) -> bool:
        if not any(atom.operands for atom in self.atoms):
            return not any(self.terms.values())
        zeros = 0
        for point in sample_points(symbols_in([self])):
            for bits in (128, 8 * len(str(self)) + 512):
                with working_bits(bits):
                    value = enclosure(self, {name: arb(x) for name, x in point.items()})
                if value.is_finite() and not value.contains(0):
                    return False
            zeros += value.is_finite()
            if zeros == _SAMPLES:
                break
        return zeros > 0

    @cached_property
    def _text(self) -> str:
        parts = [_term_text(monomial, self.terms[monomial]) for monomial in sorted(self.terms)]
        return " + ".join(parts).replace("+ -", "- ")

    def __str__(self) -> str:
        return self._text

    __repr__ = __str__


Scalar: TypeAlias = "Real | Symbolic"


def terms_of(value: Scalar) -> dict[Monomial, Real]:
    if isinstance(value, Symbolic):
        return value.terms
    return {(): fmpq(value) if isinstance(value, int) else value}


def _merged(left: Monomial, right: Monomial) -> Monomial:
    powers = dict(left)
    for atom, power in right:
        powers[atom] = powers.get(atom, 0) + power
        if powers[atom] > limits.NESTING:
            raise InputError(f"a power of a symbol is past the limit of {limits.NESTING}")
    return tuple(sorted(powers.items()))


def _collected(terms: Iterable[tuple[Monomial, Real]]) -> Scalar:
    total: dict[Monomial, Real] = {}
    for monomial, value in terms:
        total[monomial] = total[monomial] + value if monomial in total else value
    # A formula that only seems to vanish stays, for the proof to judge.
    total = {m: value for m, value in total.items() if not isinstance(value, fmpq) or value}
    return Symbolic(total) if total.keys() - {()} else total.get((), ZERO)


def grouped(value: Scalar) -> str:
    text = str(value)
    return text if re.fullmatch(r"\w+|sqrt\(\d+\)", text) else f"({text})"


def _term_text(monomial: Monomial, coefficient: Real) -> str:
    text = str(coefficient) if isinstance(coefficient, fmpq) else grouped(coefficient)
    for atom, power in sorted(monomial, key=lambda pair: pair[0].kind == "1/"):
        factor = atom.text if atom.kind == "1/" else f"*{atom.text}"
        text += factor if power == 1 else f"{factor}^{power}"
    return text.replace("1*", "", 1) if text.startswith(("1*", "-1*")) else text


def symbol(name: str, domain: str = "real") -> Symbolic:
    return Symbolic({((Atom(name, domain), 1),): ONE})


def is_symbolic(value: object) -> bool:
    return isinstance(value, Symbolic)


def _function(kind: str, text: str, *operands: Scalar) -> Symbolic:
    inner = [atom.depth for x in operands if isinstance(x, Symbolic) for atom in x.atoms]
    if max(inner) >= limits.NESTING // 4 or len(text) > _CHARACTERS:
        raise InputError(
            f"an expression in symbols is past the limit of {limits.NESTING // 4} levels "
            f"or {_CHARACTERS} characters once its parameters are filled in"
        )
    return Symbolic({((Atom(text, kind, operands, 1 + max(inner)), 1),): ONE})


def known_sign(value: Scalar) -> int:
    """1 if the value is plainly never negative, −1 if never positive, and otherwise 0."""
    signs = set()
    for monomial, coefficient in terms_of(value).items():
        sign = -1 if is_negative(coefficient) else 1
        for atom, exponent in monomial:
            if exponent % 2 and atom.kind not in ("positive", "sqrt", "^", "exp", "cosh"):
                sign *= known_sign(atom.operands[0]) if atom.kind in ("1/", "sinh") else 0
        signs.add(sign)
    return signs.pop() if len(signs) == 1 else 0


def reciprocal(value: Scalar) -> Scalar:
    if not isinstance(value, Symbolic) or not value:
        return reals.reciprocal(ZERO if isinstance(value, Symbolic) else value)
    return _function("1/", f"/{grouped(value)}", value)


def root(value: Scalar) -> Scalar:
    """The square root of a value that is not negative. With symbols, that limits their domain."""
    if not isinstance(value, Symbolic):
        return reals.root(value)
    return _function("sqrt", f"sqrt({value})", value)


def power(base: Scalar, exponent: Scalar) -> Scalar:
    """A power of a positive base, or of zero."""
    if isinstance(base, Symbolic) or isinstance(exponent, Symbolic):
        return _function("^", f"({grouped(base)}^{grouped(exponent)})", base, exponent)
    if not base:
        return reals.reciprocal(base) if not exponent or is_negative(exponent) else ZERO
    return Formula("^", base, exponent)


def elementary(function: str, value: Scalar) -> Scalar:
    """exp, cos, sin, cosh or sinh."""
    if not isinstance(value, Symbolic):
        return reals.elementary(function, value)
    if function != "exp" and is_negative(value.terms[max(value.terms)]):
        return elementary(function, -value) * (-1 if function.startswith("sin") else 1)
    return _function(function, f"{function}({value})", value)


def symbols_in(values: Iterable[object]) -> dict[str, str]:
    """The domain, "real" or "positive", of each symbol in the values."""
    atoms = {atom for x in values if isinstance(x, Symbolic) for atom in x.atoms}
    return {atom.text: atom.kind for atom in sorted(atoms) if not atom.operands}


def substituted(value: Scalar, values: Mapping[str, Scalar]) -> Scalar:
    """`value` with some symbols replaced. A point that is not admissible is bad input."""
    if not isinstance(value, Symbolic):
        return value
    known: dict[Atom, Scalar] = {}
    total: Scalar = ZERO
    for monomial, coefficient in value.terms.items():
        term: Scalar = coefficient
        for atom, exponent in monomial:
            if atom not in known:
                known[atom] = _atom_at(atom, values)
            for _ in range(exponent):
                term = (
                    known[atom] * term if isinstance(known[atom], Symbolic) else term * known[atom]
                )
        total = term + total if isinstance(term, Symbolic) else total + term
    return total if isinstance(total, Symbolic) else reals.check_size(total)


def _atom_at(atom: Atom, values: Mapping[str, Scalar]) -> Scalar:
    if not atom.operands:
        value = values.get(atom.text, symbol(atom.text, atom.kind))
        if atom.kind == "positive" and (not value or known_sign(value) < 0):
            raise InputError(f"{atom.text} must be positive, not {quote(str(value))}")
        return value
    first, *others = (substituted(x, values) for x in atom.operands)
    if atom.kind == "1/":
        if not first:
            raise InputError(f"the denominator {quote(str(atom.operands[0]))} is zero")
        return reciprocal(first)
    if atom.kind not in ("sqrt", "^"):
        return elementary(atom.kind, first)
    if first and known_sign(first) < 0:
        raise InputError(f"{quote(str(atom.operands[0]))} is under a root, and is negative")
    return power(first, *others) if others else root(first)


def sample_points(domains: Mapping[str, str]) -> Iterator[dict[str, fmpq]]:
    """Fixed, unremarkable values in the symbols' domains, over ever more orders of magnitude."""
    for trial in range(_TRIALS):
        point = {}
        for name, domain in domains.items():
            draw = random.Random(f"{name} {trial}")
            spread = 1 + trial**2 // 400
            size = fmpq(draw.randrange(2**20, 2**21), 1_299_709)
            size *= fmpq(2) ** draw.randint(-spread, spread)
            point[name] = (
                size if domain == "positive" or not trial or draw.random() < 0.5 else -size
            )
        yield point


def enclosure(value: Scalar, point: Mapping[str, arb]) -> arb:
    """A ball around the value at the current precision. It is not finite off the domain."""
    if not isinstance(value, Symbolic):
        return ball(value)
    total = arb(0)
    for monomial, coefficient in value.terms.items():
        factors = (x for atom, count in monomial for x in [_atom_ball(atom, point)] * count)
        total += math.prod(factors, start=ball(coefficient))
    return total


def _atom_ball(atom: Atom, point: Mapping[str, arb]) -> arb:
    if not atom.operands:
        return point[atom.text]
    first, *others = (enclosure(x, point) for x in atom.operands)
    if atom.kind == "1/":
        return 1 / first
    return first ** others[0] if others else getattr(first, atom.kind)()
