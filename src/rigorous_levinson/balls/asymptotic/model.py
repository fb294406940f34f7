"""Taylor models at infinity. See docs/theory.md, "Taylor models at infinity"."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from flint import acb, acb_poly, arb, arb_poly, fmpq

from rigorous_levinson.balls.asymptotic.envelope import Envelope, TooNear
from rigorous_levinson.balls.asymptotic.monomial import UNIT, Monomial, compare, monomial
from rigorous_levinson.balls.asymptotic.series import Series
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.field import Element, Number, enclose
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import check_budget

Poly = Any  # arb_poly or acb_poly
MAX_LENGTH = 10**6


@dataclass(frozen=True, eq=False)
class HalfLine:
    """The range [start, oo), on which models are polynomials in u = (start / x)^step, with 0 < u <= 1."""

    start: fmpq
    step: fmpq

    def __post_init__(self) -> None:
        if not (self.start > 0 and self.step > 0):
            raise ProofError("the start of the half-line and the step of its expansions must be positive")

    def place(self, m: Monomial) -> tuple[Monomial, int]:
        """Return a base b and a whole k with m = b x^(-k step). Monomials share a base where they can."""
        if m.log and not self.start > 1:
            raise TooNear("a logarithm needs X > 1; start further out")
        return _place(m, int(self.step.p), int(self.step.q))

    def shifted(self, base: Monomial, k: int) -> Monomial:
        return base * monomial(power=-k * self.step)


def _rational_part(number: Number) -> fmpq:
    return _rational_part(number.top[0]) if isinstance(number, Element) else number


@lru_cache(maxsize=1 << 16)
def _place(m: Monomial, p: int, q: int) -> tuple[Monomial, int]:
    k = int((-_rational_part(m.power) * q / p).floor())
    return m * monomial(power=fmpq(k * p, q)), k


def _poly(coefficients: list[Any]) -> Poly:
    return (acb_poly if any(isinstance(c, acb) for c in coefficients) else arb_poly)(coefficients)


def _norm(coefficients: Iterable[Ball]) -> arb:
    return sum((c.abs_upper() for c in coefficients), arb(0))


def _gather(parts: dict[Monomial, tuple[int, Poly]], base: Monomial, k: int, poly: Poly) -> None:
    if base in parts:
        j, other = parts[base]
        if abs(j - k) > MAX_LENGTH:
            raise ProofError("the powers of x in the problem are too finely spaced")
        k, poly = min(j, k), poly.left_shift(max(k - j, 0)) + other.left_shift(max(j - k, 0))
    if poly.length():
        parts[base] = k, poly
    else:
        parts.pop(base, None)


@dataclass(frozen=True, eq=False)
class Model:
    """f = sum of (b(x) / b(X)) u^k poly(u) + r on the half-line, where parts maps b to (k, poly) and |r| <= rest.

    Each coefficient is one fixed number in its ball, the same for every x.
    """

    line: HalfLine
    parts: Mapping[Monomial, tuple[int, Poly]]
    rest: Envelope

    @staticmethod
    def scaled(line: HalfLine, terms: Iterable[tuple[Monomial, Ball]]) -> Model:
        """Return the sum of c m(x) / m(X)."""
        rows: dict[Monomial, dict[int, Ball]] = {}
        for m, c in terms:
            base, k = line.place(m)
            row = rows.setdefault(base, {})
            row[k] = row[k] + c if k in row else c
        parts: dict[Monomial, tuple[int, Poly]] = {}
        for base, row in rows.items():
            if max(row) - min(row) > MAX_LENGTH:
                raise ProofError("the powers of x in the problem are too finely spaced")
            _gather(parts, base, min(row), _poly([row.get(k, 0) for k in range(min(row), max(row) + 1)]))
        return Model(line, parts, Envelope.zero(line.start))

    @staticmethod
    def of(line: HalfLine, series: Series) -> Model:
        """Return a finite sum."""
        if series.error is not None:
            raise ProofError("an error term without a bound cannot enter a Taylor model")
        start = arb(line.start)
        return Model.scaled(line, ((m, enclose(c) * m.at(start)) for m, c in series.terms.items()))

    def terms(self) -> Iterator[tuple[Monomial, Ball]]:
        """Yield what `scaled` takes. A monomial may come more than once, from different bases."""
        for base, (k, poly) in self.parts.items():
            yield from ((self.line.shifted(base, j), c) for j, c in enumerate(poly.coeffs(), k) if not c.is_zero())

    def _envelope(self, base: Monomial, k: int, coefficients: list[Ball]) -> Envelope:
        first = next((j for j, c in enumerate(coefficients) if not c.is_zero()), 0)
        return Envelope.of(self.line.shifted(base, k + first), self.line.start, _norm(coefficients))

    @cached_property
    def _sum(self) -> Envelope:
        envelopes = (self._envelope(base, k, poly.coeffs()) for base, (k, poly) in self.parts.items())
        return sum(envelopes, Envelope.zero(self.line.start))

    @property
    def bound(self) -> Envelope:
        """An envelope of |f|."""
        return self._sum + self.rest

    def __add__(self, other: Model) -> Model:
        parts = dict(self.parts)
        for base, (k, poly) in other.parts.items():
            _gather(parts, base, k, poly)
        return Model(self.line, parts, self.rest + other.rest)

    def times(self, factor: Ball) -> Model:
        return Model(self.line, {b: (k, p * factor) for b, (k, p) in self.parts.items()}, self.rest.times(abs(factor)))

    def __neg__(self) -> Model:
        return Model(self.line, {base: (k, -poly) for base, (k, poly) in self.parts.items()}, self.rest)

    def __sub__(self, other: Model) -> Model:
        return self + -other

    def __mul__(self, other: Model) -> Model:
        parts: dict[Monomial, tuple[int, Poly]] = {}
        for a, (i, p) in self.parts.items():
            check_budget()
            for b, (j, q) in other.parts.items():
                base, k = self.line.place(a * b)
                _gather(parts, base, i + j + k, p * q)
        rest = self.rest if self.rest.size.is_zero() else self.rest * other.bound
        return Model(self.line, parts, rest if other.rest.size.is_zero() else rest + self._sum * other.rest)

    def plus_error(self, error: Envelope) -> Model:
        return Model(self.line, self.parts, self.rest + error)

    def trimmed(self, tolerance: arb, order: Monomial) -> Model:
        """Move into the remainder the last terms that are both below the tolerance at X and O(order)."""
        parts, rest = {}, self.rest
        for base, (k, poly) in self.parts.items():
            size = poly.length()
            while size and poly[size - 1].abs_upper() <= tolerance:
                size -= 1
            while size < poly.length() and compare(self.line.shifted(base, k + size), order) > 0:
                size += 1
            if size < poly.length():
                rest += self._envelope(base, k + size, poly.right_shift(size).coeffs())
            if size:
                parts[base] = k, poly.truncate(size)
        return Model(self.line, parts, rest)

    def within(self, order: Monomial | None) -> Model:
        """Given that f = O(order), drop the larger terms: their balls hold 0, and their true sum is 0."""
        parts: dict[Monomial, tuple[int, Poly]] = {}
        if order is None:
            return Model(self.line, parts, Envelope.zero(self.line.start))
        for base, (k, poly) in self.parts.items():
            j = 0
            while j < poly.length() and compare(m := self.line.shifted(base, k + j), order) > 0:
                if not self.rest.is_below(m):
                    break
                j += 1
            _gather(parts, base, k + j, poly.right_shift(j))
        return Model(self.line, parts, self.rest)

    def at(self, x: arb) -> Ball:
        """Enclose f on a ball, at those of its points that lie on the half-line."""
        start = arb(self.line.start)
        u = (start / x) ** self.line.step
        total: Ball = arb(0)
        for base, (k, poly) in self.parts.items():
            total += poly(u) * u**k * (1 if base is UNIT else base.at(x) / base.at(start))
        error = arb(0, self.rest.at(x))
        return total if error.is_zero() else total + acb(error, error)


def dot(left: Iterable[Model], right: Iterable[Model]) -> Model:
    first, *others = (a * b for a, b in zip(left, right, strict=True))
    return sum(others, first)
