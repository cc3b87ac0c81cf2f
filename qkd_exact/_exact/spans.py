"""Proved row spaces: a guess, an exact check that it is large enough, and a bound that it is no
larger than it must be.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

from .._base.precision import working_bits
from .balls import ball_closure, precisions
from .echelon import Echelon
from .elimination import eliminated
from .matrices import RingMatrix
from .modular import Image, Lifting, random_images, short_rows
from .ring import ProofTooCostly

_IMAGES = 3


class Span:
    """The span of the rows of `start`, closed under multiplication by `action` on the right."""

    def __init__(self, start: RingMatrix, action: RingMatrix | None = None) -> None:
        self.start, self.action = start, action
        self.ring, self.size = start.ring, start.shape[1]
        self._modular_rank = 0
        self._ball_ranks: list[int] = []
        self._precisions = precisions(self.ring.height, self.size, self._ball_ranks)

    def proved(self) -> Echelon:
        """The span, or ProofTooCostly."""
        for guess in self._guesses():
            if self.lies_in(guess) and self.has_rank(guess.rank):
                return guess
        raise ProofTooCostly

    def lies_in(self, space: Echelon) -> bool:
        """Whether `space` certainly holds the first rows and is closed."""
        if space.rank == self.size:
            return True
        kernel = space.kernel.rows.T
        return (
            space.has_full_rank()
            and (self.start @ kernel).is_zero()
            and (self.action is None or (space.rows @ (self.action @ kernel)).is_zero())
        )

    def has_rank(self, rank: int) -> bool:
        """Whether the dimension is certainly at least `rank`."""
        if self.ring.faithful:
            images = islice(random_images(self.start, self.action), _IMAGES)
            if self._modular_rank >= rank or any(image.rank >= rank for image in images):
                return True
        while max(self._ball_ranks, default=0) < rank:
            if (bits := next(self._precisions, None)) is None:
                return False
            with working_bits(bits):
                action = None if self.action is None else self.action.balls()
                self._ball_ranks.append(ball_closure(self.start.balls(), action).rank)
        return True

    @cached_property
    def image(self) -> Image | None:
        """The span at a random point, whose rank is almost surely that over the ring."""
        image = next(random_images(self.start, self.action), None)
        self._modular_rank = max(self._modular_rank, image.rank if image else 0)
        return image

    def _guesses(self) -> Iterator[Echelon]:
        if self.ring.variables and (self.image is None or self.image.rank == self.size):
            yield Echelon.everything(self.ring, self.size)
        for guess, rank in Lifting(self.start, self.action).guesses():
            self._modular_rank = max(self._modular_rank, rank)
            yield guess
            if self._ball_ranks and self._ball_ranks[-1] < rank:
                break
        if self.image and self.image.rank < self.size:
            # Most of a large space is plain, and elimination need not find that part again.
            known = short_rows(self.image, self.ring)
            yield eliminated(known, self.start, self.action, self.image.rank)
        # The point may have been unlucky, or have given a radical the wrong sign.
        yield eliminated([], self.start, self.action, self.size)
