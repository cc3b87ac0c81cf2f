"""Each matrix form of a system, reduced to (H, C, D) in xxpp order.

The same code runs on float64 arrays and on exact ones. It lists the conditions that the data
must meet, and `realizability` judges them.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.layout import Array, Dimensions, sharp, sharp_bar, times_j, times_j_bar
from .._notation.arrays import entry_name
from .._scalars.matrices import Entries, filled, identity, product, scaled
from .._scalars.reals import HALF, ROOT_TWO

# These matrices give H by copies, signs and single sums, and nothing else depends on them.
HAMILTONIAN_KEYS = ("H", "Omega_minus", "Omega_plus")


class Condition(NamedTuple):
    """`left` must equal `right`. `axes` names what the rows and columns are, for their units:
    "x" a quadrature, "v" its velocity, "u" a field. `failure` is formatted with i and j.
    """

    left: Array
    right: Array
    axes: str
    failure: str
    interleaved: bool = False


class Reduced(NamedTuple):
    H: Array
    C: Array
    D: Array
    conditions: list[Condition]


def reduce_form(form: str, given: Mapping[str, Entries], interleaved: bool) -> Reduced:
    if form == "doubled-up":
        return _doubled_up(given)
    if form == "matrices":
        return _matrices(given, interleaved)
    return _state_space(given, interleaved, ladder=form == "ladder")


def xxpp_order(size: int) -> Array:
    """The positions of q1..qn, p1..pn among q1, p1, q2, p2, ..."""
    return np.concatenate((np.arange(0, size, 2), np.arange(1, size, 2)))


def _ordered(matrix: Array, interleaved: bool) -> Array:
    return matrix[np.ix_(*map(xxpp_order, matrix.shape))] if interleaved else matrix


def _real(given: Mapping[str, Entries], key: str, conditions: list[Condition]) -> Array:
    re, im = given[key]
    if im is not None:
        failure = f"{key} must be real, but {key}[{{i}}][{{j}}] has an imaginary part"
        conditions.append(Condition(im, filled(im.shape, im), key, failure))
    return re


def _fit(key: str, matrix: Array, rows: int | None, columns: int, meaning: str) -> Array:
    """Check a shape. An empty matrix takes the shape needed, because files cannot spell it."""
    if matrix.size == 0 and not (rows and columns) and (rows is not None or len(matrix) <= 1):
        return matrix.reshape(rows or 0, columns)
    if matrix.shape[1] != columns or rows not in (None, len(matrix)):
        wanted = f"have {columns} columns" if rows is None else f"be {rows}×{columns}"
        raise InputError(f"{key} must {wanted} ({meaning}), but it is {_shape(matrix)}")
    return matrix


def _shape(matrix: Array) -> str:
    return "×".join(map(str, matrix.shape))


def _phase_space_size(key: str, matrix: Array) -> int:
    if matrix.shape[0] != matrix.shape[1] or len(matrix) % 2:
        raise InputError(f"{key} must be 2n×2n for n modes, but it is {_shape(matrix)}")
    return len(matrix)


def _output_matrix(matrix: Array, size: int) -> Array:
    if len(matrix) % 2 and matrix.size:
        raise InputError(
            f"C must have two rows per channel, but it is {_shape(matrix)}; "
            "one complex row per channel is called Lambda"
        )
    return _fit("C", matrix, None, size, "two per mode")


def _tilde_delta(minus: Entries, plus: Entries) -> Array:
    """The quadrature form of the doubled-up matrix Δ(minus, plus): equation (4.11)."""
    odd, even = minus.imaginary, plus.imaginary
    return np.block([[minus.re + plus.re, even - odd], [odd + even, minus.re - plus.re]])


def _scattering(given: Mapping[str, Entries], C: Array, conditions: list[Condition]) -> Array:
    """D from an optional S."""
    if "S" not in given:
        return identity(len(C), C)
    channels = len(C) // 2
    re, im = (
        _fit("S", part, channels, channels, "one row and column per channel")
        for part in (given["S"].re, given["S"].imaginary)
    )
    D = np.block([[re, -im], [im, re]])
    gram, unit = product(D, D[:channels].T), identity(len(D), D)[:, :channels]
    failure = "S is not unitary: entry [{i}][{j}] of S S† differs from the identity's"
    for half in (slice(channels), slice(channels, None)):
        conditions.append(Condition(gram[half], unit[half], "uu", failure))
    return D


def _check_feedthrough(D: Array, interleaved: bool, conditions: list[Condition]) -> None:
    cause = "D must be the quadrature form of a unitary S, but entry [{i}][{j}] of "
    conditions += [
        Condition(product(D, D.T), identity(len(D), D), "uu", cause + "D Dᵀ is off", interleaved),
        Condition(sharp(D), D.T, "uu", cause + "D♯ differs from that of Dᵀ", interleaved),
    ]


def from_lambda(key: str, rows: Entries, size: int, interleaved: bool = False) -> Array:
    """C = √2 [Re Λ; Im Λ]."""
    if not size and not rows.re.shape[1]:
        return filled((2 * len(rows.re), 0), rows.re)  # Channels that meet no mode.
    C = np.vstack([_fit(key, x, None, size, "two per mode") for x in (rows.re, rows.imaginary)])
    return scaled(C[:, xxpp_order(size)] if interleaved else C, ROOT_TWO)


def loss_matrix(like: str, rows: Entries, size: int, interleaved: bool) -> Array:
    """Real rows like those of C, from rows that are written like Lambda, C_minus or C.

    "ladder" stands for a doubled-up C, whose lower half only repeats the upper.
    """
    if like == "Lambda":
        return from_lambda("loss", rows, size, interleaved)
    columns, meaning = (size // 2, "one per mode") if like == "C_minus" else (size, "two per mode")
    re, im = (_fit("loss", x, None, columns, meaning) for x in (rows.re, rows.imaginary))
    if like == "C_minus":
        return _tilde_delta(Entries(re, im), Entries(filled(re.shape, re)))
    if len(re) % 2 or (like == "C" and im.any()):
        raise InputError("loss must be written like C here, with two rows per bath, or as text")
    re, im = _ordered(re, interleaved), _ordered(im, interleaved)
    return re if like == "C" else _from_ladder("loss", re, im, [], interleaved)


def _matrices(given: Mapping[str, Entries], interleaved: bool) -> Reduced:
    conditions: list[Condition] = []
    size = _phase_space_size("H", given["H"].re)
    H = _ordered(_real(given, "H", conditions), interleaved)
    failure = "H is not symmetric: H[{i}][{j}] differs from H[{j}][{i}]"
    conditions.append(Condition(H, H.T, "xx", failure, interleaved))
    if "Lambda" in given:
        C = from_lambda("Lambda", given["Lambda"], size, interleaved)
        return Reduced(H, C, _scattering(given, C, conditions), conditions)
    C = _ordered(_output_matrix(_real(given, "C", conditions), size), interleaved)
    if "D" not in given:
        return Reduced(H, C, identity(len(C), C), conditions)
    D = _fit("D", _real(given, "D", conditions), len(C), len(C), "two per channel")
    D = _ordered(D, interleaved)
    _check_feedthrough(D, interleaved, conditions)
    return Reduced(H, C, D, conditions)


def _doubled_up(given: Mapping[str, Entries]) -> Reduced:
    omegas, couplings = (
        [given[key].re for key in (f"{stem}_minus", f"{stem}_plus") if key in given]
        for stem in ("Omega", "C")
    )
    modes, channels = (omegas + couplings)[0].shape[1], len(couplings[0]) if couplings else 0
    others = [x.re for key, x in given.items() if key not in HAMILTONIAN_KEYS]

    def part(key: str, rows: int, meaning: str) -> Entries:
        like = (omegas + others if key in HAMILTONIAN_KEYS else others + omegas)[0]
        entries = given[key] if key in given else Entries(filled((rows, modes), like))
        return Entries(
            *(_fit(key, x, rows, modes, meaning) for x in (entries.re, entries.imaginary))
        )

    minus, plus = (part(key, modes, "modes by modes") for key in ("Omega_minus", "Omega_plus"))
    C = _tilde_delta(*(part(key, channels, "channels by modes") for key in ("C_minus", "C_plus")))
    hermitian = "Omega_minus is not Hermitian: entry [{i}][{j}] is not the conjugate of [{j}][{i}]"
    symmetric = "Omega_plus is not symmetric: entry [{i}][{j}] differs from [{j}][{i}]"
    conditions = [
        Condition(minus.re, minus.re.T, "H", hermitian),
        Condition(minus.imaginary, -minus.imaginary.T, "H", hermitian),
        Condition(plus.re, plus.re.T, "H", symmetric),
        Condition(plus.imaginary, plus.imaginary.T, "H", symmetric),
    ]
    return Reduced(_tilde_delta(minus, plus), C, _scattering(given, C, conditions), conditions)


def _from_ladder(
    key: str, re: Array, im: Array, conditions: list[Condition], interleaved: bool
) -> Array:
    rows, columns = len(re) // 2, re.shape[1] // 2
    failure = (
        f"{key} is complex but not doubled-up, [[M, N], [N#, M#]]: "
        f"{entry_name(key, '{i}', '{j}')} is not the conjugate of its partner"
    )
    for part, sign in ((re, 1), (im, -1)):
        partner = np.roll(part, (rows, columns), axis=(0, 1)) * sign
        conditions.append(Condition(part, partner, key, failure, interleaved))
    minus = Entries(re[:rows, :columns], im[:rows, :columns])
    return _tilde_delta(minus, Entries(re[:rows, columns:], im[:rows, columns:]))


def _state_space(given: Mapping[str, Entries], interleaved: bool, ladder: bool) -> Reduced:
    conditions: list[Condition] = []
    size = _phase_space_size("A", given["A"].re)
    ports = len(_output_matrix(given["C"].re, size))

    def quadrature(key: str, rows: int, columns: int) -> Array:
        re, im = (
            _ordered(_fit(key, part, rows, columns, "to match A and C"), interleaved)
            for part in (given[key].re, given[key].imaginary)
        )
        if ladder:
            return _from_ladder(key, re, im, conditions, interleaved)
        _real(given, key, conditions)
        return re

    A, B, C = (
        quadrature("A", size, size),
        quadrature("B", size, ports),
        quadrature("C", ports, size),
    )
    D = quadrature("D", ports, ports) if "D" in given else identity(ports, A)
    _check_feedthrough(D, interleaved, conditions)
    drift = A + scaled(product(sharp(C), C), HALF)
    cause = "not physically realizable: {} fails at entry [{{i}}][{{j}}]"
    conditions += [
        Condition(B, -product(sharp(C), D), "vu", cause.format("B = −C♯D"), interleaved),
        Condition(drift, -sharp(drift), "vx", cause.format("A + A♯ + BB♯ = 0"), interleaved),
    ]
    return Reduced(-times_j(drift), C, D, conditions)


def drift_and_input(H: Array, C: Array, D: Array) -> tuple[Array, Array]:
    """A = JH − ½C♯C and B = −C♯D: equation (2.5)."""
    adjoint = sharp(C)
    return times_j(H) - product(scaled(adjoint, HALF), C), -product(adjoint, D)


def transformed_dynamics(
    dimensions: Dimensions,
    H: Array,
    C: Array,
    D: Array,
    multiply: Callable[[Array, Array], Array] = np.matmul,
) -> tuple[Array, Array]:
    """The same from H̄ and C̄, where J̄ takes the place of J."""
    adjoint = sharp_bar(dimensions, C)
    return times_j_bar(dimensions, H) - multiply(adjoint / 2, C), -multiply(adjoint, D)
