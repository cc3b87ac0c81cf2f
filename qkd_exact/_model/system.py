"""A physically realizable linear quantum system."""

import importlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

from .._base import limits
from .._base.errors import InputError, located, quote
from .._base.files import FilePath, write_atomically
from .._base.numbers import Matrix, mapped, mpmath_matrix, to_mpf
from .._base.precision import bits_for, working_bits
from .._base.public import PACKAGE, public, record
from .._notation.scope import Scope, read_mode_names
from .._notation.vocabulary import Vocabulary
from .._scalars.matrices import scaled
from .._scalars.reals import HALF, ROOT_TWO, ball
from .._scalars.symbols import symbols_in
from .building import Builder, Built, checked_precision
from .data import Data
from .forms import drift_and_input
from .frame import BalancedFrame
from .transfer import transfer_matrix
from .writing import given_keys, readable_json, reduced_keys

SYSTEM_FORMAT = "qkd-exact/system/1"
_IN_THE_DOCUMENT = (
    "_data",
    "_frame",
    "_vocabulary",
    "_symbols",
    "mode_names",
    "name",
    "description",
)

Parameters = Mapping[Any, object] | None
Modes = int | Sequence[str] | None
Quadratures = Sequence[Sequence[str]] | None
Symbols = Sequence[str] | Mapping[str, str] | None


@record
class Matrices(NamedTuple):
    """The matrices of equations (2.3) to (2.5), in xxpp order."""

    A: Matrix
    B: Matrix
    C: Matrix
    D: Matrix
    H: Matrix
    Lambda: Matrix


@public()
class System:
    """A linear quantum system. Build one with `load` or a `from_` method; it never changes.

    Matrices may be nested lists, numpy or SciPy arrays, or mpmath or SymPy matrices, and their
    entries may be expressions. Each constructor also takes:

    - `parameters`, names for use in expressions, and `symbols`, names that stay free;
    - `modes`, a count or a list of names, or `quadratures`, a pair of names for each mode;
    - `hbar`: H is then an energy, and [x, p] = iħ;
    - `loss`, couplings to baths that nobody monitors;
    - `precision`, the bits to which the numbers were rounded, however they are spelt;
    - `name` and `description`.
    """

    def __init__(
        self,
        data: Data,
        vocabulary: Vocabulary | None = None,
        name: str = "",
        description: str = "",
        notes: Sequence[str] = (),
        symbols: Mapping[str, str] | None = None,
    ) -> None:
        if not isinstance(data, Data):
            raise InputError("build a System with load() or one of its from_ methods")
        for key, text in (("name", name), ("description", description)):
            if not isinstance(text, str):
                raise InputError(f"{key} must be text, not {quote(text)}")
        self._data, self._frame = data, BalancedFrame(data)
        self._vocabulary = vocabulary or Vocabulary.plain(read_mode_names(data.modes))
        self._symbols = dict(symbols or {})
        self.mode_names: tuple[str, ...] = self._vocabulary.labels
        self.name, self.description, self.notes = name, description, tuple(notes)

    def __getstate__(self) -> dict[str, object]:
        data, values = self._data, self._vocabulary.parameters
        # The form as given keeps large arrays small, but not every form can spell every loss.
        numbers = reduced_keys(data) if len(data.loss) else given_keys(data)
        return {key: x for key, x in vars(self).items() if key not in _IN_THE_DOCUMENT} | {
            "document": _words(self) | numbers,
            "parameters": {name: f"{z.re} + ({z.im})*i" for name, z in values.items()},
            "printed": data.printed,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        rest = dict(state)
        if "document" in rest:
            # The reader is in a later layer, so it is found by its public name, as pickle does.
            loaded = importlib.import_module(PACKAGE).load(rest.pop("document"))
            scope = Scope(symbols=loaded.symbols)
            values = {name: scope.number(text) for name, text in rest.pop("parameters").items()}
            vocabulary = replace(vocabulary_of(loaded), parameters=values)
            data = data_of(loaded).extended(printed=rest.pop("printed"))
            twin = System(data, vocabulary, loaded.name, loaded.description, (), loaded.symbols)
        else:
            # Pickles of the first release hold the data itself.
            twin = System(rest["_data"], Vocabulary.plain(rest["mode_names"]))
        self.__dict__.update(vars(twin) | rest)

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

    @property
    def symbols(self) -> dict[str, str]:
        """The free symbols, each "real" or "positive"."""
        return dict(self._symbols)

    def __repr__(self) -> str:
        kind = "rounded" if self.rounded else "exact"
        name = f" {self.name!r}" if self.name else ""
        free = f", in {', '.join(self._symbols)}" if self._symbols else ""
        return f"<System{name}: {self.modes} modes, {self.channels} channels, {kind}{free}>"

    @classmethod
    def _of(cls, built: Built, name: str, description: str) -> Self:
        return cls(built.data, built.vocabulary, name, description, built.notes, built.symbols)

    @classmethod
    def from_operators(
        cls,
        hamiltonian: str,
        coupling: str | Sequence[str],
        parameters: Parameters = None,
        modes: Modes = None,
        S: object = None,
        *,
        quadratures: Quadratures = None,
        symbols: Symbols = None,
        hbar: object = None,
        loss: object = None,
        precision: int | None = None,
        name: str = "",
        description: str = "",
    ) -> Self:
        """From a Hamiltonian and one coupling operator per channel, as text."""
        scope = Scope(parameters, modes, quadratures=quadratures, hbar=hbar, symbols=symbols)
        built = Builder(scope, loss, precision).operators(hamiltonian, coupling, S)
        return cls._of(built, name, description)

    @classmethod
    def from_matrices(
        cls,
        H: object,
        C: object = None,
        D: object = None,
        *,
        Lambda: object = None,
        S: object = None,
        ordering: str = "xxpp",
        parameters: Parameters = None,
        modes: Modes = None,
        quadratures: Quadratures = None,
        symbols: Symbols = None,
        hbar: object = None,
        loss: object = None,
        precision: int | None = None,
        name: str = "",
        description: str = "",
    ) -> Self:
        """From H with Lambda (and S), or with C (and D)."""
        if H is None or (C is None) == (Lambda is None):
            raise InputError("give H with either Lambda or C; a system with no channel has C = []")
        if (S is not None and Lambda is None) or (D is not None and C is None):
            raise InputError("S goes with Lambda, and D goes with C")
        scope = Scope(parameters, modes, quadratures=quadratures, hbar=hbar, symbols=symbols)
        matrices = {"H": H, "C": C, "D": D, "Lambda": Lambda, "S": S}
        built = Builder(scope, loss, precision).matrices(matrices, ordering)
        return cls._of(built, name, description)

    @classmethod
    def from_state_space(
        cls,
        A: object,
        B: object = None,
        C: object = None,
        D: object = None,
        *,
        ordering: str = "xxpp",
        representation: str | None = None,
        parameters: Parameters = None,
        modes: Modes = None,
        quadratures: Quadratures = None,
        symbols: Symbols = None,
        hbar: object = None,
        loss: object = None,
        precision: int | None = None,
        name: str = "",
        description: str = "",
    ) -> Self:
        """From (A, B, C, D), or from one python-control or SciPy state-space object.

        `representation` is "quadrature" or "ladder" (doubled-up, acting on a and a†). By default
        it is the one in which the matrices are realizable, and a note says so if both are.
        """
        if B is None and all(hasattr(A, key) for key in "ABCD"):
            if getattr(A, "dt", None):
                raise InputError("the state-space model is in discrete time; it must be continuous")
            A, B, C, D = [getattr(A, key) for key in "ABCD"]
        if A is None or B is None or C is None:
            raise InputError("the state-space form needs A, B and C")
        scope = Scope(parameters, modes, quadratures=quadratures, hbar=hbar, symbols=symbols)
        matrices = {"A": A, "B": B, "C": C, "D": D}
        built = Builder(scope, loss, precision).state_space(matrices, ordering, representation)
        return cls._of(built, name, description)

    @classmethod
    def from_doubled_up(
        cls,
        Omega_minus: object = None,
        Omega_plus: object = None,
        C_minus: object = None,
        C_plus: object = None,
        S: object = None,
        *,
        parameters: Parameters = None,
        modes: Modes = None,
        quadratures: Quadratures = None,
        symbols: Symbols = None,
        hbar: object = None,
        loss: object = None,
        precision: int | None = None,
        name: str = "",
        description: str = "",
    ) -> Self:
        """From H = ½ ă†Δ(Ω₋, Ω₊)ă and L = C₋a + C₊a#. A missing matrix is zero."""
        scope = Scope(parameters, modes, quadratures=quadratures, hbar=hbar, symbols=symbols)
        matrices = {"Omega_minus": Omega_minus, "Omega_plus": Omega_plus}
        matrices |= {"C_minus": C_minus, "C_plus": C_plus, "S": S}
        return cls._of(Builder(scope, loss, precision).doubled_up(matrices), name, description)

    def to_numpy(self) -> Matrices:
        """A, B, C, D, H and Lambda, rounded to float64."""
        H, C, D = (matrix.copy() for matrix in checked_system(self)._data.floats)
        Lambda = (C[: self.channels] + 1j * C[self.channels :]) / math.sqrt(2)
        return Matrices(*drift_and_input(H, C, D), C, D, H, Lambda)

    def to_mpmath(self, digits: int = 50) -> Matrices:
        """A, B, C, D, H and Lambda as mpmath matrices, each entry correct to `digits`."""
        H, C, D = checked_system(self)._data.exact
        exact = (*drift_and_input(H, C, D), C, D, H, scaled(C, ROOT_TWO * HALF))
        with working_bits(bits_for(limits.checked_digits(digits) + 5)):
            *real, parts = (mapped(lambda x: to_mpf(ball(x)), matrix) for matrix in exact)
        Lambda = mpmath_matrix(parts[: self.channels], parts[self.channels :])
        A, B, C, D, H = map(mpmath_matrix, real)
        return Matrices(A, B, C, D, H, Lambda)

    def transfer(self, s: object, digits: int = 50) -> Matrix:
        """G(s) = C(sI − A)⁻¹B + D as an mpmath matrix, on the fields' quadratures in xxpp order.

        `s` is a number, or text that may use the parameters. A pole of G raises InputError.
        """
        frame = frame_of(self)
        with located("s"):
            point = Scope.of(self._vocabulary).number(s)
            if symbols_in([point.re, point.im]):
                raise InputError("it must be a number, with no free symbol")
        return transfer_matrix(frame, point, limits.checked_digits(digits))

    def to_dict(self) -> dict[str, Any]:
        """The system as a file would hold it, with nothing lost."""
        return _words(self) | reduced_keys(self._data)

    def save(self, path: FilePath) -> None:
        """Write the system as JSON."""
        write_atomically(path, readable_json(self.to_dict()) + "\n")


def _words(system: System) -> dict[str, object]:
    """The keys of a system's document other than its numbers."""
    is_numbered = system.mode_names == read_mode_names(system.modes)
    keys = {
        "format": SYSTEM_FORMAT,
        "name": system.name,
        "description": system.description,
        "modes": None if is_numbered else list(system.mode_names),
        "names": vocabulary_of(system).stored(),
        "symbols": system.symbols,
        "precision": system.precision,
    }
    return {key: value for key, value in keys.items() if value}


def data_of(system: System) -> Data:
    return system._data


def frame_of(system: System) -> BalancedFrame:
    return checked_system(system)._frame


def vocabulary_of(system: System) -> Vocabulary:
    return system._vocabulary


def with_data(system: System, data: Data, symbols: Mapping[str, str] | None = None) -> System:
    """Other numbers under the same names."""
    words = system.name, system.description, system.notes
    return System(
        data, vocabulary_of(system), *words, system.symbols if symbols is None else symbols
    )


def with_notes(system: System, notes: Sequence[str]) -> System:
    """The same system with more notes in front of its own."""
    words = system.name, system.description, (*notes, *system.notes)
    return System(data_of(system), vocabulary_of(system), *words, system.symbols)


def at_precision(system: System, precision: int | None) -> System:
    """The same numbers, declared as rounded to so many bits."""
    old = data_of(system)
    data = Data(old.form, old.given, old.interleaved, checked_precision(precision))
    return with_data(system, data.extended(old.loss))


def any_system(value: object) -> System:
    if not isinstance(value, System):
        raise InputError(f"expected a System, as from load(), not {quote(value)}")
    return value


def checked_system(value: object) -> System:
    """A system whose entries are numbers."""
    system = any_system(value)
    if names := list(system.symbols):
        raise InputError(
            f"the system has free symbols: {', '.join(names)}. Use `qkd-exact conditions` or "
            f"qk.conditions for its structure, or give each a value, as with --set {names[0]}=1"
        )
    return system
