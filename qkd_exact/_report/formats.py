"""A report as text, as HTML and as LaTeX. Users' text stays text in each."""

from html import escape

from .._base.text import latex_text, printable
from .._solvers.solution import Solution
from .content import Row, sections, title


def _plain(row: Row) -> str:
    return printable("".join(map(str, row.parts)))


def as_text(result: Solution, ladder: bool, full: bool) -> str:
    blocks = [
        "\n".join(f"{printable(row.label)}: {_plain(row)}" for row in section)
        for section in sections(result, ladder, full)
    ]
    return "\n\n".join([printable(title(result)), *blocks])


def as_html(result: Solution, ladder: bool) -> str:
    left = 'style="text-align: left"'
    rows = (
        f"<tr><th {left}>{escape(row.label)}</th><td {left}>{escape(_plain(row))}</td></tr>"
        for section in sections(result, ladder, False)
        for row in section
    )
    caption = f"<caption>{escape(printable(title(result)))}</caption>"
    # The classes keep a notebook from typesetting dollar signs in a name.
    return "\n".join(['<table class="tex2jax_ignore mathjax_ignore">', caption, *rows, "</table>"])


def as_latex(result: Solution, ladder: bool) -> str:
    lines = [rf"\noindent\textbf{{{latex_text(title(result))}}}", r"\begin{description}"]
    for section in sections(result, ladder, True):
        for row in section:
            body = "".join(
                latex_text(x) if isinstance(x, str) else f"${x.latex}$" for x in row.parts
            )
            lines.append(rf"\item[{latex_text(row.label.strip())}] {body}")
    return "\n".join([*lines, r"\end{description}", ""])
