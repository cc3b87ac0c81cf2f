"""The transfer function G(s) = C(sI − A)⁻¹B + D, in ball arithmetic."""

import math

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from .._base import limits
from .._base.errors import InputError, UndecidedError
from .._base.layout import Array, sharp, times_j
from .._base.numbers import Matrix, ball_matrix, entries_of, mapped, mpmath_matrix, to_mpf
from .._base.precision import bits_for, working_bits
from .._scalars.complexes import Complex
from .._scalars.matrices import log2_magnitudes, on_support, support
from .._scalars.reals import ball, height
from .frame import BalancedFrame

_GUARD = 64


def transfer_matrix(frame: BalancedFrame, s: Complex, digits: int) -> Matrix:
    response = _Response(frame, s, bits_for(digits))
    G = response.at(0, response.bits + response.depth)
    if G is None:
        G = response.limit()
    elif (precision := frame.data.precision) and _largest(G) > arb(2) ** (precision // 2):
        response.check_rounding(G, precision)
    with working_bits(bits_for(digits) + 10):
        real = mapped(lambda z: _entry(z.real), G)
        return mpmath_matrix(real, mapped(lambda z: _entry(z.imag), G) if s.im else None)


def _entry(part: arb) -> object:
    return to_mpf(arb(0) if part.contains(0) else +part)


def _largest(G: Array) -> arb:
    """Never below 1, which is the size of D."""
    return max([arb(1), *(z.abs_lower() for z in G.flat)])


class _Response:
    def __init__(self, frame: BalancedFrame, s: Complex, bits: int) -> None:
        self.frame, self.s = frame, s
        # Twice the bits, so that a weak transmission still has all its digits.
        self.bits = 2 * bits + _GUARD
        H, C, _ = frame.data.exact
        numbers = [s.re, s.im, *H[support(H)].tolist(), *C[support(C)].tolist()]
        # Numbers of this length do not come closer to each other than 2^−depth by accident.
        self.depth = 4 * max(map(height, numbers)) + _GUARD

    def at(self, offset: arb | int, patience: float) -> Array | None:
        """G(s + offset), or None if `patience` more bits do not show sI − A to be regular."""
        extra = _GUARD
        while extra <= bits_for(limits.WORKING_DIGITS):
            with working_bits(self.bits + extra):
                G = self._solve(offset)
                if G is None and extra > patience:
                    return None
                if G is not None:
                    allowed = _largest(G) * arb(2) ** -self.bits
                    if all(z.rad() <= allowed for z in G.flat):
                        return G
            extra *= 4
        raise UndecidedError("G(s) needs more than the limit of working digits")

    def _solve(self, offset: arb | int) -> Array | None:
        H, C, D = (on_support(ball, x, arb(0)) for x in self.frame.data.exact)
        if not C.size:
            return mapped(acb, D)
        H, C = self.frame.hamiltonian(H), self.frame.output(C)
        adjoint, output = ball_matrix(sharp(C)), ball_matrix(C)
        drift: arb_mat = ball_matrix(times_j(H)) - adjoint * output / 2
        resolvent, s = -acb_mat(drift), acb(ball(self.s.re) + offset, ball(self.s.im))
        for k in range(len(H)):
            resolvent[k, k] += s
        states = resolvent.solve(acb_mat(adjoint * ball_matrix(D)), nonstop=True)
        G = entries_of(acb_mat(ball_matrix(D)) - acb_mat(output) * states)
        return G if all(z.is_finite() for z in G.flat) else None

    def limit(self) -> Array:
        """At an eigenvalue of A. That of a hidden mode is no pole, and G passes through it."""
        distance, far = self.bits + self.depth, None
        while (near := self.at(arb((1, -distance)), math.inf)) is not None:
            with working_bits(self.bits + _GUARD):
                allowed = _largest(near) * arb(2) ** (8 - self.bits)
                if far is not None and all(abs(z) <= allowed for z in (far - near).flat):
                    return np.asarray(near + acb(arb(0, allowed), arb(0, allowed)))
                if far is not None and _largest(near) > 2 * _largest(far):
                    break
            distance, far = 2 * distance, near
        raise InputError("s is a pole of the transfer function: G(s) is infinite there")

    def check_rounding(self, G: Array, precision: int) -> None:
        """Refuse a huge G that is due to the last bits of s and of the data alone."""
        size = log2_magnitudes(np.array([self.s.re, self.s.im], dtype=object)).max()
        if size > -np.inf:
            beside = self.at(arb((1, round(size) + 8 - precision)), self.depth)
            if beside is None or _largest(G) > 4 * _largest(beside):
                raise InputError("s is a pole of the transfer function, to the data's rounding")
