"""rigorous-levinson integrate"""

from typing import Annotated

from typer import Option

from ._options import (
    At,
    Budget,
    Certificate,
    Check,
    Derivative,
    Digits,
    Equation,
    Json,
    Plot,
    PlotRange,
    Settings,
    Variable,
    Via,
    parameters_from,
    reading,
)


def command(
    equation: Equation,
    start: Annotated[str, Option("--start", metavar="X", help="Where the initial values are given.")],
    values: Annotated[
        list[str], Option("--value", metavar="V ...", help="y, y', ... there: numbers, or intervals such as 1+/-1e-8.")
    ],
    at: At = None,
    digits: Digits = 15,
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
    """Enclose the solution that has given initial values."""
    from ..limits import check_digits
    from ..problem.read import read_number
    from ..solutions.accuracy import BUDGET
    from ..solutions.initial import integrate
    from ._equation import read_and_echo
    from ._picture import Picture
    from ._values import Request

    check_digits(digits)
    system, parameters = read_and_echo(equation, settings, variable, as_json)
    picture = Picture.read(plot, plot_range, parameters)
    request = Request.read(system, at or [], via, check, parameters, certificate, picture, derivative)
    with reading("--start"):
        read_number(start, parameters=parameters)
    named = parameters_from(settings)  # a derivative reads the texts again, with a parameter set free
    solution = integrate(
        equation, start, values, digits=digits, parameters=named, variable=variable, budget=budget or BUDGET
    )
    request.answer(solution, {"equation": system.text}, as_json)
