"""How often a structure is proved, whether rightly, and how fast: python benchmarks/proofs.py

The truth comes from ranks in mpmath at 1500 digits, on matrices that Python's own parser builds.
"""

import argparse
import random
import re
import sys
import time
from collections import Counter
from collections.abc import Iterator
from functools import partial

import mpmath
from mpmath import mp

import qkd_exact as qk

Vector = list[mpmath.mpf]

# Each line is one positive number, spelt in several ways.
RATES = [
    "2*pi*5e9 = 1e10*pi = sqrt(2*pi*5e9)^2",
    "2*pi*1.3e6 = 2*pi*5.0013e9 - 2*pi*5e9",
    "cosh(1) = (exp(1) + exp(-1))/2 = sqrt(1 + sinh(1)^2) = 2*cosh(1/2)^2 - 1",
    "sinh(1) = exp(1) - cosh(1) = tanh(1)*cosh(1)",
    "exp(1) = cosh(1) + sinh(1) = exp(0.3)*exp(0.7)",
    "cos(1) = sqrt(1 - sin(1)^2) = sin(1 + pi/2) = 1 - 2*sin(1/2)^2",
    "sin(1) = 2*sin(1/2)*cos(1/2) = sin(pi - 1)",
    "cos(pi/5) = (1 + sqrt(5))/4 = 1/2 + cos(2*pi/5)",
    "sin(pi/3) = sqrt(3)/2 = cos(pi/6)",
    "2*cos(pi/8) = sqrt(2 + sqrt(2))",
    "1 = cos(1)^2 + sin(1)^2 = cosh(0.7)^2 - sinh(0.7)^2",
    "3/2 = 3*cos(pi/3)",
]
ANGLES = [
    "1 = 1 + 2*pi",
    "0.3 = 0.3 - 2*pi",
    "pi/3 = 7*pi/3",
    "2*pi/5 = -8*pi/5",
    "pi/7 = 15*pi/7",
    "0.37*pi = 2.37*pi",
    "pi/4 + 1/2",
    "sqrt(2)",
    "2*pi*0.1234",
]
SQUEEZINGS = ["1", "1/2", "0.35", "log(2) = log(6) - log(3)", "pi/4", "atanh(3/5) = log(2)"]
POOLS = dict.fromkeys("GJKUVW", RATES) | {"X": ANGLES, "Y": ANGLES, "R": SQUEEZINGS}

# A Hamiltonian, its couplings, and conditions that may change the structure.
MODELS = {
    "two membranes": (
        "J*dag(a1)*a1 + V*dag(a2)*a2 + W*dag(a3)*a3 + q1*(G*q2 + U*q3)",
        ["sqrt(K)*a1"],
        ["W = V"],
    ),
    "two-tone cooling": (
        "W*dag(a2)*a2 + (dag(a1)*(G*exp(i*X)*a2 + U*dag(a2)) + h.c.)",
        ["sqrt(K)*a1"],
        ["W = 0; U = G"],
    ),
    "negative mass": (
        "V*dag(a1)*a1 - W*dag(a2)*a2 + (G*q1 + U*(cos(X)*q2 + sin(X)*p2))*q3",
        ["sqrt(K)*a3"],
        ["W = V", "W = V; U = G"],
    ),
    "ring with flux": (
        "J*(dag(a1)*a2 + exp(i*X)*dag(a2)*a3 + dag(a3)*a4 + exp(-i*Y)*dag(a4)*a1 + h.c.)",
        ["sqrt(K)*a1"],
        ["Y = X", "Y = X + pi"],
    ),
    "three emitters on a line": (
        "W*(dag(a1)*a1 + dag(a2)*a2 + dag(a3)*a3) + K/2*(sin(X)*dag(a1)*a2"
        " + sin(Y)*dag(a2)*a3 + sin(X + Y)*dag(a1)*a3 + h.c.)",
        [f"sqrt(K/2)*(a1 + exp({s}i*X)*a2 + exp({s}i*(X + Y))*a3)" for s in ("", "-")],
        ["Y = pi", "Y = X"],
    ),
    "bound state in the continuum": (
        "V*dag(a1)*a1 + W*dag(a2)*a2 + J*(dag(a1)*a2 + h.c.)",
        ["sqrt(K)*a1 + sqrt(G)*a2"],
        ["W = V - J*(K - G)/sqrt(K*G)"],
    ),
    "amplifier under homodyne watch": (
        "W*dag(a1)*a1 + G/2*(a1^2 + dag(a1)^2)",
        ["cos(X)*q1 + sin(X)*p1"],
        ["W = G*cos(2*X)"],
    ),
    "squeezed reservoir": (
        "V*dag(a1)*a1 + W*dag(a2)*a2",
        ["sqrt(K)*(cosh(R)*a1 + exp(i*X)*sinh(R)*dag(a2))"],
        ["W = -V"],
    ),
    "Bogoliubov dark mode": (
        "W*(dag(a2)*a2 - dag(a3)*a3) + (dag(a1)*(G*a2 + U*dag(a3)) + h.c.)"
        " + J*(dag(a4)*(cosh(R)*a2 + sinh(R)*dag(a3)) + h.c.)",
        ["a1"],
        ["U = G*tanh(R)"],
    ),
    "dimerized chain": (
        "V*(dag(a1)*a2 + dag(a3)*a4 + dag(a5)*a6) + W*(dag(a2)*a3 + dag(a4)*a5 + dag(a6)*a7)"
        " + h.c.",
        ["sqrt(K)*a4"],
        ["W = V"],
    ),
    "Kitaev chain": (
        "J*exp(i*X)*(dag(a2)*a1 + dag(a3)*a2 + dag(a4)*a3)"
        " + i*G*(dag(a2)*dag(a1) + dag(a3)*dag(a2) + dag(a4)*dag(a3)) + h.c.",
        ["sqrt(K)*a2"],
        ["X = pi/2; G = J", "G = J*sin(X)"],
    ),
    "spin ensembles": (
        "W*(dag(a1)*a1 - dag(a2)*a2 - dag(a3)*a3)",
        ["G*q1 + U*q2 + V*(cos(X)*q3 + sin(X)*p3)"],
        ["G = sqrt(U^2 + V^2)", "U = G*cos(Y); V = G*sin(Y)"],
    ),
}


def points(name: str, draws: int, seed: int) -> Iterator[tuple[str, list[str]]]:
    """Generic points, points on each condition, and points 1e-40 beside it."""
    hamiltonian, coupling, conditions = MODELS[name]
    generator = random.Random(f"{name} {seed}")

    def spelt(values: dict[str, list[str]], text: str) -> str:
        return re.sub("[A-Z]", lambda x: f"({spelt(values, generator.choice(values[x[0]]))})", text)

    for condition in ["", *conditions, *(f"{x} + 1e-40" for x in conditions)] * draws:
        values = {key: generator.choice(pool).split(" = ") for key, pool in POOLS.items()}
        values |= {x.strip()[0]: [x.strip()[4:]] for x in condition.split(";") if x}
        yield spelt(values, hamiltonian), [spelt(values, x) for x in coupling]


class PlusConjugate:
    def __radd__(self, terms: mpmath.mpc) -> mpmath.mpf:
        return 2 * terms.real


def evaluated(text: str, modes: int, *ones: int) -> mpmath.mpc:
    """The classical value, where the quadratures numbered `ones` add up to the state."""
    names = vars(mpmath) | {"i": mpmath.j, "dag": mpmath.conj, "hc": PlusConjugate()}
    for k in range(modes):
        q, p = mp.mpf(ones.count(k)), mp.mpf(ones.count(k + modes))
        names |= {f"q{k + 1}": q, f"p{k + 1}": p, f"a{k + 1}": mp.mpc(q, p) / mp.sqrt(2)}
    text = re.sub(r"\b\d[\d.]*(e-?\d+)?", r"mpf('\g<0>')", text.replace("h.c.", "hc"))
    return mp.mpc(eval(text.replace("^", "**"), names))


def closure(rows: list[Vector], action: list[Vector]) -> list[Vector]:
    """An orthonormal basis of the rows and their images, with a gap of 500 digits at its rank."""
    basis: list[Vector] = []
    pending = list(rows)
    for row in pending:
        for unit in basis * 2:
            overlap = mp.fdot(row, unit)
            row = [x - overlap * u for x, u in zip(row, unit, strict=True)]
        size = mp.norm(row)
        assert not mp.mpf("1e-900") < size < mp.mpf("1e-400"), "the check itself is undecided"
        if size > mp.mpf("1e-900"):
            basis.append([x / size for x in row])
            pending += [[mp.fdot(basis[-1], column) for column in action]] if action else []
    return basis


@mp.workdps(1500)
def truth(hamiltonian: str, coupling: list[str], modes: int) -> tuple[tuple[int, ...], bool]:
    """The dimensions, and whether an orthogonal T exists."""

    def turned(x: Vector) -> Vector:
        return x[modes:] + [-y for y in x[:modes]]

    energy, span = partial(evaluated, hamiltonian, modes), range(2 * modes)
    single = [energy(i) for i in span]
    upper = {(i, j): (energy(i, j) - single[i] - single[j]).real for i in span for j in span[i:]}
    columns = [turned([upper[min(i, j), max(i, j)] for i in span]) for j in span]
    channels = [[evaluated(text, modes, i) for i in span] for text in coupling]
    rows = closure([list(map(part, x)) for x in channels for part in (mp.re, mp.im)], columns)
    pairing = len(closure([[mp.fdot(x, turned(y)) for y in rows] for x in rows], []))
    both = len(closure(rows + [turned(x) for x in rows], []))
    co, qnd = pairing // 2, len(rows) - pairing
    return (co, modes - co - qnd, qnd), both == 2 * (co + qnd)


def share_rows(draws: int, seed: int) -> int:
    """Prints the table, and returns how many answers are wrong."""
    columns = ["points", "with hidden modes", "proved", "numerical", "undecided", "wrong"]
    print(f"| model | {' | '.join(columns)} | slowest |\n|---|{'--:|' * 7}")
    total: Counter[str] = Counter()
    for name in MODELS:
        counts, slowest = Counter[str](), 0.0
        for hamiltonian, coupling in points(name, draws, seed):
            system = qk.System.from_operators(hamiltonian, coupling)
            expected, start = truth(hamiltonian, coupling, system.modes), time.process_time()
            try:
                found = qk.structure(system)
                right = (found.dimensions, found.orthogonal) == expected
                outcome = found.status if right else "wrong"
            except qk.UndecidedError:
                outcome = "undecided"
            slowest = max(slowest, time.process_time() - start)
            counts.update(["points", outcome, *columns[1:2] * (expected[0][0] < system.modes)])
            if outcome != "proved":
                print(outcome, hamiltonian, coupling, file=sys.stderr)
        print(f"| {name} | {' | '.join(str(counts[x]) for x in columns)} | {slowest:.2f} s |")
        total += counts
    print(f"| all | {' | '.join(str(total[x]) for x in columns)} | |\n")
    return total["wrong"]


def square(
    side: int, across: str = "1", along: str = "1", site: str = "0", probe: int = 1
) -> qk.System:
    """`site` is the energy of mode {k}, and `along` may use the number of its row, {x}."""
    modes = range(1, side * side + 1)
    links = [f"{across}*dag(a{k})*a{k + side}" for k in modes[:-side]]
    links += [f"{along.format(x=k // side)}*dag(a{k})*a{k + 1}" for k in modes if k % side]
    sites = " + ".join(site.format(k=k) for k in modes)
    return qk.System.from_operators(f"{sites} + ({' + '.join(links)} + h.c.)", [f"a{probe}"])


LATTICES = {
    "rational": lambda: square(20),
    "hopping 2π·1e6, carrier 2π·5e9": lambda: square(
        20, "2*pi*1e6", "2*pi*1e6", "2*pi*5e9*dag(a{k})*a{k}"
    ),
    "rational, with squeezing on each site": lambda: square(20, site="2*q{k}^2 + p{k}^2"),
    "flux 2π/5": lambda: square(9, along="exp(2*pi*i*{x}/5)", probe=41),
    "hoppings π and 1": lambda: square(11, "pi", probe=61),
    "hoppings π and cosh 1": lambda: square(11, "pi", "cosh(1)", probe=61),
}


def lattice_rows() -> None:
    print("| square lattice | modes | structure | reading | proof |\n|---|--:|---|--:|--:|")
    for name, build in LATTICES.items():
        start = time.process_time()
        system = build()
        read = time.process_time()
        found = qk.structure(system)
        times = f"{read - start:.1f} s | {time.process_time() - read:.1f} s"
        print(f"| {name} | {system.modes} | {found.dimensions}, {found.status} | {times} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one draw, and no lattices")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    wrong = share_rows(1 if arguments.quick else 20, arguments.seed)
    if not arguments.quick:
        lattice_rows()
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
