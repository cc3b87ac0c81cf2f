"""A report as text, as HTML and as LaTeX. Users' text stays text in each."""

from collections.abc import Iterable, Iterator
from html import escape

from .._base.text import latex_text, printable
from .._physics.accuracy import Entries
from .._physics.readout import Readout
from .._solvers.solution import Solution
from .content import new_variables, sections, title
from .equations import transformed_system
from .rows import Group, Row, Table

# A notebook folds the equations of so many modes under the report.
_FOLDED_MODES = 6
# The characters of a matrix that fit beside its labels on a page.
_LATEX_WIDTH = 50
_LEFT = 'style="text-align: left"'
_INDENTED = 'style="text-align: left; padding-left: 2em; font-weight: normal"'


def _readout(source: Solution | Readout) -> Readout:
    return source if isinstance(source, Readout) else Readout(source)


def _plain(row: Row) -> str:
    return printable("".join(map(str, row.parts)))


def _sides(groups: list[Group]) -> Iterator[tuple[str, str, str]]:
    """Each variable as text and as LaTeX, after its block's name if it is the block's first."""
    for group in groups:
        yield from ((group.block * (k == 0), *name) for k, name in enumerate(group.names))


def _text_table(table: Table) -> str:
    heads, sides = list(_sides(table.columns)), list(_sides(table.rows))
    grid = [[x[0] for x in heads], [x[1] for x in heads]]
    grid += [[cell.text for cell in cells] for cells in table.cells]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    blocks, names = (max(len(x[k]) for x in sides) for k in (0, 1))
    lines = [f"{table.name}:"]
    for (block, name, _), cells in zip([("", "", "")] * 2 + sides, grid, strict=True):
        columns = zip(heads, cells, widths, strict=True)
        body = "".join(f"{' │' * bool(head[0])} {cell:>{width}}" for head, cell, width in columns)
        if block:
            rule = "".join("┼" if x == "│" else "─" for x in body)
            lines.append("  " + "─" * (blocks + names + 1) + rule)
        lines.append(f"  {block:<{blocks}} {name:<{names}}{body}".rstrip())
    return "\n".join(lines)


def as_text(source: Solution | Readout, ladder: bool, full: bool, signal: str | None = None) -> str:
    readout = _readout(source)
    blocks = [
        "\n".join(
            _text_table(x) if isinstance(x, Table) else f"{printable(x.label)}: {_plain(x)}"
            for x in section
        )
        for section in sections(readout, ladder, full, signal)
    ]
    return "\n\n".join([printable(title(readout.result)), *blocks])


def _html_rows(items: Iterable[Row | Table]) -> Iterator[str]:
    for item in items:
        if isinstance(item, Table):
            label, _, grid = _text_table(item).partition(":\n")
            body = f"<pre>{escape(grid)}</pre>"
        else:
            label, body = printable(item.label), escape(_plain(item))
        style = _INDENTED if label.startswith(" ") else _LEFT
        yield f"<tr><th {style}>{escape(label.strip())}</th><td {_LEFT}>{body}</td></tr>"


def as_html(source: Solution | Readout, ladder: bool) -> str:
    readout = _readout(source)
    result = readout.result
    rows = _html_rows(x for section in sections(readout, ladder, False, None) for x in section)
    caption = f"<caption>{escape(printable(title(result)))}</caption>"
    # The classes keep a notebook from typesetting dollar signs in a name.
    table = '<table class="tex2jax_ignore mathjax_ignore">'
    lines = [table, caption, *rows, "</table>"]
    if 0 < result.system.modes <= _FOLDED_MODES:
        folded = _html_rows([*new_variables(readout), *transformed_system(Entries(result))])
        lines += ["<details><summary>The transformed system</summary>", table, *folded]
        lines += ["</table>", "</details>"]
    return "\n".join(lines)


def _latex_table(table: Table) -> str:
    def block(name: str) -> str:
        return rf"\text{{{name}}}" if name else ""

    shape = "ll" + "".join("|" + "c" * len(group.names) for group in table.columns)
    heads = [rf"\multicolumn{{{len(x.names)}}}{{c}}{{{block(x.block)}}}" for x in table.columns]
    lines = [
        " & ".join([table.name.latex, "", *heads]) + r" \\",
        " & ".join(["", "", *(x[2] for x in _sides(table.columns))]) + r" \\",
    ]
    for (name, _, variable), cells in zip(_sides(table.rows), table.cells, strict=True):
        body = " & ".join([block(name), variable, *(cell.latex for cell in cells)])
        lines.append(r"\hline " * bool(name) + body + r" \\")
    array = "\n".join([rf"\[ \begin{{array}}{{{shape}}}", *lines, r"\end{array} \]"])
    # In characters, of which a power of ten takes some more than its "e".
    width = sum(
        2 + max(len(x.text) + 3 * ("e" in x.text) for x in column)
        for column in zip(*table.cells, strict=True)
    )
    if width <= _LATEX_WIDTH:
        return array
    size = "scriptsize" if width <= 1.5 * _LATEX_WIDTH else "tiny"
    return rf"{{\{size}\setlength{{\arraycolsep}}{{2pt}}{array}\par}}"


def as_latex(source: Solution | Readout, ladder: bool, signal: str | None = None) -> str:
    readout = _readout(source)
    lines = [rf"\noindent\textbf{{{latex_text(title(readout.result))}}}"]
    for section in sections(readout, ladder, True, signal):
        lines += [r"\begin{description}", r"\raggedright"]
        for row in section:
            if isinstance(row, Row):
                parts = (latex_text(x) if isinstance(x, str) else f"${x.latex}$" for x in row.parts)
                lines.append(rf"\item[{latex_text(row.label.strip())}] {''.join(parts)}")
        lines += [r"\end{description}", *(_latex_table(x) for x in section if isinstance(x, Table))]
    return "\n".join([*lines, ""])
