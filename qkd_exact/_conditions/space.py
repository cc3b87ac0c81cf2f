"""The real variables in which a system's entries are polynomials, and what is known of them."""

from collections.abc import Collection
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Literal

from flint import fmpq, fmpq_mpoly_ctx

from .._base.precision import working_bits
from .._scalars.reals import ONE, ball
from .._scalars.symbols import Scalar, symbols_in
from .budget import Unsettled
from .polynomials import Poly, ball_at, variables_of


class Sign(IntEnum):
    ANY = 0
    NOT_NEGATIVE = 1
    POSITIVE = 2


class Level(IntEnum):
    """An equation is solved for a variable of its highest level."""

    CONSTANT = 0
    TRANSCENDENTAL = 1
    PLAIN = 2


Kind = Literal["symbol", "root", "cosine", "sine", "growth", "opaque"]


@dataclass(frozen=True)
class Variable:
    """`meaning` is its value in the user's symbols.

    An angle θ = step·unit has the variables cos(θ/2) and sin(θ/2), one after the other. Every
    polynomial is homogeneous in the two, so they need no relation. A growth is exp(step·unit).
    A root is the `order`-th root of `unit`.
    """

    kind: Kind
    meaning: Scalar
    level: Level
    sign: Sign = Sign.ANY
    unit: Scalar = ONE
    step: fmpq = ONE
    order: int = 1

    @cached_property
    def symbols(self) -> frozenset[str]:
        return frozenset(symbols_in([self.meaning]))

    @property
    def is_pi(self) -> bool:
        return self.level == Level.CONSTANT and str(self.meaning) == "pi"


@dataclass
class Space:
    """The user's symbols are the first variables."""

    ring: fmpq_mpoly_ctx
    variables: list[Variable]
    # Monic irreducible polynomials that vanish at no admissible point.
    nonzero: list[Poly]
    # Polynomials that are nowhere negative. Those in `nonzero` are positive.
    inequalities: list[Poly] = field(default_factory=list)
    # What ties each root to its radicand, and each algebraic constant to the rationals.
    relations: list[Poly] = field(default_factory=list)
    # Where the first vanishes, so does the second: x and sin(x/2), say.
    implications: list[tuple[Poly, Poly]] = field(default_factory=list)
    # The variables on which the entries depend.
    used: set[int] = field(default_factory=set)
    # Equations as they were written for the user, by their text as polynomials.
    written: dict[str, str] = field(default_factory=dict)

    def level(self, f: Poly) -> Level:
        return max((self.variables[x].level for x in variables_of(f)), default=Level.CONSTANT)

    @property
    def angles(self) -> list[int]:
        """The cosine of each angle that is not a constant. Its sine is the next variable."""
        return [x for x, v in enumerate(self.variables) if v.kind == "cosine" and v.level]

    def scales(self, free: Collection[int]) -> dict[int, int]:
        """For each angle, a free variable that can be set to 1, and the other variable."""
        pairs = [(x, x + 1) if x in free else (x + 1, x) for x in self.angles]
        return {scale: other for scale, other in pairs if scale in free}

    def constant_vanishes(self, f: Poly) -> bool:
        """For a polynomial in constants. "No" is certain, and "yes" holds to 2000 bits or more."""
        height = max((int(c.height_bits()) for c in f.coeffs()), default=0)
        for bits in (128, 4 * height + 2048):
            with working_bits(bits):
                point = {x: ball(self.variables[x].meaning) for x in variables_of(f)}
                value = ball_at(f, point)
            if not value.is_finite():
                raise Unsettled
            if not value.contains(0):
                return False
        return True

    def is_semidefinite(self, f: Poly) -> bool:
        """Whether all terms plainly have one sign, so that f vanishes only where they all do."""
        return len({c > 0 for c in f.coeffs()}) == 1 and all(
            count % 2 == 0 or self.variables[x].sign
            for exponents in f.monoms()
            for x, count in enumerate(exponents)
        )

    def never_vanishes(self, f: Poly) -> bool:
        """Plainly so, for a monic irreducible f."""
        if f.is_constant() or f in self.nonzero:
            return True
        if self.level(f) == Level.CONSTANT:
            return not self.constant_vanishes(f)
        return self.is_semidefinite(f) and any(
            all(self.variables[x].sign == Sign.POSITIVE for x, k in enumerate(exponents) if k)
            for exponents in f.monoms()
        )
