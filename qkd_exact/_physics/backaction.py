"""Which transfers from an input quadrature to an output quadrature vanish identically."""

from typing import NamedTuple

import numpy as np

from .._base.layout import Array, sharp, times_j
from .._base.numbers import entries_of, mapped, to_ball
from .._base.precision import bits_for, working_bits
from .._exact.field import Field
from .._exact.structure import has_formulas
from .._float64.dynamics import in_range
from .._model.forms import drift_and_input
from .._model.system import System, data_of, frame_of
from .._scalars.matrices import to_balls
from .._solvers.literal import data_height
from .._solvers.solution import Solution

# Products of square roots that an exact Markov parameter may hold.
_MOST_ROOTS = 64
_SAMPLES = 12


class Transfer(NamedTuple):
    """Quadratures are "q" or "p", and channels count from 1. `proved` marks exact arithmetic."""

    input: str
    input_channel: int
    output: str
    output_channel: int
    vanishes: bool
    proved: bool


def transfers(result: Solution) -> tuple[Transfer, ...]:
    system, channels = result.system, result.system.channels
    tolerant = result.status == "nearby" and (system.rounded or result.digits is not None)
    if tolerant and in_range(data_of(system)):
        zero, proved = _zero_within(system, float(to_ball(result.tolerance))), False
    else:
        # The Markov parameters up to the order of a minimal realization decide all others.
        order = 2 * (system.modes if result.status == "nearby" else result.dimensions.co)
        zero, proved = _zero_exactly(system, order)
    return tuple(
        Transfer(
            "qp"[i // channels],
            i % channels + 1,
            "qp"[o // channels],
            o % channels + 1,
            bool(zero[o, i]),
            proved,
        )
        for i in range(2 * channels)
        for o in range(2 * channels)
    )


def _zero_exactly(system: System, order: int) -> tuple[Array, bool]:
    """Where D and every C A^k B are zero, and whether exact arithmetic said so."""
    H, C, D = data_of(system).exact
    zero = ~D.astype(bool)
    if not has_formulas(H, C, D):
        field = Field([H, C, D])
        F, adjoint, output, through = map(field.matrix, (times_j(H), sharp(C), C, D))
        state = adjoint @ through
        for _ in range(order):
            seen = output @ state
            zero &= ~seen.entries().astype(bool)
            if not zero.any() or len(state.parts) > _MOST_ROOTS:
                break
            state = F @ state + (adjoint @ seen).each(lambda part: part / -2)
        if not zero.any() or len(state.parts) <= _MOST_ROOTS:
            return zero, True
    with working_bits(bits_for(100) + (order + 4) * (2 * data_height(system) + 16)):
        F, adjoint, output, through = map(to_balls, (times_j(H), sharp(C), C, D))
        state = adjoint * through
        for _ in range(order):
            seen = output * state
            zero &= mapped(lambda x: x.contains(0), entries_of(seen)).astype(bool)
            if not zero.any():
                break
            state = F * state - adjoint * seen / 2
    return zero, False


def _zero_within(system: System, tolerance: float) -> Array:
    """Where the transfer function beside each resonance is within what the tolerance explains."""
    H, C, D = data_of(system).floats
    units, level = frame_of(system).units, 10 * max(tolerance, 2.0**-50 * system.modes)
    H, C = np.ldexp(H, units + units[:, None]), np.ldexp(C, units)
    fastest = max(np.abs(H).max(initial=0), np.abs(C).max(initial=0) ** 2) or 1
    C = C / np.sqrt(fastest)
    A, B = drift_and_input(H / fastest, C, D)
    zero: Array = np.abs(D) <= level
    rate, gain = np.linalg.norm(A), np.linalg.norm(C)
    if not gain:
        return zero
    poles = np.sort_complex(np.linalg.eigvals(A))
    poles = poles[:: -(-len(poles) // _SAMPLES)]
    widths = np.maximum(np.abs(poles.real), 1e-6 * (rate + gain**2))
    speed = rate + gain**2
    for point in [*(poles + widths * (2.3 + 0.7j)), speed * (1.1 + 0.4j)]:
        shifted = point * np.eye(len(A)) - A
        nearest = np.linalg.svd(shifted, compute_uv=False)[-1]
        if nearest < 100 * level * speed:
            continue  # The tolerance could put a pole here.
        left, right = np.linalg.solve(shifted.T, C.T), np.linalg.solve(shifted, B)
        outputs, inputs = np.linalg.norm(left, axis=0)[:, None], np.linalg.norm(right, axis=0)
        first_order = 1 + speed * outputs * inputs + gain * (outputs + inputs)
        second_order = (gain + speed * outputs) * (gain + speed * inputs) / nearest
        zero &= np.abs(D + C @ right) <= level * (first_order + level * second_order)
    return zero
