"""The Gramians W_o(t, s) and W_c(t, s) of the paper's section 3."""

from typing import NamedTuple

from flint import arb, arb_mat

from .._base import limits
from .._base.layout import Array, sharp, times_j
from .._base.numbers import Matrix, Number, dot, entries_of, to_mpf, to_mpmath
from .._base.records import Certificate
from .._certificate.norms import norm, norm_below, ratio
from .._model.system import System, checked_system, data_of, frame_of
from .._numerics.dense import shifted
from .._numerics.gramian import gramian
from .._scalars.matrices import product, to_balls
from .._scalars.reals import Real, ball
from ._common import certificate, converged, real_number, returned


class Gramian(NamedTuple):
    """`horizon` is s − t."""

    W: Matrix
    horizon: Number
    certificate: Certificate


def observability_gramian(
    system: System, t: object = 0, s: object = None, digits: int = 50
) -> Gramian:
    """W_o(t, s) = ∫ₜˢ e^(Fᵀ(τ−t)) CᵀC e^(F(τ−t)) dτ, with F = JH.

    Without `s`, s − t is the power of two nearest to the system's fastest time scale. The bound
    "error" is on ‖W − W_o‖/‖W_o‖, and "lyapunov" on FᵀW + WF = EᵀCᵀCE − CᵀC with E = e^(F(s−t)).
    """
    H, C, _ = data_of(checked_system(system)).exact
    return _gramian(times_j(H), C, frame_of(system).units, interval(system, t, s), digits)


def controllability_gramian(
    system: System, t: object = 0, s: object = None, digits: int = 50
) -> Gramian:
    """W_c(t, s) = ∫ₜˢ e^(F(t−τ)) BBᵀ e^(Fᵀ(t−τ)) dτ. See `observability_gramian`."""
    H, C, D = data_of(checked_system(system)).exact
    B = -product(sharp(C), D)
    return _gramian(-times_j(H).T, B.T, -frame_of(system).units, interval(system, t, s), digits)


def interval(system: System, t: object, s: object) -> Real:
    start = real_number(t, "t")
    return frame_of(system).clock if s is None else real_number(s, "s") - start


def _gramian(F: Array, C: Array, units: Array, horizon: Real, digits: int) -> Gramian:
    digits = limits.checked_digits(digits)

    def compute() -> tuple[tuple[arb_mat, arb, dict[str, arb]], arb]:
        length, similarity = ball(horizon), units - units[:, None]
        drift, output = to_balls(F), to_balls(C)
        balanced = shifted(drift, similarity)
        enclosure = gramian(balanced, shifted(output, units), length)
        enclosure = shifted(enclosure + enclosure.transpose(), -units - units[:, None]) / 2
        W = returned(enclosure, digits)
        E = shifted((balanced * length).exp(), -similarity)
        bounds = {
            "error": ratio(norm(entries_of(W - enclosure)), norm_below(entries_of(enclosure))),
            "lyapunov": _lyapunov_defect(*map(entries_of, (drift, output, E, W))),
        }
        return (W, length, bounds), bounds["error"] + bounds["lyapunov"]

    W, length, bounds = converged(compute, digits, F.size)
    return Gramian(to_mpmath(W), to_mpf(length), certificate(bounds))


def _lyapunov_defect(F: Array, C: Array, E: Array, W: Array) -> arb:
    half, late = dot(W, F), dot(C, E)
    residual = half + half.T - dot(late.T, late) + dot(C.T, C)
    scale = norm_below(W) * norm_below(F) + norm_below(late) ** 2 + norm_below(C) ** 2
    return ratio(norm(residual), scale)
