"""The largest subspace that a change within the tolerance hides from the output."""

import numpy as np
from scipy.linalg import qr

from .._base.errors import UndecidedError
from .._base.layout import Array
from .._base.records import RankDecision
from .._model.tolerance import Tolerance
from .dynamics import Dynamics
from .links import end_by_interference, path_scales, scaled_view
from .modes import least_visible_mode
from .passive import is_passive, passive_hidden
from .records import Hidden, Levels
from .refinement import complement, refined
from .spectrum import Spectrum

_INJECTIONS = 3
_INDEPENDENT = 1e-3


def hidden_subspace(dynamics: Dynamics, tolerance: Tolerance) -> Hidden:
    """An orthonormal basis of N."""
    found: Hidden | UndecidedError
    try:
        if is_passive(dynamics, float(tolerance)):
            found = passive_hidden(dynamics, tolerance)
        else:
            found = _search(dynamics, Levels.of(tolerance))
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
        modes = _eigenvectors(dynamics, first.basis) if first.modes is None else first.modes
        if modes is not None and end_by_interference(dynamics, modes, levels, noisy):
            return first
    try:
        second = _search(scaled_view(dynamics, scales), levels)
    except UndecidedError:
        return first
    count = second.basis.shape[1]
    if isinstance(first, Hidden) and count >= first.basis.shape[1]:
        return first
    cleaned = np.where(np.abs(second.basis) > levels.tolerance, second.basis, 0)
    basis, residual = _settled(dynamics, graded_basis(cleaned / scales[:, None]), levels)
    if residual <= levels.tolerance:
        return second._replace(basis=basis)
    if not count % 2 and is_passive(dynamics, levels.tolerance):
        return second._replace(basis=passive_hidden(dynamics, tolerance, count // 2).basis)
    raise levels.too_close("a weakly linked mode is hidden", residual)


def _eigenvectors(dynamics: Dynamics, X: Array) -> Array | None:
    """The eigenvectors in span X, if they span it."""
    vectors = np.linalg.eig(X.T @ dynamics.F @ X)[1]
    return X @ vectors if np.linalg.svd(vectors, compute_uv=False)[-1] > _INDEPENDENT else None


def graded_basis(vectors: Array) -> Array:
    """An orthonormal basis that keeps small rows accurate: QR with sorted rows and pivoting."""
    if not vectors.size:
        return vectors
    order = np.argsort(-np.abs(vectors).max(axis=1), kind="stable")
    return np.asarray(qr(vectors[order], mode="economic", pivoting=True)[0][np.argsort(order)])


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
    spectrum, size, residual = Spectrum(dynamics, seed), len(dynamics.F), levels.clear
    for cut in (10 * levels.clear, levels.tolerance):
        if (X := spectrum.invariant_subspace(cut)) is None:
            continue
        X, residual = _settled(dynamics, X, levels)
        if residual <= levels.tolerance:
            break
    else:
        raise levels.too_close("a mode is hidden from the output", residual)
    assert X is not None
    kept = float(spectrum.seen[spectrum.seen > cut].min()) if X.shape[1] < size else None
    if kept is not None and kept <= levels.plain:
        X, residual, kept = _grown(dynamics, X, residual, levels)
    rank, dropped = size - X.shape[1], residual if X.size else None
    return Hidden(
        X, RankDecision("visibility", rank, levels.tolerance, kept, dropped), spectrum.seen
    )


def _settled(dynamics: Dynamics, X: Array, levels: Levels) -> tuple[Array, float]:
    """X, refined if its residual is near the tolerance, and that residual."""
    residual = dynamics.residual(X)
    for _ in range(2):
        if residual <= levels.tolerance / 2:
            break
        better = refined(dynamics, X, levels.tolerance / 4)
        if not (smaller := dynamics.residual(better)) < residual:
            break
        X, residual = better, smaller
    return X, residual


def _grown(
    dynamics: Dynamics, X: Array, residual: float, levels: Levels
) -> tuple[Array, float, float | None]:
    """Add modes to X while they can be hidden too. Returns the distance of the next one."""
    while X.shape[1] < len(X):
        U = complement(X)
        mode = least_visible_mode(U.T @ dynamics.F @ U, dynamics.C @ U)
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
    return X, residual, None
