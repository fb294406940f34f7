"""The certificate for connection coefficients."""

from functools import reduce
from typing import Any

import sympy
from flint import arb

from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.display.theorem import Theorem
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.endpoint import measured
from rigorous_levinson.solutions.accuracy import count_digits
from rigorous_levinson.solutions.certificate.arrival import arrival, joint
from rigorous_levinson.solutions.certificate.writer import Writer, claimed
from rigorous_levinson.solutions.coefficients import Question, answer
from rigorous_levinson.solutions.endpoint import Arrival
from rigorous_levinson.stepping.carry import carry


def _fill(document: Node, digits: int) -> None:
    """Claim what the checker has found, with room to spare."""
    balls, claim = {node.place: ball for node, ball in document.context.duties}, document["claim"]
    counts = []
    for column in ([row["value"] for row in claim["coefficients"].items()], claim["limits"].items()):
        nodes = [node for node in column if node.data is not None]
        values = measured([balls[node.place] for node in nodes])
        counts.append(count_digits(values, digits))
        with working(LOW):
            largest = reduce(arb.max, (value.abs_lower() for value in values))
        for node, value in zip(nodes, values, strict=False):
            node.data.update(claimed(value, digits, largest if value.contains(0) else None))
    claim.data["digits"] = min(counts)


def certify(question: Question) -> Theorem:
    """Search for the witnesses, and check them."""
    solution, end, system = question.solution, question.end, question.solution.system
    writer = Writer(system, solution._parameters)
    equation, subject = writer.equation(), solution._subject(writer)
    if subject.kind not in ("solve", "integrate"):
        raise ProofError("there is no certificate for the coefficients of a solution of this kind; use solve")
    found = answer(question)
    if isinstance(found.proof, Arrival):
        evidence, witness = found.proof.evidence, arrival(writer, subject.cite, found.proof)
    else:
        evidence, beside = found.proof, end.position(sympy.Integer(2) ** 162)
        onward = writer.steps(carry(system, [end.point, beside], 16).steps)
        witness = {"joint": joint(writer, subject.cite, evidence), "beside": writer.text(beside), "onward": onward}

    def blank(value: object) -> Any:
        return None if value is None else {"re": ["0", "0"], "im": ["0", "0"]}

    rows = [
        {"index": k, "like": writer.text(like) if system.scalar else list(map(writer.text, like)), "value": blank(c)}
        for k, (like, c) in enumerate(zip(found.like, found.coefficients, strict=True))
    ]
    at, limits = writer.end(end), list(map(blank, found.limits))
    return writer.finish(
        "connection",
        {**equation, **subject.problem, "at": at, "path": [writer.text(corner) for corner in evidence.path[1:-1]]},
        {"equation": equation["equation"], "end": at, "coefficients": rows, "limits": limits, "digits": 0},
        {**subject.witness, "arrival": witness},
        lambda document: _fill(document, solution.digits),
    )
