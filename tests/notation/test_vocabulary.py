"""The user's own names: their spellings, their stored form, and text read against them."""

import pytest
from flint import fmpq

import qkd_exact as qk
from qkd_exact._notation.hamiltonian import OperatorForm, signal_row
from qkd_exact._notation.scope import Scope
from qkd_exact._notation.spelling import find_name
from qkd_exact._notation.vocabulary import Vocabulary, latex_name


@pytest.mark.parametrize("name", ["ω₁", "omega1", "ω_1", r"\omega_{1}", r"\[Omega]1"])
def test_greek_names_match_across_spellings(name):
    assert find_name(name, ["Omega_1", "omega_1", "omega_2"]) == "omega_1"


def test_an_exact_spelling_wins_and_a_tie_finds_nothing():
    assert find_name("φ", ["phi", "φ"]) == "φ"
    assert find_name("φ", ["phi", "varphi"]) is None


@pytest.mark.parametrize(
    ("name", "latex"),
    [("a1", "a_{1}"), ("ω_c", r"\omega_{c}"), ("q_cav", r"q_{\text{cav}}"), ("%", r"\text{\%}")],
)
def test_names_in_latex(name, latex):
    assert latex_name(name) == latex


def test_names_survive_storage_and_a_signal_uses_them():
    scope = Scope({"g": 3}, ["a"], quadratures=[["X_M", "P_M"]], hbar=4)
    names = OperatorForm("X_M*(a + dag(a))", "a", scope).vocabulary
    assert names.operators == (("a", "q_a", "p_a"), ("a_M", "X_M", "P_M"))
    assert signal_row("g*P_M", names).tolist() == [0, 0, 0, 6]
    restored = Vocabulary.restored(names.labels, names.stored())
    assert restored == names and restored.hbar == fmpq(4)
    for text, cause in [("a", "not Hermitian"), ("X_M^2", "linear"), ("0", "not zero")]:
        with pytest.raises(qk.InputError, match=cause):
            signal_row(text, names)


def test_a_signal_means_what_the_hamiltonian_meant():
    names = OperatorForm("a†a + q1^2 + p1^2", "a", Scope()).vocabulary
    assert signal_row("q1", names).tolist() == [0, 1, 0, 0]
