"""mpmath's solvers, where their iteration stalls."""

import mpmath
import pytest

import qkd_exact as qk


@pytest.mark.parametrize("seed", [10006751, 10008031])
def test_singular_values_that_differ_by_rounding(seed):
    known = qk.generators.from_family("bogoliubov", seed)
    result = qk.decompose(known.system, 40, method="steps")
    assert result.dimensions == known.dimensions
    assert qk.verify(known.system, known.dimensions, result.T)


@pytest.mark.parametrize(
    ("routine", "step"), [("svd_r", qk.steps.svd), ("eigsy", qk.steps.symmetric_eigen)]
)
def test_an_iteration_that_never_converges_is_undecided(monkeypatch, routine, step):
    def stall(*arguments, **options):
        raise RuntimeError("no convergence")

    monkeypatch.setattr(mpmath.MPContext, routine, stall)
    with pytest.raises(qk.UndecidedError, match="did not converge"):
        step([[2, 1], [1, 2]])
