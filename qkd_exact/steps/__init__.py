"""The steps of the decomposition, one by one, for comparison with another implementation.

Each takes mpmath matrices (or lists, numpy arrays, exact strings) and `digits`, and returns a named
tuple of mpmath matrices with a `certificate`. `steps.float64` has the Gramian steps in numpy.
"""

from .._base.public import publish as _publish
from . import float64
from ._exponential import Exponential, exponential
from ._gram_schmidt import Basis, gram_schmidt, symplectic_gram_schmidt
from ._gramians import Gramian, controllability_gramian, observability_gramian
from ._intersection import intersection
from ._krylov import Krylov, controllability_matrix, observability_matrix
from ._spectral import SVD, Eigen, svd, symmetric_eigen
from ._subspaces import Subspaces, conjugate_subspace, kalman_subspaces, paper_subspaces

__all__ = [
    "SVD",
    "Basis",
    "Eigen",
    "Exponential",
    "Gramian",
    "Krylov",
    "Subspaces",
    "conjugate_subspace",
    "controllability_gramian",
    "controllability_matrix",
    "exponential",
    "float64",
    "gram_schmidt",
    "intersection",
    "kalman_subspaces",
    "observability_gramian",
    "observability_matrix",
    "paper_subspaces",
    "svd",
    "symmetric_eigen",
    "symplectic_gram_schmidt",
]

_publish(globals(), __all__)
