"""Rigorous bounds on what a Kalman transformation and its transformed system must satisfy."""

from collections.abc import Mapping

import numpy as np
from flint import arb

from .._base.layout import (
    UNCONTROLLABLE,
    UNOBSERVABLE,
    ZERO_BLOCKS_OF_A,
    ZERO_BLOCKS_OF_H,
    Array,
    Dimensions,
    block_slices,
    sharp_bar,
    times_j,
    times_j_bar,
)
from .._base.numbers import dot
from .._model.frame import BalancedFrame
from .norms import (
    evening,
    largest,
    lengths,
    norm,
    norm_below,
    orthogonal_defect,
    ratio,
    scattering_defect,
    symplectic_defect,
)


def residual_bounds(
    system: Mapping[str, Array],
    claimed: Mapping[str, Array],
    dimensions: Dimensions,
    orthogonal: bool,
    frame: BalancedFrame,
) -> dict[str, arb]:
    """`system` holds balls around H, C and D; `claimed` around T and, if given, Ā, B̄, C̄, D, H̄.

    Each bound holds both in the user's units and in the balanced ones.
    """
    T = claimed["T"]
    defect = symplectic_defect(T, dimensions)
    bounds = {"symplectic": defect}
    if orthogonal:
        bounds["orthogonal"] = orthogonal_defect(T)
    true = transformed(system, T, dimensions)
    scale = scales(system["H"], system["C"], frame.damped)
    errors = {key: claimed[key] - true[key] for key in "ABCDH" if "A" in claimed}
    bounds |= _relative_bounds(true, errors, dimensions, _drift(defect), scale)
    if errors:
        bounds["realizability"] = _realizability_defect(claimed, dimensions, scale)
    if frame.units.any():
        T = frame.states(T)
        sizes, even = entry_sizes(T, dimensions), evening(T, dimensions)
        rows = sizes["B"].ravel() / even
        drift = _drift(symplectic_defect(T * even, dimensions)) * largest(rows) * largest(1 / rows)
        true, errors = ({key: x / sizes[key] for key, x in y.items()} for y in (true, errors))
        scale = scales(frame.hamiltonian(system["H"]), frame.output(system["C"]), frame.damped)
        for name, bound in _relative_bounds(true, errors, dimensions, drift, scale).items():
            bounds[name] = largest((bounds[name], bound))
    return bounds


def transformed(system: Mapping[str, Array], T: Array, dimensions: Dimensions) -> dict[str, Array]:
    """H̄, C̄, D, Ā and B̄. The last two take −J̄TᵀJ for T⁻¹."""
    true = {"H": dot(T.T, dot(system["H"], T)), "C": dot(system["C"], T), "D": system["D"]}
    adjoint = sharp_bar(dimensions, true["C"])
    true["A"] = times_j_bar(dimensions, true["H"]) - dot(adjoint / 2, true["C"])
    true["B"] = -dot(adjoint, system["D"])
    return true


def scales(H: Array, C: Array, damped: bool) -> dict[str, arb]:
    """Lower bounds on what each matrix is measured against."""
    h, c = norm_below(H), norm_below(C)
    return {"H": h + c * c if damped else h, "A": h + c * c, "B": c, "C": c, "D": arb(1)}


def entry_sizes(T: Array, dimensions: Dimensions) -> dict[str, Array]:
    """The factors by which the lengths of T's columns enter each entry of a transformed matrix."""
    columns = lengths(T)
    # A row of T⁻¹ is as long as the conjugate column.
    rows = abs(times_j_bar(dimensions, columns))[:, None]
    return {
        "H": columns[:, None] * columns,
        "A": rows * columns,
        "B": rows,
        "C": columns[None, :],
        "D": np.array([[arb(1)]], dtype=object),
    }


def zero_blocks(true: Mapping[str, Array], dimensions: Dimensions) -> dict[str, Array]:
    """The blocks of Ā, B̄, C̄ and H̄ that the structure makes vanish, by name."""
    at = block_slices(dimensions)
    blocks = {f"A[{i},{j}]": true["A"][at[i], at[j]] for i, j in ZERO_BLOCKS_OF_A}
    blocks |= {f"B[{i}]": true["B"][at[i]] for i in UNCONTROLLABLE}
    blocks |= {f"C[{j}]": true["C"][:, at[j]] for j in UNOBSERVABLE}
    blocks |= {f"H[{i},{j}]": true["H"][at[i], at[j]] for i, j in ZERO_BLOCKS_OF_H}
    return {name: block for name, block in blocks.items() if block.size}


def _drift(defect: arb) -> arb:
    """T⁻¹ is −J̄TᵀJ times a factor that is this near to I."""
    return defect / (1 - defect) if defect < 1 else arb("inf")


def _relative_bounds(
    true: Mapping[str, Array],
    errors: Mapping[str, Array],
    dimensions: Dimensions,
    drift: arb,
    scale: Mapping[str, arb],
) -> dict[str, arb]:
    """The zero blocks of the true matrices, and the `errors` of the claimed ones."""
    slack = dict.fromkeys("HCD", arb(0)) | {key: drift * norm(true[key]) for key in "AB"}
    bounds = {
        name: ratio(norm(block) + slack[name[0]], scale[name[0]])
        for name, block in zero_blocks(true, dimensions).items()
    }
    if errors:
        parts = (ratio(norm(x) + slack[key], scale[key]) for key, x in errors.items())
        bounds["matrices"] = sum(parts, arb(0))
    return bounds


def _realizability_defect(
    system: Mapping[str, Array], dimensions: Dimensions, scale: Mapping[str, arb]
) -> arb:
    """The defects of Ā + Ā♯ + B̄B̄♯ = 0, of B̄ = −C̄♯D and of the unitarity of S, added."""
    A, B, C, D = (system[key] for key in "ABCD")
    reflected = times_j_bar(dimensions, times_j_bar(dimensions, A).T)
    damping = dot(B, times_j(times_j_bar(dimensions, B).T))
    return (
        ratio(norm(A + reflected + damping), scale["A"])
        + ratio(norm(B + dot(sharp_bar(dimensions, C), D)), scale["B"])
        + scattering_defect(D)
    )
