"""A Kalman decomposition on SLICOT's staircase, for `qkd-exact conform`. It needs slycot.

qkd-exact conform -- python examples/slicot_staircase.py
"""

import json
import sys

import numpy as np
import slycot


def kernel(matrix: np.ndarray) -> np.ndarray:
    _, values, right = np.linalg.svd(matrix)
    return right[np.sum(values > 1e-9) :].T


def symplectic_pairs(basis: np.ndarray, J: np.ndarray) -> np.ndarray:
    """Symplectic Gram–Schmidt, with the best-coupled pair first."""
    firsts, seconds = [], []
    for _ in range(basis.shape[1] // 2):
        form = basis.T @ J @ basis
        i, j = np.unravel_index(np.argmax(form), form.shape)
        v, w = basis[:, [i, j]].T / np.sqrt(form[i, j])
        basis = basis + np.outer(v, w @ J @ basis) - np.outer(w, v @ J @ basis)
        firsts.append(v)
        seconds.append(w)
    return np.array(firsts + seconds).reshape(-1, len(J)).T


def main() -> None:
    problem = json.load(sys.stdin)
    size = 2 * problem["modes"]
    J = np.kron([[0, 1], [-1, 0]], np.eye(size // 2))
    F, C = J @ np.array(problem["H"]), np.array(problem["C"]).reshape(-1, size)
    hidden = np.eye(size)
    if C.any():
        F, C = F / (np.linalg.norm(F) or 1), C / np.linalg.norm(C)
        _, _, rank, _, _, Z, _ = slycot.ab01nd(size, len(C), F.T, C.T, "I", 1e-10)
        hidden = Z[:, rank:]
    conjugate = hidden @ kernel(hidden.T @ J @ hidden)
    df = hidden @ kernel(conjugate.T @ hidden)
    co = kernel(np.hstack((J @ hidden, conjugate)).T)
    blocks = conjugate, J.T @ conjugate, symplectic_pairs(co, J), symplectic_pairs(df, J)
    dimensions = {"co": co.shape[1] // 2, "df": df.shape[1] // 2, "qnd": conjugate.shape[1]}
    json.dump({"dimensions": dimensions, "T": np.hstack(blocks).tolist()}, sys.stdout)


if __name__ == "__main__":
    main()
