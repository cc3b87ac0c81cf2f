"""`conditions`, and what it returns."""

import json
import math
from collections.abc import Mapping

from .._base.errors import InputError, quote
from .._base.layout import Dimensions
from .._base.public import record
from .._model.substitution import substituted
from .._model.system import System, any_system
from .._notation.scope import Scope
from .._notation.spelling import find_name
from .._solvers.literal import Progress
from .._solvers.structure import find_structure
from . import report
from .records import Case, Findings, Variable
from .search import search

CONDITIONS_FORMAT = "qkd-exact/conditions/1"
DEFAULT_BUDGET = 15.0


class DimensionsAt(Dimensions):
    """Mode counts that also read like the result of `structure`."""

    __slots__ = ()

    @property
    def dimensions(self) -> Dimensions:
        return Dimensions(*self)

    def __repr__(self) -> str:
        return repr(self.dimensions)

    def __reduce__(self) -> tuple[type[Dimensions], tuple[int, ...]]:
        return Dimensions, tuple(self)


@record
class Conditions:
    """The structure of a system for all values of its symbols.

    At any admissible point the last of `cases` that holds gives it, and `generic` where none does.
    Where all expressions in an entry of `unresolved` vanish, it may be more special still.
    """

    def __init__(self, system: System, findings: Findings) -> None:
        self.system = system
        self.generic, self.cases, self.unresolved, self.notes = findings

    @property
    def _findings(self) -> Findings:
        return Findings(self.generic, self.cases, self.unresolved, self.notes)

    def at(self, values: Mapping[str, object] | None = None, /, **named: object) -> DimensionsAt:
        """The dimensions at a point. Names such as `lambda` go in the mapping."""
        if values is not None and not isinstance(values, Mapping):
            raise InputError(f"expected a mapping from symbols to values, not {quote(values)}")
        given = {**(values or {}), **named}
        there = substituted(self.system, given)
        if there.symbols:
            raise InputError(f"no value was given for {', '.join(there.symbols)}")
        case = None if there.rounded else self._case_at(given)
        return DimensionsAt(*(case or find_structure(there, None, None)).dimensions)

    def _case_at(self, given: Mapping[str, object]) -> Case | None:
        """None where the cases do not settle it."""
        scope = Scope({find_name(str(name), self.system.symbols): x for name, x in given.items()})

        def vanishes(expression: str) -> bool:
            return not scope.number(expression)

        try:
            if any(all(map(vanishes, entry)) for entry in self.unresolved):
                return None
            for case in reversed(self.cases):
                if all(map(vanishes, case.equations)) and not any(map(vanishes, case.nonzero)):
                    return case
        except InputError:  # An equation is past the limits on formulas.
            return None
        return self.generic

    def to_dict(self) -> dict[str, object]:
        return {
            "format": CONDITIONS_FORMAT,
            "symbols": dict(self.system.symbols),
            "generic": _case_document(self.generic),
            "cases": [
                {"equations": list(case.equations), "nonzero": list(case.nonzero)}
                | _case_document(case)
                for case in self.cases
            ],
            "unresolved": [list(entry) for entry in self.unresolved],
            "notes": list(self.notes),
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict())

    @property
    def _title(self) -> str:
        system = self.system
        return report.title(system.name, system.modes, system.channels, system.symbols)

    def to_latex(self) -> str:
        return report.as_latex(self._title, self._findings)

    def _repr_html_(self) -> str:
        return report.as_html(self._title, self._findings)

    def __str__(self) -> str:
        return report.as_text(self._title, self._findings)

    __repr__ = __str__


def _variable_document(variable: Variable) -> dict[str, object]:
    formula = report.formula(variable)
    return variable._asdict() | {
        "terms": dict(variable.terms),
        "where": list(variable.where),
        "text": formula.text,
        "latex": formula.latex,
    }


def _case_document(case: Case) -> dict[str, object]:
    return {
        "dimensions": case.dimensions._asdict(),
        "witness": dict(case.witness),
        "witness_exact": case.witness_exact,
        "variables": None if case.variables is None else [*map(_variable_document, case.variables)],
    }


def conditions(
    system: System, *, budget: float = DEFAULT_BUDGET, progress: Progress | None = None
) -> Conditions:
    """The generic structure of a system with symbols, and each condition under which it changes.

    `budget` is in seconds of CPU time. What it leaves unsettled is listed under `unresolved`.
    """
    system = any_system(system)
    if isinstance(budget, bool) or not isinstance(budget, int | float) or not 0 < budget < math.inf:
        raise InputError(f"budget must be a positive number of seconds, not {quote(budget)}")
    return Conditions(system, search(system, budget, progress or (lambda stage: None)))
