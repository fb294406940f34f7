"""A parse tree into sympy, with the factor of each derivative collected on the way."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy
from lark import Token

from .. import limits
from ..errors import InputError
from .build import Builder, against_infinity, check_real
from .functions import ARGUMENTS, CONDITIONS, CONSTANTS, function_name
from .grammar import Node, edge, is_list, items, kind_of, parts, place
from .linear import OUTSIDE_PIECES, Value, add, differentiate, multiply, nonlinear
from .names import Scope
from .products import factors
from .scan import PlacedError, error_at, short

# What sympy raises when it cannot construct something, such as the comparison I < 1.
SYMPY_ERRORS = (TypeError, ValueError, ArithmeticError, IndexError, NotImplementedError, sympy.PolynomialError)
_RELATIONS = {"=": "==", "Eq": "==", "Ne": "!="}


class Reader:
    """Gives the nodes of one text their values."""

    def __init__(self, text: str, scope: Scope) -> None:
        self.text, self.scope, self.builder, self.depth = text, scope, Builder(), 0

    def error(self, first: Node, last: Node, cause: str) -> PlacedError:
        """An error that points at these nodes."""
        return error_at(self.text, *place(first, last), cause)

    def quote(self, first: Node, last: Node) -> str:
        """The user's own text for these nodes."""
        return short(self.text[slice(*place(first, last))])

    def _guarded(self, rule: Callable[[Node], Any], node: Node) -> Any:
        self.depth += 1
        try:
            if self.depth > 4 * limits.NESTING:  # a bracket adds up to four levels to the tree
                raise InputError(f"the expression is nested more than {limits.NESTING} deep")
            return rule(node)
        except PlacedError:
            raise
        except InputError as error:
            raise self.error(node, node, str(error)) from None
        except RecursionError:
            raise self.error(node, node, "the expression is nested too deeply") from None
        except SYMPY_ERRORS as error:
            raise self.error(node, node, f"this cannot be evaluated: {short(' '.join(str(error).split()))}") from None
        finally:
            self.depth -= 1

    def value(self, node: Node) -> Value:
        """The value of a node, which may be linear in the unknown."""
        return self._guarded(getattr(self, "_" + kind_of(node).lower(), self._misplaced), node)

    def plain(self, node: Node, how: str = "inside a function") -> sympy.Expr:
        """The value of a node that must be free of the unknown."""
        value = self.value(node)
        if isinstance(value, dict):
            raise self.error(node, node, str(nonlinear(how)))
        return value

    def extended(self, node: Node) -> sympy.Expr:
        """The value of a node that may be oo or -oo."""
        *signs, last = parts(node) if kind_of(node) == "chain" else [node]
        named = kind_of(last) == "NAME" and str(last) not in self.scope.names()
        if named and CONSTANTS[str(last)] is sympy.oo and all(kind_of(sign) == "SIGN" for sign in signs):
            return sympy.oo * (-1) ** list(map(str, signs)).count("-")
        return self.plain(node)

    def equation(self, node: Node) -> Value:
        """The left side less the right side."""
        sides = parts(node)[::2] if kind_of(node) == "relation" else [node]
        if kind_of(node) == "relation" and parts(node)[1::2] != ["="]:
            sign = parts(node)[-2]
            raise self.error(sign, sign, "an equation has one = sign, and no inequality")
        if kind_of(node) == "call" and edge(node, 0) == "Eq":
            sides = self._arguments(node, "Eq")
        left, *right = map(self.value, sides)
        return add([left, *(multiply([sympy.S.NegativeOne, side], self.builder) for side in right)])

    def matrix(self, node: Node) -> tuple[tuple[sympy.Expr, ...], ...]:
        """The rows of [[a, b], [c, d]]."""
        if kind_of(node) == "call" and edge(node, 0) == "Matrix":
            (node,) = self._arguments(node, "Matrix")
        for row in [node, *items(node)]:
            if not is_list(row):
                raise self.error(row, row, "a system is written as its matrix, row by row: [[0, 1], [x, 0]]")
        return tuple(tuple(map(self.plain, items(row))) for row in items(node))

    def _misplaced(self, node: Node) -> Value:
        if kind_of(node) in ("span", "about"):
            raise InputError("a range cannot stand here; give it to a parameter, as in --set a=0.99..1.01")
        if kind_of(node) == "FUNCTION":
            raise InputError(f"{node} needs an argument in brackets")
        raise InputError("an equation or a condition cannot stand here")

    def _number(self, node: Token) -> Value:
        for letter in "eE":
            left, _, right = node.partition(letter)
            if right[:1] in ("+", "-") and letter in self.scope.names():
                one, other = f"{left}*10^({right})", f"{left}*{letter}{right}"
                raise InputError(f"{short(node)} is ambiguous: write {short(one)} or {short(other)}")
        return self.builder.number(node)

    def _unknown(self, node: Token) -> Value:
        return {0: sympy.S.One}

    def _name(self, node: Token) -> Value:
        name, variable = str(node), self.scope.variable
        if variable is not None and name == variable.name:
            return variable
        if name in self.scope.values:
            return self.builder.reuse(self.scope.values[name])
        if not (isinstance(CONSTANTS[name], sympy.Expr) and CONSTANTS[name].is_finite):
            raise InputError(f"{name} cannot stand here: a finite value is needed")
        return CONSTANTS[name]

    def _group(self, node: Node) -> Value:
        if len(parts(node)) != 3:
            raise InputError("these brackets must hold one expression; an interval goes in a parameter")
        return self.value(parts(node)[1])

    def _sum(self, node: Node) -> Value:
        signs = ["+", *parts(node)[1::2]]
        return add([self._term(term, sign == "-") for sign, term in zip(signs, parts(node)[::2], strict=True)])

    def _term(self, node: Node, negative: bool = False) -> Value:
        values = factors(self, node) + [sympy.S.NegativeOne] * negative
        try:
            return multiply(values, self.builder)
        except InputError as error:
            raise self.error(node, node, str(error)) from None

    _chain = _term

    def _signed(self, node: Node) -> Value:
        *signs, last = parts(node)
        value = self.plain(last, "in an exponent")
        return -value if list(map(str, signs)).count("-") % 2 else value

    def _power(self, node: Node) -> Value:
        base, exponent = self.value(parts(node)[0]), self.plain(parts(node)[2])
        if not isinstance(base, dict):
            return self.builder.power(base, exponent)
        if exponent != 1:
            y = self.scope.unknown
            raise nonlinear(f"raised to a power (a derivative is written {y}'' or {y}^(4))")
        return base

    def _bars(self, node: Node) -> Value:
        return self.builder.function("Abs", [self.plain(parts(node)[1])])

    def _factorial(self, node: Node) -> Value:
        if kind_of(parts(node)[0]) == "factorial":
            raise InputError("!! is ambiguous: write (n!)! for a repeated factorial; the double one is not supported")
        return self.builder.function("factorial", [self.plain(parts(node)[0])])

    def _derivative(self, node: Node, times: int, by: str | None = None) -> Value:
        variable = self.scope.variable
        if variable is None or by not in (None, variable.name):
            raise InputError("a derivative must be taken by the variable of the equation")
        if kind_of(node) == "UNKNOWN" and times <= limits.SIZE:
            return {times: sympy.S.One}
        return differentiate(self.value(node), variable, times)

    def _primed(self, node: Node) -> Value:
        return self._derivative(parts(node)[0], len(str(parts(node)[1])))

    def _operator(self, node: Node) -> Value:
        operator = str(parts(node)[0])
        return self._derivative(parts(node)[1], operator.count("'"), operator.lstrip("'"))

    def _method(self, node: Node) -> Value:
        return self._diff([parts(node)[0], *items(parts(node)[2])])

    def _diff(self, arguments: list[Node]) -> Value:
        """diff(y), diff(y, x), diff(y, x, x), diff(y, x, 2) or diff(y, (x, 2))."""
        counts: list[int] = []
        repeats = False
        for node in (part for item in arguments[1:] for part in (items(item) if kind_of(item) == "group" else [item])):
            value = self.plain(node)
            if value == self.scope.variable:
                counts.append(1)
            elif repeats and value.is_Integer and value >= 0:
                counts[-1] = int(value)
            else:
                raise self.error(node, node, "write a derivative as diff(y, x) or diff(y, x, 2), by the variable")
            repeats = value == self.scope.variable
        return self._derivative(arguments[0], sum(counts or [1]))

    def _arguments(self, node: Node, name: str) -> list[Node]:
        arguments, (least, most) = items(parts(node)[1]), ARGUMENTS[name]
        if not least <= len(arguments) <= most:
            count = str(least) if least == most else f"{least} to {most}"
            raise self.error(node, node, f"{name} takes {count} argument{'s' * (most > 1)}, not {len(arguments)}")
        return arguments

    def _call(self, node: Node) -> Value:
        name = function_name(edge(node, 0)) or ""
        arguments = self._arguments(node, name)
        if name == "diff":
            return self._diff(arguments)
        if name == "Piecewise":
            for piece in arguments:
                if kind_of(piece) != "group" or len(items(piece)) != 2:
                    raise self.error(piece, piece, "write each piece as (value, condition), the last as (value, True)")
            pieces = [(self.value(value), self.condition(condition)) for value, condition in map(items, arguments)]
            if any(isinstance(value, dict) for value, _ in pieces):
                raise InputError(OUTSIDE_PIECES)
            return sympy.Piecewise(*pieces, evaluate=False)
        if name == "hyper":
            rows = [items(row) if kind_of(row) == "group" else [row] for row in arguments[:2]]
            upper, lower = ([self.plain(part) for part in row] for row in rows)
            return self.builder.series(upper, lower, self.plain(arguments[2]))
        if name == "CRootOf":
            return self._root(*arguments)
        if name in CONDITIONS or name == "Matrix":
            raise InputError(f"{name} cannot stand here")
        return self.builder.function(name, [self.plain(argument) for argument in arguments])

    def _root(self, polynomial: Node, index: Node) -> Value:
        outer = self.scope
        tokens = [polynomial] if isinstance(polynomial, Token) else polynomial.scan_values(lambda _: True)
        letters = {str(token): sympy.Symbol(str(token)) for token in tokens if kind_of(token) == "NAME"}
        self.scope = replace(outer, values=letters, variable=None)
        try:
            value = self.plain(polynomial)
        finally:
            self.scope = outer
        return self.builder.root(value, self.plain(index))

    def condition(self, node: Node) -> sympy.Basic:
        """The value of a condition of Piecewise."""
        return self._guarded(self._condition, node)

    def _condition(self, node: Node) -> sympy.Basic:
        kind, children = kind_of(node), parts(node)
        if kind == "NAME" and CONSTANTS.get(str(node)) in (sympy.true, sympy.false):
            return CONSTANTS[str(node)]
        if kind == "group" and len(children) == 3:
            return self.condition(children[1])
        if kind in ("either", "both"):
            return (sympy.Or if kind == "either" else sympy.And)(*map(self.condition, children[::2]))
        if kind == "negation":
            return sympy.Not(self.condition(children[1]))
        signs = [str(sign) for sign in children[1::2]]
        if kind == "call" and (name := function_name(edge(node, 0))) in CONDITIONS:
            signs, operands = [str(name)], self._arguments(node, str(name))
            if name == "ITE":
                return sympy.ITE(*map(self.condition, operands))
        elif kind == "relation":
            operands = children[::2]
        else:
            raise InputError("a condition is needed here, such as x < 0, (0 < x) & (x < 1) or True")
        sides = [self.extended(side) for side in operands]
        return sympy.And(*map(_relation, sides, signs, sides[1:]))


def _relation(left: sympy.Expr, sign: str, right: sympy.Expr) -> sympy.Basic:
    if sign[0] in "<>":
        check_real([left, right])
    # sympy would decide any other comparison of constants by floating point; balls decide it later.
    relation = sympy.Rel(left, right, _RELATIONS.get(sign, sign), evaluate=left.is_Rational and right.is_Rational)
    return against_infinity(relation.reversed if left.is_Rational and not right.is_Rational else relation)
