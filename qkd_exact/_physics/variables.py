"""The new variables and the normal modes as formulas in the user's own names."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb

from .._base.layout import Array, block_slices
from .._base.numbers import log2_magnitude, mapped, times_powers
from .._base.public import record
from .._model.system import System, frame_of, vocabulary_of
from .._solvers.solution import Solution
from .accuracy import Entries, data_digits, result_precision, with_digits
from .algebra import imaginary_part, in_units, real_part
from .dark import Mode
from .formulas import Math, Operator, Term, combination
from .spectrum import to_quadratures
from .view import View

# Coefficients of q and p this many bits apart would cancel in the printed digits of a and a†.
_LOPSIDED_BITS = 10
# A mode's Q and P whose coefficients are more bits apart than this are rescaled.
_UNEQUAL_BITS = 2.5
# However close two frequencies are, a formula keeps the terms above this.
_LARGEST_BLUR = 1e-3


@record
class Variables(NamedTuple):
    """Formulas with `.text` and `.latex`. `conjugate[k]` belongs to `qnd[k]`.

    Each mode of `co` and `df` is a pair (Q, P), or with `ladder` the one operator (Q + iP)/√2.
    """

    qnd: tuple[Math, ...]
    conjugate: tuple[Math, ...]
    co: tuple[tuple[Math, ...], ...]
    df: tuple[tuple[Math, ...], ...]


def site_names(system: System) -> list[str]:
    """What the user calls each mode."""
    vocabulary = vocabulary_of(system)
    return [
        names.a if label.isdigit() or names.a != f"a_{label}" else label
        for label, names in zip(vocabulary.labels, vocabulary.operators, strict=True)
    ]


class Speller:
    """Formulas on demand, because a report shows few of a large system's variables."""

    def __init__(
        self, result: Solution, ladder: bool, brief: bool = False, most: int | None = None
    ) -> None:
        self.result, self.ladder, self.brief, self.most = result, ladder, brief, most
        self.at = block_slices(result.dimensions)
        self.names = vocabulary_of(result.system).operators

    @cached_property
    def entries(self) -> Entries:
        if not self.ladder or self.result.status == "nearby":
            return Entries(self.result)
        # A tiny coefficient of a† is a difference between large ones of q and p.
        return Entries(with_digits(self.result, 10 + 2 * data_digits(self.result.system)))

    def variable(self, block: str, index: int) -> Math:
        with result_precision(self.entries.result):
            row = self.entries.variable(self.at[block].start + index)
            return self._operator(row)

    def pair(self, block: str, index: int) -> tuple[Math, ...]:
        at = self.at[block]
        positions = at.start + index, (at.start + at.stop) // 2 + index
        with result_precision(self.entries.result):
            return self._pair(*map(self.entries.variable, positions))

    def mode(self, view: View, mode: Mode) -> tuple[Math, ...]:
        with result_precision(view.result):
            row = to_quadratures(mode.ladder)
            length = float(np.linalg.norm(row.astype(complex)))
            radius = arb(0, (arb(min(mode.blur, _LARGEST_BLUR)) * length).abs_upper())
            # What the computation itself leaves behind is not worth an O(…).
            floor = arb(10) ** -view.result.stored.digits if view.fine else 2.0**-49
            floor = radius.rad() if view.literal else floor * length
            rows, root = [], arb(2).sqrt()
            for part in (real_part(row), imaginary_part(row)):
                balls, kept = np.full(len(part), arb(0)), in_units(part, floor) > 1
                balls[kept] = mapped(lambda x: (radius + x) * root, part[kept])
                rows.append(times_powers(balls, -view.frame.units))
            return self._pair(*(rows if self.ladder else _readable(*rows)))

    def _pair(self, Q: Array, P: Array) -> tuple[Math, ...]:
        if self.ladder:
            return (self._operator(Q * arb(2).rsqrt(), P * arb(2).rsqrt()),)
        return self._operator(Q), self._operator(P)

    def _operator(self, real: Array, imaginary: Array | None = None) -> Math:
        units, n = frame_of(self.result.system).units.tolist(), len(self.names)
        if not self.ladder:
            names = [x.q for x in self.names] + [x.p for x in self.names]
            entries = zip(real.tolist(), names, units, strict=True)
            terms = [Term(x, Operator(name), unit) for x, name, unit in entries if not x.is_zero()]
        else:
            imaginary = real * 0 if imaginary is None else imaginary
            terms = [
                term
                for k in range(n)
                if any(x.mid() != 0 for x in (*real[k::n], *imaginary[k::n]))
                for term in self._ladder_terms(k, units[k], *real[k::n], *imaginary[k::n])
            ]
        return combination(terms, self.brief, self.most)

    def _ladder_terms(self, site: int, unit: int, uq: arb, up: arb, vq: arb, vp: arb) -> list[Term]:
        """(uq + i·vq)·q + (up + i·vp)·p in a and a†, unless the units make that unreadable."""
        a, q, p = self.names[site]
        on_q, on_p = (max(map(log2_magnitude, pair)) for pair in ((uq, vq), (up, vp)))
        if unit and _LOPSIDED_BITS < abs(on_q - on_p) < np.inf:
            given = (uq, q, False, unit), (vq, q, True, unit), (up, p, False, -unit)
            return [
                Term(x, Operator(name, False, imaginary), size)
                for x, name, imaginary, size in (*given, (vp, p, True, -unit))
            ]
        parts = {
            (False, False): uq + vp,
            (False, True): vq - up,
            (True, False): uq - vp,
            (True, True): vq + up,
        }
        # What is left of a cancellation is rounding.
        literal = self.result.status != "nearby"
        floor = max(abs(x.mid()) for x in (uq, up, vq, vp)) * 2.0**-50
        return [
            Term(x * arb(2).rsqrt(), Operator(a, *kind), unit if on_q > on_p else -unit)
            for kind, x in parts.items()
            if not (x.contains(0) and (literal or abs(x.mid()) <= floor))
        ]


def _readable(Q: Array, P: Array) -> tuple[Array, Array]:
    """A canonical pair still, but without a factor such as √(mω) from the user's units."""
    on_q, on_p = (max(map(log2_magnitude, row.tolist())) for row in (Q, P))
    if abs(on_q - on_p) <= _UNEQUAL_BITS:
        return Q, P
    length = sum((x * x for x in Q.tolist() if not x.contains(0)), arb(0)).sqrt()
    return (Q / length, P * length) if length > 0 else (Q, P)


def named_variables(result: Solution, ladder: bool) -> Variables:
    speller, (co, df, qnd) = Speller(result, ladder), result.dimensions
    return Variables(
        tuple(speller.variable("qnd", k) for k in range(qnd)),
        tuple(speller.variable("conjugate", k) for k in range(qnd)),
        tuple(speller.pair("co", k) for k in range(co)),
        tuple(speller.pair("df", k) for k in range(df)),
    )
