"""The paper's section 5 at one precision: Gramian, its kernel, the four subspaces, T."""

import math
from typing import NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq

from .._base.layout import Dimensions
from .._base.numbers import log2_magnitude
from .._base.precision import working_bits
from .._base.records import RankDecision, rank_decision
from .._model.frame import BalancedFrame
from .._numerics.bases import angle_decisions, kalman_transformation, split_subspaces
from .._numerics.cholesky import pivoted_cholesky
from .._numerics.dense import power_of_two, shifted
from .._numerics.dynamics import balanced_gramian
from .._scalars.matrices import log2_magnitudes

# Bits by which the estimates of accuracy stay on the safe side.
SAFETY = 20


class Kernel(NamedTuple):
    """A basis of N in the user's units. `loss` is the bits between the Gramian's pivots."""

    basis: arb_mat
    accuracy: float
    loss: float
    decision: RankDecision


class Frame(NamedTuple):
    """T with an estimate of its accuracy in bits."""

    dimensions: Dimensions
    orthogonal: bool
    T: arb_mat
    condition: arb
    accuracy: float
    decisions: tuple[RankDecision, ...]


def predicted_loss(frame: BalancedFrame, rank: int) -> float:
    """The k-th Taylor block is of size 1/k!, and the Gramian holds its square."""
    depth = math.ceil(rank / max(2 * frame.data.channels, 1))
    loss = 2 * math.lgamma(depth + 1) / math.log(2) + 7 * depth + 24
    return loss + 2 * (depth - 1) * _carrier_bits(frame) if depth > 1 else loss


def _carrier_bits(frame: BalancedFrame) -> float:
    """A carrier sets the horizon but shows no mode, so each block is this much smaller again."""
    if not frame.carrier:
        return 0
    logs = frame.hamiltonian_logs
    largest = logs.max()
    np.fill_diagonal(logs, log2_magnitudes(np.array(frame.detunings, dtype=object)))
    return max(float(largest - logs.max()) - 2, 0) if logs.max() > -np.inf else 0


def noise_allowance(bits: int) -> int:
    """The default rank threshold lies this many bits above the working precision."""
    return SAFETY + bits // 16


def unobservable_subspace(
    frame: BalancedFrame, horizon: fmpq, bits: int, threshold: fmpq | None, depth: float
) -> Kernel:
    """Ker W_o, where pivots up to `threshold` times the largest count as zero.

    Pivots are accurate down to 2^−depth times the largest.
    """
    with working_bits(bits):
        W = balanced_gramian(frame, arb(horizon), depth / 2 + SAFETY)
        diagonal = [W[k, k] for k in range(W.nrows())]
        largest = max((x.mid() for x in diagonal), default=arb(0))
        largest = largest if largest > 0 else arb(1)
        noise = max([power_of_two(-bits), *((x.rad() / largest).mid() for x in diagonal)])
        level = power_of_two(noise_allowance(bits) - bits) if threshold is None else arb(threshold)
        factor = pivoted_cholesky(W.mid(), (level * largest).mid())
        kept = factor.values[-1] / largest if factor.values else None
        dropped = None if factor.remainder is None else factor.remainder / largest
        loss = 0.0 if kept is None else -log2_magnitude(kept)
        floor = max(log2_magnitude(x) for x in (noise, dropped) if x is not None)
        decision = rank_decision("gramian", len(factor.pivots), level, kept, dropped)
    accuracy = -floor - loss - SAFETY
    with working_bits(math.ceil(accuracy) + 2 * SAFETY):
        basis = shifted(factor.kernel(), frame.units[:, None])
    return Kernel(basis, accuracy - 2 * frame.spread, loss, decision)


def kalman_frame(
    hidden: arb_mat, accuracy: float, guard: int, threshold: fmpq | None = None
) -> Frame:
    """T from a basis of N that is accurate to so many bits; `guard` covers its conditioning.

    Cosines c, and the overlap of R_co with R_c̄ō, count as zero up to `threshold`.
    """
    with working_bits(math.ceil(accuracy) + 2 * SAFETY + guard):
        level = power_of_two(-accuracy / 2) if threshold is None else arb(threshold).mid()
        split = split_subspaces(hidden, level * level)
        orthogonal = bool(split.overlap <= level)
        T, condition = kalman_transformation(split, orthogonal)
        decisions = angle_decisions(split.dimensions, level, *split.cosines(), split.overlap)
    accuracy -= 3 * log2_magnitude(condition)
    return Frame(split.dimensions, orthogonal, T, condition, accuracy, decisions)
