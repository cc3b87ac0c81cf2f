"""Why a system has no orthogonal T, for callers who require one."""

from .._base.errors import NoOrthogonalError
from .._base.numbers import short_text
from .solution import Solution


def check_orthogonal(result: Solution) -> Solution:
    if result.orthogonal:
        return result
    raise NoOrthogonalError(
        "this system has no orthogonal Kalman transformation: its co and decoherence-free "
        "subspaces do not meet at a right angle, so separating them takes squeezing. The best "
        f"symplectic T has the condition number {short_text(result.stored.condition, 10)}; "
        "do not require orthogonality to get it"
    )
