"""Whether somebody's columns lie in a true subspace, in whatever units they come."""

from typing import NamedTuple

from flint import arb, fmpq

from .._base.layout import Array
from .._base.numbers import mapped
from .._base.precision import current_bits, working_bits
from .._certificate.norms import lengths, norm, norm_below, pseudo_inverse
from .._certificate.subspaces import sine_bound
from .._scalars.reals import ball
from .answers import Answer
from .truth import Truth


class Standard(NamedTuple):
    """What an answer is held to: `limit` for its angles, and `rounding` for one entry."""

    limit: arb
    rounding: arb

    @classmethod
    def of(cls, answer: Answer, tolerance: fmpq) -> "Standard":
        return cls(arb(tolerance).mid(), arb(min(tolerance, answer.rounding)).mid())


def sine(truth: Truth, name: str, exact: Array, limit: arb, balanced: bool = True) -> arb:
    """A bound on the sines of the angles from the span of exact columns to a subspace."""
    for bits in (current_bits(), 4 * current_bits()):
        with working_bits(bits):
            columns = mapped(ball, exact)
            span = truth.span(name, balanced)
            leaning = span.leaning(truth.frame.states(columns) if balanced else columns)
            bound, least = norm(leaning), norm_below(leaning)
        if bound <= limit or least > limit:
            break
    return sine_bound(bound)


def is_rounding_of_right(truth: Truth, name: str, exact: Array, standard: Standard) -> bool:
    """Whether the columns are right but for the last digits of each entry.

    Columns that are well apart in the user's units can be nearly parallel in balanced ones. Their
    rounding alone then turns their span.
    """
    if not truth.frame.units.any():
        return False
    if not sine(truth, name, exact, standard.limit, balanced=False) <= standard.limit:
        return False
    with working_bits(4 * current_bits()):
        for column in truth.frame.states(mapped(ball, exact)).T:
            sizes = mapped(arb.abs_upper, column)
            floor = (standard.rounding * min(x for x in sizes if x > 0)).mid()
            sizes = mapped(lambda x, floor=floor: max(x, floor), sizes)
            relative = (column / sizes)[:, None]
            error = truth.span(name).in_units(sizes).outside(relative)
            if not norm(error) <= standard.rounding * norm_below(relative):
                return False
    return True


def are_independent(truth: Truth, columns: Array, standard: Standard) -> bool:
    """Whether no rounding of dependent columns gives these, in balanced units or the user's."""
    return any(
        norm(pseudo_inverse(x / lengths(x))) * standard.rounding < 1
        for x in (truth.frame.states(columns), columns)
    )
