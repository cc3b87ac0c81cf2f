"""A result's entries as balls whose radii say how many of their digits mean something."""

from typing import Any

import numpy as np
from flint import arb

from .._base.layout import Array
from .._base.numbers import mapped, to_ball
from .._base.precision import working_bits
from .._certificate.norms import norm
from .._solvers.solution import Solution


def result_precision(result: Solution) -> Any:
    return working_bits(2 * result.stored.bits)


def meaningful(result: Solution, key: str) -> Array:
    """An entry of a nearby result means nothing below the tolerance, however many digits it has."""
    balls = result.stored.balls(key)
    if result.tolerance is None:
        error = arb(1, (arb(10) ** (1 - result.stored.digits)).abs_upper())
        return np.asarray(balls * error)
    level = max(to_ball(result.tolerance), arb(2.0**-50) if result.digits is None else arb(0))
    if key == "T":
        radii = [level * norm(column) for column in balls.T]
        return balls + mapped(lambda r: arb(0, r.abs_upper()), np.array(radii, dtype=object))
    return np.asarray(balls + arb(0, (level * norm(balls)).abs_upper()))
