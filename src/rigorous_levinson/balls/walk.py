"""The one evaluator: it walks a sympy expression into any algebra of enclosures."""

from collections.abc import Callable
from functools import reduce
from typing import Generic, Protocol, TypeVar

import sympy

from rigorous_levinson.errors import InputError, ProofError

T = TypeVar("T")

FUNCTIONS = frozenset(
    {"exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "Abs", "sign"}
    | {"asin", "acos", "atan", "asinh", "acosh", "atanh"}
)
"""The names that an algebra's `function` is given."""

_ONE_OVER = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh", "coth": "tanh"}
OF_ONE_OVER = {"acot": "atan", "asec": "acos", "acsc": "asin", "acoth": "atanh", "asech": "acosh", "acsch": "asinh"}
_NAMES = {getattr(sympy, name): name for name in (*FUNCTIONS, *_ONE_OVER, *OF_ONE_OVER, "cot")}
_MINUS_ONE = sympy.S.NegativeOne


class Singular(ProofError):
    """A pole, a branch cut or a break may lie in the range. `where` is the subexpression that has it."""

    where: sympy.Basic | None = None

    def __str__(self) -> str:
        return super().__str__() + ("" if self.where is None else f", in {self.where}")


class Algebra(Protocol[T]):
    """Enclosures of functions of one variable on some range. Any operation may raise Singular."""

    def constant(self, expr: sympy.Expr) -> T:
        """Enclose an expression that is free of the variable."""

    def variable(self) -> T:
        """Enclose the variable."""

    def add(self, a: T, b: T) -> T:
        """Enclose a + b."""

    def multiply(self, a: T, b: T) -> T:
        """Enclose a b."""

    def power(self, a: T, exponent: sympy.Expr) -> T:
        """Enclose the principal value of a to a constant power."""

    def function(self, name: str, a: T) -> T:
        """Enclose the principal value of one of FUNCTIONS at a."""

    def holds(self, relation: str, a: T) -> bool:
        """Say whether `a relation 0` (<, <=, >, >=) is true on the whole range or false on it; else raise Singular."""


def is_elementary(expr: sympy.Basic) -> bool:
    """Say whether the top node is a function of one argument that `apply` knows."""
    return type(expr) in _NAMES and len(expr.args) == 1


def apply(expr: sympy.Expr, a: T, algebra: Algebra[T]) -> T:
    """Apply the elementary function at the top of `expr` to a, with sympy's conventions for reciprocal functions."""
    name = _NAMES[type(expr)]
    if name in _ONE_OVER:
        return algebra.power(algebra.function(_ONE_OVER[name], a), _MINUS_ONE)
    if name in OF_ONE_OVER:
        return algebra.function(OF_ONE_OVER[name], algebra.power(a, _MINUS_ONE))
    if name == "cot":
        return algebra.multiply(algebra.function("cos", a), algebra.power(algebra.function("sin", a), _MINUS_ONE))
    return algebra.function(name, a)


BRANCHING = (sympy.Piecewise, sympy.Heaviside, sympy.Max, sympy.Min)


def branch(expr: sympy.Expr, holds: Callable[[str, sympy.Expr], bool]) -> sympy.Expr:
    """Return the branch that a node of BRANCHING takes on a range where `holds` decides `expression relation 0`."""
    if isinstance(expr, sympy.Piecewise):
        for piece, condition in expr.args:
            if _decide(condition, holds):
                return piece
        raise Singular("no case of a piecewise expression covers the range")
    if isinstance(expr, sympy.Heaviside):
        if holds(">", expr.args[0]):
            return sympy.S.One
        return sympy.S.Zero if holds("<", expr.args[0]) else expr.args[1]
    relation = ">=" if isinstance(expr, sympy.Max) else "<="
    for candidate in expr.args:
        wins = [sympy.Rel(candidate - other, 0, relation, evaluate=False) for other in expr.args if other != candidate]
        try:
            if all(_decide(condition, holds) for condition in wins):
                return candidate
        except Singular:
            continue  # two others may cross without either being the extreme one
    raise Singular("a break may lie in the range")


def _decide(condition: sympy.Basic, holds: Callable[[str, sympy.Expr], bool]) -> bool:
    if condition in (sympy.true, sympy.false):
        return bool(condition)
    if isinstance(condition, sympy.Not):
        return not _decide(condition.args[0], holds)
    if isinstance(condition, sympy.ITE):
        return _decide(condition.args[1 if _decide(condition.args[0], holds) else 2], holds)
    if isinstance(condition, sympy.And | sympy.Or):
        decisive, undecided = isinstance(condition, sympy.Or), None
        for part in condition.args:
            try:
                if _decide(part, holds) == decisive:
                    return decisive
            except Singular as error:
                undecided = error
        if undecided is not None:
            raise undecided
        return not decisive
    if not isinstance(condition, sympy.Rel):
        raise InputError(f"the condition {condition} is not made of inequalities")
    difference = condition.lhs - condition.rhs
    if condition.rel_op in ("==", "!="):
        return bool((holds("<", difference) or holds(">", difference)) == (condition.rel_op == "!="))
    return holds(str(condition.rel_op), difference)


class _Walker(Generic[T]):
    def __init__(self, variable: sympy.Symbol, algebra: Algebra[T], values: dict[sympy.Expr, T]) -> None:
        self.variable, self.algebra, self.values = variable, algebra, values
        self.varying: dict[sympy.Expr, bool] = {}

    def __call__(self, expr: sympy.Expr) -> T:
        if expr not in self.values:
            try:
                self.values[expr] = self.visit(expr)
            except Singular as error:
                if error.where is None:
                    error.where = expr
                raise
        return self.values[expr]

    def varies(self, expr: sympy.Expr) -> bool:
        if expr not in self.varying:
            plain = expr.is_Add or expr.is_Mul or expr.is_Pow or is_elementary(expr)
            self.varying[expr] = any(map(self.varies, expr.args)) if plain else self.variable in expr.free_symbols
        return self.varying[expr]

    def branch(self, expr: sympy.Expr) -> sympy.Expr:
        return branch(expr, lambda relation, difference: self.algebra.holds(relation, self(difference)))

    def visit(self, expr: sympy.Expr) -> T:
        algebra = self.algebra
        if not self.varies(expr):
            return algebra.constant(expr)
        if expr == self.variable:
            return algebra.variable()
        switches = (part for part in expr.args if expr.is_Mul and isinstance(part, BRANCHING) and self.varies(part))
        if any(self.branch(part) == 0 for part in switches):  # the other factors need not be defined there
            return algebra.constant(sympy.S.Zero)
        if expr.is_Add or expr.is_Mul:
            fixed = [part for part in expr.args if not self.varies(part)]
            parts = ([expr.func(*fixed)] if fixed else []) + [part for part in expr.args if self.varies(part)]
            return reduce(algebra.add if expr.is_Add else algebra.multiply, map(self, parts))
        if expr.is_Pow:
            base, exponent = expr.args
            if not self.varies(exponent):
                return algebra.power(self(base), exponent)
            logarithm = algebra.function("log", self(base)) if self.varies(base) else self(sympy.log(base))
            return algebra.function("exp", algebra.multiply(self(exponent), logarithm))
        if is_elementary(expr):
            return apply(expr, self(expr.args[0]), algebra)
        if isinstance(expr, BRANCHING):
            return self(self.branch(expr))
        raise InputError(
            f"the function {type(expr).__name__} in {expr} is not supported; use rational functions, powers, exp, "
            "log, the trigonometric and hyperbolic functions and their inverses, Abs, sign, Max, Min or Piecewise"
        )


def walker(
    variable: sympy.Symbol, algebra: Algebra[T], known: dict[sympy.Expr, T] | None = None
) -> Callable[[sympy.Expr], T]:
    """Return a function like `walk` that evaluates each subexpression once, and keeps its value in `known`."""
    return _Walker(variable, algebra, {} if known is None else known)


def walk(expr: sympy.Expr, variable: sympy.Symbol, algebra: Algebra[T]) -> T:
    """Enclose `expr`, a function of `variable`, in the algebra."""
    return walker(variable, algebra)(expr)
