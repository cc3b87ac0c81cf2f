"""Values for parameters and symbols, and symbols in place of parameters."""

from collections.abc import Iterable, Mapping
from functools import partial

from .._base.errors import InputError, located, quote, suggestion
from .._notation.scope import Scope
from .._notation.spelling import find_name
from .._scalars import symbols
from .._scalars.complexes import Complex
from .._scalars.matrices import Entries, on_support
from .data import Data
from .system import System, any_system, data_of, with_data


def with_overrides(
    document: Mapping[str, object], values: Mapping[str, object], free: Iterable[str]
) -> dict[str, object]:
    """The document with its names set and freed."""
    keys, freed = dict(document), checked_overrides(values, free)
    defined = keys.get("parameters")
    if not (values or freed) or not isinstance(defined, Mapping | None):
        return keys
    parameters = {str(name): value for name, value in (defined or {}).items()}
    domains, fixed = declared_symbols(keys.get("symbols")), {}
    known = [*parameters, *domains]
    given = {known_name(name, known, "set"): value for name, value in values.items()}
    for name, value in given.items():
        parameters[name] = value
        if name in domains:
            fixed[name] = domains.pop(name)
    for name in (known_name(name, known, "free") for name in freed):
        if name in given:
            raise InputError(f"{quote(name)} is both set and free; give it as one of them")
        parameters.pop(name, None)
        domains.setdefault(name, "real")
    if fixed:
        scope = Scope(parameters, hbar=keys.get("hbar"), symbols=domains)
        _check_domains(scope.constants.values, fixed)
    return keys | {"parameters": parameters, "symbols": domains}


def checked_overrides(values: object, free: object) -> list[str]:
    """The names to free."""
    if not isinstance(values, Mapping):
        raise InputError("parameters must map names to numbers or expressions")
    if not isinstance(free, Iterable):
        raise InputError(f"free must be a list of names, not {quote(free)}")
    return [free] if isinstance(free, str) else list(map(str, free))


def declared_symbols(declared: object) -> dict[str, str]:
    """The domain of each name in the key `symbols`."""
    return dict(Scope(symbols=declared).symbols)


def known_name(name: object, known: list[str], verb: str) -> str:
    if (found := find_name(str(name), known)) is None:
        hint = suggestion(str(name), known)
        raise InputError(f"there is no parameter {quote(str(name))} to {verb}{hint}")
    return found


def _check_domains(values: Mapping[str, Complex], domains: Mapping[str, str]) -> None:
    for name, domain in domains.items():
        value = values[find_name(name, values) or name]
        if value.im:
            raise InputError(f"the symbol {name} is {domain}, so its value cannot be complex")
        if domain == "positive" and (not value.re or symbols.known_sign(value.re) < 0):
            raise InputError(f"{name} must be positive, not {quote(str(value.re))}")


def substituted(system: System, values: Mapping[str, object]) -> System:
    """The system with values for some or all of its symbols."""
    domains, data = any_system(system).symbols, data_of(system)
    given = {}
    for name, value in values.items():
        if (found := find_name(str(name), domains)) is None:
            raise InputError(
                f"there is no symbol {quote(str(name))}{suggestion(str(name), domains)}"
            )
        given[found] = value
    left = {name: domain for name, domain in domains.items() if name not in given}
    scope, numbers = Scope(symbols=left or None), {}
    for name, value in given.items():
        with located(name):
            numbers[name] = scope.number(value)
    _check_domains(numbers, {name: domains[name] for name in given})
    at_point = partial(symbols.substituted, values={name: z.re for name, z in numbers.items()})
    matrices = {key: Entries(on_support(at_point, x)) for key, x in data.exact._asdict().items()}
    precision = min(filter(None, (data.precision, scope.rounding.precision)), default=None)
    fixed = Data("matrices", matrices, False, precision).extended(on_support(at_point, data.loss))
    return with_data(system, fixed, scope.symbols)
