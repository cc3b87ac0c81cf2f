"""A point of each stratum, in the user's symbols, at which the exact solver agrees."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from flint import arb

from .._base.errors import InputError
from .._base.precision import working_bits
from .._scalars.reals import Formula, Real, ball, is_negative, reciprocal
from .._scalars.symbols import Symbolic, substituted
from . import budget
from .budget import Unsettled
from .cells import Cell
from .closed_forms import (
    angle_of,
    exact_at,
    logarithm,
    root_near,
    simplified,
    spelled,
    tangent_near,
)
from .polynomials import Poly, ball_at, coefficients
from .ranks import Ranks
from .sampling import Point, Seed, bits_for_cell, points_over, seeds, seeds_by_region
from .space import Space
from .strata import Stratum
from .true_points import solutions, true_point

WITNESS_DIGITS = 60
_SEEDS, _PATIENCE, _ATTEMPTS = 120, 10, 6
_SHORT = 12


class Witness(NamedTuple):
    values: dict[str, str]
    exact: bool
    point: Point
    shared: bool = False

    @property
    def awkwardness(self) -> tuple[bool, bool, bool, int]:
        texts = self.values.values()
        inverse = any(name in text for text in texts for name in ("atan(", "log("))
        return not self.exact, self.shared, inverse, max(_SHORT, *map(len, texts), 0)


# The ranks that the exact solver finds at a witness, or None if it finds none.
Judge = Callable[[Witness], Ranks | None]


def find_witness(
    stratum: Stratum, space: Space, judge: Judge, rivals: Sequence[Cell] = ()
) -> Witness:
    """If possible, it is on none of the `rivals`, so that it shows why its own case is needed."""

    def is_shared(point: Point) -> bool:
        return any(
            all(ball_at(f, point).contains(0) for f in cell.equations)
            and not all(map(stratum.cell.annuls, cell.equations))
            for cell in rivals
        )

    for source in (_candidates, _numerical_candidates):
        candidates = (w._replace(shared=is_shared(w.point)) for w in source(stratum, space))
        if witness := _confirmed(candidates, stratum, judge):
            return witness
    raise Unsettled


def _confirmed(candidates: Iterator[Witness], stratum: Stratum, judge: Judge) -> Witness | None:
    waiting: list[Witness] = []
    for _ in range(_ATTEMPTS):
        with working_bits(bits_for_cell(stratum.cell)):
            for candidate in itertools.islice(candidates, _PATIENCE):
                waiting.append(candidate)
                if candidate.awkwardness == (False, False, False, _SHORT):
                    break
        if not waiting:
            break
        waiting.sort(key=lambda witness: witness.awkwardness)
        budget.check()
        if judge(best := waiting.pop(0)) == stratum.ranks:
            return best
    return None


def _candidates(stratum: Stratum, space: Space) -> Iterator[Witness]:
    tried = set()
    for seed in itertools.islice(seeds(stratum.cell, space), _SEEDS):
        if (key := str([seed[x] for x in sorted(space.used) if x in seed])) not in tried:
            tried.add(key)
            budget.check()
            yield from _over(seed, stratum, space)
    try:
        with budget.share(0.25):
            regions = seeds_by_region(stratum.cell, space, tuple(stratum.zeros))
            more = list(itertools.islice(regions, _PATIENCE))
    except Unsettled:
        more = [] if stratum.seed is None else [stratum.seed]
    for seed in more:
        yield from _over(seed, stratum, space)


def _numerical_candidates(stratum: Stratum, space: Space) -> Iterator[Witness]:
    tried = []
    for symbols, exact in solutions(stratum.cell, space):
        for witness in _checked(symbols, exact, stratum, space):
            if witness.values not in tried:
                tried.append(witness.values)
                yield witness


def _over(seed: Seed, stratum: Stratum, space: Space) -> Iterator[Witness]:
    try:
        points = points_over(seed, stratum.cell, space)
    except Unsettled:
        return
    for point in points:
        try:
            values, exact = _coordinates(seed, point, stratum.cell, space)
            symbols = _symbols(values, space)
        except InputError:
            continue
        # A symbol may stand both in and outside a function, which the cell does not know.
        for witness in _checked(symbols, exact, stratum, space):
            if not any(ball_at(f, witness.point).contains(0) for f in stratum.zeros):
                yield witness


def _checked(
    symbols: dict[str, Real], exact: bool, stratum: Stratum, space: Space
) -> Iterator[Witness]:
    actual = true_point({name: ball(value) for name, value in symbols.items()}, space)
    on_the_cell = all(_is_small(f, actual, exact) for f in stratum.cell.equations)
    if on_the_cell and not any(_is_small(f, actual, exact) for f in space.nonzero):
        texts = {name: _text(value, exact) for name, value in symbols.items()}
        yield Witness(texts, exact, actual)


def _is_small(f: Poly, point: Point, exact: bool) -> bool:
    slack = arb(1, 0 if exact else 2.0**-200)
    return bool(ball_at(f, {x: value * slack for x, value in point.items()}).contains(0))


def _text(value: Real, exact: bool) -> str:
    text = spelled(value)
    return (
        text if exact or len(text) <= 2 * _SHORT else ball(value).str(WITNESS_DIGITS, radius=False)
    )


def _coordinates(
    seed: Seed, point: Point, cell: Cell, space: Space
) -> tuple[dict[int, Real], bool]:
    """The point's exact coordinates, or close ones and False."""
    values, exact = dict(seed), True
    partners = {other: scale for scale, other in space.scales(seed).items()}
    for x, f in (*cell.tower, *cell.linear):
        if x not in values:
            value = None
            if exact and x in partners and len(f) > 2:
                value = tangent_near(point[x], values[partners[x]])
            if exact and value is None:
                with suppress(InputError):  # The formula would be past the limits.
                    value = root_near([exact_at(g, values) for g in coefficients(f, x)], point[x])
            if value is None:
                value, exact = point[x].mid().fmpq(), False
            values[x] = value
    return values, exact


def _symbols(values: dict[int, Real], space: Space) -> dict[str, Real]:
    """The symbols that give the angles and growths their values, where some are free to."""
    plain = {str(v.meaning): x for x, v in enumerate(space.variables) if v.kind == "symbol"}
    symbols = {name: values[x] for name, x in plain.items()}
    taken = {name for name, x in plain.items() if x in space.used}
    for x, variable in enumerate(space.variables):
        unit = variable.unit
        if variable.kind not in ("sine", "growth") or not isinstance(unit, Symbolic):
            continue
        if x not in space.used and x - (variable.kind == "sine") not in space.used:
            continue
        inside = [atom.text for atom in sorted(unit.atoms) if not atom.operands]
        for name in inside:
            others = {key: value for key, value in symbols.items() if key != name}
            slope = _slope(substituted(unit, others))
            if name in taken or slope is None:
                continue
            if variable.kind == "growth":
                target = logarithm(values[x])
            else:
                target = angle_of(values[x - 1], values[x])
                if space.variables[plain[name]].sign and (
                    not target or is_negative(target * slope)
                ):
                    target = target + Formula("pi") * (-2 if is_negative(slope) else 2)
            symbols[name] = simplified(target * reciprocal(slope * variable.step))
            break
        taken.update(inside)
    return symbols


def _slope(value: object) -> "Real | None":
    """c, if the value is c times a symbol."""
    if isinstance(value, Symbolic) and len(value.terms) == 1:
        [(monomial, coefficient)] = value.terms.items()
        if len(monomial) == 1 and monomial[0][1] == 1 and not monomial[0][0].operands:
            return coefficient
    return None
