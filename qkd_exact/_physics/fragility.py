"""How small a change of the data would hide one more mode, and which mode."""

from typing import NamedTuple

import numpy as np
from flint import arb

from .._base.layout import Array, times_j
from .._base.numbers import Number, estimate, log2_magnitude, short_text
from .._base.precision import bits_for, working_bits
from .._base.public import record
from .._float64.dynamics import in_range, norm
from .._float64.modes import least_visible_mode
from .._numerics.dense import frobenius
from .._numerics.dynamics import balanced_pair
from .._numerics.modes import modes_by_visibility
from .algebra import lengths
from .view import View

# Below this, a float64 estimate is rounding noise.
_FLOAT_FLOOR = 1e-13
# Bits times modes³ that a multiple-precision estimate may cost: a few seconds, or in a
# default report a few hundredths.
_FINE_BUDGET, _QUICK_BUDGET = 2 * 10**7, 10**6
# A passive estimate combines so many neighbours in frequency, around so many starting points.
_NEIGHBOURS, _STARTS = 24, 4


@record
class Fragility(NamedTuple):
    """A relative change of H and C by about `distance` hides the mode e^(eigenvalue·t)·vector.

    `vector` is in xxpp order and balanced units. If `resolved` is false, the distance is below
    what the estimate can see, and `distance` is only that floor.
    """

    distance: Number
    eigenvalue: complex
    vector: Array
    resolved: bool = True

    def __str__(self) -> str:
        return f"{'about' if self.resolved else 'less than'} {short_text(self.distance, 1)}"


def estimate_fragility(view: View, quick: bool = False) -> Fragility | None:
    result, view = view.result, view.floats
    if result.dimensions.df == view.data.modes:
        return None
    found = _float_estimate(view) if in_range(view.data) else None
    bits = 4 * bits_for(result.working_digits or 0)
    budget = _QUICK_BUDGET if quick and found else _FINE_BUDGET
    if (found and found.resolved) or not 0 < bits * view.data.modes**3 <= budget:
        return found
    return _fine_estimate(view, bits)


def _observable(view: View) -> Array:
    """An orthonormal basis of the complement of N."""
    if view.plain:
        return np.hstack((view.hidden[0], view.visible))
    hidden = times_j(np.hstack(view.hidden))
    return np.linalg.qr(hidden, mode="complete")[0][:, hidden.shape[1] :]


def _unit_channels(view: View) -> Array:
    """Each channel over its own norm. One that is only noise stays as small as it is."""
    C = view.C.entries
    sizes = np.hypot(*np.split(lengths(C.T), 2))
    sizes[sizes <= view.level * view.result.system.rounded * norm(C)] = norm(C) or 1
    return np.asarray(C / np.tile(sizes, 2)[:, None])


def _float_estimate(view: View) -> Fragility:
    (H, exponent), C, U = view.H, _unit_channels(view), _observable(view)
    carrier = float(view.frame.carrier) if view.frame.carrier else 0.0
    size = view.hamiltonian_size
    H = (H - np.ldexp(carrier, -exponent) * np.eye(len(H))) / size
    if view.passive and view.plain and not view.result.dimensions.qnd:
        distance, value, vector = _passive_mode(H, C, U)
    else:
        distance, value, vector = least_visible_mode(U.T @ times_j(H) @ U, C @ U)
        vector = U @ vector
    value = value * float(np.ldexp(size, exponent)) + carrier * _turning(vector)
    resolved = distance > _FLOAT_FLOOR
    return Fragility(distance if resolved else _FLOAT_FLOOR, value, vector, resolved)


def _turning(vector: Array) -> complex:
    """The eigenvalue ±i of J that a passive system's eigenvector has."""
    return 1j if (vector.conj() @ times_j(vector)).imag > 0 else -1j


def _passive_mode(H: Array, C: Array, U: Array) -> tuple[float, complex, Array]:
    """In the eigenbasis of the Hermitian Ω, only modes close in frequency combine."""

    def halved(matrix: Array) -> Array:
        top, bottom = np.split(matrix[:, : matrix.shape[1] // 2], 2)
        return np.asarray(top + 1j * bottom if np.abs(bottom).max(initial=0) > 1e-15 else top)

    basis = halved(U)
    frequencies, modes = np.linalg.eigh(basis.conj().T @ (halved(H) @ basis))
    seen = halved(C) @ basis @ modes
    # Any m + 1 modes have a combination that m channels miss.
    width = min(len(seen), _NEIGHBOURS - 1, len(frequencies) - 1)
    spans = frequencies[width:] - frequencies[: len(frequencies) - width]
    starts = [*np.argsort(lengths(seen))[:_STARTS], *(np.argsort(spans)[:_STARTS] + width // 2)]
    candidates = []
    for start in starts:
        near = np.argsort(np.abs(frequencies - frequencies[start]))[:_NEIGHBOURS]
        value = frequencies[start]
        for _ in range(3):
            pencil = np.vstack((np.diag(frequencies[near] - value), seen[:, near]))
            _, singular, right = np.linalg.svd(pencil, full_matrices=False)
            value = np.square(np.abs(right[-1])) @ frequencies[near]
        candidates.append((float(singular[-1]), value, near, right[-1].conj()))
    distance, value, near, mixture = min(candidates, key=lambda x: x[0])
    amplitudes = basis @ (modes[:, near] @ mixture)
    return distance, complex(-1j * value), np.concatenate((amplitudes, -1j * amplitudes)) / 2**0.5


def _fine_estimate(view: View, bits: int) -> Fragility:
    """From the least visible eigenvector after the hidden ones."""
    U = _observable(view)
    with working_bits(bits):
        F, C = balanced_pair(view.frame)
        rate = frobenius(F) if frobenius(F) > 0 else arb(1)
        mode = modes_by_visibility((F / rate).mid(), C)[len(U) - U.shape[1]]
        vector = U @ (U.T @ (mode.plane.astype(float) @ [1, 1j]))
        resolved = log2_magnitude(mode.visibility) > 20 - bits / 4
        distance = estimate(mode.visibility if resolved else arb((1, 20 - bits // 4)))
        value = complex(mode.eigenvalue * rate)
        return Fragility(distance, value, vector, resolved)
