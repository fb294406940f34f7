"""An eigenvalue problem Y' = A(x, lambda) Y with a condition at each end."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import sympy

from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import InputError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.system import System

Rows = tuple[tuple[sympy.Expr, ...], ...]
MAX_SIZE = 8


@dataclass(frozen=True)
class Boundary:
    """L Y = 0 at a finite end, where `conditions` holds the rows of L.

    With no conditions, Y tends to 0 at an infinite end, and is the principal solution at a finite one.
    """

    end: End
    conditions: Rows | None = None

    @cached_property
    def kernel(self) -> Rows:
        """A matrix whose columns are a basis of the solutions of L Y = 0, wherever L is defined.

        It is made by Cramer's rule from a minor of L that is a constant other than 0.
        """
        rows = sympy.Matrix(self.conditions)
        count, size = rows.shape
        for pivots in combinations(range(size), count):
            block = rows[:, list(pivots)]
            minor = sympy.expand(block.det(method="berkowitz"))
            with working(4 * LOW):
                if minor.free_symbols - minor.atoms(Uncertain) or ball(minor).contains(0):
                    continue
            free = [j for j in range(size) if j not in pivots]
            solved = -block.adjugate() * rows[:, free] / minor
            return tuple(
                tuple(solved[pivots.index(i), k] if i in pivots else sympy.Integer(i == j) for k, j in enumerate(free))
                for i in range(size)
            )
        raise InputError(
            f"the conditions at {self.end.point} must be independent, with a largest minor that is a constant"
        )


@dataclass(frozen=True)
class Pencil:
    """The eigenvalues are the values of `parameter` for which some solution but 0 meets both conditions."""

    system: System
    parameter: sympy.Symbol
    left: Boundary
    right: Boundary

    def __post_init__(self) -> None:
        size, x = self.system.size, self.system.variable
        if size > MAX_SIZE:
            raise InputError(f"eigenvalues in a region need a system of size {MAX_SIZE} at most, not {size}")
        if self.parameter == x or isinstance(self.parameter, Uncertain):
            raise InputError("the eigenvalue needs a name of its own")
        low, high = self.left.end, self.right.end
        ordered = low.point != sympy.oo and high.point != -sympy.oo
        if ordered and low.finite and high.finite:
            with working(4 * LOW):
                ordered = ball(high.point - low.point).real > 0
        if not ordered or (low.finite and low.side != 1) or (high.finite and high.side != -1):
            raise InputError(f"the range {low.point}..{high.point} must have its lower end first")
        for boundary in (self.left, self.right):
            if (rows := boundary.conditions) is None:
                continue
            if not boundary.end.finite:
                raise InputError(f"the end {boundary.end} takes no condition: the solution tends to 0 there")
            if not 0 < len(rows) < size or any(len(row) != size or sympy.Tuple(*row).has(x) for row in rows):
                raise InputError(
                    f"the end {boundary.end.point} takes 1 to {size - 1} conditions, each with {size} coefficients "
                    f"that are free of {x}"
                )

    @cached_property
    def uncertain(self) -> bool:
        """Whether any number in the problem is only known to lie in a box."""
        rows = (*self.system.rows, *(self.left.conditions or ()), *(self.right.conditions or ()))
        return any(entry.has(Uncertain) for row in rows for entry in row)

    def at(self, value: sympy.Expr) -> System:
        return self.system.substitute({self.parameter: value})
