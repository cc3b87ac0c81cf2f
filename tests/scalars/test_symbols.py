import pickle

import pytest
from flint import fmpq

from qkd_exact import InputError
from qkd_exact._scalars.complexes import FUNCTIONS, IMAGINARY_UNIT, UNIT, Complex
from qkd_exact._scalars.symbols import reciprocal, root, substituted, symbol, symbols_in

x, y, k = symbol("x"), symbol("y"), symbol("k", "positive")


def test_cancellation_leaves_a_number():
    assert (x + 1) * (x - 1) - x * x == fmpq(-1)


def test_identities_between_functions_are_zero_and_near_misses_are_not():
    phase = FUNCTIONS["exp"](IMAGINARY_UNIT * Complex(x))
    assert not phase * phase.conjugate() + -UNIT
    assert not root(k) * root(k) - k
    assert not root(1 - k) * root(1 - k) + k - 1
    assert root(x * x) - x
    assert root(k) * root(k) - k + x * fmpq(1, 10**400)


def test_the_root_of_a_negative_symbol_is_imaginary():
    value = FUNCTIONS["sqrt"](Complex(-k))
    assert (str(value.re), str(value.im)) == ("0", "sqrt(k)")


def test_substitution_is_exact_and_may_be_partial():
    value = root(k) * x * reciprocal(y - 1)
    assert substituted(value, {"k": fmpq(4), "x": fmpq(3), "y": fmpq(5)}) == fmpq(3, 2)
    assert symbols_in([substituted(value, {"x": fmpq(3)})]) == {"k": "positive", "y": "real"}
    assert str(pickle.loads(pickle.dumps(value))) == str(value)


@pytest.mark.parametrize(
    ("value", "point", "message"),
    [
        (k, {"k": 0}, "k must be positive"),
        (root(x), {"x": -1}, "under a root"),
        (reciprocal(x - 1), {"x": 1}, "denominator"),
    ],
)
def test_points_outside_the_domain_are_refused(value, point, message):
    with pytest.raises(InputError, match=message):
        substituted(value, {name: fmpq(number) for name, number in point.items()})
