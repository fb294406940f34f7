"""The certificate for values, or derivatives, that come from Taylor models in the parameters."""

from collections.abc import Callable, Mapping

import sympy

from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.precision import LOW
from rigorous_levinson.display.theorem import Theorem
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.read import read_number
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.analytic import continued_path
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.dependence import Model, boxes_of, grid, put_all
from rigorous_levinson.solutions.accuracy import count_digits, first_bits
from rigorous_levinson.solutions.certificate.values import _point, _with_room, certify
from rigorous_levinson.solutions.certificate.writer import Json, Writer
from rigorous_levinson.solutions.parametric.answers import derivative, is_varied
from rigorous_levinson.solutions.parametric.at_end import AtEnd, Crude
from rigorous_levinson.solutions.parametric.from_start import FromStart
from rigorous_levinson.solutions.parametric.problem import Numbers
from rigorous_levinson.solutions.parametric.search import Cell, Search
from rigorous_levinson.solutions.solution import Solution


class _Tree:
    """Writes the cells of one search."""

    def __init__(self, writer: Writer, search: Search) -> None:
        self.writer, self.search, self.unique = writer, search, True

    def _local(self, numbers: Numbers, write: Callable[[Writer], Json]) -> Json:
        """Write a witness in which the names of the parameters stand for these numbers."""
        writer = Writer(self.writer.system)
        names = {name: numbers.get(atom, atom) for name, atom in self.writer.names.items()}
        writer.names = {name: atom for name, atom in names.items() if isinstance(atom, Uncertain)}
        data = write(writer)
        return ({"constants": dict(writer._constants.values())} if writer._constants else {}) | data

    def _solved(self, numbers: Numbers, digits: int) -> Json:
        *way, point = put_all(self.search.path, numbers)
        columns = self.search.problem.columns(numbers, digits)
        column = (
            max(columns, key=lambda column: column._prove(point, tuple(way))[0].bits) if columns[1:] else columns[0]
        )
        self.unique &= getattr(column, "unique", True)

        def write(writer: Writer) -> Json:
            subject = column._subject(writer)
            value = _point(writer, column, subject, point, tuple(way))[1]
            return {**subject.witness, "value": value}

        return self._local(numbers, write)

    def _model(self, numbers: Numbers, model: Model) -> Json:
        search, boxes, path = self.search, boxes_of(model.discs), put_all(self.search.path, numbers)
        column = search.problem.continued(numbers, boxes, search.piece_digits, path[0])[0]
        *way, point = continued_path(column.system, path, boxes)
        evidence, _ = column._prove(point, tuple(way))
        wide = {old: boxes[new] for old, new in numbers.items()}
        crude = self._local(wide, lambda w: {"precision": evidence.bits + LOW, "steps": w.steps(evidence.steps)})
        if isinstance(start := evidence.start, Crude):
            crude |= {"start": str(start.start), "precision": max(start.bits, crude["precision"])}
            crude |= self._local(numbers, lambda w: {"scale": w.text(start.scale)})
            crude |= self._local(wide, lambda w: {"leg": w.steps(start.leg)})
        return {
            "discs": [{"radius": str(d.radius), "nodes": list(map(self.writer.text, d.nodes))} for d in model.discs],
            "crude": crude,
            "values": [self._solved(search.numbers(tuple(p.values())), search.node_digits) for p in grid(model.discs)],
        }

    def cell(self, cell: Cell, above: Model | None = None) -> Json:
        data: Json = {}
        numbers, own = self.search.numbers(cell.ranges), cell.model is not above
        if own or (cell.model is None and not cell.parts):
            data["plain"] = self._solved(numbers, self.search.piece_digits)
        if own and cell.model is not None:
            data["model"] = self._model(numbers, cell.model)
        if cell.cut is not None:
            data["cut"] = {"range": cell.cut[0], "part": ("re", "im")[cell.cut[1]]}
            data["halves"] = [self.cell(part, cell.model) for part in cell.parts]
        return data


def _subject(writer: Writer, search: Search) -> Json:
    problem = search.problem
    if isinstance(problem, AtEnd):
        like, mode = problem.condition.like, problem.condition.mode
        return {"to": writer.end(problem.condition.end)} | (
            {"mode": mode} if like is None else {"like": writer.text(like)}
        )
    assert isinstance(problem, FromStart)
    return {"start": writer.text(problem.start), "values": [writer.text(value) for value in problem.values or ()]}


def _finish(
    found: list[tuple[Search, Cell]], parameters: Mapping[str, sympy.Expr], names: list[str], digits: int
) -> Theorem:
    first = found[0][0]
    if any(search.ranges != first.ranges for search, _ in found):
        raise ProofError("these points depend on different parameters; write a certificate for each")
    writer, key = Writer(first.problem.system, parameters), "derivative" if names else "y"
    problem = {**writer.equation(), **_subject(writer, first)}
    problem["paths"] = [[writer.text(corner) for corner in search.path[:-1]] for search, _ in found]
    blank = [{"re": ["0", "0"], "im": ["0", "0"]}] * first.problem.system.size
    rows = [{"x": writer.text(search.path[-1]), key: blank, "digits": 0} for search, _ in found]
    ranges = [writer.text(u) for u in first.ranges]
    if names:
        at = [{"name": writer.text(u), "value": writer.text(value)} for u, value in first.points.items()]
        problem["derivative"] = {"by": [writer.text(parameters[name]) for name in names], "at": at}
    trees = [_Tree(writer, search) for search, _ in found]
    cells = [tree.cell(root) for tree, (_, root) in zip(trees, found, strict=True)]
    claim = {"equation": problem["equation"], "values": rows}
    if "to" in problem:
        claim["unique"] = all(tree.unique for tree in trees)

    def fill(document: Node) -> None:
        balls = {node.place: ball for node, ball in document.context.duties}
        for row in document["claim"]["values"].items():
            values = [balls[node.place] for node in row[key].items()]
            row.data["digits"] = count_digits(values, digits)
            for node, enclosure in zip(row[key].items(), _with_room(values, digits), strict=True):
                node.data.update(enclosure)

    witness = {"ranges": ranges, "precision": max(search.bits for search, _ in found), "values": cells}
    return writer.finish("parameters", problem, claim, witness, fill)


def _corners(solution: Solution, point: sympy.Expr, way: tuple[sympy.Expr, ...]) -> list[sympy.Expr]:
    """Return the corners that the solution puts before a path, so that all witnesses follow one path."""
    route = getattr(solution, "_patches", [solution])[0]._route(point, way, first_bits(1))
    return list(route[1 : -1 - len(way)])


def certify_varied(solution: Solution, places: list[object], path: list[object], names: list[str]) -> Theorem:
    """Certify a derivative, or values. Those come from plain balls where that has the digits or no model serves."""
    problem, digits = solution._problem, solution.digits
    way = tuple(read_number(corner, parameters=solution._parameters) for corner in path)
    points = [read_number(place, parameters=solution._parameters) for place in places]
    if names:
        if not points:
            raise InputError("a certificate needs at least one point in `at`")
        paths = [[*_corners(solution, point, way), *path, place] for point, place in zip(points, places, strict=True)]
        results = [derivative(solution, names, corners) for corners in paths]
        if len({result.attempt for result in results}) > 1:
            results = [derivative(solution, names, corners, max(r.attempt for r in results)) for corners in paths]
        return _finish([(result.search, result.root) for result in results], results[0].parameters, names, digits)
    if problem is not None and points and all(is_varied(problem, (*way, point)) for point in points):
        try:
            if any(solution(point, path=way).digits < digits for point in points):
                searches = [Search(problem, (*_corners(solution, p, way), *way, p), digits) for p in points]
                return _finish([(search, search.run()[0]) for search in searches], solution._parameters, [], digits)
        except BudgetError:
            raise
        except ProofError:
            if hasattr(solution, "_patches"):
                raise
    return certify(solution, places, way)
