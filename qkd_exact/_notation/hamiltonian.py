"""The operator form of a system, turned into the matrices H and Lambda."""

from typing import Any

import numpy as np

from .._base import limits
from .._base.errors import InputError, located, quote
from .._base.precision import working_bits
from .._scalars.matrices import Entries, log2_magnitudes
from .._scalars.reals import ZERO, ball
from .operators import Monomial, Operator, degree
from .scope import Scope, read_mode_names


def quadrature_name(letter: str, mode: str) -> str:
    return f"{letter}{mode}" if mode.isdigit() else f"{letter}_{mode}"


class OperatorForm:
    def __init__(self, hamiltonian: Any, coupling: Any, scope: Scope) -> None:
        with located("hamiltonian"):
            self._hamiltonian = scope.operator(hamiltonian)
        if isinstance(coupling, np.ndarray):
            coupling = coupling.ravel().tolist()
        texts = coupling if isinstance(coupling, list | tuple) else [coupling]
        limits.whole_number(len(texts), "the number of channels", 0, limits.CHANNELS)
        self._couplings = [_coupling(text, index, scope) for index, text in enumerate(texts)]
        if scope.mode_names is None and not scope.modes_seen:
            raise InputError("no expression names a mode; say how many there are under modes")
        self.mode_names = scope.mode_names or read_mode_names(scope.modes_seen)

    def _position(self, index: int) -> int:
        return index // 2 + len(self.mode_names) * (index % 2)

    def _text(self, monomial: Monomial) -> str:
        return "*".join(quadrature_name("qp"[i % 2], self.mode_names[i // 2]) for i in monomial)

    def check_hermitian(self, log_allowance: float | None) -> None:
        for order in (2, 1):
            terms = {m: value for m, value in self._hamiltonian.items() if len(m) == order}
            if not any(value.im for value in terms.values()):
                continue
            logs = log2_magnitudes(np.array([(z.re, z.im) for z in terms.values()], dtype=object))
            # Rounding noise is small beside the real terms of the same modes.
            local = np.full(len(self.mode_names), -np.inf)
            for monomial, size in zip(terms, logs[:, 0], strict=True):
                np.maximum.at(local, [i // 2 for i in monomial], size)
            for monomial, size in zip(terms, logs[:, 1], strict=True):
                scale = max(local[i // 2] for i in monomial)
                if size > (-np.inf if log_allowance is None else scale + log_allowance):
                    raise InputError(
                        f"hamiltonian is not Hermitian: its term in {self._text(monomial)} has "
                        "an imaginary coefficient; is an adjoint or + h.c. missing?"
                    )

    def notes(self) -> list[str]:
        """What was set aside."""
        terms = self._hamiltonian
        notes = []
        if any(len(monomial) == 1 and value for monomial, value in terms.items()):
            notes.append("Linear drives in H do not change the structure and were set aside.")
        if self._has_constant():
            notes.append("A constant in H does not change the structure and was set aside.")
        if any(coupling.get(()) for coupling in self._couplings):
            notes.append("A constant in a coupling is a drive and was set aside.")
        return notes

    def _has_constant(self) -> bool:
        """Whether H has a constant that operator order, as in a†a, does not explain."""
        if not (value := self._hamiltonian.get(())):
            return False
        squares = {m[0]: z.re for m, z in self._hamiltonian.items() if m[:1] * 2 == m and m}
        ladder = [x for index, x in squares.items() if not x - squares.get(index ^ 1, ZERO)]
        with working_bits(128):
            vacuum = [sum(map(ball, x), 2 * ball(value.re)) for x in (squares.values(), ladder)]
        return bool(value.im) or not any(energy.contains(0) for energy in vacuum)

    def matrices(self) -> dict[str, Entries]:
        size = 2 * len(self.mode_names)
        H = np.full((size, size), ZERO, dtype=object)
        for monomial, value in self._hamiltonian.items():
            if len(monomial) == 2:
                i, j = map(self._position, monomial)
                H[i, j] = H[j, i] = value.re * 2 if i == j else value.re
        re, im = np.full((2, len(self._couplings), size), ZERO, dtype=object)
        for channel, coupling in enumerate(self._couplings):
            for monomial, value in coupling.items():
                if len(monomial) == 1:
                    column = self._position(monomial[0])
                    re[channel, column], im[channel, column] = value.re, value.im
        return {"H": Entries(H), "Lambda": Entries(re, im)}


def _coupling(text: Any, index: int, scope: Scope) -> Operator:
    with located(f"coupling[{index}]"):
        operator = scope.operator(text)
        if degree(operator) > 1:
            raise InputError(f"{quote(text)} is not linear in the mode operators")
    return operator
