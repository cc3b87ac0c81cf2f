"""Text that the first release read keeps its meaning, where newer spellings would suggest another.

Each plain spelling was checked to give the same matrices in that release.
"""

import pytest

import qkd_exact as qk

KEPT = [
    ("Q₁*q1", {"parameters": {"Q_1": 3}}, "q1^2"),
    ("P1*P_1*p1", {"parameters": {"P_1": 3}}, "3*p1^2"),
    ("ω*omega*q1^2", {"parameters": {"ω": 2, "omega": 3}}, "6*q1^2"),
    ("g1*g_1*g₁*q1^2", {"parameters": {"g1": 2, "g_1": 3}}, "12*q1^2"),
    ("2^+g*q1^+2", {"parameters": {"g": 3}}, "8*q1^2"),
    ("2..dag()*q1^2", {}, "2*q1^2"),
    ("1/g'h*q1^2", {"parameters": {"g": 2, "h": 6}}, "3*q1^2"),
    ("e^2*E^g*q1^2", {"parameters": {"e": 3, "E": 2, "g": 1}}, "18*q1^2"),
    ("hbar*(q1^2 + p1^2)", {"parameters": {"hbar": 2}}, "2*q1^2 + 2*p1^2"),
    ("a_dag*abs*sum*x*q1^2", {"parameters": {"a_dag": 2, "abs": 3, "sum": 5, "x": 1}}, "30*q1^2"),
    ("I*π*q1^2", {"parameters": {"I": 2, "π": 3}}, "6*q1^2"),
    ("g*q_g^2", {"parameters": {"g": 2}, "modes": ["g"]}, "2*q1^2"),
    ("a1'a1", {"modes": ["a2", "a1"]}, "(q_a2^2 + p_a2^2)/2"),
    ("Q1*q1 + A2'*a2", {}, "q1^2 + (q2^2 + p2^2)/2"),
    ("q1'*q01 + q3^2", {}, "q1^2 + 0*q2 + q3^2"),
]


@pytest.mark.parametrize(("text", "keys", "plain"), KEPT, ids=lambda x: ascii(x)[:30])
def test_kept(text, keys, plain):
    got, expected = (qk.load(keys | {"hamiltonian": x, "coupling": []}) for x in (text, plain))
    assert got.to_dict()["H"] == expected.to_dict()["H"]
