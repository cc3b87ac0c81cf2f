"""The new variables, which are the rows of T⁻¹, in the user's mode names."""

from typing import NamedTuple

import numpy as np
from flint import arb

from .._base import limits
from .._base.layout import Array, block_slices, sharp_bar
from .._base.numbers import mapped
from .._base.precision import digits_for
from .._base.text import latex_text
from .._notation.hamiltonian import quadrature_name
from .._solvers.literal import data_height
from .._solvers.precise import solve
from .._solvers.solution import Solution
from .accuracy import meaningful, result_precision
from .formulas import Math, Term, combination


class Variables(NamedTuple):
    """Formulas with `.text` and `.latex`. `conjugate[k]` belongs to `qnd[k]`.

    Each mode of `co` and `df` is a pair (Q, P), or with `ladder` the one operator (Q + iP)/√2.
    """

    qnd: tuple[Math, ...]
    conjugate: tuple[Math, ...]
    co: tuple[tuple[Math, ...], ...]
    df: tuple[tuple[Math, ...], ...]


def _symbol(letter: str, mode: str, dagger: bool = False, imaginary: bool = False) -> Math:
    subscript = mode if mode.isdigit() else rf"\text{{{latex_text(mode)}}}"
    return Math(
        "i·" * imaginary + quadrature_name(letter, mode) + "†" * dagger,
        r"i\," * imaginary + f"{letter}_{{{subscript}}}" + r"^\dagger" * dagger,
    )


class Speller:
    """Formulas on demand, because a report shows few of a large system's variables."""

    def __init__(self, result: Solution, ladder: bool, brief: bool = False) -> None:
        if ladder and result.status != "nearby":
            # A tiny coefficient of a† is a difference between large ones of q and p.
            needed = min(10 + digits_for(2 * data_height(result.system)), limits.DIGITS)
            if needed > result.stored.digits:
                result = solve(result.system, needed, tolerance=0)
        self.result, self.ladder, self.brief = result, ladder, brief
        with result_precision(result):
            self.rows = sharp_bar(result.dimensions, meaningful(result, "T"))
        self.at = block_slices(result.dimensions)

    def variable(self, block: str, index: int) -> Math:
        row = self.rows[self.at[block]][index]
        with result_precision(self.result):
            return self._operator(row, row * 0)

    def mode(self, block: str, index: int) -> tuple[Math, ...]:
        rows = self.rows[self.at[block]]
        partner = index + len(rows) // 2
        if not self.ladder:
            return self.variable(block, index), self.variable(block, partner)
        with result_precision(self.result):
            return (self._operator(rows[index] * arb(2).rsqrt(), rows[partner] * arb(2).rsqrt()),)

    def _operator(self, real: Array, imaginary: Array) -> Math:
        names = self.result.system.mode_names
        if not self.ladder:
            symbols = [_symbol(letter, name) for letter in "qp" for name in names]
            return combination(list(map(Term, real, symbols)), self.brief)
        (uq, up), (vq, vp) = (np.split(x * arb(2).rsqrt(), 2) for x in (real, imaginary))
        parts = {
            (False, False): uq + vp,
            (False, True): vq - up,
            (True, False): uq - vp,
            (True, True): vq + up,
        }
        if self.result.status != "nearby":
            # At these digits, what is left of a cancellation is rounding.
            parts = {
                k: mapped(lambda x: arb(0) if x.contains(0) else x, v) for k, v in parts.items()
            }
        terms = [
            Term(x[k], _symbol("a", name, *kind))
            for k, name in enumerate(names)
            for kind, x in parts.items()
        ]
        return combination(terms, self.brief)


def named_variables(result: Solution, ladder: bool) -> Variables:
    speller, (co, df, qnd) = Speller(result, ladder), result.dimensions
    return Variables(
        tuple(speller.variable("qnd", k) for k in range(qnd)),
        tuple(speller.variable("conjugate", k) for k in range(qnd)),
        tuple(speller.mode("co", k) for k in range(co)),
        tuple(speller.mode("df", k) for k in range(df)),
    )
