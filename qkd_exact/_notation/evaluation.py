"""The value of a text."""

from .._base.errors import InputError, quote
from .._scalars.complexes import Complex
from .constants import Constants
from .operators import Operator, as_number, constant
from .parser import parse


def constant_value(text: str, constants: Constants) -> Complex:
    def lookup(name: str) -> Operator:
        if (value := constants.find(name)) is None:
            raise InputError(f"{quote(name)} is undefined")
        return constant(value)

    return as_number(parse(text, lookup), "the value")
