"""rigorous-levinson connection"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..errors import InputError
from ._options import Budget, Certificate, Digits, Equation, Json, Like, Mode, Settings, To, Variable, Via, reading
from ._output import print_json, say

if TYPE_CHECKING:
    from ..problem.system import System
    from ..solutions.connection import Connection


def command(
    equation: Equation,
    at: Annotated[str, Option("--at", metavar="END", help="Where the basis is taken: a point, oo or -oo.")],
    like: Like = None,
    mode: Mode = None,
    digits: Digits = 15,
    to: To = "oo",
    via: Via = None,
    settings: Settings = None,
    variable: Variable = None,
    certificate: Certificate = None,
    as_json: Json = False,
    budget: Budget = None,
) -> None:
    """Write a solution fixed at one end in the basis at another."""
    from ..display.saving import check_destination
    from ..limits import check_digits
    from ..problem.end import read_end
    from ..problem.read import read_expression, read_number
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
    if certificate is not None:
        with reading("--certificate"):
            check_destination(certificate)
    budget = budget or BUDGET
    solution = solve(system, like=behaviour, mode=mode, to=to, digits=digits, parameters=parameters, budget=budget)
    found = connection(solution, at=at, path=path, budget=budget)
    say(f"Solution: {solution.description}", as_json=as_json)
    if not as_json:
        say(_lines(found, system, digits))
    claim = {}
    if certificate is not None:
        claim = found.certificate(certificate).claim
        say(f"\nCertificate: {certificate}", as_json=as_json)
    if as_json:
        print_json(claim or _document(found, system, digits))


def _document(found: "Connection", system: "System", digits: int) -> dict[str, Any]:
    from ..balls.printing import enclosure
    from ..problem.write import write

    values, limits = ([None if c is None else enclosure(c, digits) for c in part] for part in (found, found.limits))
    rows = [
        {"index": k, "like": write(like) if system.scalar else list(map(write, like)), "value": values[k]}
        for k, like in enumerate(found.like)
    ]
    return {"equation": system.text, "end": found.end, "coefficients": rows, "limits": limits, "digits": found.digits}


def _lines(found: "Connection", system: "System", digits: int) -> str:
    from ..balls.printing import human
    from ..problem.write import write
    from ._values import _labels

    names = [write(like) for like in found.like]
    lines = ["", f"Its coefficients in the modes as {system.variable} -> {found.end}:"]
    for k, c in enumerate(found):
        value = "no value: it depends on which solution stands for a larger mode" if c is None else human(c, digits)
        lines.append(f"  {k}  {names[k]:{max(map(len, names))}}  {value}")
    limits = [(label, c) for label, c in zip(_labels(system), found.limits, strict=True) if c is not None]
    lines += ["Its limits there:"] * bool(limits) + [f"  {label} -> {human(c, digits)}" for label, c in limits]
    if found.digits < digits:
        lines.append(f"These hold for every input in the intervals given, which leaves {found.digits} digits.")
    return "\n".join(lines)
