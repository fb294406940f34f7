"""Exact expressions and systems as text that `read` turns back into the very same thing."""

import re
from collections.abc import Iterable, Mapping

import sympy
from flint import fmpz

from ..balls.convert import Uncertain
from .functions import RESERVED, function_name
from .scan import is_name
from .system import System

Names = Mapping[str, Uncertain]
_HALF = sympy.S.Half


def uncertain_names(expressions: Iterable[sympy.Basic]) -> dict[str, Uncertain]:
    """Name each `Uncertain` in these expressions. The result serves as `names` to write, and as `parameters` to read.

    An atom keeps its own name where that is free and readable. `write_box` gives its box.

    >>> a = Uncertain("1 +/- 1", (0, 2))
    >>> {name: write_box(atom) for name, atom in uncertain_names([a + 1]).items()}
    {'u_1': '0..2'}
    """
    symbols = dict.fromkeys(symbol for part in expressions for symbol in sympy.ordered(part.free_symbols))
    taken = {symbol.name for symbol in symbols if not isinstance(symbol, Uncertain)}
    names: dict[str, Uncertain] = {}
    for atom in (symbol for symbol in symbols if isinstance(symbol, Uncertain)):
        name, count = atom.name, 0
        while name in names or name in taken or not is_name(name) or (count and any(s.name == name for s in symbols)):
            count += 1
            name = f"u_{count}"
        names[name] = atom
    return names


def write_box(atom: Uncertain) -> str:
    """The box of an uncertain number, as its two corners."""
    return "..".join(write(real + sympy.I * imag) for real, imag in zip(atom.real, atom.imag, strict=True))


def write(expression: sympy.Basic, *, names: Names | None = None) -> str:
    """Write an expression. To write several that share uncertain numbers, give all of them the same `names`.

    >>> x = sympy.Symbol("x")
    >>> write(sympy.exp(-(x**2) / 2) / sympy.sqrt(x))
    'exp(-x^2/2)/sqrt(x)'
    """
    return _Writer([expression], names).text(expression)


def write_system(system: System, *, names: Names | None = None) -> str:
    """Write a scalar equation with primes, and any other system as its matrix. Read it back with the same variable.

    >>> x = sympy.Symbol("x")
    >>> write_system(System.from_coefficients([-x, sympy.S.Zero, sympy.S.One], x))
    "y'' - x*y = 0"
    """
    writer = _Writer([system.variable, *(entry for row in system.rows for entry in row), *system.written], names)
    if not system.scalar:
        return "[" + ", ".join("[" + ", ".join(map(writer.text, row)) + "]" for row in system.rows) + "]"
    factors = system.written or (*(-entry for entry in system.rows[-1]), sympy.S.One)
    unknown = system.unknown if is_name(system.unknown) and system.unknown not in writer.taken | RESERVED else "y_"
    writer.taken.add(unknown)
    terms = []
    for order, factor in reversed(list(enumerate(factors))):
        derivative = unknown + (f"^({order})" if order > 4 and unknown == "y" else "'" * order)  # u^(5) is a power
        if factor in (1, -1):
            terms.append(derivative if factor == 1 else "-" + derivative)
        elif factor != 0:
            text = writer.text(factor)
            if factor.is_Add:
                text = f"-({writer.text(-factor)})" if text.startswith("-") else f"({text})"
            terms.append(f"{text}*{derivative}")
    return joined(terms) + " = 0"


def joined(terms: list[str]) -> str:
    """The sum of written terms, in this order."""
    return terms[0] + "".join(f" - {term[1:]}" if term.startswith("-") else f" + {term}" for term in terms[1:])


def _whole(number: int) -> str:
    return str(fmpz(number))  # str() of an int stops at 4300 digits


class _Writer:
    def __init__(self, expressions: list[sympy.Basic], names: Names | None) -> None:
        self.names = {atom: name for name, atom in (names or uncertain_names(expressions)).items()}
        symbols = {symbol for part in expressions for symbol in part.free_symbols}
        self.taken = {*self.names.values(), *(self.names.get(symbol, symbol.name) for symbol in symbols)}

    def text(self, node: sympy.Basic) -> str:
        if node.is_Symbol:
            return str(self.names.get(node, node.name))
        if node is sympy.E:  # E is often a parameter
            return self.call("exp", [sympy.S.One])
        if node.is_Rational:
            return _whole(node.p) + (f"/{_whole(node.q)}" if node.q != 1 else "")
        if node.is_Add:
            try:
                terms = node.as_ordered_terms()
            except (ValueError, OverflowError):  # sympy's order prints some numbers, and takes floats of others
                terms = node.args
            return joined([self.text(term) for term in terms])
        if node.is_Mul or node.is_Pow:
            return self.product(node)
        if node.is_Relational:
            if node.rel_op in ("==", "!="):
                return self.call("Eq" if node.rel_op == "==" else "Ne", node.args)
            return f"{self.text(node.lhs)} {node.rel_op} {self.text(node.rhs)}"
        if isinstance(node, sympy.And | sympy.Or):
            return (" & " if isinstance(node, sympy.And) else " | ").join(f"({self.text(part)})" for part in node.args)
        if isinstance(node, sympy.Not):
            return f"~({self.text(node.args[0])})"
        if isinstance(node, sympy.Tuple):
            return "(" + ", ".join(map(self.text, node.args)) + ")"
        if isinstance(node, sympy.AlgebraicNumber):
            return f"({self.text(node.as_expr())})"
        if isinstance(node, sympy.CRootOf):
            return self.call("CRootOf", [node.poly.as_expr(sympy.Symbol("x")), sympy.Integer(node.index)])
        if isinstance(node, sympy.jn | sympy.yn):  # in text, these names are products
            bessel = self.call(
                "besselj" if isinstance(node, sympy.jn) else "bessely", [node.order + _HALF, node.args[1]]
            )
            return f"({bessel}*{self.call('sqrt', [sympy.pi / 2])}/{self.call('sqrt', node.args[1:])})"
        if isinstance(node, sympy.Li):
            return f"({self.call('li', node.args)} - {self.call('li', [sympy.Integer(2)])})"
        if isinstance(node, sympy.Heaviside):
            return self.call("Heaviside", node.pargs)
        return self.call(type(node).__name__, node.args) if node.args else str(node)

    def call(self, name: str, arguments: Iterable[sympy.Basic]) -> str:
        if name in self.taken and function_name(name):  # a parameter named gamma
            name = name.upper()
        return f"{name}({', '.join(map(self.text, arguments))})"

    def tight(self, node: sympy.Expr) -> str:
        """The text of a base or an exponent."""
        loose = node.is_Add or node.is_Mul or node.is_Pow or (node.is_Rational and (node.p < 0 or node.q != 1))
        return f"({self.text(node)})" if loose else self.text(node)

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> str:
        if exponent == 1:
            return self.tight(base)
        return self.call("sqrt", [base]) if exponent == _HALF else f"{self.tight(base)}^{self.tight(exponent)}"

    def product(self, node: sympy.Expr) -> str:
        factors = list(sympy.Mul.make_args(node))
        number = factors.pop(0) if factors[0].is_Rational else sympy.S.One
        above = [_whole(abs(number.p))] * (abs(number.p) != 1)
        below = [_whole(number.q)] * (number.q != 1)
        sums = False
        for factor in factors:
            base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
            if exponent.is_Rational and exponent < 0 and (exponent.is_Integer or not (base.is_Mul or base.is_Pow)):
                below.append(self.power(base, -exponent))
                sums |= base.is_Add and exponent == -1
            else:
                above.append(self.power(base, exponent))
        text = "-" * (number.p < 0) + ("*".join(above) or "1")
        below = [
            f"({part})" if re.match(r"d[A-Za-z][0-9]?\b", part) else part for part in below
        ]  # dy/dx is a derivative
        # sympy would multiply 2 into the sum in a/(2*(x + 1)).
        if len(below) < 2 or (len(below) == 2 and sums and number.q != 1):
            return "/".join([text, *below])
        return f"{text}/({'*'.join(below)})"
