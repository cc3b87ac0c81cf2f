"""mpmath's symmetric eigensolver and SVD, each in a context of its own."""

from contextlib import suppress

import mpmath
from flint import arb, arb_mat

from .._base.errors import UndecidedError
from .._base.numbers import to_mpf
from .._base.precision import current_bits
from .dense import from_mpmath, identity

# mpmath's iteration can stall on values that differ by its own rounding. More bits part them.
_EXTRA_BITS = (0, 32, 96, 256)


def _solved(matrix: arb_mat, routine: str, **options: bool) -> list[arb_mat]:
    """What an mpmath routine returns for the matrix."""
    context = mpmath.MPContext()
    for extra in _EXTRA_BITS:
        context.prec = current_bits() + extra
        rows = [[context.make_mpf(to_mpf(x)._mpf_) for x in row] for row in matrix.tolist()]
        with suppress(RuntimeError):
            parts = getattr(context, routine)(context.matrix(rows), **options)
            return [from_mpmath(part) for part in parts]
    raise UndecidedError(f"mpmath's {routine} did not converge; try other digits or methods")


def symmetric_eigen(matrix: arb_mat) -> tuple[list[arb], arb_mat]:
    """Ascending eigenvalues, and orthonormal eigenvectors as columns."""
    if not matrix.nrows():
        return [], matrix
    values, vectors = _solved(matrix, "eigsy")
    return values.entries(), vectors


def singular_decomposition(matrix: arb_mat) -> tuple[arb_mat, list[arb], arb_mat]:
    """Square U and V, and descending σ, with matrix = U diag(σ) Vᵀ."""
    if not matrix.nrows() or not matrix.ncols():
        return identity(matrix.nrows()), [], identity(matrix.ncols())
    if matrix.nrows() < matrix.ncols():
        V, values, U = singular_decomposition(matrix.transpose())
        return U, values, V
    left, singular, right = _solved(matrix, "svd_r", full_matrices=True)
    return left, singular.entries(), right.transpose()
