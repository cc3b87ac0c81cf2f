"""A physically realizable linear quantum system."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from flint import fmpq

from .._base import limits
from .._base.errors import InputError, quote
from .._base.files import FilePath, write_atomically
from .._base.numbers import mapped, mpmath_matrix, to_mpf
from .._base.precision import bits_for, working_bits
from .._notation.arrays import read_matrix
from .._notation.hamiltonian import OperatorForm
from .._notation.scope import Scope, read_mode_names
from .._scalars.matrices import Entries, scaled
from .._scalars.reals import HALF, ROOT_TWO, Real, ball
from .._scalars.rounding import float_value
from .data import Data, log_allowance
from .forms import drift_and_input
from .frame import BalancedFrame

SYSTEM_FORMAT = "qkd-exact/system/1"

Parameters = Mapping[str, Any] | None
Modes = int | Sequence[str] | None


class Matrices(NamedTuple):
    """The matrices of equations (2.3) to (2.5), in xxpp order."""

    A: Any
    B: Any
    C: Any
    D: Any
    H: Any
    Lambda: Any


class System:
    """A linear quantum system. Build one with `load` or a `from_` method; it never changes.

    Each constructor takes `parameters` (names for use in expressions), `modes` (a count or a list
    of names), `name` and `description`. Matrices may be nested lists, numpy or SciPy arrays, or
    mpmath or SymPy matrices, and their entries may be expressions.
    """

    def __init__(
        self,
        data: Data,
        mode_names: tuple[str, ...] | None = None,
        name: str = "",
        description: str = "",
        notes: Sequence[str] = (),
    ) -> None:
        if not isinstance(data, Data):
            raise InputError("build a System with load() or one of its from_ methods")
        for key, text in (("name", name), ("description", description)):
            if not isinstance(text, str):
                raise InputError(f"{key} must be text, not {quote(text)}")
        if mode_names is not None and len(mode_names) != data.modes:
            raise InputError(
                f"modes declares {len(mode_names)}, but the matrices have {data.modes}"
            )
        self._data, self._frame = data, BalancedFrame(data)
        self.mode_names = mode_names or read_mode_names(data.modes)
        self.name, self.description, self.notes = name, description, tuple(notes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of the first release hold no frame.
        self.__dict__.update(state, _frame=BalancedFrame(state["_data"]))

    @property
    def modes(self) -> int:
        return self._data.modes

    @property
    def channels(self) -> int:
        return self._data.channels

    @property
    def precision(self) -> int | None:
        """The number of bits to which the data was rounded, or None for exact data."""
        return self._data.precision

    @property
    def rounded(self) -> bool:
        return self._data.precision is not None

    def __repr__(self) -> str:
        kind = "rounded" if self.rounded else "exact"
        name = f" {self.name!r}" if self.name else ""
        return f"<System{name}: {self.modes} modes, {self.channels} channels, {kind}>"

    @classmethod
    def from_operators(
        cls,
        hamiltonian: str,
        coupling: str | Sequence[str],
        parameters: Parameters = None,
        modes: Modes = None,
        S: Any = None,
        *,
        name: str = "",
        description: str = "",
    ) -> Self:
        """From a Hamiltonian and one coupling operator per channel, as text."""
        scope = Scope(parameters, modes)
        form = OperatorForm(hamiltonian, coupling, scope)
        given = form.matrices() | _read({"S": S}, scope)
        precision = scope.rounding.precision
        form.check_hermitian(log_allowance(precision, len(form.mode_names)))
        data = Data("matrices", given, False, precision)
        return cls(data, form.mode_names, name, description, form.notes())

    @classmethod
    def from_matrices(
        cls,
        H: Any,
        C: Any = None,
        D: Any = None,
        *,
        Lambda: Any = None,
        S: Any = None,
        ordering: str = "xxpp",
        precision: int | None = None,
        parameters: Parameters = None,
        modes: Modes = None,
        name: str = "",
        description: str = "",
    ) -> Self:
        """From H with Lambda (and S), or with C (and D).

        `precision` declares that the entries were rounded to so many bits, however they are spelt.
        """
        if H is None or (C is None) == (Lambda is None):
            raise InputError("give H with either Lambda or C; a system with no channel has C = []")
        if (S is not None and Lambda is None) or (D is not None and C is None):
            raise InputError("S goes with Lambda, and D goes with C")
        scope = Scope(parameters, modes)
        given = _read({"H": H, "C": C, "D": D, "Lambda": Lambda, "S": S}, scope)
        if precision is None:
            precision = scope.rounding.precision
        else:
            precision = limits.whole_number(precision, "precision", 8, limits.NUMBER_BITS)
        data = Data("matrices", given, _is_interleaved(ordering), precision)
        return cls(data, scope.mode_names, name, description)

    @classmethod
    def from_state_space(
        cls,
        A: Any,
        B: Any = None,
        C: Any = None,
        D: Any = None,
        *,
        ordering: str = "xxpp",
        representation: str | None = None,
        parameters: Parameters = None,
        modes: Modes = None,
        name: str = "",
        description: str = "",
    ) -> Self:
        """From (A, B, C, D), or from one python-control or SciPy state-space object.

        `representation` is "quadrature" or "ladder" (doubled-up, acting on a and a†). By default,
        complex matrices of doubled-up form are ladder and all others are quadrature.
        """
        if B is None and all(hasattr(A, key) for key in "ABCD"):
            if getattr(A, "dt", None):
                raise InputError("the state-space model is in discrete time; it must be continuous")
            A, B, C, D = A.A, A.B, A.C, A.D
        if A is None or B is None or C is None:
            raise InputError("the state-space form needs A, B and C")
        scope = Scope(parameters, modes)
        given = _read({"A": A, "B": B, "C": C, "D": D}, scope)
        form, data = _state_space_data(given, ordering, representation, scope.rounding.precision)
        guessed = form == "ladder" and representation is None
        notes = ["The complex matrices were read as doubled-up, acting on a and a†."] * guessed
        return cls(data, scope.mode_names, name, description, notes)

    @classmethod
    def from_doubled_up(
        cls,
        Omega_minus: Any = None,
        Omega_plus: Any = None,
        C_minus: Any = None,
        C_plus: Any = None,
        S: Any = None,
        *,
        parameters: Parameters = None,
        modes: Modes = None,
        name: str = "",
        description: str = "",
    ) -> Self:
        """From H = ½ ă†Δ(Ω₋, Ω₊)ă and L = C₋a + C₊a#. A missing matrix is zero."""
        scope = Scope(parameters, modes)
        parts = {"Omega_minus": Omega_minus, "Omega_plus": Omega_plus}
        given = _read(parts | {"C_minus": C_minus, "C_plus": C_plus, "S": S}, scope)
        if not given.keys() - {"S"}:
            raise InputError("the doubled-up form needs at least one of its four matrices")
        data = Data("doubled-up", given, False, scope.rounding.precision)
        return cls(data, scope.mode_names, name, description)

    def to_numpy(self) -> Matrices:
        """A, B, C, D, H and Lambda, rounded to float64."""
        H, C, D = (matrix.copy() for matrix in self._data.floats)
        Lambda = (C[: self.channels] + 1j * C[self.channels :]) / math.sqrt(2)
        return Matrices(*drift_and_input(H, C, D), C, D, H, Lambda)

    def to_mpmath(self, digits: int = 50) -> Matrices:
        """A, B, C, D, H and Lambda as mpmath matrices, each entry correct to `digits`."""
        H, C, D = self._data.exact
        exact = (*drift_and_input(H, C, D), C, D, H, scaled(C, ROOT_TWO * HALF))
        with working_bits(bits_for(limits.checked_digits(digits) + 5)):
            *real, parts = (mapped(lambda x: to_mpf(ball(x)), matrix) for matrix in exact)
        Lambda = mpmath_matrix(parts[: self.channels], parts[self.channels :])
        A, B, C, D, H = map(mpmath_matrix, real)
        return Matrices(A, B, C, D, H, Lambda)

    def to_dict(self) -> dict[str, Any]:
        """The system as a file would hold it, with nothing lost."""
        document: dict[str, Any] = {"format": SYSTEM_FORMAT}
        document |= {key: text for key in ("name", "description") if (text := getattr(self, key))}
        if self.mode_names != read_mode_names(self.modes):
            document["modes"] = list(self.mode_names)
        if self.rounded:
            document["precision"] = self.precision
        spell = _rounded_entry if self.rounded else str
        for key, matrix in self._data.exact._asdict().items():
            document[key] = mapped(spell, matrix).tolist()
        return document

    def save(self, path: FilePath) -> None:
        """Write the system as JSON."""
        write_atomically(path, json.dumps(self.to_dict()) + "\n")


def data_of(system: System) -> Data:
    return system._data


def frame_of(system: System) -> BalancedFrame:
    return system._frame


def checked_system(value: Any) -> System:
    if not isinstance(value, System):
        raise InputError(f"expected a System, as from load(), not {quote(value)}")
    return value


def _rounded_entry(value: Real) -> str | float:
    """A float where one reads back as the same value, because that is how users know it."""
    if isinstance(value, fmpq) and value.height_bits() < 900:
        number = int(value.p) / int(value.q)
        if float_value(number) == value:
            return number
    return str(value)


def _read(matrices: Mapping[str, Any], scope: Scope) -> dict[str, Entries]:
    return {key: read_matrix(x, key, scope) for key, x in matrices.items() if x is not None}


def _is_interleaved(ordering: Any) -> bool:
    spelling = ordering.strip().lower() if isinstance(ordering, str) else None
    if spelling not in ("xxpp", "xpxp"):
        raise InputError(f"ordering must be 'xxpp' or 'xpxp', not {quote(ordering)}")
    return spelling == "xpxp"


def _state_space_data(
    given: Mapping[str, Entries], ordering: Any, representation: Any, precision: int | None
) -> tuple[str, Data]:
    interleaved = _is_interleaved(ordering)
    if representation is None:
        imaginary = [x.im for x in given.values() if x.im is not None]
        forms = ["ladder", "quadrature"] if imaginary else ["quadrature"]
        # Errors are reported for the likelier reading, which comes first.
        likelier = forms[0] if any(part.any() for part in imaginary) else "quadrature"
    elif isinstance(representation, str) and representation in ("quadrature", "ladder"):
        forms, likelier = [representation], representation
    else:
        raise InputError(
            f"representation must be 'quadrature' or 'ladder', not {quote(representation)}"
        )
    errors = {}
    for form in forms:
        try:
            return form, Data(form, given, interleaved, precision)
        except InputError as error:
            errors[form] = error
    try:
        Data(likelier, given, not interleaved, precision)
    except InputError:
        raise errors[likelier] from None
    other = "xxpp" if interleaved else "xpxp"
    raise InputError(f'{errors[likelier]}; it is realizable with ordering = "{other}"')
