"""What rounded data leaves open: any subspace that a system near enough hides is right."""

import numpy as np
from flint import arb

from .._base.layout import Array, times_j
from .._base.numbers import dot, mapped
from .._certificate.backward import invariance_defect
from .._certificate.norms import norm, ratio, unit
from .._certificate.subspaces import sine_bound
from .._model.frame import BalancedFrame
from .._solvers.assembly import system_balls
from .truth import Truth

# A carrier's rounding matters once the other rates are this much smaller.
_CARRIER_SHARE = 1e-3
# What a backward-stable method may lose to a carrier that has not blurred the data.
_CARRIER_ANGLE = 1e-7
_WIDEST_ANGLE = 0.1


def distance_to_hidden(truth: Truth, columns: Array) -> arb:
    """The relative change of the data that hides these columns, given in the user's units."""
    given, frame = system_balls(truth.system), truth.frame
    floor = arb(truth.nearby or 0).mid()
    return invariance_defect(given["H"], given["C"], columns, frame.units, frame.damped, floor)


def is_hidden_nearby(truth: Truth, columns: Array) -> bool:
    if truth.nearby is None or not (distance := distance_to_hidden(truth, columns)) <= truth.nearby:
        return False
    return bool(distance <= _level(truth) or angle_from(truth, columns) <= _CARRIER_ANGLE)


def angle_from(truth: Truth, columns: Array, name: str = "unobservable") -> arb:
    return sine_bound(norm(truth.span(name).leaning(truth.frame.states(columns))))


def _level(truth: Truth) -> arb:
    """The change that the data's rounding explains.

    The rounding of a carrier excuses little in data that has its structure without that excuse.
    """
    level = arb(truth.nearby or 0).mid()
    if truth.explicit:
        return level
    H, C = _balanced_pair(truth)
    # In lab-frame optomechanics only the cavity has a carrier, and N stays clear of it.
    touched = norm(dot(abs(H), abs(truth.span("unobservable").projector))) + norm(C) ** 2
    share = (min(rotating_rate(truth.frame, H, C).mid(), touched.mid()) / norm(H)).mid()
    if not share < _CARRIER_SHARE:
        return level
    own = distance_to_hidden(truth, truth.span("unobservable", balanced=False).basis)
    return level * share if own <= level * share else level


def rotating_rate(frame: BalancedFrame, H: Array, C: Array) -> arb:
    """‖H − carrier·I‖ + ‖C‖², for H and C in balanced units."""
    return norm(H - unit(len(H)) * arb(frame.carrier)) + norm(C) ** 2


def _balanced_pair(truth: Truth) -> tuple[Array, Array]:
    given = system_balls(truth.system)
    return truth.frame.hamiltonian(given["H"]), truth.frame.output(given["C"])


def rounded_rate(truth: Truth) -> arb:
    """The rate to which the rounding of H is relative."""
    H, C = _balanced_pair(truth)
    return norm(H) + (norm(C) ** 2 if truth.frame.damped else 0)


def open_angle(truth: Truth) -> arb:
    """An estimate of how far N and R_cō can turn within the rounding of the data."""
    hidden = truth.span("unobservable")
    size, width = hidden.basis.shape
    if truth.nearby is None or width in (0, size):
        return arb(0)
    H, C = _balanced_pair(truth)
    rate = rounded_rate(truth)
    channels = np.tile([norm(C[k :: len(C) // 2]) for k in range(len(C) // 2)], 2)
    F = mapped(lambda x: float(ratio(x, rate)), times_j(H)).astype(float)
    C = mapped(float, C / np.where(channels > 0, channels, 1)[:, None]).astype(float)
    vectors = np.linalg.eigh(mapped(float, hidden.projector).astype(float))[1]
    seen, unseen = vectors[:, : size - width], vectors[:, size - width :]
    # N turns by the change of the data over how well the rest is seen at N's own frequencies.
    drift, output, identity = seen.T @ F @ seen, C @ seen, np.eye(size - width)
    gap = min(
        np.linalg.svd(np.vstack((drift - value * identity, output)), compute_uv=False)[-1]
        for value in np.linalg.eigvals(unseen.T @ F @ unseen)
        if value.imag >= 0
    )
    cosines = np.linalg.svd(unseen.T @ times_j(unseen), compute_uv=False)
    gap *= cosines[: 2 * truth.dimensions.df].min(initial=1)
    least, most = (float(x) / max(float(gap), 1e-300) for x in (_level(truth), truth.nearby))
    return arb(min(_WIDEST_ANGLE, max(least, min(most, _CARRIER_ANGLE))))
