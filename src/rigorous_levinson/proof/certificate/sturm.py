"""Readers that the kinds `eigenvalues` and `m-function` share."""

from dataclasses import replace

import sympy

from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.proof.boundary import Tails
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.statement import Sentence, Term, sentence
from rigorous_levinson.proof.certificate.witnesses import read_outline, read_tail


def read_sturm(node: Node, *, conditions: bool) -> tuple[SturmLiouville, Sentence]:
    """Read the keys `variable`, `potential`, `p`, `w` and `on`, and with `conditions` also `left` and `right`."""
    x, ends = sympy.Symbol(node["variable"].name()), node["on"].items(least=2, most=2)
    p, q, w = (node[key].expression(x) for key in ("p", "potential", "w"))
    a, b = (end.point(infinite=True) for end in ends)
    problem = SturmLiouville(q, (a, b), x, p, w)
    if conditions:
        pairs = (node[key].items(least=2, most=2) for key in ("left", "right"))
        left, right = ((first.expression(None), second.expression(None)) for first, second in pairs)
        problem = replace(problem, left=left, right=right)
    return problem, sentence(
        "Consider $-(p y')' + q y = lambda w y$ for ${} < {} < {}$, where $p = {}$, $q = {}$ and $w = {}$.",
        *(ends[0].term(a), Term(x.name, x), ends[1].term(b)),
        *(node[key].term(value) for key, value in (("p", p), ("potential", q), ("w", w))),
    )


def read_tails(node: Node) -> Tails:
    """Read the keys `outline` and `tails`. Tail k is that of mode k."""
    tails = tuple(read_tail(item, 2) for item in node["tails"].items(least=1, most=2))
    if any(list(tail.corrections) != [k] for k, tail in enumerate(tails)):
        raise ProofError(f"{node.place} has tails for other modes than those that the end needs")
    return Tails(read_outline(node["outline"], 2), tails)


def is_scalar(node: Node) -> bool:
    """Read the optional key `scalar`."""
    return (flag := node.get("scalar")) is not None and flag.flag()
