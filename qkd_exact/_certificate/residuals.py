"""Rigorous bounds on what a Kalman transformation and its transformed system must satisfy."""

from collections.abc import Mapping
from functools import partial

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
from .norms import (
    norm,
    norm_below,
    orthogonal_defect,
    pseudo_inverse,
    ratio,
    scattering_defect,
    symplectic_defect,
)


def residual_bounds(
    system: Mapping[str, Array],
    claimed: Mapping[str, Array],
    dimensions: Dimensions,
    orthogonal: bool,
) -> dict[str, arb]:
    """`system` holds balls around H, C and D; `claimed` around T and, if given, Ā, B̄, C̄, D, H̄."""
    H, C, D, T = system["H"], system["C"], system["D"], claimed["T"]
    defect = symplectic_defect(T, dimensions)
    bounds = {"symplectic": defect}
    if orthogonal:
        bounds["orthogonal"] = orthogonal_defect(T)

    true = {"H": dot(T.T, dot(H, T)), "C": dot(C, T), "D": D}
    adjoint = sharp_bar(dimensions, true["C"])
    true["A"] = times_j_bar(dimensions, true["H"]) - dot(adjoint / 2, true["C"])
    true["B"] = -dot(adjoint, D)
    # Those two use −J̄TᵀJ for T⁻¹, which is off by a factor within defect/(1 − defect) of I.
    drift = defect / (1 - defect) if defect < 1 else arb("inf")
    slack = dict.fromkeys("HCD", arb(0)) | {key: drift * norm(true[key]) for key in "AB"}
    scale = {"H": norm_below(H), "C": norm_below(C), "D": arb(1)}
    scale |= {"B": scale["C"], "A": scale["H"] + scale["C"] * scale["C"]}

    at = block_slices(dimensions)
    blocks = {f"A[{i},{j}]": true["A"][at[i], at[j]] for i, j in ZERO_BLOCKS_OF_A}
    blocks |= {f"B[{i}]": true["B"][at[i]] for i in UNCONTROLLABLE}
    blocks |= {f"C[{j}]": true["C"][:, at[j]] for j in UNOBSERVABLE}
    blocks |= {f"H[{i},{j}]": true["H"][at[i], at[j]] for i, j in ZERO_BLOCKS_OF_H}
    for name, block in blocks.items():
        if block.size:
            bounds[name] = ratio(norm(block) + slack[name[0]], scale[name[0]])
    if "A" in claimed:
        errors = (ratio(norm(claimed[k] - true[k]) + slack[k], scale[k]) for k in "ABCDH")
        bounds["matrices"] = sum(errors, arb(0))
        bounds["realizability"] = _realizability_defect(claimed, dimensions, scale)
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


def subspace_bounds(
    T: Array, dimensions: Dimensions, hidden: Array, conjugate: Array, defect: arb
) -> dict[str, arb]:
    """The sine of the largest angle between each block of T and the true subspace.

    `hidden` and `conjugate` enclose bases of N and R_cō; `defect` bounds ‖TᵀJT − J̄‖.
    """
    # Projectors first: an ill-conditioned basis would magnify the radii of T.
    in_hidden, in_conjugate = (partial(dot, dot(X, pseudo_inverse(X))) for X in (hidden, conjugate))
    block = {name: T[:, at] for name, at in block_slices(dimensions).items()}
    turned_qnd = times_j(block["qnd"])
    # R_co is what is orthogonal to both JN and R_cō.
    outside = {
        "conjugate": block["conjugate"] - in_conjugate(block["conjugate"]),
        "qnd": turned_qnd - in_conjugate(turned_qnd),
        "co": in_conjugate(block["co"]) - times_j(in_hidden(times_j(block["co"]))),
        "df": block["df"] - in_hidden(block["df"]) + in_conjugate(block["df"]),
    }
    # No unit combination of T's columns is shorter than (1 − defect)/‖T‖.
    stretch = norm(T) / (1 - defect) if defect < 1 else arb("inf")
    return {f"subspace[{name}]": norm(x) * stretch for name, x in outside.items() if x.size}
