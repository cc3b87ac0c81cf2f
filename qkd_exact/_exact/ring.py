"""Polynomials in the atoms of some numbers, modulo the relations that are known between them.

Giving each variable its value is a ring homomorphism into the complex numbers. So an element that
reduces to zero is zero, and one whose ball excludes zero is not. docs/proofs.md has the argument.
"""

import math
from collections.abc import Iterable
from functools import cached_property

from flint import acb, fmpq_mpoly, fmpq_mpoly_ctx, fmpz_poly

from .._base.precision import working_bits
from .expansion import Expansion
from .sums import Sum
from .tower import Terms, Tower

# Products of terms that one proof may spend on polynomials: some seconds' worth.
_BUDGET = 100_000_000
_CALL_COST = 100


class ProofTooCostly(Exception):
    """Exact arithmetic on these numbers is out of reach."""


class Ring(Tower):
    """`height` is about the bits that it takes to tell the numbers from zero."""

    def __init__(self, expansion: Expansion, sums: Iterable[Sum], height: int) -> None:
        super().__init__(expansion, sums)
        self.height, self.budget = height, _BUDGET

    @cached_property
    def context(self) -> fmpq_mpoly_ctx:
        """Its generators are the variables in reverse, so that a relation leads with its own."""
        return fmpq_mpoly_ctx.get(("x", len(self.variables)), "lex")

    def element(self, terms: Terms) -> fmpq_mpoly:
        spelt = {}
        for key, c in terms.items():
            powers = [0] * len(self.variables)
            for variable, power in key:
                powers[~variable] = power
            spelt[tuple(powers)] = c
        return self.context.from_dict(spelt)

    def terms_in(self, element: fmpq_mpoly) -> Terms:
        return {
            tuple((k, int(power)) for k, power in enumerate(reversed(powers)) if power): c
            for powers, c in element.terms()
        }

    @cached_property
    def relations(self) -> dict[int, fmpq_mpoly]:
        """A monic polynomial for each variable that is not free, the latest first."""
        relations = {}
        for k, x in reversed(list(enumerate(self.variables))):
            if x.order:
                coefficients = enumerate(fmpz_poly.cyclotomic(x.order).coeffs())
                relations[k] = self.element({((k, j),): c for j, c in coefficients})
            elif x.radicand is not None:
                relations[k] = self.element({((k, x.degree),): 1}) - self.element(x.radicand)
        return relations

    def spend(self, amount: int) -> None:
        self.budget -= amount + _CALL_COST
        if self.budget < 0:
            raise ProofTooCostly

    def reduced(self, element: fmpq_mpoly) -> fmpq_mpoly:
        """The one form of an element in which no variable reaches its degree."""
        degrees = element.degrees() if self.relations else ()
        for k, relation in self.relations.items():
            x = self.variables[k]
            if (power := int(degrees[~k])) >= x.degree:
                steps = 1 if x.order else power // x.degree
                self.spend(len(element) * math.comb(len(relation) - 2 + steps, steps))
                element %= relation
                degrees = element.degrees()
        return element

    def times(self, left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
        """The product, not reduced."""
        bits = left.leading_coefficient().height_bits() + right.leading_coefficient().height_bits()
        self.spend(len(left) * len(right) * (1 + bits // 128) + bits // 8)
        return left * right

    def gcd(self, left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
        """As polynomials, without the relations."""
        if min(len(left), len(right)) > 1:
            # FLINT works densely in the degree.
            degree = int(max(left.total_degree(), right.total_degree()))
            self.spend(20 * (len(left) + len(right) + degree) * (1 + degree // 50))
        return left.gcd(right)

    def ball(self, element: fmpq_mpoly) -> acb:
        return sum((self.key_ball(key) * c for key, c in self.terms_in(element).items()), acb(0))

    def is_nonzero(self, element: fmpq_mpoly) -> bool:
        """Whether the value of a reduced element is certainly not zero."""
        if self.faithful or len(element) <= 1:
            return bool(element)
        for bits in (128, 8 * self.height + 4096):
            self.spend(len(element) * (50 + bits // 16))
            with working_bits(bits):
                if abs(self.ball(element)) > 0:
                    return True
        return False

    def is_zero(self, element: fmpq_mpoly) -> bool:
        """Whether the value of a reduced element is certainly zero.

        A radical may already lie in the ring below it, as √(3 + 2√2) = 1 + √2 does. Then a
        value is zero if its norm is and the other factors of the norm are not.
        """
        last = max(self.algebraic_variables(element), default=-1)
        if last < self.constants or self.is_nonzero(element):
            return not element
        cofactor = self.cofactor(element, last)
        if self.is_nonzero(cofactor):
            return self.is_zero(self.reduced(self.times(element, cofactor)))
        powers = range(self.variables[last].degree)
        return all(self.is_zero(self._coefficient(element, last, power)) for power in powers)

    def algebraic_variables(self, element: fmpq_mpoly) -> list[int]:
        degrees = element.degrees()
        return [k for k in self.relations if degrees[~k] > 0]

    def _coefficient(self, element: fmpq_mpoly, variable: int, power: int) -> fmpq_mpoly:
        position = len(self.variables) - 1 - variable
        return (element // self.context.gen(position) ** power).subs({position: 0})

    def cofactor(self, element: fmpq_mpoly, variable: int) -> fmpq_mpoly:
        """±(the other conjugates over one variable), by Faddeev and LeVerrier's recurrence."""
        x = self.variables[variable]
        # Beside 1, only the primitive roots of unity of prime order have a trace.
        step = x.order - x.degree
        traces = {0: x.degree} | dict.fromkeys(range(step, x.degree, step) if step else (), -step)
        cofactor = self.context.constant(1)
        for k in range(1, x.degree):
            product = self.reduced(self.times(element, cofactor))
            self.spend(len(traces) * (len(product) + _CALL_COST))
            trace = sum(self._coefficient(product, variable, j) * c for j, c in traces.items())
            cofactor = product - trace / k
        return cofactor
