import numpy as np
import pytest
from hypothesis import find, given
from support import form, fractions, kalman_form, structure_by_fractions

import qkd_exact as qk
from qkd_exact.generators import FAMILIES, from_family, planted
from qkd_exact.testing import assert_decomposition, corpus_parameters, planted_systems


@given(planted_systems(4, 3))
def test_the_truth_holds_by_independent_ranks(known):
    assert structure_by_fractions(known.system.to_dict()) == (known.dimensions, known.orthogonal)
    T = fractions(known.T)
    assert np.array_equal(T.T @ form(known.system.modes) @ T, kalman_form(known.dimensions))


def test_a_seed_fixes_the_system():
    first, again, other = (planted(2, 1, 1, seed=x).system.to_dict() for x in (5, 5, 6))
    assert first == again != other
    assert planted(2.0, 1, 1, 1.0, seed=5).system.to_dict() == first


def test_passive_systems_conserve_the_photon_number():
    _, _, C, D, H, _ = planted(2, 2, 0, 2, passive=True, scattering=True).system.to_numpy()
    assert np.allclose(form(4) @ H, H @ form(4)) and np.allclose(form(2) @ C, C @ form(4))
    assert not np.allclose(D, np.eye(4))


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ((1, 0, 0, 0), {}, "without a channel"),
        ((1, 0, 1), {"passive": True}, "passive"),
        ((2, 0, 1), {"orthogonal": False}, "orthogonal T exists"),
        ((1, 1, 0), {"orthogonal": True, "squeezing": 2}, "no orthogonal T"),
        ((1, 1, 0), {"squeezing": 0.5}, "at least 1"),
        ((-1, 1, 0), {}, "co must be"),
    ],
)
def test_impossible_requests(counts, options, message):
    with pytest.raises(qk.InputError, match=message):
        planted(*counts, **options)


@pytest.mark.parametrize("family", FAMILIES)
def test_fresh_members_of_each_family(family):
    known = from_family(family, 12345)
    result = qk.decompose(known.system, 10)
    assert (result.dimensions, result.orthogonal) == (known.dimensions, known.orthogonal)


def test_the_strategy_shrinks_to_a_small_system():
    smallest = find(planted_systems(8), lambda known: known.dimensions.qnd > 0)
    assert smallest.dimensions == (0, 0, 1) and smallest.system.channels == 1


@given(planted_systems(4, orthogonal=False))
def test_the_strategy_can_be_restricted(known):
    assert not known.orthogonal


@pytest.mark.parametrize("case", corpus_parameters(per_family=1, beyond_float64=False))
def test_a_users_regression_test(case):
    result = qk.decompose_float64(case.system)
    assert_decomposition(case.system, result.dimensions, result.T)


def test_the_assertion_explains_a_failure(paper):
    with pytest.raises(AssertionError, match=r"(?s)3 modes.*co=1, df=1, qnd=1.*not co=3"):
        assert_decomposition(paper, (3, 0, 0), np.eye(6))
