"""Samples of the response of the outputs to the inputs and to a force.

A linear combination of transfers vanishes identically if and only if it does in every sample.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from flint import arb

from .._base.layout import Array, sharp, times_j
from .._base.numbers import mapped
from .._base.precision import bits_for
from .._float64.dynamics import in_range
from .._scalars.reals import ZERO
from .algebra import reached
from .markov import ball_bits, ball_parameters, exact_parameters
from .sampling import Sampler
from .view import FLOAT_LEVEL, LARGE_MODES, View

# Past these, it pays to rule out the transfers that no path carries.
_QUICK_SAMPLES = 2


class Sample(NamedTuple):
    """Rows are outputs; columns are inputs, then forces. Exact numbers, balls, or floats."""

    values: Array
    errors: Array | None = None
    exact: bool = False

    def nonzero(self) -> Array:
        if self.errors is not None:
            return np.asarray(np.abs(self.values) > self.errors)
        test = bool if self.exact else lambda x: not x.contains(0)
        return mapped(test, self.values).astype(bool)

    def part(self, rows: list[int], columns: list[int]) -> Array:
        """As exact numbers or balls."""
        at = np.ix_(rows, columns)
        if self.errors is None:
            return np.asarray(self.values[at])
        radii = mapped(lambda error: arb(0, error), self.errors[at])
        return np.asarray(mapped(arb, self.values[at]) + radii)


class Response:
    """`forces` has an exact row f for each term −F(t)·fᵀx of H.

    A `quick` one has only a few float64 samples. They can show that something does not vanish.
    """

    def __init__(self, view: View, forces: Array | None = None, quick: bool = False) -> None:
        result, self.view, self.quick = view.result, view, quick
        self.forces = np.full((0, 2 * view.data.modes), ZERO) if forces is None else forces
        nearby = result.status == "nearby"
        self.tolerant = nearby and (result.system.rounded or result.digits is not None)
        large = result.digits is None and view.data.modes > LARGE_MODES
        self.sampled = (self.tolerant or large or quick) and in_range(view.data)
        # The Markov parameters up to the order of a minimal realization decide all others.
        co, _, qnd = result.dimensions
        self.order = 2 * view.data.modes if nearby else 2 * co + qnd * bool(len(self.forces))
        self.proved = not (self.sampled or self.tolerant)
        self.bits = bits_for(result.stored.digits + 10)
        self._known: list[Sample] = []
        self._source = self._samples()

    def samples(self) -> Iterator[Sample]:
        """Computed as they are asked for, since the first few settle most questions."""
        position = 0
        while True:
            if position == len(self._known):
                if (sample := next(self._source, None)) is None:
                    return
                self._known.append(sample)
            yield self._known[position]
            position += 1

    def _samples(self) -> Iterator[Sample]:
        view, pushes, done = self.view, times_j(self.forces.T), 0
        ports, direct = 2 * view.data.channels, ((0, 0), (0, len(self.forces)))
        if self.sampled:
            sampler = Sampler(view, self.forces, self.tolerant)
            yield Sample(np.pad(sampler.D, direct), np.pad(sampler.d_error, direct))
            yield from (Sample(*sample) for sample in sampler.powers())
            if self.quick:
                return
            yield from (Sample(*sample) for sample in sampler.resolvents())
            if not view.level < FLOAT_LEVEL:
                return
        elif self.tolerant:
            D = np.pad(view.data.floats.D, direct)
            yield Sample(D, float(view.level) * (D != 0))
        else:
            D = np.hstack((view.data.exact.D, np.full((ports, len(self.forces)), ZERO)))
            yield Sample(D, exact=True)
            for values in exact_parameters(view, self.order, pushes):
                done += 1
                yield Sample(values, exact=True)
        if done < self.order:
            self.proved, self.bits = False, ball_bits(view, self.order, pushes)
            yield from map(
                Sample, ball_parameters(view, self.order, pushes, self.bits, self.tolerant)
            )

    @cached_property
    def _links(self) -> tuple[Array, Array]:
        """The graph of nonzero entries, and the outputs that each input enters.

        The nodes are the coordinates, then the outputs, through which the damping acts.
        """
        data = self.view.data
        H, C = (logs > -np.inf for logs in data.logs)
        D = (data.floats if data.precision else data.exact).D.astype(bool)
        feeds, half = sharp(C.astype(np.int8)).astype(bool), data.modes
        links = np.block([[np.roll(H, half, axis=0), feeds], [C, np.zeros_like(D)]]).T
        return np.ascontiguousarray(links), np.pad(D, ((len(H), 0), (0, 0))).T

    def _linked(self, asked: Array) -> Array:
        """Whether any chain of nonzero entries leads from an input through the modes."""
        (links, starts), linked = self._links, asked.copy()
        for column in np.flatnonzero(asked.any(axis=0)):
            first = links[starts[column]].any(axis=0)
            linked[:, column] &= reached(links, first)[-len(asked) :]
        return linked

    def vanishing(self, asked: Array) -> Array:
        """Which of the transfers that are `asked` for vanish identically."""
        zero = open_ = asked
        for count, sample in enumerate(self.samples()):
            zero = zero & ~sample.nonzero()[:, : len(zero)]
            if count == _QUICK_SAMPLES:
                open_ = self._linked(zero)
            if not (zero & open_).any():
                break
        return zero

    @cached_property
    def unmixed(self) -> Array:
        """For each channel, whether p_in does not reach q_out."""
        channels = self.view.data.channels
        return np.diagonal(self.vanishing(np.eye(2 * channels, k=channels, dtype=bool)), channels)
