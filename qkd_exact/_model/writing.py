"""A system's numbers as the keys of a document."""

import json
from collections.abc import Mapping

import numpy as np
from flint import fmpq

from .._base import limits
from .._base.errors import InputError, located
from .._notation.scope import Scope
from .._scalars.matrices import Entries, on_support
from .._scalars.reals import Real
from .._scalars.rounding import float_value
from .._scalars.surds import Surd
from .._scalars.symbols import symbols_in
from .data import Data

_LONG_NUMBER, _LONG_FORMULA = 20_000, 200


def reduced_keys(data: Data) -> dict[str, object]:
    """H, C, D and the loss, as lists that JSON can hold with nothing lost."""
    spell, zero = (_text, "0") if data.precision is None else (_rounded_entry, 0.0)
    matrices = data.floats if _floats_are_exact(data) else data.exact
    return {
        key: (on_support(spell, x, zero) if x.dtype == object else x + 0.0).tolist()
        for key, x in (matrices._asdict() | {"loss": data.loss}).items()
        if key != "loss" or len(x)
    }


def readable_json(document: Mapping[str, object]) -> str:
    """Whatever is written must open again, with room for its matrices as arrays beside it."""
    text = json.dumps(document)
    if len(text) > limits.SAVED_BYTES // 2:
        raise InputError(
            f"it would take {len(text) // 2**20} MiB, past the limit of "
            f"{limits.SAVED_BYTES // 2**21} MiB on what is saved; ask for fewer digits"
        )
    return text


def given_keys(data: Data) -> dict[str, object]:
    """The matrices in the form in which they were given. Floats stay arrays."""
    keys: dict[str, object] = {key: _given(entries) for key, entries in data.given.items()}
    if data.interleaved:
        keys["ordering"] = "xpxp"
    if data.form in ("quadrature", "ladder"):
        keys["representation"] = data.form
    return keys


def _floats_are_exact(data: Data) -> bool:
    """Whether rounded floats were given that need no arithmetic to become H, C and D."""
    return (
        data.precision is not None
        and data.form == "matrices"
        and all(key in "HCD" and x.re.dtype != object for key, x in data.given.items())
        and np.array_equal(data.given["H"].re, data.given["H"].re.T)
    )


def _given(entries: Entries) -> object:
    re, im = entries
    if re.dtype != object:
        return re if im is None else re + 1j * im
    texts = on_support(_text, re, "0")
    if im is not None:
        texts = texts + on_support(lambda x: f" + ({_text(x)})*i", im, "")
    return texts.tolist()


def _rounded_entry(value: Real) -> str | float:
    """A float where one reads back as the same value, because that is how users know it."""
    if isinstance(value, fmpq) and value.height_bits() < 900:
        number = int(value.p) / int(value.q)
        if float_value(number) == value:
            return number
    return _text(value)


def _text(value: Real) -> str:
    """Products of the user's numbers can pass the limits on input, so long ones are read back."""
    text = str(value)
    if len(text) > (_LONG_NUMBER if isinstance(value, fmpq | Surd) else _LONG_FORMULA):
        with located("an entry could not be read again, so it is not written"):
            Scope(symbols=symbols_in([value])).number(text)
    return text
