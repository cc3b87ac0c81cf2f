"""A rigorous bound on the distance to a physically realizable system with a given structure."""

import numpy as np
from flint import arb

from .._base.layout import UNOBSERVABLE, Array, Dimensions, block_columns, times_j
from .._base.numbers import dot, mapped
from .norms import (
    largest,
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
    X, H, C = _balanced(X, H, C, units)
    # Taking R_cō out of the other columns keeps their pairing, and gives the smallest change.
    conjugate, df = X[:, : dimensions.qnd], X[:, dimensions.qnd :]
    X = np.hstack((conjugate, df - dot(conjugate, dot(pseudo_inverse(conjugate), df))))
    inverse = pseudo_inverse(X)
    change = _change_of_h(H, X, inverse, dimensions.qnd)
    return _relative(change, dot(dot(C, X), inverse), H, C, h_from_drift, channel_floor)


def invariance_defect(
    H: Array, C: Array, X: Array, units: Array, h_from_drift: bool, channel_floor: arb
) -> arb:
    """The same measure of the change in JH and C that hides span X, realizable or not."""
    X, H, C = _balanced(X, H, C, units)
    inverse, image = pseudo_inverse(X), dot(times_j(H), X)
    change = dot(image - dot(X, dot(inverse, image)), inverse)
    return _relative(change, dot(dot(C, X), inverse), H, C, h_from_drift, channel_floor)


def _balanced(X: Array, H: Array, C: Array, units: Array) -> tuple[Array, Array, Array]:
    powers = mapped(lambda exponent: arb((1, exponent)), units)
    return X / powers[:, None], H * powers * powers[:, None], C * powers


def _relative(
    change_of_h: Array, change_of_c: Array, H: Array, C: Array, h_from_drift: bool, floor: arb
) -> arb:
    whole, channels = norm_below(C), len(C) // 2
    scale = norm_below(H) + (whole * whole if h_from_drift else 0)
    errors = [arb(0) if norm(H) == 0 else ratio(norm(change_of_h), scale)]
    for k in range(channels):
        size = norm_below(C[k::channels])
        errors.append(
            ratio(norm(change_of_c[k::channels]), size if size > floor * whole else whole)
        )
    return largest(errors)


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
