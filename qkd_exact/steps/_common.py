"""Reading a step's arguments, and raising the precision until its certificate is met."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from typing import TypeVar

from flint import arb, arb_mat, fmpq

from .._base import limits
from .._base.errors import InputError, UndecidedError, located, quote
from .._base.layout import Array
from .._base.numbers import rounded_up, to_ball
from .._base.precision import bits_for, digits_for, working_bits
from .._base.records import Certificate, RankDecision, rank_decision
from .._model.tolerance import read_fraction
from .._notation.arrays import read_matrix
from .._notation.scope import Scope
from .._numerics.memory import require_memory
from .._scalars.complexes import Complex
from .._scalars.matrices import Entries
from .._scalars.reals import Real

Outcome = TypeVar("Outcome")

# Results carry this many digits more than asked, so that their rounding does not count.
_SPARE_DIGITS = 6
# A step's peak memory, in copies of its largest matrix.
_COPIES = 30


class _LiteralScope(Scope):
    """An mpf stands for its binary value here, as it does in mpmath."""

    def number(self, value: object) -> Complex:
        checked = super().number(value)
        return Complex(to_ball(value).fmpq()) if hasattr(value, "_mpf_") else checked


def real_matrix(value: object, name: str, square: bool = False) -> Array:
    given = value if isinstance(value, Entries) else read_matrix(value, name, _LiteralScope())
    entries = given.exact()
    if entries.im is not None and entries.im.any():
        raise InputError(f"{name} must be real")
    rows, columns = entries.re.shape
    if square and rows != columns:
        raise InputError(f"{name} must be square, but it is {rows}×{columns}")
    return entries.re


def phase_space_columns(value: object, name: str) -> Array:
    matrix = real_matrix(value, name)
    if len(matrix) % 2:
        raise InputError(f"{name} must have two rows per mode, but it has {len(matrix)}")
    return matrix


def real_number(value: object, name: str) -> Real:
    with located(name):
        number = _LiteralScope().number(value)
    if number.im:
        raise InputError(f"{name} must be real, not {quote(value)}")
    return number.re


def threshold_or(value: object, default_digits: float) -> fmpq:
    if value is None:
        return fmpq(1, 10) ** int(default_digits)
    return read_fraction(value, "threshold", None)


def returned(matrix: arb_mat, digits: int) -> arb_mat:
    """The exact numbers that the caller gets, and that the certificate speaks of."""
    with working_bits(bits_for(digits + _SPARE_DIGITS)):
        return (matrix * 1).mid()


def certificate(bounds: Mapping[str, arb], decisions: Iterable[RankDecision] = ()) -> Certificate:
    return Certificate({name: rounded_up(x) for name, x in bounds.items()}, tuple(decisions))


def split_at(name: str, values: list[arb], level: arb) -> RankDecision:
    """The decision on descending `values`."""
    rank = sum(value > level for value in values)
    kept = values[rank - 1] if rank else None
    dropped = abs(values[rank]) if rank < len(values) else None
    return rank_decision(name, rank, level, kept, dropped)


def converged(compute: Callable[[], tuple[Outcome, arb]], digits: int, entries: int) -> Outcome:
    """Run `compute` at rising precision until the error that it reports meets `digits`.

    `entries` is the size of its largest matrix.
    """
    bits = bits_for(digits + _SPARE_DIGITS) + 40
    while digits_for(bits) <= min(limits.WORKING_DIGITS, 2000 + 20 * digits):
        require_memory(_COPIES * entries, bits, "this step")
        with working_bits(bits):
            outcome, error = compute()
            if error <= arb(10) ** -digits:
                return outcome
        bits *= 2
    raise UndecidedError(
        f"{digits} digits were not reached with {digits_for(bits // 2)} working digits; "
        "shorten the interval, or ask for more digits to allow more working precision"
    )


def step_precision(digits: int, entries: int) -> AbstractContextManager[None]:
    """The precision for a step whose largest matrix has so many entries."""
    bits = bits_for(digits + _SPARE_DIGITS) + 40
    require_memory(_COPIES * entries, bits, "this step")
    return working_bits(bits)
