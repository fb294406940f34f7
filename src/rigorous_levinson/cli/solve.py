"""rigorous-levinson solve"""

from typing import Annotated

from typer import Option

from ..errors import InputError
from ._options import (
    At,
    Budget,
    Certificate,
    Check,
    Derivative,
    Digits,
    Equation,
    Json,
    Like,
    Mode,
    Plot,
    PlotRange,
    Settings,
    To,
    Variable,
    Via,
    parameters_from,
    reading,
)
from ._output import say


def command(
    equation: Equation,
    at: At = None,
    like: Like = None,
    mode: Mode = None,
    digits: Digits = 15,
    to: To = "oo",
    start: Annotated[
        str | None, Option("--start", metavar="X", help="Where the asymptotic series takes over. [default: chosen]")
    ] = None,
    order: Annotated[
        int | None, Option("--order", metavar="M", help="The order of that series. [default: chosen]")
    ] = None,
    method: Annotated[
        str, Option("--method", metavar="NAME", help="How that series is found: recurrence or transformations.")
    ] = "recurrence",
    gauge: Annotated[
        str | None,
        Option("--gauge", metavar="G", help="A gauge by hand, as a matrix; it needs --diagonal and --start."),
    ] = None,
    diagonal: Annotated[
        str | None, Option("--diagonal", metavar="D", help='The diagonal that goes with it, such as "[-1, 1]".')
    ] = None,
    majorant: Annotated[
        str | None, Option("--majorant", metavar="EXPR", help="A bound for its remainder W, to be assumed if needed.")
    ] = None,
    via: Via = None,
    settings: Settings = None,
    derivative: Derivative = None,
    variable: Variable = None,
    check: Check = None,
    certificate: Certificate = None,
    plot: Plot = None,
    plot_range: PlotRange = None,
    as_json: Json = False,
    budget: Budget = None,
) -> None:
    """Enclose the solution that has a given behaviour at infinity."""
    from ..limits import check_digits
    from ..problem.read import read_expression, read_number
    from ..solutions.accuracy import BUDGET
    from ..solutions.solve import solve
    from ._equation import read_and_echo
    from ._picture import Picture
    from ._values import Request

    if (like is None) == (mode is None) and gauge is None:
        raise InputError("give either --like EXPR or --mode K; the command `modes` lists both for an equation")
    check_digits(digits)
    system, parameters = read_and_echo(equation, settings, variable, as_json)
    picture = Picture.read(plot, plot_range, parameters)
    request = Request.read(system, at or [], via, check, parameters, certificate, picture, derivative)
    with reading("--like"):
        if like is not None:
            read_expression(like, system.variable, parameters=parameters)
    with reading("--start"):
        point = None if start is None else read_number(start, parameters=parameters)
    solution = solve(
        equation,  # a derivative reads the texts again, with a parameter set free
        like=like,
        mode=mode,
        to=to,
        digits=digits,
        parameters=parameters_from(settings),
        variable=variable,
        start=point,
        order=order,
        method=method,
        budget=budget or BUDGET,
        gauge=gauge,
        diagonal=diagonal,
        majorant=majorant,
    )
    doubt = " (NOT UNIQUE)" if gauge is None else " (NOT PROVED UNIQUE)"
    say(f"Solution{'' if solution.unique else doubt}: {solution.description}", as_json=as_json)
    document = {"equation": system.text, "description": solution.description, "unique": solution.unique}
    if gauge is not None:
        document["assumptions"] = list(solution.assumptions)
    request.answer(solution, document, as_json)
