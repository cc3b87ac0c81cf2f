"""A rigorous bound on the distance to a physically realizable system with a given structure."""

import numpy as np
from flint import arb

from .._base.layout import UNOBSERVABLE, Array, Dimensions, block_columns, times_j
from .._base.numbers import mapped
from .norms import (
    dot,
    norm,
    norm_below,
    orthogonal_defect,
    pseudo_inverse,
    ratio,
    symplectic_defect,
)


def backward_error_bound(
    H: Array,
    C: Array,
    T: Array,
    dimensions: Dimensions,
    orthogonal: bool,
    units: Array,
    h_from_drift: bool,
    channel_floor: arb,
) -> arb:
    """The larger of ‖δH‖/‖H‖ and, over the channels, ‖δC‖/‖C‖, in the balanced `units`.

    H + δH is symmetric, and with C + δC has exactly the zero blocks under a symplectic matrix
    next to T. A channel weaker than `channel_floor` times all of C is measured against all of C.
    """
    hidden = block_columns(dimensions, UNOBSERVABLE)
    if not hidden:
        return arb(0)
    defect = symplectic_defect(T, dimensions) + (orthogonal_defect(T) if orthogonal else 0)
    if not defect < 0.01:
        return arb("inf")
    # These balls hold an exactly symplectic matrix, which is orthogonal too if that is claimed.
    X = T[:, hidden] + arb(0, (3 * defect * norm(T)).abs_upper())
    powers = mapped(lambda exponent: arb((1, exponent)), units)
    X, H, C = X / powers[:, None], H * powers * powers[:, None], C * powers
    inverse = pseudo_inverse(X)

    scale = norm_below(H) + (norm_below(C) ** 2 if h_from_drift and C.size else 0)
    change = _change_of_h(H, X, inverse, dimensions.qnd)
    errors = [arb(0) if norm(H) == 0 else ratio(norm(change), scale)]
    seen, channels = dot(dot(C, X), inverse), len(C) // 2
    for k in range(channels):
        size = norm_below(C[k::channels])
        size = size if size > channel_floor * norm(C) else norm_below(C)
        errors.append(ratio(norm(seen[k::channels]), size))
    return max(x.abs_upper() if x.is_finite() else arb("inf") for x in errors)


def _change_of_h(H: Array, X: Array, inverse: Array, qnd: int) -> Array:
    """A symmetric δH for which J(H + δH) maps N = span X into itself."""
    image = dot(H, X)
    # Y = δH X must take away the part of HX that is outside JN ...
    Y = -times_j(dot(X, dot(inverse, times_j(image)))) - image
    # ... and is free inside JN, where J X_df makes XᵀY symmetric.
    form = dot(X.T, Y)
    asymmetry = (form.T - form)[qnd:]
    asymmetry = np.hstack((asymmetry[:, :qnd], asymmetry[:, qnd:] / 2))
    Y = Y - dot(times_j(X[:, qnd:]), times_j(asymmetry))
    half = dot(Y - dot(inverse.T, dot(X.T, Y)) / 2, inverse)
    return np.asarray(half + half.T)
