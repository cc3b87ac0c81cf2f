"""From a computed T to a stored result with its certificate."""

import math
from dataclasses import replace

import numpy as np
from flint import arb, arb_mat

from .._base.layout import Array, block_slices, clear_zero_blocks, times_j
from .._base.numbers import (
    ball_matrix,
    decimal_text,
    dot,
    entries_of,
    log2_magnitude,
    mapped,
    rounded_up,
)
from .._base.precision import bits_for, working_bits
from .._base.records import Certificate
from .._certificate.residuals import residual_bounds
from .._certificate.subspaces import subspace_bounds
from .._exact.structure import Proof
from .._model.forms import transformed_dynamics
from .._model.system import System, data_of, frame_of
from .._numerics.dense import power_of_two
from .._numerics.dynamics import is_hermitian
from .._scalars.matrices import to_balls
from .._scalars.reals import ball
from .pipeline import SAFETY, Frame
from .solution import Solution, Stored

# Stored beyond the digits asked for, so that sums over a thousand modes still meet them.
_SPARE_DIGITS = 6


def entry_digits(digits: int, condition: arb) -> int:
    """The digits that T needs for `digits` to survive a product with T and its inverse."""
    return digits + _SPARE_DIGITS + math.floor(2 * math.log10(2) * log2_magnitude(condition))


def system_balls(system: System) -> dict[str, Array]:
    return {key: mapped(ball, x) for key, x in data_of(system).exact._asdict().items()}


def assembled(system: System, frame: Frame, status: str, digits: int, stored: int) -> Solution:
    """The result without its bounds. Digits that the accuracy does not vouch for are left out."""
    with working_bits(math.ceil(frame.accuracy) + 2 * SAFETY):
        error = arb(0, power_of_two(-frame.accuracy))
        size, (_, C, D) = frame.T.nrows(), data_of(system).exact
        T = frame.T + arb_mat(size, size, [error * frame.condition.sqrt()] * size**2)
        balls = {"T": entries_of(T), "C": entries_of(to_balls(C) * T), "D": mapped(ball, D)}
        balls["H"] = _new_hamiltonian(system, frame, balls["T"])
        balls["A"], balls["B"] = transformed_dynamics(
            frame.dimensions, balls["H"], balls["C"], balls["D"], dot
        )
        clear_zero_blocks(frame.dimensions, balls, arb(0))
        balls["condition"] = np.array([[frame.condition * (1 + error)]], dtype=object)
        upper = np.triu_indices(size, 1)
        balls["H"].T[upper] = arb(0)
        texts = {key: mapped(lambda x: decimal_text(x, stored), m) for key, m in balls.items()}
    texts["H"].T[upper] = texts["H"][upper]
    return Solution(
        system,
        frame.dimensions,
        frame.orthogonal,
        status,
        Certificate({}, frame.decisions),
        Stored(texts, stored),
        digits,
        notes=system.notes,
    )


def _new_hamiltonian(system: System, frame: Frame, T: Array) -> Array:
    """The blocks of TᵀHT that need not vanish."""
    H, balanced = to_balls(data_of(system).exact.H), frame_of(system)
    at, new = block_slices(frame.dimensions), np.full(T.shape, arb(0), dtype=object)

    def between(left: Array, right: Array) -> Array:
        return entries_of(ball_matrix(left.T) * (H * ball_matrix(right)))

    new[:, at["qnd"]] = between(T, T[:, at["qnd"]])
    new[at["qnd"]] = new[:, at["qnd"]].T
    # Where H and T commute with J, so does each block, and its q columns give its p columns.
    plain = frame.orthogonal and not frame.dimensions.qnd and not balanced.units.any()
    pairs = plain and is_hermitian(balanced)
    for block in (at["co"], at["df"]):
        basis = T[:, block]
        part = between(basis, basis[:, : basis.shape[1] // 2] if pairs else basis)
        new[block, block] = np.hstack((part, -times_j(part))) if pairs else part
    return new


def certified(result: Solution, proof: Proof | None = None, guard: int = 0) -> Solution:
    """Add rigorous bounds on the stored digits. `guard` covers the range of the exact bases."""
    claimed = {key: result.stored.balls(key) for key in "TABCDH"}
    frame = frame_of(result.system)
    bits = result.stored.bits + bits_for(3) + 4 * frame.spread
    with working_bits(bits):
        given = system_balls(result.system)
        bounds = residual_bounds(given, claimed, result.dimensions, result.orthogonal, frame)
    if proof is not None:
        with working_bits(bits + guard):
            bases = proof.bases()
            bounds |= subspace_bounds(
                claimed["T"], result.dimensions, *bases, bounds["symplectic"], frame
            )
    rounded = {name: rounded_up(bound) for name, bound in bounds.items()}
    return replace(result, certificate=replace(result.certificate, bounds=rounded))
