"""A solution that is fixed at an end, as its parameters vary."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import sympy
from flint import fmpq

from rigorous_levinson import progress
from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.growth import descending
from rigorous_levinson.balls.constants import I
from rigorous_levinson.balls.convert import Uncertain, exact, to_fmpq
from rigorous_levinson.balls.evaluate import ball, rational
from rigorous_levinson.balls.field import Element, real_sign, to_sympy
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal.plan import Options
from rigorous_levinson.formal.survey import folds, round_up
from rigorous_levinson.proof.analytic import Boxes, NotAnalytic, continued_system
from rigorous_levinson.proof.asymptote import Asymptote, Condition
from rigorous_levinson.proof.continuation import Continuation, is_definite
from rigorous_levinson.proof.dependence import Ranges, centre, halves, put_condition
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.vectors import Vector, hull
from rigorous_levinson.solutions.accuracy import count_digits
from rigorous_levinson.solutions.anchored import Anchor, Path
from rigorous_levinson.solutions.fixed import AsymptoticSolution
from rigorous_levinson.solutions.parametric.nodes import widest
from rigorous_levinson.solutions.parametric.problem import Numbers, Problem, unknowns
from rigorous_levinson.solutions.solution import Solution
from rigorous_levinson.solutions.values import Values
from rigorous_levinson.stepping.carry import carry

_MOST_PATCHES, _DEEPEST = 256, 12
_LONGEST_LEG = 40  # e-folds between the complex start and the real one


def _near_one(frequency: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """Return a rational multiple of a power of the varying factor of a real frequency, near 1 on the ranges."""
    ranges = frequency.atoms(Uncertain)
    varying = sympy.factor(frequency).as_independent(*ranges, as_Add=False)[1]
    varying = varying if ball(varying).real > 0 else -varying
    positive = {u: sympy.Dummy(positive=True) for u in ranges if u.real[0] > 0}
    power = (varying.xreplace(positive) ** exponent).xreplace({dummy: u for u, dummy in positive.items()})
    typical = 1 / ball(power.xreplace({u: centre(u) for u in ranges})).real
    with working(8):
        root = exact(to_fmpq(typical.sqrt().mid()))
    return root**2 * power


def steadying_scale(asymptote: Asymptote) -> sympy.Expr:
    """Return s such that a frequency that moves with the parameters stands still in t / s, or else 1."""
    phases = asymptote.outline.frame.phases
    for index in asymptote.combination:
        for phase in phases:
            for m, c in descending(phase - phases[asymptote.modes[index].head.column])[:1]:
                steady = m.rate or m.log or isinstance(m.power, Element) or m.trend <= 0
                if not steady and to_sympy(c).has(Uncertain) and real_sign(c) == 0:
                    return _near_one(to_sympy(c * -I), -1 / to_sympy(m.power))
    return sympy.S.One


@dataclass(frozen=True)
class Crude:
    """The witnesses of a continuation: its scale, start and precision, and the steps from scale * start to start."""

    scale: sympy.Expr
    start: fmpq
    bits: int
    leg: tuple[Step, ...]


class _Continued(Solution):
    """A crude enclosure on complex boxes, from a start that is at least `least`."""

    def __init__(self, continuation: Continuation, scale: sympy.Expr, least: fmpq) -> None:
        asymptote = continuation.asymptote
        super().__init__(continued_system(asymptote.condition.system, continuation.boxes), digits=1, budget=None)
        outline, start = asymptote.outline, least
        for attempt in range(8):
            turns = folds(outline.frame, start)
            bits = outline.bits + 8 * start.height_bits() + int(min(turns, 1e300)).bit_length()
            with working(bits):
                if not abs(ball(continuation.scale) - 1) * turns < _LONGEST_LEG and scale != 1:
                    raise ProofError("the phase at the start varies too much with the parameters")
                try:
                    origin, matrix, factor = continuation.at(start)
                except TooNear:
                    if attempt == 7:
                        raise
                    start = round_up(float(start) * 1.25)
                    continue
                leg = carry(continuation.system, [origin, exact(start)], LOW)
                point = asymptote.condition.end.position(exact(start))
                self._start = Anchor(point, leg.matrix * matrix, factor, Crude(scale, start, bits, leg.steps))
            break
        self._uncertain = True

    def _anchor(self, bits: int) -> Anchor:
        return self._start


class AtEnd(Problem):
    """The solution that a condition names. It must be the same in every proof, or else it is left as it is."""

    def __init__(self, condition: Condition, options: Options) -> None:
        super().__init__()
        self.system, self.condition, self.options = condition.system, condition, options

    def ranges(self, others: Iterable[sympy.Expr]) -> Ranges:
        return unknowns(self.system, [self.condition.like, *others])

    def solution(self, numbers: Numbers, digits: int) -> AsymptoticSolution:
        def make() -> AsymptoticSolution:
            exact_values = not any(isinstance(number, Uncertain) for number in numbers.values())
            options = Options() if exact_values else self.options
            return AsymptoticSolution(put_condition(self.condition, numbers), options, digits=digits, budget=None)

        return self.remembered((frozenset(numbers.items()), digits), make)

    def columns(self, numbers: Numbers, digits: int) -> list[Solution]:
        solution = self.solution(numbers, digits)
        if not is_definite(solution._asymptote):
            raise NotAnalytic("the condition admits many solutions, so it names no one function of the parameters")
        return [solution]

    def continued(
        self, numbers: Numbers, boxes: Boxes, digits: int, first: sympy.Expr, reach: sympy.Expr | None = None
    ) -> list[Solution]:
        asymptote, key = self.solution(numbers, digits)._asymptote, frozenset(boxes.items())
        with working(asymptote.outline.bits):
            scale = steadying_scale(asymptote) if all(u.is_real for u in boxes) else sympy.S.One
            continuation = self.remembered((key, digits, None), lambda: Continuation(asymptote, boxes, scale))
            least, t = asymptote.outline.base, self.condition.end.distance(first)
            if reach is not None:  # few different starts serve for all the ranges of a picture
                far = ball(t).real.max(ball(self.condition.end.distance(reach)).real)
                while far > least:
                    least = round_up(float(least) * 1.25)
            elif (far := ball(t).real.upper()) > least:  # a crude enclosure that is carried outwards is soon useless
                least = rational(t) if t.is_Rational else to_fmpq((far * 2**20).ceil()) / 2**20
            return [self.remembered((key, digits, str(least)), lambda: _Continued(continuation, scale, least))]


class Patchwork(Solution):
    """A solution whose parameters have ranges too wide for one proof. It has one for each part of them."""

    def __init__(self, problem: AtEnd, **settings: Any) -> None:
        super().__init__(problem.system, uncertain=True, **settings)
        whole = problem.ranges(())
        problem.solution({u: centre(u) for u in whole}, self.digits)  # if this fails, the width is not the reason
        self._patches: list[AsymptoticSolution] = []
        pending: list[tuple[Ranges, int]] = [(part, 1) for part in halves(whole, *widest(whole, whole))]
        while pending:
            progress.report("dividing the ranges", len(self._patches), len(self._patches) + len(pending))
            part, depth = pending.pop()
            try:
                self._patches.append(problem.solution(dict(zip(whole, part, strict=True)), self.digits))
            except progress.BudgetError:
                raise
            except ProofError as error:
                if depth >= _DEEPEST or len(self._patches) > _MOST_PATCHES:
                    where = ", ".join(f"{u} = {sympy.N(centre(u), 4)}" for u in part)
                    raise ProofError(f"near {where}: {error}") from None
                pending += [(half, depth + 1) for half in halves(part, *widest(part, whole))]
        self.unique = all(patch.unique for patch in self._patches)
        self._condition = problem.condition

    @property
    def description(self) -> str:
        """Which solution this is, in a sentence."""
        patch, condition = min(self._patches, key=lambda patch: patch.unique), self._condition
        if condition.like is not None or len({other.description for other in self._patches}) == 1:
            return patch.description
        count = "The one solution" if self.unique else "One of many solutions"
        return f"{count} with the behaviour of mode {condition.mode} as {self.system.variable} -> {condition.end}."

    def _window(self) -> tuple[float | None, float, float]:
        return self._patches[0]._window()

    def _hull(self, ask: Callable[[AsymptoticSolution], Vector]) -> Values:
        found = [ask(patch) for patch in self._patches]
        with working(LOW + 4 * self.digits):
            values = hull(found)
        return Values(values, count_digits(values, self.digits))

    def _plain(self, point: sympy.Expr, way: Path) -> Values:
        return self._hull(lambda patch: patch._plain(point, way))

    def _over(self, start: sympy.Expr, end: sympy.Expr, way: Path) -> Values:
        return self._hull(lambda patch: patch._over(start, end, way))

    def limit(self, end: object, *, component: int | None = None, path: Iterable[object] | None = None) -> Any:
        """Enclose the limit at a real point, oo or -oo: of (y, y', ...), or of one component, as a ball."""
        way = None if path is None else list(path)
        with progress.budget(self.budget):
            if component is None:
                return self._hull(lambda patch: patch.limit(end, path=way))
            return self._hull(lambda patch: (patch.limit(end, component=component, path=way),))[0]

    def _anchor(self, bits: int) -> Anchor:
        raise ProofError("the ranges of the parameters are too wide for this; narrow them")
