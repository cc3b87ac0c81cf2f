"""The Markov parameters of data that holds only rationals and their square roots."""

import math
from collections.abc import Iterator

import numpy as np
from flint import fmpq

from .._base.layout import Array, sharp, times_j
from .._scalars.matrices import filled, identity, scaled
from .._scalars.reals import HALF, ONE, ZERO, Formula
from .._scalars.surds import square_root
from .dynamics import expanded, ring_matrix
from .matrices import RingMatrix
from .ring import ProofTooCostly, Ring

# Products of square roots that a parameter may hold.
_MOST_ROOTS = 64


def markov_parameters(H: Array, C: Array, D: Array, forces: Array, order: int) -> Iterator[Array]:
    """C·Aᵏ·[−B | forces] for k < order. It stops early where exact arithmetic is out of reach."""
    if any(Formula in set(map(type, matrix.flat)) for matrix in (H, C, D, forces)):
        return
    adjoint, ports, count = sharp(C), len(C), forces.shape[1]
    # A = [JH | −½C♯] [I; C], which is cheaper to apply than to multiply out.
    matrices = (
        np.hstack((times_j(H), scaled(adjoint, -HALF))),
        np.vstack((identity(len(H), H), C)),
        C,
        np.hstack((adjoint, forces)),
        np.block([[D, filled((ports, count), D)], [filled((count, ports), D), identity(count, D)]]),
    )
    sums, expansion, bits = expanded(*matrices)
    ring = Ring(expansion, [x for matrix in sums for x in matrix.values()], bits)
    closing, opening, output, inputs, mixing = (
        ring_matrix(ring, matrix.shape, found) for matrix, found in zip(matrices, sums, strict=True)
    )
    try:
        state = inputs @ mixing
        for _ in range(order):
            if _monomials(state) > _MOST_ROOTS:
                return
            yield _surds(output @ state)
            state = closing @ (opening @ state)
    except ProofTooCostly:
        return


def _monomials(matrix: RingMatrix) -> int:
    if matrix.parts is not None:
        return len(matrix.parts)
    return len({key for terms in matrix.terms.values() for key in terms})


def _surds(matrix: RingMatrix) -> Array:
    radicands = {variable: fmpq(number) for number, variable in matrix.ring.roots.items()}
    entries = np.full(matrix.shape, ZERO, dtype=object)
    for position, terms in matrix.terms.items():
        for key, c in terms.items():
            entries[position] += c * square_root(
                math.prod((radicands[k] for k, _ in key), start=ONE)
            )
    return entries
