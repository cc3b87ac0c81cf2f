"""Notes on data that can be read in two ways, which give two structures."""

from .._base.errors import UndecidedError
from .._base.layout import Dimensions
from .._base.precision import digits_for
from .._model.system import System, at_precision, data_of, frame_of
from .._model.tolerance import Tolerance


def printed_notes(system: System, dimensions: Dimensions) -> tuple[str, ...]:
    """For decimals taken literally: the structure if they are rounded at their last digit."""
    bits = data_of(system).printed_bits
    if bits is None or system.rounded:
        return ()
    # SciPy takes a while to import, and most exact data does without it.
    from .._float64.structure import find_structure

    frame, default = frame_of(at_precision(system, bits)), Tolerance.default(bits, system.modes)
    premise = (
        f"The numbers are taken as exact. If they were rounded to {digits_for(bits)} digits, "
        "the structure"
    )
    try:
        other = find_structure(frame, default).dimensions
    except UndecidedError:
        return (f"{premise} is too close to call; precision={bits} (--precision {bits}) says why.",)
    if other == dimensions:
        return ()
    return (f"{premise} is {other}; precision={bits} (--precision {bits}) selects that.",)


def rounding_notes(system: System, dimensions: Dimensions, tolerance: Tolerance) -> tuple[str, ...]:
    """For rounded data: the structure if its faintest entries are read the other way."""
    if not system.rounded or not system.modes:
        return ()
    from .._float64.readings import if_faint_entries_are_real, if_faint_entries_are_rounding

    frame, notes = frame_of(system), []
    if (other := if_faint_entries_are_rounding(frame, tolerance)) not in (None, dimensions):
        notes.append(
            "Entries at the rounding level of the others were taken as a weak coupling, or a "
            f"choice of units. If they are rounding, the structure is {other}; set them to 0."
        )
    if dimensions.co < system.modes and (
        (other := if_faint_entries_are_real(frame, tolerance)) not in (None, dimensions)
    ):
        notes.append(
            "Entries of H below the rounding of the largest rate count as zero. If they are real, "
            f"the structure is {other}; give the numbers as exact text, or set a smaller tolerance."
        )
    return tuple(notes)
