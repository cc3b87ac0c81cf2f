"""Judging the conditions on a system's data: exactly, or up to its rounding."""

from collections.abc import Mapping

import numpy as np

from .._base.errors import InputError, quote
from .._base.layout import Array
from .._scalars.matrices import Entries, log2_magnitudes
from .._scalars.symbols import symbols_in
from .forms import Condition, Reduced, xxpp_order
from .units import balancing_exponents


class UnrealizableError(InputError):
    """The matrices have the right shapes, and miss a condition."""


def check_conditions(
    reduced: Reduced, given: Mapping[str, Entries], log_allowance: float | None
) -> None:
    """Refuse the data at its worst entry. `log_allowance` is None for exact data."""
    for condition in reduced.conditions:
        # Lists compare by identity first, and most entries are one shared zero.
        if condition.left.dtype == object and condition.left.tolist() == condition.right.tolist():
            continue
        difference = condition.left - condition.right
        if not difference.any():
            continue
        excess = log2_magnitudes(difference)
        if log_allowance is not None:
            # A few last bits of each entry pass in any units.
            if (excess <= log2_magnitudes(condition.left) + log_allowance).all():
                continue
            excess = _relative(excess, condition, reduced, given, log_allowance)
            if excess.max() <= log_allowance:
                continue
        i, j = np.unravel_index(np.argmax(excess), excess.shape)
        defect = difference[i, j]
        if condition.interleaved:
            i, j = xxpp_order(len(excess))[i], xxpp_order(excess.shape[1])[j]
        hint = ""
        if names := symbols_in([defect]):
            hint = (
                f", by {quote(str(defect))}; it must hold for every value of {', '.join(names)}, "
                "and symbols are real"
            )
        elif log_allowance is None and excess.max() < _largest(condition.left) - 10:
            hint = (
                " (narrowly: strings and numbers of up to 12 digits are exact, so write "
                "1/sqrt(2) and the like as text, or give the bits that they were rounded to "
                "as precision)"
            )
        raise UnrealizableError(condition.failure.format(i=i, j=j) + hint)


def _largest(matrix: Array) -> float:
    return float(log2_magnitudes(matrix).max(initial=-np.inf))


def _relative(
    logs: Array,
    condition: Condition,
    reduced: Reduced,
    given: Mapping[str, Entries],
    log_noise: float,
) -> Array:
    """Log magnitudes of a defect, relative to the scale of the data in balanced units."""
    axes = condition.axes
    if axes == "uu":
        return logs
    if axes not in ("xx", "vx", "vu"):
        whole = [given[axes].re, given[axes].imaginary] if axes in given else [reduced.H]
        return logs - max(_largest(part) for part in (*whole, condition.left))
    log_h, log_c = log2_magnitudes(reduced.H), log2_magnitudes(reduced.C)
    if axes != "xx":
        # H comes from A here, so it is known only as well as the damping C♯C.
        damping = log_c.max(axis=0, initial=-np.inf)
        log_h = np.maximum(log_h, damping + damping[:, None])
    units = balancing_exponents(np.maximum(log_h, log_h.T), log_c, log_noise)
    if axes == "vu":
        scale = max((log_c + units).max(), (log2_magnitudes(condition.left) - units[:, None]).max())
        return np.asarray(logs - units[:, None] - scale)
    scale = (log_h + units + units[:, None]).max()
    return np.asarray(logs + units + (units if axes == "xx" else -units)[:, None] - scale)
