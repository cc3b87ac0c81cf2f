"""From a constructor's arguments to checked data, its names and the notes on how it was read."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._base import limits
from .._base.errors import InputError, quote
from .._base.layout import Array
from .._base.precision import bits_for
from .._notation.arrays import read_matrix
from .._notation.hamiltonian import OperatorForm, loss_rows
from .._notation.scope import Scope
from .._notation.vocabulary import Vocabulary
from .._scalars.matrices import Entries, scaled
from .._scalars.reals import Real, reciprocal, root
from .data import Data, log_allowance
from .forms import from_lambda, loss_matrix
from .printed import log_printing_defect, printed_beside_floats, printed_digits
from .realizability import UnrealizableError

_AS_LADDER = (
    "The matrices were read as doubled-up, acting on a and a†; "
    'representation = "ladder" or "quadrature" says which they are.'
)
_AS_QUADRATURES = (
    "The matrices were read as acting on q and p. They are also realizable as doubled-up, "
    'acting on a and a†; representation = "ladder" or "quadrature" says which they are.'
)
_REORDERED = (
    "The matrices were read in xpxp order. T and all other output are in xxpp order, "
    "(q1, …, qn, p1, …, pn), for the fields too."
)
_WITH_HBAR = "With hbar, all output refers to H/ħ in the quadratures x/√ħ and p/√ħ."


class Built(NamedTuple):
    data: Data
    vocabulary: Vocabulary
    notes: list[str]
    symbols: dict[str, str]


def checked_precision(precision: object) -> int | None:
    if precision is None:
        return None
    return limits.whole_number(precision, "precision", 8, limits.NUMBER_BITS)


class Builder:
    """Reads one system. The arguments are those that every form shares."""

    def __init__(self, scope: Scope, loss: object, precision: object) -> None:
        self._scope, self._loss = scope, loss
        self._declared = checked_precision(precision)
        self._notes: list[str] = []

    def operators(self, hamiltonian: object, coupling: object, S: object) -> Built:
        form = OperatorForm(hamiltonian, coupling, self._scope, self._loss)
        given = form.matrices() | self._read({"S": S})
        form.check_hermitian(log_allowance(self._precision, len(form.mode_names)))
        data = self._data({"S": S}, lambda *rounding: Data("matrices", given, False, *rounding))
        data = data.extended(from_lambda("loss", form.loss(), 2 * data.modes))
        return Built(data, form.vocabulary, form.notes() + self._notes, dict(self._scope.symbols))

    def matrices(self, matrices: Mapping[str, object], ordering: object) -> Built:
        given, interleaved = self._read(matrices), _is_interleaved(ordering)
        like = "Lambda" if "Lambda" in given else "C"
        given = self._with_hbar(given, {like: 1})
        data = self._data(matrices, lambda *x: Data("matrices", given, interleaved, *x))
        return self._finished(data, like)

    def doubled_up(self, matrices: Mapping[str, object]) -> Built:
        given = self._with_hbar(self._read(matrices), {"Omega_minus": -2, "Omega_plus": -2})
        if not given.keys() - {"S"}:
            raise InputError("the doubled-up form needs at least one of its four matrices")
        data = self._data(matrices, lambda *x: Data("doubled-up", given, False, *x))
        return self._finished(data, "C_minus")

    def state_space(
        self, matrices: Mapping[str, object], ordering: object, representation: object
    ) -> Built:
        given, interleaved = self._read(matrices), _is_interleaved(ordering)
        forms, likelier = _readings(given, representation, interleaved)

        def reading(form: str, order: bool, precision: int | None, defect: float) -> Data:
            powers = {"B": -1, "C": 1} if form == "quadrature" else {}
            return Data(form, self._with_hbar(given, powers), order, precision, defect)

        def first_reading(precision: int | None, defect: float) -> Data:
            found, errors = [], {}
            for form in forms:
                try:
                    found.append(reading(form, interleaved, precision, defect))
                except InputError as error:
                    errors[form] = error
                if found and found[0].form == "ladder":
                    break
            if not found:
                raise errors[likelier]
            if representation is None and (len(found) > 1 or found[0].form == "ladder"):
                self._notes.append(_AS_QUADRATURES if len(found) > 1 else _AS_LADDER)
            return found[0]

        try:
            data = self._data(matrices, first_reading)
        except UnrealizableError as error:
            try:
                self._data(matrices, lambda *x: reading(likelier, not interleaved, *x))
            except InputError:
                raise InputError(str(error)) from None
            other = "xxpp" if interleaved else "xpxp"
            raise InputError(f'{error}; it is realizable with ordering = "{other}"') from None
        return self._finished(data, "ladder" if data.form == "ladder" else "C")

    @property
    def _precision(self) -> int | None:
        return self._declared or self._scope.rounding.precision

    def _read(self, matrices: Mapping[str, object]) -> dict[str, Entries]:
        return {k: read_matrix(x, k, self._scope) for k, x in matrices.items() if x is not None}

    def _with_hbar(self, given: dict[str, Entries], powers: dict[str, int]) -> dict[str, Entries]:
        """Each matrix times its power of √ħ, which is 1, −1 or −2."""
        if (hbar := self._scope.hbar) is None:
            return given
        factors = {1: root(hbar), -1: reciprocal(root(hbar)), -2: reciprocal(hbar)}
        return {
            key: _times(x, factors[powers[key]], self._precision) if key in powers else x
            for key, x in given.items()
        }

    def _data(
        self, matrices: Mapping[str, object], build: Callable[[int | None, float], Data]
    ) -> Data:
        """The literal reading if it is realizable, and else one rounded at the printed digits."""
        precision, given = self._precision, [x for x in matrices.values() if x is not None]
        try:
            data = build(precision, np.inf)
        except UnrealizableError:
            if self._declared is None and (printed := self._printed(given, build)):
                return printed
            raise
        if self._declared is not None:
            return data
        digits = printed_digits(given) if precision is None else printed_beside_floats(given)
        return data.extended(printed=map(bits_for, digits))

    def _printed(
        self, given: list[object], build: Callable[[int | None, float], Data]
    ) -> Data | None:
        for digits in printed_digits(given):
            if (bits := bits_for(digits)) >= (self._precision or np.inf):
                continue
            notes = list(self._notes)
            try:
                channels = build(bits, np.inf).channels
                self._notes[:] = notes
                data = build(bits, log_printing_defect(digits, channels))
            except UnrealizableError:
                self._notes[:] = notes
                continue
            self._notes.append(
                f"The matrices are realizable only to their {digits} printed digits, so they "
                f"were taken as rounded, with precision = {bits} bits."
            )
            return data.extended(printed=map(bits_for, printed_beside_floats(given)))
        return None

    def _finished(self, data: Data, like: str) -> Built:
        scope = self._scope
        vocabulary = scope.vocabulary(data.modes)
        if self._loss is not None:
            data = data.extended(self._loss_beside(data, like))
        if data.interleaved and max(data.modes, data.channels) > 1:
            self._notes.append(_REORDERED)
        if scope.hbar is not None:
            self._notes.append(_WITH_HBAR)
        return Built(data, vocabulary, [*scope.notes, *self._notes], dict(scope.symbols))

    def _loss_beside(self, data: Data, like: str) -> Array:
        """Operators as text, or a matrix that is written like the form's own coupling."""
        loss, size = self._loss, 2 * data.modes
        if isinstance(loss, np.ndarray) and loss.dtype.kind in "UO" and loss.ndim < 2:
            loss = loss.tolist()
        texts = loss if isinstance(loss, list | tuple) else [loss]
        if all(isinstance(x, str) for x in texts):
            rows = loss_rows(texts, self._scope, data.modes)
            if texts and not (rows.re.any() or rows.imaginary.any()) and not self._are_zero(texts):
                raise InputError("loss names no operator; write a matrix as a list of rows")
            return from_lambda("loss", rows, size)
        given = {"loss": read_matrix(loss, "loss", self._scope).exact()}
        given = self._with_hbar(given, {"loss": 1} if like in ("Lambda", "C") else {})
        return loss_matrix(like, given["loss"], size, data.interleaved)

    def _are_zero(self, texts: Sequence[object]) -> bool:
        """Whether texts without a linear term are switched-off operators, and not numbers."""
        try:
            return not any(self._scope.number(text) for text in texts)
        except InputError:
            return True


def _times(entries: Entries, factor: Real, precision: int | None) -> Entries:
    re, im = entries.exact() if precision is None else entries
    return Entries(scaled(re, factor), None if im is None else scaled(im, factor))


def _is_interleaved(ordering: object) -> bool:
    spelling = ordering.strip().lower() if isinstance(ordering, str) else None
    if spelling not in ("xxpp", "xpxp"):
        raise InputError(f"ordering must be 'xxpp' or 'xpxp', not {quote(ordering)}")
    return spelling == "xpxp"


def _readings(
    given: Mapping[str, Entries], representation: object, interleaved: bool
) -> tuple[list[str], str]:
    """The representations to try, in order, and the one whose error is reported."""
    if isinstance(representation, str) and representation in ("quadrature", "ladder"):
        return [representation], representation
    if representation is not None:
        raise InputError(
            f"representation must be 'quadrature' or 'ladder', not {quote(representation)}"
        )
    if imaginary := [x.im for x in given.values() if x.im is not None]:
        is_complex = any(part.any() for part in imaginary)
        return ["ladder", "quadrature"], "ladder" if is_complex else "quadrature"
    # Without a block that joins a to a†, both readings are the same system.
    blocks = [_blocks(x.re, interleaved) for x in given.values()]
    differ = any(x[1].any() for x in blocks) and all(_may_be_doubled(*x) for x in blocks)
    return ["quadrature", "ladder"] if differ else ["quadrature"], "quadrature"


def _blocks(matrix: Array, interleaved: bool) -> list[Array]:
    rows, columns = (
        (slice(0, None, 2), slice(1, None, 2)) if interleaved else (slice(n), slice(n, None))
        for n in (len(matrix) // 2, matrix.shape[1] // 2)
    )
    return [matrix[i, j] for i in rows for j in columns]


def _may_be_doubled(first: Array, upper: Array, lower: Array, last: Array) -> bool:
    """A quick test that spares large matrices of floats a second reading."""
    if first.shape != last.shape:
        return False
    if first.dtype == object:
        return True
    slack = max(np.abs(x).max(initial=0) for x in (first, upper)) / 100
    return all(np.allclose(x, y, rtol=0, atol=slack) for x, y in ((first, last), (upper, lower)))
