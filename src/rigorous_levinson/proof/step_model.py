"""Solutions over whole steps, as polynomials with remainders. See docs/theory.md, "Values inside a step"."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from flint import acb_mat, acb_poly, arb, arb_mat, ctx

from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.models import norm
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.step import ProvedStep, Step, scaling, widen
from rigorous_levinson.proof.step_equation import Matrix, Polynomial, absolute, total
from rigorous_levinson.proof.transport import Product, chain


def _variation(p: Polynomial, centre: arb, radius: arb) -> arb:
    """Bound |p(s) - p(centre)| on a part |s - centre| <= radius of [-1, 1]."""
    if radius < arb(2) ** (-ctx.prec // 3):  # Taylor's theorem is as tight here, and far cheaper
        slope = p.derivative()
        return total([radius * slope(centre), radius * radius * norm(slope.derivative()) / 2])
    return norm(p(type(p)([centre, radius])).right_shift(1))


@dataclass(frozen=True)
class Piece:
    """The matrix solution Y over one step whose value at the start of the step lies in `initial`.

    With x = middle + half s and -1 <= s <= 1, entry (i, j) of Y(x) is within remainder[i, j] of polynomials[i][j](s).
    """

    proved: ProvedStep
    initial: Matrix

    @property
    def step(self) -> Step:
        """The step, with its exact `start` and `end`."""
        return self.proved.step

    @cached_property
    def middle(self) -> Ball:
        """The middle of the step."""
        with working(self.step.precision):
            return ball((self.step.start + self.step.end) / 2)

    @cached_property
    def half(self) -> Ball:
        """Half of end - start."""
        with working(self.step.precision):
            return ball((self.step.end - self.step.start) / 2)

    def times(self, columns: arb_mat | acb_mat) -> "Piece":
        """The piece of Y times a constant matrix, such as one column of initial values."""
        with working(self.step.precision):
            return replace(self, initial=self.initial * columns)

    @cached_property
    def polynomials(self) -> list[list[Polynomial]]:
        """The entries of S⁻¹ T(s) C initial: arb_poly where Y is proved real, else acb_poly."""
        with working(self.step.precision):
            right, left = self.proved.opening * self.initial, scaling(self.proved.series.equation, -1)
            rows = self.proved.series.polynomials()
            if self.step.anchor:  # the series' own variable runs over [0, 1] or [-1, 0]
                rows = [[p(type(p)([-self.step.anchor, 1]) * arb(0.5)) for p in row] for row in rows]
            if isinstance(right, acb_mat):
                rows = [[acb_poly(p) for p in row] for row in rows]
            return [
                [
                    sum((p * right[k, j] for k, p in enumerate(row)), type(row[0])([])) * left[i, i]
                    for j in range(right.ncols())
                ]
                for i, row in enumerate(rows)
            ]

    @cached_property
    def remainder(self) -> arb_mat:
        """Bounds of the distance from each polynomial to its entry of Y, on the whole step."""
        with working(self.step.precision):
            left = absolute(scaling(self.proved.series.equation, -1))
            return absolute(left * self.proved.remainder * absolute(self.proved.opening * self.initial))

    def over(self, s: arb) -> arb_mat | acb_mat:
        """Enclose Y(middle + half s) for every s in this ball that lies in [-1, 1]."""
        with working(self.step.precision):
            low, high = s.lower().max(arb(-1)), s.upper().min(arb(1))
            if not low <= high:
                raise ProofError(f"the point is not on the step from {self.step.start} to {self.step.end}")
            centre, radius = (low + high) / 2, (high - low) / 2
            values = [
                widen(p(centre), error + _variation(p, centre, radius))
                for row, errors in zip(self.polynomials, self.remainder.tolist(), strict=True)
                for p, error in zip(row, errors, strict=True)
            ]
            kind = arb_mat if isinstance(values[0], arb) else acb_mat
            return kind(len(self.polynomials), self.initial.ncols(), values)

    def at(self, x: Ball) -> arb_mat | acb_mat:
        """Enclose Y at every point of the ball x that lies on the step."""
        with working(self.step.precision):
            s = (x - self.middle) / self.half
            if not s.is_finite():
                return self.over(arb(0, 1))
            return self.over(s.real if s.imag.contains(0) else arb(2))


def pieces(system: System, steps: Sequence[Step]) -> Iterator[Piece]:
    """Yield, step by step, the transition matrix from the start of the first step. Only one piece is held at a time."""
    product = Product(system.size)
    for proved in chain(system, steps, keep=True):
        yield Piece(proved, product.value())
        product.include(proved)
