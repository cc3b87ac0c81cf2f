"""One matrix as text: numbers between spaces, tabs, commas or semicolons."""

import csv
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import mpmath
from flint import arb

from .._base import limits
from .._base.errors import InputError, quote
from .._base.numbers import DECIMAL, decimal_value, significant_digits, to_mpf
from .._base.precision import bits_for, working_bits
from .._scalars.rounding import EXACT_FLOAT_DIGITS, FLOAT64_BITS, bare_number

_UNSIGNED = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
_COMPLEX = re.compile(rf"\(?(?:([+-]?{_UNSIGNED})(?=[+-]))?\+?([+-]?{_UNSIGNED})[ij]\)?")
# MATLAB prints "1.0000 + 2.0000i".
_SPACED_IMAGINARY = re.compile(rf"(?<=[0-9.]) ([+-]) ({_UNSIGNED}[ij])\b")
_FORTRAN = re.compile(r"(?<=[0-9.])[dD](?=[+-][0-9]+$)")
_DECIMAL_COMMA = re.compile(r"[0-9],[0-9]")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:([,. '’])[0-9]{3})(?:\1[0-9]{3})*+([.,][0-9]++)?")
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity|na|n/a|#.*)", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans(dict.fromkeys("−–", "-") | dict.fromkeys("\u00a0\u202f\u2009", " "))
# How MATLAB and Octave display a matrix. Skipped as titles, these lines would change it.
_DISPLAY = re.compile(
    r"(?m)^[ \t]*+([0-9.]++e[+-][0-9]++ \*|Common scale factor is \S++"
    r"|Columns 1 (?:through|and) \S++)"
)
_LONGEST_SIDE = 2 * max(limits.MODES, limits.CHANNELS)
_SQUARE = ("H", "A", "D", "S", "Omega_minus", "Omega_plus")


class Table(NamedTuple):
    """`header` names the columns, if the file does."""

    rows: list[list[object]]
    header: list[str]
    notes: list[str]


class _Line(NamedTuple):
    number: int
    cells: list[str]


def read_table(text: str, key: str, is_expression: Callable[[str], bool]) -> Table:
    """The matrix `key`. `is_expression` tells an entry such as sqrt(2) from a label."""
    if text.startswith("%%MatrixMarket"):
        raise InputError("it is a Matrix Market file; save it with scipy.sparse.save_npz")
    if display := _DISPLAY.search(text):
        raise InputError(
            f"it is a matrix as MATLAB or Octave displays it, with {quote(display[1])}; "
            f"save every digit with save('-ascii', '-double', 'matrix.txt', '{key}')"
        )
    lines, delimiter = _split(text.translate(_TYPOGRAPHY))
    lines = _with_points(lines, delimiter)

    def is_entry(cell: str) -> bool:
        return _is_numeral(cell) or (bool(cell) and is_expression(cell))

    header, lines, notes = _without_header(lines, key, is_entry)
    if not lines:
        raise InputError("it holds no numbers")
    is_index = header[:1] == [""] and [x.cells[0] for x in lines] in _counts(len(lines))
    has_labels = is_index or not any(_may_be_data(line.cells[0], is_entry) for line in lines)
    labels = [line.cells[0] for line in lines] if has_labels and key in _SQUARE else []
    if has_labels:
        lines = [_Line(number, cells[1:]) for number, cells in lines]
        notes += ["its first column as labels"] * any(line.cells for line in lines)
    width = len(lines[0].cells)
    for number, cells in lines:
        if len(cells) != width:
            raise InputError(
                f"line {number} has {len(cells)} entries, but line {lines[0].number} has {width}"
            )
    if not width:
        raise InputError("it holds no numbers")
    if delimiter != " " and len(header) > width + has_labels and len(lines) > 1:
        raise InputError(f"the header names {len(header)} columns, but only {width} have entries")
    known: dict[str, object] = {}
    for number, cells in lines:
        for column, cell in enumerate(cells, 1):
            if cell not in known:
                if not is_entry(cell):
                    cause = f"{quote(cell)} is not a number" if cell else "it is empty; write 0"
                    raise InputError(f"line {number}, entry {column}: {cause}")
                if cell[0] + cell[-1] == "()" and DECIMAL.fullmatch(cell[1:-1]):
                    raise InputError(
                        f"line {number}, entry {column}: a spreadsheet's {quote(cell)} is "
                        "negative; write it with its sign, and without brackets"
                    )
                known[cell] = _value(cell)
    rows = [[known[cell] for cell in line.cells] for line in lines]
    header = header[-width:] if len(header) >= width else []
    header = header or _commented_header(text, lines[0].number, width) or labels
    if is_reordering(labels, header):
        raise InputError("the labels of its rows are in another order than those of its columns")
    return Table(rows, header, notes)


def is_reordering(first: Sequence[str], second: Sequence[str]) -> bool:
    return list(first) != list(second) and sorted(first) == sorted(second)


def _commented_header(text: str, first_row: int, width: int) -> list[str]:
    """np.savetxt writes its header as a comment."""
    above = text.split("\n", first_row)[first_row - 2] if first_row > 1 else ""
    names = re.findall(r"[^\s,;#%]+", above)
    return names if len(names) == width else []


def _split(text: str) -> tuple[list[_Line], str]:
    declared = re.match(r'"?sep=(.)"?\n', text)
    numbered = [
        (number, _SPACED_IMAGINARY.sub(r"\1\2", line) if "i" in line or "j" in line else line)
        for number, whole in enumerate(text.split("\n"), 1)
        if (line := _without_comment(whole)).strip(' \t,;"') and not (declared and number == 1)
    ]
    if len(numbered) > 2 * _LONGEST_SIDE:
        raise InputError(f"it has {len(numbered)} rows, past the limit of {limits.MODES} modes")
    delimiter = declared[1] if declared else _delimiter([line for _, line in numbered])
    lines = []
    for number, line in numbered:
        if len(line) > limits.EXPRESSION_CHARACTERS:
            raise InputError(f"line {number} is past the limit of {limits.MODES} modes")
        if re.match(r"\s*(?:\w+\s*=\s*)?[\[{]", line):
            raise InputError(f"line {number} has a bracket; write one row a line, without brackets")
        plain = line.replace("\t", " ").strip().rstrip(";") if delimiter == " " else line
        try:
            cells = next(csv.reader([plain], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > 2 * _LONGEST_SIDE:
            raise InputError(f"line {number} is past the limit of {limits.MODES} modes")
        lines += [_Line(number, cells)] * bool(cells)
    margin = min((next(k for k, x in enumerate(line.cells) if x) for line in lines), default=0)
    return [_Line(number, cells[margin:]) for number, cells in lines], delimiter


def _without_comment(line: str) -> str:
    """After a delimiter, # starts a spreadsheet's error value such as #REF!, which must show."""
    if re.match(r'\s*"?(?:#(?![A-Z/0]{3,6}[!?,;])|%|//|```)', line):
        return ""
    return re.split(r"\s(?:#(?![A-Z/0]{3})|%\s|//)", line, maxsplit=1)[0]


def _delimiter(lines: list[str]) -> str:
    """Titles and headers come first, so the last line of several numbers is the best sample."""
    plain = [re.sub(r'"[^"]*+"', "0", line).strip().rstrip(";") for line in lines]
    rows = [line for line in plain if re.search("[0-9]", line) and re.search(r"[\s,;|]", line)]
    bare = (rows or plain or [""])[-1]
    if "\t" in bare and any(all(map(_is_numeral, x.split())) for x in rows if "\t" not in x):
        return " "
    for delimiter in ";|\t":
        if delimiter in bare and not (delimiter == "\t" and ",\t" in bare):
            return delimiter
    words = bare.split()
    # In "1,5 2,5" the commas are decimal, and in "1,5, 2" or "1,5 + 2i" they are not.
    spaced = len(words) > 1 and all(_is_numeral(word.replace(",", ".")) for word in words)
    return "," if "," in bare and not (spaced and not re.search(r",\s|\s,", bare)) else " "


def _with_points(lines: list[_Line], delimiter: str) -> list[_Line]:
    """Decimal commas as points. A comma or a point that may group thousands is refused."""
    cells = {cell: line.number for line in reversed(lines) for cell in line.cells}
    commas = [
        cell
        for cell in cells
        if "," in cell and _DECIMAL_COMMA.search(cell) and _is_numeral(cell.replace(",", "."))
    ]
    points = [cell for cell in cells if "." in cell and _is_numeral(cell)] if commas else []
    unsure = delimiter != ";" and all(map(_GROUPED.fullmatch, commas))
    grouped = [x for x in cells if _GROUPED.fullmatch(x) and not _is_numeral(x.replace(",", "."))]
    for cell in grouped + commas * unsure:
        raise InputError(
            f"line {cells[cell]}: {quote(cell)} may have a separator of thousands; "
            "write numbers without one, and decimals with a point"
        )
    if points:
        raise InputError(
            f"line {cells[commas[0]]} has a comma in {quote(commas[0])}, and line "
            f"{cells[points[0]]} a point in {quote(points[0])}; use one of them, for decimals alone"
        )
    changed = {cell: cell.replace(",", ".") for cell in commas}
    return [_Line(number, [changed.get(x, x) for x in row]) for number, row in lines]


def _without_header(
    lines: list[_Line], key: str, is_entry: Callable[[str], bool]
) -> tuple[list[str], list[_Line], list[str]]:
    width, start = len(lines[-1].cells) if lines else 0, 0
    # A row of data may start with a label. A title is shorter, and starts with a word.
    while start < len(lines):
        cells = lines[start].cells
        is_title = len(cells) < width - 1 and not is_entry(cells[0])
        if not is_title and any(_may_be_data(cell, is_entry) for cell in cells):
            break
        start += 1
    if len(lines) > start + 1 and _is_numbering(lines[start].cells, lines[start + 1 :], key):
        start += 1
    if not start:
        return [], lines, []
    place = f"line {lines[0].number}" if start == 1 else f"lines up to {lines[start - 1].number}"
    return lines[start - 1].cells, lines[start:], [f"{place} as a header"]


def _may_be_data(cell: str, is_entry: Callable[[str], bool]) -> bool:
    return is_entry(cell) or bool(_NOT_FINITE.fullmatch(cell)) or cell[:1] in [*"0123456789+-."]


def _counts(length: int) -> list[list[str]]:
    return [[str(first + k) for k in range(length)] for first in (0, 1)]


def _is_numbering(cells: list[str], below: list[_Line], key: str) -> bool:
    """Whether a row 0, 1, 2, … is the header that pandas writes, and not a row of the matrix."""
    if not cells[0]:
        return cells[1:] in _counts(len(cells) - 1)
    if cells not in _counts(len(cells)):
        return False
    if key in _SQUARE:
        return len(below) == len(cells)
    if key in ("B", "C"):
        return len(below) % 2 == 0
    if cells[0] == "0" and all(re.search("[.j]", x) for line in below for x in line.cells):
        return True
    if cells[0] == "0" and len(cells) > 2:
        raise InputError(
            "its first row, 0, 1, 2, …, may be a header; remove it, or write 0.0 if it is data"
        )
    return False


def _is_numeral(cell: str) -> bool:
    return bool(DECIMAL.fullmatch(cell) or _COMPLEX.fullmatch(cell) or _is_fortran(cell))


def _is_fortran(cell: str) -> bool:
    return bool(_FORTRAN.search(cell) and DECIMAL.fullmatch(_FORTRAN.sub("e", cell)))


def _value(cell: str) -> object:
    """As for a bare number in JSON. Any other text is an exact expression."""
    if cell.lstrip("+-").isdigit():
        return int(cell) if len(cell) <= EXACT_FLOAT_DIGITS else cell
    if DECIMAL.fullmatch(cell):
        return bare_number(cell + "0" * cell.endswith("."))
    if _is_fortran(cell):
        return bare_number(_FORTRAN.sub("e", cell))
    if match := _COMPLEX.fullmatch(cell):
        parts = [x + "0" * x.endswith(".") for x in match.groups("0")]
        if all(isinstance(bare_number(x), float) for x in parts):
            return complex(*map(float, parts))
        bits = max(bits_for(max(map(significant_digits, parts))), FLOAT64_BITS)
        with working_bits(min(bits, limits.NUMBER_BITS)):
            return mpmath.mp.make_mpc(tuple(to_mpf(arb(decimal_value(x)))._mpf_ for x in parts))
    return cell
