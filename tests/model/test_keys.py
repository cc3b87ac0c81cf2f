"""The keys that every form shares: symbols, quadratures, hbar, loss and precision."""

import numpy as np
import pytest

import qkd_exact as qk
from qkd_exact._model.substitution import substituted
from qkd_exact._model.system import at_precision, data_of, vocabulary_of

# A cavity with H = w a†a and L = g a, in every form.
CAVITY = {
    "operators": {"hamiltonian": "w*dag(a1)*a1", "coupling": ["g*a1"]},
    "H, C": {"H": [["w", 0], [0, "w"]], "C": [["g", 0], [0, "g"]]},
    "H, Lambda": {"H": [["w", 0], [0, "w"]], "Lambda": ["g/sqrt(2)", "i*g/sqrt(2)"]},
    "doubled-up": {"Omega_minus": [["w"]], "C_minus": [["g"]]},
    "state space": {
        "A": [["-g^2/2", "w"], ["-w", "-g^2/2"]],
        "B": [["-g", 0], [0, "-g"]],
        "C": [["g", 0], [0, "g"]],
    },
}
DRIFT = [[-2, 3], [-3, -2]]
VALUES = {"parameters": {"w": 3, "g": 2}}
each_form = pytest.mark.parametrize("form", CAVITY.values(), ids=CAVITY)


@each_form
def test_symbols_take_values_later(form):
    document = form | {"symbols": {"w": "real", "g": "positive"}}
    system = qk.load(document)
    assert system.symbols == {"w": "real", "g": "positive"}
    half = substituted(qk.load(system.to_dict()), {"w": "6/2"})
    assert half.symbols == {"g": "positive"}
    for fixed in (substituted(half, {"g": 2}), qk.load(document, {"w": 3, "g": 2})):
        assert fixed.to_numpy().A.tolist() == DRIFT and not fixed.symbols


def test_freeing_a_parameter_frees_what_depends_on_it():
    document = CAVITY["operators"] | {"parameters": {"w": "g + 1", "g": 7}}
    system = qk.load(document, free=["g"])
    assert system.symbols == {"g": "real"}
    assert substituted(system, {"g": 2}).to_numpy().A.tolist() == DRIFT
    with pytest.raises(qk.InputError, match="no parameter 'gg' to free; did you mean 'g'"):
        qk.load(document, free=["gg"])
    with pytest.raises(qk.InputError, match="both set and free"):
        qk.load(document, {"g": 1}, free=["g"])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"g": 0}, "g must be positive"),
        ({"unused": -1}, "unused must be positive"),
        ({"w": "i"}, "cannot be complex"),
        ({"w": 0}, "zero"),
        ({"x": 1}, "there is no"),
    ],
)
def test_bad_values_for_symbols(values, message):
    symbols = {"w": "real", "g": "positive", "unused": "positive"}
    document = {"hamiltonian": "q1^2/w", "coupling": "g*a1", "symbols": symbols}
    with pytest.raises(qk.InputError, match=message):
        qk.load(document, values)
    with pytest.raises(qk.InputError, match=message):
        substituted(qk.load(document), values)


def test_a_symbol_that_breaks_a_condition_is_named():
    with pytest.raises(qk.InputError, match=r"not symmetric.*every value of g, h"):
        qk.System.from_matrices([[1, "g"], ["h", 1]], [], symbols=["g", "h"])
    with pytest.raises(qk.InputError, match=r"not unitary.*every value of t"):
        qk.System.from_operators("0", "a1", S="t", symbols=["t"])
    assert qk.System.from_operators("0", "a1", S="exp(i*t)", symbols=["t"]).channels == 1


@pytest.mark.parametrize(
    "call",
    [
        qk.decompose,
        qk.decompose_float64,
        qk.structure,
        qk.System.to_numpy,
        qk.System.to_mpmath,
        lambda system: qk.verify(system, (1, 0, 0), np.eye(2)),
    ],
)
def test_numbers_are_needed(call):
    with pytest.raises(qk.InputError, match=r"free symbols: w, g.*conditions"):
        call(qk.load(CAVITY["operators"] | {"symbols": ["w", "g"]}))


@each_form
def test_precision_in_every_form(form):
    system = qk.load(form | VALUES | {"precision": 30})
    assert system.precision == 30 and system.to_numpy().A.tolist() == DRIFT
    assert qk.load(form | VALUES, precision=40).precision == 40
    assert at_precision(system, None).precision is None
    with pytest.raises(qk.InputError, match="precision must be"):
        qk.load(form | VALUES | {"precision": 2})


@each_form
def test_loss_as_text_in_every_form(form):
    system = qk.load(form | VALUES | {"loss": ["3*a1", "g*q1/sqrt(2)"]})
    for same in (system, qk.load(system.to_dict())):
        assert data_of(same).loss_floats.tolist() == [[3, 0], [2, 0], [0, 3], [0, 0]]
        assert same.channels == 1 and same.to_numpy().A.tolist() == DRIFT


@pytest.mark.parametrize(
    ("form", "loss"),
    [
        ("H, C", 3 * np.eye(2)),
        ("state space", [[3, 0], [0, 3]]),
        ("H, Lambda", [["3/sqrt(2)", "3*i/sqrt(2)"]]),
        ("doubled-up", [3]),
    ],
)
def test_loss_as_a_matrix_is_written_like_the_coupling(form, loss):
    system = qk.load(CAVITY[form] | VALUES | {"loss": loss})
    assert data_of(system).loss_floats.tolist() == [[3, 0], [0, 3]]


def test_rounded_loss_leaves_the_system_exact():
    assert not qk.load(CAVITY["doubled-up"] | VALUES | {"loss": [2**0.5]}).rounded


@pytest.mark.parametrize("loss", [["g", "0"], [[1, 2, 3]], [[1, 0]], "a2", "a1*a1", True])
def test_bad_loss(loss):
    with pytest.raises(qk.InputError, match="loss"):
        qk.load(CAVITY["H, C"] | VALUES | {"loss": loss})


@pytest.mark.parametrize(
    "form",
    [
        {"hamiltonian": "3*hbar*dag(a1)*a1", "coupling": "2*a1", "loss": "a1"},
        {"H": 3 * np.eye(2), "C": 4 * np.eye(2), "loss": 2 * np.eye(2)},
        {"H": 3 * np.eye(2), "Lambda": ["sqrt(8)", "i*sqrt(8)"], "loss": "a1"},
        {"Omega_minus": [[0.75]], "C_minus": [[2]], "loss": [1]},
        {"A": DRIFT, "B": -np.eye(2), "C": 4 * np.eye(2), "loss": "sqrt(2)*(q1 + i*p1)"},
    ],
)
def test_hbar_makes_h_an_energy(form):
    system = qk.load(form | {"hbar": "1/4"})
    for same in (system, qk.load(system.to_dict())):
        assert same.to_numpy().A.tolist() == DRIFT
        assert data_of(same).loss_floats.tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize("form", list(CAVITY.values())[1:])
def test_quadrature_names_are_kept(form):
    system = qk.load(qk.load(form | VALUES | {"quadratures": [["X_M", "P_M"]]}).to_dict())
    assert vocabulary_of(system).operators[0][1:] == ("X_M", "P_M")


def test_a_key_that_python_will_not_print():
    with pytest.raises(qk.InputError, match="unknown key an integer"):
        qk.load({10**5000: 1})
