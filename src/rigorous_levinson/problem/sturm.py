"""The Sturm-Liouville problem -(p y')' + q y = lambda w y, with its interval and its boundary conditions."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import sympy
from flint import arb

from rigorous_levinson.balls.breaks import compare
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import InputError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.names import choose_variable, used_names
from rigorous_levinson.problem.objects import symbol_names
from rigorous_levinson.problem.read import Parameters, read_expression, read_number, read_parameters, read_range
from rigorous_levinson.problem.scan import scan, short, spelled
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import write

Robin = tuple[sympy.Expr, sympy.Expr]
"""(a, b) stands for the condition a y + b p y' = 0."""

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
DIRICHLET: Robin = (_ONE, _ZERO)
NEUMANN: Robin = (_ZERO, _ONE)


def is_real(number: sympy.Expr) -> bool:
    """True proves that a constant is real."""
    with working(LOW):
        return isinstance(ball(number), arb)


@dataclass(frozen=True)
class Boundary:
    """One end of the interval. `side` is 1 at the left end and -1 at the right. Dirichlet's condition has no `slope`.

    Any other condition is p y' = slope y. At a singular end, Dirichlet's stands for the principal solution.
    """

    end: End
    side: int
    slope: sympy.Expr | None


@dataclass(frozen=True)
class SturmLiouville:
    """-(p y')' + q y = lambda w y on the interval `on`, where q is the `potential`. Its unknown is Y = (y, p y')."""

    potential: sympy.Expr
    on: tuple[sympy.Expr, sympy.Expr]
    variable: sympy.Symbol
    p: sympy.Expr = _ONE
    w: sympy.Expr = _ONE
    left: Robin = DIRICHLET
    right: Robin = DIRICHLET

    def __post_init__(self) -> None:
        for point in self.on:
            if not point.is_infinite and (point.has(Uncertain) or not is_real(point)):
                raise InputError(f"an end of the interval must be oo, -oo or an exact real number, not {write(point)}")
        if not _is_less(*self.on):
            raise InputError(f"the interval {self._interval} is empty; give its lower end first")
        for name, value in (("p", self.p), ("w", self.w)):
            if value == 0:
                raise InputError(f"{name} must be positive, not 0")
        for name, (a, b), point in zip(("left", "right"), (self.left, self.right), self.on, strict=True):
            if not (is_real(a) and is_real(b)) or (a, b) == (0, 0):
                raise InputError(f"the condition at the {name} end needs two real numbers that are not both 0")
            with working(LOW):
                if ball(a if b == 0 else b).contains(0):
                    raise InputError(f"the condition at the {name} end has a factor that can't be told from 0")
            if b != 0 and point.is_infinite:
                raise InputError(f"the end {point} is singular, so it takes the principal solution and no condition")

    @property
    def boundaries(self) -> tuple[Boundary, Boundary]:
        """The left end and the right end."""
        left, right = (
            Boundary(End(point) if point.is_infinite else End(point, side), side, None if b == 0 else -a / b)
            for point, side, (a, b) in zip(self.on, (1, -1), (self.left, self.right), strict=True)
        )
        return left, right

    @property
    def uncertain(self) -> bool:
        """Whether a number in the problem is known only to lie in an interval."""
        return any(part.has(Uncertain) for part in (self.potential, self.p, self.w, *self.left, *self.right))

    def inside(self, point: sympy.Expr) -> bool:
        """Say whether an exact point lies strictly between the ends."""
        return not point.has(Uncertain) and is_real(point) and _is_less(self.on[0], point, self.on[1])

    def system(self, value: sympy.Expr, *, scalar: bool = True) -> System:
        """Return the system for Y at lambda = value. It is marked as scalar only if p = 1."""
        rows = ((_ZERO, 1 / self.p), (self.potential - value * self.w, _ZERO))
        return System(rows, self.variable, scalar and self.p == 1)

    @property
    def _interval(self) -> str:
        return "..".join(str(point) if point.is_infinite else write(point) for point in self.on)

    @property
    def text(self) -> str:
        """The problem as it was read."""

        def times(factor: sympy.Expr, name: str) -> str:
            return name if factor == 1 else f"({write(factor)})*{name}"

        flux = times(self.p, "y'")
        operator = "-y''" if self.p == 1 else f"-({flux})'"
        operator += "" if self.potential == 0 else " + " + times(self.potential, "y")
        parts = [f"{operator} = lambda*{times(self.w, 'y')} on {self._interval}"]
        for boundary in self.boundaries:
            if boundary.slope is not None:
                right = "0" if boundary.slope == 0 else times(boundary.slope, "y")
                parts.append(f"{flux} = {right} at {write(boundary.end.point)}")
        return ", ".join(parts)


def _is_less(*points: sympy.Expr) -> bool:
    with working(LOW):
        return all(
            a != b and (a == -sympy.oo or b == sympy.oo) if a.is_infinite or b.is_infinite else compare(a, b) < 0
            for a, b in zip(points, points[1:], strict=False)
        )


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"in {name}: {error}") from None


def _read_condition(value: Any, parameters: Parameters) -> Robin:
    if isinstance(value, str):
        named = {"dirichlet": DIRICHLET, "neumann": NEUMANN}.get(value.strip().lower())
        if named is not None:
            return named
        if "," in value:
            a, b = read_range(value if value.strip()[0] in "[(" else f"[{value}]", parameters=parameters)
            return read_number(a), read_number(b)
    elif isinstance(value, list | tuple) and len(value) == 2:
        return read_number(value[0], parameters=parameters), read_number(value[1], parameters=parameters)
    shown = short(value) if isinstance(value, str) else f"this {type(value).__name__}"
    raise InputError(f"{shown} is no condition; give dirichlet, neumann, or a pair a, b for a y + b p y' = 0")


def read_problem(
    potential: object,
    on: object,
    *,
    p: object = 1,
    w: object = 1,
    left: object = "dirichlet",
    right: object = "dirichlet",
    parameters: Parameters = None,
    variable: str | sympy.Symbol | None = None,
) -> SturmLiouville:
    """Read the coefficients, the interval and the conditions, each from text or from sympy.

    >>> print(read_problem("x^2", "0..oo", left="2, 1").text)
    -y'' + (x^2)*y = lambda*y on 0..oo, y' = (-2)*y at 0
    """
    values, given = read_parameters(parameters), {"the potential": potential, "p": p, "w": w}
    if variable is None:
        used: set[str] = set()
        for name, part in given.items():
            with _reading(name):
                if isinstance(part, str | sympy.Basic):
                    used |= used_names(scan(part)) if isinstance(part, str) else symbol_names(part)
        variable = choose_variable(used, values, None)
    read = []
    for name, part in given.items():
        with _reading(name):
            read.append(read_expression(part, variable, parameters=values))
    with _reading("the interval"):
        interval = read_range(on, parameters=values)
    for name, part in (("left", left), ("right", right)):
        with _reading(f"the condition at the {name} end"):
            read.append(_read_condition(part, values))
    return SturmLiouville(read[0], interval, sympy.Symbol(spelled(str(variable).strip())), *read[1:])
