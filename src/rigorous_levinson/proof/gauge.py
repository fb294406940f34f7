"""Levinson's theorem for a gauge that the user wrote. See docs/theory.md, "A gauge given by hand"."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import sympy
from flint import acb, acb_mat, arb, arb_mat, fmpq

from rigorous_levinson.balls.asymptotic.envelope import Envelope
from rigorous_levinson.balls.asymptotic.rough import Rough, trying
from rigorous_levinson.balls.asymptotic.split import Split
from rigorous_levinson.balls.asymptotic.terms import logarithmic_derivative, simplified
from rigorous_levinson.balls.breaks import has_breaks
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.evaluate import value
from rigorous_levinson.balls.field import ZERO, real_sign
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.classical import kernel
from rigorous_levinson.proof.frame import neumann
from rigorous_levinson.proof.levinson import disc

_FAR = 1024  # what is needed only for large x is proved from this multiple of X on


class Unbounded(ProofError):
    """The package cannot bound W well enough. A majorant may stand in for that."""


@dataclass(frozen=True)
class Hand:
    """G, the diagonal of D, and X. If there is a `majorant`, it is assumed to bound each |W_ij| on [X, oo)."""

    system: System
    gauge: sympy.ImmutableMatrix
    diagonal: tuple[sympy.Expr, ...]
    start: fmpq
    majorant: sympy.Expr | None = None


@contextmanager
def _needing(what: str, kind: type[ProofError] = ProofError) -> Iterator[None]:
    try:
        yield
    except BudgetError:
        raise
    except ProofError as error:
        raise kind(f"{what} ({str(error)[:300]})") from None


class Gauge:
    """A, D and G are regular on the half-line, G is smooth and invertible, and `integrals` bounds those of |W_ij|."""

    def __init__(self, hand: Hand) -> None:
        system, size = hand.system, hand.system.size
        if hand.gauge.shape != (size, size) or len(hand.diagonal) != size or not hand.start > 0:
            raise ProofError(f"the gauge and the diagonal must have the size {size}, and the start must be positive")
        self.hand, self.size, self.line = hand, size, f"[{hand.start}, oo)"
        self.x = x = sympy.Symbol(system.variable.name, positive=True)
        self.rough = rough = Split(x, hand.start)
        a, g = self.positive(sympy.Matrix(system.rows)), self.positive(hand.gauge)
        self.matrix, self.diagonal = g, [self.positive(entry) for entry in hand.diagonal]
        if any(has_breaks(entry, x) for entry in g):
            raise ProofError("the gauge must be smooth, without Abs, sign, Max, Min or Piecewise")
        for name, entries in (("equation", a), ("gauge", (*g, *g.diff(x))), ("diagonal", self.diagonal)):
            with _needing(f"the {name} is not proved to be free of singular points on {self.line}; start further out"):
                for entry in entries:
                    rough.regular(entry)
        with _needing(f"the gauge is not proved to be invertible on {self.line}; start further out"):
            if (determinant := simplified(g.det(method="laplace"), x)) == 0:
                raise ProofError("its determinant is 0")
            rough.nonzero(determinant)
        defect = g.adjugate(method="laplace") * (a * g - g.diff(x) - g * sympy.diag(*self.diagonal))
        self.remainder = defect.applyfunc(lambda entry: entry / determinant)
        self.real = all(map(rough.is_real, (*a, *g, *self.diagonal)))

    def positive(self, expr: sympy.Basic) -> sympy.Expr:
        """Let sympy use that x > 0."""
        return expr.xreplace({self.hand.system.variable: self.x})

    def bound(self, i: int, j: int) -> sympy.Expr:
        """Return a function whose modulus is at least |W_ij|."""
        return self.remainder[i, j] if self.hand.majorant is None else self.positive(self.hand.majorant)

    @cached_property
    def integrals(self) -> arb_mat:
        what = "W = G^-1 (A G - G') - D" if self.hand.majorant is None else "the majorant"
        with _needing(f"{what} is not proved to be integrable on {self.line}", Unbounded):
            return arb_mat(
                [[self.rough.integral(self.bound(i, j)) for j in range(self.size)] for i in range(self.size)]
            )

    def kernel(self, j: int, k: int, rough: Rough) -> tuple[bool, arb]:
        """Prove the dichotomy for F = D_j - D_k. Return whether j is smaller, and a bound for its kernel."""
        difference = self.diagonal[j] - self.diagonal[k]
        with trying():
            if (series := rough.expansion(difference).series).error is None:
                return kernel(series, rough.start)
        with _needing(f"the dichotomy is not proved for the columns {k} and {j} on {self.line}"):
            real = simplified(rough.part(difference, "real"), self.x)
            with trying():
                if rough.extent(real).low >= 0 or rough.sign(real) > 0:
                    return False, arb(1)
            with trying():
                return False, rough.integral(real).exp().upper()
            return rough.divergence(real) < 0, arb(1)

    def check_link(self, k: int, smaller: list[bool]) -> None:
        """Prove that (G_0j / G_0k) eta_j -> 0 for each j."""
        self.rough.nonzero(self.matrix[0, k])
        for j in range(self.size):
            ratio = self.matrix[0, j] / self.matrix[0, k]
            with trying():
                self.rough.supremum(ratio)
                continue
            if smaller[j]:
                raise ProofError(f"G[0, {j}] / G[0, {k}] is not proved to be bounded")
            found = self.rough.envelope(ratio)  # raised to a weight that does not decrease
            weight = replace(found, power=found.power.max(0), rate=found.rate if real_sign(found.rate) > 0 else ZERO)
            with _needing(f"G[0, {j}] / G[0, {k}] grows, and row {j} of W is not proved to decay fast enough for that"):
                rows = (self.rough.envelope(self.bound(j, i)) for i in range(self.size))
                (weight * sum(rows, Envelope.zero(self.rough.start))).integral()

    def slope(self, k: int) -> sympy.Expr:
        """Return the logarithmic derivative of the leading term of y in column k."""
        return self.diagonal[k] + self.matrix[0, k].diff(self.x) / self.matrix[0, k]

    def is_smallest(self, k: int) -> bool:
        """True proves that no solution y but 0 is o(the leading term of column k)."""
        far, columns = Rough(self.x, (self.hand.start + 1) * _FAR), range(self.size)
        with trying():
            for i in columns:
                self.check_link(i, [self.kernel(j, i, far)[0] for j in columns])
            level: list[int] = []
            for i, j in combinations(columns, 2):
                gap, sign = self.slope(j) - self.slope(i), 0
                with trying():
                    sign = far.divergence(far.part(gap, "real"))
                if not sign:  # level, and each turns against the other for ever
                    far.integral(far.part(gap, "real"))
                    far.divergence(far.part(gap, "imag"))
                    level += [i, j]
                if (i, sign) == (k, -1) or (j, sign) == (k, 1):
                    return False
            return len(set(level)) == len(level)
        return False


class Column:
    """A solution Y = scale exp(integral of D_k from X) G (e_k + eta), with eta -> 0 and |eta| <= `error`.

    Without `like`, the scale is 1. With it, y / like -> 1. `unique` says that no other solution meets that condition.
    """

    def __init__(self, gauge: Gauge, k: int, like: sympy.Expr | None) -> None:
        self.gauge, self.k, self.like, size = gauge, k, like, gauge.size
        self.scale: Ball = arb(1)
        if like is not None:
            self.scale = self._normalise(like)
        smaller, kernels = zip(*(gauge.kernel(j, k, gauge.rough) for j in range(size)), strict=True)
        bounds = arb_mat([[kernels[i] * gauge.integrals[i, j] for j in range(size)] for i in range(size)])
        try:
            error = neumann(bounds.tolist(), "the integral of W") * bounds
        except ProofError:
            raise Unbounded(f"the integral of W is too large on {gauge.line}; start further out") from None
        self.error = [error[i, k].upper() for i in range(size)]
        self.real = gauge.real and (like is None or gauge.rough.is_real(gauge.positive(like)))
        self.unique = not any(smaller)
        if like is not None:
            with _needing("eta -> 0 is proved, but not y / like -> 1", Unbounded):
                gauge.check_link(k, list(smaller))
            self.unique = self.unique and gauge.is_smallest(k)

    def _normalise(self, like: sympy.Expr) -> acb:
        gauge, x, start = self.gauge, self.gauge.hand.system.variable, arb(self.gauge.hand.start)
        wanted = gauge.positive(like)  # here sympy may turn sqrt(u^2) into |u|, so breaks are sought afterwards
        if not gauge.hand.system.scalar or has_breaks(like, x) or has_breaks(wanted, gauge.x):
            raise ProofError("like must be smooth, and belongs to a scalar equation")
        with _needing(f"column {self.k} of the gauge is not proved to behave like {like}"):
            gauge.rough.nonzero(wanted)
            gauge.rough.regular(wanted.diff(gauge.x))
            gauge.rough.nonzero(gauge.matrix[0, self.k])
            drift = gauge.rough.signed_integral(gauge.slope(self.k) - logarithmic_derivative(wanted, gauge.x))
        return value(like, x, start) / value(gauge.hand.gauge[0, self.k], x, start) * (-drift).exp()

    def linear_form(self, x: arb, growth: Ball) -> tuple[arb_mat | acb_mat, tuple[Ball, ...]]:
        """Write Y at the points of a ball on the half-line as a matrix times a vector, which has the uncertainty.

        `growth` encloses exp(integral of D_k from X) there.
        """
        hand = self.gauge.hand
        matrix = acb_mat([[value(e, hand.system.variable, x) for e in row] for row in hand.gauge.tolist()]) * growth
        if self.real:
            factor = [self.scale.real * arb(int(j == self.k), error) for j, error in enumerate(self.error)]
            return matrix.real, tuple(factor)
        return matrix, tuple(self.scale * (disc(error) + int(j == self.k)) for j, error in enumerate(self.error))
