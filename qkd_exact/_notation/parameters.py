"""The `parameters` and `symbols` of a system: their names, and the order in which to read them."""

import graphlib
import re
from collections.abc import Iterator, Mapping

import numpy as np

from .._base import limits
from .._base.errors import InputError, located, quote
from .constants import Constants
from .functions import RESERVED
from .modes import STANDARD, given_name
from .reading import Context, Reading, Source, read
from .spelling import key_of, plain_name, stem_and_subscript
from .sympy_input import is_sympy
from .tree import Name

_LONGEST_LIST = limits.TERM_PRODUCTS


def _new_name(key: object, place: str, context: Context) -> str:
    name, table = given_name(key), context.table
    if not re.fullmatch(r"[^\W\d]\w*", name):
        raise InputError(f"{place}: {quote(key)} is not a name")
    if name in context.constants.names:
        other = ", also as a symbol" * (place != "symbols" and name in context.constants.symbols)
        raise InputError(f"{place}: {quote(name)} is defined twice{other}")
    match = STANDARD.fullmatch(name)
    own = table.own.get(name) if table else None
    if (
        name in ("i", "pi", *RESERVED)
        or (own and own.letter != "a")
        or (
            match
            and match[1].islower()
            and ((match[2] or "").strip("0") or (table and match[3] in table.labels))
        )
    ):
        raise InputError(f"{place}: {quote(name)} already has a meaning; rename it")
    return name


def declare_symbols(symbols: object, context: Context) -> None:
    if isinstance(symbols, np.ndarray):
        symbols = symbols.ravel().tolist()
    if isinstance(symbols, str) or given_name(symbols):
        symbols = [symbols]
    if isinstance(symbols, set | frozenset):
        symbols = sorted(symbols, key=given_name)
    if isinstance(symbols, list | tuple):
        entries = [(x, "positive" if getattr(x, "is_positive", 0) else "real") for x in symbols]
    elif isinstance(symbols, Mapping):
        entries = list(symbols.items())
    else:
        raise InputError('symbols must list names, or map them to "real" or "positive"')
    for key, domain in entries:
        name = _new_name(key, "symbols", context)
        if not isinstance(domain, str) or domain not in ("real", "positive"):
            raise InputError(
                f'symbols: {quote(name)} must be "real" or "positive", not {quote(domain)}'
            )
        context.constants.add_symbol(name, domain, key if isinstance(key, str) else None)


def define_parameters(parameters: object, hbar: object, context: Context) -> None:
    if not isinstance(parameters, Mapping):
        raise InputError("parameters must map names to numbers or expressions")
    constants = context.constants
    given: dict[str, object] = {}
    for whole, entry in parameters.items():
        for key, value in _members(whole, entry):
            name = _new_name(key, "parameters", context)
            constants.declare(name, key if isinstance(key, str) else None)
            given[name] = value
            if key is not whole:
                constants.lists.add(key_of(given_name(whole)))
            if len(given) > _LONGEST_LIST:
                raise InputError(f"parameters are past the limit of {_LONGEST_LIST} numbers")
    places = {name: f"parameter {quote(name)}" for name in given}
    if hbar is not None:
        if constants.defined("hbar"):
            raise InputError("hbar is given twice: as a key, and as a parameter or symbol")
        constants.declare("hbar")
        given["hbar"], places["hbar"] = hbar, "hbar"
    needs = {}
    for name, value in given.items():
        with located(places[name]):
            needs[name] = [other for other in _needs(name, value, context) if other in given]
    try:
        order = list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        cycle = " → ".join(reversed(error.args[1]))
        raise InputError(f"parameters are circular: {quote(cycle, 200)}") from None
    for name in order:
        with located(places[name]):
            constants.values[name] = context.number(given[name])
    if hbar is not None:
        constants.hbar = Constants.checked_hbar(constants.values["hbar"])


def _members(key: object, value: object, depth: int = 0) -> Iterator[tuple[object, object]]:
    """A list g stands for g_1, g_2 and so on, and a table for g_1_1, g_1_2 and so on."""
    if isinstance(value, np.ndarray) and value.size > 1:
        value = list(value.ravel() if value.size == max(value.shape) else value)
    if not isinstance(value, list | tuple) or not value or depth == 2 or not given_name(key):
        yield key, value
        return
    for number, member in enumerate(value, 1):
        yield from _members(f"{given_name(key)}_{number}", member, depth + 1)


def _needs(name: str, value: object, context: Context) -> Iterator[str | None]:
    if not (isinstance(value, str) or is_sympy(value)):
        return
    if isinstance(value, str) and re.fullmatch(r"[-+./0-9]*", value):
        return
    constants = context.constants
    names: list[Name] = read([Source("", value, 0)], context, Reading.names)
    for other in names:
        stem, subscript = stem_and_subscript(other.text)
        literal = plain_name(other.text)
        if literal in constants or not subscript:
            yield constants.defined(literal)
        else:
            yield from (x for x in constants.families.get(key_of(stem), ()) if x != name)
            yield from map(constants.defined, re.findall(r"[^\W\d]\w*", subscript))
