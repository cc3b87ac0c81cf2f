"""Systems as they are typed and pasted, each beside a spelling with numbers and stars alone.

The cases of typed.json and those here are model-written and model-labelled.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import qkd_exact as qk

TYPED = json.loads((Path(__file__).parent / "typed.json").read_text(encoding="utf-8"))
VALUES = {"g": 2, "J": 3, "omega": 5, "omega_m": 7, "kappa": 9, "m": 11, "phi": "pi/2", "N": 3}


def assert_same(typed, plain):
    got, expected = typed.to_numpy(), plain.to_numpy()
    assert got.H.shape == expected.H.shape and got.C.shape == expected.C.shape
    np.testing.assert_allclose(got.H, expected.H, rtol=1e-14, atol=1e-14)
    np.testing.assert_allclose(got.C, expected.C, rtol=1e-14, atol=1e-14)


def load(hamiltonian, coupling=(), more=None, **keys):
    keys = {"hamiltonian": hamiltonian, "coupling": coupling, **keys}
    return qk.load(keys | {"parameters": VALUES | (more or {})})


@pytest.mark.parametrize("case", TYPED, ids=lambda case: case["name"])
def test_first_attempts(case):
    if "refused" in case:
        with pytest.raises(qk.InputError, match="at position"):
            qk.load(case["typed"])
        return
    system = qk.load(case["typed"])
    assert_same(system, qk.load(case["plain"]))
    assert qk.structure(system).dimensions._asdict() == case["dimensions"]


N1, HOP = "dag(a1)*a1", "(dag(a1)*a2 + dag(a2)*a1)"
CHAIN = "3*(dag(a1)*a2 + dag(a2)*a3 + h.c.)"
RING = "3*(dag(a1)*a2 + dag(a2)*a3 + dag(a3)*a1 + h.c.)"
OSCILLATOR = "p1^2/22 + 275/2*q1^2"
SPELLINGS = {
    f"5*{N1}": [
        r"\omega a^\dagger a",
        r"\hbar\omega\hat{a}^{\dag}\hat{a}",
        r"\omega {\hat a}^\dagger{\hat a}",
        r"\omega \hat{a^\dagger} \hat a",
        r"\omega {{a}^\dagger} {a}",
        r"\omega  a^{\dagger } a",
        r"\omega\,\hat a^\dagger_\mathrm{cav}\hat a_{\rm cav}",
        r"\omega \tilde{a}^\dagger \tilde a",
        r"\omega \hat{\tilde b}_1^\dagger \hat{\tilde b}_1",
        r"\omega\,\delta\hat a^\dagger\delta\hat a",
        r"\omega \sigma^\dagger\sigma",
        r"\omega\, \alpha_+^\dagger \alpha_{+}",
        r"\begin{align} \hat{H}_{\text{0}} &= \omega \bm{a}^\dagger \bm a. \label{H} \end{align}",
        r"\[ \mathcal{H}/\hbar = \omega \cdot a^\dagger \otimes a, \]",
        r"\frac{H}{\hbar} = \omega a^{\dagger}a",
        r"{2\omega \over 2} a'_\uparrow{}^\dagger a^\prime_\uparrow",
        "ω a⁺a",
        "omega.*a'*a  # the cavity",
        "5_000/10^3 a†a",
        "omega 10^2 a†a/100",
        r"\tilde H^{(0)}(t)/\hbar = 2\omega a^\dagger a - \\ - \omega a^\dagger \times \\ \times a",
        "H' = omega a^dagger a",
        "omega a^dag a",
        r"\Sigma_{j=1}^1 \omega a_j^\dagger a_j",
        "ωa†a",
        "ℏω â†â",
        "ω δa†δa",
        "ω a†₁ a₁",
        "omega cav† cav",
        "omega*a.dag()*a",
        "omega * a.dag() @ a",
        "omega*a_dag*a",
        "omega*adag*a",
        "omega*conjugate(a)*a",
        "omega*Dagger(a)*a",
        r"\[Omega] ConjugateTranspose[a] . a",
        r"\[HBar] \[Omega] SuperDagger[a] ** a",
        r"\[Omega] Subscript[a, 1]^\[Dagger] Subscript[a, 1]",
        "omega a^+ a",
        "omega a(1)' a(1)",
    ],
    f"2*{HOP}": [
        r"g(a^\dagger b+ab^\dagger)",
        r"ga^\dagger b + \text{h.c.}",
        r"g\bigl(\hat a_L^\dagger\hat a_R+{\rm H.c.}\bigr)",
        r"g\left\{a_1^\dagger a_2 + a_1a_2^\dagger\right\}",
        r"g[a^\dagger_1a_2 + a^\dagger_2a_1]",
        r"g a_{-1}^\dagger a_{0} \\ &\quad + \mathrm{c.c.}",
        "g a†b + (h.c.)",
        "g(ab† + h.c.)",
        "g(as† + a†s)",
        r"g(a_La_R^\dagger + hc)",
        "g*(ac.dag()*am + am.dag()*ac)",
        r"\sqrt4g(a^\dagger b + \hc)/2",
        r"g(a^\dagger b + \mathrm{H}.\mathrm{c}.)",
        "2 g Re(a† b)",
        r"\frac12 g^2 (a^\dagger b + b^\dagger a)",
        r"|g e^{i\phi}| (a^\dagger b + b^\dagger a)",
        r"\sqrt[3]{8} (a^\dagger b + b^\dagger a)",
        "Rational(4, 2)*(Dagger(a)*b + Dagger(b)*a)",
        "20.`*^-1 (a† b + b† a)",
    ],
    "2*i*dag(a1)*a2 + h.c.": [
        r"ge^{i\phi}a^\dagger b + \mathrm{H.c.}",
        r"\mathrm{i}g(a^\dagger b - b^\dagger a)",
        r"g\,\mathrm{e}^{\mathrm{i}\pi/2} a^\dagger b + h.c.",
        r"g\exp\left(i\varphi\right) a^\dagger b + h.c.",
        r"g(\cos\phi + i\sin\phi)\, a^\dagger b + h.c.",
        r"ig\sin^2\phi\, a^\dagger b - ig\cos 2\phi\,\cos\pi\, b^\dagger a",
        r"g e^{i2\pi/4} a^\dagger b + h.c.",
        r"-ge^{im\phi} a^\dagger b + h.c.",
        r"\sum_{n=1}^1 ge^{in\phi} a^\dagger b + h.c.",
        "sum(2j*a[j].dag()*a[j+1] for j in range(1)) + h.c.",
        "sum(1j*j*a[1].dag()*a[j], j=2..2) + h.c.",
        r"\sum_{i=1}^1 \mathrm{i}g\, a_i^\dagger b + h.c.",
        r"\frac12ig^2 a^\dagger b + h.c.",
        r"\frac42i(a^\dagger b - h.c.)",
        r"2i\frac g2 a^\dagger b + h.c.",
        "ig(a†b − b†a)",
        "g E^(I Pi/2) a† b + h.c.",
        "g Exp[I phi] a† b + h.c.",
        "g*np.exp(1j*np.pi/2)*a.dag()*b + g*np.conj(1j)*b.dag()*a",
    ],
    "i*(dag(a1)^2 - a1^2)": [
        r"i(a^{\dagger 2} - a^2)",
        r"i({a^\dagger}^2 - a^{2})",
        r"i(a^\dagger{}^2 - aa)",
        r"i(a_1^{\dagger\,2} - a^2_1)",
        "i(a†² − a²)",
        "i(a²† − a²)",
        "i*(a1^2† - a1^2)",
        "i*(a1^2' - a1**2)",
        "I*(Dagger(a)**2 - a**2)",
    ],
    OSCILLATOR: [
        r"\frac{\hat p^2}{2m} + \frac{1}{2}m\omega^2\hat x^2",
        r"\dfrac{P^2}{2m} + \tfrac12 m \omega^2 Q^2",
        r"\frac{p_m^2}{2m} + \frac{m\omega^2q_m^2}{2}",
        "p²/(2m) + mω²x²/2",
        "p^2/(2 m) + 1/2 m omega^2 x^2",
        "p^2/(2 m) + ½ m omega^2 x^2",
        r"p^2/(2 m) + (m x^2 \[Omega]^2)/2",
    ],
    "7*dag(a2)*a2 + 4*q1*q2": [
        r"\omega_mb^\dagger b + g(a+a^\dagger)(b+b^\dagger)",
        r"\omega _m b^{\dagger } b + 2 g X_a X_b + 0 a^\dagger a",
        r"\omega_{\mathrm{m}} \hat n_b + 2\sqrt2 g\, \mathrm{Re}(a)\,q_b + 0b",
        "ωₘ/2 (x² + p²) + √2 g (a + a†) x",
    ],
    CHAIN: [
        r"J\sum_{j=1}^{N-1} a_j^\dagger a_{j+1} + \mathrm{h.c.}",
        r"\sum\limits_{i=2}^N J\left(\hat b^\dagger_{i-1}\hat b_i + \text{H.c.}\right)",
        r"\sum^{2}_{n=1} Jc_n^\dagger c_{n+1} + h.c.",
        r"\sum_{j=0}^{N-2} J (a_j^\dagger a_{j+1} + a_ja_{j+1}^\dagger)",
        r"\sum_{j=1,3} J (a_j^\dagger a_2 + h.c.)",
        r"\sum_{s\in\{L,R\}} J (a_s^\dagger a_M + h.c.)",
        r"\sum_{\sigma=\pm} J (a_\sigma^\dagger a_n + h.c.)",
        r"\sum_{j=1,\dots,N-1} J (a_j^\dagger a_{j+1} + h.c.)",
        r"\sum_{j=1}^{1} J (a_{2j-1}^\dagger a_{2j} + a_{2j}^\dagger a_{2j+1} + h.c.)",
        "∑_{j=1}^{N-1} J aⱼ†a_{j+1} + h.c.",
        "sum(J*a[j].dag()*a[j+1] for j in range(N-1)) + h.c.",
        "sum([J*a[j].dag()*a[j+1] for j in range(1, N)]) + h.c.",
        "Sum(J*Dagger(a[j])*a[j + 1], (j, 1, N - 1)) + h.c.",
        "Sum[J SuperDagger[a[j]] a[j + 1], {j, N - 1}] + h.c.",
        "sum(J*a[j].dag()*a[N//2] for j in range(0, N, 2)) + h.c.",
        "Sum[J a[j]† a[2], {j, 1, N, 2}] + h.c.",
        "sum(J*a(j)'*a(j+1), j, 1, N-1) + h.c.",
        "sum(J*a[j]'*a[j+1] for j in 1:N-1) + h.c.",
    ],
    RING: [
        "sum(J a[j]† a[j % N + 1] + h.c., j=1..N)",
        r"J\sum_{j=0}^{N-1} (a_j^\dagger a_{(j+1) \bmod N} + h.c.)",
        r"J\sum_{j=0}^{N-1} (a_j^\dagger a_{j-1 \pmod{N}} + h.c.)",
        "sum(J a[j]† a[j mod N + 1] + h.c., j=1..N)",
        "Sum[J a[j]† a[Mod[j, N] + 1] + h.c., {j, 1, N}]",
        r"J\sum_{j=1}^N\sum_{k=j+1}^N (a_j^\dagger a_k + h.c.)",
        r"J\sum_{j,k=1}^N a_j^\dagger a_k - J\sum_{j=1}^N n_j",
        "sum(J a[j]† a[k], j=1..N, k=j+1..N) + h.c.",
        r"J\sum_{i \neq j}^N a_i^\dagger a_j",
        r"J\sum_{1\le j<k\le N} (a_j^\dagger a_k + h.c.)",
        r"J\sum_{j=0}^{N-1}\sum_{k\ne j} a_j^\dagger a_k",
        r"J\sum_{j=1}^N\sum_{k>j}^N (a_j^\dagger a_k + h.c.)",
        "sum(J*a[i].dag()*a[j] for i in range(N) for j in range(N) if i != j)",
    ],
}


@pytest.mark.parametrize(
    ("plain", "typed"), [(plain, x) for plain, spellings in SPELLINGS.items() for x in spellings]
)
def test_spellings(plain, typed):
    assert_same(load(typed), load(plain))


@pytest.mark.parametrize(
    ("typed", "more", "plain"),
    [
        (r"\sum_{j=1}^N \omega_j a_j^\dagger a_j", {"ω_1": 1, "omega2": 2, "ω₃": 3}, None),
        (r"\sum_{j=1}^N w_ja_j^\dagger a_j", {"w": [1, "w[1] + 1", 3]}, None),
        (r"\sum_{j,k=1}^N W_{jk} a_j^\dagger a_k", {"W": np.diag([1, 2, 3])}, None),
        ("sum(j a[j]† a[j], j=1..M)", {"M": "sum(w[j], j=1..2)", "w": [1, 2]}, None),
        (r"\sum_{i=1}^2 (-1)^i a_i^\dagger a_i", {}, "dag(a2)*a2 - dag(a1)*a1"),
        (r"\sum_{j=1}^{1}\sum_{k=1}^2 k\, a_{j,k}^\dagger a_{jk}", {}, f"{N1} + 2*dag(a2)*a2"),
        (r"re^{i\phi} a^\dagger b + h.c.", {"r": 2}, "2*i*dag(a1)*a2 + h.c."),
        (r"\sum_{j=1}^1 2j (x_jp_j + p_jx_j)", {}, "2*(q1*p1 + p1*q1)"),
        ("xp + px + 0 x", {}, "q1*p1 + p1*q1"),
        (r"\omega' a^\dagger a", {"omega'": 4}, f"4*{N1}"),
        ("sum(w[j]*a[j].dag()*a[j] for j in range(3))", {"w": [1, 2, 3]}, None),
        ("sum(W[j][1]*a[j].dag()*a[j] for j in range(1, 4))", {"W": np.c_[4:8, 0:4]}, None),
        (r"\sum_{\mu,\nu=1}^N W_{\mu\nu} a_\mu^\dagger a_\nu", {"W": np.diag([1, 2, 3])}, None),
        (r"\sum_{j=1}^N w_{mj} a_j^\dagger a_j", {"w_m1": 1, "w_m2": 2, "w_m_3": 3}, None),
        (r"\sum_{j=1}^{N_s-1} j a_j^\dagger a_j + 3 a_{N_s}^\dagger a_{N_s}", {"N_s": 3}, None),
        (r"\sum_{i=1}^1 g_i a_i^\dagger a_i", {"g_i": 4}, f"4*{N1}"),
        ("gX_LP_A + 0 P_L", {}, "2*q2*p1"),
        ("x_1x_2 + p_1p_2", {}, "q1*q2 + p1*p2"),
        ("g(a_dc† b + h.c.)", {}, f"2*{HOP}"),
        (r"\sum_{i,j=1}^2 |i-j| g a_i^\dagger a_j", {}, f"2*{HOP}"),
        (r"\sum_{n=1}^1 (-1)^n\omega a_n^\dagger a_n", {}, f"-5*{N1}"),
        (r"a^{\prime\dagger} a^\prime + x^{\prime2} + p^{\prime 2}", {}, f"{N1} + q2^2 + p2^2"),
        ("G_+ a†a + G_{-} b†b", {"G_+": 1, "G_-": 2}, f"{N1} + 2*dag(a2)*a2"),
        ("g*a1'*a1 + g'*a2'*a2", {"g'": 1}, f"2*{N1} + dag(a2)*a2"),
        (r"\bar g a^\dagger a", {"gbar": 4}, f"4*{N1}"),
        (r"\Delta\omega a^\dagger a", {"Δω": 4}, f"4*{N1}"),
        (r"(\phi + \varphi) a^\dagger a", {"phi": 1, "varphi": 3}, f"4*{N1}"),
    ],
)
def test_parameters_with_subscripts_and_accents(typed, more, plain):
    assert_same(load(typed, more=more), load(plain or f"{N1} + 2*dag(a2)*a2 + 3*dag(a3)*a3"))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("tan(1/3)", np.tan(1 / 3)),
        ("ln(3)", np.log(3)),
        ("ArcTanh[-3/5]", np.arctanh(-0.6)),
        ("arsinh(-2)", np.arcsinh(-2)),
        ("acosh(2)", np.arccosh(2)),
        ("arctan(2) + atan(-1)", np.arctan(2) - np.pi / 4),
        ("asin(-1/3) + 3*asin(1)", np.arcsin(-1 / 3) + 1.5 * np.pi),
        ("acos(-1/3) + 3*acos(-1)", np.arccos(-1 / 3) + 3 * np.pi),
        ("arg(-1 - 2i)", np.angle(-1 - 2j)),
        ("Abs[-2] + abs(3 + 4i) + Im(2i)", 9),
        ("sech(1) + coth(1)", 1 / np.cosh(1) + 1 / np.tanh(1)),
        ("sec(1)/cot(1)", np.tan(1) / np.cos(1)),
        (r"2\pi\times 5\cdot10^{-3}", np.pi / 100),
        ("2 pi 1e-2 + pi 10", 10.02 * np.pi),
        ("-7 % 3", 2),
    ],
)
def test_functions_in_a_matrix(text, value):
    H = qk.System.from_matrices([[text, 0], [0, 0]], C=[]).to_numpy().H
    assert H[0, 0] == pytest.approx(value, rel=1e-14)


def test_imaginary_numbers_of_programs():
    assert_same(load("sum(q[j]^2, j=1..1)", "q1 + 2j*p1"), load("q1^2", "q1 + 2*i*p1"))
    assert_same(qk.System.from_operators("0", "q1 + 2im*p1"), load("0", "q1 + 2*i*p1"))


def test_hbar_makes_h_an_energy():
    typed = load("p^2/(2 m) + m omega^2 x^2/2 + hbar g a†a", "sqrt(kappa) x", hbar=4)
    assert_same(typed, load(f"2*{N1} + p2^2/22 + 275/2*q2^2", "6*q2"))
    assert_same(load("H/ħ = g a†a", hbar="h/(2 pi)", more={"h": 1}), load(f"2*{N1}"))


def test_declared_modes_keep_their_order():
    assert_same(load("g b†b + x p + p x", modes=["b", "a"], quadratures=[["x", "p"]]),
                load(f"2*{N1} + q3*p3 + p3*q3", modes=3))  # fmt: skip
    assert_same(load(r"\sum_j j x_j^2", "a_N", modes="N"), load("q1^2 + 2*q2^2 + 3*q3^2", "a3"))


def test_a_quadrature_of_ones_own_is_not_found_by_its_number():
    assert_same(load("q1^2", modes=["a"], quadratures=[["q1", "p1"]]), load("q2^2"))


def test_a_sum_without_limits_runs_over_declared_modes():
    star = load("2*(dag(a1)*(a2 + a3) + h.c.)")
    for modes in (["a", "b_1", "b_2"], ["a", "b_L", "b_R"]):
        assert_same(load(r"g\sum_j (a^\dagger b_j + h.c.)", modes=modes), star)
    for text in ("∑ⱼ j qⱼ²", "sum_j j q_j^2"):
        assert_same(load(text, modes=2), load("q1^2 + 2*q2^2"))
    assert_same(load(r"J\sum_{i<j} (a_i^\dagger a_j + h.c.)", modes=3), load(RING))
    table = {"W": 3 - 3 * np.eye(3, dtype=int)}
    assert_same(load(r"\sum_{ij} W_{ij} a_i^\dagger a_j", more=table, modes=3), load(RING))


@pytest.mark.parametrize("pair", [["I", "Q"], ["theta", "pi"], ["q'", "p'"]])
def test_quadratures_may_take_names_that_have_a_meaning(pair):
    typed = load("{}^2 + w {}^2".format(*pair), more={"w": "-I^2 pi"}, quadratures=[pair])
    assert_same(typed, load("q1^2 + pi*p1^2"))


def test_inferred_modes_are_in_natural_order():
    assert load("b10†b10 + b2†b2 + a†a + C†C").mode_names == ("a", "b2", "b10", "C")
