"""Why a system has no orthogonal T, for callers who require one."""

from .._base.errors import NoOrthogonalError
from .._base.numbers import short_text
from .._result.decomposition import Decomposition


def check_orthogonal(result: Decomposition) -> Decomposition:
    if result.orthogonal:
        return result
    raise NoOrthogonalError(
        "this system has no orthogonal Kalman transformation: its co and decoherence-free "
        "subspaces do not meet at a right angle, so separating them takes squeezing. The best "
        f"symplectic T has the condition number {short_text(result.condition_number, 10)}; "
        "do not require orthogonality to get it"
    )
