"""The later terms of one mode, by a direct recurrence in floating point.

With S = H G and M = H (A G - G' - G D), the terms z solve S z' = (M + S F) z + H r, where r is the residual of the
head. Since S tends to I and M is small, the largest term of the residual gives the next term of z. Times a common
denominator the equation has few terms, so N terms of z take O(N) operations.
"""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any

import sympy
from flint import acb, acb_mat, arb, arb_mat, fmpq

from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.growth import descending
from rigorous_levinson.balls.asymptotic.model import Model
from rigorous_levinson.balls.asymptotic.monomial import LOG, UNIT, Monomial, X, compare
from rigorous_levinson.balls.asymptotic.series import Series
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.field import ZERO, Number, enclose, inverse, is_zero
from rigorous_levinson.balls.walk import walk
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal.sizes import depth_of
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import report
from rigorous_levinson.proof.basis import Behaviour
from rigorous_levinson.proof.frame import Bounds
from rigorous_levinson.proof.levinson import Correction

Layer = tuple[Monomial, Any, arb]  # a monomial, its column of coefficients, and the size of that column


@dataclass(frozen=True)
class Proposal:
    """`complete` says that the terms were summed down to the tolerance, and were not cut short or diverging."""

    correction: Correction
    complete: bool


def denominator(system: System) -> Series:
    """Return a finite sum 1 + o(1) whose product with the coefficients is likely to have few terms."""
    powers: dict[sympy.Expr, int] = {}
    for entry in (entry for row in system.rows for entry in row):
        for part in entry.atoms(sympy.Pow):
            if part.exp.is_Integer and -8 <= part.exp < 0 and part.base.is_Add:
                powers[part.base] = max(powers.get(part.base, 0), -int(part.exp))
        for part in entry.atoms(sympy.sech, sympy.tanh):
            powers[sympy.cosh(part.args[0])] = 2
    total = Series.term()
    for base in sorted(powers, key=sympy.default_sort_key):
        try:
            series = walk(base, system.variable, AtInfinity(1)).series
            m, c = series.lead()
        except ProofError:
            continue
        for _ in range(powers[base] if series.error is None else 0):
            total = total * series.times(inverse(c), m.inverse)
    return total


def _layers(column: Iterable[Model], tolerance: arb, size: int) -> list[Layer]:
    """Sort a column of models by monomial, with the largest numbers first."""
    rows: dict[Monomial, list[Any]] = {}
    for i, model in enumerate(column):
        for m, c in model.terms():
            if c.abs_upper() > tolerance and not c.contains(0):
                rows.setdefault(m, [0] * size)[i] = c.mid()
    layers = []
    for m, row in rows.items():
        vector = (acb_mat if any(isinstance(c, acb) for c in row) else arb_mat)(size, 1, row)
        layers.append((m, vector, max(c.abs_upper() for c in vector.entries())))
    return sorted(layers, key=lambda layer: layer[2], reverse=True)


class Divisors:
    """Solves z' - F z = c m for its leading term, with every monomial scaled to 1 at X."""

    def __init__(self, difference: Series, start: fmpq) -> None:
        self.difference, self.start = difference, arb(start)
        self.lead = cache(self._lead)

    def _lead(self, rate: Number) -> tuple[Monomial, Number, Ball]:
        terms = descending(self.difference - Series.term(rate))
        m, c = terms[0] if terms and compare(terms[0][0], X.inverse) >= 0 else (X.inverse, ZERO)
        return m, c, (enclose(c) * m.at(self.start)).mid()

    def __call__(self, m: Monomial, c: Ball) -> tuple[Monomial, Ball] | None:
        """Return the term of z, or None if the series has stopped converging at X."""
        order, coefficient, value = self.lead(m.rate)
        if order is not X.inverse:
            rate, power, _ = depth_of(m)
            speed = (abs(power) - 10) / self.start + (abs(rate) if order.trend > 0 else 0)
            return None if speed > 1.1 * abs(value) else (m / order, (-c / value).mid())
        gap = m.power + 1 - coefficient
        if not is_zero(gap):
            return m * X, (c * self.start / enclose(gap)).mid()
        if m.log == -1:
            return None
        return m * X * LOG, (c * self.start * self.start.log() / (m.log + 1)).mid()


def recurrence(bounds: Bounds, mode: Behaviour, bits: int, order: int | None = None) -> Proposal:
    """Propose terms until the residual is about 2^-bits, or is O(x^-(1 + order * step))."""
    line, remainder = bounds.line, bounds.remainder
    size, start = remainder.system.size, arb(line.start)
    tolerance = arb(2) ** -bits / start
    dust = tolerance / (4 * bits)
    common = Model.of(line, denominator(remainder.system))
    differences = [entry - remainder.diagonal[mode.head.column] for entry in remainder.diagonal]
    divisors = [Divisors(difference, line.start) for difference in differences]
    values, slopes = [], []
    for j, difference in enumerate(differences):
        gap = Model.of(line, difference)
        pairs = [(common * m[j], common * s[j]) for m, s in zip(bounds.defect, bounds.overlap, strict=True)]
        values.append(_layers((m + s * gap for m, s in pairs), dust, size))
        slopes.append(_layers((-s for _, s in pairs), dust, size))

    residual: dict[Monomial, Any] = {}
    heap: list[tuple[tuple[float, float, float], int, Monomial]] = []
    serial, front = count(), depth_of(mode.head.weight / X)

    def push(layers: list[Layer], m: Monomial, c: Ball) -> None:
        least = dust / c.abs_upper()
        for n, vector, height in layers:
            if not height > least:
                break
            target = m * n
            if target in residual:
                residual[target] += vector * c
            elif (key := depth_of(target)) > front:
                residual[target] = vector * c
                heapq.heappush(heap, (key, next(serial), target))

    push(_layers((common * entry for entry in bounds.reduced(mode.residual)), dust, size), UNIT, arb(1))
    scales = {n: n.at(start) for n in (UNIT, X.inverse, (X * LOG).inverse) if start > 1 or not n.log}
    last = front[1] + 4 * bits * max(1.0, float(line.step)) if order is None else 1 + order * float(line.step) - 1e-9
    ceiling = max([arb(1), *(abs(c).upper() for vector in residual.values() for c in vector.entries())]) * 2**40
    terms: list[dict[Monomial, Ball]] = [{} for _ in range(size)]
    complete = True
    for done in count(1):
        if not heap:
            break
        front, _, m = heapq.heappop(heap)
        for j, c in enumerate(residual.pop(m).entries()):
            height = c.abs_upper()
            if not height > tolerance:
                continue
            found = divisors[j](m, c) if front[1] < last and height < ceiling else None
            if found is None or (order is not None and front[0] > order):
                complete = False
                continue
            n, z = found
            terms[j][n] = (terms[j][n] + z).mid() if n in terms[j] else z
            push(values[j], n, z)
            for factor, value in n.slope:
                push(slopes[j], n * factor, z * enclose(value) * scales[factor])
        if done % 32 == 0:
            report("summing the series at infinity", done, done + len(heap) + 1)
        if not complete and order is None and front[0] == 0:
            break
    return Proposal(terms, complete)
