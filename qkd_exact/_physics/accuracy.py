"""How many of a result's digits mean something, and where to get more."""

from contextlib import AbstractContextManager, suppress

import mpmath
import numpy as np
from flint import acb, arb

from .._base import limits
from .._base.errors import InputError, UndecidedError
from .._base.layout import Array, times_j_bar
from .._base.numbers import Number, dot, mapped, to_ball, to_mpf
from .._base.precision import bits_for, digits_for, working_bits
from .._certificate.norms import norm
from .._model.system import System, data_of, frame_of
from .._scalars.reals import height
from .._solvers.precise import solve
from .._solvers.solution import Solution
from .view import FLOAT_LEVEL


def result_precision(result: Solution) -> AbstractContextManager[None]:
    return working_bits(2 * result.stored.bits)


def data_digits(system: System, *more: Array) -> int:
    """The digits of the longest number in the data."""
    H, C, _ = data_of(system).exact
    entries = (x for matrix in (H, C, *more) for x in matrix[np.nonzero(matrix)])
    return digits_for(max(map(height, entries), default=0))


def with_digits(result: Solution, digits: int) -> Solution:
    """The result, or data that was taken literally decomposed again to store `digits`."""
    if result.status == "nearby" or min(digits, limits.DIGITS) <= result.stored.digits:
        return result
    method = "direct" if result.status == "proved" else "gramian"
    for route in dict.fromkeys((method, "gramian")):
        with suppress(InputError, UndecidedError):
            return solve(result.system, min(digits, limits.DIGITS), tolerance=0, method=route)
    return result


def public_number(result: Solution, value: arb | acb) -> Number:
    """The midpoint as the result's path gives numbers; complex only if it has to be."""
    value = acb(value).mid()
    if result.digits is None:
        return float(value.real) if value.imag == 0 else complex(value)
    with working_bits(bits_for(result.digits + 6)):
        re, im = to_mpf(+value.real), to_mpf(+value.imag)
    return mpmath.mp.make_mpc((re._mpf_, im._mpf_)) if im else re


class Entries:
    """Parts of the stored matrices as balls whose radii say what the digits are worth.

    An entry of a nearby result means nothing below the tolerance, taken in the balanced frame.
    """

    def __init__(self, result: Solution) -> None:
        self.result, self.frame = result, frame_of(result.system)
        self.indices = np.arange(2 * result.system.modes)
        # Column k of T is, up to a sign, J times the row of T⁻¹ for its conjugate variable.
        turned = times_j_bar(result.dimensions, self.indices + 1)
        self.partners, self.signs = np.abs(turned) - 1, np.sign(turned)
        with result_precision(result):
            self.level = max(
                to_ball(result.tolerance or 0.0), arb(FLOAT_LEVEL * (not result.digits))
            )
            self.rounding = arb(1, (arb(10) ** (1 - result.stored.digits)).abs_upper())

    def balls(self, key: str, rows: slice | Array, columns: slice | Array) -> Array:
        entries = self.result.stored.entries[key][rows][:, columns]
        return np.asarray(mapped(arb, entries) * self.rounding)

    def variable(self, index: int) -> Array:
        """A row of T⁻¹."""
        column = self.balls("T", slice(None), self.partners[[index]])
        if self.level > 0:
            radius = arb(0, (self.level * norm(self.frame.states(column))).abs_upper())
            column = column + self.frame.user_states(np.full(column.shape, radius))
        q, p = np.split(column[:, 0] * int(self.signs[index]), 2)
        return np.concatenate((p, -q))

    def matrix(self, key: str, rows: slice | Array, columns: slice | Array) -> Array:
        """Part of Ā, B̄, C̄, D or H̄."""
        balls = self.balls(key, rows, columns)
        if not self.level > 0 or not balls.size:
            return balls
        left = np.full(len(balls), arb(1))
        right = np.full(balls.shape[1], arb(1))
        if key in "ABH":
            left = self._lengths((self.indices if key == "H" else self.partners)[rows])
        if key in "ACH":
            right = self._lengths(self.indices[columns])
        radii = dot(left[:, None], right[None]) * (self.level * self._size(key))
        return balls + mapped(lambda radius: arb(0, radius.abs_upper()), radii)

    def _lengths(self, columns: Array) -> Array:
        balanced = self.frame.states(self.balls("T", slice(None), columns))
        return np.array([norm(column) for column in balanced.T], dtype=object)

    def _size(self, key: str) -> arb:
        h = self.frame.hamiltonian_logs.max(initial=-np.inf)
        c = (self.frame.data.logs[1] + self.frame.units).max(initial=-np.inf)
        both = max(h, 2 * c)
        log = {"A": both, "H": both if self.frame.damped else h, "B": c, "C": c, "D": 0}[key]
        return arb(2) ** arb(float(log)) if log > -np.inf else arb(0)
