"""Networks against cascades worked out by hand, and against the algebra of transfer functions."""

import numpy as np
import pytest

import qkd_exact as qk
from qkd_exact._model.substitution import substituted
from qkd_exact._model.system import data_of

operators = qk.System.from_operators
CAVITY = {"hamiltonian": "3*dag(a1)*a1", "coupling": ["2*a1"]}
CASCADES = [
    (
        [CAVITY, CAVITY],
        ("3*(dag(a1)*a1 + dag(a2)*a2) + (2*i*dag(a1)*a2 + h.c.)", "2*a1 + 2*a2"),
        (2, 0, 0),
    ),
    (
        [{"hamiltonian": f"{sign}(p1^2/2 + 2*q1^2)", "coupling": "q1"} for sign in "+-"],
        ("p1^2/2 + 2*q1^2 - p2^2/2 - 2*q2^2", "q1 + q2"),
        (0, 0, 2),
    ),
]


def response(system, s=0.3 + 0.7j):
    m = system.to_numpy()
    return m.C @ np.linalg.solve(s * np.eye(len(m.A)) - m.A, m.B) + m.D


def random_system(modes, channels, seed):
    rng = np.random.default_rng(seed)
    H = rng.normal(size=(2 * modes, 2 * modes))
    S = np.linalg.qr(rng.normal(size=(channels, channels, 2)) @ [1, 1j])[0]
    Lambda = rng.normal(size=(channels, 2 * modes, 2)) @ [1, 1j]
    return qk.System.from_matrices(H + H.T, Lambda=Lambda, S=S)


@pytest.mark.parametrize(("parts", "plain", "dimensions"), CASCADES)
def test_cascades_by_hand(parts, plain, dimensions):
    for system in (qk.series(*map(qk.load, parts)), qk.load({"series": parts})):
        assert system.to_dict() == operators(*plain).to_dict()
        assert qk.structure(system).dimensions == dimensions


def test_series_multiplies_transfer_functions():
    parts = [random_system(modes, 2, modes) for modes in (2, 0, 1, 3)]
    whole = qk.series(*parts)
    assert whole.precision == 53
    assert np.allclose(response(whole), np.linalg.multi_dot([response(x) for x in parts[::-1]]))


def test_concatenation_keeps_channels_apart():
    first, second = random_system(2, 1, 0), random_system(1, 2, 1)
    expected = np.zeros((6, 6), complex)
    expected[np.ix_([0, 3], [0, 3])] = response(first)
    expected[np.ix_([1, 2, 4, 5], [1, 2, 4, 5])] = response(second)
    assert np.allclose(response(qk.concatenate(first, second)), expected)


@pytest.mark.parametrize(("output", "input"), [(1, 1), (1, 3), (3, 2)])
def test_feedback_closes_the_loop_of_the_transfer_function(output, input):
    system = random_system(2, 3, 5)
    G, x, y = response(system), [output - 1, output + 2], [input - 1, input + 2]
    closed = G + G[:, y] @ np.linalg.solve(np.eye(2) - G[np.ix_(x, y)], G[x])
    expected = np.delete(np.delete(closed, x, 0), y, 1)
    assert np.allclose(response(qk.feedback(system, output, input)), expected)


def test_a_series_is_a_feedback_of_a_concatenation():
    first = operators("sqrt(2)*q1^2", "a1 + dag(a1)/3", S="(3 + 4*i)/5")
    second = operators("p1^2", "sqrt(3)*a1", S="i")
    looped = qk.feedback(qk.concatenate(first, second), output=1, input=2)
    assert looped.to_dict() == qk.series(first, second).to_dict()


def test_a_mirror_with_a_symbolic_phase():
    """A two-sided cavity whose output returns with the phase φ has the rate |1 + e^(iφ)|²."""
    cavity = operators("0", ["a1", "a1"])
    phase = operators("0", ["0", "0"], modes=0, S=[["exp(i*phi)", 0], [0, 1]], symbols=["phi"])
    looped = qk.feedback(qk.series(cavity, phase), 1, 2)
    assert looped.symbols == {"phi": "real"}
    m = substituted(looped, {"phi": "pi/2"}).to_numpy()
    assert np.allclose(m.C.T @ m.C, 2 * np.eye(2)) and np.allclose(m.H, np.eye(2))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: qk.series(), "at least one"),
        (lambda: qk.series(qk.load(CAVITY), CAVITY), "system 2: expected a System"),
        (lambda: qk.series(qk.load(CAVITY), operators("0", ["a1", "a1"])), "1 has 1 and system 2"),
        (lambda: qk.concatenate(*[operators("0", "a_m", modes=["m"])] * 2), "clash.*'m'"),
        (lambda: qk.feedback(qk.load(CAVITY), 1, 1), "singular"),
        (lambda: qk.feedback(operators("0", "a1", S=np.exp(2j * np.pi)), 1, 1), "singular"),
        (lambda: qk.feedback(qk.load(CAVITY), 0, 1), "output must be .* from 1 to 1"),
        (lambda: qk.load({"series": []}), "list of 1 to"),
        (lambda: qk.load({"series": ["cavity.toml"]}), r"series\[0\] must be"),
        (lambda: qk.load({"series": [CAVITY, {"H": 1}]}), r"series\[1\]: give H with"),
        (lambda: qk.load({"series": [CAVITY], "coupling": "a1"}), "cannot be combined"),
        (lambda: qk.load({"series": [CAVITY]}, {"g": 1}), "no parameter 'g'"),
        (
            lambda: qk.series(*(qk.load(CAVITY | {"symbols": {"g": x}}) for x in DOMAINS)),
            "g is real in one",
        ),
    ],
)
def test_bad_networks(build, message):
    with pytest.raises(qk.InputError, match=message):
        build()


DOMAINS = ("real", "positive")
TWO_CAVITIES = """
modes = ["left", "right"]
loss = ["k*a_right"]
parameters = {w = 1, k = 2}

[[series]]
hamiltonian = "w*dag(a1)*a1"
coupling = "k*a1"
loss = "a1"

[[series]]
hamiltonian = "v*dag(a1)*a1"
coupling = "k*a1"
parameters = {v = 5}
"""


def test_parts_share_the_names_of_the_whole(write):
    path = write(TWO_CAVITIES, "cascade.toml")
    system = qk.load(path, {"w": 3, "v": "w"})
    assert system.mode_names == ("left", "right")
    assert np.array_equal(system.to_numpy().A, operators(*CASCADES[0][1]).to_numpy().A)
    assert np.array_equal(data_of(system).loss_floats, np.diag([1, 2, 1, 2]))
    assert qk.load(path, free=["v", "k"]).symbols == {"k": "real", "v": "real"}


def test_named_modes_keep_their_names_and_numbered_ones_move_on():
    named = operators("0", "a_m", modes=["m"])
    assert qk.series(qk.load(CAVITY), named, qk.load(CAVITY)).mode_names == ("1", "m", "3")
