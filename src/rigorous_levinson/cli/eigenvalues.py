"""rigorous-levinson eigenvalues"""

import re
from typing import Annotated, Any

from typer import Option

from ..errors import InputError
from ._options import Budget, Certificate, Digits, Json, Plot, PlotRange, Settings, Variable, parameters_from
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
    plot: Plot = None,
    plot_range: PlotRange = None,
    as_json: Json = False,
    budget: Budget = None,
) -> None:
    """Enclose eigenvalues of -(p y')' + q y = lambda w y, by their indices or in a complex region."""
    from ..limits import check_digits
    from ..problem.read import read_parameters
    from ..problem.sturm import read_problem
    from ..solutions.accuracy import BUDGET
    from ..spectral.eigenvalues import eigenvalues, only_count
    from ..spectral.spectrum import Request
    from ._picture import Picture
    from ._sturm import check_certificate, echo

    if bool(index) + (below is not None) + (region is not None) != 1:
        raise InputError("give either --index N or --below VALUE or --region Z1..Z2")
    picture = Picture.read(plot, plot_range, parameters_from(settings))
    if region is not None:
        if plot_range is not None:
            raise InputError("the picture of a region shows its edge, so it takes no --plot-range")
        posed: dict[str, Any] = {"potential": None if equation is not None and potential == "0" else potential}
        posed |= {"equation": equation, "on": on, "region": region, "p": p, "w": w, "left": left, "right": right}
        posed |= {"parameters": parameters_from(settings), "variable": variable, "digits": digits}
        return in_region(posed | {"budget": budget or BUDGET}, count, jobs, scheduler, certificate, picture, as_json)
    if any(option is not None for option in (equation, jobs, scheduler)):
        raise InputError("--equation, --jobs and --scheduler need --region")
    if count and below is None:
        raise InputError("--count needs --below VALUE or --region Z1..Z2")
    if count and picture is not None:
        raise InputError("--plot draws the eigenvalues below a value, so leave out --count")
    parameters = read_parameters(parameters_from(settings))
    options: dict[str, Any] = {"p": p, "w": w, "left": left, "right": right}
    options |= {"parameters": parameters, "variable": variable}
    problem, indices = read_problem(potential, on, **options), _indices(index) if index else None
    check_certificate(certificate)
    echo(problem.text, parameters, as_json)
    if count:
        found = only_count(Request(problem, check_digits(digits), budget or BUDGET, parameters), below)
    else:
        found = eigenvalues(
            potential, on, index=indices, below=below, digits=digits, budget=budget or BUDGET, **options
        )
    _show(found, digits, certificate, as_json)
    if picture is not None:
        picture.write(lambda ax: found.plot(picture.span, ax=ax), as_json)


def _show(found: Any, digits: int, certificate: str | None, as_json: bool) -> None:
    from ..balls.printing import enclosure, human
    from ..problem.write import write

    rows = [{"index": e.index, "value": enclosure(e, max(digits, e.digits)), "digits": e.digits} for e in found]
    document = {"eigenvalues": rows} | ({} if found._below is None else {"count": found._below.number})
    if not as_json:
        say("\n".join(["", *(f"lambda[{e.index}] = {human(e, max(digits, e.digits))}" for e in found)]))
        if (fewest := min((each.digits for each in found), default=digits)) < digits:
            say(f"These hold for every input in the intervals given, which leaves {fewest} digits.")
        if found._below is not None:
            say(f"Eigenvalues below {write(found._below.value)}: exactly {found._below.number}")
    if certificate is not None:
        document = found.certificate(certificate).claim
        say(f"\nCertificate: {certificate}", as_json=as_json)
    if as_json:
        print_json(document)
