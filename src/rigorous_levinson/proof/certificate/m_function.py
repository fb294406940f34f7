"""The kind `m-function`: values of the Titchmarsh-Weyl function."""

from flint import acb, arb

from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.statement import Proved, sentence
from rigorous_levinson.proof.certificate.sturm import is_scalar, read_sturm, read_tails
from rigorous_levinson.proof.certificate.values import check_digits
from rigorous_levinson.proof.certificate.witnesses import MAX_STORED_BITS, read_steps
from rigorous_levinson.proof.riccati import Stride
from rigorous_levinson.proof.weyl import Circle, Descent, m_value, near_and_far


def _stride(node: Node) -> Stride:
    precision = node["precision"].precision()
    terms = node["terms"].items(least=1, most=min(4096 + precision, MAX_STORED_BITS // (16 * precision)))
    return Stride(node["to"].point(), tuple(acb(term.binary()) for term in terms), precision)


def _descent(node: Node, value: Node) -> Descent:
    circle, strides, near = node.get("circle"), node.get("strides"), node.get("near")
    return Descent(
        value.expression(None),
        Circle(circle["point"].point(), circle["bound"].point()) if circle else read_tails(node["far"]),
        tuple(map(_stride, strides.items())) if strides else (),
        read_steps(node["steps"], 2),
        is_scalar(node),
        read_tails(near) if near else None,
        node["precision"].precision(),
    )


def check(document: Node) -> Proved:
    node, rows = document["problem"], document["claim"]["values"].items(least=1)
    problem, equation = read_sturm(node, conditions=False)
    near = near_and_far(problem)[0].point
    end = node["on"].items()[problem.on.index(near)].term(near)
    claims = [
        sentence(
            "For each $lambda$ below, the solutions for which $w |y|^2$ is integrable are the multiples of one, $psi$. "
            "Let $m(lambda)$ be the value of $p psi' / psi$ at ${}$.",
            end,
        )
    ]
    for row, witness in zip(rows, document["witness"]["values"].items(len(rows)), strict=True):
        descent = _descent(witness, row["lambda"])
        value = m_value(problem, descent)
        if not value.is_finite():
            raise ProofError(f"{witness.place} gives no finite ball")
        with working(descent.bits):
            check_digits(row["digits"], (value, arb(1) if value.contains(0) else value))
        claims.append(sentence("$m({}) in {}$.", row["lambda"].term(descent.value), row["m"].encloses(value)))
    return Proved((equation,), tuple(claims))
