"""The proved part of the paper's method: the bounds on [X, oo), and the solutions that they enclose."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import sympy
from flint import acb_mat, arb, arb_mat, fmpq

from rigorous_levinson.balls.asymptotic.envelope import Envelope
from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.breaks import compare
from rigorous_levinson.balls.convert import ends
from rigorous_levinson.balls.evaluate import ball, rational
from rigorous_levinson.balls.field import enclose, to_sympy
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.display import typeset
from rigorous_levinson.display.figures import at_most
from rigorous_levinson.display.latex import formula, words
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.formal.shape import deepen
from rigorous_levinson.limits import check_whole
from rigorous_levinson.problem.read import read_number
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import write
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.classical import Classical, beyond
from rigorous_levinson.proof.frame import Bounds, Remainder
from rigorous_levinson.proof.substitution import classical_form
from rigorous_levinson.proof.total_error import total_error
from rigorous_levinson.solutions.accuracy import count_digits
from rigorous_levinson.solutions.anchored import Anchor, Evidence, Path
from rigorous_levinson.solutions.certificate.values import Subject
from rigorous_levinson.solutions.certificate.writer import Writer
from rigorous_levinson.solutions.chart import Vector, applied, hull
from rigorous_levinson.solutions.solution import Solution

if TYPE_CHECKING:
    from rigorous_levinson.solutions.paper import Transformation

_SPARE_DIGITS = 15  # aimed at beyond the bound (3.15), which shrinks further out


class LevinsonBounds(typeset.Typeset):
    """The remainder R_M on [start, oo). Each bound is a ball of radius 0, and ||.|| is the largest absolute entry.

    >>> from rigorous_levinson.solutions.paper import LevinsonSystem
    >>> bounds = LevinsonSystem(1, [1, -1], [[0, "1/x^2"], ["1/x^2", 0]]).transform(order=2).prove(start=100)
    >>> print(bounds.remainder_norm().str(3, radius=False), bounds.integral.str(3, radius=False))
    0.000100 0.0100
    """

    def __init__(self, steps: Transformation, start: fmpq) -> None:
        self.start: sympy.Rational = to_sympy(start)
        system, change, matrices = steps.system._system, steps.system._change, steps._matrices
        self._steps, self._system, self._change, self._matrices = steps, system, change, matrices
        shape, line = matrices.shape, HalfLine(start, matrices.shape.step)
        # R_M is about X^(-M a), and it is a difference of terms that may be as large as lambda.
        orders = int(((matrices.last + shape.orders.large + 1) * shape.step).ceil())
        self._bits = 2 * LOW + orders * int(start.ceil()).bit_length()
        with working(self._bits):
            frame = matrices.frame()
            real = change is None or deepen(frame.depth, lambda depth: change.check(depth, line))
            try:
                remainder = Remainder(system, frame)
            except BudgetError:
                raise
            except ProofError as error:
                raise ProofError(
                    f"Levinson's theorem does not apply at order {matrices.last}: {error}; raise the order, or use "
                    "solve if R has terms that oscillate"
                ) from None
            self._proof = Classical(Bounds(remainder, line))
            self._real = real and self._proof.real
            self.integral: arb = self._proof.integral(start)
            """A bound for I, the integral of |rho| ||R_M|| over [start, oo)."""

    def _point(self, x: Any) -> tuple[sympy.Expr, fmpq]:
        """Read a point of the half-line. Return a rational from `start` up to it too."""
        point = self.start if x is None else read_number(x)
        with working(self._bits):
            low = self._below(point)
        if low is None:
            raise InputError(f"the bounds hold for real x >= {self.start}, and not at {point}")
        return point, low

    def _below(self, point: sympy.Expr) -> fmpq | None:
        """Return a rational r with start <= r <= point, if that can be proved."""
        value, start = ball(point), rational(self.start)
        if not isinstance(value, arb):
            return None
        low = rational(point) if point.is_Rational else ends(value)[0]
        return low if low >= start else None

    def remainder_norm(self, x: Any = None) -> arb:
        """Enclose ||R_M(x)||, by default at the start."""
        point, _ = self._point(x)
        with working(self._bits):
            at = ball(point).real
            matrix = self._proof.remainder(at) * self._matrices.shape.over_rho.at(at)
            norm = arb(0)
            for entry in matrix.entries():
                norm = norm.max(abs(entry))
        if not norm.is_finite():
            raise ProofError(f"the remainder has no finite enclosure at {point}; give a narrower range")
        return norm

    @cached_property
    def _total(self) -> Envelope:
        matrices, start = self._matrices, self._proof.start
        kept = [matrices.times_rho(stage.kept) for stage in matrices.stages]
        total = total_error(self._proof.bounds, kept, [stage.change.series for stage in matrices.stages])
        m, c = matrices.shape.over_rho.lead()
        return total * Envelope.of(m, start, abs(enclose(c) * m.at(arb(start))))

    def total_error(self, x: Any = None) -> arb:
        """Bound ||R_M|| on all of [x, oo) by Algorithm 4.3, the corrected sum (4.1). x is the start by default."""
        _, low = self._point(x)
        with working(self._bits):
            return beyond(self._total, low).supremum()

    def solution(self, column: int) -> LevinsonSolution:
        """Prove the dichotomy and (3.15) for the solution that belongs to Lambda[column], counting from 0."""
        return LevinsonSolution(self, check_whole(column, "column", 0, self._proof.size - 1))

    def _typeset(self) -> list[str]:
        norm = rf"\|R_{{{self._matrices.last}}}\|"
        return [rf"I = \int_{{{formula(self.start)}}}^\infty |\rho|\,{norm} {at_most(self.integral)}"]

    def __reduce__(self) -> tuple[Any, ...]:
        return LevinsonBounds, (self._steps, self._proof.start)

    def __repr__(self) -> str:
        return f"<bounds for R_{self._matrices.last} on [{self.start}, oo): I <= {self.integral.str(5)}>"


class LevinsonSolution(Solution):
    """A solution with Z / growth -> e_k at infinity. Calling it at x encloses Z, or Y = T Z if a gauge was given.

    The order and the start fix its accuracy, so each result's own `digits` says how many it has. Off the half-line,
    it is carried from the start through the original equation.
    """

    def __init__(self, bounds: LevinsonBounds, column: int) -> None:
        self._bounds, self.column, self.start = bounds, column, bounds.start
        with working(bounds._bits):
            self._mode = bounds._proof.mode(column)
            eta = bounds._proof.eta(self._mode, bounds._proof.start)
            digits = count_digits([arb(1, eta)], bounds._bits // 4) + _SPARE_DIGITS
        super().__init__(bounds._change.original if bounds._change else bounds._system, digits=digits, uncertain=True)

    @cached_property
    def growth(self) -> sympy.Expr:
        """The exponential in (3.12), with its constant fixed at infinity and its factors that tend to 1 left out."""
        with working(LOW):
            return sympy.exp(self._bounds._proof.growths[self.column].phase.to_sympy(self._bounds._system.variable))

    @cached_property
    def unique(self) -> bool:
        """True proves that this is the only solution with its leading term: no solution but 0 is smaller."""
        bounds, change = self._bounds, self._bounds._change
        if change is None or not self._mode.least:
            return self._mode.least
        remainder = bounds._proof.bounds.remainder
        with working(bounds._bits):
            try:
                sizes = deepen(remainder.frame.depth, lambda depth: change.growths(remainder, depth))
                return all(size.compare(sizes[self.column]) >= 0 for size in sizes)
            except BudgetError:
                raise
            except ProofError:
                return False

    def eta_bound(self, x: Any = None) -> arb:
        """Bound each entry of eta on all of [x, oo) by (3.15). x is the start by default."""
        _, low = self._bounds._point(x)
        with working(self._bounds._bits):
            return self._bounds._proof.eta(self._mode, low)

    def _parts(self, at: arb, low: fmpq) -> tuple[arb_mat | acb_mat, Vector]:
        """Return F and v with the solution equal to F v on a ball of [low, oo). v holds all of the error."""
        bounds = self._bounds
        return classical_form(bounds._proof, self._mode, bounds._change, bounds._real, at, low)

    def _subject(self, writer: Writer) -> Subject:
        bounds, change, checked = self._bounds, self._bounds._change, self._bounds._proof.bounds
        problem = {"column": self.column, "like": writer.text(self.growth)}
        frame, depth = writer.frame(checked.remainder.frame), checked.remainder.frame.depth
        frame["hints"] |= {"spacing": str(checked.line.step), "precision": bounds._bits}
        witness: dict[str, Any] = {"start": str(checked.line.start), "frame": frame}
        if change:
            gauge = System(tuple(map(tuple, change.matrix.tolist())), self.system.variable)
            problem = {"gauge": writer.equation(gauge)["equation"], **problem}
            with working(bounds._bits):
                witness["gauge_depth"] = deepen(depth, lambda d: (change.check(d, checked.line), d))[1]
                if self.unique:
                    witness["size_depth"] = deepen(depth, lambda d: (change.growths(checked.remainder, d), d))[1]
        return Subject("paper", problem, {"unique": self.unique}, witness)

    def _statement(self) -> list[str]:
        first, *rest = typeset.equation(self.system)
        return [
            words("The one solution of" if self.unique else "A solution of") + rf"\quad {first}",
            rf"\text{{with }}Z \sim {formula(self.growth)}\,e_{{{self.column}}},\qquad "
            rf"\|\eta\| {at_most(self.eta_bound())}\text{{ on }}[{formula(self.start)}, \infty)",
            *rest,
        ]

    def _heading(self) -> list[str]:
        return [self.system.text, f"Z ~ {write(self.growth)} e_{self.column}, proved from X = {self.start}"]

    def _window(self) -> tuple[float | None, float, float]:
        return float(self.start), 0.0, 2 * float(self.start)

    def _room(self, point: sympy.Expr, bits: int) -> int:
        """Add to the precision what the exponential of a large phase takes away."""
        size = abs(self._bounds._proof.bounds.remainder.frame.phases[self.column].at(ball(point).real))
        return bits + LOW + int((2 * (size + 2).log()).upper().ceil().unique_fmpz() or 0)

    def _anchor(self, bits: int) -> Anchor:
        with working(self._room(self.start, bits)):
            return Anchor(self.start, *self._parts(ball(self.start).real, self._bounds._proof.start))

    def _route(self, point: sympy.Expr, way: Path, bits: int) -> Path:
        """A path that leaves the real line at the start has that as a corner, so that a certificate names it."""
        route = super()._route(point, way, bits)
        return route if isinstance(ball(route[1]), arb) else (self.start, *route)

    def _is_carried(self, point: sympy.Expr, bits: int) -> bool:
        return self._bounds._below(point) is None

    def _enclose(self, point: sympy.Expr, way: Path, bits: int) -> Evidence:
        if way or (low := self._bounds._below(point)) is None:
            return super()._enclose(point, way, bits)
        with working(room := self._room(point, bits)):
            return Evidence(applied(*self._parts(ball(point).real, low)), (point,), (), None, room)

    def _cover(self, start: sympy.Expr, end: sympy.Expr, way: Path, bits: int) -> Vector:
        if way or not all(isinstance(ball(point), arb) for point in (start, end)):
            return super()._cover(start, end, way, bits)
        start, end = (end, start) if compare(start, end) > 0 else (start, end)
        if compare(end, self.start) <= 0:
            return super()._cover(start, end, way, bits)
        low, high = self._bounds._below(start), ends(ball(end).real)[1]
        parts = [] if low else [super()._cover(start, self.start, way, bits)]
        low = low or self._bounds._proof.start
        with working(self._room(end, bits)):
            for left, right in pairwise(low + (high - low) * k / self._pieces for k in range(self._pieces + 1)):
                parts.append(applied(*self._parts(arb(left).union(arb(right)), left)))
        return hull(parts)

    def __reduce__(self) -> tuple[Any, ...]:
        return LevinsonSolution, (self._bounds, self.column)

    def __repr__(self) -> str:
        return f"<solution with Z ~ {self.growth} e_{self.column}, proved from {self.start}>"
