"""A solution at an end, continued to complex parameters. See docs/theory.md, "Analytic dependence"."""

from dataclasses import replace

import sympy
from flint import acb_mat, arb, arb_mat, fmpq

from rigorous_levinson.balls import constants
from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.asymptotic.monomial import LOG, UNIT, Monomial, monomial
from rigorous_levinson.balls.asymptotic.series import NOTHING, Matrix, Series, Vector
from rigorous_levinson.balls.breaks import resolve
from rigorous_levinson.balls.convert import Ball, Uncertain, exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.field import ONE, ZERO, Number, is_zero, to_sympy
from rigorous_levinson.balls.walk import walker
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.analytic import Boxes, NotAnalytic, continued, continued_system
from rigorous_levinson.proof.asymptote import Asymptote, Enclosure
from rigorous_levinson.proof.basis import Head
from rigorous_levinson.proof.endpoint import is_determined
from rigorous_levinson.proof.frame import Bounds, Frame, Remainder, Residual
from rigorous_levinson.proof.levinson import levinson
from rigorous_levinson.proof.pin import member


def is_definite(asymptote: Asymptote) -> bool:
    """Say whether the condition names the same one solution in every proof, for each value of the parameters."""
    if not is_determined(asymptote):
        return False
    if asymptote.condition.like is not None:
        return True
    (index,) = asymptote.combination  # among modes of one growth, the leading vectors are a matter of choice
    return sum(mode.growth.order(asymptote.modes[index].growth) == 0 for mode in asymptote.modes) == 1


def _unbroken(asymptote: Asymptote) -> System:
    """Return a system with no breaks that equals the one in t on [base, oo)."""
    system, outline = asymptote.remainder.system, asymptote.outline
    algebra = AtInfinity(outline.frame.depth, HalfLine(outline.base, outline.step))
    x, expand = system.variable, walker(system.variable, algebra)
    rows = (tuple(resolve(entry, x, lambda g: algebra.sign(expand(g))) for entry in row) for row in system.rows)
    return System(tuple(rows), x)


class Continuation:
    """The solution of an asymptote as an analytic function on the `boxes`, in the variable u with t = scale u.

    The scale is a constant that is positive on the ranges of the parameters. With the right one, a frequency that
    moves with a parameter stands still in u, so that the dichotomy survives complex values. Work at the outline's bits.
    """

    def __init__(self, asymptote: Asymptote, boxes: Boxes, scale: sympy.Expr) -> None:
        if not is_definite(asymptote):
            raise NotAnalytic("the condition admits many solutions, so it names no one function of the parameters")
        self.asymptote, self.boxes, self.scale = asymptote, boxes, continued(scale, boxes)
        self._real_scale, self._scale = scale, constants.number(self.scale)
        if not (isinstance(value := ball(scale), arb) and value > 0 and ball(self.scale).real > 0):
            raise ProofError("the scale of the variable is not proved to be positive")
        self._least = value.lower()
        self.system = continued_system(_unbroken(asymptote), boxes)
        t, frame = self.system.variable, asymptote.outline.frame
        moved = self.system if scale == 1 else self.system.change_variable(self.scale * t, t)
        gauge, inverse, phases = self._matrix(frame.gauge), self._matrix(frame.inverse), self._vector(frame.phases)
        self.remainder = Remainder(moved, Frame(gauge, inverse, phases, frame.depth, self._monomial(frame.cut)))
        self.terms = []
        for index, c in asymptote.combination.items():
            mode = asymptote.modes[index]
            weight = mode.head.weight
            if weight.to_sympy(t).has(Uncertain) or (weight.rate and scale != 1):
                raise NotAnalytic("the rate at which the error decays moves with a parameter")
            head = Head(mode.head.column, self._vector(mode.head.vector), weight)
            residual = Residual(self.remainder, head.vector, head.column)
            self.terms.append((continued(to_sympy(c), boxes), replace(mode, head=head, residual=residual)))

    def _number(self, c: Number, power: Number = ZERO) -> Number:
        """Continue c scale^power. Powers of a positive parameter are merged first, which keeps the tower low."""
        if not (to_sympy(c).has(*self.boxes) or (power and self._real_scale != 1)):
            return c
        signs = {u: 1 if u.real[0] > 0 else -1 for u in self.boxes if u.is_real and u.real[0] * u.real[1] > 0}
        sizes = {u: sympy.Dummy(positive=True) for u in signs}
        scale, expr = (e.xreplace({u: signs[u] * sizes[u] for u in signs}) for e in (self._real_scale, to_sympy(c)))
        expr = (expr * scale ** to_sympy(power)).xreplace({sizes[u]: signs[u] * u for u in signs})
        return constants.number(continued(expr, self.boxes))

    def _monomial(self, m: Monomial) -> Monomial:
        return monomial(self._number(m.rate, ONE), self._number(m.power), m.log)

    def _series(self, series: Series) -> Series:
        """Put scale u for t, in a finite sum."""
        total = NOTHING
        for m, c in series.terms.items():
            new = self._monomial(m)
            term = Series.term(self._number(c, m.power), new)
            if m.log and not is_zero(self._scale - 1):
                if m.log.q != 1 or m.log < 0:
                    raise NotAnalytic("a logarithm has a power that is not a natural number")
                term = term.times(ONE, monomial(log=-m.log))
                for _ in range(int(m.log.p)):
                    term = term * Series.of({LOG: ONE, UNIT: constants.log(self._scale)})
            total += term
        return total

    def _vector(self, vector: Vector) -> Vector:
        return tuple(map(self._series, vector))

    def _matrix(self, matrix: Matrix) -> Matrix:
        return tuple(map(self._vector, matrix))

    def at(self, start: fmpq) -> tuple[sympy.Expr, arb_mat | acb_mat, tuple[Ball, ...]]:
        """Return t = scale start, and a matrix and a vector whose product holds the analytic function Y(t).

        It is to be carried to t = start with `system`, and from there with the continued original.
        """
        outline = self.asymptote.outline
        if not (start >= outline.base and self._least * start >= outline.base):
            raise TooNear("the start of a continuation must not lie before the base of its outline")
        bounds, members = Bounds(self.remainder, HalfLine(start, outline.step)), []
        for c, mode in self.terms:
            family = levinson(bounds, mode, [{}] * self.system.size)
            if family.smaller:
                raise ProofError("the solution is not proved to stay the smallest for complex parameters")
            members.append((ball(c), member(family, start, None)))
        return self.scale * exact(start), *Enclosure(start, tuple(members), False).linear_form()
