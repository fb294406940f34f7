"""The exact linear system Y' = A Y that every other layer works on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from ..errors import InputError
from ..limits import check_size

_PARTS = (sympy.re, sympy.im, sympy.arg, sympy.conjugate)


@dataclass(frozen=True)
class System:
    """Y' = A Y, where `rows` holds A as exact sympy expressions in `variable`.

    If `scalar`, A is the companion matrix of an equation for `unknown`, and Y = (y, y', ...).

    >>> x = sympy.Symbol("x")
    >>> System.from_coefficients([-x, sympy.S.Zero, sympy.S.One], x).rows
    ((0, 1), (x, 0))
    """

    rows: tuple[tuple[sympy.Expr, ...], ...]
    variable: sympy.Symbol
    scalar: bool = False
    unknown: str = "y"
    # The factor of each of y, y', ... as the user wrote it. Proofs rest on `rows`, and `Pencil.guards`.
    written: tuple[sympy.Expr, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        size = check_size(len(self.rows))
        if any(len(row) != size for row in self.rows):
            lengths = ", ".join(str(len(row)) for row in self.rows)
            raise InputError(f"the matrix must be square, but its {size} rows have {lengths} entries")
        # sympy simplifies by assumptions that nobody checks, such as Abs(x) = x for a positive x.
        if self.variable != sympy.Symbol(self.variable.name):
            raise InputError(f"the variable {self.variable} must be a plain symbol, with no assumptions")
        if self.scalar and self.rows[:-1] != _shift(size):
            raise InputError("the matrix of a scalar equation must be a companion matrix")

    @classmethod
    def from_coefficients(cls, factors: Sequence[sympy.Expr], variable: sympy.Symbol, unknown: str = "y") -> "System":
        """The companion system of factors[0] y + factors[1] y' + ... = 0, whose last factor is not zero."""
        *lower, leading = factors
        scale = -1 / leading
        last = tuple(factor * scale for factor in lower)
        return cls((*_shift(check_size(len(last))), last), variable, True, unknown, tuple(factors))

    @property
    def size(self) -> int:
        """The number of components of Y."""
        return len(self.rows)

    @property
    def text(self) -> str:
        """The equation as it was read."""
        from .write import write_system

        return write_system(self)

    def substitute(self, mapping: Mapping[sympy.Expr, Any]) -> "System":
        """Put exact values for parameters, all at once. The keys are symbols."""
        values = {symbol: sympy.sympify(value, strict=True) for symbol, value in mapping.items()}
        if self.variable in values:
            raise InputError(f"{self.variable} is the variable of the equation, not a parameter")
        rows = tuple(tuple(_put(entry, values) for entry in row) for row in self.rows)
        return replace(self, rows=rows, written=())

    def change_variable(self, expression: sympy.Expr, variable: sympy.Symbol | None = None) -> "System":
        """The system in t for x = expression(t), with the same Y: dY/dt = x'(t) A(x(t)) Y.

        The new variable t is the one symbol of `expression` that is not a parameter. It may be x itself.

        >>> x = sympy.Symbol("x")
        >>> System(((x,),), x).change_variable(1 / x).rows
        ((-1/x**3,),)
        """
        if variable is None:
            taken = {symbol for row in self.rows for entry in row for symbol in entry.free_symbols} - {self.variable}
            candidates = [symbol for symbol in expression.free_symbols - taken if type(symbol) is sympy.Symbol]
            if len(candidates) != 1:
                raise InputError(f"cannot tell the new variable in {self.variable} = {expression}")
            variable = candidates[0]
        slope = expression.diff(variable)
        rows = tuple(tuple(slope * _put(entry, {self.variable: expression}) for entry in row) for row in self.rows)
        return System(rows, variable, False, self.unknown)


def _shift(size: int) -> tuple[tuple[sympy.Expr, ...], ...]:
    """All rows but the last of a companion matrix."""
    return tuple(tuple(sympy.S.One if j == i + 1 else sympy.S.Zero for j in range(size)) for i in range(size - 1))


def _put(entry: sympy.Expr, values: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    # xreplace is simultaneous, so 0/0 shows as nan, where subs would give 0.
    result = entry.xreplace(values)
    if result.has(*_PARTS) and not entry.has(*_PARTS):  # sympy has written |exp(x)| as exp(re(x))
        bars = {part: sympy.Abs(_put(part.args[0], values), evaluate=False) for part in entry.atoms(sympy.Abs)}
        result = entry.xreplace({**values, **bars})
    if result.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.Float):
        settings = ", ".join(f"{symbol} = {value}" for symbol, value in values.items())
        raise InputError(f"the coefficient {entry} has no exact, finite value at {settings}")
    return result
