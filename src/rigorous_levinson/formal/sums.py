"""Exact finite sums and their matrices, stored as python-flint polynomials so that products are fast."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from flint import fmpq, fmpq_poly

from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.asymptotic.monomial import Monomial
from rigorous_levinson.balls.asymptotic.series import NOTHING, Matrix, Series
from rigorous_levinson.balls.field import ONE, ZERO, Element, Number
from rigorous_levinson.progress import check_budget

Key = tuple[Number, Monomial]
Part = tuple[int, fmpq_poly]


def _has_denominator(number: Number) -> bool:
    return isinstance(number, Element) and (len(number.bottom) > 1 or any(map(_has_denominator, number.top)))


def _coordinates(number: Number) -> Iterator[tuple[Number, fmpq]]:
    """Write a number as a rational combination of products of generators, such as 1, i and i sqrt(2)."""
    if not isinstance(number, Element):
        if number:
            yield ONE, number
    elif _has_denominator(number):
        yield number, ONE
    else:
        for k, coefficient in enumerate(number.top):
            for unit, weight in _coordinates(coefficient):
                yield (Element(number.generator, (*[ZERO] * k, unit)) if k else unit), weight


@lru_cache(maxsize=4096)
def _times(a: Number, b: Number) -> tuple[tuple[Number, fmpq], ...]:
    return tuple(_coordinates(a * b))


def _collect(grid: HalfLine, items: Iterable[tuple[Key, Part]]) -> Sum:
    parts: dict[Key, Part] = {}
    for key, (k, poly) in items:
        if (found := parts.get(key)) is not None:
            low = min(k, found[0])
            k, poly = low, poly.left_shift(k - low) + found[1].left_shift(found[0] - low)
        parts[key] = k, poly
    return Sum(grid, {key: part for key, part in parts.items() if not part[1].is_zero()})


@dataclass(frozen=True, eq=False)
class Sum:
    """The sum of c b(x) u^k poly(u), where `parts` maps (c, b) to (k, poly), and u = x^-step of the grid."""

    grid: HalfLine
    parts: Mapping[Key, Part]

    @staticmethod
    def of(grid: HalfLine, series: Series) -> Sum:
        rows: dict[Key, dict[int, fmpq]] = {}
        for m, c in series.terms.items():
            base, k = grid.place(m)
            for unit, weight in _coordinates(c):
                row = rows.setdefault((unit, base), {})
                row[k] = row.get(k, ZERO) + weight
        spans = {key: range(min(row), max(row) + 1) for key, row in rows.items()}
        return _collect(
            grid, ((key, (span[0], fmpq_poly([rows[key].get(k, ZERO) for k in span]))) for key, span in spans.items())
        )

    @cached_property
    def series(self) -> Series:
        terms: dict[Monomial, Number] = {}
        for (unit, base), (k, poly) in self.parts.items():
            for j, weight in enumerate(poly.coeffs(), k):
                if weight:
                    m = self.grid.shifted(base, j)
                    terms[m] = unit * weight + terms[m] if m in terms else unit * weight
        return Series.of(terms)

    @cached_property
    def _fractional(self) -> bool:
        return any(_has_denominator(unit) for unit, _ in self.parts)

    def __add__(self, other: Sum) -> Sum:
        if not (self.parts and other.parts):
            return self if self.parts else other
        return _collect(self.grid, (*self.parts.items(), *other.parts.items()))

    def __neg__(self) -> Sum:
        return Sum(self.grid, {key: (k, -poly) for key, (k, poly) in self.parts.items()})

    def __mul__(self, other: Sum) -> Sum:
        if not (self.parts and other.parts):
            return other if self.parts else self
        if self._fractional or other._fractional:  # constants such as 1 / (pi - 2) span no small rational basis
            return Sum.of(self.grid, self.series * other.series)
        items = []
        for (c, a), (i, p) in self.parts.items():
            for (d, b), (j, q) in other.parts.items():
                (base, k), poly = self.grid.place(a * b), p * q
                items += [((unit, base), (i + j + k, poly * weight)) for unit, weight in _times(c, d)]
        return _collect(self.grid, items)


@dataclass(frozen=True, eq=False)
class Square:
    """A square matrix of finite sums."""

    rows: tuple[tuple[Sum, ...], ...]

    @staticmethod
    def build(grid: HalfLine, size: int, entry: Callable[[int, int], Series]) -> Square:
        return Square(tuple(tuple(Sum.of(grid, entry(i, j)) for j in range(size)) for i in range(size)))

    def like(self, entry: Callable[[int, int], Series]) -> Square:
        """Build a matrix of the same size."""
        return Square.build(self.rows[0][0].grid, len(self.rows), entry)

    def scalar(self, value: Series) -> Square:
        """Return value times the identity."""
        return self.like(lambda i, j: value if i == j else NOTHING)

    @cached_property
    def series(self) -> Matrix:
        return tuple(tuple(entry.series for entry in row) for row in self.rows)

    def derivative(self) -> Square:
        return self.like(lambda i, j: self.series[i][j].derivative())

    def __add__(self, other: Square) -> Square:
        pairs = zip(self.rows, other.rows, strict=True)
        return Square(tuple(tuple(a + b for a, b in zip(*pair, strict=True)) for pair in pairs))

    def __neg__(self) -> Square:
        return Square(tuple(tuple(-entry for entry in row) for row in self.rows))

    def __sub__(self, other: Square) -> Square:
        return self + -other

    def __mul__(self, other: Square) -> Square:
        check_budget()
        zero, columns = Sum(self.rows[0][0].grid, {}), list(zip(*other.rows, strict=True))
        return Square(
            tuple(
                tuple(sum((a * b for a, b in zip(row, column, strict=True)), zero) for column in columns)
                for row in self.rows
            )
        )

    def inverse(self) -> tuple[Square, Series]:
        """Return N and d with N / d the inverse, by the recurrence of Faddeev and LeVerrier."""
        top = self.scalar(Series.term())
        for k in range(1, len(self.rows) + 1):
            product = self * top
            trace = sum((row[i].series for i, row in enumerate(product.rows)), NOTHING).times(fmpq(1, k))
            if k < len(self.rows):
                top = product - self.scalar(trace)
        return top, trace
