"""What `conditions` finds, as plain data. Expressions are text in the input grammar."""

from typing import NamedTuple

from .._base.layout import Dimensions
from .._base.public import record


@record
class Variable(NamedTuple):
    """Σ coefficient·operator over `terms`, up to a factor. `kind` is "qnd" or "df".

    In a case with several branches, it belongs to the one on which `where` vanishes.
    """

    kind: str
    name: str
    terms: dict[str, str]
    where: tuple[str, ...] = ()


@record
class Case(NamedTuple):
    """It holds where all `equations` vanish and none of `nonzero` does.

    `witness` is such a point, with these `dimensions`. If it has no closed form, it is rounded
    and `witness_exact` is false. `variables` is None if the budget did not reach them.
    """

    equations: tuple[str, ...]
    nonzero: tuple[str, ...]
    dimensions: Dimensions
    witness: dict[str, str]
    witness_exact: bool
    variables: tuple[Variable, ...] | None


class Findings(NamedTuple):
    generic: Case
    cases: tuple[Case, ...]
    unresolved: tuple[tuple[str, ...], ...]
    notes: tuple[str, ...]
