"""Outcomes of many cases, counted by family."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Outcome(NamedTuple):
    name: str
    family: str
    result: str
    detail: str = ""
    beyond_float64: bool = False
    seconds: float = 0.0


def family_table(scored: Iterable[tuple[str, str]], columns: Sequence[str]) -> str:
    """A Markdown table of (family, column) pairs, aligned so that it reads as plain text too."""
    counts: dict[str, Counter[str]] = {}
    for family, column in scored:
        counts.setdefault(family, Counter())[column] += 1
    counts["total"] = sum(counts.values(), Counter())
    rows = [["family", "cases", *columns]]
    rows += [[name, str(x.total()), *(str(x[c]) for c in columns)] for name, x in counts.items()]
    widths = [max(len(row[k]) for row in rows) for k in range(len(rows[0]))]
    rows.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    return "\n".join(
        "| " + " | ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) + " |"
        for row in rows
    )
