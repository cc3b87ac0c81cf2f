"""Ranks modulo a prime, which are proved lower bounds on the true ranks."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import fmpz, fmpz_mat, nmod, nmod_mat

from .._base.numbers import entries_of
from .field import FieldMatrix


def primes() -> Iterator[int]:
    """Word-size primes ≡ 3 mod 4, so that adjoining √−1 gives every residue a square root."""
    return (p for p in range(2**61 - 1, 0, -4) if fmpz(p).is_prime())


def _krylov_rows(start: Any, action: Any, blocks: int) -> list[Any]:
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
        entries = _krylov_rows(start, action, blocks)
        whole = nmod_mat(blocks * height, width, entries, prime)
        rank = whole.rank()
        if rank == width:
            return whole
        if rank == nmod_mat((blocks - 1) * height, width, entries[: -height * width], prime).rank():
            return whole
        blocks *= 2


def reduced_rows(matrix: nmod_mat) -> tuple[list[int], nmod_mat]:
    """The pivot columns and the reduced row echelon form."""
    echelon, rank = matrix.rref()
    pivots, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        pivots.append(column)
    return pivots, echelon


class Residues:
    """A rational matrix, known modulo a growing product of primes."""

    def __init__(self, rows: int, columns: int) -> None:
        self.shape, self.values = (rows, columns), fmpz_mat(rows, columns)
        self.modulus, self.next_guess = 1, 0

    def add(self, entries: list[nmod], prime: int) -> tuple[fmpz_mat, int] | None:
        """Take in one more image. Now and then, guess the numerators and their denominator."""
        missing = nmod_mat(*self.shape, entries, prime) - nmod_mat(self.values, prime)
        digits = (missing * pow(self.modulus, -1, prime)).entries()
        self.values += fmpz_mat(*self.shape, [int(x) for x in digits]) * self.modulus
        self.modulus *= prime
        if self.modulus.bit_length() < self.next_guess:
            return None
        self.next_guess = self.modulus.bit_length() * 4 // 3
        values, limit = self.values.entries(), math.isqrt(self.modulus // 2)
        denominator = 1
        for value in values:
            denominator *= _denominator(
                int(value * denominator % self.modulus), self.modulus, limit
            )
            if denominator > limit:
                return None
        numerators = [(x * denominator + limit) % self.modulus - limit for x in values]
        return fmpz_mat(*self.shape, numerators), denominator


def _denominator(residue: int, modulus: int, limit: int) -> int:
    """A small d for which d·residue is within `limit` of a multiple of the modulus."""
    previous, current = (modulus, 0), (residue, 1)
    while current[0] > limit:
        quotient, remainder = divmod(previous[0], current[0])
        previous, current = current, (remainder, previous[1] - quotient * current[1])
    return abs(current[1])


def rank_bound(matrix: FieldMatrix) -> int:
    """A lower bound on the rank."""
    image = _image(matrix, next(primes()))
    return int(image.rank() * matrix.shape[0] // max(image.nrows(), 1))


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
