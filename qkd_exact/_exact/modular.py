"""Ranks modulo a prime, which are proved lower bounds on the true ranks."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import fmpz, nmod, nmod_mat

from .._base.numbers import entries_of
from .field import FieldMatrix


def primes() -> Iterator[int]:
    """Word-size primes ≡ 3 mod 4, so that adjoining √−1 gives every residue a square root."""
    return (p for p in range(2**61 - 1, 0, -4) if fmpz(p).is_prime())


def krylov_rows(start: Any, action: Any, blocks: int) -> list[Any]:
    """The entries of [start; start·action; ...], for FLINT matrices of any kind."""
    entries = start.entries()
    for _ in range(blocks - 1):
        start *= action
        entries += start.entries()
    return list(entries)


def krylov_matrix(start: nmod_mat, action: nmod_mat | None) -> nmod_mat:
    """Enough blocks of [start; start·action; ...] to span an invariant subspace."""
    height, width, prime = start.nrows(), start.ncols(), start.modulus()
    if action is None or not height:
        return start
    blocks = -(-width // height) + 1
    while True:
        entries = krylov_rows(start, action, blocks)
        whole = nmod_mat(blocks * height, width, entries, prime)
        rank = whole.rank()
        if rank == width:
            return whole
        if rank == nmod_mat((blocks - 1) * height, width, entries[: -height * width], prime).rank():
            return whole
        blocks *= 2


def pivot_columns(matrix: nmod_mat) -> list[int]:
    echelon, rank = matrix.rref()
    pivots, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        pivots.append(column)
    return pivots


def observable_rank_bound(output: FieldMatrix, action: FieldMatrix) -> int:
    """A lower bound on the observable dimension, at one cost for any number of square roots."""
    prime = next(primes())
    start, lifted = (_image(matrix, prime) for matrix in (output, action))
    return int(krylov_matrix(start, lifted).rank() * action.shape[0] // lifted.nrows())


def _image(matrix: FieldMatrix, prime: int) -> nmod_mat:
    """A multiple of the matrix in GF(p), or in GF(p²) with a + b√−1 as [[a, b], [−b, a]]."""
    cleared = {mask: part.numer_denom() for mask, part in matrix.parts.items()}
    common = fmpz(1)
    for _, denominator in cleared.values():
        common = common.lcm(denominator)
    halves = [nmod_mat(*matrix.shape, prime), nmod_mat(*matrix.shape, prime)]
    for mask, (numerators, denominator) in cleared.items():
        factor, imaginary = nmod(common // denominator, prime), 0
        for k, generator in enumerate(matrix.field.generators):
            if mask >> k & 1:
                root = nmod(generator, prime) ** ((prime + 1) // 4)
                imaginary += root * root != nmod(generator, prime)
                factor *= root
        halves[imaginary % 2] += nmod_mat(numerators, prime) * (factor * (-1) ** (imaginary // 2))
    if not matrix.field.generators:
        return halves[0]
    re, im = map(entries_of, halves)
    blocks = np.block([[re, im], [-im, re]])
    return nmod_mat(*blocks.shape, blocks.ravel().tolist(), prime)
