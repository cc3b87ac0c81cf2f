"""The matrix exponential."""

from typing import NamedTuple

from flint import arb, arb_mat

from .._base import limits
from .._base.numbers import Matrix, entries_of, to_mpmath
from .._base.records import Certificate
from .._certificate.norms import norm, norm_below, ratio
from .._scalars.matrices import to_balls
from .._scalars.reals import ball
from ._common import certificate, converged, real_matrix, real_number, returned


class Exponential(NamedTuple):
    E: Matrix
    certificate: Certificate


def exponential(M: object, t: object = 1, digits: int = 50) -> Exponential:
    """E = e^(Mt). The bound "error" is on ‖E − e^(Mt)‖/‖e^(Mt)‖."""
    digits = limits.checked_digits(digits)
    matrix, time = real_matrix(M, "M", square=True), real_number(t, "t")

    def compute() -> tuple[tuple[arb_mat, arb], arb]:
        enclosure = (to_balls(matrix) * ball(time)).exp()
        E = returned(enclosure, digits)
        error = ratio(norm(entries_of(E - enclosure)), norm_below(entries_of(enclosure)))
        return (E, error), error

    E, error = converged(compute, digits, matrix.size)
    return Exponential(to_mpmath(E), certificate({"error": error}))
