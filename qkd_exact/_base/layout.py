"""Where each block lies in T, and which blocks of the transformed system vanish."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .public import public

Array = NDArray[Any]

# The paper's cō, c̄o, co and c̄ō, in the column order of its T̃ and of its Theorem 4.1.
BLOCKS = ("conjugate", "qnd", "co", "df")
TRIANGULAR_BLOCKS = ("conjugate", "co", "df", "qnd")

# A basis takes the first column whose squared length is above this fraction of the largest.
# It is Euler's constant, so that exact ties in the data cannot sit on it.
PIVOT_FRACTION = 0.5772156649015329

UNOBSERVABLE = ("conjugate", "df")
UNCONTROLLABLE = ("qnd", "df")
ZERO_BLOCKS_OF_H = (
    ("conjugate", "conjugate"),
    ("conjugate", "co"),
    ("conjugate", "df"),
    ("co", "df"),
)
ZERO_BLOCKS_OF_A = (
    ("co", "conjugate"),
    ("df", "conjugate"),
    ("qnd", "conjugate"),
    ("df", "co"),
    ("qnd", "co"),
    ("co", "df"),
    ("qnd", "df"),
)


@public()
class Dimensions(NamedTuple):
    """Mode counts: controllable and observable, decoherence-free, and QND."""

    co: int
    df: int
    qnd: int

    def __str__(self) -> str:
        return f"co={self.co}, df={self.df}, qnd={self.qnd}"


def block_slices(dimensions: Dimensions, order: tuple[str, ...] = BLOCKS) -> dict[str, slice]:
    co, df, qnd = dimensions
    widths = {"conjugate": qnd, "qnd": qnd, "co": 2 * co, "df": 2 * df}
    slices, start = {}, 0
    for name in order:
        slices[name] = slice(start, start + widths[name])
        start += widths[name]
    return slices


def block_columns(dimensions: Dimensions, names: tuple[str, ...]) -> list[int]:
    slices = block_slices(dimensions)
    return [j for name in names for j in range(slices[name].start, slices[name].stop)]


def conjugate_pairs(*mode_counts: int) -> list[tuple[int, int]]:
    """The positions of the +1 entries of diag(J_a, J_b, ...)."""
    pairs: list[tuple[int, int]] = []
    for count in mode_counts:
        start = 2 * len(pairs)
        pairs += [(start + k, start + count + k) for k in range(count)]
    return pairs


def kalman_pairs(dimensions: Dimensions) -> list[tuple[int, int]]:
    """The positions of the +1 entries of J̄ = diag(J_qnd, J_co, J_df)."""
    return conjugate_pairs(dimensions.qnd, dimensions.co, dimensions.df)


def times_j_bar(dimensions: Dimensions, matrix: Array) -> Array:
    """J̄ @ matrix, for entries of any type."""
    co, _, qnd = dimensions
    blocks = matrix[: 2 * qnd], matrix[2 * qnd : 2 * (qnd + co)], matrix[2 * (qnd + co) :]
    return np.concatenate([times_j(block) for block in blocks])


def times_j(matrix: Array) -> Array:
    """J @ matrix, for entries of any type."""
    half = len(matrix) // 2
    return np.concatenate((matrix[half:], -matrix[:half]))


def sharp(matrix: Array) -> Array:
    """The paper's ♯-adjoint −J Mᵀ J of a real matrix."""
    return times_j(times_j(matrix).T)


def sharp_bar(dimensions: Dimensions, matrix: Array) -> Array:
    """−J̄ Mᵀ J, the ♯-adjoint of a matrix on the new coordinates: T⁻¹ from T, and C̄♯ from C̄."""
    return times_j_bar(dimensions, times_j(matrix).T)


def clear_zero_blocks(dimensions: Dimensions, matrices: dict[str, Array], zero: object) -> None:
    """Write `zero` into the blocks of the transformed matrices that the structure makes vanish."""
    at = block_slices(dimensions)
    for row, column in ZERO_BLOCKS_OF_A:
        matrices["A"][at[row], at[column]] = zero
    for row, column in ZERO_BLOCKS_OF_H:
        matrices["H"][at[row], at[column]] = matrices["H"][at[column], at[row]] = zero
    for name in UNCONTROLLABLE:
        matrices["B"][at[name]] = zero
    for name in UNOBSERVABLE:
        matrices["C"][:, at[name]] = zero
