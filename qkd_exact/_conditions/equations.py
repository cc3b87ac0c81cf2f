"""The fewest and simplest equations that describe a stratum."""

import itertools
from collections.abc import Iterable

from . import budget
from .budget import Unsettled
from .cells import Cell
from .polynomials import Poly, distinct, factors, resultant, size, variables_of
from .space import Level
from .strata import Stratification, Stratum

_ROUNDS, _MOST = 2, 12


def telling(polynomials: Iterable[Poly], found: Stratification) -> list[Poly]:
    """Those that do not vanish everywhere."""
    return [f for f in polynomials if not all(root.annuls(f) for root in found.roots)]


def describe(stratum: Stratum, found: Stratification) -> tuple[list[Poly], list[Poly]]:
    """Equations that vanish on the cell, and polynomials that do not.

    Wherever the first vanish and the second do not, the ranks are at most the stratum's. The
    second are left out if possible: the case then also covers the cell's limit points.
    """
    cell, space = stratum.cell, found.space
    own = telling(cell.equations, found)
    risky = [f for f in cell.initials if not space.never_vanishes(f)]
    equations = own
    for _ in range(_ROUNDS):
        if not risky or _suffices(equations, stratum, found):
            break
        equations = _with_eliminants(equations, cell, found)
    else:
        if not _suffices(equations, stratum, found):
            return own, risky
    # κ = g² says nothing beyond √κ = g, so the symbols under roots are tried first.
    derived = {x for root in found.roots for x, _ in root.linear}
    needed = (
        len(cell.links) - max(len(root.links) for root in found.roots) - len(space.implications)
    )
    for f in sorted(equations, key=lambda f: (bool(derived & {*variables_of(f)}), size(f)))[::-1]:
        rest = [g for g in equations if g != f]
        if len(rest) >= max(needed, 1) and _suffices(rest, stratum, found):
            equations = rest
    return equations, []


def _suffices(equations: list[Poly], stratum: Stratum, found: Stratification) -> bool:
    try:
        return all(
            len(cell.links) >= len(stratum.cell.links)
            and found.ranks_on(cell).at_most(stratum.ranks)
            for cell in found.solver.solve(equations)
        )
    except Unsettled:
        return False


def _with_eliminants(equations: list[Poly], cell: Cell, found: Stratification) -> list[Poly]:
    """With what remains of each two of them once a shared variable is eliminated."""
    more = []
    try:
        for f, g in itertools.combinations(equations, 2):
            for x in sorted({*variables_of(f)} & {*variables_of(g)}):
                budget.check()
                if found.space.variables[x].level > Level.CONSTANT and (r := resultant(f, g, x)):
                    more += [h for h in factors(r) if cell.annuls(h)]
    except Unsettled:
        pass
    return distinct(equations + sorted(telling(more, found), key=size))[:_MOST]
