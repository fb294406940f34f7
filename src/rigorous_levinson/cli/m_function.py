"""rigorous-levinson m-function"""

from typing import Annotated, Any

from typer import Option

from ._options import Budget, Certificate, Digits, Json, Settings, Variable, parameters_from, reading
from ._output import print_json, say
from ._sturm import Leading, Potential, Weight
from ._workers import Jobs, Scheduler, workers


def command(
    potential: Potential,
    at: Annotated[list[str], Option("--at", metavar="LAMBDA ...", help="Values of lambda, such as 1+I/100.")],
    digits: Digits = 15,
    on: Annotated[str, Option("--on", metavar="A..B", help="The interval; m is taken at its finite end.")] = "0..oo",
    p: Leading = "1",
    w: Weight = "1",
    settings: Settings = None,
    variable: Variable = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    certificate: Certificate = None,
    as_json: Json = False,
    budget: Budget = None,
) -> None:
    """Enclose the Titchmarsh-Weyl function p psi'/psi of the square-integrable psi."""
    from ..balls.printing import enclosure, human
    from ..problem.read import read_number, read_parameters
    from ..problem.sturm import read_problem
    from ..solutions.accuracy import BUDGET
    from ..spectral.m_function import m_function
    from ._sturm import check_certificate, echo

    parameters = read_parameters(parameters_from(settings))
    options: dict[str, Any] = {"p": p, "w": w, "parameters": parameters, "variable": variable}
    problem = read_problem(potential, on, **options)
    with reading("--at"):
        values = [read_number(text, parameters=parameters) for text in at]
    check_certificate(certificate)
    echo(problem.text, parameters, as_json)
    with workers(jobs, scheduler) as executor:
        options |= {"on": on, "digits": digits, "executor": executor, "budget": budget or BUDGET}
        found = m_function(potential, values, **options)
    rows = zip(at, found, strict=True)
    document = {"values": [{"lambda": text.strip(), "m": enclosure(m, digits), "digits": m.digits} for text, m in rows]}
    if not as_json:
        say("\n".join(["", *(f"m({text.strip()}) = {human(m, digits)}" for text, m in zip(at, found, strict=True))]))
        if (fewest := min(each.digits for each in found)) < digits:
            say(f"These hold for every input in the intervals given, which leaves {fewest} digits.")
    if certificate is not None:
        document = found.certificate(certificate).claim
        say(f"\nCertificate: {certificate}", as_json=as_json)
    if as_json:
        print_json(document)
