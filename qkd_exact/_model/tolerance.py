"""How far a system may move to reach the structure that is reported for it."""

from typing import NamedTuple

from flint import fmpq

from .._base.errors import InputError, located, quote
from .._base.precision import working_bits
from .._notation.scope import Scope
from .._scalars.matrices import to_float
from .._scalars.reals import ball, is_negative
from .._scalars.rounding import FLOAT64_BITS, MARGIN, default_tolerance

LEAST_MARGIN = 4
# The default tolerance grows with the squeezing that T needs, by this factor at most.
_MOST_WIDENING = 1e4


class Tolerance(NamedTuple):
    """`noisy` says that an entry below the tolerance may be noise, which exact data has none of."""

    value: fmpq
    explicit: bool
    noisy: bool

    @classmethod
    def default(cls, precision: int | None, modes: int) -> "Tolerance":
        value = default_tolerance(precision or FLOAT64_BITS, modes)
        return cls(value, False, precision is not None)

    def __float__(self) -> float:
        return to_float(self.value)

    @property
    def margin(self) -> float:
        """A distance between the tolerance and this multiple of it is too close to call."""
        if self.explicit:
            return LEAST_MARGIN
        return float(min(MARGIN, max(LEAST_MARGIN, max(float(self), 1e-30) ** (-1 / 7))))

    def widening(self, cosine: float) -> float:
        """The factor allowed on the backward error when the smallest nonzero c is `cosine`."""
        return 1 if self.explicit else 1 / max(min(cosine, 1), 1 / _MOST_WIDENING)


def read_fraction(value: object, name: str, below: int | None = 1) -> fmpq:
    """A number or an expression from 0 up to `below`, as a rational."""
    with located(name):
        number = Scope().number(value)
    if number.im or is_negative(number.re) or (below and not is_negative(number.re - below)):
        limit = f"at least 0 and below {below}" if below else "real and not negative"
        raise InputError(f"{name} must be {limit}, not {quote(value)}")
    if isinstance(number.re, fmpq):
        return number.re
    with working_bits(64):
        return ball(number.re).mid().fmpq()
