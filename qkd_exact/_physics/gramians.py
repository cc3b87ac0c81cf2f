"""A result's Gramians, in the old coordinates and in the new."""

import numpy as np

from .. import steps
from .._base import limits
from .._base.layout import UNOBSERVABLE, block_columns, sharp, times_j_bar
from .._base.numbers import Matrix, dot, mapped, to_ball
from .._base.precision import digits_for, working_bits
from .._model.system import frame_of
from .._solvers.solution import Solution


def horizon_text(result: Solution) -> str:
    return result.chosen_horizon or str(frame_of(result.system).clock)


def result_gramians(result: Solution) -> list[Matrix]:
    """W_o, W_c, TᵀW_oT and T⁻¹W_cT⁻ᵀ. By Lemma 3.1, each W_c is the ♯-adjoint of its W_o."""
    system, dimensions, spread = result.system, result.dimensions, frame_of(result.system).spread
    if result.digits is None:
        W = steps.float64.observability_gramian(system, 0, horizon_text(result)).W
    else:
        # The step is accurate in the norm of the user's units, and the result must be in balanced.
        digits = min(result.stored.digits + digits_for(2 * spread), limits.DIGITS)
        rows = steps.observability_gramian(system, 0, horizon_text(result), digits).W.tolist()
        W = mapped(
            to_ball, np.array(rows, dtype=object).reshape(2 * system.modes, 2 * system.modes)
        )
    multiply = np.matmul if result.digits is None else dot
    T, hidden = result.stored.numbers("T"), block_columns(dimensions, UNOBSERVABLE)
    with working_bits(result.stored.bits + 2 * spread):
        new = multiply(T.T, multiply(W, T))
        new[hidden] *= 0
        new[:, hidden] *= 0
        dual = times_j_bar(dimensions, times_j_bar(dimensions, new).T)
        return [result.stored.public(matrix) for matrix in (W, sharp(W), new, dual)]
