"""The kind `parameters`: values, or derivatives by parameters, from Taylor models in those parameters."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy

from rigorous_levinson.balls.convert import Uncertain, exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.integrate import Initial
from rigorous_levinson.proof.certificate.solve import read_condition
from rigorous_levinson.proof.certificate.statement import Proved, Sentence, Term, sentence
from rigorous_levinson.proof.certificate.values import Points, check_digits, component, equation, name_of, read_way
from rigorous_levinson.proof.certificate.varied import AtEnd, FromStart, Numbers, Varied
from rigorous_levinson.proof.certificate.witnesses import read_system
from rigorous_levinson.proof.dependence import Disc, Model, Ranges, boxes_of, combined, grid, halves, lies_in
from rigorous_levinson.proof.vectors import Vector, hull

MOST_RANGES, MOST_ORDER, _MOST_NODES = 5, 12, 64


@dataclass(frozen=True)
class _Question:
    """A derivative of these orders at the end of the path, on the ranges. `points` pins some of them to one value."""

    varied: Varied
    ranges: Ranges
    orders: list[int]
    points: Numbers
    path: Points

    def _model(self, part: Ranges, plain: Vector, node: Node) -> Model:
        discs = []
        for box, item in zip(part, node["discs"].items(len(part)), strict=True):
            places = tuple(place.point() for place in item["nodes"].items(least=1, most=_MOST_NODES))
            if any(place.has(Uncertain) for place in places):
                item.refuse("the nodes must be exact")
            discs.append(Disc(box, exact(item["radius"].rational(10**6)), places))
        witnesses = node["values"].items(int(sympy.prod(len(disc.nodes) for disc in discs)))
        values = [
            self.varied.at(dict(zip(self.ranges, point.values(), strict=True)), self.path, witness)
            for point, witness in zip(grid(discs), witnesses, strict=True)
        ]
        numbers = dict(zip(self.ranges, part, strict=True))
        return Model(discs, values, self.varied.crude(numbers, boxes_of(discs), self.path, node["crude"]), plain)

    def cover(self, part: Ranges, cell: Node, model: Model | None) -> Iterator[Vector]:
        """Yield enclosures that together hold on a part of the ranges. `model` holds on a part that contains it."""
        plain = None
        if witness := cell.get("plain"):
            plain = self.varied.at(dict(zip(self.ranges, part, strict=True)), self.path, witness)
            if witness := cell.get("model"):
                model = self._model(part, plain, witness)
        if cut := cell.get("cut"):
            axis, side = cut["range"].whole(0, len(part) - 1), ("re", "im").index(cut["part"].choice(("re", "im")))
            if self.ranges[axis] in self.points:
                cut.refuse("a range that stands for one value is not cut")
            for half, inner in zip(halves(part, axis, side), cell["halves"].items(2), strict=True):
                yield from self.cover(half, inner, model)
        elif model is not None:
            box = [ball(self.points.get(whole, own)) for whole, own in zip(self.ranges, part, strict=True)]
            yield combined(model.over(box, self.orders), self.varied.factor(self.ranges))
        elif plain is not None and not any(self.orders):
            yield combined(plain, self.varied.factor(self.ranges))
        else:
            raise ProofError(f"nothing is proved on {cell.place}")


def _range(node: Node) -> Uncertain:
    found = node.parameters.get(node.name())
    if not (isinstance(found, Uncertain) and found.name == node.data):
        node.refuse("expected the name of a parameter that has a range of its own")
    return found


def _existence(problem: Node, varied: AtEnd) -> Sentence:
    condition, system = varied.condition, varied.condition.system
    x, end = Term(system.variable.name, system.variable), problem["to"].term(condition.end)
    count = "exactly one solution" if varied.unique else "a solution, which is that of Frobenius where there are more,"
    if condition.like is None:
        template = f"There is {count} with the leading term of mode {{}}, counted from 0, as ${{}} -> {{}}$."
        return sentence(template, condition.mode or 0, x, end)
    template = f"There is {count} with ${{}} ~ {{}}$ as ${{}} -> {{}}$"
    template += ", in that the difference is o(the amplitude of the right side)."
    return sentence(template, name_of(system), problem["like"].term(condition.like), x, end)


def _derivative(node: Node | None, ranges: Ranges) -> tuple[list[Uncertain], Numbers, list[Sentence]]:
    """Read the parameters to differentiate by, and the values at which that is done."""
    if node is None:
        return [], {}, []
    by, points, words = [_range(name) for name in node["by"].items(least=1, most=MOST_ORDER)], {}, []
    for item in node["at"].items(most=MOST_RANGES):
        box, value = _range(item["name"]), item["value"].point()
        if value.has(Uncertain) or box in points or box not in by or not lies_in(value, box):
            raise ProofError(f"{item.place} is not one exact value in the range of a parameter in `by`")
        points[box] = value
        words.append(
            sentence(
                "Take the derivatives at ${} = {}$.", Term(box.name, sympy.Symbol(box.name)), item["value"].term(value)
            )
        )
    if not set(by) <= set(ranges):
        raise ProofError("a derivative needs a Taylor model in each of its parameters")
    return by, points, words


def check(document: Node) -> Proved:
    problem, claim, witness = document["problem"], document["claim"], document["witness"]
    system, initial = read_system(problem), None
    varied: Varied
    if problem.get("to"):
        varied = AtEnd(read_condition(problem, system))
    else:
        initial = Initial(system, problem)
        varied = FromStart(system, initial.start, initial.values)
    ranges = tuple(map(_range, witness["ranges"].items(least=1, most=MOST_RANGES)))
    if len(set(ranges)) < len(ranges):
        witness["ranges"].refuse("a name comes twice")
    claim["equation"].says(problem["equation"].text())
    rows, claims = claim["values"].items(least=1), []
    with working(witness["precision"].precision()):
        by, points, words = _derivative(problem.get("derivative"), ranges)
        names = Term(", ".join(u.name for u in by), sympy.Tuple(*(sympy.Symbol(u.name) for u in by)))
        for row, path, cell in zip(
            rows, problem["paths"].items(len(rows)), witness["values"].items(len(rows)), strict=True
        ):
            (way, corners), point = read_way(path), row["x"].point()
            if any(u.identity for u in sympy.Tuple(*way, point).atoms(Uncertain)):
                row.refuse("in this kind, a point is not an interval")
            question = _Question(varied, ranges, [by.count(u) for u in ranges], points, (*way, point))
            values = hull(question.cover(ranges, cell, None))
            check_digits(row["digits"], values)
            ending, rest = (", continued through ${}$.", [corners]) if way else (".", [])
            for k, (node, value) in enumerate(
                zip(row["derivative" if by else "y"].items(system.size), values, strict=True)
            ):
                place, terms = f"{component(system, k)}({{}})", [name_of(system), row["x"].term(point)]
                template = f"The derivative of ${place}$ by ${{}}$ lies in ${{}}$" if by else f"${place} in {{}}$"
                claims.append(
                    sentence(template + ending, *terms, *([names] if by else []), node.encloses(value), *rest)
                )
    if initial is not None:
        return Proved((equation(system, problem), initial.definition, *words), tuple(claims))
    assert isinstance(varied, AtEnd)
    claim["unique"].says(varied.unique)
    return Proved((equation(system, problem), *words), (_existence(problem, varied), *claims))
