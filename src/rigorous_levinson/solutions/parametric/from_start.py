"""An initial value problem, as its parameters vary."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import sympy

from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.analytic import Boxes, continued, continued_path, continued_system
from rigorous_levinson.proof.dependence import Ranges, linear_parts, put, put_all
from rigorous_levinson.proof.vectors import Vector
from rigorous_levinson.solutions.parametric.problem import Numbers, Path, Problem, unknowns

if TYPE_CHECKING:
    from rigorous_levinson.solutions.solution import Solution


class FromStart(Problem):
    """The solution with these `values` at the start. With None for them, the columns of the transition matrix."""

    def __init__(self, make: Callable[..., Solution], system: System, start: sympy.Expr, values: Path | None) -> None:
        super().__init__()
        self.make, self.system, self.start, self.values = make, system, start, values

    def ranges(self, others: Iterable[sympy.Expr]) -> Ranges:
        """An uncertain number in which the initial values are linear is better kept as a factor."""
        found, values = unknowns(self.system, [self.start, *others]), self.values or ()
        rest = [u for u in sympy.Tuple(*values).atoms(Uncertain) if u not in found]
        bent = [u for u in rest if not all(v.is_polynomial(u) and not v.diff(u).has(*rest) for v in values)]
        return tuple(sympy.ordered({*found, *bent}))

    def factor(self, ranges: Ranges) -> Vector | None:
        return None if self.values is None else linear_parts(self.values, ranges)[1]

    def _values(self, numbers: Numbers) -> list[Path]:
        if self.values is None:
            return list(map(tuple, sympy.eye(self.system.size).tolist()))
        return [put_all(column, numbers) for column in linear_parts(self.values, tuple(numbers))[0]]

    def columns(self, numbers: Numbers, digits: int) -> list[Solution]:
        def make() -> list[Solution]:
            system, (start,) = put(self.system, numbers), put_all([self.start], numbers)
            return [self.make(system, start, values, digits=digits, budget=None) for values in self._values(numbers)]

        return self.remembered((frozenset(numbers.items()), digits), make)

    def continued(
        self, numbers: Numbers, boxes: Boxes, digits: int, first: sympy.Expr, reach: sympy.Expr | None = None
    ) -> list[Solution]:
        def make() -> list[Solution]:
            system = put(self.system, numbers)
            (start,) = continued_path(system, put_all([self.start], numbers), boxes)
            system = continued_system(system, boxes)
            columns = [tuple(continued(value, boxes) for value in column) for column in self._values(numbers)]
            return [self.make(system, start, values, digits=1, budget=None) for values in columns]

        return self.remembered((frozenset(numbers.items()), frozenset(boxes.items())), make)
