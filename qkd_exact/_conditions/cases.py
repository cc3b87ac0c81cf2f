"""From strata to a short list of cases."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from .._base.precision import working_bits
from .._notation.vocabulary import OperatorNames
from . import budget
from .budget import Unsettled
from .equations import describe, telling
from .polynomials import Poly, monic, size, variables_of
from .ranks import Ranks
from .records import Case, Variable
from .space import Level, Space
from .strata import Stratification, Stratum
from .true_points import has_no_true_point
from .variables import Formulas
from .witnesses import Judge, Witness, find_witness
from .writing import bracketed, equation_terms, sum_text

# Long equations of unresolved entries are written for so many seconds past the budget.
_GRACE, _SHORT_TERMS = 1.0, 30


class Branch(NamedTuple):
    stratum: Stratum
    equations: list[Poly]
    witness: Witness


class Draft(NamedTuple):
    equations: list[Poly]
    nonzero: list[Poly]
    branches: list[Branch]

    @property
    def ranks(self) -> Ranks:
        return self.branches[0].stratum.ranks


def drafts_of(found: Stratification, generic: Ranks, judge: Judge) -> list[Draft]:
    """A case for each stratum that no other covers. What fails is added to `found.unresolved`."""
    drafts: list[Draft] = []
    for stratum in sorted(found.strata, key=lambda s: (len(s.cell.links), s.cell.terms)):
        if stratum.ranks == generic:
            continue
        try:
            budget.check()
            rivals = (d for d in drafts if d.ranks == stratum.ranks and not d.nonzero)
            if any(all(map(stratum.cell.annuls, draft.equations)) for draft in rivals):
                continue
            if has_no_true_point(stratum.cell, stratum.zeros, found.space):
                continue
            with budget.share(0.5):
                alike = [s.cell for s in found.strata if s.ranks == stratum.ranks]
                witness = find_witness(stratum, found.space, judge, alike)
            with budget.share(0.1):
                equations, nonzero = describe(stratum, found)
            texts(equations + nonzero, found.space)
            drafts.append(Draft(equations, nonzero, [Branch(stratum, equations, witness)]))
        except Unsettled:
            found.unresolved.append(stratum.cell.equations)
    # Ranks only fall towards a special point, so in this order the last case that holds is right.
    return sorted(
        _merged(drafts, found),
        key=lambda d: (-sum(d.ranks), -d.ranks.observable, len(d.equations), _order(d.equations)),
    )


def _order(equations: list[Poly]) -> list[tuple[object, ...]]:
    return sorted((variables_of(f), size(f)) for f in equations)


def _merged(drafts: list[Draft], found: Stratification) -> list[Draft]:
    """Two cases become one where a product, such as x² − y², is as short as its factors."""
    merged: list[Draft] = []
    for draft in drafts:
        index = 0
        while index < len(merged):
            if both := _union(merged[index], draft, found):
                draft, index = both, 0
                merged = [other for other in merged if other.branches[0] is not both.branches[0]]
            else:
                index += 1
        merged.append(draft)
    return merged


def _union(first: Draft, second: Draft, found: Stratification) -> Draft | None:
    space = found.space
    if first.ranks != second.ranks or first.nonzero or second.nonzero:
        return None
    own = [f for f in first.equations if f not in second.equations]
    other = [f for f in second.equations if f not in first.equations]
    if len(own) != 1 or len(other) != 1:
        return None
    [f], [g] = own, other

    def subjects(h: Poly) -> set[int]:
        kept = (x for x in variables_of(h) if space.variables[x].level > Level.CONSTANT)
        return {x - (space.variables[x].kind == "sine") for x in kept}

    plain_factor = min(len(f), len(g)) == 1 and space.level(f) == Level.PLAIN
    if subjects(f) != subjects(g) or plain_factor or len(f) * len(g) > 400:
        return None
    try:
        product = monic(found.solver.constants.reduced(f * g))
        longest = max(len(equation_terms(h, space)) for h in (f, g))
        if len(equation_terms(product, space)) > longest:
            return None
        texts([product], space)
    except Unsettled:
        return None
    equations = [product if h == f else h for h in first.equations]
    return Draft(equations, [], first.branches + second.branches)


def texts(polynomials: Sequence[Poly], space: Space) -> tuple[str, ...]:
    ordered = sorted(polynomials, key=lambda f: (variables_of(f), size(f)))
    for f in ordered:
        if str(f) not in space.written:
            space.written[str(f)] = sum_text(bracketed(equation_terms(f, space)))
    return tuple(dict.fromkeys(space.written[str(f)] for f in ordered))


def case_of(draft: Draft, found: Stratification, names: Sequence[OperatorNames]) -> Case:
    space, variables = found.space, list[Variable]()
    witness = min((branch.witness for branch in draft.branches), key=lambda w: w.awkwardness)
    dimensions = draft.ranks.dimensions(len(names))
    case = Case(
        texts(draft.equations, space),
        texts(draft.nonzero, space),
        dimensions,
        witness.values,
        witness.exact,
        None,
    )
    try:
        by_branch = []
        for branch in draft.branches if dimensions.df or dimensions.qnd else ():
            with working_bits(128), budget.share(0.25):
                formulas = Formulas(space, branch.stratum.cell, names)
                by_branch.append(formulas.find(found.dynamics, branch.witness.point))
    except Unsettled:
        return case
    for branch, own in zip(draft.branches, by_branch, strict=False):
        where = texts([f for f in branch.equations if f not in draft.equations], space)
        for variable in own:
            if not all(variable in others for others in by_branch):
                variables.append(variable._replace(where=where))
            elif variable not in variables:
                variables.append(variable)
    return case._replace(variables=tuple(sorted(variables, key=lambda v: bool(v.where))))


def unresolved_texts(found: Stratification) -> tuple[tuple[str, ...], ...]:
    """Without entries that another implies. "0" vanishes everywhere."""

    def written(f: Poly) -> tuple[str, ...]:
        try:
            with budget.at_most(grace - time.thread_time() if len(f) > _SHORT_TERMS else math.inf):
                return texts(telling([found.solver.constants.reduced(f)], found), found.space)
        except Unsettled:
            return ()  # The entry then says less, and is still true.

    grace = time.thread_time() + _GRACE
    entries = {
        tuple(dict.fromkeys(text for f in entry for text in written(f)))
        for entry in sorted(found.unresolved, key=len)
    }
    kept: list[tuple[str, ...]] = []
    for entry in sorted(entries, key=lambda entry: (len(entry), entry)):
        if not any({*other} <= {*entry} for other in kept):
            kept.append(entry)
    return tuple(entry or ("0",) for entry in kept)
