"""Algorithm 4.1: which products of matrices make up each S_j and E_j. Only their orders of magnitude enter."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter


@dataclass(frozen=True)
class Orders:
    """Orders of magnitude, counted in powers of x^-a."""

    rho: int  # K: dividing a derivative by rho gains this many
    large: int  # L: dividing by lambda gains this many
    gap: int  # what the commutator with the upper block of Phi gains; L if that block is bounded
    upper: bool  # N > 0
    lower: bool  # N < n


@dataclass(frozen=True)
class Term:
    """(-P_m)^power U, where U is V_(index, m) times the matrix `name`. Index 0 or an empty name means no such factor.

    The names dQ and dQtilde stand for -Q' / rho and its like.
    """

    name: str
    index: int = 0
    power: int = 0


@dataclass(frozen=True)
class Step:
    """Transformation m. kept[k] sums to V_(k + 1, m + 1), and `dropped` to (I + P_m) E_(m + 1)."""

    kept: tuple[tuple[Term, ...], ...]
    dropped: tuple[Term, ...]


def _sources(orders: Orders, m: int, last: int) -> Iterator[tuple[str, int, int]]:
    """List the set of Algorithm 4.1(c), each member as name, index and order."""
    upper, lower, large = orders.upper, orders.lower, orders.large
    for name, gain, present in (
        ("dQ", orders.rho, lower and orders.rho > 0),  # for K = 0, (5.1) has cancelled it
        ("dQtilde", orders.rho + large, upper),
        ("U", large, upper and lower),
        ("T", 1, lower),
        ("Tbar", orders.gap, upper),
        ("Ttilde", large + 1, upper and lower),
    ):
        if present:
            yield name, 0, m + gain
    for j in range(1, last - m + 1):
        for name, gain, present in (("", 0, j > 1), ("Q", m, lower), ("Qtilde", m + large, upper)):
            if present:
                yield name, j, m + j - 1 + gain


def step(orders: Orders, m: int, last: int) -> Step:
    """Sort the terms of transformation m by order, for the accuracy M = last.

    With A = (I + P)^-1, each A U is the sum of (-P)^r U for r <= nu, and of A (-P)^(nu + 1) U.
    """
    kept: list[list[Term]] = [[] for _ in range(last - m - 1)]
    dropped = []
    for name, index, order in _sources(orders, m, last):
        reached = range(order, last, m)
        for power, total in enumerate(reached):
            kept[total - m - 1].append(Term(name, index, power))
        dropped.append(Term(name, index, len(reached)))
    return Step(tuple(map(tuple, kept)), tuple(dropped))


def symbol(name: str, *indices: int) -> sympy.Symbol:
    """Return the non-commuting symbol for a matrix. sympy's LaTeX printer turns the endings of names into accents."""
    return sympy.Symbol(f"{name}_{','.join(map(str, indices))}", commutative=False)


def _expression(terms: tuple[Term, ...], m: int) -> sympy.Expr:
    def one(term: Term) -> sympy.Expr:
        factor = (-symbol("P", m)) ** term.power * (symbol("V", term.index, m) if term.index else 1)
        if term.name.startswith("d"):
            return -factor * symbol(f"{term.name[1:]}prime", m) / sympy.Symbol("rho")
        return factor * symbol(term.name, m) if term.name else factor

    return sympy.Add(*map(one, terms))


class _Text(StrPrinter):  # type: ignore[misc]
    def _print_Symbol(self, expr: sympy.Symbol) -> str:
        name, _, indices = str(expr.name).partition("_")
        text = name.removesuffix("prime") + (f"[{indices}]" if indices else "")
        return text + "'" * name.endswith("prime")


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _print_Mul(self, expr: sympy.Expr) -> str:
        """Keep the matrices of a product in line, with the scalar 1 / rho in front."""
        sign, rest = expr.as_coeff_Mul()
        if expr.is_commutative:
            return str(super()._print_Mul(expr))
        parts = [rf"\left({self._print(f)}\right)" if f.is_Add else self._print(f) for f in sympy.Mul.make_args(rest)]
        return ("- " if sign < 0 else "") + " ".join(parts)


@dataclass(frozen=True)
class Recurrences:
    """The output of Algorithm 4.1, as sympy equations in non-commuting symbols. It prints as text and as LaTeX.

    >>> print(Recurrences.of(Orders(1, 1, 1, upper=False, lower=True), 2))
    E[2] = A[1]*(T[1] + V[1,1]*Q[1] - Q[1]'/rho)
    """

    equations: tuple[sympy.Eq, ...]

    @staticmethod
    def of(orders: Orders, last: int) -> "Recurrences":
        pairs = []
        for m in range(1, last):
            plan = step(orders, m, last)
            for k, terms in enumerate(plan.kept, 1):
                pairs.append((symbol("V", k, m + 1) if k > 1 else symbol("S", m + 1), _expression(terms, m)))
            pairs.append((symbol("E", m + 1), symbol("A", m) * _expression(plan.dropped, m)))
        return Recurrences(tuple(sympy.Eq(left, right, evaluate=False) for left, right in pairs))

    def __getitem__(self, name: str) -> sympy.Expr:
        """Return the right side for a name such as "S_2", "V_2,2" or "E_3"."""
        return {equation.lhs.name: equation.rhs for equation in self.equations}[name]

    def __iter__(self) -> Iterator[sympy.Eq]:
        return iter(self.equations)

    def __repr__(self) -> str:
        return "\n".join(" = ".join(map(_Text().doprint, equation.args)) for equation in self.equations)

    def latex(self) -> str:
        """Return an `aligned` environment, with one equation a line."""
        lines = (" &= ".join(map(_Latex().doprint, equation.args)) for equation in self.equations)
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"

    def _latex(self, _printer: Any) -> str:
        return self.latex()

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"
