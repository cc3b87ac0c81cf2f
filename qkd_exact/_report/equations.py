"""The transformed system in the new variables: H, L, the equations of motion, and Ā, B̄, C̄."""

from collections.abc import Sequence

import numpy as np
from flint import arb

from .._physics.accuracy import Entries, result_precision
from .._physics.formulas import Math, Term, combination, decimal, number
from .fields import port
from .rows import (
    MOST_ITEMS,
    MOST_TERMS,
    Group,
    Names,
    Section,
    Table,
    derivative,
    equation,
    more,
    row,
)

# The most modes and channels for equations, and the most rows and columns for a matrix.
_EQUATION_MODES, _MATRIX_SIZE = 32, 12
_CELL_WIDTH, _CELL_DIGITS = 9, 4
_ALL = slice(None)


def _variables(entries: Entries) -> list[Group]:
    (co, df, qnd), name = entries.result.dimensions, Names(entries.result.system)
    groups = [
        Group("conjugate", [name("Y", "", k) for k in range(qnd)]),
        Group("qnd", [name("X", "", k) for k in range(qnd)]),
        Group("co", [name(letter, "c", k) for letter in "QP" for k in range(co)]),
        Group("df", [name(letter, "d", k) for letter in "QP" for k in range(df)]),
    ]
    return [group for group in groups if group.names]


def transformed_system(entries: Entries) -> Section:
    system = entries.result.system
    if not system.modes:
        return []
    if max(system.modes, system.channels) > _EQUATION_MODES:
        return [row("Transformed system", "too large to print; a saved result holds its matrices")]
    groups, channels = _variables(entries), system.channels
    x = [name for group in groups for name in group.names]
    inputs, outputs = (
        [port(letter, way, k + 1, channels) for letter in "qp" for k in range(channels)]
        for way in ("in", "out")
    )
    nearby = entries.result.status == "nearby"

    def line(left: Math, coefficients: Sequence[arb], symbols: Sequence[Math]) -> Math:
        terms = list(map(Term, coefficients, symbols))
        return equation(left, combination(terms, most=MOST_TERMS), nearby)

    with result_precision(entries.result):
        A, B, C, D, H = (entries.matrix(key, _ALL, _ALL) for key in "ABCDH")
        section: Section = [row("Hamiltonian", line(Math("H", "H"), *_quadratic(entries, H, x)))]
        turned = [Math(f"i·{name.text}", rf"i\,{name.latex}") for name in x]
        for k in range(channels):
            name = Math(f"L{k + 1}", f"L_{{{k + 1}}}") if channels > 1 else Math("L", "L")
            parts = np.concatenate((C[k], C[channels + k])) * arb(2).rsqrt()
            section.append(row("Coupling", line(name, list(parts), x + turned)))
        for name, a, b in zip(x[:MOST_ITEMS], A, B, strict=False):
            section.append(row("Motion", line(derivative(name), [*a, *b], x + inputs)))
        section += more(len(x), MOST_ITEMS)
        for name, c, d in zip(outputs, C, D, strict=True):
            section.append(row("Output", line(name, [*c, *d], x + inputs)))
        if max(len(x), len(inputs)) > _MATRIX_SIZE:
            return [*section, row("Matrices", "too large to print; a saved result holds them")]
        for letter, text, matrix, rows, columns in (
            ("A", "Ā", A, groups, groups),
            ("B", "B̄", B, groups, [Group("inputs", inputs)]),
            ("C", "C̄", C, [Group("outputs", outputs)], groups),
        ):
            if matrix.size:
                cells = [[_cell(entry) for entry in values] for values in matrix]
                section.append(Table(Math(text, rf"\bar {letter}"), rows, columns, cells))
    return section


def _quadratic(entries: Entries, H: np.ndarray, x: list[Math]) -> tuple[list[arb], list[Math]]:
    """The terms of ½ x̄ᵀH̄x̄. A product of two conjugate variables is written symmetrically."""
    coefficients, symbols = [], []
    for i, j in zip(*np.triu_indices(len(x)), strict=True):
        (a, left), (b, right) = x[i], x[j]
        if i == j:
            symbol = Math(f"{a}²", f"{{{left}}}^2")
        elif entries.partners[i] == j:
            symbol = Math(f"({a}·{b} + {b}·{a})", f"({left} {right} + {right} {left})")
        else:
            symbol = Math(f"{a}·{b}", f"{left} {right}")
        coefficients.append(H[i, j] / 2 if i == j or entries.partners[i] == j else H[i, j])
        symbols.append(symbol)
    return coefficients, symbols


def _cell(entry: arb) -> Math:
    if entry.contains(0):
        return Math("0", "0") if entry.mid() == 0 else Math("≈0", r"{\approx}0")
    whole = number(entry)
    return whole if len(whole.text) <= _CELL_WIDTH else decimal(entry, _CELL_DIGITS)
