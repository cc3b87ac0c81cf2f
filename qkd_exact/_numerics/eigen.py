"""mpmath's symmetric eigensolver and SVD, each in a context of its own."""

import mpmath
from flint import arb, arb_mat

from .._base.numbers import Matrix, to_mpf
from .._base.precision import current_bits
from .dense import from_mpmath, identity


def _private_copy(matrix: arb_mat) -> tuple[mpmath.MPContext, Matrix]:
    context = mpmath.MPContext()
    context.prec = current_bits()
    rows = [[context.make_mpf(to_mpf(x)._mpf_) for x in row] for row in matrix.tolist()]
    return context, context.matrix(rows)


def symmetric_eigen(matrix: arb_mat) -> tuple[list[arb], arb_mat]:
    """Ascending eigenvalues, and orthonormal eigenvectors as columns."""
    if not matrix.nrows():
        return [], matrix
    context, copy = _private_copy(matrix)
    values, vectors = context.eigsy(copy)
    return from_mpmath(values).entries(), from_mpmath(vectors)


def singular_decomposition(matrix: arb_mat) -> tuple[arb_mat, list[arb], arb_mat]:
    """Square U and V, and descending σ, with matrix = U diag(σ) Vᵀ."""
    if not matrix.nrows() or not matrix.ncols():
        return identity(matrix.nrows()), [], identity(matrix.ncols())
    if matrix.nrows() < matrix.ncols():
        V, values, U = singular_decomposition(matrix.transpose())
        return U, values, V
    context, copy = _private_copy(matrix)
    left, singular, right = context.svd_r(copy, full_matrices=True)
    return from_mpmath(left), from_mpmath(singular).entries(), from_mpmath(right).transpose()
