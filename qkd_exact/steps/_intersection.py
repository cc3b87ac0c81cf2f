"""The intersection of two subspaces."""

from flint import arb

from .._base import limits
from .._base.errors import InputError
from .._base.numbers import entries_of, to_mpmath
from .._certificate.norms import orthogonal_defect
from .._numerics.dense import multiply
from .._scalars.matrices import to_balls
from ._common import certificate, real_matrix, step_precision, threshold_or
from ._gram_schmidt import Basis, orthonormal_columns, span_defect
from ._subspaces import canonical_columns, null_space


def intersection(W: object, V: object, digits: int = 50, threshold: object = None) -> Basis:
    """Lemma 5.2: an orthonormal basis of Im W ∩ Im V = {Wx : M̂x = x}, for independent columns.

    The eigenvalues of M̂ = (WᵀW)⁻¹WᵀV(VᵀV)⁻¹VᵀW are the squared cosines of the angles between the
    spaces. The rank is decided on their sines, which keep twice the digits: those up to
    `threshold` (10^−digits/2 by default) count as zero. The bounds "W" and "V" are the parts of
    the basis that lie outside each space.
    """
    digits = limits.checked_digits(digits)
    exact = {"W": real_matrix(W, "W"), "V": real_matrix(V, "V")}
    given = threshold_or(threshold, digits / 2)
    if len(exact["W"]) != len(exact["V"]):
        raise InputError(f"W has {len(exact['W'])} rows, but V has {len(exact['V'])}")
    with step_precision(3 * digits, len(exact["W"]) ** 2):
        level, balls, bases = arb(given).mid(), {}, {}
        for name, entries in exact.items():
            balls[name] = to_balls(entries)
            bases[name] = orthonormal_columns(balls[name], arb(10) ** -digits)[0]
            if bases[name].ncols() < entries.shape[1]:
                raise InputError(
                    f"the columns of {name} are dependent to {digits} digits; take a basis of "
                    "them with gram_schmidt, or ask for more digits"
                )
        first, second = bases.values()
        outside = (first - multiply(second, multiply(second.transpose(), first))).mid()
        kernel, decision = null_space(outside, "sines", level)
        basis = canonical_columns(multiply(first, kernel), digits)
        bounds = {name: span_defect(basis, space) for name, space in balls.items()}
        bounds["orthogonal"] = orthogonal_defect(entries_of(basis))
    return Basis(to_mpmath(basis), certificate(bounds, [decision]))
