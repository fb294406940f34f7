"""rigorous-levinson verify"""

from typing import Annotated, Any

from typer import Argument, Option

from ._options import Budget, Json
from ._output import print_json, say

SECONDS = 600
MEGABYTES = 380  # on top of the interpreter, within the default budget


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

    from ._confined import confined

    seconds = budget or SECONDS

    def work() -> dict[str, Any]:
        from ..display.theorem import verify

        theorem = verify(Path(certificate), budget=seconds)
        document = {"verified": True, "kind": theorem.kind, "theorem": str(theorem)}
        document |= {"assumptions": theorem.assumptions, "claim": theorem.claim}
        return document | ({"latex": theorem.latex()} if latex else {})

    document = confined(work, "rigorous_levinson.display.theorem", MEGABYTES * max(1, seconds / SECONDS), seconds)
    if as_json:
        print_json(document)
    else:
        say(document["latex"] if latex else f"{document['theorem']}\n\nVerified: the certificate proves this theorem.")
