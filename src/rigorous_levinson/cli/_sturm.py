"""What `eigenvalues` and `m-function` share: the coefficients of -(p y')' + q y = lambda w y."""

from collections.abc import Mapping
from typing import Annotated, Any

from typer import Option

from ._options import reading
from ._output import say

Potential = Annotated[str, Option("--potential", metavar="Q", help='The coefficient q, such as "x^4".')]
Leading = Annotated[str, Option("--p", metavar="P", help="The coefficient p, which is positive.")]
Weight = Annotated[str, Option("--w", metavar="W", help="The weight w, which is positive.")]


def echo(text: str, parameters: Mapping[str, Any], as_json: bool) -> str:
    """Show what the result is a theorem about, and return that."""
    from ..balls.convert import Uncertain
    from ..problem.write import write_box

    for name, value in parameters.items():
        if isinstance(value, Uncertain):
            text += f", for every {name} in {write_box(value)}"
    say(f"Problem: {text}", as_json=as_json)
    return text


def check_certificate(file: str | None) -> None:
    """Refuse a place to which the certificate can't be written, before any work is done."""
    from ..display.saving import check_destination

    if file is not None:
        with reading("--certificate"):
            check_destination(file)
