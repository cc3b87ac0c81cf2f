"""Fraction-free Gauss–Jordan on sparse rows of polynomials. Physical models keep them short."""

import math
from collections import deque

from flint import fmpq_mpoly

from .echelon import Echelon
from .matrices import RingMatrix, Row
from .ring import ProofTooCostly, Ring

# A pivot is made rational if it has no more conjugates than this.
_MOST_CONJUGATES = 32


def eliminated(
    known: list[Row], start: RingMatrix, action: RingMatrix | None, rank: int
) -> Echelon:
    """A guess at the span of `known` and `start`, closed under `action`. It stops at `rank`."""
    ring, size = start.ring, start.shape[1]
    basis: dict[int, Row] = {}
    # Each row, and whether its image is meant, which is not worked out before it is needed.
    pending = deque((row, False) for row in sorted(known + start.rows, key=_length))
    while pending and len(basis) < rank:
        row, is_image = pending.popleft()
        if is_image and action is not None:
            row = action.combination(row)
        for column in [column for column in row if column in basis]:
            row = _without(ring, row, basis[column], column)
        if ring.has_radicals:
            row = {j: x for j, x in row.items() if not ring.is_zero(x)}
        if not row:
            continue
        pivot = _pivot(ring, row)
        row = _simplest(ring, row, pivot)
        for column, other in basis.items():
            if pivot in other:
                basis[column] = _primitive(ring, _without(ring, other, row, pivot), column)
        basis[pivot] = row
        if action is not None:
            pending.append((row, True))
    pivots = sorted(basis)
    return Echelon(pivots, RingMatrix.from_rows(ring, [basis[j] for j in pivots], size))


def _length(row: Row) -> int:
    return sum(map(len, row.values()))


def _without(ring: Ring, row: Row, other: Row, column: int) -> Row:
    """A multiple of `row`, less the multiple of `other` that clears the column."""
    if column not in row:
        return row
    keep, remove = other[column], row[column]
    if not keep.is_one():
        common = ring.gcd(keep, remove)
        keep, remove = keep / common, remove / common
    result = dict(row) if keep.is_one() else _multiple(ring, row, keep)
    for j, x in other.items():
        term = ring.reduced(ring.times(remove, x))
        result[j] = result[j] - term if j in result else -term
    return {j: x for j, x in result.items() if x}


def _multiple(ring: Ring, row: Row, factor: fmpq_mpoly) -> Row:
    return {j: y for j, x in row.items() if (y := ring.reduced(ring.times(x, factor)))}


def _pivot(ring: Ring, row: Row) -> int:
    for column in sorted(row, key=lambda j: (len(row[j]), row[j].total_degree(), j)):
        if ring.is_nonzero(row[column]):
            return column
    raise ProofTooCostly


def _simplest(ring: Ring, row: Row, pivot: int) -> Row:
    """A pivot that is free of roots makes the row unique, so that nothing piles up in it."""
    row = _primitive(ring, row, pivot)
    while roots := ring.algebraic_variables(row[pivot]):
        if math.prod(ring.variables[k].degree for k in roots) > _MOST_CONJUGATES:
            break
        cofactor = ring.cofactor(row[pivot], roots[0])
        if not ring.is_nonzero(cofactor):
            break
        row = _primitive(ring, _multiple(ring, row, cofactor), pivot)
    return row


def _primitive(ring: Ring, row: Row, pivot: int) -> Row:
    common = row[pivot]
    if common.is_one():
        return row
    for x in sorted(row.values(), key=len):
        if common.is_constant():
            break
        common = ring.gcd(common, x)
    common *= row[pivot].leading_coefficient() / common.leading_coefficient()
    return {j: x / common for j, x in row.items()}
