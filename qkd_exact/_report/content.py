"""What a report says, as labelled rows that any format can print."""

from collections.abc import Callable, Iterator

from flint import arb

from .._base.numbers import short_text, to_ball
from .._physics.accuracy import result_precision
from .._physics.formulas import Math, decimal, number
from .._physics.readout import Readout, reading
from .._physics.variables import Speller
from .._physics.view import LARGE_MODES
from .._solvers.solution import Solution
from .equations import transformed_system
from .fields import evasion_rows, vanishing_rows
from .modes import ModeRows, mostly_on
from .rows import MOST_ITEMS, MOST_TERMS, Part, Row, Section, counted, more, row

# The rows of a default report: a screen of 24 lines, less the title and two blank ones.
_SCREEN_ROWS = 21
_BRIEF_ITEMS = 4
_MEANINGS = {
    "proved": "exact ranks give the dimensions",
    "numerical": "ranks certain from below, and confirmed at random points modulo primes",
}


def title(result: Solution) -> str:
    system = result.system
    size = f"{counted(system.modes, 'mode')}, {counted(system.channels, 'channel')}"
    return f"{system.name or 'System'}: {size}; {result.dimensions}"


@reading()
def sections(readout: Readout, ladder: bool, full: bool, signal: str | None) -> list[Section]:
    """Meaning first, then the evidence."""
    result, response = readout.result, readout.response_to(signal)
    speller = Speller(result, ladder, not full, MOST_TERMS if full else None)
    rows, (co, df, qnd) = ModeRows(readout, speller), result.dimensions
    # Losses among the couplings make several channels. With one, the search is rarely worth it.
    nearly_dark = full or result.system.channels > 1 or (not df and co <= LARGE_MODES)

    def meaning(most: int) -> Section:
        found: Section = [*rows.qnd(most), *rows.dark(most), *rows.dark_remarks()]
        if not found:
            found = [row("Hidden modes", "none; there is no QND variable or decoherence-free mode")]
        if nearly_dark:
            found += rows.nearly_dark(most)
        found += [
            *rows.stability(),
            *evasion_rows(response, signal, most if full else min(most, 2)),
        ]
        return [*found, *(vanishing_rows(response) if full else ()), _transformation_row(result)]

    evidence: Section = list(_evidence_rows(readout, full))
    if not full:
        start = _BRIEF_ITEMS if df + qnd <= _BRIEF_ITEMS else 2
        return [_fitted(meaning, start, _SCREEN_ROWS - len(evidence)), evidence]
    basis = _pairs(rows)
    if ladder and basis:
        basis.append(row("  where", "each b is ", Math("(Q + i·P)/√2", r"(Q + iP)/\sqrt{2}")))
    found = meaning(MOST_ITEMS), basis, transformed_system(speller.entries), evidence
    return [section for section in found if section]


def _pairs(rows: ModeRows) -> Section:
    return [
        *rows.pairs("co", "Controllable and observable pair", MOST_ITEMS),
        *rows.pairs("df", "Decoherence-free pair", MOST_ITEMS),
    ]


@reading()
def new_variables(readout: Readout) -> Section:
    """Every variable that the transformed system is written in."""
    rows = ModeRows(readout, Speller(readout.result, False, False, MOST_TERMS))
    return [*rows.qnd(MOST_ITEMS), *_pairs(rows)]


def _fitted(build: Callable[[int], Section], most: int, room: int) -> Section:
    """With as many items in each list as there is room for."""
    while len(section := build(most)) > room and most > 1:
        most -= 1
    return section


def _transformation_row(result: Solution) -> Row:
    if result.orthogonal:
        return row("T", "orthogonal and symplectic")
    with result_precision(result):
        digits = 15 if result.digits is None else result.stored.digits - 1
        error = max(to_ball(result.tolerance or 0.0), (arb(10) ** -digits).mid())
        condition = result.stored.balls("condition")[0, 0] * arb(1, error)
        r = condition.log() / 2
        squeezing: list[Part] = ["below the digits"]
        if r > 0:
            squeezing = [decimal(r, 6), " (", decimal(20 * r / arb(10).log(), 3), " dB)"]
        parts = number(condition), ", squeezing r = ", *squeezing
    return row("T", "not orthogonal, as none is; condition number ", *parts)


def _evidence_rows(readout: Readout, full: bool) -> Iterator[Row]:
    result = readout.result
    certificate = result.certificate
    if result.status == "nearby":
        distance = f"within {short_text(result.backward_error or 0.0)} of the data"
        yield row("Status", f"nearby; a physically realizable system {distance} has this structure")
        yield row("Tolerance", short_text(result.tolerance or 0.0))
    else:
        yield row("Status", f"{result.status}; {_MEANINGS[result.status]}")
    worst = short_text(certificate.worst)
    if certificate.rigorous:
        yield row("Worst bound", f"{worst} (rigorous; {result.digits} digits)")
    else:
        yield row("Worst residual", f"{worst} (a float64 estimate)")
    # Without the Hermitian shortcut, a large estimate costs several decompositions.
    if full or result.dimensions.co + result.dimensions.qnd <= LARGE_MODES or readout.view.passive:
        yield from _fragility_rows(readout, full)
    if full:
        yield from (row(f"  {name}", short_text(x)) for name, x in certificate.bounds.items())
        for x in certificate.decisions:
            values = zip(("threshold", "kept", "dropped", "gap"), (*x[2:], x.gap), strict=True)
            listed = ", ".join(f"{key} {short_text(v)}" for key, v in values if v is not None)
            yield row(f"Rank decision, {x.name}", f"rank {x.rank}; {listed}")
    yield from (row("Note", note) for note in result.notes[:MOST_ITEMS])
    yield from more(len(result.notes), MOST_ITEMS)


def _fragility_rows(readout: Readout, full: bool) -> Iterator[Row]:
    if (fragility := readout.fragility if full else readout.quick_fragility) is None:
        return
    sites = mostly_on(readout.result.system, fragility.vector)
    where = f", mostly on {sites}" * bool(sites)
    yield row("Fragility", f"a relative change of {fragility} would hide one more mode{where}")
