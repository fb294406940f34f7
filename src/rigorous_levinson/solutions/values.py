"""What an evaluation returns: balls that know how many digits they have, and that can be pickled."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy
from flint import acb_mat, arb_mat

from rigorous_levinson.balls.convert import Ball, Frozen, freeze, thaw
from rigorous_levinson.display import typeset
from rigorous_levinson.display.figures import number
from rigorous_levinson.limits import check_whole
from rigorous_levinson.problem.read import read_expression
from rigorous_levinson.solutions import exchange
from rigorous_levinson.solutions.exchange import Verdict


class Values(typeset.Typeset, tuple[Ball, ...]):
    """The tuple (y, y', ...) of balls at one point, or over one interval.

    `digits` is the number of digits that every component is proved to have. It is the number that was asked for,
    unless the width of an input prevents that.
    """

    digits: int
    _caption: typeset.Caption | None = None

    def __new__(cls, balls: Iterable[Ball], digits: int) -> "Values":
        self = super().__new__(cls, balls)
        self.digits = digits
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _thaw_values, ([freeze(value) for value in self], self.digits), vars(self)

    def _typeset(self) -> list[str]:
        return typeset.values(self, self.digits, self._caption)

    def __repr__(self) -> str:
        assumed = self._caption.assumptions if self._caption else ()
        return super().__repr__() + "".join(f"\nASSUMED: {line}" for line in assumed)

    def contains(self, expression: object, *, component: int = 0) -> Verdict:
        """Say whether a component's ball contains a constant, given as text or in sympy: yes, no or undecided."""
        index = check_whole(component, "component", 0, len(self) - 1)
        return exchange.verdict(self[index], read_expression(expression, None))

    def to_mpmath(self) -> tuple[Any, ...]:
        """Return the balls as `mpmath.iv` intervals."""
        return tuple(map(exchange.to_mpmath, self))

    def to_sympy(self) -> tuple[sympy.Set, ...]:
        """Return the balls as sympy intervals, or complex regions, with rational ends."""
        return tuple(map(exchange.to_sympy, self))


def _thaw_values(data: Sequence[Frozen], digits: int) -> Values:
    return Values(map(thaw, data), digits)


class _Digits(typeset.Typeset):
    digits: int

    def _typeset(self: Any) -> list[str]:
        places = [(i, j) for i in range(self.nrows()) for j in range(self.ncols())]
        return [typeset.equalities((f"M_{{{i},{j}}}", number(self[i, j], self.digits)) for i, j in places)]

    def __reduce__(self: Any) -> tuple[Any, ...]:
        return _thaw_matrix, (freeze(self), self.digits)


class RealMatrix(_Digits, arb_mat):
    """An arb_mat with `digits`, as in `Values`."""


class ComplexMatrix(_Digits, acb_mat):
    """An acb_mat with `digits`, as in `Values`."""


def with_digits(matrix: arb_mat | acb_mat, digits: int) -> RealMatrix | ComplexMatrix:
    """Attach the number of digits to a matrix."""
    result = RealMatrix(matrix) if isinstance(matrix, arb_mat) else ComplexMatrix(matrix)
    result.digits = digits
    return result


def _thaw_matrix(data: Frozen, digits: int) -> RealMatrix | ComplexMatrix:
    return with_digits(thaw(data), digits)
