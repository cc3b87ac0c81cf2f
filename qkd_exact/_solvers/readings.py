"""Notes on data that can be read in two ways, which give two structures."""

from .._base.errors import UndecidedError
from .._base.layout import Dimensions
from .._base.precision import digits_for
from .._model.system import System, at_precision, data_of, frame_of
from .._model.tolerance import Tolerance


def printed_notes(system: System, dimensions: Dimensions) -> tuple[str, ...]:
    """For decimals taken literally: the structure if they are rounded at their last digit."""
    return () if system.rounded else _at_printed_digits(system, dimensions)


def _at_printed_digits(system: System, dimensions: Dimensions) -> tuple[str, ...]:
    """Each matrix may have its own digits. The most that give another structure are named."""
    notes: tuple[str, ...] = ()
    for bits in data_of(system).printed:
        # SciPy takes a while to import, and most exact data does without it.
        from .._float64.structure import find_structure

        frame, option = (
            frame_of(at_precision(system, bits)),
            f"precision={bits} (--precision {bits})",
        )
        taken = f"accurate to {system.precision} bits" if system.rounded else "exact"
        premise = (
            f"The numbers are taken as {taken}. If they were rounded to {digits_for(bits)} digits, "
            "the structure"
        )
        try:
            other = find_structure(frame, Tolerance.default(bits, system.modes)).dimensions
        except UndecidedError:
            if bits == data_of(system).printed_bits:
                notes = (f"{premise} is too close to call; {option} says why.",)
            continue
        if other != dimensions:
            return (f"{premise} is {other}; {option} selects that.",)
    return notes


def rounding_notes(system: System, dimensions: Dimensions, tolerance: Tolerance) -> tuple[str, ...]:
    """For rounded data: the structure if its faintest entries are read the other way."""
    if not system.rounded or not system.modes:
        return ()
    from .._float64.readings import if_faint_entries_are_real, if_faint_entries_are_rounding

    frame = frame_of(system)
    notes = [] if tolerance.explicit else list(_at_printed_digits(system, dimensions))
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
