"""The paper's section 5, as calls of the public steps."""

from collections.abc import Iterator

from flint import fmpq

from .. import steps
from .._base.layout import times_j
from .._model.system import System, data_of
from .._scalars.matrices import Entries
from ..steps._subspaces import pairing_square
from .trace import Record


def section_five(
    system: System, horizon: fmpq, digits: int, rank_level: fmpq | None, angle_level: fmpq | None
) -> Iterator[tuple[str, Record]]:
    """Each step's name and record, in the user's units. T = [J T_c̄o, T_c̄o, T_co, T_c̄ō]."""
    # Section 3: W_o = ∫ E(τ)ᵀ CᵀC E(τ) dτ, with E(τ) = e^(JHτ).
    F = Entries(times_j(data_of(system).exact.H))
    yield "exponential", steps.exponential(F, horizon, digits)
    gramian = steps.observability_gramian(system, 0, horizon, digits)
    yield "gramian", gramian

    # Equation (5.1): W_o = U1 Σ1 U1ᵀ, and U2 spans its kernel.
    svd = steps.svd(gramian.W, digits, rank_level, relative=True)
    yield "svd", svd

    # Corollaries 5.1 and 5.2: (J U1 U1ᵀ)² has the eigenvalues −c², where the c² are those of
    # KᵀK for K = U1ᵀ J U1. Each zero is a QND variable, and each c below 1 takes squeezing.
    yield "eigen", steps.symmetric_eigen(pairing_square(svd.U1, digits), digits)

    # Theorem 5.1: the four subspaces, in the form that holds for every system.
    subspaces = steps.kalman_subspaces(svd.U1, svd.U2, digits, angle_level)
    yield "subspaces", subspaces

    # Section 4: an orthonormal basis of R_c̄o, and canonical pairs in R_co and R_c̄ō.
    yield "gram_schmidt_qnd", steps.gram_schmidt(subspaces.qnd, digits)
    for name, basis in (("co", subspaces.co), ("df", subspaces.df)):
        pairs = steps.symplectic_gram_schmidt(basis, digits, threshold=angle_level)
        yield f"gram_schmidt_{name}", pairs
