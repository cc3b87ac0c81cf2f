"""The observability and controllability matrices of equations (3.1) and (3.2)."""

from typing import NamedTuple

from flint import arb, arb_mat

from .._base import limits
from .._base.layout import Array, times_j
from .._base.numbers import Matrix, ball_matrix, entries_of, mapped, to_mpmath
from .._base.records import Certificate
from .._certificate.norms import norm, norm_below, ratio
from .._model.forms import drift_and_input
from .._model.system import System, checked_system, data_of
from .._scalars.matrices import to_balls
from ._common import certificate, converged, returned


class Krylov(NamedTuple):
    """The bound "error" is on the distance of `matrix` from the true one, over the true norm."""

    matrix: Matrix
    certificate: Certificate


def observability_matrix(system: System, digits: int = 50, *, damping: bool = True) -> Krylov:
    """O_G = [C; CA; …; CA^(2n−1)]. Without `damping` it is O_s, with JH in place of A."""
    drift, _, C = _dynamics(system, damping)
    matrix, evidence = _stacked(C, drift, digits)
    return Krylov(to_mpmath(matrix), evidence)


def controllability_matrix(system: System, digits: int = 50, *, damping: bool = True) -> Krylov:
    """C_G = [B, AB, …, A^(2n−1)B]. Without `damping` it is C_s, with JH in place of A."""
    drift, B, _ = _dynamics(system, damping)
    matrix, evidence = _stacked(B.T, drift.T, digits)
    return Krylov(to_mpmath(matrix.transpose()), evidence)


def _dynamics(system: System, damping: bool) -> tuple[Array, Array, Array]:
    H, C, D = data_of(checked_system(system)).exact
    A, B = drift_and_input(H, C, D)
    return A if damping else times_j(H), B, C


def _stacked(start: Array, action: Array, digits: int) -> tuple[arb_mat, Certificate]:
    digits, size = limits.checked_digits(digits), len(action)

    def compute() -> tuple[tuple[arb_mat, arb], arb]:
        block, step, entries = to_balls(start), to_balls(action), []
        for _ in range(size):
            entries += block.entries()
            block *= step
        enclosure = entries_of(arb_mat(size * len(start), size, entries))
        # What cannot be told from zero is returned as zero, and not as rounding noise.
        matrix = returned(ball_matrix(mapped(lambda x: x if x != 0 else 0, enclosure)), digits)
        error = ratio(norm(entries_of(matrix) - enclosure), norm_below(enclosure))
        return (matrix, error), error

    matrix, error = converged(compute, digits, max(start.size * size // 3, size**2 // 10))
    return matrix, certificate({"error": error})
