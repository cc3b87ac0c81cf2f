"""Independent arithmetic for the tests: plain mpmath, fractions and numpy."""

import json
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np

import qkd_exact as qk

ROOT = Path(__file__).parent.parent
PAPER_FILE = ROOT / "examples" / "paper.toml"
CASES = {case["name"]: case for case in json.loads((ROOT / "tests" / "cases.json").read_text())}

# Section 6 of the paper.
_S, _H = "1/sqrt(2)", "1/2"
PAPER_T = [
    ["0", _S, "0", "0", _H, _H],
    ["0", _S, "0", "0", f"-{_H}", f"-{_H}"],
    ["0", "0", f"-{_S}", f"-{_S}", "0", "0"],
    [f"-{_S}", "0", "0", "0", f"-{_H}", _H],
    [f"-{_S}", "0", "0", "0", _H, f"-{_H}"],
    ["0", "0", _S, f"-{_S}", "0", "0"],
]


def named(name):
    return qk.load(CASES[name]["system"])


def paper_t():
    values = {"0": 0, _S: mpmath.sqrt(0.5), _H: mpmath.mpf(0.5)}
    return mpmath.matrix(
        [[-values[x[1:]] if x[0] == "-" else values[x] for x in row] for row in PAPER_T]
    )


def form(*counts):
    """diag(J_a, J_b, ...) in integers."""
    J, start = np.zeros((2 * sum(counts),) * 2, dtype=int), 0
    for count in counts:
        block = slice(start, start + 2 * count)
        J[block, block] = np.kron([[0, 1], [-1, 0]], np.eye(count, dtype=int))
        start += 2 * count
    return J


def mp_form(*counts):
    return mpmath.matrix(form(*counts).tolist())


def kalman_form(dimensions):
    return form(dimensions.qnd, dimensions.co, dimensions.df)


def largest(matrix):
    values = [abs(x) for row in matrix.tolist() for x in row]
    assert all(mpmath.isfinite(x) for x in values)
    return max(values, default=0)


def floats(matrix):
    if isinstance(matrix, np.ndarray):
        return matrix
    return np.array(matrix.tolist(), dtype=float).reshape(matrix.rows, matrix.cols)


def fractions(rows):
    return np.array([[Fraction(x) for x in row] for row in rows], dtype=object)


def mp_exact(rows):
    return mpmath.matrix(
        [[mpmath.mpf(x.numerator) / x.denominator for x in row] for row in fractions(rows)]
    )


def projector(basis):
    return basis * mpmath.inverse(basis.T * basis) * basis.T


def columns(matrix, chosen):
    return mpmath.matrix([[row[j] for j in chosen] for row in matrix.tolist()])


def hidden_columns(dimensions):
    co, df, qnd = dimensions
    return [*range(qnd), *range(2 * (qnd + co), 2 * (qnd + co + df))]


def row_basis(rows):
    """Gaussian elimination on fractions."""
    basis = []
    for row in rows:
        for pivot, known in basis:
            row = row - row[pivot] * known
        pivot = next((k for k, x in enumerate(row) if x), None)
        if pivot is not None:
            basis.append((pivot, row / row[pivot]))
    return [row for _, row in basis]


def structure_by_fractions(document):
    """(co, df, qnd) and `orthogonal` from the ranks of O, O J Oᵀ and [O; OJ]."""
    H, C = fractions(document["H"]), fractions(document["C"])
    n = len(H) // 2
    J, blocks = form(n).astype(object), [C.reshape(-1, 2 * n)]
    for _ in range(2 * n - 1):
        blocks.append(blocks[-1] @ (J @ H))
    O = np.array(row_basis(np.vstack(blocks)), dtype=object).reshape(-1, 2 * n)
    co = len(row_basis(O @ J @ O.T)) // 2
    qnd = len(O) - 2 * co
    return (co, n - co - qnd, qnd), len(row_basis(np.vstack((O, O @ J)))) == 2 * (co + qnd)


def random_rotation(modes, generator):
    """An orthogonal symplectic matrix in float64."""
    U = np.linalg.qr(generator.normal(size=(modes, modes, 2)) @ [1, 1j])[0]
    return np.block([[U.real, -U.imag], [U.imag, U.real]])


def numpy_dark_mode(seed=0):
    """H and C of two equal modes on a cavity, scrambled in float64, and the dark plane."""
    g = 1 / np.sqrt(2)
    H = np.kron(np.eye(2), [[1.3, 0, g], [0, 1.3, g], [g, g, 0.4]])
    C = np.kron(np.eye(2), [[0, 0, np.sqrt(3)]])
    R = random_rotation(3, np.random.default_rng(seed))
    return R @ H @ R.T, C @ R.T, R @ np.kron(np.eye(2), [[g], [-g], [0]])


def transfer_function(A, B, C, D, s):
    return D + C * mpmath.inverse(s * mpmath.eye(A.rows) - A) * B
