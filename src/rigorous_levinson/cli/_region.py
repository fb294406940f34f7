"""`eigenvalues --region`"""

from typing import Annotated, Any

from typer import Option

from ._output import print_json, say
from ._sturm import check_certificate, echo
from ._workers import workers

Region = Annotated[
    str | None, Option("--region", metavar="Z1..Z2", help="Or all those in the rectangle with these opposite corners.")
]
EquationInLambda = Annotated[
    str | None,
    Option("--equation", metavar="EQUATION", help="With --region, in place of --potential: any equation in lambda."),
]


def in_region(
    options: dict[str, Any],
    count: bool,
    jobs: int | None,
    scheduler: str | None,
    certificate: str | None,
    picture: Any,
    as_json: bool,
) -> None:
    """Answer and print. `options` are the arguments of `ask`."""
    from ..balls.printing import enclosure, human
    from ..spectral.regions.posing import ask, describe

    check_certificate(certificate)
    question = ask(**options)
    document: dict[str, Any] = {"problem": echo(describe(question.pencil), question.parameters, as_json)}
    with workers(jobs, scheduler) as executor:
        found = None if count and certificate is None and picture is None else question.answer(executor)
        document["count"] = question.count(executor) if found is None else found.total
    if not as_json:
        say(f"\nEigenvalues in {options['region'].strip()}, with multiplicity: exactly {document['count']}")
    if found is not None:
        rows = [
            {"value": enclosure(each, question.digits), "multiplicity": each.multiplicity, "digits": each.digits}
            for each in found
        ]
        if not as_json:
            for each in found:
                note = f"  (multiplicity {each.multiplicity})" * (each.multiplicity > 1)
                say(f"lambda = {human(each, question.digits)}{note}")
            if (fewest := min((each.digits for each in found), default=question.digits)) < question.digits:
                say(f"These hold for every input in the intervals given, which leaves {fewest} digits.")
        if certificate is not None:
            claims = found.certificate(certificate).claim["eigenvalues"]
            rows = [row | claim for row, claim in zip(rows, claims, strict=True)]
            say(f"\nCertificate: {certificate}", as_json=as_json)
        if picture is not None:
            picture.write(found.plot, as_json)
        document["eigenvalues"] = rows
    if as_json:
        print_json(document)
