"""rigorous-levinson solve"""

from typing import Annotated

from typer import Option

from ..errors import InputError
from ._options import At, Budget, Certificate, Check, Digits, Equation, Json, Settings, To, Variable, Via, reading
from ._output import say


def command(
    equation: Equation,
    at: At,
    like: Annotated[
        str | None, Option("--like", metavar="EXPR", help="The behaviour at the end: y/EXPR tends to 1.")
    ] = None,
    mode: Annotated[
        int | None, Option("--mode", metavar="K", help="Or the index that `modes` lists; 0 is the smallest.")
    ] = None,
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
    via: Via = None,
    settings: Settings = None,
    variable: Variable = None,
    check: Check = None,
    certificate: Certificate = None,
    as_json: Json = False,
    budget: Budget = None,
) -> None:
    """Enclose the solution that has a given behaviour at infinity."""
    from ..limits import check_digits
    from ..problem.read import read_expression, read_number
    from ..solutions.accuracy import BUDGET
    from ..solutions.solve import solve
    from ._equation import read_and_echo
    from ._values import Request

    if (like is None) == (mode is None):
        raise InputError("give either --like EXPR or --mode K; the command `modes` lists both for an equation")
    check_digits(digits)
    system, parameters = read_and_echo(equation, settings, variable, as_json)
    request = Request.read(system, at, via, check, parameters, certificate)
    with reading("--like"):
        behaviour = None if like is None else read_expression(like, system.variable, parameters=parameters)
    with reading("--start"):
        point = None if start is None else read_number(start, parameters=parameters)
    solution = solve(
        system,
        like=behaviour,
        mode=mode,
        to=to,
        digits=digits,
        parameters=parameters,
        start=point,
        order=order,
        method=method,
        budget=budget or BUDGET,
    )
    say(f"Solution{'' if solution.unique else ' (NOT UNIQUE)'}: {solution.description}", as_json=as_json)
    document = {"equation": system.text, "description": solution.description, "unique": solution.unique}
    request.answer(solution, document, as_json)
