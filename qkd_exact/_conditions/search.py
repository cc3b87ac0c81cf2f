"""The whole computation, within its budget."""

from flint import arb

from .._base.errors import InputError, UndecidedError
from .._base.layout import Dimensions
from .._base.precision import working_bits
from .._model.data import Data
from .._model.substitution import substituted
from .._model.system import System, at_precision, data_of, vocabulary_of, with_data
from .._notation.scope import Scope
from .._scalars.matrices import Entries, on_support
from .._scalars.reals import ZERO, ball
from .._scalars.symbols import Scalar, enclosure, sample_points
from .._solvers.literal import Progress
from .._solvers.structure import find_structure
from . import budget
from .budget import Unsettled
from .cases import Branch, Draft, case_of, drafts_of, unresolved_texts
from .ranks import Ranks
from .records import Case, Findings
from .strata import Stratification
from .translation import translate
from .witnesses import WITNESS_DIGITS, Witness, find_witness

_ROUNDED = "The system's rounded numbers are taken as exact; write 1/sqrt(2) and the like as text."
_NOWHERE = "no value of the symbols is admissible: a radicand is negative or a denominator is zero"


def search(system: System, seconds: float, progress: Progress) -> Findings:
    notes = (*system.notes, *[_ROUNDED] * system.rounded)
    exact = at_precision(system, None) if system.rounded else system
    try:
        with budget.at_most(seconds):
            found, (generic, *cases) = _cases(exact, progress)
    except Unsettled:
        return Findings(_sampled_case(exact), (), (("0",),), notes)
    return Findings(generic, tuple(cases), unresolved_texts(found), notes)


def _cases(system: System, progress: Progress) -> tuple[Stratification, list[Case]]:
    """The generic case comes first."""

    def judge(witness: Witness) -> Ranks | None:
        dimensions = _dimensions_at(system, witness.values, witness.exact)
        return dimensions and Ranks.of(dimensions)

    progress("special points")
    H, C, _ = data_of(system).exact
    with budget.share(0.6):
        found = Stratification(*translate(H, C, system.symbols))
    if not found.strata:
        raise Unsettled if found.unresolved else InputError(_NOWHERE)
    progress("witnesses")
    widest = max(found.strata, key=lambda s: (s.seed is not None, sum(s.ranks)))
    drafts = [Draft([], [], [Branch(widest, [], find_witness(widest, found.space, judge))])]
    with budget.share(0.75):
        drafts += drafts_of(found, widest.ranks, judge)
    progress("variables")
    return found, [case_of(draft, found, vocabulary_of(system).operators) for draft in drafts]


def _dimensions_at(system: System, values: dict[str, str], exact: bool) -> Dimensions | None:
    try:
        if exact:
            there = substituted(system, values)
        else:
            there = at_precision(substituted(_cleared(system, values), values), 3 * WITNESS_DIGITS)
        return find_structure(there, None, None).dimensions
    except (InputError, UndecidedError):
        return None


def _cleared(system: System, values: dict[str, str]) -> System:
    """Without the entries that vanish within the rounding of the values.

    What is left of them would count, since no entry is small in every choice of units.
    """
    with working_bits(8 * WITNESS_DIGITS):
        spread = arb(1, 10.0 ** (2 - WITNESS_DIGITS))
        point = {name: ball(Scope().number(text).re) * spread for name, text in values.items()}

        def cleared(entry: Scalar) -> Scalar:
            value = enclosure(entry, point)
            return ZERO if value.is_finite() and value.contains(0) else entry

        exact = data_of(system).exact._asdict()
        matrices = {key: Entries(on_support(cleared, x)) for key, x in exact.items()}
    return with_data(system, Data("matrices", matrices, False, None))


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
