"""Notes for a verdict, where the data admits two structures within its rounding."""

from .._base.layout import UNOBSERVABLE, Array, Dimensions, block_columns
from .._base.numbers import rounded_up, short_text
from .leeway import distance_to_hidden
from .truth import Truth

_TWO = "The data admits two structures within its rounding."
# A system further away than this is no rounding of the data.
_NEAR = 1e-4


def rivals(truth: Truth) -> tuple[str, ...]:
    """The solver's notes on another reading of the data, with the verdict's option for it."""
    notes = (x.replace("(tolerance=", "(data_tolerance=") for x in truth.notes if "literally" in x)
    return tuple(f"{_TWO} {note}" for note in notes)


def near_miss(truth: Truth, T: Array, dimensions: Dimensions) -> tuple[str, ...]:
    """For a symplectic T that is rejected: how near a system is for which it would be right."""
    hidden = block_columns(dimensions, UNOBSERVABLE)
    if not hidden or len(hidden) < truth.dimension("unobservable"):
        return ()
    distance = distance_to_hidden(truth, T[:, hidden])
    within = truth.nearby is not None and distance <= truth.nearby
    if not within and (dimensions == truth.dimensions or not distance < _NEAR):
        return ()
    note = (
        f"A relative change of {short_text(rounded_up(distance))} in the data hides these columns, "
        f"with {dimensions}; data_tolerance sets the change that is allowed."
    )
    return (f"{_TWO} {note}" if within else note,)
