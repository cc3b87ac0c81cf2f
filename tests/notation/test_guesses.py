"""Nothing is guessed silently: text is refused with its readings, or read with a note."""

import pytest

import qkd_exact as qk

VALUES = {"g": 2, "J": 3, "omega": 5, "m": 11, "N": 3, "theta": 1, "k": 2}


def load(hamiltonian, coupling=(), parameters=None, **keys):
    keys |= {"hamiltonian": hamiltonian, "coupling": coupling}
    return qk.load(keys | {"parameters": VALUES | (parameters or {})})


REFUSED = [
    ("p^2/2m + x^2", {}, "write 'p^2/(2*m)' or '(p^2/2)*m'"),
    ("p^2/2 m + x^2", {}, "ambiguous"),
    ("1/2m x^2 + p^2", {}, "write '1/(2*m)' or '(1/2)*m'"),
    (r"g/2\pi a^\dagger a", {}, "ambiguous"),
    ("a†a/gm", {}, "ambiguous"),
    ("√2g a†a", {}, "write '√(2*g)' or '(√2)*g'"),
    (r"\cos\theta g a^\dagger a", {}, "ambiguous"),
    (r"\cos\theta/2 a^\dagger a", {}, r"write '\\cos(\\theta/2)' or '\\cos(\\theta)/2'"),
    ("e^iθ a†b + h.c.", {}, "ambiguous"),
    (r"\sin^{-1}(g) a^\dagger a", {}, "write acos"),
    ("gJm a†a", {"parameters": {"gJ": 1}}, "'g*J*m' or 'gJ*m'"),
    ("ga†ga", {}, "'g*a' or a mode 'ga'"),
    ("fa†b + h.c.", {"coupling": "a"}, "'f' is undefined"),
    ("φ a†a", {"parameters": {"phi": 1, "varphi": 2}}, "'phi' or 'varphi'"),
    ("a_1†a_1 + x_1^2 + p_1^2", {}, "a quadrature of 'a_1', or of a mode of its own"),
    ("x^2 + q^2 + p^2", {}, "are 'x' and 'q' the same"),
    ("Q_1 P_1 q_1 p_1", {}, "'q1' again, or a mode of its own"),
    ("p^2 + (x - x_0)^2", {}, "'x_0' is undefined"),
    ("p_x^2 + x^2", {}, "under quadratures"),
    ("a†a + x (a + a†)", {}, "'x' is undefined"),
    ("g a†a + f^* a†a", {}, "'f' is undefined"),
    ("d a†a", {}, "if 'd' is a number, define it"),
    ("a†a + c (a + a†)", {}, "if 'c' is a number, define it"),
    ("E^2 a†a", {}, "'E' is undefined"),
    ("a†a + g b†a", {}, "at position 7, 'g b†a'"),
    ("a†a 2", {}, "write * before a number"),
    ("1 000 a†a", {}, "write * before a number"),
    ("5 MHz a†a", {}, "leave units out"),
    ("a(t)† a(t)", {}, "time argument"),
    ("sqr(2) a†a", {}, "did you mean 'sqrt'"),
    ("destroy(4)", {}, "write each mode by a name"),
    ("\frac{g}{2} a†a", {}, r"backslash of \frac"),
    (r"\omega \hat a^\dagger \hat a + \Omega \hat{b}^\dagger b", {}, r"position 32, '\\Omega'"),
    (r"\omega a^\dagger a + \vec{g}", {}, r"position 22, '\\vec': unknown command"),
    (r"\frac{g}{2 a^\dagger a", {}, "a '}' is missing"),
    ("a†a + a3†a3", {"modes": ["a", "a0", "a1"]}, "'a3' is undefined"),
    ("b†b", {"quadratures": [["x", "p"]]}, "no such mode"),
    ("x^2", {"quadratures": [["x", "x"]]}, "declared twice"),
    ("x^2", {"quadratures": [["x", "g"]]}, "already has a meaning"),
    ("a†a", {"hbar": -1}, "hbar must be a positive number"),
    ("a†a", {"hbar": 1, "parameters": {"ħ": 1}}, "given twice"),
    (r"\sum_{j=1}^N a_j^\dagger a_j + a_j^2 + h.c.", {}, "outside its sum"),
    (r"\sum_{k=1}^N a_k^\dagger a_k + a_k^2 + h.c.", {}, "outside its sum"),
    (r"\sum_{i=1}^N i a_i^\dagger a_i", {}, "or the imaginary unit"),
    (r"\sum_{k=1}^N k a_k^\dagger a_k", {}, "or the parameter"),
    (r"\sum_{j=1}^N a_j^\dagger a_j", {"coupling": "a_m"}, "write 'a[m]'"),
    (r"\sum_{j,l=1}^2 a_{jl}^\dagger a_{jl}", {"coupling": "a_{12}"}, "comma between two indices"),
    (r"\sum_{j=1,N} a_j^\dagger a_j", {}, "two values, or all between them"),
    (r"\sum_j a_j^\dagger a_j", {}, "needs limits"),
    (r"\sum_{\langle j,l\rangle} a_j^\dagger a_l", {}, "plain limits"),
    ("sum(a[j]†a[j], j=1..N/2)", {}, "whole number"),
    ("sum(a[j]†a[j], j=N..1)", {}, "backwards"),
    ("sum(a[j/2]†a[j], j=1..2)", {}, "whole number"),
    ("sum(omega[j] a[j]†a[j], j=1..2)", {}, "one number, and not a list"),
    ("sum(w[j] a[j]†a[j], j=0..1)", {"parameters": {"w": [1, 2]}}, "from w_1 to w_2"),
    ("a1†a1 + … + a9†a9", {}, "write a sum as"),
    ("sum(2j*a[j]†a[j], j=1..N)", {}, "'2*j' for the index or '2*I'"),
    ("sum(a_j†a_j+1 + h.c., j=1..2)", {}, "write 'a_{j+1}' or 'a_j + 1'"),
    ("im*(a†b - h.c.)", {}, "'i*m' or 'i'"),
    ("im(a† - a)", {}, "'i*m' or 'Im(…)'"),
    ("ωm a†a", {"parameters": {"omega_m": 1}}, "'ω*m' or 'ω_m'"),
    (r"\Delta\omega a^\dagger a", {"parameters": {"Δω": 1, "Δ": 2}}, "'Δomega' or 'Δ*omega'"),
    ("g(as† + h.c.)", {"coupling": "a"}, "set it apart from 'a', or list 'as' under modes"),
    ("ωfa†a", {}, "under modes"),
    (r"\bar g + a^\dagger a + b^\dagger b", {"parameters": {"r": 1}}, "'gbar' is undefined"),
    (r"g^{(2)} a^\dagger a", {}, "write 'g^2' or a subscript"),
    (r"E^{(1)} a^\dagger a", {}, "or a subscript"),
    ("g^1/2 a†a", {}, "write 'g^(1/2)' or '(g^1)/2'"),
    (r"a'^\dagger a'", {}, "a dagger, or a part of the name"),
    ("3½ a†a", {}, "undefined"),
    ("a#*a", {}, "write a dagger as"),
    (r"\sum_{j=1}^N a_j^\dagger a_{j+1} + h.c., a_{N+1} = a_1", {}, "write a ring as"),
    (r"\sum_j b_j^\dagger c_j + h.c.", {"modes": ["b1", "b2", "c1"]}, "needs limits"),
    (r"\sum_{j<k} a_j^\dagger a_j", {"modes": 3}, "is 'k' an index or a parameter"),
    (r"\sum_{j<N} a_j^\dagger a_j", {"modes": 3}, "write a sum as"),
    (r"\sum_{j=1}^N-1 a_j^\dagger a_j", {}, "a part of the limit, or a sign"),
    ("sum(a[j].dag()*a[j-1] + h.c. for j in range(N))", {}, "counts from the end"),
    ("sum(w[j]*q1^2 for j in range(1, 3))", {"parameters": {"w": [1, 2]}}, "no member [2]"),
    ("sum(q1^2 for j in range(0, 3, -1))", {}, "step of a sum must be positive"),
    (r"\sum_{j=2}^N\sum_{l<j} a_j^\dagger a_l + h.c.", {}, "'l' needs limits"),
    ("ħωc(a + a†)", {"parameters": {"omega_c": 1}}, "'ħ*ω*c' or 'ω_c'"),
    (r"\sum_{j,l=1}^2 a_{j,l}^\dagger a_{jl+1} + h.c.", {}, "two indices, or a product"),
    (r"\sum_{l=1}^2 a_{1l}^\dagger a_{2l} + h.c.", {}, "two indices, or a product"),
    (r"\sum_{j=1}^2 a_{1j}^\dagger a_{2j} + h.c.", {}, "two indices, or a product"),
    (r"\sum_{j=1}^2 w_j n_j", {"parameters": {"w_j": 1, "w_2": 2}}, "'w_j' itself, or 'w_1'"),
    (r"\sum_{j \text{ odd}} a_j^\dagger a_j", {"modes": 4}, "'odd', which stands nowhere"),
    (r"\sum_{j=1}^2 (a_j^\dagger a_j+1 + h.c.)", {}, "write 'a_{j+1}'"),
    ("sum(a[j]†a[j+1%N] + h.c., j=0..2)", {}, "write (j + k) % N or"),
    ("sum(a[j]†a[1 + j mod N] + h.c., j=1..N)", {}, "write (j + k) % N or"),
    ("a†a + g(a†b + h.c.)  (3)", {}, "the equation's number"),
    ("a†a. (2.3)", {}, "the equation's number"),
    ("i†i + s†s", {}, "call the mode a_i"),
    ("e^2g a†a", {}, "write 'e^(2*g)' or '(e^2)*g'"),
    ("a†a", {"coupling": "L' = a"}, "unexpected '='"),
    (r"\sum_{j=1}^2 a_{jA}^\dagger a_{jA}", {"coupling": "a_{1A}"}, "comma between two indices"),
    ("sum(c[j] a[j]† + h.c., j=1..3)", {"parameters": {"c": [1, 2]}}, "but 'c_1' is a number"),
    ("log(-1) a†a", {}, "must be positive"),
    ("atanh(1) a†a", {}, "between −1 and 1"),
]


@pytest.mark.parametrize(("text", "keys", "cause"), REFUSED, ids=lambda x: ascii(x)[:40])
def test_refused(text, keys, cause):
    with pytest.raises(qk.InputError) as caught:
        load(text, **keys)
    assert cause in str(caught.value) and type(caught.value) is qk.InputError


NOTED = [
    ("q1'*q1 + p1^2", {}, "on a quadrature changes nothing: q1"),
    ("x†x + p^2", {}, "on a quadrature changes nothing: x"),
    ("dag(a12)*a2 + h.c.", {"coupling": "a1"}, "a12 makes this a system of 12 modes"),
    ("i*(a1^2† - a1^2)", {}, "applies to the whole power"),
    ("a†a + X_m^2 + P_m^2", {}, "2 modes were inferred: a, (X_m, P_m)"),
    ("gJ a†a", {}, "gJ as g·J"),
    ("1/2 m x^2 + p^2", {}, "was read as (1/2)*m"),
    ("g X_L P_A", {"coupling": "X_L + i P_L"}, "P_A was read as a quadrature"),
    ("a†a + X_a^2", {}, "X_a as belonging to the mode a"),
    ("n_a", {"coupling": "a"}, "number operators: n_a"),
    ("a1*a2 + h.c.", {"modes": ["a0", "a1", "a2"]}, "a1 as that of a0"),
    (r"\omega' a^\dagger a", {}, "on a real number changes nothing: omega'"),
    ("a†a + m†m", {}, "on a real number changes nothing: m†"),
    ("a†a + b'b", {}, "a prime as a dagger in b'"),
    ("g^1/2*q1^2", {}, "was read as (g^1)/2"),
    ("sum(w[j]*q1^2 for j in range(2))", {"parameters": {"w": [1, 2]}}, "count from 0"),
    (r"\mathcal{J} a^\dagger a + J b^\dagger b", {}, "in two styles: J"),
    (r"\theta a^\dagger a + \vartheta b^\dagger b", {}, "in two styles: theta"),
    ("b1†b2 + h.c.", {"coupling": "a1"}, "not in the Hamiltonian: a1"),
    ("g(i s + h.c.)", {"modes": ["s", "i"]}, "though modes have these names too: i"),
    ("A_1 a_1† + h.c.", {}, "in lower case: A_1"),
    ("hbar*q1^2", {"parameters": {"hbar": "1e-34"}}, "give hbar as a key"),
    ("sum(a[j]†a[j+1] + h.c., j=1..N)", {}, "one past the end"),
]


@pytest.mark.parametrize(("text", "keys", "note"), NOTED, ids=lambda x: ascii(x)[:40])
def test_noted(text, keys, note):
    assert note in " ".join(load(text, **keys).notes)


def test_plain_text_needs_no_note():
    assert load("omega*dag(a1)*a1 + g*q1*q2", "a1").notes == ()
    assert load("dag(a12)*a12", "a1", modes=12).notes == ()
    assert load("omega a†a + g x (a + a†)", "a", modes=["a"], quadratures=[["x", "p"]]).notes == ()
