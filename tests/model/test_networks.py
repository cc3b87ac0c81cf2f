"""Networks against cascades worked out by hand, and against the algebra of transfer functions."""

import pickle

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


def test_a_greek_symbol_is_one_in_any_spelling():
    first = operators("ω*dag(a)*a", "a", symbols=["ω"])
    second = operators("w*dag(b)*b", "b", {"w": "2*omega"}, symbols=["omega"], loss="omega*b")
    whole = qk.concatenate(first, second)
    assert whole.symbols == {"ω": "real"}
    for system in (whole, pickle.loads(pickle.dumps(whole))):
        fixed = substituted(system, {"omega": 3})
        assert np.diag(fixed.to_numpy().H).tolist() == [3, 6, 3, 6]
        assert data_of(fixed).loss_floats.max() == 3


def before_a_mirror(phase, *couplings):
    way = operators("0", ["0", "0"], modes=0, S=[[phase, 0], [0, 1]])
    cavity = qk.System.from_doubled_up([[3]], C_minus=[[x] for x in couplings])
    return qk.feedback(qk.series(cavity, way), 1, 2)


def cancellation(error, g=np.e * 1e4, phase=0.7):
    """Noise cancellation with a phase between the parts, which the second makes up for."""
    turn = np.exp(1j * (phase + error))
    first, second = (
        operators("w*dag(a1)*a1", "g*(a1 + dag(a1))", {"w": w, "g": x})
        for w, x in ((np.pi, g), (-np.pi, g * turn))
    )
    return qk.series(first, operators("0", "0", modes=0, S=np.exp(1j * phase)), second)


@pytest.mark.parametrize(
    ("build", "dimensions", "cancels"),
    [
        (lambda: before_a_mirror(np.exp(1j * np.pi), 1, 1), (0, 1, 0), True),
        (lambda: before_a_mirror(-1, np.pi, np.nextafter(np.pi, 4)), (0, 1, 0), True),
        (lambda: before_a_mirror(-1, np.pi, np.pi + 1e-12), (1, 0, 0), False),
        (lambda: before_a_mirror(-1, 1, "1 + 1e-40"), (1, 0, 0), False),
        (lambda: cancellation(0), (0, 0, 2), True),
        (lambda: cancellation(1e-9), (2, 0, 0), False),
    ],
)
def test_what_cancels_to_its_rounding_is_zero(build, dimensions, cancels):
    system = build()
    assert qk.structure(system).dimensions == dimensions
    assert any("cancel" in note for note in system.notes) == cancels


def test_a_weak_channel_beside_a_strong_one_is_no_rounding():
    source = qk.System.from_doubled_up(C_minus=[[np.pi * 1e9], [np.pi * 1e-9]])
    whole = qk.series(source, qk.System.from_doubled_up(C_minus=[[0], [1]]))
    assert np.abs(whole.to_numpy().H).max() == pytest.approx(np.pi * 1e-9 / 2) and not whole.notes


def test_a_loop_keeps_the_printed_digits_of_its_system():
    row = [0.57735027, 0.81649658]
    printed = qk.System.from_doubled_up(
        [[1.3333333, 0.47140452], [0.47140452, 1.6666667]], C_minus=[row, row]
    )
    assert "co=1, df=1, qnd=0" in qk.structure(qk.feedback(printed, 1, 2)).notes[-1]
