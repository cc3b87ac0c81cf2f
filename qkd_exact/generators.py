"""Seeded generators of physically realizable systems whose structure is known."""

from typing import NamedTuple

from ._base import limits
from ._base.layout import Dimensions
from ._base.public import publish
from ._corpus.cases import draw
from ._corpus.families import FAMILIES as _FAMILIES
from ._corpus.planting import Planted, planted
from ._files.systems import load
from ._model.system import System

__all__ = ["FAMILIES", "Known", "Planted", "from_family", "planted"]

FAMILIES = tuple(_FAMILIES)


class Known(NamedTuple):
    """A system and its true structure."""

    system: System
    dimensions: Dimensions
    orthogonal: bool


def from_family(family: str, seed: int = 0) -> Known:
    """A fresh system like those of the corpus. Its truth is planted or found by exact ranks.

    The "float-" families give rounded data, with the truth of the model before rounding.
    """
    drawn = draw(family, limits.whole_number(seed, "seed", 0, 2**128))
    return Known(load(drawn.document), drawn.dimensions, drawn.orthogonal)


publish(globals(), __all__)
