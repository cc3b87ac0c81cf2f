"""A second look at modes that are linked to the output by a chain of weak couplings.

Such a mode is hidden in norm, yet no rounding of the entries hides it. In coordinates that are
scaled by their strongest path to the output, it is plain to see.
"""

import numpy as np

from .._base.layout import Array
from .dynamics import Dynamics, norm
from .records import Levels

# Coordinates that reach the output through links this strong need no closer look.
_STRONG_PATH = 2.0**-10
_SMALLEST_SCALE = 1e-290
# The part of a mode that is followed, and the share of its outflow that may fail to cancel.
_SUPPORT, _CANCELLED = 1e-6, 1e-3


def path_scales(dynamics: Dynamics, levels: Levels, noisy: bool) -> Array | None:
    """Powers of two d for the coordinates y = d·x; None if the view would be much the same.

    No entry that may be rounding is magnified to where it would count.
    """
    reach = np.abs(dynamics.C).max(axis=0, initial=0)
    harmless = levels.tolerance / len(reach)
    if noisy:
        # An eigenvector's error is rounding over a gap, so a small entry of C proves nothing.
        reach = np.minimum(reach / harmless, 1)
    if reach.min() > _STRONG_PATH or not dynamics.F.any():
        return None
    sizes = np.abs(dynamics.F)
    links = sizes / max(_largest_without_carrier(dynamics.F), levels.plain)
    if noisy:
        floor = levels.tolerance if _is_sparse(dynamics.F) else levels.clear
        links = np.where(sizes > floor, links, sizes / harmless)
    np.minimum(links, 1, out=links)
    changed = reach > 0
    while changed.any() and reach.min() <= _STRONG_PATH:
        further = (links[changed] * reach[changed, None]).max(axis=0)
        changed, reach = further > reach, np.maximum(reach, further)
    weakest = reach.min(initial=1, where=reach > 0)
    if weakest > _STRONG_PATH:
        return None
    return np.asarray(np.exp2(np.rint(np.log2(np.maximum(reach, max(weakest, _SMALLEST_SCALE))))))


def scaled_view(dynamics: Dynamics, scales: Array) -> Dynamics:
    """The pair in the coordinates y. Its unit of rate stays at least the data's."""
    F = dynamics.F * scales[:, None] / scales
    return Dynamics(F / max(norm(F), 1), dynamics.C / scales)


def restricted(dynamics: Dynamics, inside: Array) -> Dynamics:
    """The pair on some coordinates, where each link to the others is an output of size one."""
    F = dynamics.F[np.ix_(inside, inside)]
    outputs = np.vstack((dynamics.C, dynamics.F[~inside]))[:, inside]
    sizes = np.linalg.norm(outputs, axis=1, keepdims=True)
    return Dynamics(F / (norm(F) or 1), outputs / np.where(sizes > 0, sizes, 1))


def end_by_interference(dynamics: Dynamics, modes: Array, levels: Levels, noisy: bool) -> bool:
    """Whether these eigenvectors stop short of the output by cancellation, and not by fading."""
    inside = np.abs(modes) > _SUPPORT
    modes, sizes = modes * inside, np.abs(modes) * inside
    F = np.where(np.abs(dynamics.F) > levels.tolerance * noisy, dynamics.F, 0)
    outflow = np.hypot(F @ np.ascontiguousarray(modes.real), F @ np.ascontiguousarray(modes.imag))
    if ((outflow > _CANCELLED * (np.abs(F) @ sizes)) & ~inside).any():
        return False
    C = dynamics.C
    return noisy or bool((np.abs(C @ modes) <= _CANCELLED * (np.abs(C) @ sizes)).all())


def _largest_without_carrier(F: Array) -> float:
    n = len(F) // 2
    frequencies = np.concatenate((np.diag(F, n), -np.diag(F, -n)))
    rest = np.abs(F)
    np.fill_diagonal(rest[:n, n:], 0)
    np.fill_diagonal(rest[n:, :n], 0)
    return float(max(rest.max(), np.ptp(frequencies) / 2))


def _is_sparse(F: Array) -> bool:
    """Whether many q–q and p–p couplings are exactly zero, which arithmetic does not leave."""
    n = len(F) // 2
    zeros = sum(np.sum(x == 0) - np.sum(np.diag(x) == 0) for x in (F[:n, n:], F[n:, :n]))
    return bool(2 * zeros >= n * (n - 1) > 0)
