"""The whole computation, within its budget."""

from .._base.errors import InputError, UndecidedError
from .._base.layout import Dimensions
from .._model.substitution import substituted
from .._model.system import System, at_precision, data_of, vocabulary_of
from .._scalars.symbols import sample_points
from .._solvers.literal import Progress
from .._solvers.structure import find_structure
from .cases import Branch, Draft, case_of, drafts_of, unresolved_texts
from .polynomials import Clock, Unsettled
from .ranks import Ranks
from .records import Case, Findings
from .strata import Stratification
from .translation import translate
from .witnesses import WITNESS_DIGITS, Witness, find_witness

_ROUNDED = "The system's rounded numbers are taken as exact; write 1/sqrt(2) and the like as text."
_NOWHERE = "no value of the symbols is admissible: a radicand is negative or a denominator is zero"


def search(system: System, seconds: float, progress: Progress) -> Findings:
    clock, notes = Clock(seconds), (*system.notes, *[_ROUNDED] * system.rounded)
    exact = at_precision(system, None) if system.rounded else system

    def judge(witness: Witness) -> Ranks | None:
        dimensions = _dimensions_at(exact, witness.values, witness.exact)
        return dimensions and Ranks.of(dimensions)

    try:
        progress("special points")
        H, C, _ = data_of(exact).exact
        found = Stratification(*translate(H, C, system.symbols, clock), clock.share(0.6))
        if not found.strata and not found.unresolved:
            raise InputError(_NOWHERE)
        widest = max(found.strata, key=lambda s: (s.seed is not None, sum(s.ranks)), default=None)
        if widest is None:
            raise Unsettled
        witness = find_witness(widest, found.space, judge, clock)
    except Unsettled:
        return Findings(_sampled_case(exact), (), (("0",),), notes)
    progress("witnesses")
    general = Draft([], [], [Branch(widest, [], witness)])
    drafts = [general, *drafts_of(found, widest.ranks, judge, clock.share(0.75))]
    progress("variables")
    names = vocabulary_of(system).operators
    generic, *cases = (case_of(draft, found, names, clock.share(0.5)) for draft in drafts)
    return Findings(generic, tuple(cases), unresolved_texts(found), notes)


def _dimensions_at(system: System, values: dict[str, str], exact: bool) -> Dimensions | None:
    try:
        there = substituted(system, values)
        if not exact:
            there = at_precision(there, 3 * WITNESS_DIGITS)
        return find_structure(there, None, None).dimensions
    except (InputError, UndecidedError):
        return None


def _sampled_case(system: System) -> Case:
    """The structure at an unremarkable point, where the symbolic work has failed altogether."""
    for point in sample_points(system.symbols):
        values = {name: str(value) for name, value in point.items()}
        try:
            there = substituted(system, values)
        except InputError:
            continue
        return Case((), (), find_structure(there, None, None).dimensions, values, True, None)
    raise UndecidedError("no admissible value of the symbols was found; set some of them")
