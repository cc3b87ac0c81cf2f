"""Row spaces modulo primes, and guesses from them at the true ones."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpz_mat, nmod, nmod_mat

from .._base.layout import Array
from .._base.numbers import entries_of
from .echelon import Echelon
from .matrices import RingMatrix, Row, other_columns, rational_matrix, selector
from .points import Point, embeddings, random_points
from .ring import Ring
from .tower import Key, joined

# Each prime takes one image for each embedding of the number field.
_MOST_EMBEDDINGS = 32
# A residue passes for a fraction this short by chance once in 2^28 times.
_SHORT = 2**16


class Image(NamedTuple):
    """The reduced echelon form at a point, with `point.width` columns for each true one."""

    point: Point
    pivots: list[int]
    rows: Array

    @property
    def rank(self) -> int:
        return len(self.pivots) // self.point.width


def image_at(point: Point, start: RingMatrix, action: RingMatrix | None) -> Image | None:
    """None if the prime divides a denominator."""
    try:
        rows, step = start.image(point), None if action is None else action.image(point)
    except ZeroDivisionError:
        return None
    pivots, echelon = _closed(rows, step)
    # Nothing is read of a space that is everything.
    entries = entries_of(echelon if len(pivots) < rows.ncols() else nmod_mat(0, 0, point.prime))
    return Image(point, pivots, entries[: len(pivots)])


def random_images(start: RingMatrix, action: RingMatrix | None) -> Iterator[Image]:
    images = (image_at(point, start, action) for point in random_points(start.ring))
    return (image for image in images if image is not None)


def _closed(start: nmod_mat, action: nmod_mat | None) -> tuple[list[int], nmod_mat]:
    """The pivots and the echelon form of [start; start·action; ...]."""
    size, prime = start.ncols(), start.modulus()
    pivots, echelon = _reduced(start)
    entries: list[nmod] = []
    block, height = echelon, len(pivots)
    while action is not None and height:
        block = nmod_mat(height, size, block.entries()[: height * size], prime)
        entries += block.entries()
        # No block adds more rows than the one before, so at least these many can be needed.
        while len(entries) < size * size:
            block *= action
            entries += block.entries()
        pivots, echelon = _reduced(nmod_mat(len(entries) // size, size, entries, prime))
        if len(pivots) == size:
            return pivots, echelon
        picking = nmod_mat(size, echelon.nrows(), prime)
        for row, column in enumerate(pivots):
            picking[column, row] = 1
        block *= action
        block, height = (block - block * picking * echelon).rref()
        entries = echelon.entries()[: len(pivots) * size] if height else []
    return pivots, echelon


def _reduced(matrix: nmod_mat) -> tuple[list[int], nmod_mat]:
    echelon, rank = matrix.rref()
    pivots, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        pivots.append(column)
    return pivots, echelon


def short_rows(image: Image, ring: Ring) -> list[Row]:
    """The rows of an image that look like rows of short fractions."""
    prime, width = image.point.prime, image.point.width
    rows = []
    for values in image.rows[::width]:
        row: Row = {}
        for column, value in enumerate(values):
            if not value:
                continue
            denominator = _denominator(int(value), prime, _SHORT)
            if column % width or denominator > _SHORT:
                break
            numerator = (int(value) * denominator + _SHORT) % prime - _SHORT
            row[column // width] = ring.context.constant(fmpq(numerator, denominator))
        else:
            rows.append(row)
    return rows


class Lifting:
    """Guesses at an echelon form whose entries lie in the ring's number field."""

    def __init__(self, start: RingMatrix, action: RingMatrix | None) -> None:
        self.start, self.action, self.ring = start, action, start.ring
        self._degrees = [x.degree for x in self.ring.variables[: self.ring.constants]]

    def guesses(self) -> Iterator[tuple[Echelon, int]]:
        """Each with the rank of an image. They end if the form depends on any other variable."""
        if self.ring.has_radicals or math.prod(self._degrees) > _MOST_EMBEDDINGS:
            return
        keys = [joined(enumerate(powers)) for powers in product(*map(range, self._degrees))]
        size, best = self.start.shape[1], None
        for points in embeddings(self.ring):
            images = self._images(points)
            if images is None:
                continue
            pivots = images[0].pivots
            if len(pivots) == size:
                yield Echelon.everything(self.ring, size), size
                return
            if len(images) > len(keys) and images[0].rows.tolist() != images[-1].rows.tolist():
                return
            free = other_columns(pivots, size)
            # An unlucky prime loses a pivot, or finds it further right.
            if best is None or (-len(pivots), pivots) < (-len(best), best):
                best, residues = pivots, Residues(len(keys), len(pivots) * len(free))
            if any(image.pivots != best for image in images):
                continue
            if guess := residues.add(_coefficients(images[: len(keys)], keys, free)):
                yield self._echelon(pivots, free, keys, *guess), len(pivots)

    def _images(self, points: list[Point]) -> list[Image] | None:
        images = []
        for point in points:
            if (image := image_at(point, self.start, self.action)) is None:
                return None
            images.append(image)
            if images[0].rank == self.start.shape[1]:
                break
        return images

    def _echelon(
        self, pivots: list[int], free: list[int], keys: list[Key], values: fmpz_mat, common: int
    ) -> Echelon:
        size = len(pivots) + len(free)
        placement = selector(size, free).transpose()
        parts = {
            key: rational_matrix(row.reshape(len(pivots), len(free))) / common * placement
            for key, row in zip(keys, entries_of(values), strict=True)
            if not key or row.any()
        }
        parts[()] += fmpq_mat(selector(size, pivots).transpose())
        return Echelon(pivots, RingMatrix(self.ring, (len(pivots), size), parts))


def _coefficients(images: list[Image], keys: list[Key], free: list[int]) -> nmod_mat:
    """For each monomial of the number field, its coefficient in each entry."""
    prime = images[0].point.prime
    entries = [x for image in images for x in image.rows[:, free].ravel().tolist()]
    monomials = [[image.point.monomial(key)[0] for key in keys] for image in images]
    values = nmod_mat(len(keys), len(entries) // len(keys), entries, prime)
    return nmod_mat(monomials, prime).inv() * values


class Residues:
    """A rational matrix, known modulo a growing product of primes."""

    def __init__(self, rows: int, columns: int) -> None:
        self.shape, self.values = (rows, columns), fmpz_mat(rows, columns)
        self.modulus, self.next_guess = 1, 0

    def add(self, image: nmod_mat) -> tuple[fmpz_mat, int] | None:
        """Take in one more image. Now and then, guess the numerators and their denominator."""
        prime = image.modulus()
        missing = image - nmod_mat(self.values, prime)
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
