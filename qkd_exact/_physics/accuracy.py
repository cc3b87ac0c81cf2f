"""A result's entries as balls whose radii say how many of their digits mean something."""

from typing import Any

import numpy as np
from flint import arb

from .._base.layout import Array
from .._base.numbers import mapped, to_ball
from .._base.precision import working_bits
from .._certificate.norms import norm
from .._result.decomposition import Decomposition, entry_bits


def result_precision(result: Decomposition) -> Any:
    return working_bits(2 * entry_bits(result._entry_digits))


def meaningful(result: Decomposition, key: str) -> Array:
    """An entry of a nearby result means nothing below the tolerance, however many digits it has."""
    balls = result._balls(key)
    if result.tolerance is None:
        error = arb(1, (arb(10) ** (1 - result._entry_digits)).abs_upper())
        return np.asarray(balls * error)
    level = max(to_ball(result.tolerance), arb(2.0**-50) if result.digits is None else arb(0))
    if key == "T":
        radii = [level * norm(column) for column in balls.T]
        return balls + mapped(lambda r: arb(0, r.abs_upper()), np.array(radii, dtype=object))
    return np.asarray(balls + arb(0, (level * norm(balls)).abs_upper()))
