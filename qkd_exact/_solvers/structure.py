"""The dimensions and their status, without T."""

import json
from dataclasses import dataclass

from .._base.errors import UndecidedError
from .._base.layout import Dimensions
from .._base.public import record
from .._exact.structure import establish_structure
from .._model.system import System, checked_system
from .._numerics.memory import require_memory
from .._scalars.rounding import FLOAT64_BITS, default_tolerance
from .precise import allowed_change, solve
from .readings import printed_notes, rounding_notes
from .route import Progress

STRUCTURE_FORMAT = "qkd-exact/structure/1"


@record
@dataclass(frozen=True)
class Structure:
    """`orthogonal` says whether an orthogonal T exists, and `status` is as in a result."""

    dimensions: Dimensions
    orthogonal: bool
    status: str
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, object]:
        return {
            "format": STRUCTURE_FORMAT,
            "dimensions": self.dimensions._asdict(),
            "orthogonal": self.orthogonal,
            "status": self.status,
            "notes": list(self.notes),
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict())

    def __str__(self) -> str:
        kind = "an orthogonal T exists" if self.orthogonal else "no orthogonal T exists"
        return "\n".join([f"{self.dimensions} ({self.status}); {kind}", *self.notes])


def find_structure(system: System, tolerance: object, progress: Progress | None) -> Structure:
    """The cheapest route that establishes the structure which `decompose` reports."""
    allowed = allowed_change(checked_system(system), tolerance)
    progress = progress or (lambda stage: None)
    if allowed is None:
        remedy = "give a tolerance, which takes the float64 path"
        require_memory(12 * system.modes**2, 64, f"the ranks of {system.modes} modes", remedy)
        progress("exact ranks")
        proof = establish_structure(system)
        notes = system.notes + proof.notes
        if tolerance is None:
            notes += printed_notes(system, proof.dimensions)
        return Structure(proof.dimensions, proof.orthogonal, proof.status, notes)
    if allowed.value >= default_tolerance(FLOAT64_BITS, system.modes):
        from .fast import solve_float64

        progress("nearest structure")
        try:
            found = solve_float64(system, tolerance=tolerance)
        except UndecidedError:
            pass  # More digits may settle it, and otherwise their message names the remedy.
        else:
            # The result's own notes may also speak of its T.
            notes = system.notes
            if found.notes != notes:
                notes += rounding_notes(system, found.dimensions, allowed)
            return Structure(found.dimensions, found.orthogonal, found.status, notes)
    found = solve(system, 1, tolerance=tolerance, progress=progress)
    return Structure(found.dimensions, found.orthogonal, found.status, found.notes)
