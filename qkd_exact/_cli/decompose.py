"""`qkd-exact decompose`."""

from functools import partial

import click

from .._base.errors import InputError, located
from .._base.files import checked_suffix, write_atomically
from .._model.system import vocabulary_of
from .._notation.hamiltonian import signal_row
from .._result.decompose import decompose, decompose_float64
from .._result.decomposition import Decomposition
from .._result.export import SUFFIXES
from .options import tolerance_option
from .outputs import check_outputs, saved_first
from .progress import stage
from .source import SystemSource, system_source


def _save_trace(result: Decomposition, path: str) -> None:
    assert result.trace is not None
    write_atomically(path, result.trace.to_json() + "\n")


@click.command()
@system_source
@click.option("--digits", type=int, metavar="N", help="The accuracy of the answer. [default: 50]")
@click.option("--method", metavar="NAME", help="gramian, steps or direct. [default: gramian]")
@click.option("--trace", metavar="FILE", help="Use --method steps, and save each step as JSON.")
@click.option("--float64", is_flag=True, help="Use the fast path.")
@tolerance_option
@click.option("--json", "as_json", is_flag=True, help="Print the whole result as JSON.")
@click.option("--latex", is_flag=True, help="Print the full report as LaTeX.")
@click.option("--ladder", is_flag=True, help="Write variables in a and a†.")
@click.option(
    "--full", is_flag=True, help="Report the transformed system, and every bound and rank decision."
)
@click.option(
    "--signal",
    metavar="TEXT",
    help="The f of a force -F(t)*f in H: report whether it shows without back-action.",
)
@click.option("--output", metavar="FILE", help="Save as .json, .npz, .mat, .tex or .html.")
@click.option(
    "--plot",
    metavar="FILE",
    help="Draw the blocks, the spectrum and the dark modes' weights: .png, .svg or .pdf.",
)
@click.option("--require-orthogonal", is_flag=True, help="Refuse a system with no orthogonal T.")
@click.option("--working-digits", type=int, metavar="N", help="Fix the working precision.")
@click.option("--rank-threshold", metavar="X", help="Fix the threshold on the Gramian's pivots.")
@click.option("--angle-threshold", metavar="X", help="Fix the threshold on cosines.")
@click.option("--horizon", metavar="X", help="The length of the Gramian's interval.")
def command(
    source: SystemSource,
    digits: int | None,
    method: str | None,
    trace: str | None,
    float64: bool,
    tolerance: str | None,
    as_json: bool,
    latex: bool,
    ladder: bool,
    full: bool,
    signal: str | None,
    output: str | None,
    plot: str | None,
    require_orthogonal: bool,
    working_digits: int | None,
    **settings: str | None,
) -> None:
    """Find the QND variables and decoherence-free modes of a system.

    SYSTEM is a JSON, TOML, .npz or .mat file, or - for standard input.
    """
    precise = {"digits": digits, "method": method, "trace": trace, "working_digits": working_digits}
    given = [key for key, value in (precise | settings).items() if value is not None]
    if float64 and given:
        raise InputError(f"--{given[0].replace('_', '-')} does not go with --float64")
    if as_json and latex:
        raise InputError("--json does not go with --latex; save one of them with --output")
    if trace is not None and method not in (None, "steps"):
        raise InputError("--trace needs --method steps")
    check_outputs({"--output": output, "--plot": plot, "--trace": trace}, source.paths, "system")
    if output is not None:
        checked_suffix(output, SUFFIXES)
    if plot is not None:
        from .._report.plot import PLOT_SUFFIXES, figure_class

        checked_suffix(plot, PLOT_SUFFIXES)
        figure_class()
    system = source.load()
    if signal is not None:
        # A slip in it should not cost the work.
        with located("--signal"):
            signal_row(signal, vocabulary_of(system))
    if float64:
        stage("float64 search")
        result = decompose_float64(
            system, tolerance=tolerance, require_orthogonal=require_orthogonal
        )
    else:
        result = decompose(
            system,
            digits,
            method=method if method is not None else "gramian" if trace is None else "steps",
            working_digits=working_digits,
            tolerance=tolerance,
            require_orthogonal=require_orthogonal,
            progress=stage,
            **settings,
        )
    with saved_first(
        (output, result.save), (plot, result.plot), (trace, partial(_save_trace, result))
    ):
        stage("report")
        if as_json:
            print(result.to_json(signal=signal))
        elif latex:
            print(result.to_latex(ladder, signal=signal))
        else:
            print(result.report(ladder, full, signal=signal))
