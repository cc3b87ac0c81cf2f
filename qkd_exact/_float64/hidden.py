"""The largest subspace that a change within the tolerance hides from the output."""

import numpy as np

from .._base.errors import UndecidedError
from .._base.layout import Array
from .._base.records import RankDecision
from .._model.tolerance import Tolerance
from .dynamics import Dynamics
from .links import end_by_interference, path_scales, restricted, scaled_view
from .modes import least_visible_mode
from .orthonormal import complement, graded_basis, orthonormal
from .passive import is_passive, passive_hidden
from .records import Hidden, Levels
from .refinement import refined
from .spectrum import Spectrum, eigenvector_guess

_INJECTIONS = 3
_LARGE, _HUGE = 100, 500
# Each mode that is added one at a time costs a whole eigen-solve, so large systems get few.
_LEAST_GROWTH, _GROWTH = 4, 4000
_INDEPENDENT = 1e-3


def hidden_subspace(dynamics: Dynamics, tolerance: Tolerance) -> Hidden:
    """An orthonormal basis of N."""
    found: Hidden | UndecidedError
    try:
        if is_passive(dynamics, float(tolerance)):
            found = passive_hidden(dynamics, tolerance)
        else:
            levels = Levels.of(tolerance)
            found = _by_eigenvectors(dynamics, levels) or _search(dynamics, levels)
    except UndecidedError as error:
        found = error
    if isinstance(found, UndecidedError) or found.basis.size:
        found = _through_weak_links(dynamics, tolerance, found)
    if isinstance(found, UndecidedError):
        raise found
    return found


def _through_weak_links(
    dynamics: Dynamics, tolerance: Tolerance, first: Hidden | UndecidedError
) -> Hidden | UndecidedError:
    """A smaller N, if modes looked hidden only because rates of very different size meet."""
    levels, noisy = Levels.of(tolerance), tolerance.noisy
    scales = path_scales(dynamics, levels, noisy)
    if scales is None:
        return first
    if isinstance(first, Hidden):
        modes = _eigenvectors(dynamics, first)
        if modes is not None and end_by_interference(dynamics, modes, levels, noisy):
            return _sharpened(dynamics, levels, first)
    try:
        second = _search(scaled_view(dynamics, scales), levels)
    except UndecidedError:
        return first
    count = second.basis.shape[1]
    if isinstance(first, Hidden) and count >= first.basis.shape[1]:
        return _sharpened(dynamics, levels, first)
    cleaned = np.where(np.abs(second.basis) > levels.tolerance, second.basis, 0)
    basis, residual = _settled(dynamics, graded_basis(cleaned / scales[:, None]), levels)
    if residual <= levels.tolerance:
        return _sharpened(dynamics, levels, second._replace(basis=basis))
    if not count % 2 and is_passive(dynamics, levels.tolerance):
        return second._replace(basis=passive_hidden(dynamics, tolerance, count // 2).basis)
    raise levels.too_close("a weakly linked mode is hidden", residual)


def _sharpened(dynamics: Dynamics, levels: Levels, hidden: Hidden) -> Hidden:
    """N refined on its own coordinates, so that slow modes lose the rounding of fast ones."""
    inside = np.abs(hidden.basis).max(axis=1, initial=0) > levels.plain**2
    if hidden.modes is not None or len(inside) > _LARGE or inside.all() or not inside.any():
        return hidden
    part, X = restricted(dynamics, inside), orthonormal(hidden.basis[inside])
    for _ in range(2):
        X = refined(part, X, 0)
    basis = np.zeros_like(hidden.basis)
    basis[inside] = X
    allowed = max(dynamics.residual(hidden.basis), levels.tolerance / 8)
    return hidden._replace(basis=basis) if dynamics.residual(basis) <= allowed else hidden


def _eigenvectors(dynamics: Dynamics, hidden: Hidden) -> Array | None:
    """The eigenvectors of F in N, if they span it."""
    if hidden.modes is not None:
        return np.concatenate((hidden.modes, -1j * hidden.modes))
    X = hidden.basis
    vectors = np.linalg.eig(X.T @ dynamics.F @ X)[1]
    return X @ vectors if np.linalg.svd(vectors, compute_uv=False)[-1] > _INDEPENDENT else None


def _by_eigenvectors(dynamics: Dynamics, levels: Levels) -> Hidden | None:
    """N of a large system without the cost of sorting a Schur form, if that is plainly enough."""
    if len(dynamics.F) < _LARGE:
        return None
    X, seen, faint, cut = eigenvector_guess(dynamics, levels.tolerance, 10 * levels.clear)
    X, residual = _settled(dynamics, X, levels)
    if residual > levels.tolerance:
        return None
    return _completed(dynamics, X, residual, seen, cut, levels, faint)


def _search(dynamics: Dynamics, levels: Levels) -> Hidden:
    for seed in range(_INJECTIONS):
        try:
            return _attempt(dynamics, levels, seed)
        except UndecidedError as error:
            doubt = error
    # A long hidden Jordan chain scatters its eigenvalues, but does not disturb a staircase.
    X, residual = _settled(dynamics, _staircase_kernel(dynamics, levels.plain), levels)
    if not X.size or residual > levels.tolerance:
        raise doubt
    X, residual, kept = _grown(dynamics, X, residual, levels)
    decision = RankDecision("visibility", len(X) - X.shape[1], levels.tolerance, kept, residual)
    return Hidden(X, decision, Spectrum(dynamics, 0).seen)


def _staircase_kernel(dynamics: Dynamics, level: float) -> Array:
    """What is orthogonal to C, CF, CF², ..., where new directions below `level` do not count."""
    seen, block = np.zeros((len(dynamics.F), 0)), dynamics.C.T
    while block.size and seen.shape[1] < len(seen):
        for _ in range(2):
            block = block - seen @ (seen.T @ block)
        U, values, _ = np.linalg.svd(block, full_matrices=False)
        seen = np.hstack((seen, U[:, values > level]))
        block = dynamics.F.T @ U[:, values > level]
    return complement(seen)


def _attempt(dynamics: Dynamics, levels: Levels, seed: int) -> Hidden:
    spectrum, residual = Spectrum(dynamics, seed), levels.clear
    for cut in (10 * levels.clear, levels.tolerance):
        if (X := spectrum.invariant_subspace(cut)) is None:
            continue
        X, residual = _settled(dynamics, X, levels)
        if residual <= levels.tolerance:
            break
    else:
        raise levels.too_close("a mode is hidden from the output", residual)
    assert X is not None
    return _completed(dynamics, X, residual, spectrum.seen, cut, levels)


def _completed(
    dynamics: Dynamics,
    X: Array,
    residual: float,
    seen: Array,
    cut: float,
    levels: Levels,
    guesses: Array | None = None,
) -> Hidden:
    """X, which holds the modes seen up to `cut`, with any others that can be hidden."""
    size = len(X)
    kept = float(seen[seen > cut].min()) if X.shape[1] < size else None
    if kept is not None and kept <= levels.plain:
        X, residual, kept = _grown(dynamics, X, residual, levels, guesses)
    rank, dropped = size - X.shape[1], residual if X.size else None
    return Hidden(X, RankDecision("visibility", rank, levels.tolerance, kept, dropped), seen)


def _settled(dynamics: Dynamics, X: Array, levels: Levels) -> tuple[Array, float]:
    """X, refined if its residual is near the tolerance, and that residual."""
    residual = dynamics.residual(X)
    for _ in range(2):
        if residual <= levels.tolerance / 2:
            break
        better = refined(dynamics, X, levels.tolerance / 4)
        if not (smaller := dynamics.residual(better)) < residual:
            break
        stalled = len(X) > _HUGE and smaller > residual / 2 > levels.clear
        X, residual = better, smaller
        if stalled:
            break
    return X, residual


def _grown(
    dynamics: Dynamics, X: Array, residual: float, levels: Levels, guesses: Array | None = None
) -> tuple[Array, float, float | None]:
    """Add modes to X while they can be hidden too. Returns the distance of the next one."""
    for _ in range(max(_LEAST_GROWTH, _GROWTH // len(X))):
        if X.shape[1] == len(X):
            return X, residual, None
        U = complement(X)
        guesses = None if guesses is None else U.T @ guesses
        mode, guesses = least_visible_mode(U.T @ dynamics.F @ U, dynamics.C @ U, guesses), None
        if mode.distance > levels.doubtful:
            return X, residual, mode.distance
        plane, weights, _ = np.linalg.svd(np.column_stack((mode.vector.real, mode.vector.imag)))
        widths = [1, 2] if len(weights) > 1 and weights[1] > levels.tolerance else [1]
        options = [_settled(dynamics, np.hstack((X, U @ plane[:, :w])), levels) for w in widths]
        larger, needed = min(options, key=lambda option: option[1])
        if needed > levels.tolerance:
            if (distance := min(needed, mode.distance)) <= levels.clear:
                raise levels.too_close("one more mode is hidden from the output", distance)
            return X, residual, distance
        X, residual = larger, needed
    raise UndecidedError("too many modes are on the edge of being hidden to try each in turn")
