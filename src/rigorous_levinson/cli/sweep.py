"""rigorous-levinson sweep"""

from typing import Annotated

from typer import Option

from ..errors import InputError
from ._options import Budget, Digits, Equation, Json, Settings, To, Variable, parameters_from, reading
from ._output import print_json, print_table, say
from ._workers import Jobs, Scheduler, workers

_MOST_POINTS = 10**6


def command(
    equation: Equation,
    parameter: Annotated[str, Option("--parameter", metavar="NAME", help="The parameter that varies.")],
    values: Annotated[list[str], Option("--value", metavar="V ...", help="Its values; with --points, one range A..B.")],
    at: Annotated[list[str], Option("--at", metavar="X ...", help="Points, real or complex.")],
    points: Annotated[
        int | None, Option("--points", metavar="N", help="Take this many values from A to B, evenly spaced.")
    ] = None,
    like: Annotated[
        str | None, Option("--like", metavar="EXPR", help="The behaviour at the end: y/EXPR tends to 1.")
    ] = None,
    mode: Annotated[int | None, Option("--mode", metavar="K", help="Or the index that `modes` lists.")] = None,
    digits: Digits = 15,
    to: To = "oo",
    settings: Settings = None,
    variable: Variable = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    budget: Budget = None,
) -> None:
    """Run `solve` for many values of a parameter, in several processes if you wish."""
    from ..balls.printing import enclosure, human
    from ..limits import check_whole
    from ..problem.read import read_number, read_parameters, read_range, read_system
    from ..problem.write import write
    from ..solutions.accuracy import BUDGET
    from ..spectral.sweep import sweep
    from ._equation import echo

    if (like is None) == (mode is None):
        raise InputError("give either --like EXPR or --mode K; the command `modes` lists both for an equation")
    read_parameters(parameters_from(settings), [parameter])  # a value must not use the parameter that varies
    parameters = read_parameters(parameters_from(settings))
    system = read_system(equation, parameters=parameters, variable=variable, free=[parameter])
    with reading("--value"):
        if points is None:
            numbers = [read_number(text, parameters=parameters) for text in values]
        else:
            low, high = read_range(values if len(values) == 2 else " ".join(values), parameters=parameters)
            if low.is_infinite or high.is_infinite:
                raise InputError("the range must be finite")
            gaps = check_whole(points, "--points", 2, _MOST_POINTS) - 1
            numbers = [read_number(low + (high - low) * k / gaps) for k in range(points)]
    echo(system, parameters, as_json)
    with workers(jobs, scheduler) as executor:
        samples = sweep(
            equation,
            parameter,
            numbers,
            at=at,
            like=like,
            mode=mode,
            to=to,
            digits=digits,
            parameters=parameters,
            variable=variable,
            executor=executor,
            budget=budget or BUDGET,
        )
    names = values if points is None else list(map(write, numbers))
    if not all(sample.unique for sample in samples):
        say(
            "NOT UNIQUE: for some values, adding a smaller solution gives another with this behaviour.", as_json=as_json
        )
    if as_json:
        rows = [
            {
                "parameter": name.strip(),
                "unique": sample.unique,
                "values": [
                    {"x": x.strip(), "y": [enclosure(y, digits) for y in found], "digits": found.digits}
                    for x, found in zip(at, sample.values, strict=True)
                ],
            }
            for name, sample in zip(names, samples, strict=True)
        ]
        print_json({"equation": system.text, "samples": rows})
        return
    labels = [system.unknown + "'" * k if system.scalar else f"Y[{k}]" for k in range(system.size)]
    print_table(
        [parameter, str(system.variable), *labels],
        (
            [name, x, *(human(y, digits) for y in found)]
            for name, sample in zip(names, samples, strict=True)
            for x, found in zip(at, sample.values, strict=True)
        ),
    )
    if (fewest := min(found.digits for sample in samples for found in sample.values)) < digits:
        say(f"These hold for every input in the intervals given, which leaves {fewest} digits.")
