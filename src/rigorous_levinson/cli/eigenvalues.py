"""rigorous-levinson eigenvalues"""

import re
from typing import Annotated, Any

from typer import Option

from ..errors import InputError
from ._options import Budget, Certificate, Digits, Json, Settings, Variable, parameters_from
from ._output import print_json, say
from ._region import EquationInLambda, Region, in_region
from ._sturm import Leading, Potential, Weight
from ._workers import Jobs, Scheduler

_CONDITION = "dirichlet, neumann, or a,b for a y + b p y' = 0. A singular end takes the principal solution."


def _indices(texts: list[str]) -> list[int]:
    found: list[int] = []
    for text in texts:
        match = re.fullmatch(r"\s*([0-9]{1,7})\s*(?:\.\.\s*([0-9]{1,7})\s*)?", text)
        if match is None or int(match[2] or match[1]) < int(match[1]):
            raise InputError(f"--index needs a whole number from 0 to 1000000, or a range like 0..4, not {text[:60]!r}")
        found += range(int(match[1]), int(match[2] or match[1]) + 1)
    return found


def command(
    potential: Potential = "0",
    on: Annotated[str, Option("--on", metavar="A..B", help="The interval; an end may be oo or -oo.")] = "-oo..oo",
    index: Annotated[
        list[str] | None, Option("--index", metavar="N ...", help="Indices, counted from 0; M..N gives a range.")
    ] = None,
    below: Annotated[
        str | None, Option("--below", metavar="VALUE", help="Or all the eigenvalues that are less than this.")
    ] = None,
    region: Region = None,
    equation: EquationInLambda = None,
    count: Annotated[bool, Option("--count", help="With --below or --region, only prove how many there are.")] = False,
    digits: Digits = 15,
    p: Leading = "1",
    w: Weight = "1",
    left: Annotated[str, Option("--left", metavar="CONDITION", help=f"At A: {_CONDITION}")] = "dirichlet",
    right: Annotated[str, Option("--right", metavar="CONDITION", help="At B, the same.")] = "dirichlet",
    settings: Settings = None,
    variable: Variable = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    certificate: Certificate = None,
    as_json: Json = False,
    budget: Budget = None,
) -> None:
    """Enclose eigenvalues of -(p y')' + q y = lambda w y, by their indices or in a complex region."""
    from ..balls.printing import enclosure, human
    from ..problem.read import read_parameters
    from ..problem.sturm import read_problem
    from ..solutions.accuracy import BUDGET
    from ..spectral.eigenvalues import count_eigenvalues, eigenvalues
    from ._sturm import echo

    if bool(index) + (below is not None) + (region is not None) != 1:
        raise InputError("give either --index N or --below VALUE or --region Z1..Z2")
    if region is not None:
        posed: dict[str, Any] = {"potential": None if equation is not None and potential == "0" else potential}
        posed |= {"equation": equation, "on": on, "region": region, "p": p, "w": w, "left": left, "right": right}
        posed |= {"parameters": parameters_from(settings), "variable": variable, "digits": digits}
        return in_region(posed | {"budget": budget or BUDGET}, count, jobs, scheduler, certificate, as_json)
    if any(option is not None for option in (equation, jobs, scheduler, certificate)):
        raise InputError("--equation, --jobs, --scheduler and --certificate need --region")
    if count and below is None:
        raise InputError("--count needs --below VALUE or --region Z1..Z2")
    parameters = read_parameters(parameters_from(settings))
    options: dict[str, Any] = {"p": p, "w": w, "left": left, "right": right}
    options |= {"parameters": parameters, "variable": variable}
    problem = read_problem(potential, on, **options)
    document: dict[str, Any] = {"problem": echo(problem.text, parameters, as_json)}
    options |= {"digits": digits, "budget": budget or BUDGET}
    if count:
        document["count"] = count_eigenvalues(potential, on, below=below, **options)
    else:
        found = eigenvalues(potential, on, index=_indices(index) if index else None, below=below, **options)
        document["eigenvalues"] = [
            {"index": each.index, "value": enclosure(each, max(digits, each.digits)), "digits": each.digits}
            for each in found
        ]
        if below is not None:
            document["count"] = len(found)
        if not as_json:
            say("\n".join(["", *(f"lambda[{e.index}] = {human(e, max(digits, e.digits))}" for e in found)]))
            if (fewest := min((each.digits for each in found), default=digits)) < digits:
                say(f"These hold for every input in the intervals given, which leaves {fewest} digits.")
    if as_json:
        print_json(document)
    elif below is not None:
        say(f"Eigenvalues below {below.strip()}: exactly {document['count']}")
