"""The kind `eigenvalues`: eigenvalues by index, and their number below a value."""

from collections.abc import Iterator

from flint import arb

from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.proof.boundary import Start, Wall
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.statement import Proved, Sentence, sentence
from rigorous_levinson.proof.certificate.sturm import is_scalar, read_sturm, read_tails
from rigorous_levinson.proof.certificate.values import check_digits
from rigorous_levinson.proof.certificate.witnesses import read_steps
from rigorous_levinson.proof.index import Leg, Shot, count, eigenvalue

_MOST = 10**15


def _leg(node: Node) -> Leg:
    start: Start = None
    if wall := node.get("wall"):
        start = Wall(wall["point"].point(), wall["level"].point())
    elif node.get("outline"):
        start = read_tails(node)
    return Leg(start, read_steps(node["steps"], 2, kept=True), is_scalar(node))


def _shot(node: Node, value: Node) -> Shot:
    legs = _leg(node["left"]), _leg(node["right"])
    return Shot(value.expression(None), node["meeting"].point(), legs, node["precision"].precision())


def _conditions(problem: SturmLiouville, node: Node) -> Iterator[Sentence]:
    for key, pair, side, end in zip(
        ("left", "right"), (problem.left, problem.right), problem.boundaries, node["on"].items(), strict=True
    ):
        where, (a, b) = end.term(side.end.point), (n.term(v) for n, v in zip(node[key].items(), pair, strict=True))
        if side.slope is None:
            yield sentence("At ${}$, let $y$ be a principal solution; at a regular end, this means $y = 0$.", where)
        else:
            yield sentence("At ${}$, let $({}) y + ({}) p y' = 0$.", where, a, b)


def check(document: Node) -> Proved:
    node, claim, witness = document["problem"], document["claim"], document["witness"]
    problem, equation = read_sturm(node, conditions=True)
    rows, claims = claim["eigenvalues"].items(), []
    if below := node.get("below"):
        found = count(problem, _shot(witness["below"], below))
        if found.least != found.most:
            raise ProofError(f"{witness.place}.below does not decide the number of eigenvalues")
        claim["count"].says(found.least)
        template = "The spectrum below ${}$ consists of simple eigenvalues, and their number is {}."
        claims.append(sentence(template, below.term(found.value), found.least))
    for row, pair in zip(rows, witness["eigenvalues"].items(len(rows)), strict=True):
        index, shots = row["index"].whole(0, _MOST), [_shot(pair[key], pair[key]["lambda"]) for key in ("low", "high")]
        with working(max(shot.bits for shot in shots)):
            value = eigenvalue(index, *(count(problem, shot) for shot in shots))
            check_digits(row["digits"], (value if abs(value) > 1 else 1 + arb(0, value.rad()),))
        claims.append(
            sentence("The eigenvalue of index {} exists, and lies in ${}$.", index, row["value"].encloses(value))
        )
    if not claims:
        claim.refuse("nothing is claimed")
    order = sentence("The spectrum is bounded below. Count the eigenvalues under its essential part upward from 0.")
    return Proved((equation, *_conditions(problem, node)), (order, *claims))
