"""The corpus on disk: one JSON file per family."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import NotRequired, TypedDict

from .._base.files import FilePath, write_atomically
from .._base.layout import Dimensions
from .cases import Case, check_family, draw, make_case
from .families import FAMILIES
from .models import Document

CORPUS_FORMAT = "qkd-exact/corpus/1"
_CASES_PER_FAMILY = 40


class _Expected(TypedDict):
    dimensions: dict[str, int]
    orthogonal: bool
    condition_number: str
    T: list[list[str]]


class _Item(TypedDict):
    name: str
    catches: str
    beyond_float64: bool
    model: NotRequired[Document]
    system: Document
    expected: _Expected


def corpus_directory() -> Path:
    """Inside the installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parent.parent
    inside = package / "validation_data"
    return inside if inside.is_dir() else package.parent / "validation_data"


def cases(
    families: str | Iterable[str] | None = None,
    max_modes: int | None = None,
    beyond_float64: bool | None = None,
    per_family: int | None = None,
) -> list[Case]:
    """The shipped cases, selected by family, by size, and by whether float64 can settle them."""
    names = [families] if isinstance(families, str) else list(families or FAMILIES)
    selected = []
    for family in dict.fromkeys(names):
        check_family(family)
        document = json.loads((corpus_directory() / f"{family}.json").read_bytes())
        selected += [
            case
            for case in (_read(family, item) for item in document["cases"])
            if (max_modes is None or case.modes <= max_modes)
            and beyond_float64 in (None, case.beyond_float64)
        ][:per_family]
    return selected


def _read(family: str, item: _Item) -> Case:
    expected = item["expected"]
    return Case(
        item["name"],
        family,
        item["catches"],
        item["system"],
        item.get("model"),
        Dimensions(**expected["dimensions"]),
        expected["orthogonal"],
        item["beyond_float64"],
        expected["condition_number"],
        expected["T"],
    )


def _written(case: Case) -> str:
    expected = {
        "dimensions": case.dimensions._asdict(),
        "orthogonal": case.orthogonal,
        "condition_number": case.condition_number,
        "T": case.T,
    }
    item: dict[str, object] = {
        "name": case.name,
        "catches": case.catches,
        "beyond_float64": case.beyond_float64,
    }
    if case.model:
        item["model"] = case.model
    return json.dumps(item | {"system": case.document, "expected": expected}, separators=(",", ":"))


def family_text(family: str) -> str:
    """A family's file, from the first seeds that give different systems. One case per line."""
    found: dict[str, Case] = {}
    seed = 0
    while len(found) < _CASES_PER_FAMILY:
        drawn = draw(family, seed)
        if (key := json.dumps(drawn.document)) not in found:
            found[key] = make_case(family, seed, drawn)
        seed += 1
    lines = ",\n".join(map(_written, found.values()))
    return f'{{"format":"{CORPUS_FORMAT}","family":"{family}","cases":[\n{lines}\n]}}\n'


def write_family(family: str, directory: FilePath) -> None:
    write_atomically(Path(directory) / f"{family}.json", family_text(family))
