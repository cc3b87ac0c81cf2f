"""Units that make each entry of F = JH as large as its mirror image, by least squares.

The product of the two is the same in all units, and serves as the weight. So the result follows
any change of units, and a real entry opposite rounding noise has no say.
"""

import numpy as np

from ..._base.layout import Array
from .logs import both_sides, oscillators

_LEAST_WEIGHT = 2.0**-24
_WEIGHT_OF_STAYING = 2.0**-40
# The couplings only settle what H leaves open, unless H would unbalance them by this many bits.
_WEIGHT_OF_COUPLINGS = 2.0**-10
_COUPLING_IMBALANCE = 20
# Rounding is seldom near the level that is allowed for it.
_TYPICAL_NOISE = -7


def mirrored_exponents(log_h: Array, channels: Array, log_noise: float | None) -> Array:
    n = len(log_h) // 2
    own, mirrored = log_h[:n], np.roll(log_h[n:], n, axis=1)
    sides = channels.max(axis=0, initial=-np.inf).reshape(2, n)
    products = own + mirrored
    peak = products.max(initial=-np.inf)
    if peak == -np.inf or (np.array_equal(own, mirrored) and np.array_equal(*sides)):
        return np.zeros(2 * n, dtype=int)
    cut = -np.inf if log_noise is None else log_noise + _TYPICAL_NOISE
    weights = _weights(products - peak, cut)
    diagonal = np.diag_indices(n)
    weights[diagonal] = np.maximum(weights[diagonal], _LEAST_WEIGHT * oscillators(log_h))
    stiffness = weights[:, :n] - weights[:, n:] + np.diag(weights.sum(axis=1) + _WEIGHT_OF_STAYING)
    pulls = (weights * _half_difference(mirrored, own, weights)).sum(axis=1)

    rates = sides.sum(axis=0)
    ties = _weights(rates - max(peak / 2, rates.max()), cut)
    wishes = _half_difference(sides[1], sides[0], ties)
    strong = (ties > ties.max() / 2**10) & (ties > _LEAST_WEIGHT * 2**10)
    for weight in (_WEIGHT_OF_COUPLINGS * ties, ties * strong / _WEIGHT_OF_COUPLINGS):
        exponents = np.linalg.solve(stiffness + np.diag(weight), pulls + weight * wishes)
        if not (2 * np.abs(exponents - wishes)[strong] > _COUPLING_IMBALANCE).any():
            break
    return both_sides(exponents)


def _weights(log_products: Array, cut: float) -> Array:
    return np.where(log_products > cut, np.maximum(np.exp2(log_products / 2), _LEAST_WEIGHT), 0)


def _half_difference(first: Array, second: Array, weights: Array) -> Array:
    return np.asarray(np.subtract(first, second, where=weights > 0, out=np.zeros(first.shape)) / 2)
