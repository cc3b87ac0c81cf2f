"""`qkd-exact verify`."""

import json

import click

from .._base.errors import InputError
from .._judge.verify import verify_answer
from .options import order_option
from .progress import stage
from .source import SystemSource, system_source_and


@click.command()
@system_source_and("ANSWER")
@click.option("--tolerance", metavar="X", help="Accuracy asked of T. [default: from its digits]")
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON.")
@click.option("--require-orthogonal", is_flag=True, help="Reject a T that is not orthogonal.")
@order_option
@click.option("--data-tolerance", metavar="X", help="The --tolerance that decompose would get.")
def command(
    source: SystemSource,
    answer: str,
    as_json: bool,
    tolerance: str | None,
    require_orthogonal: bool,
    order: str,
    data_tolerance: str | None,
) -> int:
    """Judge somebody's dimensions and T, or a trace of their steps.

    ANSWER is a file with those two keys, a saved result, or a trace, whose first step that departs
    is then named. One of the files may be - for standard input.
    """
    if answer == "-" and "-" in source.paths:
        raise InputError("only one of SYSTEM and ANSWER can be standard input")
    system = source.load()
    stage("judging")
    verdict = verify_answer(
        system,
        answer,
        tolerance=tolerance,
        require_orthogonal=require_orthogonal,
        order=order,
        data_tolerance=data_tolerance,
    )
    print(json.dumps(verdict.to_dict()) if as_json else verdict)
    return 0 if verdict else 1
