"""rigorous-levinson modes"""

from typing import Annotated, Any

from typer import Option

from ._options import Budget, Equation, Json, Settings, To, Variable, reading
from ._output import print_json, say


def command(
    equation: Equation,
    to: To = "oo",
    terms: Annotated[int, Option("--terms", metavar="N", help="How many terms of each series to show.")] = 3,
    settings: Settings = None,
    variable: Variable = None,
    as_json: Json = False,
    budget: Budget = None,
) -> None:
    """List the behaviours at infinity, from smallest to largest."""
    from ..problem.end import read_end
    from ..problem.write import write
    from ..solutions.accuracy import BUDGET
    from ..solutions.modes import modes
    from ._equation import read_and_echo

    system, parameters = read_and_echo(equation, settings, variable, as_json)
    with reading("--to"):
        end = read_end(to, parameters)
    x, rows = system.variable, []
    for mode in modes(system, to=to, parameters=parameters, terms=terms, budget=budget or BUDGET):
        parts = [_largest_first(part, x, end) for part in ([mode.series] if system.scalar else mode.series)]
        series = parts[0] if system.scalar else parts
        rows.append({"index": mode.index, "like": write(mode.like), "series": series, "unique": mode.unique})
        if not as_json:
            verdict = "fixes one solution" if mode.unique else "not unique: a smaller solution may be added"
            say(f"\nMode {mode.index} as {x} -> {end} ({verdict})\n  like:   {write(mode.like)}")
            say(f"  series: {parts[0] if system.scalar else '(' + ', '.join(parts) + ')'}")
    if as_json:
        print_json({"equation": system.text, "modes": rows})


def _largest_first(series: Any, x: Any, end: Any) -> str:
    """Write a series with its terms in order of size near the end, where sympy would sort them by their form."""
    import sympy

    from ..problem.write import joined, write

    near = end.position(sympy.Float(1e30, 100))

    def size(term: Any) -> Any:
        value = abs(term.as_independent(x, as_Add=False)[1].xreplace({x: near}).evalf())
        return value if value.is_Number else 0

    return joined([write(term) for term in sorted(series.as_ordered_terms(), key=size, reverse=True)])
