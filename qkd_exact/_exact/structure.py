"""The dimensions, and whether an orthogonal T exists, from three ranks."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .._base.errors import UndecidedError
from .._base.layout import Array, Dimensions
from .._model.system import System, data_of
from .dynamics import Dynamics, dynamics_of, real_columns, symplectic_form
from .echelon import Echelon
from .matrices import RingMatrix
from .numerical import NumericalRanks
from .ring import ProofTooCostly
from .spans import Span

_OUT_OF_REACH = (
    "The exact proof was out of reach. No mode is called visible that is not, and the hidden ones "
    "were confirmed at random points modulo large primes."
)


class Proof(NamedTuple):
    """The structure, which is "proved" or "numerical".

    `bases()` gives balls around bases of N and of R_cō = N ∩ JV, as columns. Each entry is
    accurate to the current precision, or centred on zero with a radius below it.
    """

    dimensions: Dimensions
    orthogonal: bool
    bases: Callable[[], tuple[Array, Array]]
    status: str = "proved"
    notes: tuple[str, ...] = ()


def _dynamics(system: System, long_roots: bool = False) -> Dynamics:
    H, C, _ = data_of(system).exact
    return dynamics_of(H, C, long_roots)


def _attempt(system: System, long_roots: bool = False) -> Proof | Dynamics:
    """The proof, or the last form of the system in which it was out of reach."""
    dynamics = _dynamics(system, long_roots)
    try:
        return _proved(dynamics, system.modes)
    except ProofTooCostly:
        again = dynamics.output.ring.long_phases and not long_roots
    return _attempt(system, long_roots=True) if again else dynamics


def observable_dimension_bound(system: System) -> int | None:
    """A cheap proved lower bound on 2·co + qnd, almost surely attained; None if there is none."""
    try:
        output, action, passive = _dynamics(system)
    except UndecidedError:
        return None
    image = Span(output, action).image if output.ring.faithful else None
    return None if image is None else image.rank * (1 + passive)


def prove_structure(system: System) -> Proof | None:
    """The structure of the data taken literally; None where exact arithmetic cannot reach it."""
    try:
        found = _attempt(system)
    except UndecidedError:
        return None
    return found if isinstance(found, Proof) else None


def establish_structure(system: System) -> Proof:
    """The structure of the data taken literally, proved if possible, or UndecidedError."""
    found = _attempt(system)
    if isinstance(found, Proof):
        return found
    ranks = NumericalRanks(found)
    dimensions = _dimensions(system.modes, ranks.hidden * (1 + found.passive), ranks.qnd)
    return Proof(dimensions, ranks.orthogonal, ranks.bases, "numerical", (_OUT_OF_REACH,))


def _dimensions(modes: int, hidden: int, qnd: int) -> Dimensions:
    df = (hidden - qnd) // 2
    return Dimensions(modes - df - qnd, df, qnd)


def _proved(dynamics: Dynamics, modes: int) -> Proof:
    output, action, passive = dynamics
    ring, size = output.ring, output.shape[1]
    observable = Span(output, action).proved()
    hidden = observable.kernel
    conjugate, orthogonal = Echelon([], RingMatrix(ring, (0, size), {})), True
    if hidden.rank and observable.rank and not passive:
        turned = hidden.rows @ symplectic_form(ring, modes)
        null = Span(turned @ hidden.rows.T).proved().kernel
        conjugate = Echelon([hidden.pivots[k] for k in null.pivots], null.rows @ hidden.rows)
        # J takes R_cō out of N. An orthogonal T exists if it takes no further direction out.
        if conjugate.rank < min(hidden.rank, observable.rank):
            orthogonal = _has_rank_at_most(Span(turned @ observable.rows.T), conjugate.rank)
    dimensions = _dimensions(modes, hidden.rank * (1 + passive), conjugate.rank)
    return Proof(dimensions, orthogonal, partial(_bases, hidden, conjugate, passive))


def _has_rank_at_most(span: Span, rank: int) -> bool:
    if span.image is not None and span.image.rank > rank and span.has_rank(rank + 1):
        return False
    return span.proved().rank <= rank


def _bases(hidden: Echelon, conjugate: Echelon, passive: bool) -> tuple[Array, Array]:
    return real_columns(hidden.balls(), passive), real_columns(conjugate.balls(), passive)
