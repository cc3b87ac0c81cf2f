"""The hidden modes of a passive system, from a Hermitian eigenproblem of half the size."""

import math
from itertools import pairwise

import numpy as np

from .._base.layout import Array, Dimensions
from .._base.records import RankDecision
from .._model.tolerance import LEAST_MARGIN, Tolerance
from .bases import real_form, unitary_pairs
from .dynamics import Dynamics, norm
from .orthonormal import orthonormal
from .records import UNIT_ROUNDOFF, Hidden, Levels, Structure

_FEW_MODES = 4


def complex_form(matrix: Array) -> Array:
    """A + iB for the part [[A, −B], [B, A]] of a real matrix; real if B = 0."""
    rows, columns = len(matrix) // 2, matrix.shape[1] // 2
    real = (matrix[:rows, :columns] + matrix[rows:, columns:]) / 2
    imaginary = (matrix[rows:, :columns] - matrix[:rows, columns:]) / 2
    return np.asarray(real + 1j * imaginary if imaginary.any() else real)


def _active_part(matrix: Array) -> float:
    """The norm of the part that does not commute with J."""
    (a, b), (c, d) = (np.split(half, 2, axis=1) for half in np.split(matrix, 2))
    return math.hypot(norm(a - d), norm(b + c)) / math.sqrt(2)


def is_passive(dynamics: Dynamics, tolerance: float) -> bool:
    """Whether what keeps F and C from commuting with J is well within the tolerance."""
    return all(_active_part(matrix) <= tolerance / 4 for matrix in (dynamics.C, dynamics.F))


def mode_levels(tolerance: Tolerance, modes: int) -> Levels:
    """The levels for one mode. By default they leave out two allowances for a general search.

    A Hermitian eigen-solve adds no rounding of order n², and what rounding does to one mode
    does not grow with n against the norm of all of H.
    """
    if tolerance.explicit:
        return Levels.of(tolerance)
    level = float(tolerance) - 2 * max(modes, 2) ** 2 * UNIT_ROUNDOFF
    return Levels(level, level * max(LEAST_MARGIN, tolerance.margin * min(1, _FEW_MODES / modes)))


def passive_hidden(dynamics: Dynamics, tolerance: Tolerance, count: int | None = None) -> Hidden:
    """N is spanned by the eigenvectors that C does not see, or by the `count` least seen ones.

    Rounding turns an eigenvector by its size over a gap. So each is judged by the least change
    of H and C that hides it, with its neighbours mixed in to cancel what C sees.
    """
    n = len(dynamics.F) // 2
    levels = mode_levels(tolerance, n)
    h = complex_form(np.concatenate((-dynamics.F[n:], dynamics.F[:n])))
    h[np.diag_indices(n)] -= np.trace(h).real / n
    values, V = np.linalg.eigh(h)
    seen = complex_form(dynamics.C) @ V
    V = V.astype(seen.dtype, copy=False)
    edges = [0, *(np.flatnonzero(np.diff(values) > levels.tolerance) + 1).tolist(), n]
    groups = [slice(*pair) for pair in pairwise(edges)]
    distances, mixing = _distances(values, seen, groups, levels)

    ranked = np.argsort(distances, kind="stable")
    if count is None:
        count = int(np.sum(distances <= levels.tolerance))
        if count < n and distances[ranked[count]] <= levels.clear:
            raise levels.too_close(
                "one more mode is hidden from the output", distances[ranked[count]]
            )
    modes = orthonormal(V @ mixing[:, np.sort(ranked[:count])])
    X, image = real_form(modes), h @ modes
    outside = 2 * float(np.linalg.norm(image - modes @ (modes.conj().T @ image)))
    error = max(math.hypot(outside, _active_part(dynamics.F)), dynamics.output_error(X))
    if count and error > float(tolerance):
        raise Levels.of(tolerance).too_close("a mode is hidden from the output", error)
    kept = float(distances[ranked[count]]) if count < n else None
    dropped = max(float(distances[ranked[count - 1]]), UNIT_ROUNDOFF) if count else None
    decision = RankDecision("visibility", 2 * (n - count), levels.tolerance, kept, dropped)
    return Hidden(X, decision, np.repeat(distances, 2), modes, error)


def passive_structure(hidden: Hidden, levels: Levels) -> Structure:
    """N is a complex subspace: it has no QND variables, and T is unitary."""
    assert hidden.modes is not None
    n, df = hidden.modes.shape
    projector = hidden.modes @ hidden.modes.conj().T
    T = np.hstack((unitary_pairs(np.eye(n) - projector, n - df), unitary_pairs(projector, df)))
    decisions = [
        hidden.decision,
        RankDecision("pairing", 2 * df, levels.tolerance, 1.0 if df else None, None),
    ]
    if 0 < df < n:
        decisions.append(levels.overlap_decision(0.0, True))
    error = max(hidden.error, UNIT_ROUNDOFF) if df else 0.0
    return Structure(
        Dimensions(n - df, df, 0), True, T, T, 1.0, error, 1.0, tuple(decisions), hidden.spectrum
    )


def _distances(
    values: Array, seen: Array, groups: list[slice], levels: Levels
) -> tuple[Array, Array]:
    """How far each mode is from hidden, and the modes as columns in the eigenbasis."""
    n = len(values)
    gaps = values[:, None] - values
    for group in groups:
        gaps[group, group] = np.inf
    strengths = np.square(np.abs(seen)).sum(axis=0)
    # What the neighbours can cancel at most. With one channel, they can cancel just that.
    help_ = np.sqrt(1 + strengths @ gaps**-2.0)
    distances, mixing = np.sqrt(strengths) / help_, np.eye(n, dtype=seen.dtype)
    for group in groups:
        if group.stop - group.start > 1:
            sizes, mixing[group, group] = _least_seen(seen[:, group])
            distances[group] = sizes / help_[group].max()
        else:
            sizes = np.sqrt(strengths[group])
        if ((distances[group] <= levels.doubtful) & (sizes > UNIT_ROUNDOFF)).any():
            distances[group], mixing[:, group] = _with_neighbours(seen, gaps[:, group.start], group)
    # A mode is two real columns.
    return distances * math.sqrt(2), mixing


def _least_seen(seen: Array) -> tuple[Array, Array]:
    """One singular value for each column, and the right singular vectors."""
    width = seen.shape[1]
    if not len(seen):
        return np.zeros(width), np.eye(width)
    _, sizes, rows = np.linalg.svd(seen, full_matrices=len(seen) < width)
    return np.append(sizes, np.zeros(width - len(sizes))), rows.conj().T


def _with_neighbours(seen: Array, gaps: Array, group: slice) -> tuple[Array, Array]:
    """The minima of ‖(h − λ)x‖² + ‖cx‖² over x = a unit vector of the group + other modes."""
    channels = len(seen)
    Q, R = np.linalg.qr(np.vstack((np.eye(channels), -(seen / gaps).conj().T)))
    left = np.linalg.solve(R.conj().T, seen[:, group])
    sizes, inside = _least_seen(left)
    modes = Q[channels:] @ (left @ inside) / gaps[:, None]
    modes[group] = inside
    lengths = np.linalg.norm(modes, axis=0)
    return sizes / lengths, modes / lengths
