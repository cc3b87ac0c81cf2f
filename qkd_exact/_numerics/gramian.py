"""∫₀^τ e^(Fᵀt) CᵀC e^(Ft) dt as a rigorous enclosure, by matrix products alone."""

import math

import numpy as np
from flint import arb, arb_mat

from .._base.numbers import log2_magnitude
from .._base.precision import current_bits, working_bits
from .dense import frobenius, spectral_bound


def gramian(F: arb_mat, C: arb_mat, horizon: arb) -> arb_mat:
    """Sum Taylor blocks over a short interval, then double it: W(2τ) = W + EᵀWE."""
    size, outputs = F.nrows(), C.nrows()
    if not size or not outputs:
        return arb_mat(size, size)
    step = F * horizon
    with working_bits(53):
        reach = spectral_bound(step)
    halvings, terms = _plan(log2_magnitude(reach), size, outputs)
    shrink = arb((1, -halvings))
    step *= shrink
    W = _taylor_sum(step, C, terms, reach * shrink) * (horizon * shrink)
    if halvings:
        E = step.exp()
        for _ in range(halvings):
            W += E.transpose() * (W * E)
            E *= E
    return W


def _terms_needed(log_reach: float) -> int:
    """The first K at which reach^K / K! is below the precision."""
    terms, log_term = 1, log_reach
    while log_term > -current_bits():
        terms += 1
        log_term += log_reach - math.log2(terms)
    return terms


def _plan(log_reach: float, size: int, outputs: int) -> tuple[int, int]:
    """The halvings and Taylor terms that take the fewest multiplications."""

    def cost(plan: tuple[int, int]) -> float:
        halvings, terms = plan
        doubling = 3 * halvings + math.sqrt(current_bits()) if halvings else 0
        return terms * outputs * (3 * size + terms) + doubling * size**2

    least = math.ceil(max(log_reach - 2, 0))
    options = [least + extra for extra in (0, 4, 8, 16, 32, 64, 128, 256, 512)]
    return min(((k, _terms_needed(log_reach - k)) for k in options), key=cost)


def _taylor_sum(step: arb_mat, C: arb_mat, terms: int, reach: arb) -> arb_mat:
    """Σ B_jᵀ B_k / (j + k + 1) for B_k = C step^k / k!, widened by the tail of the series."""
    size, outputs = step.nrows(), C.nrows()
    block, entries = C, C.entries()
    for k in range(1, terms):
        block = block * step / k
        entries += block.entries()
    mixed = arb_mat.hilbert(terms, terms) * arb_mat(terms, outputs * size, entries)
    stacked, weighted = (arb_mat(terms * outputs, size, x) for x in (entries, mixed.entries()))
    # With r = ‖step‖, the series is at most ‖C‖e^r, and its tail r^K/K! of that.
    tail = 3 * (frobenius(C) * reach.exp()) ** 2 * reach**terms / arb.fac_ui(terms)
    error = np.full(size * size, arb(0, tail.abs_upper()), dtype=object).tolist()
    return stacked.transpose() * weighted + arb_mat(size, size, error)
