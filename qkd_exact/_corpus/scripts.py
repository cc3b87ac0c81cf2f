"""An exact model, taken through the steps of a physicist's script in float64.

Each step rounds H and C. The model's unobservable subspace, from exact ranks, follows the same
step without rounding, so the truth never comes from the rounded data.
"""

import math
import random
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np
from flint import arb

from .._base.layout import Array, Dimensions
from .._base.numbers import ball_matrix, decimal_text, dot, entries_of, mapped
from .._base.precision import working_bits
from .._exact.structure import prove_structure
from .._files.systems import load
from .._model.system import SYSTEM_FORMAT, data_of
from .._scalars.reals import ball
from .._scalars.rounding import FLOAT64_BITS
from .._solvers.pipeline import kalman_frame
from . import floats
from .models import Document

REFERENCE_DIGITS = 40
_BITS = 1000
# What is left of them after the units and the condition of T have had their share.
_SURE_BITS = 400
# Each step towards an orthogonal matrix doubles the bits, from 50.
_POLISHES = 5


class Rounded(NamedTuple):
    """Rounded data, with the structure and the canonical T of the model before rounding."""

    document: Document
    dimensions: Dimensions
    orthogonal: bool
    condition_number: str
    T: list[list[str]]


class Script:
    """`H` and `C` start as the model's nearest floats; a family may compute its own."""

    def __init__(self, title: str, model: Document) -> None:
        system = load(model)
        proof = prove_structure(system)
        assert proof is not None, "the families hold few square roots"
        self.modes, self._dimensions, self._story = system.modes, proof.dimensions, [title]
        with working_bits(_BITS):
            self.H, self.C = (
                mapped(lambda x: float(ball(x).mid()), matrix).astype(float)
                for matrix in data_of(system).exact[:2]
            )
            self._hidden = proof.bases()[0]

    def in_radians(self, linewidth: float, unit: float = 1.0) -> Self:
        """H counts in `unit` hertz so far, and each channel has the rate 1."""
        self.H = 2 * math.pi * unit * self.H
        self.C = math.sqrt(2 * math.pi * linewidth) * self.C
        return self

    def in_units(self, name: str, lengths: Sequence[float]) -> Self:
        """q → length·q and p → p/length, for each mode."""
        scales = np.array([*lengths, *(1 / x for x in lengths)])
        self.H, self.C = self.H / scales / scales[:, None], self.C / scales
        with working_bits(_BITS):
            exact = [*map(arb, lengths), *(1 / arb(x) for x in lengths)]
            self._hidden = self._hidden * np.array(exact, dtype=object)[:, None]
        self._story.append(name)
        return self

    def in_basis(self, basis: str, generator: random.Random) -> Self:
        """The site basis is the one that the model came in."""
        n = self.modes
        if basis in ("eigenbasis", "diagonal eigenbasis"):
            values, V = floats.eigenbasis((self.H[:n, :n] + self.H[n:, n:]) / 2)
            self._turn(floats.real_form(V, 0 * V))
            if basis == "diagonal eigenbasis":
                self.H = np.diag(np.tile(values, 2))
        elif basis == "Fourier basis":
            self._turn(floats.fourier(n))
        elif basis != "site basis":
            draw = {
                "random phases": floats.gauge,
                "random real basis": floats.rotation,
                "random basis": floats.mixing,
            }[basis]
            self._turn(draw(generator, n))
        self._story.append(basis)
        return self

    def with_mixed_channels(self, generator: random.Random) -> Self:
        self.C = floats.product(floats.mixing(generator, len(self.C) // 2), self.C)
        self._story.append("mixed channels")
        return self

    def _turn(self, U: Array) -> None:
        self.H, self.C = floats.product(U.T, self.H, U), floats.product(self.C, U)
        with working_bits(_BITS):
            exact = mapped(arb, U)
            for _ in range(_POLISHES):
                exact = mapped(arb.mid, (3 * exact - dot(exact, dot(exact.T, exact))) / 2)
            self._hidden = dot(exact.T, self._hidden)

    def rounded(self) -> Rounded:
        matrices = {"H": (self.H + self.H.T) / 2, "C": self.C, "D": np.eye(len(self.C))}
        document: Document = {
            "format": SYSTEM_FORMAT,
            "description": ", ".join(self._story),
            "precision": FLOAT64_BITS,
        }
        for key, matrix in matrices.items():
            document[key] = mapped(lambda x: str(Fraction(x)), matrix).tolist()
        frame = kalman_frame(ball_matrix(self._hidden).mid(), 2 * _SURE_BITS, _SURE_BITS)
        assert frame.dimensions == self._dimensions, "a symplectic map keeps the dimensions"
        T = mapped(_decimal, entries_of(frame.T)).tolist()
        return Rounded(document, frame.dimensions, frame.orthogonal, _decimal(frame.condition), T)


def _decimal(value: arb) -> str:
    """Noise in the last bits neither shows in a zero nor decides a tie."""
    with working_bits(_SURE_BITS):
        if abs(value.mid()) < arb((1, -_SURE_BITS)):
            return "0"
        return decimal_text(arb(decimal_text(value.mid(), 2 * REFERENCE_DIGITS)), REFERENCE_DIGITS)
