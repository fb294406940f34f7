"""Algorithm 4.2: the terms of Algorithm 4.1 as matrices, with P_m from (2.15) and (5.1)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from operator import mul

import sympy
from flint import fmpq

from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.asymptotic.monomial import LOG, Monomial, X
from rigorous_levinson.balls.asymptotic.series import NOTHING, Matrix, Series
from rigorous_levinson.balls.field import ONE, ZERO, Number, inverse, is_zero, to_sympy
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal.algorithm import Term, step
from rigorous_levinson.formal.shape import Shape, expand, is_tame, select
from rigorous_levinson.formal.sums import Square
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import report
from rigorous_levinson.proof.frame import Frame


def _solve(shift: Number, series: Series) -> Series:
    """Solve x p' + shift p = series, for terms x^s (log x)^k. Integration by parts lowers k."""
    terms: dict[Monomial, Number] = {}
    for m, c in series.terms.items():
        if is_zero(m.power + shift):
            terms[m * LOG] = terms.get(m * LOG, ZERO) + c / (m.log + 1)
            continue
        factor = inverse(m.power + shift)
        for k in range(int(m.log.p), -1, -1):
            terms[m] = terms.get(m, ZERO) + c * factor
            m, c = m / LOG, -c * factor * k
    return Series.of(terms)


@dataclass(frozen=True)
class Stage:
    """Transformation m: S_m, Lambda_m + the sum of the V_jm, P_m, and (I + P_m) E_(m + 1), which is made on demand."""

    leading: Square
    kept: Square
    change: Square
    dropped: Callable[[], Square]


class Realisation:
    """The M - 1 transformations of one system. `stated` lists the entries of rho Lambda, if the user gave them."""

    def __init__(self, system: System, shape: Shape, stated: Sequence[sympy.Expr], last: int) -> None:
        self.shape, self.last = shape, last
        (*rows, stated_row), self.depth = expand([*system.rows, stated], system.variable, shape.accuracy(last + 1))
        grid, over = HalfLine(fmpq(2), shape.step), shape.over_rho

        def small(entry: Series) -> Series:
            return select(entry * over, lambda m: is_tame(m) and m.trend < 0 and shape.level(m) < last)

        own = [small(entry) for entry in stated_row] or [NOTHING] * system.size
        self.zero = Square.build(grid, system.size, lambda i, j: NOTHING)
        self.one = self.zero.scalar(Series.term())
        self.diagonal = self.zero.like(lambda i, j: shape.diagonal[j] + own[j] if i == j else NOTHING)
        rest = self.zero.like(lambda i, j: small(rows[i][j]) - (own[j] if i == j else NOTHING))
        parts = [self._only(rest, lambda i, j, m, k=k: shape.level(m) == k) for k in range(1, last)]  # type: ignore[misc]
        self.first = self.diagonal + rest
        self.stages: list[Stage] = []
        for m in range(1, last):
            report("transforming", m - 1, last - 1)
            parts = self._transform(m, parts)

    def _only(self, matrix: Square, keep: Callable[[int, int, Monomial], bool]) -> Square:
        return matrix.like(lambda i, j: select(matrix.series[i][j], lambda m: keep(i, j, m)))

    def _is_due(self, m: int, i: int, j: int, term: Monomial) -> bool:
        """Say whether transformation m deals with this term of S_m. The others are passed on as part of T_m."""
        shape = self.shape
        if shape.level(term) > 2 * self.last + 2:  # without a limit, degrees grow exponentially with m
            return False
        if i == j or shape.orders.rho or shape.large[i] or shape.large[j]:
            return True
        difference = shape.constants[j] - shape.constants[i]
        if not is_zero(term.power + shape.rho.lead()[1] * difference):
            return True
        if shape.level(term) > m:  # it may yet cancel against others of its order, or be below the accuracy
            return False
        raise ProofError(
            f"resonance in (5.1): S_{m}[{i}, {j}] has a term in {term}, and d_{j} - d_{i} = {to_sympy(difference)} "
            f"makes its divisor 0; take an order of at most {m}, or use solve, which allows logarithms"
        )

    def _remove(self, i: int, j: int, entry: Series) -> Series:
        """Return p_ij for v_ij = entry."""
        shape = self.shape
        large, d = shape.large, shape.constants
        if i == j:
            return NOTHING
        if large[i] or large[j]:
            divisor = (d[j] if large[j] else ZERO) - (d[i] if large[i] else ZERO)
            return entry.times(inverse(divisor), shape.scale.inverse)
        if shape.orders.rho:
            return entry.times(inverse(d[j] - d[i]))
        factor = shape.rho.lead()[1]  # (5.1) for rho = factor / x, with the divisor of each term's own order
        return _solve(factor * (d[j] - d[i]), entry.times(factor))

    def _residue(self, i: int, j: int, entry: Series) -> Series:
        """Return u_ij of (2.17)."""
        large, d = self.shape.large, self.shape.constants
        if large[i] == large[j]:
            return NOTHING
        return entry.times(d[j] / d[i] if large[i] else d[i] / d[j], self.shape.scale.inverse)

    def _transform(self, m: int, parts: list[Square]) -> list[Square]:
        """Take S_m, V_2m, ... to S_(m + 1), V_(2, m + 1), ..., and Lambda_(m - 1) to Lambda_m."""
        shape, leading, large = self.shape, parts[0], self.shape.large
        due = self._only(leading, lambda i, j, term: self._is_due(m, i, j, term))
        moved = self._only(due, lambda i, j, _: i == j)
        self.diagonal += moved
        parts = [leading - moved, *parts[1:]]

        change = due.like(lambda i, j: self._remove(i, j, due.series[i][j]))
        tilde = self._only(change, lambda i, j, _: large[i] or large[j])
        plain, opposite, slope = change - tilde, -change, self.one.scalar(-shape.over_rho)
        upper = self._only(self.diagonal, lambda i, j, term: large[j] and term is not shape.scale)
        lower = self._only(self.diagonal, lambda i, j, term: not large[j] and term.trend < 0)
        named = {
            "Q": plain,
            "Qtilde": tilde,
            "dQ": slope * plain.derivative(),
            "dQtilde": slope * tilde.derivative(),
            "U": due.like(lambda i, j: self._residue(i, j, due.series[i][j])),
            "T": lower * plain - plain * lower,
            "Tbar": upper * tilde - tilde * upper,
            "Ttilde": lower * tilde - tilde * lower,
        }
        named["T" if shape.orders.lower else "Tbar"] += leading - due

        @cache
        def value(term: Term) -> Square:
            if term.power:
                return opposite * value(Term(term.name, term.index, term.power - 1))
            factors = [parts[term.index - 1]] * (term.index > 0) + ([named[term.name]] if term.name else [])
            return reduce(mul, factors)

        def total(terms: tuple[Term, ...]) -> Square:
            return sum(map(value, terms), self.zero)

        plan = step(shape.orders, m, self.last)
        self.stages.append(Stage(leading, sum(parts, self.diagonal), change, lambda: total(plan.dropped)))
        return [total(terms) for terms in plan.kept]

    @cached_property
    def gauge(self) -> Square:
        """The product of the I + P_m."""
        return reduce(mul, (self.one + stage.change for stage in self.stages), self.one)

    def times_rho(self, matrix: Square) -> Matrix:
        return (self.one.scalar(self.shape.rho) * matrix).series

    def frame(self) -> Frame:
        """Propose the gauge, its inverse up to the accuracy, and the integrals of rho Lambda_M."""

        def short(matrix: Square) -> Square:
            return self._only(matrix, lambda i, j, m: self.shape.level(m) < self.last)

        gauge, rough = short(self.gauge), self.one
        for _ in range(self.last.bit_length()):  # Newton's iteration
            rough = short(rough + short(self.one - rough * gauge) * rough)
        phases = tuple(_solve(ZERO, row[j].times(ONE, X)) for j, row in enumerate(self.times_rho(self.diagonal)))
        return Frame(self.gauge.series, rough.series, phases, self.depth, self.shape.accuracy(self.last + 1))
