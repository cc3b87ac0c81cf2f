"""The balanced frame."""

import numpy as np
import pytest

import qkd_exact as qk
from qkd_exact._model.system import frame_of

HOPPING = "(dag(a1)*a2 + h.c.)"


@pytest.mark.parametrize(
    ("hamiltonian", "coupling", "passive", "carrier"),
    [
        (f"1e15*dag(a1)*a1 + (1e15 + 3)*dag(a2)*a2 + i*{HOPPING}*i", "a1", True, 10**15),
        (f"-100*(dag(a1)*a1 + dag(a2)*a2) + {HOPPING}", "a1 + i*a2", True, -100),
        (f"100*dag(a1)*a1 + 200*dag(a2)*a2 + {HOPPING}", "a1", True, 0),
        (f"dag(a1)*a1 + dag(a2)*a2 + {HOPPING}", "a1", True, 0),
        ("100*dag(a1)*a1", "a1 + 1e-30*dag(a1)", False, 0),
        ("100*dag(a1)*a1 + 1e-30*q1^2", "a1", False, 0),
        ("7*(2^40*q1^2 + p1^2/2^40)/2", "2^20*q1 + i*p1/2^20", True, 7),
    ],
)
def test_the_carrier_of_exact_data(hamiltonian, coupling, passive, carrier):
    frame = frame_of(qk.System.from_operators(hamiltonian, [coupling]))
    assert (frame.passive, frame.carrier) == (passive, carrier)


@pytest.mark.parametrize(("squeezing", "carrier"), [(1e-7, np.pi * 1e9), (1.0, 0)])
def test_rounded_data_is_passive_to_its_rounding(squeezing, carrier):
    system = qk.System.from_doubled_up(
        Omega_minus=np.pi * np.array([[1e9, 1], [1, 1e9]]),
        Omega_plus=squeezing * np.eye(2)[::-1],
        C_minus=[[1, 0]],
    )
    assert float(frame_of(system).carrier) == carrier
