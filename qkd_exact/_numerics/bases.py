"""From the unobservable subspace N to the four Kalman subspaces, and from those to T."""

from typing import NamedTuple

from flint import arb, arb_mat

from .._base.layout import Dimensions
from .._base.records import RankDecision, rank_decision
from .cholesky import Factor, canonical_basis, orthonormalized, pivoted_cholesky
from .dense import (
    diagonal,
    frobenius,
    gram,
    identity,
    multiply,
    outer,
    side_by_side,
    times_j,
    turned,
)
from .eigen import symmetric_eigen


class Blocks(NamedTuple):
    """Orthogonal projectors onto R_cō, R_co and R_c̄ō."""

    dimensions: Dimensions
    conjugate: arb_mat
    co: arb_mat
    df: arb_mat


class Split(NamedTuple):
    """The fields of `Blocks`, and the evidence for their dimensions."""

    dimensions: Dimensions
    conjugate: arb_mat
    co: arb_mat
    df: arb_mat
    pairing: Factor
    overlap: arb

    def cosines(self) -> tuple[arb | None, arb | None]:
        """The smallest c that was kept, and the largest that was dropped."""
        pivots, remainder = self.pairing.values, self.pairing.remainder
        return pivots[
            -1
        ].sqrt() if pivots else None, None if remainder is None else remainder.sqrt()


def angle_decisions(
    dimensions: Dimensions, level: arb, kept: arb | None, dropped: arb | None, overlap: arb
) -> tuple[RankDecision, ...]:
    """The pairing of N with itself, and the overlap of R_co with R_c̄ō where there are both."""
    co, df, _ = dimensions
    pairing = rank_decision("pairing", 2 * df, level, kept if df else None, dropped)
    if not (co and df):
        return (pairing,)
    if overlap <= level:
        return pairing, rank_decision("overlap", 0, level, None, overlap)
    return pairing, rank_decision("overlap", 1, level, overlap, None)


def split_by_projectors(dimensions: Dimensions, hidden: arb_mat, conjugate: arb_mat) -> Blocks:
    """From the projectors onto N and R_cō. R_co is orthogonal to both JN and R_cō."""
    co = identity(hidden.nrows()) - turned(hidden) - conjugate
    return Blocks(dimensions, conjugate, co.mid(), (hidden - conjugate).mid())


def split_subspaces(hidden: arb_mat, threshold: arb, df: int | None = None) -> Split:
    """Split N = span(hidden) by the rank of K = UᵀJU, whose singular values are the c.

    Pivots of KᵀK up to `threshold` count as zero. `df` caps the rank.
    """
    size = hidden.nrows()
    U = orthonormalized(hidden)
    K = multiply(U.transpose(), times_j(U))
    pairing = pivoted_cholesky(gram(K), threshold, None if df is None else 2 * df)
    df, odd = divmod(len(pairing.pivots), 2)
    if odd:
        raise ZeroDivisionError("a skew matrix has an odd rank at this precision")
    qnd = hidden.ncols() - 2 * df
    if df + qnd > size // 2:
        raise ZeroDivisionError("the threshold leaves more QND variables than modes")
    unit = multiply(pairing.L, diagonal([x.rsqrt().mid() for x in pairing.values]))
    df_basis = multiply(U, orthonormalized(unit))
    on_hidden, on_df = outer(U), outer(df_basis)
    dimensions = Dimensions(size // 2 - df - qnd, df, qnd)
    blocks = split_by_projectors(dimensions, on_hidden, (on_hidden - on_df).mid())
    return Split(*blocks, pairing, frobenius(multiply(blocks.co, df_basis)))


def kalman_transformation(split: Blocks | Split, orthogonal: bool) -> tuple[arb_mat, arb]:
    """T = [T_cō T_c̄o | T_co | T_c̄ō], and its condition number."""
    co, df, qnd = split.dimensions
    measured = canonical_basis(turned(split.conjugate) if qnd else split.conjugate, qnd)
    blocks = [(split.co, 2 * co), (split.df, 2 * df)]
    if orthogonal or not co or not df:
        pairs = [canonical_basis(P, size, _conjugate) for P, size in blocks]
        return side_by_side(times_j(measured), measured, *pairs), arb(1)
    weights, sine_squared = _normalizers(blocks)
    pairs = [symplectic_basis(P, size, W) for (P, size), W in zip(blocks, weights, strict=True)]
    condition = (1 + sine_squared.sqrt()) * (1 - sine_squared).rsqrt()
    return side_by_side(times_j(measured), measured, *pairs), condition.mid()


def _conjugate(vector: list[arb]) -> list[arb]:
    """Jᵀv."""
    half = len(vector) // 2
    return [-x for x in vector[half:]] + vector[:half]


def symplectic_basis(projector: arb_mat, dimension: int, weight: arb_mat) -> arb_mat:
    """Pairs (v, Ĵᵀv) times weight = |G|^(−1/2), where G = PJP = Ĵ|G|."""
    turn = -multiply(weight, times_j(weight))
    return multiply(
        weight,
        canonical_basis(
            projector, dimension, lambda v: multiply(turn, arb_mat(len(v), 1, v)).entries()
        ),
    )


def _normalizers(blocks: list[tuple[arb_mat, int]]) -> tuple[list[arb_mat], arb]:
    """|G|^(−1/2) on both blocks from one eigen-solve of the smaller, and the largest 1 − c².

    With B the overlap of the blocks, |G|² is I − BBᵀ on one and I − BᵀB on the other.
    """
    swapped = blocks[0][1] > blocks[1][1]
    (small, dimension), (large, _) = blocks[::-1] if swapped else blocks
    U = canonical_basis(small, dimension)
    B = multiply(U.transpose(), large)
    values, V = symmetric_eigen(outer(B))
    if not (0 < values[-1] < 1):
        raise ZeroDivisionError("the angle between the blocks is lost at this precision")
    roots = [(1 - x).sqrt().sqrt() for x in values]
    near, far = multiply(U, V), multiply(B.transpose(), V)
    # (1/r − 1)/(1 − r⁴), written so that nothing cancels.
    growth = [(1 / (r * (1 + r) * (1 + r * r))).mid() for r in roots]
    weights = [
        multiply(near, diagonal([(1 / r).mid() for r in roots]), near.transpose()),
        (large + multiply(far, diagonal(growth), far.transpose())).mid(),
    ]
    return weights[::-1] if swapped else weights, values[-1]
