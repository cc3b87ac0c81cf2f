"""What the benchmarks compare with: the paper in plain mpmath and plain numpy, and SLICOT."""

import mpmath
import numpy as np
import scipy.linalg


def symplectic_form(modes: int) -> np.ndarray:
    return np.kron([[0.0, 1.0], [-1.0, 0.0]], np.eye(modes))


def numpy_gramian_bases(H: np.ndarray, C: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """U1 and U2, with the horizon 1/‖F‖ and numpy's usual rank threshold."""
    size = len(H)
    F = symplectic_form(size // 2) @ H
    F = F / (np.linalg.norm(F, 1) or 1)
    doubled = scipy.linalg.expm(np.block([[-F.T, C.T @ C / np.sum(C * C)], [0 * F, F]]))
    U, values, _ = np.linalg.svd(doubled[size:, size:].T @ doubled[:size, size:])
    rank = int(np.sum(values > size * np.finfo(float).eps * values[0]))
    return U[:, :rank], U[:, rank:]


def _numpy_pairs(basis: np.ndarray, J: np.ndarray) -> np.ndarray:
    firsts, seconds = [], []
    for _ in range(basis.shape[1] // 2):
        v = basis[:, np.argmax(np.linalg.norm(basis, axis=0))]
        v = v / np.linalg.norm(v)
        pair = np.column_stack((v + J @ v, v - J @ v)) / np.sqrt(2)
        basis = basis - pair @ (pair.T @ basis)
        firsts.append(pair[:, 0])
        seconds.append(pair[:, 1])
    return np.array(firsts + seconds).reshape(-1, len(J)).T


def paper_in_numpy(H: np.ndarray, C: np.ndarray) -> tuple[np.ndarray, ...]:
    """T, Ā, B̄ and C̄ by the kernels of Theorem 5.1."""
    J, unit = symplectic_form(len(H) // 2), np.eye(len(H))
    first, second = (J @ U @ U.T for U in numpy_gramian_bases(H, C))
    conjugate, co, df = (
        scipy.linalg.null_space(unit + product, 1e-8)
        for product in (first @ second, first @ first, second @ second)
    )
    T = np.hstack((conjugate, J.T @ conjugate, _numpy_pairs(co, J), _numpy_pairs(df, J)))
    B = J @ C.T @ symplectic_form(len(C) // 2)
    return T, T.T @ (J @ H + B @ C / 2) @ T, T.T @ B, C @ T


def paper_in_mpmath(H: mpmath.matrix, C: mpmath.matrix) -> mpmath.matrix:
    """T at mpmath's current precision: `expm` of the doubled matrix, `svd_r` and `eigsy`."""
    size = H.rows
    J = mpmath.matrix(symplectic_form(size // 2).tolist())
    F, doubled = J * H, mpmath.zeros(2 * size)
    F /= mpmath.mnorm(F, 1)
    doubled[:size, :size], doubled[size:, size:] = -F.T, F
    doubled[:size, size:] = C.T * C / mpmath.mnorm(C, "f") ** 2
    E = mpmath.expm(doubled)
    U, values, _ = mpmath.svd_r(E[size:, size:].T * E[:size, size:])
    rank = sum(value > values[0] * mpmath.eps * 10**6 for value in values)

    def split(basis: mpmath.matrix) -> tuple[list[mpmath.matrix], list[mpmath.matrix]]:
        """The eigenvectors of KᵀK with the eigenvalues 0 and 1."""
        K = basis.T * J * basis
        squares, vectors = mpmath.eigsy(K.T * K)
        vectors = basis * vectors
        chosen = [(squares[k] > 0.5, vectors[:, k]) for k in range(basis.cols)]
        return [v for one, v in chosen if not one], [v for one, v in chosen if one]

    def pairs(vectors: list[mpmath.matrix]) -> list[mpmath.matrix]:
        firsts, seconds = [], []
        for _ in range(len(vectors) // 2):
            v = max(vectors, key=mpmath.norm)
            v = v / (mpmath.norm(v) * mpmath.sqrt(2))
            firsts.append(v + J * v)
            seconds.append(v - J * v)
            for u in (firsts[-1], seconds[-1]):
                vectors = [x - u * mpmath.fdot(u, x) for x in vectors]
        return firsts + seconds

    (_, co), (conjugate, df) = split(U[:, :rank]), split(U[:, rank:])
    columns = conjugate + [J.T * v for v in conjugate] + pairs(co) + pairs(df)
    return mpmath.matrix([list(v) for v in columns]).T


def slicot_rank(H: np.ndarray, C: np.ndarray, tolerance: float = 0.0) -> int:
    """The observable dimension by AB01ND's staircase, with its transformation. 0 is its default."""
    import slycot

    F = symplectic_form(len(H) // 2) @ H
    return int(slycot.ab01nd(len(H), len(C), F.T.copy(), C.T.copy(), "I", tolerance)[2])
