"""Proofs with π, phases, hyperbolic functions and radicals, against closed forms."""

import pytest

import qkd_exact as qk
from qkd_exact._exact import ring
from qkd_exact._exact.structure import establish_structure, prove_structure

EQUAL = [
    ("cos(1)^2 + sin(1)^2", "1"),
    ("cosh(1/2) + sinh(1/2)", "exp(1/2)"),
    ("cosh(2*pi)", "2*cosh(pi)^2 - 1"),
    ("sin(3)", "3*sin(1) - 4*sin(1)^3"),
    ("sin(0.3 + 0.1234567)", "sin(0.3)*cos(0.1234567) + cos(0.3)*sin(0.1234567)"),
    ("cos(1 + pi/2)", "-sin(1)"),
    ("cos(0.2468*pi)", "2*cos(0.1234*pi)^2 - 1"),
    ("cos(0.1234*pi + 1)*cos(pi/3)", "cos(1 + 0.1234*pi)/2"),
    ("cos(0.2468*pi + pi)", "-cos(0.2468*pi)"),
    ("cos(0.12345*pi)*cos(pi/5)", "cos(0.12345*pi)*(1 + sqrt(5))/4"),
    ("sin(0.1234*pi)", "cos(0.3766*pi)"),
    ("tanh(1)", "(exp(2) - 1)/(exp(2) + 1)"),
    ("cos(pi/3)", "1/2"),
    ("cos(pi/5)", "(1 + sqrt(5))/4"),
    ("sin(pi/3)", "sqrt(3)/2"),
    ("cos(pi/12)", "(sqrt(6) + sqrt(2))/4"),
    ("cos(pi/7) - cos(2*pi/7) + cos(3*pi/7)", "1/2"),
    ("sin(pi/7)*sin(2*pi/7)*sin(3*pi/7)", "sqrt(7)/8"),
    ("8*cos(pi/9)^3 - 6*cos(pi/9)", "1"),
    ("2*cos(pi/8)", "sqrt(2 + sqrt(2))"),
    ("sqrt(3 + 2*sqrt(2))", "1 + sqrt(2)"),
    ("sqrt(2*pi*1e6)", "1000*sqrt(2)*sqrt(pi)"),
    ("sqrt(2*pi*1e6)*sqrt(2*pi*4e6)", "4*pi*1e6"),
    ("sqrt(1 + sinh(1)^2)", "cosh(1)"),
    ("sqrt(1 - cos(4)^2)", "-sin(4)"),
    ("sqrt((1 + pi)*(2 + exp(1)))", "sqrt(1 + pi)*sqrt(2 + exp(1))"),
    ("2^(1/3)*4^(1/3)", "2"),
    ("(2^(1/4))^2", "sqrt(2)"),
    ("(10^0.15)^2", "10^0.3"),
    ("6^pi", "2^pi*3^pi"),
    ("exp(1)^pi", "exp(pi)"),
    ("(1 - pi)^3", "1 - 3*pi + 3*pi^2 - pi^3"),
    ("1/(1 - pi) + 1/(1 + pi)", "2/(1 - pi^2)"),
    ("1/(1 + 1/(1 + exp(-1)))", "(exp(1) + 1)/(2*exp(1) + 1)"),
    ("cosh(atanh(3/5))", "5/4"),
    ("log(12*pi*exp(2))", "2*log(2) + log(3) + log(pi) + 2"),
    ("cos(atan(4/3)/2)", "2/sqrt(5)"),
    ("sin(atan(-pi))", "-pi/sqrt(1 + pi^2)"),
    ("sin(atan(1)/4)", "sin(pi/16)"),
    ("exp(sqrt(2) + cos(1))", "exp(sqrt(2))*exp(cos(1))"),
]


def two_cavities(first, second):
    """A dark mode exactly when the frequencies are equal; a third keeps them from cancelling."""
    hamiltonian = f"({first})*dag(a3)*a3 + ({second})*dag(a4)*a4 + 77*(dag(a1)*a1 + dag(a2)*a2)"
    return qk.System.from_operators(hamiltonian, ["a1", "a2", "a3 + a4"])


def answer(system):
    found = establish_structure(system)
    return (*found.dimensions, found.orthogonal, found.status)


@pytest.mark.parametrize(("first", "second"), EQUAL)
def test_equal_values_are_proved_equal(first, second):
    assert answer(two_cavities(first, second)) == (3, 1, 0, True, "proved")
    assert answer(two_cavities(first, f"{second} + 1e-70")) == (4, 0, 0, True, "proved")
    assert answer(two_cavities(first, f"-({second})")) == (4, 0, 0, True, "proved")


@pytest.mark.parametrize(("first", "second"), EQUAL)
def test_equal_couplings_give_a_qnd_pair(first, second):
    def watched(weight):
        coupling = f"({first})*a1 + ({weight})*dag(a2)"
        return answer(qk.System.from_operators("dag(a1)*a1 - dag(a2)*a2", [coupling]))

    assert watched(second) == (0, 0, 2, True, "proved")
    assert watched(f"{second} + 1e-70") == (1, 1, 0, False, "proved")


@pytest.mark.parametrize(("first", "second"), EQUAL)
def test_a_difference_of_equal_values_couples_nothing(first, second):
    system = qk.System.from_operators("0", [f"({first} - ({second}))*a1"])
    assert answer(system) == (0, 1, 0, True, "proved")


UNKNOWN = [
    # The ring keeps no relation this long, and does not look inside an exponent.
    ("((1 + pi)^101)^(1/101)*(1 + pi)^101", "(1 + pi)^100*(1 + 2*pi + pi^2)"),
    ("exp(sqrt(3 + 2*sqrt(2)))", "exp(1 + sqrt(2))"),
    ("log(2*(sqrt(3 + 2*sqrt(2)) - sqrt(2)))", "log(2)"),
    ("cos(1/cos(pi/5))", "cos(sqrt(5) - 1)"),
]


@pytest.mark.parametrize(("first", "second"), UNKNOWN)
def test_an_identity_that_is_not_known_is_undecided(first, second):
    system = two_cavities(first, second)
    assert prove_structure(system) is None
    with pytest.raises(qk.UndecidedError, match="cannot be told"):
        establish_structure(system)
    with pytest.raises(qk.UndecidedError, match="too small to tell"):
        establish_structure(qk.System.from_operators("0", [f"({first} - {second})*a1"]))


def test_weak_links_beside_pi():
    hamiltonian = " + ".join(f"pi*dag(a{k})*a{k}" for k in range(1, 13))
    coupling = ["a1"] + [f"a{k - 1} + 1e-30*cos(1)*pi*a{k}" for k in range(2, 13)]
    assert answer(qk.System.from_operators(hamiltonian, coupling)) == (12, 0, 0, True, "proved")


def test_a_detuning_far_below_its_parts():
    system = two_cavities("1", "1 + sin(sinh(1e-60)) - sinh(sin(1e-60))")
    assert answer(system) == (4, 0, 0, True, "proved")


@pytest.mark.parametrize(
    ("hamiltonian", "coupling", "expected"),
    [
        ("0", "cosh(1)*a1 + sinh(1)*dag(a2)", (1, 1, 0, False)),
        ("pi*dag(a1)*a1", "cos(1)*q2 + sin(1)*p2", (0, 1, 1, True)),
        ("dag(a1)*(pi*a2 + exp(i)*a3) + h.c.", "a1", (2, 1, 0, True)),
    ],
)
def test_a_proof_out_of_reach_is_not_called_one(monkeypatch, hamiltonian, coupling, expected):
    system = qk.System.from_operators(hamiltonian, [coupling])
    assert answer(system) == (*expected, "proved")
    monkeypatch.setattr(ring, "_BUDGET", 0)
    assert prove_structure(system) is None
    assert answer(system) == (*expected, "numerical")
    assert "out of reach" in establish_structure(system).notes[0]


def test_the_logarithm_of_a_disguised_one_is_not_divided_by():
    hamiltonian = "log(2)*dag(a1)*a1 + log(2*(sqrt(3 + 2*sqrt(2)) - sqrt(2)))*dag(a2)*a2"
    assert prove_structure(qk.System.from_operators(hamiltonian, ["a1 + a2"])) is None


def test_the_wrong_sign_of_a_radical_hides_no_mode(monkeypatch):
    monkeypatch.setattr(ring, "_BUDGET", 0)
    for k in range(1, 13):
        root, equal = f"sqrt({k * k + 2} + {2 * k}*sqrt(2))", f"({k} + sqrt(2))"
        system = two_cavities(f"1 + 1e-60*{root}", f"1 - 1e-60*{equal}")
        assert establish_structure(system).dimensions == (4, 0, 0)


def test_the_root_of_a_disguised_one_is_not_split_from_a_logarithm():
    hamiltonian = "log(2)*dag(a1)*a1 + log(2*sqrt(sqrt(3 + 2*sqrt(2)) - sqrt(2)))*dag(a2)*a2"
    assert prove_structure(qk.System.from_operators(hamiltonian, ["a1 + a2"])) is None
