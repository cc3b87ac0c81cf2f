"""The true subspaces of a system, and the angles that other bases make with them."""

import math
from typing import Any

from flint import arb, fmpq

from .._base import limits
from .._base.layout import UNOBSERVABLE, Array, block_columns, times_j
from .._base.numbers import dot, log2_magnitude, mapped
from .._base.precision import bits_for, current_bits, working_bits
from .._certificate.norms import norm, norm_below, pseudo_inverse
from .._exact.structure import prove_structure
from .._model.system import System, checked_system
from .._model.tolerance import read_fraction
from .._scalars.matrices import log2_magnitudes
from .._scalars.reals import ball
from .._solvers.literal import basis_range
from .._solvers.precise import solve

SUBSPACES = ("unobservable", "observable", "controllable", "conjugate", "qnd", "co", "df")


class Truth:
    """From exact ranks where they apply, and otherwise from the reference path."""

    def __init__(self, system: System, tolerance: fmpq, data_tolerance: Any) -> None:
        checked_system(system)
        given = None if data_tolerance is None else read_fraction(data_tolerance, "data_tolerance")
        literal = not system.rounded if given is None else not given
        self.system = system
        self.digits = len(str(tolerance.q)) - len(str(tolerance.p)) + 10
        self._proof = prove_structure(system) if literal else None
        self.nearby: fmpq | None = None
        if self._proof is not None:
            self.dimensions, self.orthogonal = self._proof.dimensions, self._proof.orthogonal
            self.status, self._guard = "proved", 2 * basis_range(self._proof)
            return
        self._result = solve(system, min(self.digits, limits.DIGITS), tolerance=given)
        self.dimensions, self.orthogonal = self._result.dimensions, self._result.orthogonal
        self.status, self._guard = self._result.status, bits_for(self._result.stored.digits)
        if self._result.tolerance is not None:
            self.nearby = read_fraction(self._result.tolerance, "tolerance", None)

    def bits_for(self, matrix: Array) -> int:
        """A precision that resolves the tolerance beside the range of these exact entries."""
        peaks = log2_magnitudes(matrix).max(axis=0, initial=-math.inf)
        size = max((abs(x) for x in peaks.tolist() if x > -math.inf), default=0)
        return bits_for(self.digits) + 64 + self._guard + 4 * math.ceil(size)

    def bases(self) -> tuple[Array, Array]:
        """Balls around bases of N and R_cō."""
        if self._proof is not None:
            return self._proof.bases()
        T = mapped(arb.mid, self._result.stored.balls("T"))
        return T[:, block_columns(self.dimensions, UNOBSERVABLE)], T[:, : self.dimensions.qnd]

    def dimension(self, name: str) -> int:
        co, df, qnd = self.dimensions
        sizes = 2 * df + qnd, 2 * co + qnd, 2 * co + qnd, qnd, qnd, 2 * co, 2 * df
        return sizes[SUBSPACES.index(name)]

    def outside(self, name: str, vectors: Array) -> Array:
        """The part of the vectors outside a subspace, up to an orthogonal map."""
        hidden, conjugate = self.bases()

        def along(basis: Array, columns: Array) -> Array:
            return dot(basis, dot(pseudo_inverse(basis), columns))

        if name in ("qnd", "controllable"):
            return self.outside("conjugate" if name == "qnd" else "observable", times_j(vectors))
        if name == "observable":
            return along(hidden, vectors)
        if name == "co":
            return along(conjugate, vectors) + along(times_j(hidden), vectors)
        rest: Array = vectors - along(conjugate if name == "conjugate" else hidden, vectors)
        return rest + along(conjugate, vectors) if name == "df" else rest

    def angle(self, name: str, exact: Array, limit: arb) -> arb:
        """A bound on the sines of the angles from the span of exact columns to a subspace."""
        for bits in (current_bits(), 4 * current_bits()):
            with working_bits(bits):
                basis = mapped(ball, exact)
                leaning = dot(self.outside(name, basis), pseudo_inverse(basis))
                sine, least = norm(leaning), norm_below(leaning)
            if sine <= limit or least > limit:
                break
        return sine if sine.is_finite() and log2_magnitude(sine) < 0 else arb(1)
