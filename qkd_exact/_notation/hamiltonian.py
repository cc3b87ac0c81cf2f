"""The operator form of a system, turned into the matrices H and Lambda."""

import numpy as np

from .._base import limits
from .._base.errors import InputError, located, quote
from .._base.layout import Array
from .._base.precision import working_bits
from .._scalars.complexes import UNIT, Complex
from .._scalars.matrices import Entries, log2_magnitudes
from .._scalars.reals import ZERO, ball
from .._scalars.symbols import Scalar, Symbolic
from .messages import at_place
from .operators import Monomial, Operator, degree, is_hermitian
from .printing import operator_text
from .reading import Source
from .scope import Scope
from .vocabulary import Vocabulary
from .vocabulary import quadrature_name as quadrature_name


class OperatorForm:
    def __init__(
        self, hamiltonian: object, coupling: object, scope: Scope, loss: object = None
    ) -> None:
        couplings = _sources(coupling, "coupling")
        losses = _sources([] if loss is None else loss, "loss")
        sources = [Source("hamiltonian", hamiltonian, 2), *couplings, *losses]
        self._reading, (self._hamiltonian, *linear) = scope.operators(sources)
        self._couplings, self._losses = linear[: len(couplings)], linear[len(couplings) :]
        self.mode_names = scope.mode_names or ()
        self.vocabulary, self._scope = scope.vocabulary(len(self.mode_names)), scope

    def _not_hermitian(self, monomial: Monomial) -> InputError:
        place, names = "", self.vocabulary.operators
        for term, value in self._reading.evaluator.terms:
            if monomial in value and value[monomial].im:
                place = at_place(self._reading.sources[0].given, term.start, term.end)
                break
        part = operator_text({monomial: Complex(ZERO, self._hamiltonian[monomial].im)}, names)
        if len(part) > 80:
            part = "in " + operator_text({monomial: UNIT}, names)
        doubt = self._reading.explain(
            x for x, m in self._reading.meanings.items() if m.mode in [i // 2 for i in monomial]
        )
        return InputError(
            f"hamiltonian is not Hermitian: {place}its term {part} has an imaginary coefficient; "
            f"is an adjoint or + h.c. missing{doubt.replace('; if', '? Or if') or '?'}"
        )

    def check_hermitian(self, log_allowance: float | None) -> None:
        for order in (2, 1):
            terms = {m: value for m, value in self._hamiltonian.items() if len(m) == order}
            if not any(value.im for value in terms.values()):
                continue
            logs = _log_sizes(list(terms.values()))
            # Rounding noise is small beside the real terms of the same modes.
            local = np.full(len(self.mode_names), -np.inf)
            for monomial, size in zip(terms, logs[:, 0], strict=True):
                np.maximum.at(local, [i // 2 for i in monomial], size)
            for monomial, size in zip(terms, logs[:, 1], strict=True):
                scale = max(local[i // 2] for i in monomial)
                if size > (-np.inf if log_allowance is None else scale + log_allowance):
                    raise self._not_hermitian(monomial)

    def notes(self) -> list[str]:
        """What was inferred, and what was set aside."""
        terms = self._hamiltonian
        notes = list(self._scope.notes)
        if self._scope.hbar is not None:
            notes.append("Matrices and formulas are those of H/ħ, in quadratures divided by √ħ.")
        if any(len(monomial) == 1 and value for monomial, value in terms.items()):
            notes.append("Linear drives in H do not change the structure and were set aside.")
        if self._has_constant():
            notes.append("A constant in H does not change the structure and was set aside.")
        if any(coupling.get(()) for coupling in self._couplings + self._losses):
            notes.append("A constant in a coupling is a drive and was set aside.")
        return notes

    def _has_constant(self) -> bool:
        """Whether H has a constant that operator order, as in a†a, does not explain."""
        if not (value := self._hamiltonian.get(())):
            return False
        squares = {m[0]: z.re for m, z in self._hamiltonian.items() if m[:1] * 2 == m and m}
        ladder = [x for index, x in squares.items() if not x - squares.get(index ^ 1, ZERO)]
        return bool(value.im) or not any(
            _cancel([value.re * 2, *x]) for x in (squares.values(), ladder)
        )

    def matrices(self) -> dict[str, Entries]:
        modes = len(self.mode_names)
        H = np.full((2 * modes, 2 * modes), ZERO, dtype=object)
        for monomial, value in self._hamiltonian.items():
            if len(monomial) == 2:
                i, j = (_position(index, modes) for index in monomial)
                H[i, j] = H[j, i] = value.re * 2 if i == j else value.re
        return {"H": Entries(H), "Lambda": _rows(self._couplings, modes)}

    def loss(self) -> Entries:
        return _rows(self._losses, len(self.mode_names))


def loss_rows(loss: object, scope: Scope, count: int) -> Entries:
    """The couplings to unmonitored baths, as rows like those of Lambda."""
    scope.table_for(count)
    sources = _sources(loss, "loss")
    return _rows(scope.operators(sources)[1] if sources else [], count)


def signal_row(text: object, vocabulary: Vocabulary) -> Array:
    """The 2n exact coefficients of a Hermitian linear form, in xxpp order."""
    _, (operator,) = Scope.of(vocabulary).operators([Source("signal", text, 1)])
    with located("signal"):
        if degree(operator) != 1:
            raise InputError(f"{quote(text)} must be linear in the mode operators, and not zero")
        if not is_hermitian(operator):
            raise InputError(f"{quote(text)} is not Hermitian; is an adjoint or + h.c. missing?")
    return np.array(_rows([operator], len(vocabulary.labels)).re[0])


def _sources(given: object, key: str) -> list[Source]:
    if isinstance(given, np.ndarray) or (hasattr(given, "rows") and hasattr(given, "tolist")):
        given = np.array(given.tolist(), dtype=object).ravel().tolist()
    texts = given if isinstance(given, list | tuple) else [given]
    limits.whole_number(len(texts), "the number of channels", 0, limits.CHANNELS)
    return [Source(f"{key}[{index}]", text, 1) for index, text in enumerate(texts)]


def _position(index: int, modes: int) -> int:
    return index // 2 + modes * (index % 2)


def _rows(operators: list[Operator], modes: int) -> Entries:
    re, im = np.full((2, len(operators), 2 * modes), ZERO, dtype=object)
    for row, operator in enumerate(operators):
        for monomial, value in operator.items():
            if len(monomial) == 1:
                column = _position(monomial[0], modes)
                re[row, column], im[row, column] = value.re, value.im
    return Entries(re, im)


def _log_sizes(values: list[Complex]) -> Array:
    """log2 of real and imaginary parts. Rounding excuses no symbol, and no symbol excuses it."""
    parts = np.array([(z.re, z.im) for z in values], dtype=object)
    symbolic = np.array([[isinstance(x, Symbolic) for x in row] for row in parts])
    logs = log2_magnitudes(np.where(symbolic, np.array(ZERO, dtype=object), parts))
    for row in np.flatnonzero(symbolic[:, 1]):
        logs[row, 1] = np.inf if parts[row, 1] else -np.inf
    return logs


def _cancel(terms: list[Scalar]) -> bool:
    numbers = [x for x in terms if not isinstance(x, Symbolic)]
    if len(numbers) < len(terms):
        return not sum((Complex(x) for x in terms), Complex(ZERO))
    with working_bits(128):
        return bool(sum(map(ball, numbers[1:]), ball(numbers[0])).contains(0))
