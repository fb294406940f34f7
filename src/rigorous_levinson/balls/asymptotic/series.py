"""Asymptotic series with exact coefficients. See docs/theory.md, "Series at infinity"."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import sympy
from flint import arb

from rigorous_levinson.balls.asymptotic.monomial import UNIT, Monomial, compare, larger
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.field import ONE, ZERO, Number, enclose, is_zero, nonzero, to_sympy
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import check_budget


class TooShallow(ProofError):
    """An expansion has too few terms to decide something. More terms may help."""


@dataclass(frozen=True, eq=False)
class Series:
    """The statement f = sum of coefficient * monomial + O(error) as x -> oo. With no error, f is that finite sum."""

    terms: Mapping[Monomial, Number]
    error: Monomial | None = None

    @staticmethod
    def of(terms: Mapping[Monomial, Number], error: Monomial | None = None) -> Series:
        """Make a series, without the terms that are 0 or that the error covers."""
        kept = {m: c for m, c in terms.items() if (error is None or compare(m, error) > 0) and not is_zero(c)}
        return Series(kept, error)

    @staticmethod
    def term(coefficient: Number = ONE, monomial: Monomial = UNIT) -> Series:
        return Series.of({monomial: coefficient})

    @cached_property
    def order(self) -> Monomial | None:
        """A monomial m with f = O(m), or None if f = 0."""
        return reduce(larger, self.terms, self.error)

    def is_below(self, bound: Monomial) -> bool:
        """True proves that f = o(bound)."""
        return self.order is None or compare(self.order, bound) < 0

    def leaders(self) -> dict[Monomial, Number]:
        """Return the largest terms. They differ from f by less than their size."""
        if not self.terms or self.order is None:
            raise TooShallow("an expression vanishes at infinity to every order that was tried; simplify it")
        return {m: c for m, c in self.terms.items() if compare(m, self.order) == 0}

    def lead(self) -> tuple[Monomial, Number]:
        """Return m and c != 0 with f / (c m) -> 1."""
        (m, c), *others = self.leaders().items()
        if others:
            raise ProofError(f"{Series(self.leaders())} oscillates at infinity, so no one term of it leads")
        nonzero(c)
        return m, c

    def __add__(self, other: Series) -> Series:
        terms = dict(self.terms)
        for m, c in other.terms.items():
            terms[m] = terms[m] + c if m in terms else c
        return Series.of(terms, larger(self.error, other.error))

    def __neg__(self) -> Series:
        return Series({m: -c for m, c in self.terms.items()}, self.error)

    def __sub__(self, other: Series) -> Series:
        return self + -other

    def __mul__(self, other: Series) -> Series:
        return dot([self], [other])

    def times(self, coefficient: Number, monomial: Monomial = UNIT) -> Series:
        terms = {m * monomial: c * coefficient for m, c in self.terms.items()}
        if len(terms) < len(self.terms):  # two forms of one monomial have met
            return self * Series.term(coefficient, monomial)
        return Series(terms if coefficient else {}, self.error and self.error * monomial)

    def cut(self, bound: Monomial) -> Series:
        """Move the terms that are O(bound) into the error."""
        return dot([self], [Series.term()], bound)

    def derivative(self) -> Series:
        if self.error is not None:
            raise ProofError("an asymptotic series with an error term cannot be differentiated")
        terms: dict[Monomial, Number] = {}
        for m, c in self.terms.items():
            for factor, value in m.slope:
                terms[m * factor] = terms.get(m * factor, ZERO) + c * value
        return Series.of(terms)

    def at(self, x: arb) -> Ball:
        """Enclose the sum of the terms."""
        return sum((enclose(c) * m.at(x) for m, c in self.terms.items()), arb(0))

    def to_sympy(self, x: sympy.Expr) -> sympy.Expr:
        """Return the sum of the terms."""
        return sympy.Add(*(to_sympy(c) * m.to_sympy(x) for m, c in self.terms.items()))

    def __repr__(self) -> str:
        return str(self.to_sympy(sympy.Symbol("x"))) + ("" if self.error is None else f" + O({self.error})")


NOTHING = Series({})
Vector = tuple[Series, ...]
Matrix = tuple[Vector, ...]  # a tuple of rows


def dot(left: Iterable[Series], right: Iterable[Series], cut: Monomial | None = None) -> Series:
    """Return the sum of the products. Terms that are O(cut) are not computed, and go into the error."""
    check_budget()
    pairs = [(a, b) for a, b in zip(left, right, strict=True) if a.order is not None and b.order is not None]
    error = None
    for a, b in pairs:
        for one, other in ((a.error, b.order), (b.error, a.order)):
            error = larger(error, one and other and one * other)
    floor = larger(error, cut)
    terms: dict[Monomial, Number] = {}
    for a, b in pairs:
        for m, c in a.terms.items():
            for n, d in b.terms.items():
                product = m * n
                if floor is None or compare(product, floor) > 0:
                    terms[product] = terms[product] + c * d if product in terms else c * d
                elif error is not floor:
                    error = larger(error, product)
    return Series.of(terms, error)


def transpose(matrix: Sequence[Sequence[Series]]) -> Matrix:
    return tuple(zip(*matrix, strict=True))


def product(left: Matrix, right: Matrix, cut: Monomial | None = None) -> Matrix:
    columns = transpose(right)
    return tuple(tuple(dot(row, column, cut) for column in columns) for row in left)
