"""The method "steps" on rounded data, whose own Gramian has no kernel to find."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from flint import arb, arb_mat, fmpq

from .._base import limits
from .._base.errors import UndecidedError
from .._base.layout import (
    UNOBSERVABLE,
    ZERO_BLOCKS_OF_H,
    block_columns,
    block_slices,
    sharp_bar,
)
from .._base.numbers import ball_matrix, dot, entries_of, log2_magnitude, mapped
from .._base.precision import bits_for, digits_for, working_bits
from .._model.system import System, frame_of
from .._numerics.bases import kalman_transformation, split_subspaces
from .._numerics.dense import log2_norm
from .._numerics.memory import NoMemoryError
from .assembly import system_balls
from .by_steps import StepsRoute
from .pipeline import SAFETY
from .route import Goal, Progress, Thresholds
from .solution import Solution
from .trace import Trace

_ATTEMPTS = 6
_NOTE = "The steps ran on a nearby system that has this structure exactly."


def traced_nearby(
    nearby: Callable[[int], Solution], digits: int, horizon: fmpq, progress: Progress
) -> Solution:
    """`nearby(digits)`, with the steps of the system next to the data, which must give its T."""
    result = nearby(digits)
    spread, wanted = frame_of(result.system).spread, result.stored.bits
    goal = Goal(result.system, result.dimensions, result.orthogonal, horizon, progress)
    bits = round(StepsRoute(goal).loss) + 2 * (wanted + spread)
    for _ in range(_ATTEMPTS):
        if digits_for(bits) > limits.DIGITS:
            break
        # The neighbour has the structure to twice the steps' digits, so none of them can tell.
        route = StepsRoute(goal._replace(system=_neighbour(nearby(2 * digits_for(bits)))))
        if (T := _attempt(route, bits)) is not None and route.trace:
            with working_bits(wanted):
                error = log2_norm((T - ball_matrix(result.stored.balls("T"))).mid())
            if error < -bits_for(digits):
                trace = Trace(route.trace, digits)
                return replace(result, trace=trace, notes=(*result.notes, _NOTE))
        bits *= 2
    raise UndecidedError(
        f"the steps did not give the nearby system's T below {digits_for(bits)} working digits; "
        "use the default method"
    )


def _attempt(route: StepsRoute, bits: int) -> arb_mat | None:
    try:
        return route.once(bits, Thresholds()).T
    except NoMemoryError:
        raise
    except UndecidedError:
        return None


def _neighbour(result: Solution) -> System:
    """The data with the blocks cleared that the structure forbids, in balanced units."""
    frame, dimensions = frame_of(result.system), result.dimensions
    hidden, at = block_columns(dimensions, UNOBSERVABLE), block_slices(dimensions)
    with working_bits(result.stored.bits + 2 * (frame.spread + SAFETY)):
        basis = ball_matrix(frame.states(result.stored.balls("T")[:, hidden])).mid()
        split = split_subspaces(basis, arb(0), dimensions.df)
        square = log2_magnitude(split.overlap) < -result.stored.bits / 2
        T = frame.user_states(entries_of(kalman_transformation(split, square)[0]))
        given, inverse = system_balls(result.system), sharp_bar(dimensions, T)
        H, C = dot(T.T, dot(given["H"], T)), dot(given["C"], T)
        forbidden = np.full(H.shape, arb(0))
        for i, j in ZERO_BLOCKS_OF_H:
            forbidden[at[i], at[j]], forbidden[at[j], at[i]] = H[at[i], at[j]], H[at[j], at[i]]
        H = given["H"] - dot(inverse.T, dot(forbidden, inverse))
        C = given["C"] - dot(C[:, hidden], inverse[hidden])
        return System.from_matrices(
            *(mapped(lambda x: x.mid().fmpq(), M) for M in ((H + H.T) / 2, C))
        )
