"""The Markov parameters C·Aᵏ·[B | force] of the data, exactly or as balls."""

from collections.abc import Iterator

import numpy as np
from flint import arb

from .._base.layout import Array, sharp, times_j
from .._base.numbers import ball_matrix, entries_of, mapped
from .._base.precision import bits_for, working_bits
from .._exact.transfer import markov_parameters
from .._scalars.matrices import to_balls
from .accuracy import data_digits
from .view import View


def exact_parameters(view: View, order: int, forces: Array) -> Iterator[Array]:
    """Up to a sign for each column. It stops early where exact arithmetic is out of reach."""
    H, C, D = view.data.exact
    return markov_parameters(H, C, D, forces, order)


def ball_bits(view: View, order: int, forces: Array) -> int:
    """Enough that a product of `order` small numbers of the data is told from zero."""
    longest = bits_for(data_digits(view.result.system, forces) + 1)
    return bits_for(max(100, view.result.stored.digits)) + (order + 4) * (2 * longest + 16)


def ball_parameters(
    view: View, order: int, forces: Array, bits: int, tolerant: bool
) -> Iterator[Array]:
    """With `tolerant`, each nonzero entry of the data is uncertain by the view's level."""
    units = view.frame.units
    with working_bits(bits):
        H, C, D = (entries_of(to_balls(x)) for x in view.data.exact)
        if tolerant:
            level, h, c = arb(view.level), view.H.exponent, view.C.exponent
            H = _widened(
                H, level, (max(h, 2 * c) if view.frame.damped else h) - units - units[:, None]
            )
            C, D = _widened(C, level, c - units), _widened(D, level, np.array(0))
        F, adjoint, output = map(ball_matrix, (times_j(H), sharp(C), C))
        driven = entries_of(adjoint * ball_matrix(D)), entries_of(to_balls(forces))
        state = ball_matrix(np.hstack(driven))
    for _ in range(order):
        with working_bits(bits):
            seen = output * state
            state = F * state - adjoint * seen / 2
        yield entries_of(seen)


def _widened(balls: Array, level: arb, exponents: Array) -> Array:
    exponents = np.broadcast_to(exponents, balls.shape)
    radii = mapped(lambda e: arb(0, (level * arb((1, e))).abs_upper()), exponents)
    return np.where(mapped(arb.is_zero, balls).astype(bool), balls, balls + radii)
