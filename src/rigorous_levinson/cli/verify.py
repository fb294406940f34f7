"""rigorous-levinson verify"""

from typing import Annotated

from typer import Argument, Option

from ._options import Budget, Json
from ._output import print_json, say


def command(
    certificate: Annotated[str, Argument(metavar="FILE", help="A file that --certificate has written.")],
    latex: Annotated[bool, Option("--latex", help="Print the theorem in LaTeX.")] = False,
    as_json: Json = False,
    budget: Budget = None,
) -> None:
    """Check a certificate with no search, and print its theorem.

    The exit code is 1 if the claim does not follow, and 2 if the file is not a certificate.
    """
    from pathlib import Path

    from ..display.theorem import BUDGET, verify

    theorem = verify(Path(certificate), budget=budget or BUDGET)
    if as_json:
        document = {"verified": True, "kind": theorem.kind, "theorem": str(theorem)}
        document |= {"assumptions": theorem.assumptions, "claim": theorem.claim}
        print_json(document | ({"latex": theorem.latex()} if latex else {}))
    else:
        say(theorem.latex() if latex else f"{theorem}\n\nVerified: the certificate proves this theorem.")
