"""Seeded generators of exact, physically realizable systems whose structure is known."""

from typing import NamedTuple

from ._base import limits
from ._base.layout import Dimensions
from ._model.documents import load
from ._model.system import System
from ._oracle.cases import draw
from ._oracle.families import FAMILIES as _FAMILIES
from ._oracle.planting import Planted, planted

__all__ = ["FAMILIES", "Known", "Planted", "from_family", "planted"]

FAMILIES = tuple(_FAMILIES)


class Known(NamedTuple):
    """A system and its true structure."""

    system: System
    dimensions: Dimensions
    orthogonal: bool


def from_family(family: str, seed: int = 0) -> Known:
    """A fresh system like those of the corpus. Its truth is planted or found by exact ranks."""
    document, dimensions, orthogonal = draw(family, limits.whole_number(seed, "seed", 0, 2**128))
    return Known(load(document), dimensions, orthogonal)
