"""The pieces of a report, which any format can print."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from .._model.system import System, vocabulary_of
from .._physics.formulas import Math

Part: TypeAlias = str | Math

# A full report cuts its lists, and its sums, after so many.
MOST_ITEMS, MOST_TERMS = 50, 40


class Row(NamedTuple):
    label: str
    parts: tuple[Part, ...]


class Group(NamedTuple):
    """The variables of one block, along a side of a matrix."""

    block: str
    names: list[Math]


class Table(NamedTuple):
    """A matrix with its blocks labelled."""

    name: Math
    rows: list[Group]
    columns: list[Group]
    cells: list[list[Math]]


Section: TypeAlias = list[Row | Table]


def row(label: str, *parts: Part) -> Row:
    return Row(label, parts)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def numbered(label: str, index: int, count: int) -> str:
    return label + f" {index + 1}" * (count > 1)


def listed(items: Sequence[Sequence[Part]], count: int) -> list[Part]:
    """The first of `count` items with commas, and how many are left out."""
    parts = [part for item in items for part in (", ", *item)][1:]
    return parts + [f", … ({count - len(items)} more)"] * (count > len(items))


def more(count: int, shown: int) -> Iterator[Row]:
    if count > shown:
        yield row("  and", f"{count - shown} more")


def equation(left: Math, right: Math, approximate: bool = False) -> Math:
    text, latex = ("≈", r"\approx") if approximate else ("=", "=")
    return Math(f"{left.text} {text} {right.text}", f"{left.latex} {latex} {right.latex}")


def derivative(name: Math) -> Math:
    return Math(f"d{name.text}/dt", rf"d{name.latex}/dt")


class Names:
    """Names for new variables. One that the user has taken gets a prime."""

    def __init__(self, system: System) -> None:
        taken = {name for names in vocabulary_of(system).operators for name in names}
        self._taken = taken | {name.replace("_", "") for name in taken}

    def __call__(self, letter: str, block: str = "", index: int | None = None) -> Math:
        suffix = block + ("" if index is None else str(index + 1))
        prime = letter + suffix in self._taken
        below = (rf"\mathrm{{{block}}}" if block else "") + suffix[len(block) :]
        latex = letter + "'" * prime + (f"_{{{below}}}" if below else "")
        return Math(letter + suffix + "′" * prime, latex)
