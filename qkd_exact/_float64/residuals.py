"""Estimates of the certificate's bounds, under the same names."""

import numpy as np

from .._base.layout import (
    BLOCKS,
    UNCONTROLLABLE,
    UNOBSERVABLE,
    ZERO_BLOCKS_OF_A,
    ZERO_BLOCKS_OF_H,
    Array,
    Dimensions,
    times_j_bar,
)
from .._model.frame import BalancedFrame
from .bases import symplectic_defect
from .dynamics import norm, safe_norm


def estimated_bounds(
    stored: dict[str, Array], dimensions: Dimensions, orthogonal: bool, frame: BalancedFrame
) -> dict[str, float]:
    """Each is the larger of its values in the user's units and in the balanced ones."""
    T, (H, C, _) = stored["T"], frame.data.floats
    bounds = {"symplectic": symplectic_defect(T, dimensions)}
    if orthogonal:
        bounds["orthogonal"] = norm(T.T @ T - np.eye(len(T)))
    if not dimensions.df and not dimensions.qnd:
        return bounds
    bounds |= _zero_blocks(stored, dimensions, safe_norm(H), safe_norm(C), frame.damped)
    if frame.units.any():
        columns = np.array([safe_norm(column) for column in frame.states(T).T])
        rows = np.abs(times_j_bar(dimensions, columns))[:, None]
        sizes = {"H": columns[:, None] * columns, "A": rows * columns, "B": rows, "C": columns}
        scales = safe_norm(frame.hamiltonian(H)), safe_norm(frame.output(C))
        balanced = {key: stored[key] / size for key, size in sizes.items()}
        for name, value in _zero_blocks(balanced, dimensions, *scales, frame.damped).items():
            bounds[name] = max(bounds[name], value)
    return bounds


def _zero_blocks(
    stored: dict[str, Array], dimensions: Dimensions, h: float, c: float, damped: bool
) -> dict[str, float]:
    co, df, qnd = dimensions
    widths = qnd, qnd, 2 * co, 2 * df
    bounds: dict[str, float] = {}
    at = {name: k for k, name in enumerate(BLOCKS) if widths[k]}
    sums = np.repeat(np.eye(4), widths, axis=0)
    for key, scale, blocks in (
        ("A", h + c * c, ZERO_BLOCKS_OF_A),
        ("H", h + c * c if damped else h, ZERO_BLOCKS_OF_H),
    ):
        norms = np.sqrt(sums.T @ np.square(stored[key] / (scale or 1)) @ sums).tolist()
        bounds |= {f"{key}[{i},{j}]": norms[at[i]][at[j]] for i, j in blocks if i in at and j in at}
    for key, matrix, names in (
        ("B", stored["B"].T, UNCONTROLLABLE),
        ("C", stored["C"], UNOBSERVABLE),
    ):
        norms = np.sqrt(np.square(matrix / (c or 1)).sum(axis=0) @ sums).tolist()
        bounds |= {f"{key}[{x}]": norms[at[x]] for x in names if x in at and matrix.size}
    return bounds
