"""One answer for any values or ranges of the parameters, from witnesses that have their own constants."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace

import sympy

from rigorous_levinson.balls.convert import Uncertain, exact
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.analytic import Boxes, continued, continued_path, continued_system
from rigorous_levinson.proof.asymptote import Asymptote, Condition
from rigorous_levinson.proof.certificate.check import read_constants
from rigorous_levinson.proof.certificate.document import Context, Node
from rigorous_levinson.proof.certificate.fixed import Fixed
from rigorous_levinson.proof.certificate.values import Points, along
from rigorous_levinson.proof.certificate.witnesses import read_steps
from rigorous_levinson.proof.continuation import Continuation, is_definite
from rigorous_levinson.proof.dependence import Ranges, linear_parts, put, put_all, put_condition
from rigorous_levinson.proof.vectors import Vector, applied, linear_balls

Numbers = Mapping[Uncertain, sympy.Expr]


def local(node: Node, numbers: Numbers) -> Node:
    """Return a witness in which the names of the parameters stand for these numbers."""
    node = node.knowing({old.name: new for old, new in numbers.items()})
    node = replace(node, context=Context(duties=node.context.duties))
    read_constants(node)
    return node


class Varied(ABC):
    """The columns of an answer at the last point of a path."""

    def factor(self, ranges: Ranges) -> Vector | None:
        return None

    @abstractmethod
    def at(self, numbers: Numbers, path: Points, witness: Node) -> Vector:
        """Enclose the columns, with each range as a plain ball."""

    @abstractmethod
    def crude(self, numbers: Numbers, boxes: Boxes, path: Points, witness: Node) -> Vector:
        """Enclose an analytic continuation of the columns to the boxes. `at` has been called for these ranges."""


class AtEnd(Varied):
    """The solution that a condition names. `unique` says whether it was so in every proof that was read."""

    def __init__(self, condition: Condition) -> None:
        self.condition, self.unique = condition, True
        self._asymptotes: dict[tuple[sympy.Expr, ...], Asymptote] = {}

    def at(self, numbers: Numbers, path: Points, witness: Node) -> Vector:
        witness, (*way, point) = local(witness, numbers), put_all(path, numbers)
        solution = Fixed(put_condition(self.condition, numbers), witness)
        if not is_definite(solution.asymptote):
            raise ProofError(f"{witness.place} does not prove that the condition names one solution")
        self.unique &= solution.asymptote.unique
        self._asymptotes[tuple(numbers.values())] = solution.asymptote
        return solution.at(point, tuple(way), witness["value"])

    def crude(self, numbers: Numbers, boxes: Boxes, path: Points, witness: Node) -> Vector:
        asymptote = self._asymptotes[tuple(numbers.values())]
        system, start = asymptote.condition.system, witness["start"].rational()
        with working(asymptote.outline.bits):
            continuation = Continuation(asymptote, boxes, local(witness, numbers)["scale"].expression(None))
        leg, steps = (read_steps(local(witness, boxes)[key], system.size) for key in ("leg", "steps"))
        with working(witness["precision"].precision()):
            origin, matrix, factor = continuation.at(start)
            matrix = along(continuation.system, leg, (origin, exact(start))) * matrix
            corners = continued_path(
                system, (self.condition.end.position(exact(start)), *put_all(path, numbers)), boxes
            )
            return applied(along(continued_system(system, boxes), steps, corners) * matrix, factor)


class FromStart(Varied):
    """The solution with initial values. One chain of steps serves for all of its columns."""

    def __init__(self, system: System, start: sympy.Expr, values: Points) -> None:
        self.system, self.start, self.values = system, start, values

    def factor(self, ranges: Ranges) -> Vector:
        return linear_parts(self.values, ranges)[1]

    def _columns(self, numbers: Numbers) -> list[Points]:
        return [put_all(column, numbers) for column in linear_parts(self.values, tuple(numbers))[0]]

    def _carried(self, system: System, corners: Points, columns: list[Points], witness: Node) -> Vector:
        with working(witness["precision"].precision()):
            moved = along(system, read_steps(witness["steps"], system.size), corners)
            forms = map(linear_balls, columns)
            return tuple(value for matrix, factor in forms for value in applied(moved * matrix, factor))

    def at(self, numbers: Numbers, path: Points, witness: Node) -> Vector:
        corners = put_all((self.start, *path), numbers)
        return self._carried(
            put(self.system, numbers), corners, self._columns(numbers), local(witness, numbers)["value"]
        )

    def crude(self, numbers: Numbers, boxes: Boxes, path: Points, witness: Node) -> Vector:
        system = put(self.system, numbers)
        corners = continued_path(system, put_all((self.start, *path), numbers), boxes)
        columns = [tuple(continued(value, boxes) for value in column) for column in self._columns(numbers)]
        return self._carried(continued_system(system, boxes), corners, columns, local(witness, boxes))
