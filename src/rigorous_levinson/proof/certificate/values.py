"""Values of one solution at points and on intervals. See docs/theory.md, "Values in a certificate"."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import reduce

import sympy
from flint import acb_mat, arb, arb_mat

from rigorous_levinson import limits
from rigorous_levinson.balls.convert import Uncertain, ends, exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.read import Parameters, read_number, read_range
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.asymptote import Asymptote
from rigorous_levinson.proof.certificate.arrival import limits as enclose_limits
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.statement import Box, Sentence, Term, sentence
from rigorous_levinson.proof.certificate.witnesses import read_steps
from rigorous_levinson.proof.fan import check_fan
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.step_model import pieces
from rigorous_levinson.proof.transport import check_path, transport
from rigorous_levinson.proof.vectors import Vector, applied, centred, hull, sweep

Points = tuple[sympy.Expr, ...]
Origin = tuple[sympy.Expr, arb_mat | acb_mat, Vector]  # Y(point) = matrix factor


def is_real(point: sympy.Expr) -> bool:
    return isinstance(ball(point), arb)


def is_box(point: sympy.Expr) -> bool:
    """Say whether the point was written as an interval or a box, and so is no parameter."""
    return isinstance(point, Uncertain) and bool(point.identity)


def read_place(text: str, parameters: Parameters) -> Points:
    """Read a point or a complex box, or else the two ends of a real interval that holds all that the text names."""
    point = read_number(text, parameters=parameters)
    with working(4 * LOW):
        if not (point.has(Uncertain) and is_real(point)):
            return (point,)
        if not isinstance(point, Uncertain):
            return tuple(map(exact, ends(ball(point).real)))
    if ".." in text and not any(end.has(Uncertain) for end in read_range(text, parameters=parameters)):
        return read_range(text, parameters=parameters)
    return point.real


def along(system: System, steps: Sequence[Step], path: Sequence[sympy.Expr]) -> arb_mat | acb_mat:
    """Enclose the transition matrix along the straight segments through `path`."""
    check_path(steps, path)
    return transport(system, steps)


def swept(system: System, sweeps: Sequence[Sequence[Step]], matrix: arb_mat | acb_mat, factor: Vector) -> Vector:
    """Enclose the solution on chains of steps, at the start of each of which it is matrix times factor."""
    matrix, factor = centred(matrix, factor, True)
    models = (piece.times(matrix) for steps in sweeps for piece in pieces(system, steps))
    return hull(vector for model in models for vector in sweep(model, factor, arb(-1), arb(1)))


class Known(ABC):
    """A solution that is enclosed at one point, and continued from there."""

    system: System
    asymptote: Asymptote | None = None  # what fixes it, if that is a condition at an end

    @abstractmethod
    def origin(self, way: Points, last: sympy.Expr, witness: Node) -> Origin:
        """Enclose the solution at a point from which straight segments through `way` to `last` give its branch."""

    def at(self, point: sympy.Expr, way: Points, witness: Node) -> Vector:
        """Enclose Y at a point, which is reached through the points of `way`."""
        with working(witness["precision"].precision()):
            steps = read_steps(witness["steps"], self.system.size)
            start, matrix, factor = self.origin(way, point, witness)
            return applied(along(self.system, steps, (start, *way, point)) * matrix, factor)

    def over(self, low: sympy.Expr, high: sympy.Expr, way: Points, witness: Node) -> Vector:
        """Enclose Y between two real points. Each point between is reached through the points of `way`."""
        with working(witness["precision"].precision()):
            size, entry = self.system.size, witness["entry"].point()
            sweeps = [read_steps(chain, size, kept=True) for chain in witness["sweeps"].items(least=2, most=2)]
            steps = read_steps(witness["steps"], size)
            start, matrix, factor = self.origin(way, entry, witness)
            if entry != low and (way or not (is_real(start) and is_real(entry))):
                raise ProofError("a path that may leave the real line has to enter an interval at its first end")
            check_fan(self.system, (start, *way)[-1], low, high)
            for chain, end in zip(sweeps, (low, high), strict=True):
                check_path(chain, (entry, end))
            matrix = along(self.system, steps, (start, *way, entry)) * matrix
            return swept(self.system, sweeps, matrix, factor) if any(sweeps) else applied(matrix, factor)


def check_digits(node: Node, values: Vector) -> None:
    """Each radius is at most 10^-digits times the value, or the largest one if the value is not told from 0."""
    digits = node.whole(0, limits.DIGITS)
    largest = reduce(arb.max, (value.abs_lower() for value in values))
    for value in values if digits else ():
        radius = value.real.rad().max(value.imag.rad())
        if not radius * arb(10) ** digits <= (largest if value.contains(0) else value.abs_lower()):
            raise ProofError(f"{node.place} says {digits}, and the witnesses prove fewer digits")


def name_of(system: System) -> Term:
    return Term(system.unknown if system.scalar else "Y")


def component(system: System, k: int) -> str:
    """Return the template of component k, which takes the name."""
    return "{}" + (f"[{k}]" if not system.scalar else "'" * k if k < 5 else f"^({k})")


def equation(system: System, problem: Node) -> Sentence:
    template = "${}$" if system.scalar else "$Y' = {} Y$"
    variable = problem["variable"].term(system.variable)
    return sentence(f"Consider {template}, in the variable ${{}}$.", problem["equation"].term(system), variable)


def read_way(node: Node) -> tuple[Points, Term]:
    """Read the points that a path goes through."""
    items = node.items(most=10_000)
    way = tuple(item.point() for item in items)
    return way, Term(", ".join(item.text() for item in items), sympy.Tuple(*way))


def check_values(solution: Known, document: Node) -> Iterator[Sentence]:
    """Prove `claim.values` along `problem.paths`, from `witness.values`."""
    system, rows = solution.system, document["claim"]["values"].items(least=1)
    paths, witnesses = document["problem"]["paths"].items(len(rows)), document["witness"]["values"].items(len(rows))
    document["claim"]["equation"].says(document["problem"]["equation"].text())
    x, name = Term(system.variable.name, system.variable), name_of(system)
    for row, path, witness in zip(rows, paths, witnesses, strict=True):
        (way, corners), enclosures = read_way(path), row["y"].items(system.size)
        point, (first, *last) = row["x"].point(), row["x"].attempt(lambda text: read_place(text, document.parameters))
        lead, terms, where = "", [], row["x"].term(point)
        if limit := witness.get("limit"):
            if (end := limit["end"].end()).point != point:
                raise ProofError(f"{limit.place} is at another point than {row.place}")
            values = enclose_limits(solution, end, way, limit)
            lead, terms, where = "In the limit ${} -> {}$, ", [x, limit["end"].term(end)], x
        elif last:
            values = solution.over(first, last[0], way, witness)
            if is_box(point):
                lead, terms, where = "For all ${} in {}$, ", [x, row["x"].term(sympy.Interval(first, *last))], x
        elif is_box(first):  # the steps call it by the name of the variable
            values = solution.at(first, way, witness.knowing({x.text: first}))
            box = row["x"].term(Box(first.real, first.imag))
            lead, terms, where = "For all ${}$ in the box ${}$, ", [x, box], x
        else:
            values = solution.at(first, way, witness)
        check_digits(row["digits"], values)
        ending, rest = (", continued through ${}$.", [corners]) if way else (".", [])
        for k, (node, value) in enumerate(zip(enclosures, values, strict=True)):
            template = f"{lead}${component(system, k)}({{}}) in {{}}${ending}"
            yield sentence(template, *terms, name, where, node.encloses(value), *rest)
