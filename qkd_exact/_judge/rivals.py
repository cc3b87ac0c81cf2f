"""Notes for a verdict, where the data admits two structures within its rounding."""

from contextlib import suppress

from flint import fmpq

from .._base.errors import UndecidedError
from .._base.layout import UNOBSERVABLE, Array, Dimensions, block_columns
from .._base.numbers import estimate, rounded_up, short_text
from .._model.system import at_precision, data_of
from .._scalars.rounding import FLOAT64_BITS
from .._solvers.structure import find_structure
from .leeway import angle_from, distance_to_hidden
from .truth import Truth

_TWO = "The data admits two structures within its rounding."
# A system further away than this is no rounding of the data.
_NEAR = 1e-4


def rivals(truth: Truth) -> tuple[str, ...]:
    """The other reading of the data, with the option that selects it."""
    notes = [x.replace("(tolerance=", "(data_tolerance=") for x in truth.notes if "literally" in x]
    bits = data_of(truth.system).printed_bits
    if bits is not None and not truth.explicit:
        with suppress(UndecidedError):
            other = find_structure(at_precision(truth.system, bits), None, None).dimensions
            if other != truth.dimensions:
                notes.append(f"Rounded at its printed digits (precision={bits}), it has {other}.")
    return tuple(f"{_TWO} {note}" for note in notes)


def as_float64_reads_it(truth: Truth, dimensions: Dimensions, tolerance: fmpq) -> Truth:
    """The truth for a result that claims only a nearby structure, of data with printed digits."""
    bits = data_of(truth.system).printed_bits
    if dimensions == truth.dimensions or truth.explicit or not bits or bits > FLOAT64_BITS:
        return truth
    with suppress(UndecidedError):
        other = Truth(at_precision(truth.system, FLOAT64_BITS), tolerance, None)
        if other.dimensions == dimensions:
            return other
    return truth


def left_open(truth: Truth, hidden: Array) -> tuple[str, ...]:
    """For a T that is accepted only because a system within the rounding hides its columns."""
    angle = angle_from(truth, hidden)
    if qnd := truth.dimensions.qnd:
        angle = max(angle, angle_from(truth, hidden[:, :qnd], "conjugate"))
    return (
        "Within its rounding, the data fixes the hidden subspace only to an angle of "
        f"{short_text(estimate(angle))} or more. T is right for a system that near.",
    )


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
