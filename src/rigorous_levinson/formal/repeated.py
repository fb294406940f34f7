"""The later terms of one mode, by the paper's repeated transformations in floating point.

The frame leaves Z' = C Z with C = D - D_k + W. Each Z_m = (I + P_m) Z_(m + 1) removes the largest term that column k of
C has off the diagonal, dividing by D_j - D_k as (2.15) and (5.1) do, for any orders of magnitude. Only that column
matters to mode k, so P_m has no other, its square is 0, and I - P_m is the inverse. Once the column is clear,
e_k exp(integral of C_kk) solves the last system, and column k of the product takes it back to the first.
"""

import heapq
from collections.abc import Iterator
from itertools import count

from flint import arb

from rigorous_levinson.balls.asymptotic.model import Model, dot
from rigorous_levinson.balls.asymptotic.monomial import UNIT, Monomial, X, compare
from rigorous_levinson.balls.asymptotic.series import NOTHING, Series
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.field import enclose
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal.recurrence import Divisors, Proposal
from rigorous_levinson.formal.sizes import depth_of
from rigorous_levinson.progress import report
from rigorous_levinson.proof.basis import Behaviour
from rigorous_levinson.proof.frame import Bounds, Models

Terms = dict[Monomial, Ball]  # the sum of c m(x) / m(X)


class _Transformer:
    """Arithmetic on sums of terms, which forgets those that are negligible at X."""

    def __init__(self, bounds: Bounds, bits: int, order: int | None) -> None:
        self.bounds, self.line, self.order = bounds, bounds.line, order
        self.start = arb(bounds.line.start)
        self.tolerance = arb(2) ** -bits / self.start
        self.dust = self.tolerance / (16 * bits)
        self.reach = 4 * bits * max(1.0, float(self.line.step))
        self.complete = True

    def terms(self, model: Model) -> Terms:
        return {m: c.mid() for m, c in model.terms() if c.abs_upper() > self.dust and not c.contains(0)}

    def product(self, left: Models, right: Models) -> list[list[Model]]:
        columns = list(zip(*right, strict=True))
        return [[Model.scaled(self.line, self.terms(dot(row, col)).items()) for col in columns] for row in left]

    def divide(self, right: Models) -> list[list[Terms]]:
        """Return (H G)^-1 right. With E = I - H G, the inverse is the product of the I + E^(2^i)."""
        one = Model.of(self.line, Series.term())
        small = [[one - e if i == j else -e for j, e in enumerate(row)] for i, row in enumerate(self.bounds.overlap)]
        for _ in range(32):
            if not any(self.terms(entry) for row in small for entry in row):
                break
            more = zip(right, self.product(small, right), strict=True)
            right, small = [list(map(Model.__add__, *rows)) for rows in more], self.product(small, small)
        return [list(map(self.terms, row)) for row in right]

    def add(self, total: Terms, terms: Terms, n: Monomial, z: Ball) -> None:
        """Add z n times the terms to the total."""
        least = self.dust / z.abs_upper()
        for m, c in terms.items():
            if c.abs_upper() > least:
                total[m * n] = total.get(m * n, 0) + c * z

    def slope(self, n: Monomial) -> Terms:
        return {m: enclose(c) * m.at(self.start) for m, c in n.slope}

    def sweep(self, column: dict[int, Terms], divisors: dict[int, Divisors]) -> Iterator[tuple[int, Monomial, Ball]]:
        """Yield j, n and z such that z n removes the largest term of column[j]. The caller adds what that brings in."""
        heap: list[tuple[tuple[float, float, float], int, Monomial]] = []
        seen: set[Monomial] = set()
        front, serial = depth_of(X.inverse), count()
        deepest = self.reach if self.order is None else self.order * float(self.line.step) - 1e-9
        ceiling = max([arb(1), *(c.abs_upper() for terms in column.values() for c in terms.values())]) * 2**40
        while True:
            for terms in column.values():
                for m in [m for m in terms if m not in seen]:
                    if depth_of(m) > front:
                        seen.add(m)
                        heapq.heappush(heap, (depth_of(m), next(serial), m))
                    else:  # this is the rounding error of a term that was removed
                        del terms[m]
            if not heap:
                return
            front, _, m = heapq.heappop(heap)
            seen.remove(m)
            report("transforming", done := next(serial) - len(heap), done + len(heap) + 1)
            for j, c in [(j, terms.pop(m).mid()) for j, terms in column.items() if m in terms]:
                if c.abs_upper() > self.tolerance:
                    within = front[1] - 1 < deepest and front[0] <= (self.order or front[0]) and abs(c) < ceiling
                    if found := within and divisors[j](m, c):
                        yield j, *found
                    else:
                        self.complete = False
            if not self.complete and self.order is None and front[0] == 0:
                return


def repeated(bounds: Bounds, mode: Behaviour, bits: int, order: int | None = None) -> Proposal:
    """Transform until column k is about 2^-bits, or is O(x^-(1 + order * step))."""
    work, remainder, k = _Transformer(bounds, bits, order), bounds.remainder, mode.head.column
    span = range(remainder.system.size)
    others = [j for j in span if j != k]
    extra = bounds.models(
        tuple(entry - row[k] for entry, row in zip(mode.head.vector, remainder.frame.gauge, strict=True))
    )
    sides = zip(bounds.defect, bounds.reduced(mode.residual), bounds.inverse, strict=True)
    matrix = work.divide([[*row[:k], own, *row[k + 1 :], dot(inverse, extra)] for row, own, inverse in sides])
    differences = [entry - remainder.diagonal[k] for entry in remainder.diagonal]
    for j in others:
        work.add(matrix[j][j], dict(Model.of(bounds.line, differences[j]).terms()), UNIT, arb(1))

    def subtract_row(j: int, n: Monomial, z: Ball) -> None:
        for i in span:
            work.add(matrix[j][i], matrix[k][i], n, -z)

    # The head is G h, where h need not be e_k. A first transformation makes h / h_k column k.
    head = [row.pop() for row in matrix]
    scale = 1 + head[k].pop(UNIT, arb(0))
    if not abs(scale) > 2**-20:
        raise ProofError('the transformations cannot separate this mode from the others; use method="recurrence"')
    for row in matrix:
        row[k] = {m: c / scale for m, c in row[k].items()}
    product: list[Terms] = [{} if j == k else {m: c / scale for m, c in head[j].items()} for j in span]
    for j in others:
        for n, z in product[j].items():
            subtract_row(j, n, z)
    first = [dict(terms) for terms in product]

    divisors = {j: Divisors(differences[j], bounds.line.start) for j in span}
    for j, n, z in work.sweep({j: matrix[j][k] for j in others}, divisors):  # P_m has the one entry z n, at (j, k)
        for row in matrix:
            work.add(row[k], row[j], n, z)
        work.add(matrix[j][k], work.slope(n), n, -z)
        subtract_row(j, n, z)
        work.add(product[j], {UNIT: arb(1)}, n, z)

    growth: Terms = {}  # s - 1 for s = exp(integral of C_kk), term by term from s' = C_kk s
    rest = dict(matrix[k][k])
    for _, n, z in work.sweep({k: rest}, {k: Divisors(NOTHING, bounds.line.start)}):
        work.add(rest, matrix[k][k], n, z)
        work.add(rest, work.slope(n), n, -z)
        work.add(growth, {UNIT: arb(1)}, n, z)

    weight, correction = mode.head.weight, []
    for j in span:  # z = h_k s (column k of the product) - h
        total = {m: c - first[j].get(m, 0) for m, c in product[j].items()}
        for n, z in growth.items():
            work.add(total, {UNIT: arb(1)} if j == k else product[j], n, z)
        correction.append({m: (c * scale).mid() for m, c in total.items() if compare(m, weight) <= 0})
    return Proposal(correction, work.complete)
