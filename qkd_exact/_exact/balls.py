"""Ranks in ball arithmetic. They are lower bounds, as a pivot counts only if it excludes zero."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import acb, acb_mat, arb

from .._base.layout import Array
from .._base.numbers import entries_of
from .matrices import other_columns, selector

_MOST_BITS = 2**19
# Products of machine words that a pass may take although the data's length does not call for it.
_SPARE_WORK = 10**8


class Closure(NamedTuple):
    """For each pivot, the number of its row and its column; and the kernel of those rows."""

    steps: dict[int, int]
    kernel: Array

    @property
    def rank(self) -> int:
        return len(self.steps)


def ball_closure(
    start: acb_mat, action: acb_mat | None, steps: dict[int, int] | None = None
) -> Closure:
    """Independent rows among `start` and their images. `steps` repeats an earlier choice."""
    size = start.ncols()
    # A row times this is what the pivots so far leave of it.
    remainder = acb_mat(selector(size, list(range(size))))
    rows = [acb_mat([row]) for row in start.tolist()]
    taken: dict[int, int] = {}
    for number, row in enumerate(rows):
        if len(taken) == size:
            break
        values = (row * remainder).entries()
        sizes = [abs(x).lower() if x.is_finite() else arb(0) for x in values]
        pivot = max(range(size), key=sizes.__getitem__) if steps is None else steps.get(number)
        if pivot is None or not sizes[pivot] > 0:
            continue
        taken[number] = pivot
        unit = acb_mat([values]) / values[pivot]
        unit[0, pivot] = 1
        remainder -= acb_mat([[remainder[i, pivot]] for i in range(size)]) * unit
        for i in range(size):
            remainder[i, pivot] = acb(0)
        if action is not None:
            rows.append(unit * action)
    return Closure(taken, entries_of(remainder).T[other_columns(list(taken.values()), size)])


def precisions(height: int, size: int, progress: Sequence[object]) -> Iterator[int]:
    """Rising precisions, while the data's length, the low cost or the `progress` justifies them.

    The caller appends what it has found at each.
    """
    bits = 128
    while bits <= _MOST_BITS:
        yield bits
        stalled = len(progress) > 1 and progress[-1] == progress[-2]
        costly = (size + 10) ** 3 * (bits // 16) ** 1.6 > _SPARE_WORK
        if stalled and costly and bits > 8 * height + 4096:
            return
        bits *= 3


def is_sharp(value: acb, bits: int) -> bool:
    """Whether each part is accurate to `bits`, or encloses zero and is below 2^−bits."""
    return all(
        part.rel_accuracy_bits() >= bits or (part.contains(0) and abs(part) < arb((1, -bits)))
        for part in (value.real, value.imag)
    )
