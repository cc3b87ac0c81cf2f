"""The tuned Gramian against the rigorous one, and against closed forms."""

import numpy as np
import pytest
from flint import arb

import qkd_exact as qk
from qkd_exact._base.precision import working_bits
from qkd_exact._model.system import frame_of
from qkd_exact._numerics.dense import log2_norm
from qkd_exact._numerics.dynamics import balanced_gramian, balanced_pair
from qkd_exact._numerics.gramian import gramian
from qkd_exact.generators import planted

operators = qk.System.from_operators
RING = "(dag(a1)*a2 + i*dag(a2)*a3 + 2*dag(a3)*a1 + h.c.)"
CARRIER = "1e6*(dag(a1)*a1 + dag(a2)*a2 + dag(a3)*a3)"
SYSTEMS = {
    "dense": lambda: planted(2, 1, 1, seed=1).system,
    "passive": lambda: operators(RING, ["a1 + i*a2", "a3/100"]),
    "lab frame": lambda: operators(f"{CARRIER} + {RING}", ["a1"]),
    "squeezed coupling": lambda: operators(f"{CARRIER} + {RING}", ["a1 + dag(a2)/9"]),
}


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("clocks", [1, 1000])
def test_the_cut_series_is_the_gramian(name, clocks):
    frame = frame_of(SYSTEMS[name]())
    with working_bits(300):
        horizon = arb(frame.clock * clocks)
        true = gramian(*balanced_pair(frame), horizon).mid()
        error = (balanced_gramian(frame, horizon, 100) - true).mid()
        assert log2_norm(error) < log2_norm(true) - 95


@pytest.mark.parametrize("digits", [10, 400])
def test_the_kept_pivot_of_two_split_modes(digits):
    """Over τ = 1, W is [[1, g], [g*, 1]] with |g| = sinc(δ/2), so the last pivot is δ²/12."""
    system = operators("dag(a1)*a1 + (1 + 1e-12)*dag(a2)*a2", ["a1 + a2"])
    decision = qk.decompose(system, digits).certificate.decisions[0]
    assert float(decision.kept) == pytest.approx(1e-24 / 12, rel=1e-2, abs=0)


def test_a_long_chain_has_the_same_pivots_at_every_precision():
    hopping = np.eye(12, k=1, dtype=int) + np.eye(12, k=-1, dtype=int)
    system = qk.System.from_doubled_up(hopping, C_minus=np.eye(1, 12, dtype=int))
    low, high = (qk.decompose(system, digits).certificate.decisions[0] for digits in (5, 300))
    assert (low.rank, low.kept) == (high.rank, high.kept)


def test_a_chain_in_the_lab_frame_takes_one_pass():
    hopping = np.eye(12, k=1, dtype=int) + np.eye(12, k=-1, dtype=int) + np.diag([10**9] * 12)
    system, stages = qk.System.from_doubled_up(hopping, C_minus=np.eye(1, 12, dtype=int)), []
    assert qk.decompose(system, 10, progress=stages.append).dimensions == (12, 0, 0)
    assert sum("Gramian" in stage for stage in stages) == 1
