"""The minimal realization."""

import numpy as np
from flint import arb

from .._base.layout import Array, times_j
from .._base.numbers import decimal_text, mapped
from .._base.precision import bits_for
from .._model.system import System
from .._scalars.rounding import FLOAT64_BITS
from .algebra import complexified, imaginary_part, real_part, times
from .spectrum import canonical_modes, to_ladder, to_quadratures
from .view import View


def minimal_realization(view: View) -> System:
    result, system = view.result, view.result.system
    if result.dimensions.co == system.modes:
        return system
    co, entries = view.at["co"], result.stored.entries
    H, C = entries["H"][co, co], entries["C"][:, co]
    if result.stored.is_float:
        H = (H + H.T) / 2
    if view.frame.units.any() and result.dimensions.co:
        with view.precision():
            H, C = _in_balanced_basis(view)
    bits = FLOAT64_BITS if result.digits is None else bits_for(result.digits + 3)
    if result.status == "nearby":
        bits = min(bits, system.precision or bits)
    name = f"co part of {system.name}" if system.name else "co part"
    return System.from_matrices(H, C, entries["D"], precision=bits, name=name)


def _in_balanced_basis(view: View) -> tuple[Array, Array]:
    """H and C on a symplectic basis of the `co` block, well conditioned in balanced units."""
    span = to_ladder(complexified(view.visible))
    modes = canonical_modes(span, 0, view.result.dimensions.co)
    rows = to_quadratures(np.column_stack(list(modes))) * (arb(2).sqrt() if view.fine else 2**0.5)
    T = times_j(np.hstack((imaginary_part(rows), -real_part(rows))))
    H = times(T.T, view.H.entries, T)
    parts = ((H + H.T) / 2, view.H.exponent), (times(view.C.entries, T), view.C.exponent)
    if not view.fine:
        H, C = (np.ldexp(*part) for part in parts)
        return H, C
    # What is left of a cancellation is rounding, and would mislead the choice of units.
    digits = view.result.stored.digits
    noise = arb(0, arb(10) ** -(digits + 4))
    H, C = (mapped(lambda x: decimal_text(x, digits), (m + noise) * arb((1, e))) for m, e in parts)
    return H, C
