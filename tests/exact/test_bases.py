"""The bases of a proof and the ring's identities, against ball arithmetic on the data itself."""

import random

import numpy as np
import pytest
from flint import arb, fmpq

import qkd_exact as qk
from qkd_exact._base.layout import times_j
from qkd_exact._base.numbers import dot, mapped
from qkd_exact._base.precision import working_bits
from qkd_exact._exact import ring
from qkd_exact._exact.dynamics import dynamics_of
from qkd_exact._exact.expansion import Expansion
from qkd_exact._exact.modular import random_images, short_rows
from qkd_exact._exact.structure import establish_structure
from qkd_exact._model.system import data_of
from qkd_exact._scalars import reals
from qkd_exact._scalars.reals import Formula, ball

ROOTS = " + ".join(f"sqrt({p})*a{k}" for k, p in enumerate((2, 3, 5, 7, 11, 13), 2))
MODELS = [
    ("dag(a1)*(a2 + exp(2*pi*i/7)*a3 + cos(pi/9)*a4) + h.c.", ["a1"], (2, 2, 0, True)),
    ("dag(a1)*(pi*a2 + (exp(i) + 2)*a3) + h.c.", ["a1"], (2, 1, 0, True)),
    (f"dag(a1)*({ROOTS}) + h.c.", ["a1"], (2, 5, 0, True)),
    (f"q1*({ROOTS} + h.c.)", ["a1"], (1, 5, 1, True)),
    ("q3*(cos(1)*q1 + sin(1)*p2) + pi*dag(a3)*a3", ["a3"], (1, 1, 1, True)),
    ("q3*((1 + pi)*q1 + sqrt(2 + pi)*p2)", ["a3", "2*a4 + 2^(1/3)*dag(a5)"], (2, 2, 1, False)),
    ("0", ["sqrt(3 + 2*sqrt(2))*a1 + (1 + sqrt(2))*dag(a2) + 0*a3"], (0, 1, 2, True)),
    ("0", ["(1 + sqrt(2) + sqrt(3 + 2*sqrt(2)))*a1 + (1 + pi)*a2"], (1, 1, 0, True)),
    ("0", ["a1 + (sqrt(2) - 1)^200*a2 + pi*a3"], (1, 2, 0, True)),
    ("0", ["a1 + (sqrt(2) - 1)^200*a2"], (1, 1, 0, True)),
    ("0", ["(10^40 + 7)/3^90*a1 + (1 + sqrt(5))*a2 + 2*dag(a3)"], (1, 2, 0, False)),
]


def assert_bases(system, proof):
    with working_bits(100):
        hidden, conjugate = proof.bases()
    assert hidden.shape[1] == 2 * proof.dimensions.df + proof.dimensions.qnd
    assert conjugate.shape[1] == proof.dimensions.qnd
    for x in (*hidden.flat, *conjugate.flat):
        assert x.rel_accuracy_bits() >= 100 or (x.mid() == 0 and x.rad() < 2.0**-99)
    with working_bits(600):
        H, rows = (mapped(ball, matrix) for matrix in data_of(system).exact[:2])
        both = np.hstack((hidden, conjugate))
        for _ in range(len(H)):
            assert all(x.contains(0) for x in dot(rows, both).flat)
            rows = dot(rows, times_j(H))
        assert all(x.contains(0) for x in dot(hidden.T, times_j(conjugate)).flat)
    for basis in (hidden, conjugate):
        units = [k for k, row in enumerate(basis) if sum(x.mid() != 0 for x in row) == 1]
        assert (basis[units] == 1).any(axis=0).all()


@pytest.mark.parametrize(("hamiltonian", "coupling", "expected"), MODELS)
def test_bases_span_the_hidden_subspaces(hamiltonian, coupling, expected):
    system = qk.System.from_operators(hamiltonian, coupling)
    proof = establish_structure(system)
    assert (*proof.dimensions, proof.orthogonal, proof.status) == (*expected, "proved")
    assert_bases(system, proof)


@pytest.mark.parametrize(("hamiltonian", "coupling", "expected"), [*MODELS[1:6], MODELS[8]])
def test_bases_without_a_proof(monkeypatch, hamiltonian, coupling, expected):
    monkeypatch.setattr(ring, "_BUDGET", 0)
    system = qk.System.from_operators(hamiltonian, coupling)
    proof = establish_structure(system)
    assert (*proof.dimensions, proof.orthogonal, proof.status) == (*expected, "numerical")
    assert_bases(system, proof)


def test_a_tiny_entry_of_a_basis_is_not_zero():
    system = qk.System.from_operators("0", ["a1 + (sqrt(2) - 1)^200*a2"])
    with working_bits(30):
        sizes = sorted(abs(x) for x in establish_structure(system).bases()[0].flat if x.mid() != 0)
    assert float(sizes[0]) == pytest.approx((2**0.5 - 1) ** 200, rel=1e-8, abs=0)


def test_an_entry_that_cancels_past_the_wanted_digits_is_not_zero():
    system = qk.System.from_operators("0", ["a1 + (exp(1e-40) - 1)*a2 + a3"])
    with working_bits(30):
        sizes = sorted(abs(x) for x in establish_structure(system).bases()[0].flat if x.mid() != 0)
    assert float(sizes[0]) == pytest.approx(1e-40, rel=1e-8, abs=0)


def test_short_fractions_are_read_from_an_image():
    system = qk.System.from_operators("0", ["3*q1 - 2*q2", "q3 + (1 + pi)*q4"])
    output = dynamics_of(*data_of(system).exact[:2]).output
    (row,) = short_rows(next(random_images(output, None)), output.ring)
    assert row == {0: 1, 1: fmpq(-2, 3)}


def test_a_lattice_with_two_kinds_of_link_is_proved_within_a_small_budget(monkeypatch):
    """A chain seen from its middle hides the odd half of its modes, whatever its links are."""
    monkeypatch.setattr(ring, "_BUDGET", 300_000)
    links = [
        f"{('pi', 'cosh(1)', '1')[min(k, 21 - k) % 3]}*dag(a{k})*a{k + 1}" for k in range(1, 21)
    ]
    sites = [f"{abs(k - 11)}*pi*dag(a{k})*a{k}" for k in range(1, 22)]
    system = qk.System.from_operators(
        f"{' + '.join(sites)} + ({' + '.join(links)} + h.c.)", ["a11"]
    )
    proof = establish_structure(system)
    assert (*proof.dimensions, proof.status) == (11, 10, 0, "proved")


def random_number(draw, depth):
    def size(x):
        return -x if reals.is_negative(x) else x

    if not depth:
        fraction = fmpq(draw.choice([-7, -2, 1, 3, 5, 1234]), draw.choice([1, 1, 2, 7, 12, 4567]))
        return draw.choice([fraction, fraction * Formula("pi"), reals.root(abs(fraction))])
    x, y = random_number(draw, depth - 1), random_number(draw, draw.randrange(depth))
    power = fmpq(draw.choice([-3, -1, 1, 2, 3]), draw.choice([1, 1, 2, 3, 4, 101]))
    small = x * reals.reciprocal(1 + size(x)) if draw.random() < 0.3 else y
    return draw.choice(
        [
            lambda: x + y,
            lambda: x * y,
            lambda: reals.reciprocal(x),
            lambda: reals.root(size(x)),
            lambda: Formula("^", x if power.q == 1 else size(x), power),
            lambda: Formula("^", size(x), small),
            lambda: reals.elementary("log", size(x)),
            lambda: reals.elementary(draw.choice(["exp", "cosh", "sinh"]), small),
            lambda: reals.elementary(draw.choice(["cos", "sin"]), x) + y,
            lambda: reals.elementary("sin", reals.elementary("atan", x) * power),
            lambda: reals.elementary("cosh", reals.elementary("log", size(x)) * power),
            lambda: (
                reals.elementary("cos", Formula("pi") * power)
                * reals.root(fmpq(draw.randrange(2, 16)))
            ),
        ]
    )()


@pytest.mark.parametrize("seed", range(4))
def test_a_number_keeps_its_value_in_the_ring(seed):
    draw, checked = random.Random(seed), 0
    for _ in range(40):
        try:
            numbers = [fmpq(1), *(random_number(draw, draw.randint(1, 2)) for _ in range(2))]
        except qk.InputError:
            continue
        expansion = Expansion(numbers)
        common = ring.Ring(expansion, expansion.sums, 0)
        elements = [common.reduced(common.element(x)) for x in common.cleared(expansion.sums)]
        with working_bits(400):
            for number, element in zip(numbers, elements, strict=True):
                error = common.ball(element) / common.ball(elements[0]) - ball(number)
                assert error.contains(0), number
                checked += abs(error) < abs(ball(number)) * arb("1e-30")
    assert checked > 90
