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
            blocks = (sympy.Matrix(rows)[:, list(columns)] for columns in combinations(range(size), len(rows)))
            if all(sympy.expand(block.det(method="berkowitz")) == 0 for block in blocks):
                raise InputError(f"the conditions at {boundary.end.point} must be independent")

    @cached_property
    def guards(self) -> tuple[sympy.Expr, ...]:
        """Where these are analytic, so is the factor of the highest derivative, and it does not vanish through lambda.

        A is the equation divided by that factor, which may have cancelled.
        """
        powers = [part.as_base_exp() for factor in self.system.written[-1:] for part in sympy.Mul.make_args(factor)]
        parts = (part for base, exponent in powers for part in (base, 1 / base, exponent))
        return tuple(part for part in parts if part.has(self.parameter))

    @cached_property
    def uncertain(self) -> bool:
        """Whether any number in the problem is only known to lie in a box."""
        rows = (*self.system.rows, *(self.left.conditions or ()), *(self.right.conditions or ()))
        return any(entry.has(Uncertain) for row in rows for entry in row)

    def at(self, value: sympy.Expr) -> System:
        return self.system.substitute({self.parameter: value})
