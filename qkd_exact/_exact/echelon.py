"""A row space in reduced echelon form, and the vectors that it annihilates."""

from functools import cached_property

import numpy as np
from flint import acb, fmpq_mat

from .._base.layout import Array
from .._base.numbers import entries_of
from .._base.precision import current_bits, working_bits
from .balls import is_sharp
from .matrices import RingMatrix, Row, other_columns, selector
from .ring import Ring


class Echelon:
    """Rows that are diagonal on the columns `pivots`; the identity there, if they have parts."""

    def __init__(self, pivots: list[int], rows: RingMatrix) -> None:
        self.pivots, self.rows, self.rank = pivots, rows, len(pivots)
        self.free = other_columns(pivots, rows.shape[1])

    @classmethod
    def everything(cls, ring: Ring, size: int) -> "Echelon":
        columns = list(range(size))
        return cls(columns, RingMatrix(ring, (size, size), {(): fmpq_mat(selector(size, columns))}))

    def has_full_rank(self) -> bool:
        """Whether the diagonal is certainly not zero."""
        return self.rows.parts is not None or all(
            self.rows.ring.is_nonzero(row[pivot])
            for pivot, row in zip(self.pivots, self.rows.rows, strict=True)
        )

    @cached_property
    def kernel(self) -> "Echelon":
        """The vectors that these rows annihilate. Its diagonal divides the product of theirs."""
        ring, size = self.rows.ring, self.rows.shape[1]
        if self.rows.parts is None:
            rows = [self._kernel_row(j, column) for j, column in self._free_columns().items()]
            return Echelon(self.free, RingMatrix.from_rows(ring, rows, size))
        on_free, on_pivots = (selector(size, x).transpose() for x in (self.free, self.pivots))
        parts = {k: -(on_free * x.transpose()) * on_pivots for k, x in self.rows.parts.items()}
        parts[()] += on_free
        return Echelon(self.free, RingMatrix(ring, (len(self.free), size), parts))

    def _free_columns(self) -> dict[int, Row]:
        columns = self.rows.T.rows
        return {j: columns[j] for j in self.free}

    def _kernel_row(self, free: int, column: Row) -> Row:
        ring = self.rows.ring
        diagonal = {i: self.rows.rows[i][self.pivots[i]] for i in column}
        common = ring.context.constant(1)
        for x in diagonal.values():
            common = ring.times(common, x / ring.gcd(common, x))
        row = {self.pivots[i]: -ring.times(column[i], common / x) for i, x in diagonal.items()}
        return {j: y for j, x in (row | {free: common}).items() if (y := ring.reduced(x))}

    def balls(self) -> Array:
        """The rows, scaled to a unit diagonal, each entry accurate to the current precision."""
        wanted, extra = current_bits(), 32
        while True:
            with working_bits(wanted + extra):
                values = entries_of(self.rows.balls())
                if self.rows.parts is None:
                    values = values / values[range(self.rank), self.pivots][:, None]
                    values[range(self.rank), self.pivots] = acb(1)
            if self.rows.parts is not None and list(self.rows.parts) == [()]:
                return values  # A rational is as accurate as its ball can be.
            # An entry may be zero for a reason that the ring does not know.
            patient = extra < 8 * self.rows.ring.height + 4096
            if all(
                is_sharp(x, wanted) and not (patient and x.contains(0))
                for x in values.flat
                if not x.is_exact()
            ):
                return np.asarray(values)
            extra *= 4
