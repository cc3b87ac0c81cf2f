"""∫₀^τ e^(Fᵀt) CᵀC e^(Ft) dt, by matrix products alone."""

import math

import numpy as np
from flint import arb, arb_mat

from .._base.numbers import ball_matrix, entries_of, log2_magnitude
from .._base.precision import current_bits, working_bits
from .dense import diagonal, frobenius, spectral_bound
from .memory import require_memory

# Past this norm of Fτ, one Taylor series cancels too much.
_LONGEST_REACH = 64
_SERIES = "the Gramian's series", 'ask for fewer digits, use the method "direct" or float64'


def gramian(F: arb_mat, C: arb_mat, horizon: arb) -> arb_mat:
    """A rigorous enclosure: Taylor blocks over a short interval, then W(2τ) = W + EᵀWE."""
    size, outputs = F.nrows(), C.nrows()
    if not size or not outputs:
        return arb_mat(size, size)
    step = F * horizon
    with working_bits(53):
        reach = spectral_bound(step)
    halvings = _halvings(log2_magnitude(reach), size, outputs)
    shrink = arb((1, -halvings))
    step *= shrink
    W = _short_gramian(step, C, reach * shrink) * (horizon * shrink)
    if halvings:
        E = step.exp()
        for _ in range(halvings):
            W += E.transpose() * (W * E)
            E *= E
    return W


def truncated_gramian(F: arb_mat, C: arb_mat, horizon: arb, bits: float) -> arb_mat:
    """The Gramian of a Taylor polynomial that is within 2^−bits of Ce^(Ft).

    Every Taylor block vanishes on N, so cutting the series costs the kernel no digit. It moves a
    pivot λ by about 2^−bits·√λ, and the rank is decided long before the working precision.
    """
    size, outputs, step = F.nrows(), C.nrows(), F * horizon
    reach = float(frobenius(step))
    if not size or not outputs or not reach <= _LONGEST_REACH:
        return gramian(F, C, horizon)
    block, entries, logs = C, C.entries(), [_log_size(C)]
    level = logs[0] - bits
    # From 2·reach on, each block is at most half of the one before.
    while (terms := len(logs)) < 2 * reach or logs[-1] > level:
        block = block * step / terms
        entries += block.entries()
        logs.append(_log_size(block))
        if terms.bit_count() == 1:
            require_memory(2 * len(entries), current_bits(), *_SERIES)
    # The k-th Legendre moment is at most 4^−k·e^(reach/2) times the k-th block.
    rows = 1 + max((k for k, x in enumerate(logs) if x - 2 * k + reach > level), default=0)
    _require_series(rows, terms, outputs * size)
    # Short weights are cheap, and any weights leave N in the kernel.
    with working_bits(math.ceil(bits + 1.5 * reach)):
        roots = diagonal([arb(2 * k + 1).sqrt() for k in range(rows)])
        weights = (roots * _legendre_moments(rows, terms)).mid()
    moments = (weights * arb_mat(terms, outputs * size, entries)).entries()
    stacked = arb_mat(rows * outputs, size, moments)
    return stacked.transpose() * stacked * horizon


def _require_series(rows: int, terms: int, width: int) -> None:
    """The blocks and their moments are copied several times, by us and inside FLINT's products."""
    require_memory(6 * (terms + rows) * width + 4 * rows * terms, current_bits(), *_SERIES)


def _log_size(block: arb_mat) -> float:
    middle = block.mid()
    return log2_magnitude((middle * middle.transpose()).trace()) / 2


def _terms_needed(log_reach: float, bits: float) -> int:
    """The first K at which reach^K / K! is below 2^−bits."""
    terms, log_term = 1, log_reach
    while log_term > -bits:
        terms += 1
        log_term += log_reach - math.log2(terms)
    return terms


def _halvings(log_reach: float, size: int, outputs: int) -> int:
    """The number of halvings that takes the fewest multiplications."""

    def cost(halvings: int) -> float:
        terms = _terms_needed(log_reach - halvings, current_bits())
        doubling = 3 * halvings + 2 * math.sqrt(current_bits()) if halvings else 0
        return terms * (outputs * (1.5 * size + terms / 3) + terms / size) + doubling * size**2

    least = math.ceil(max(log_reach - 2, 0))
    return min((least + extra for extra in (0, 4, 8, 16, 32, 64, 128, 256, 512)), key=cost)


def _legendre_moments(rows: int, terms: int) -> arb_mat:
    """∫₀¹ tʲ P_k(2t − 1) dt = j!²/((j − k)!(j + k + 1)!), in row k and column j."""
    row = [arb(1) / (j + 1) for j in range(terms)]
    entries = list(row)
    for k in range(rows - 1):
        row[k:] = [x * (j - k) / (j + k + 2) for j, x in enumerate(row[k:], k)]
        entries += row
    return arb_mat(rows, terms, entries)


def _short_gramian(step: arb_mat, C: arb_mat, reach: arb) -> arb_mat:
    """∫₀¹ as Σ (2k + 1) Z_kᵀZ_k, where Z_k is the k-th Legendre moment of C e^(step·t).

    The moments come from the Taylor blocks C step^j / j!. They enter squared, so the sum over k
    stops at half the precision.
    """
    size, outputs, log_reach = step.nrows(), C.nrows(), log2_magnitude(reach)
    terms, rows = (_terms_needed(log_reach, current_bits() / part) for part in (1, 2))
    _require_series(rows, terms, outputs * size)
    block, entries = C, C.entries()
    for j in range(1, terms):
        block = block * step / j
        entries += block.entries()
    moments = entries_of(_legendre_moments(rows, terms) * arb_mat(terms, outputs * size, entries))
    weighted = moments * np.arange(1, 2 * rows, 2).astype(object)[:, None]
    left, right = (ball_matrix(x.reshape(-1, size)) for x in (moments, weighted))
    # The series is at most ‖C‖e^r for r = ‖step‖, and its tail from K on r^K/K! of that. No
    # polynomial of lower degree is nearer to it than its Legendre sum.
    tails = [reach**count / arb.fac_ui(count) for count in (terms, rows)]
    error = (frobenius(C) * reach.exp()) ** 2 * (3 * tails[0] + tails[1] * tails[1])
    return left.transpose() * right + arb_mat(size, size, [arb(0, error.abs_upper())] * size**2)
