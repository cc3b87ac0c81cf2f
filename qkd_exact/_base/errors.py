"""The two ways in which a call ends without a result."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from .public import public


@public()
class InputError(ValueError):
    """The input is malformed, past a limit, or not a physically realizable system."""


@public()
class NoOrthogonalError(InputError):
    """An orthogonal T was required, and the system has none."""


@public()
class UndecidedError(ArithmeticError):
    """No answer could be established; the message names the decision and the remedy."""


def quote(value: object, width: int = 60) -> str:
    """Show a user's value in a message: escaped, and cut short."""
    if isinstance(value, str):
        return repr(value if len(value) <= width else value[:width] + "…")
    if isinstance(value, int) and value.bit_length() > 3 * width:
        return f"an integer of {value.bit_length()} bits"
    if value is None or isinstance(value, int | float):
        return repr(value)
    return f"a value of type {type(value).__name__}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A "did you mean" clause naming the nearest known word, or nothing."""
    import difflib

    names = list(known)
    by_lower_case = {name.lower(): name for name in names}
    close = difflib.get_close_matches(word[:100].lower(), by_lower_case, n=1, cutoff=0.5)
    return f"; did you mean {quote(by_lower_case[close[0]])}?" if close else ""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any InputError from the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
