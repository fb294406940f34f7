"""The kind `region`: all the eigenvalues in a rectangle. See docs/theory.md, "Counting zeros"."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import sympy
from flint import acb_mat

from rigorous_levinson.balls.convert import exact
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.rectangle import Rectangle, check_apart
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.pencil import Boundary, Pencil
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.statement import Box, Proved, Sentence, Term, sentence
from rigorous_levinson.proof.certificate.values import along, equation
from rigorous_levinson.proof.certificate.witnesses import read_monomial, read_steps, read_system
from rigorous_levinson.proof.evans.count import Evans, winding
from rigorous_levinson.proof.evans.crossing import Leg, node_value
from rigorous_levinson.proof.evans.ends import Scaling, Side, Tail, Wall

_LAMBDA = sympy.Symbol("lambda")
_BITS = 2**20  # of a corner
_MOST = 2000  # nodes, functions, or contours of one function


def _rectangle(parts: list[Node]) -> Rectangle:
    return Rectangle(*(part.rational(_BITS) for part in parts[:4]))


def _boundary(node: Node) -> Boundary:
    if (rows := node.get("conditions")) is None:
        return Boundary(node["end"].end())
    read = (tuple(c.expression(None, [_LAMBDA]) for c in row.items(most=64)) for row in rows.items(most=64))
    return Boundary(node["end"].end(), tuple(read))


def _side(pencil: Pencil, boundary: Boundary, node: Node) -> Side:
    if boundary.conditions is not None:
        return Wall(pencil, boundary)
    size = pencil.system.size
    scales = tuple(map(read_monomial, node["scales"].items(size)))
    scaling = Scaling(read_monomial(node["rate"]), scales, node["dimension"].whole(0, size), node["chart"].whole(0, 99))
    if not boundary.end.finite and (centre := node.get("centre")) is not None:
        scaling = replace(scaling, centre=centre.rational())
    return Tail(pencil, boundary.end, scaling, node["start"].rational())


def _contours(pencil: Pencil, node: Node) -> Iterator[tuple[Node, Rectangle, int]]:
    """Prove one Evans function, and count its zeros inside each of its contours."""
    size, region, ends = pencil.system.size, _rectangle(node["rectangle"].items(4)), node["ends"].items(2)
    table = [acb_mat(size, size, [z.binary() for z in item.items(size * size)]) for item in node["frames"].items()]
    left, right = (_side(pencil, *pair) for pair in zip((pencil.left, pencil.right), ends, strict=True))

    def piece(item: Node, *sides: Side) -> tuple[Rectangle, list[acb_mat | None]]:
        check_budget()
        parts = item.items(4 + sum(isinstance(side, Tail) for side in sides))
        frames = (table[part.whole(0, len(table) - 1)] for part in parts[4:])
        return _rectangle(parts), [next(frames) if isinstance(side, Tail) else None for side in sides]

    covers = [
        [(cell, frame) for item in end["cells"].items() for cell, (frame,) in [piece(item, side)]]
        for side, end in zip((left, right), ends, strict=True)
    ]
    stops = node["legs"].items()
    path = pairwise([right.point, *(item["to"].point() for item in stops)])
    legs = [Leg(a, b, item["reach"].rational(_BITS)) for (a, b), item in zip(path, stops, strict=True)]
    nodes, values = [], []
    for item in node["nodes"].items(least=1, most=_MOST):
        x, y = (part.rational() for part in item["at"].items(2))
        system, chains = pencil.at(node_value(region, (x, y))), zip(legs, item["steps"].items(len(legs)), strict=True)
        nodes.append((x, y))
        values.append([acb_mat(along(system, read_steps(steps, size), [g.start, g.end])) for g, steps in chains])
    evans = Evans(pencil, region, (left, right), covers, legs, nodes, values)
    for contour in node["contours"].items(least=1, most=_MOST):
        inner = _rectangle(contour["rectangle"].items(4))
        edges = [[evans.arc(*piece(arc, left, right)) for arc in edge.items()] for edge in contour["edges"].items(4)]
        yield contour, inner, winding(inner, edges)


def _condition(boundary: Boundary, node: Node) -> Sentence:
    end = node["end"].term(boundary.end)
    if boundary.conditions is not None:
        rows = (f"[{', '.join(c.text() for c in row.items())}]" for row in node["conditions"].items())
        matrix = Term(f"[{', '.join(rows)}]", sympy.ImmutableMatrix(boundary.conditions))
        return sentence("At ${}$, the condition is that ${}$ times the vector of the solution is 0.", end, matrix)
    if boundary.end.finite:
        return sentence("At ${}$, the condition is that the solution is a multiple of the principal one.", end)
    return sentence("At ${}$, the condition is that the vector of the solution tends to 0.", end)


def check(document: Node) -> Proved:
    problem, claim = document["problem"], document["claim"]
    pencil = Pencil(read_system(problem, [_LAMBDA]), _LAMBDA, _boundary(problem["left"]), _boundary(problem["right"]))
    region, listed = _rectangle(problem["region"].items(4)), claim["eigenvalues"].items(most=_MOST)
    tiles, boxes, claims, total = [], [], {}, 0
    for function in document["witness"]["functions"].items(least=1, most=_MOST):
        with working(function["precision"].precision()):
            for contour, inner, zeros in _contours(pencil, function):
                if (place := contour.get("eigenvalue")) is None:
                    tiles.append(inner)
                    total += zeros
                    continue
                item = listed[index := place.whole(0, len(listed) - 1)]
                item["multiplicity"].says(zeros)
                if index in claims or not zeros:
                    raise ProofError(f"{place.place} names an eigenvalue twice, or its contour holds none")
                boxes.append((inner, zeros))
                claims[index] = sentence(
                    "The box ${}$ accounts for {} of them.", item["value"].encloses(inner.ball()), zeros
                )
    check_apart(region, tiles, filling=True)
    check_apart(region, [inner for inner, _ in boxes])
    claim["count"].says(total)
    if not tiles or len(claims) != len(listed) or sum(zeros for _, zeros in boxes) != total:
        raise ProofError("the eigenvalues that are listed are not proved to be all those in the region")
    box = Box((exact(region.left), exact(region.right)), (exact(region.bottom), exact(region.top)))
    shown = Term(f"[{region.left}, {region.right}] + [{region.bottom}, {region.top}]i", box)
    meaning = sentence(
        "An eigenvalue is a value of $lambda$ for which a solution other than 0 meets both conditions. "
        "Its multiplicity is its order as a zero of the Evans function."
    )
    conditions = _condition(pencil.left, problem["left"]), _condition(pencil.right, problem["right"])
    count = sentence("The number of eigenvalues in ${}$, with multiplicity, is {}. None is on its edge.", shown, total)
    return Proved(
        (equation(pencil.system, problem), *conditions, meaning), (count, *(claims[k] for k in sorted(claims)))
    )
