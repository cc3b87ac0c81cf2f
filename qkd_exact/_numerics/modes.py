"""How well the output sees each mode, at precisions beyond float64."""

import random
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, arb_mat

from .._base.layout import Array
from .._base.numbers import ball_matrix, entries_of, mapped
from .._base.precision import current_bits
from .cholesky import orthonormalized, pivoted_cholesky
from .dense import diagonal, multiply, outer, power_of_two


class Mode(NamedTuple):
    """A unit eigenvector of F + MC, as the columns [Re x, Im x], and ‖Cx‖."""

    visibility: arb
    eigenvalue: acb
    plane: Array


def modes_by_visibility(F: arb_mat, C: arb_mat) -> list[Mode]:
    """The modes of a pair of unit size, least visible first, to a quarter of the precision."""
    size, generator = F.nrows(), random.Random(0)

    def generic(columns: int) -> arb_mat:
        return arb_mat(size, columns, [generator.random() - 0.5 for _ in range(size * columns)])

    # The tiny second term splits Jordan blocks, so that eigenvectors span them.
    nudge = generic(size) * power_of_two(-current_bits() / 4)
    A = (F + generic(C.nrows()) * C / size + nudge).mid()
    values, vectors = acb_mat(A).eig(right=True, algorithm="approx")
    entries = entries_of(vectors)
    parts = [mapped(lambda z: z.real.mid(), entries), mapped(lambda z: z.imag.mid(), entries)]
    seen = [entries_of(multiply(C, ball_matrix(part))) for part in parts]
    lengths, outputs = (((re * re + im * im).sum(axis=0) + arb(0)) for re, im in (parts, seen))
    modes = [
        Mode(
            (outputs[k] / lengths[k]).mid().sqrt().mid(),
            values[k].mid(),
            np.column_stack([part[:, k] for part in parts]) * lengths[k].rsqrt(),
        )
        for k in range(size)
    ]
    return sorted(modes, key=lambda mode: mode.visibility)


def real_span(modes: list[Mode], size: int) -> arb_mat:
    """An orthonormal basis of the span of modes that come in conjugate pairs."""
    if not modes:
        return arb_mat(size, 0)
    vectors = ball_matrix(np.hstack([mode.plane for mode in modes])).mid()
    factor = pivoted_cholesky(outer(vectors), arb(0), len(modes))
    return orthonormalized(multiply(factor.L, diagonal([x.rsqrt() for x in factor.values])))
