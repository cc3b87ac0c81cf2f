"""What the blocks do: QND dynamics, decoherence-free frequencies, the minimal realization."""

import random
from typing import Any

import mpmath
import numpy as np
from flint import acb, acb_mat, arb

from .._base import limits
from .._base.layout import Array, block_slices
from .._base.numbers import ball_matrix, log2_magnitude, mapped, to_mpf
from .._base.precision import bits_for, working_bits
from .._certificate.norms import norm
from .._model.system import System
from .._scalars.rounding import FLOAT64_BITS
from .._solvers.precise import solve
from .._solvers.solution import Solution
from .accuracy import meaningful, result_precision


def drift_block(result: Solution, rows: str, columns: str) -> Array:
    at = block_slices(result.dimensions)
    with result_precision(result):
        return meaningful(result, "A")[at[rows], at[columns]]


def qnd_drives_df(result: Solution) -> bool:
    return any(not entry.contains(0) for entry in drift_block(result, "df", "qnd").flat)


def frequency_balls(result: Solution, digits: int) -> list[acb]:
    """ω for each pair of eigenvalues ±iω of A_df, with an estimate of its error as the radius.

    A Jordan block magnifies errors, so exact data is decomposed again until `digits` hold.
    """
    while True:
        block = drift_block(result, "df", "df")
        with result_precision(result):
            values, lost = _paired_frequencies(block, result.digits is None)
        reached = (bits_for(result.stored.digits) - lost) / bits_for(digits + 1)
        more = min(int(result.stored.digits / max(reached, 0.01)) + 10, limits.DIGITS)
        if result.status == "nearby" or reached >= 1 or more <= result.stored.digits:
            return values
        result = solve(result.system, more, tolerance=0)


def _eigenvalues(matrix: Array, in_float64: bool) -> list[acb]:
    if not in_float64:
        values = acb_mat(ball_matrix(matrix).mid()).eig(algorithm="approx")
        return [value.mid() for value in values]
    return [acb(x) for x in np.linalg.eigvals(matrix.astype(float)).astype(complex).tolist()]


def _paired_frequencies(block: Array, in_float64: bool) -> tuple[list[acb], float]:
    """The frequencies, and the bits by which their errors exceed those of the entries."""
    if all(entry.mid() == 0 for entry in block.flat):
        return [acb(0)] * (len(block) // 2), 0
    generator, size = random.Random(0), norm(block)
    noise = max(entry.rad() for entry in block.flat)
    shaken = mapped(lambda x: x.mid() + noise * (generator.random() - 0.5), block)
    values, others = (_eigenvalues(x, in_float64) for x in (mapped(arb.mid, block), shaken))
    frequencies, lost = [], 0.0
    for value in values:
        error = (10 * (noise + min(abs(value - other).mid() for other in others))).abs_upper()
        parts = [arb(x if abs(x) > error else 0, error) for x in (value.imag, -value.real)]
        flip = parts[0] < 0 or (parts[0].mid() == 0 and parts[1] < 0)
        frequencies.append(-acb(*parts) if flip else acb(*parts))
        scale = size if frequencies[-1].mid() == 0 else abs(value)
        lost = max(lost, log2_magnitude(error / noise * size / scale))
    chosen = []
    while frequencies:
        chosen.append(first := frequencies.pop())
        del frequencies[
            min(
                range(len(frequencies)), key=lambda k: abs(frequencies[k].mid() - first.mid()).mid()
            )
        ]
    return sorted(chosen, key=lambda z: (z.real.mid(), z.imag.mid())), lost


def df_frequencies(result: Solution) -> tuple[Any, ...]:
    values = [z.mid() for z in frequency_balls(result, result.digits or 16)]
    if result.digits is None:
        return tuple(float(z.real) if z.imag == 0 else complex(z) for z in values)
    with working_bits(result.stored.bits):
        pairs = [(to_mpf(+z.real), to_mpf(+z.imag)) for z in values]
    return tuple(mpmath.mp.make_mpc((re._mpf_, im._mpf_)) if im else re for re, im in pairs)


def minimal_realization(result: Solution) -> System:
    system = result.system
    if result.dimensions.co == system.modes:
        return system
    co = block_slices(result.dimensions)["co"]
    H, C, D = (
        result.stored.entries["H"][co, co],
        result.stored.entries["C"][:, co],
        result.stored.entries["D"],
    )
    bits = FLOAT64_BITS if result.digits is None else bits_for(result.digits + 3)
    if result.status == "nearby":
        bits = min(bits, system.precision or bits)
    name = f"co part of {system.name}" if system.name else "co part"
    return System.from_matrices(H, C, D, precision=bits, name=name)
