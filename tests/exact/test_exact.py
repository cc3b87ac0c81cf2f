"""Exact ranks, against elimination on fractions and against closed-form structure."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import structure_by_fractions

import qkd_exact as qk
from qkd_exact._exact import points
from qkd_exact._exact.structure import observable_dimension_bound, prove_structure

PRIMES = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37]


@given(st.integers(1, 4), st.integers(0, 2), st.integers(0, 10**6))
def test_sparse_integer_systems(modes, channels, seed):
    generator = random.Random(seed)
    for _ in range(3):
        entries = [
            [generator.choice([0] * 6 + [1, -2]) for _ in range(2 * modes)] for _ in range(12)
        ]
        H = [[entries[min(i, j)][max(i, j)] for j in range(2 * modes)] for i in range(2 * modes)]
        document = {"H": H, "C": entries[8 : 8 + 2 * channels]}
        proof = prove_structure(qk.load(document))
        assert (proof.dimensions, proof.orthogonal) == structure_by_fractions(document)


@pytest.mark.parametrize("seed", range(12))
def test_squeezing_a_mode_by_e_keeps_the_dimensions(seed):
    generator, weights = random.Random(seed), [1, 0, 0, -1, 0, 0]
    entries = [[generator.choice([0] * 3 + [1, -2]) for _ in range(6)] for _ in range(7)]
    H = [[entries[min(i, j)][max(i, j)] for j in range(6)] for i in range(6)]
    document = {"H": H, "C": [entries[6], [0] * 6]}

    def squeezed(row, own=0):
        return [f"{x}*exp({own + weight})" for x, weight in zip(row, weights, strict=True)]

    moved = {"H": list(map(squeezed, H, weights)), "C": list(map(squeezed, document["C"]))}
    assert prove_structure(qk.load(moved)).dimensions == structure_by_fractions(document)[0]


@pytest.mark.parametrize(("detuning", "qnd"), [("cos(2)", 1), ("-cos(2)", 0), ("sin(2)", 0)])
def test_an_amplifier_keeps_one_quadrature_at_one_detuning(detuning, qnd):
    hamiltonian = f"{detuning}*dag(a1)*a1 + (a1^2 + dag(a1)^2)/2"
    system = qk.System.from_operators(hamiltonian, ["cos(1)*q1 + sin(1)*p1"])
    assert prove_structure(system).dimensions == (1 - qnd, 0, qnd)


@pytest.mark.parametrize("count", [1, 2, 4, 6, 12])
def test_many_independent_square_roots(count):
    terms = [f"sqrt({p})*(dag(a1)*a{k} + h.c.)" for k, p in enumerate(PRIMES[:count], 2)]
    system = qk.System.from_operators(" + ".join(["dag(a1)*a1", *terms]), ["sqrt(41)*a1"])
    result = qk.decompose(system, 20)
    assert (result.dimensions, result.status) == ((2, count - 1, 0), "proved")
    assert observable_dimension_bound(system) == 4


@pytest.mark.parametrize("digits", [30, 400])
def test_roots_that_are_secretly_equal(digits):
    big = 10**digits + 57
    hamiltonian = f"sqrt({big**2 * 6})*dag(a1)*a1 + {big}*sqrt(2)*sqrt(3)*dag(a2)*a2"
    assert prove_structure(qk.System.from_operators(hamiltonian, ["a1 + a2"])).dimensions == (
        1,
        1,
        0,
    )


def test_an_unlucky_prime_does_not_hide_a_mode():
    prime = next(points.primes())
    system = qk.System.from_operators(f"dag(a1)*a1 + {1 + prime}*dag(a2)*a2", ["a1 + a2"])
    assert prove_structure(system).dimensions == (2, 0, 0)
