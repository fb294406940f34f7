"""rigorous-levinson connection"""

from typing import Annotated, Any

from typer import Option

from ..errors import InputError
from ._options import Budget, Digits, Equation, Json, Settings, To, Variable, Via, reading
from ._output import print_json, say


def command(
    equation: Equation,
    at: Annotated[str, Option("--at", metavar="END", help="Where the basis is taken: a point, oo or -oo.")],
    like: Annotated[
        str | None, Option("--like", metavar="EXPR", help="The behaviour at the end --to: y/EXPR tends to 1.")
    ] = None,
    mode: Annotated[
        int | None, Option("--mode", metavar="K", help="Or the index that `modes` lists; 0 is the smallest.")
    ] = None,
    digits: Digits = 15,
    to: To = "oo",
    via: Via = None,
    settings: Settings = None,
    variable: Variable = None,
    as_json: Json = False,
    budget: Budget = None,
) -> None:
    """Write a solution fixed at one end in the basis at another."""
    from ..balls.printing import enclosure, human
    from ..limits import check_digits
    from ..problem.end import read_end
    from ..problem.read import read_expression, read_number
    from ..problem.write import write
    from ..solutions.accuracy import BUDGET
    from ..solutions.connection import connection
    from ..solutions.solve import solve
    from ._equation import read_and_echo

    if (like is None) == (mode is None):
        raise InputError("give either --like EXPR or --mode K; the command `modes` lists both for an equation")
    check_digits(digits)
    system, parameters = read_and_echo(equation, settings, variable, as_json)
    for flag, text in (("--at", at), ("--to", to)):
        with reading(flag):
            read_end(text, parameters)
    with reading("--like"):
        behaviour = None if like is None else read_expression(like, system.variable, parameters=parameters)
    with reading("--via"):
        path = [read_number(text, parameters=parameters) for text in via or ()]
    budget = budget or BUDGET
    solution = solve(system, like=behaviour, mode=mode, to=to, digits=digits, parameters=parameters, budget=budget)
    found = connection(solution, at=at, path=path, budget=budget)
    say(f"Solution: {solution.description}", as_json=as_json)
    names = [write(term) if system.scalar else f"({', '.join(map(write, term))})" for term in found.like]
    if as_json:
        rows: list[dict[str, Any]] = [
            {"index": k, "like": names[k], "value": None if c is None else enclosure(c, digits)}
            for k, c in enumerate(found)
        ]
        document = {"equation": system.text, "description": solution.description, "end": found.end}
        print_json({**document, "coefficients": rows, "digits": found.digits})
        return
    say(f"\nIts coefficients in the modes as {system.variable} -> {found.end}:")
    for k, c in enumerate(found):
        value = "no value: it depends on which solution stands for a larger mode" if c is None else human(c, digits)
        say(f"  {k}  {names[k]:{max(map(len, names))}}  {value}")
    if found.digits < digits:
        say(f"These hold for every input in the intervals given, which leaves {found.digits} digits.")
