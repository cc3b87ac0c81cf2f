"""What a report says, as labelled rows that any format can print."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import acb, arb

from .._base.numbers import short_text
from .._notation.hamiltonian import quadrature_name
from .._physics.accuracy import meaningful, result_precision
from .._physics.backaction import transfers
from .._physics.formulas import NUMBER, Math, Term, combination, decimal
from .._physics.fragility import estimate_fragility
from .._physics.subsystems import drift_block, frequency_balls, qnd_drives_df
from .._physics.variables import Speller
from .._solvers.solution import Solution

# A default report fits a screen.
_VARIABLES, _FREQUENCIES = 2, 3
_MEANINGS = {
    "proved": "exact ranks give the dimensions",
    "numerical": "a clear gap held at doubled precision",
}


class Row(NamedTuple):
    label: str
    parts: tuple[str | Math, ...]


def _row(label: str, *parts: str | Math) -> Row:
    return Row(label, parts)


def title(result: Solution) -> str:
    system = result.system
    size = f"{_counted(system.modes, 'mode')}, {_counted(system.channels, 'channel')}"
    return f"{system.name or 'System'}: {size}; {result.dimensions}"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def sections(result: Solution, ladder: bool, full: bool) -> list[list[Row]]:
    """Meaning first, then the evidence."""
    speller = Speller(result, ladder, not full)
    most = result.system.modes if full else _VARIABLES
    meaning = [*_qnd_rows(result, speller, most), *_df_rows(result, speller, most, full)]
    if not meaning:
        meaning = [_row("Hidden modes", "none; there is no QND variable or decoherence-free mode")]
    if full:
        meaning += _mode_rows(speller, "co", "Controllable and observable mode", most)
    meaning += [*_backaction_rows(result, full), _transformation_row(result)]
    return [meaning, list(_evidence_rows(result, full))]


def _more(count: int, most: int) -> Iterator[Row]:
    if count > most:
        yield _row("  and", f"{count - most} more, which the full report lists")


def _qnd_rows(result: Solution, speller: Speller, most: int) -> Iterator[Row]:
    count = result.dimensions.qnd
    names = [Math(f"X{k + 1}", f"X_{{{k + 1}}}") for k in range(count)]
    drift = drift_block(result, "qnd", "qnd") if count else ()
    for k in range(min(count, most)):
        yield _row("QND variable" + f" X{k + 1}" * (count > 1), speller.variable("qnd", k))
        yield _row("  its conjugate", speller.variable("conjugate", k))
        with result_precision(result):
            rate = combination(list(map(Term, drift[k], names)), speller.brief)
        equation = Math(
            f"d{names[k].text}/dt = {rate.text}", rf"\dot {names[k].latex} = {rate.latex}"
        )
        yield _row("  its equation" + ", as X1" * (count == 1), equation)
    yield from _more(count, most)


def _mode_rows(speller: Speller, block: str, label: str, most: int) -> Iterator[Row]:
    count = getattr(speller.result.dimensions, block)
    relation = ("≈", r"\approx") if speller.result.status == "nearby" else ("=", "=")
    for k in range(min(count, most)):
        name = label + f" {k + 1}" * (count > 1)
        for letter, x in zip("b" if speller.ladder else "QP", speller.mode(block, k), strict=True):
            formula = Math(f"{letter} {relation[0]} {x.text}", f"{letter} {relation[1]} {x.latex}")
            yield _row("  its partner" if letter == "P" else name, formula)
    yield from _more(count, most)


def _frequency(value: acb) -> Math:
    parts = zip((value.real, value.imag), (NUMBER, Math("i", "i")), strict=True)
    return combination([Term(*part) for part in parts])


def _df_rows(result: Solution, speller: Speller, most: int, full: bool) -> Iterator[Row]:
    if not result.dimensions.df:
        return
    yield from _mode_rows(speller, "df", "Decoherence-free mode", most)
    values = frequency_balls(result, 12)
    with result_precision(result):
        shown = [_frequency(value) for value in values[: None if full else _FREQUENCIES]]
    parts: list[str | Math] = [x for formula in shown for x in (", ", formula)][1:]
    parts += [", …"] * (len(shown) < len(values))
    parts += [" (unstable)"] * any(z.imag.mid() != 0 for z in values)
    yield _row(f"Decoherence-free frequenc{'y' if len(values) == 1 else 'ies'}", *parts)
    if result.dimensions.qnd:
        yield _row("  driven by the QND variables", "yes" if qnd_drives_df(result) else "no")


def _backaction_rows(result: Solution, full: bool) -> Iterator[Row]:
    channels = result.system.channels
    if not channels:
        return
    names = [""] if channels == 1 else [str(k) for k in range(1, channels + 1)]
    found = transfers(result)
    vanishing = [
        f"{x.input}_in{names[x.input_channel - 1]} → {x.output}_out{names[x.output_channel - 1]}"
        for x in found
        if x.vanishes and (full or (x.input_channel == x.output_channel and x.input != x.output))
    ]
    if not vanishing:
        yield _row("Back-action evasion", "none; each channel mixes q and p in both directions")
        return
    listed = ", ".join(vanishing if full or len(vanishing) <= 4 else [*vanishing[:4], "…"])
    how = "identically" if found[0].proved else "numerically"
    yield _row("Back-action evasion", f"{listed} vanish{'es' * (len(vanishing) == 1)} {how}")


def _transformation_row(result: Solution) -> Row:
    if result.orthogonal:
        return _row("T", "orthogonal and symplectic")
    with result_precision(result):
        condition = meaningful(result, "condition")[0, 0]
        r = condition.log() / 2
        decibels = decimal(20 * r / arb(10).log(), 3) if r > 0 else Math("0", "0")
        squeezing = [decimal(r, 6), " (", decibels, " dB)"] if r > 0 else ["below the digits"]
        number = combination([Term(condition, NUMBER)])
    return _row(
        "T", "not orthogonal, as none is; condition number ", number, ", squeezing r = ", *squeezing
    )


def _evidence_rows(result: Solution, full: bool) -> Iterator[Row]:
    certificate = result.certificate
    if result.status == "nearby":
        distance = f"within {short_text(result.backward_error)} of the data"
        yield _row(
            "Status", f"nearby; a physically realizable system {distance} has this structure"
        )
        yield _row("Tolerance", short_text(result.tolerance))
    else:
        yield _row("Status", f"{result.status}; {_MEANINGS[result.status]}")
    if certificate.rigorous:
        yield _row(
            "Worst bound", f"{short_text(certificate.worst)} (rigorous; {result.digits} digits)"
        )
    else:
        yield _row("Worst residual", f"{short_text(certificate.worst)} (a float64 estimate)")
    yield from _fragility_rows(result)
    if full:
        yield from (_row(f"  {name}", short_text(x)) for name, x in certificate.bounds.items())
        for x in certificate.decisions:
            values = zip(("threshold", "kept", "dropped", "gap"), (*x[2:], x.gap), strict=True)
            listed = ", ".join(f"{key} {short_text(v)}" for key, v in values if v is not None)
            yield _row(f"Rank decision, {x.name}", f"rank {x.rank}; {listed}")
    yield from (_row("Note", note) for note in result.notes)


def _fragility_rows(result: Solution) -> Iterator[Row]:
    fragility = estimate_fragility(result)
    if fragility is None:
        return
    weights = np.square(np.abs(fragility.vector)).reshape(2, -1).sum(axis=0)
    where = ""
    if weights.any():
        order = [
            k
            for k in np.argsort(-weights.round(6), kind="stable")
            if weights[k] > weights.max() / 3
        ]
        names = [quadrature_name("a", result.system.mode_names[k]) for k in order]
        where = f", mostly on {', '.join(names[:3])}{', …' * (len(names) > 3)}"
    yield _row("Fragility", f"a relative change of {fragility} would hide one more mode{where}")
