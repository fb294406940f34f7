"""rigorous-levinson integrate"""

from typing import Annotated

from typer import Option

from ._options import At, Budget, Certificate, Check, Digits, Equation, Json, Settings, Variable, Via, reading


def command(
    equation: Equation,
    start: Annotated[str, Option("--start", metavar="X", help="Where the initial values are given.")],
    values: Annotated[
        list[str], Option("--value", metavar="V ...", help="y, y', ... there: numbers, or intervals such as 1+/-1e-8.")
    ],
    at: At,
    digits: Digits = 15,
    via: Via = None,
    settings: Settings = None,
    variable: Variable = None,
    check: Check = None,
    certificate: Certificate = None,
    as_json: Json = False,
    budget: Budget = None,
) -> None:
    """Enclose the solution that has given initial values."""
    from ..limits import check_digits
    from ..problem.read import read_number
    from ..solutions.accuracy import BUDGET
    from ..solutions.initial import integrate
    from ._equation import read_and_echo
    from ._values import Request

    check_digits(digits)
    system, parameters = read_and_echo(equation, settings, variable, as_json)
    request = Request.read(system, at, via, check, parameters, certificate)
    with reading("--start"):
        point = read_number(start, parameters=parameters)
    solution = integrate(system, point, values, digits=digits, parameters=parameters, budget=budget or BUDGET)
    request.answer(solution, {"equation": system.text}, as_json)
