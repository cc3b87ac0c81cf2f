"""`qkd-exact verify`."""

import json
from typing import Any

import click

from .._base.errors import InputError
from .._files.systems import load
from .._judge.verify import verify_answer
from .options import order_option, set_option


@click.command()
@click.argument("source", metavar="SYSTEM")
@click.argument("answer")
@click.option("--tolerance", metavar="X", help="Accuracy asked of T. [default: from its digits]")
@click.option("--json", "as_json", is_flag=True, help="Print the verdict as JSON.")
@click.option("--require-orthogonal", is_flag=True, help="Reject a T that is not orthogonal.")
@order_option
@click.option("--data-tolerance", metavar="X", help="The --tolerance that decompose would get.")
@set_option
def command(
    source: str, answer: str, as_json: bool, parameters: dict[str, str], **options: Any
) -> int:
    """Judge somebody's dimensions and T.

    ANSWER is a file with those two keys, or a saved result. One of the files may be - for
    standard input.
    """
    if source == answer == "-":
        raise InputError("only one of SYSTEM and ANSWER can be standard input")
    verdict = verify_answer(load(source, parameters), answer, **options)
    print(json.dumps(verdict.to_dict()) if as_json else verdict)
    return 0 if verdict else 1
