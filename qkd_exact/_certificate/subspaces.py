"""The true subspaces of a system, and rigorous bounds on the angles that columns make with them."""

from collections.abc import Mapping
from functools import cached_property

from flint import arb

from .._base.layout import Array, Dimensions, block_slices, times_j
from .._base.numbers import dot
from .._model.frame import BalancedFrame
from .norms import norm, pseudo_inverse

# The subspace that holds each block in every valid T, whatever the units.
HOMES = {"conjugate": "conjugate", "co": "controllable", "df": "unobservable"}


class Span:
    """The span of independent columns, or with `complement`, all that is orthogonal to them."""

    def __init__(self, basis: Array, complement: bool = False) -> None:
        self.basis, self.complement = basis, complement

    @cached_property
    def projector(self) -> Array:
        """Onto the columns. It comes first, as an ill-conditioned basis would magnify radii."""
        return dot(self.basis, pseudo_inverse(self.basis))

    def outside(self, vectors: Array) -> Array:
        along = dot(self.projector, vectors)
        return along if self.complement else vectors - along

    def leaning(self, columns: Array) -> Array:
        """Its singular values are the sines of the angles; NaN for dependent columns."""
        return dot(self.outside(columns), pseudo_inverse(columns))

    def in_units(self, scales: Array) -> "Span":
        """The same subspace in the coordinates x/scales."""
        column = scales[:, None]
        return Span(
            self.basis * column if self.complement else self.basis / column, self.complement
        )


def true_spans(hidden: Array, conjugate: Array) -> Mapping[str, Span]:
    """The three subspaces that no change of basis alters, from bases of N and R_cō."""
    return {
        "conjugate": Span(conjugate),
        "unobservable": Span(hidden),
        "controllable": Span(times_j(hidden), complement=True),
    }


def sine_bound(bound: arb) -> arb:
    """A sine is at most 1, also where nothing better can be shown."""
    return bound if bound < 1 else arb(1)


def subspace_bounds(
    T: Array,
    dimensions: Dimensions,
    hidden: Array,
    conjugate: Array,
    defect: arb,
    frame: BalancedFrame,
) -> dict[str, arb]:
    """The sine of the largest angle between each block of T and the true subspace.

    `hidden` and `conjugate` enclose bases of N and R_cō; `defect` bounds ‖TᵀJT − J̄‖.
    """
    spans = true_spans(hidden, conjugate)
    blocks = {name: T[:, at] for name, at in block_slices(dimensions).items() if T[:, at].size}
    # No unit combination of T's columns is shorter than (1 − defect)/‖T‖.
    stretch = norm(T) / (1 - defect) if defect < 1 else arb("inf")
    bounds = {}
    for name, block in blocks.items():
        if name == "qnd":
            outside = spans["conjugate"].outside(times_j(block))
        else:
            outside = spans[HOMES[name]].outside(block)
        if name in ("co", "df"):
            outside = outside + dot(spans["conjugate"].projector, block)
        bounds[name] = sine_bound((norm(outside) * stretch).abs_upper())
    if frame.units.any():
        spans = true_spans(frame.states(hidden), frame.states(conjugate))
        for name in blocks.keys() & HOMES.keys():
            sine = norm(spans[HOMES[name]].leaning(frame.states(blocks[name])))
            bounds[name] = max(bounds[name], sine_bound(sine))
    return {f"subspace[{name}]": bound for name, bound in bounds.items()}
