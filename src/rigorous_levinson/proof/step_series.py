"""The Taylor coefficients at s = 0 of the solution F of a step's equation with F(0) = I.

Both classes enclose the true coefficients, and give what the remainder theorem needs of the truncated series T: its
values at s = -1 and 1, and a bound of its defect. The balls depend only on the order reached, not on how many calls
of `extend` reached it. See docs/theory.md, "Recurrences".
"""

import math
from collections import deque
from functools import lru_cache
from operator import mul
from typing import Any

from flint import acb_mat, arb, arb_mat

from rigorous_levinson.balls.models import norm
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.step_equation import Equation, Matrix, Polynomial, absolute


@lru_cache(maxsize=256)
def _weights(base: int, length: int, size: int, real: bool) -> tuple[Matrix, Matrix]:
    """Exact values of the i-th derivatives of s^k, for `length` powers from k = base on.

    The first matrix holds them at s = 1 for i <= size. The second holds them at -1 and then at 1, for i < size.
    """
    powers = range(base, base + length)
    right = [[math.perm(k, i) for i in range(size + 1)] for k in powers]
    both = [[-w if (k - i) % 2 else w for i, w in enumerate(row[:-1])] + row[:-1] for k, row in enumerate(right, base)]
    kind = arb_mat if real else acb_mat
    return kind(right), kind(both)


class ScalarSeries:
    """For q u^(n) = Σ p_i u^(i), written as Σ_i g_i(s) s^i u^(i) = 0 with g_i = p_i s^(n-i) and g_n = -q.

    Terms come in blocks. Inside a block they follow from the recurrence, and what all earlier blocks add to it is one
    polynomial for each solution, which FLINT multiplies out.
    """

    def __init__(self, equation: Equation, *, keep: bool = False) -> None:
        self.equation, n = equation, equation.size
        self.factors = [p.left_shift(n - i) for i, p in enumerate(equation.entries)] + [-equation.divisor]
        self.reach = max(g.degree() for g in self.factors)
        # A constant g_i adds nothing to later powers.
        self.reaching = self.factors[: max((i + 1 for i, g in enumerate(self.factors) if g.degree() > 0), default=0)]
        self.length = 64 if self.reach <= 12 else max(12, min(32, self.reach // 6))
        self.width = min(self.reach + 1, self.length)
        self.lags = equation.matrix([[g[j] for j in range(self.width)] for g in self.factors])
        self.order = self.base = 0
        self.table: list[Any] = []
        self.block: list[list[Any]] = [[] for _ in range(n)]
        self.earlier = [equation.polynomial([]) for _ in range(n)]
        self.sums = equation.matrix(n, 2 * n)
        self.kept: list[list[Any]] | None = [[] for _ in range(n)] if keep else None

    def extend(self, order: int) -> None:
        """Compute the terms of degree below `order`."""
        n, width = self.equation.size, self.width
        while self.order < order:
            if self.order == self.base + self.length:
                self._close_block()
            if self.order == self.base:
                # Entry (m, j) is the factor of u_(base + m) in the equation for the power s^(base + m + j).
                self.table = (_weights(self.base, self.length, n, self.equation.real)[0] * self.lags).entries()
            first, last = self.order - self.base, min(order - self.base, self.length)
            table, back = self.table, max(width - 1, 1)
            rows = [table[m * width - back * min(m, width - 1) : m * width : back][::-1] for m in range(first, last)]
            leading = [-c for c in table[first * width : last * width : width]]
            for index, (column, earlier) in enumerate(zip(self.block, self.earlier, strict=True)):
                known = earlier.truncate(last).coeffs()
                known += [arb(0)] * (last - len(known))
                for k, row, lead, rest in zip(range(self.order, order), rows, leading, known[first:], strict=False):
                    if k < n:
                        column.append(arb(int(k == index)) / math.factorial(k))
                    else:
                        column.append(sum(map(mul, row, reversed(column)), rest) / lead)
            self.order = self.base + last

    def _close_block(self) -> None:
        check_budget()
        self.sums, self.earlier = self._sums(), self._residuals()
        for kept, column in zip(self.kept or (), self.block, strict=False):
            kept += column
        self.base, self.block = self.order, [[] for _ in self.block]

    def _sums(self) -> Matrix:
        padding = [arb(0)] * (self.base + self.length - self.order)
        terms = self.equation.matrix([column + padding for column in self.block])
        return self.sums + terms * _weights(self.base, self.length, self.equation.size, self.equation.real)[1]

    def _residuals(self) -> list[Polynomial]:
        """Σ_i g_i s^i T^(i) / s^order for each solution T so far. Only its last `reach` terms get that far."""
        count = self.order - self.base
        used = min(count, self.reach)
        residuals = []
        for column, earlier in zip(self.block, self.earlier, strict=True):
            total, part = earlier.right_shift(count), self.equation.polynomial(column[count - used :])
            for i, factor in enumerate(self.reaching):
                if i:
                    part = part * (self.order - used - i + 1) + part.derivative().left_shift(1)
                if factor.degree() > 0:
                    total += (factor * part).right_shift(used)
            residuals.append(total)
        return residuals

    def ends(self) -> tuple[Matrix, Matrix]:
        """Enclose T(-1) and T(1)."""
        rows, n = self._sums().transpose().tolist(), self.equation.size
        return self.equation.matrix(rows[:n]), self.equation.matrix(rows[n:])

    def defect(self) -> tuple[arb_mat, int]:
        """Return d and M with |q T' - P T| <= d |s|^M in each entry, for |s| <= 1."""
        n = self.equation.size
        return arb_mat(n, n, [0] * (n * n - n) + list(map(norm, self._residuals()))), self.order - n

    def latest(self) -> list[Any]:
        """The entries of the last few terms, for a search to look at."""
        return [term for column in self.block for term in column[-self.equation.size - 2 :]]

    def polynomials(self) -> list[list[Polynomial]]:
        """The entries of T. Needs `keep`."""
        assert self.kept is not None
        rows = [[self.equation.polynomial(kept + column) for kept, column in zip(self.kept, self.block, strict=True)]]
        while len(rows) < self.equation.size:
            rows.append([p.derivative() for p in rows[-1]])
        return rows


class MatrixSeries:
    """For q F' = P F: with Z_k = k F_k, q_0 Z_k = Σ_j P_j F_(k-1-j) - Σ_(j>0) q_j Z_(k-j).

    If `rounded`, each term is cut to its midpoint. T is then merely some polynomial, and `defect` does not apply.
    """

    def __init__(self, equation: Equation, *, keep: bool = False, rounded: bool = False) -> None:
        self.equation, self.rounded, n = equation, rounded, equation.size
        length = max(1, *(p.length() for p in equation.entries))
        self.factors = [equation.matrix(n, n, [p[j] for p in equation.entries]) for j in range(length)]
        self.leading, *rest = equation.divisor.coeffs()
        self.divisor = [-c for c in rest]
        self.zero = equation.matrix(n, n)
        self.terms = deque([self.zero + 1], None if keep else length)  # the latest comes first
        self.slopes = deque([self.zero], len(rest))
        self.sums = [self.zero + 1, self.zero]  # of the even terms and of the odd ones
        self.order = 1

    def extend(self, order: int) -> None:
        """Compute the terms of degree below `order`."""
        for k in range(self.order, order):
            check_budget()
            products = map(mul, self.factors, self.terms)
            slope = sum(map(mul, self.slopes, self.divisor), sum(products, next(products))) / self.leading
            self.slopes.appendleft(slope.mid() if self.rounded else slope)
            self.terms.appendleft((slope / k).mid() if self.rounded else slope / k)
            self.sums[k % 2] += self.terms[0]
            self.order = k + 1

    def ends(self) -> tuple[Matrix, Matrix]:
        """Enclose T(-1) and T(1)."""
        return self.sums[0] - self.sums[1], self.sums[0] + self.sums[1]

    def defect(self) -> tuple[arb_mat, int]:
        """Return d and M with |q T' - P T| <= d |s|^M in each entry, for |s| <= 1."""
        n = self.equation.size
        total = arb_mat(n, n)
        # The j-th latest term meets the coefficients from the j-th on.
        tail = arb_mat(n, n)
        for j, factor in reversed(list(enumerate(self.factors))):
            tail += absolute(factor)
            if j < len(self.terms):
                total += tail * absolute(self.terms[j])
        for j, slope in enumerate(self.slopes):
            total += absolute(slope) * sum(c.abs_upper() for c in self.divisor[j:])
        return total, self.order - 1

    def latest(self) -> list[Any]:
        """The entries of the last few terms, for a search to look at."""
        return [entry for j in range(min(2, len(self.factors), self.order)) for entry in self.terms[j].entries()]

    def polynomials(self) -> list[list[Polynomial]]:
        """The entries of T. Needs `keep`."""
        assert self.terms.maxlen is None
        indices, terms = range(self.equation.size), list(reversed(self.terms))
        return [[self.equation.polynomial([term[i, j] for term in terms]) for j in indices] for i in indices]


Series = ScalarSeries | MatrixSeries


def expand(equation: Equation, *, keep: bool = False, rounded: bool = False) -> Series:
    """Start the series of the equation's solution. Its terms are all stored only with `keep` or `rounded`."""
    if equation.scalar:
        return ScalarSeries(equation, keep=keep)
    return MatrixSeries(equation, keep=keep or rounded, rounded=rounded)
