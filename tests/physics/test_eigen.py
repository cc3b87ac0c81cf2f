"""Clusters of eigenvalues, on matrices with a planted Jordan form."""

import numpy as np
import pytest
import scipy.linalg
from flint import arb, fmpq, fmpq_mat

from qkd_exact._base.numbers import entries_of, mapped
from qkd_exact._base.precision import working_bits
from qkd_exact._physics.algebra import components, in_units, times
from qkd_exact._physics.eigen import clusters
from qkd_exact._physics.spectrum import spectrum
from qkd_exact._physics.view import Block


def hidden(*blocks):
    """S·diag(blocks)·S⁻¹, exactly."""
    J = scipy.linalg.block_diag(*(np.array(x, dtype=object) for x in blocks))
    size = len(J)
    S = fmpq_mat(
        (
            np.random.default_rng(size).integers(-2, 3, J.shape) + 5 * np.eye(size, dtype=int)
        ).tolist()
    )
    return mapped(arb, entries_of(S * fmpq_mat(size, size, J.ravel().tolist()) * S.inv()))


@pytest.mark.parametrize("fine", [False, True])
@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ([[[1]], [[2]], [[2]]], [(1, 1, 1), (2, 2, 2)]),
        ([[[0, 1], [0, 0]], [[0]], [[3]]], [(0, 3, 2), (3, 1, 1)]),
        ([np.eye(4, k=1, dtype=int).tolist(), [[1, 1], [0, 1]]], [(0, 4, 1), (1, 2, 1)]),
    ],
)
def test_sizes_and_eigenvectors(fine, blocks, expected):
    with working_bits(300):
        matrix, unit = hidden(*blocks), arb(10) ** -60 if fine else 1e-14
        matrix = matrix if fine else matrix.astype(float)
        found = sorted(
            clusters(matrix, np.ones(len(matrix)), unit), key=lambda x: abs(complex(x.value))
        )
        assert [(x.size, x.vectors.shape[1]) for x in found] == [x[1:] for x in expected]
        for cluster, (value, *_) in zip(found, expected, strict=True):
            residual = times(matrix, cluster.vectors) - cluster.vectors * value
            assert in_units(residual, unit).max() < 100 and abs(cluster.value - value) < 100 * unit


def test_values_that_float64_cannot_split():
    with working_bits(400):
        small = [fmpq(1, 10**20), fmpq(1, 10**20) + fmpq(1, 10**50)]
        matrix = hidden([[1]], [[1 + small[0]]], [[1 + small[1]]], [[2]])
        found = clusters(matrix, np.ones(4), arb(10) ** -80)
        for value in (1, 1 + small[0], 1 + small[1], 2):
            assert sum(abs(x.value - value) < 1e-75 for x in found) == 1


def test_components():
    links = np.eye(4, k=2, dtype=bool) | np.eye(4, k=-2, dtype=bool)
    assert [x.tolist() for x in components(links)] == [[0, 2], [1, 3]]


def test_no_mode_is_lost_between_a_sharp_zero_and_a_vague_one():
    """A mode at rest and a free mass, with a rounding error in the latter's drift."""
    drift = np.zeros((4, 4))
    drift[1, 3], drift[3, 3] = 0.01, 5e-17
    block = Block(np.eye(4), drift, np.array([3e-14, 3e-14, 3e-14, 0.4]), 3e-14, arb(1))
    found = spectrum(block, True)
    assert [x.modes for x in found.levels] == [1]
    assert [(x.kind, x.modes) for x in found.irregular] == [("free", 1)]
