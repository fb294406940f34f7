"""The end at which a solution is fixed, and the change of variable that moves it to +oo."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import sympy
from flint import arb

from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.read import Parameters, read_number
from rigorous_levinson.problem.scan import short
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import BudgetError


@dataclass(frozen=True)
class End:
    """x -> point. A finite point is approached from the right if side = 1, and from the left if side = -1."""

    point: sympy.Expr = sympy.oo
    side: int = 1

    @property
    def finite(self) -> bool:
        return self.point not in (sympy.oo, -sympy.oo)

    def position(self, t: sympy.Expr) -> sympy.Expr:
        """Return x, which tends to the end as t -> +oo."""
        return self.point + self.side / t if self.finite else t if self.point == sympy.oo else -t

    def distance(self, x: sympy.Expr) -> sympy.Expr:
        """Return t: the inverse of `position`."""
        return self.side / (x - self.point) if self.finite else self.position(x)

    def move(self, system: System) -> System:
        """Return the system for the same Y in t, which takes the name of the variable."""
        if self.point == sympy.oo:
            return system
        return system.change_variable(self.position(system.variable), system.variable)

    @contextmanager
    def moved(self, variable: sympy.Symbol) -> Iterator[None]:
        """Say, in a ProofError about the moved system, what its variable stands for."""
        try:
            yield
        except ProofError as error:
            if self.point != sympy.oo and not isinstance(error, BudgetError):
                note = f"The end {self} is moved to infinity, so {variable} here stands for {self.distance(variable)}"
                error.args = (f"{error.args[0]}. {note}",)
            raise

    def __str__(self) -> str:
        return str(self.point) + (("+" if self.side > 0 else "-") if self.finite else "")


def read_end(value: object, parameters: Parameters = None) -> End:
    """Read oo, -oo or a real number. A finite end is approached from the right, unless its text ends in a minus.

    >>> print(read_end("-inf"), read_end(0), read_end("1-"))
    -oo 0+ 1-
    """
    text = value.strip().replace("\N{MINUS SIGN}", "-") if isinstance(value, str) else ""
    if re.search(r"(?<![eE])-\s*0$", text):  # 1-0 is also written for the limit from the left
        point = text[: text.rindex("-")].strip() or "0"
        raise InputError(f"{short(text)} is ambiguous: write {short(point)}- from the left, or {short(point)}+")
    sided = len(text) > 1 and text[-1] in "+-"
    point = read_number(text[:-1] if sided else value, parameters=parameters, infinite=True)
    end = End(point, -1 if sided and text[-1] == "-" else 1)
    if not end.finite:
        return End(point)
    with working(LOW):
        if point.has(Uncertain) or not isinstance(ball(point), arb):
            raise InputError(f"an end must be oo, -oo or an exact real number, not {point}")
    return end
