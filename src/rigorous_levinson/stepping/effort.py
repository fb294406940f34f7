"""The choice of each step's order and precision. Nothing here is trusted: a poor choice costs only time."""

import math
from dataclasses import dataclass, replace

from flint import ctx

from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import report
from rigorous_levinson.proof.step import MAX_TERMS, ProvedStep, Step, remainder, transition
from rigorous_levinson.proof.step_equation import Equation, localise, total
from rigorous_levinson.proof.step_series import Series, expand
from rigorous_levinson.stepping.sizes import accuracy, log2, log2_middle, log2_radius

_BITS_PER_GROWTH = 1.5  # a little above log2(e)
_SKEW_BITS_PER_TERM = 2.5
_DEGREE_PER_BIT = 0.42
_LONG_STEP = 10**7  # bits in the terms of one solution


def _round_up(bits: float) -> int:
    return 32 * math.ceil(bits / 32)


@dataclass(frozen=True)
class Trial:
    """A step whose order is still open, with its equation and the measures that `Stepper` took of that."""

    step: Step
    equation: Equation
    score: float
    growth: float
    crowding: float
    depth: int


@dataclass
class Effort:
    """Makes each step's matrix good to `bits`, and remembers from one step what will help with the next.

    `growth` limits the logarithm of the growth of solutions over half a step: long steps need fewer terms in all, and
    more precision. `noise` is the number of good bits in the uncertain input, if there is any.
    """

    system: System
    bits: int
    growth: float
    noise: float = math.inf
    keep: bool = False
    spare_terms: float = 0  # bits by which the last step's terms had to fall, beyond the estimate
    spare_precision: float = 0
    stretch: float = 1  # how far the majorant overstates the growth; steps are skew where it is above 1
    last: tuple[int, float] = (0, 1)  # the order and the score of the last step

    def allowed_growth(self) -> float:
        """The largest growth that the majorant of a step should show."""
        return self.growth * self.stretch

    def _wanted(self, growth: float) -> float:
        """The accuracy of a step's matrix. Skew matrices cancel heavily when they are multiplied."""
        return self.bits + (2 * math.log2(2 + growth) if self.stretch > 1 else 0)

    def _goal(self, growth: float) -> float:
        """The bits by which the terms must fall, since the step's matrix may be far smaller than its factors."""
        skew = (self.system.size + 2) * math.log2(2 + growth) if self.stretch > 1 else 0
        return self._wanted(growth) + 6 + max(0, _BITS_PER_GROWTH * min(growth, self.growth) + self.spare_terms) + skew

    def slack_bits(self, growth: float) -> float:
        """The bits to which the Taylor models of the coefficients must be good."""
        return self._goal(growth) + _BITS_PER_GROWTH * min(growth, self.growth)

    def full_degree(self) -> int:
        """The degree of Taylor models that balances the number of steps against the cost of each."""
        bits = self._goal(self.allowed_growth()) if self.stretch > 1 else self.bits
        return int(bits * _DEGREE_PER_BIT + min(bits / 5, 16)) + 12  # at low precision the fixed cost of a step counts

    def precision(self, growth: float, depth: int, crowding: float = 1) -> int:
        """Enough bits to cover cancellation among the terms, the growth of their radii, and the position's `depth`."""
        goal = self._goal(growth)
        loss = _BITS_PER_GROWTH * min(growth, self.growth) + goal * math.log2(max(crowding, 1))
        if self.stretch > 1:  # terms are rounded, so radii do not grow, but the entries cancel
            loss = 2 * math.log2(2 + growth) + 3 * self.growth
        return _round_up(goal + loss + self.spare_precision + 20 + depth)

    def solve(self, trial: Trial) -> ProvedStep | None:
        """Raise the order, and if need be the precision, until the matrix is accurate. None asks for a shorter step."""
        equation, growth, made_at = trial.equation, trial.growth, trial.step.precision
        needed = self.precision(growth, trial.depth, trial.crowding)
        near = needed <= made_at and (made_at <= needed + 192 or trial.step.degree > 0)
        step = replace(trial.step, precision=made_at if near else needed, skew=self.stretch > 1)
        self.spare_precision *= 0.9
        for attempt in range(7):
            with working(step.precision):
                try:
                    if step.precision != made_at:
                        equation = localise(self.system, step.start, step.end, step.degree, step.anchor)
                except Singular:
                    break
                proved, lacking = self._converge(step, expand(equation, keep=self.keep, rounded=step.skew), trial)
                if lacking <= 0:
                    self._learn_skewness(proved, growth)
                    self.last = proved.step.order, trial.score
                    return proved
                if lacking == math.inf:
                    break
                if self.noise < self.bits + 4 * growth + 64 and (attempt or self.noise < step.precision / 2):
                    # The input's own radii set the limit, and a shorter step helps only if it magnifies them less.
                    if accuracy(proved.matrix) > min(self.noise, self.bits) - 16 - 4 * growth or growth < 2**-6:
                        self.spare_precision = 0
                        return proved if accuracy(proved.matrix) > -math.inf else None
                    break
            self.spare_precision += lacking + 16
            step = replace(step, precision=_round_up(step.precision + lacking + 16))
        self.spare_precision = 0
        return None

    def _learn_skewness(self, proved: ProvedStep, growth: float) -> None:
        """Let steps outgrow their majorant where the terms die out long before it allows a proof."""
        if growth < 0.4 * self.allowed_growth() and self.stretch == 1:
            return
        if self.stretch > 1:
            change = self._goal(growth) / proved.step.order - _SKEW_BITS_PER_TERM
            self.stretch = max(
                1, min(self.stretch, max(2, 4 * growth / self.growth)) * 2 ** max(-1, min(10, 1.5 * change))
            )
        elif not proved.series.equation.scalar and self.noise == math.inf:
            size, order = log2_middle(proved.series.latest()), proved.step.order
            if size < order * math.log2(math.e * growth / order / 32):  # the terms of growth / 32 would be larger
                self.stretch, self.spare_terms = 16, 0

    def _converge(self, step: Step, series: Series, trial: Trial) -> tuple[ProvedStep, float]:
        """Add terms while they help. Return the step, and the bits of precision that it lacks (inf: too long)."""
        equation, growth, goal = series.equation, trial.growth, self._goal(trial.growth)
        order = equation.size + 4 + (0 if step.skew else int(1.3 * growth))
        hint = 0 if step.skew else int(0.8 * self.last[0] * min(1, trial.score / max(self.last[1], 0.1)))
        for attempt in range(16):
            _extend(series, max(order, hint), goal, 8 if hint > order or attempt else 3)
            bound = remainder(series)
            matrix, opening = transition(series, bound, step.anchor)
            proved = ProvedStep(replace(step, order=series.order), series, bound, matrix, opening)
            lacking = self._wanted(growth) - accuracy(matrix)
            if lacking <= 0:
                overshoot = max(0, -goal - log2_middle(series.latest()))
                if not attempt:
                    surplus = min(0, lacking + overshoot + 6)
                    self.spare_terms = max(-_BITS_PER_GROWTH * self.growth, self.spare_terms + 0.7 * surplus)
                return proved, 0
            lacking, last = min(lacking, max(16, goal / 2)) + 3, series.latest()
            if log2_radius(last) > log2_middle(last) - 2 and log2_radius(last) > -goal - lacking:
                return proved, min(step.precision, max(lacking, log2_radius(last) + goal))
            if log2_radius([z for end in series.ends() for z in end.entries()]) > log2(total(bound.entries())) - 6:
                return proved, lacking
            self.spare_terms += lacking
            if step.skew and goal + lacking > step.precision - 2 * math.log2(2 + growth):
                return proved, lacking
            if equation.slack and log2_middle(last) + 24 < log2(total(equation.slack)):
                return proved, math.inf
            goal, order = goal + lacking, series.order + max(4, attempt * series.order // 8)
        return proved, math.inf


def _extend(series: Series, order: int, goal: float, parts: int) -> None:
    """Go on to `order`, then by 1/parts at a time until the last terms are below 2^-goal or lost in their radii."""
    before = None
    weight = series.equation.size - 1 if series.equation.scalar else 0
    while True:
        series.extend(min(order, MAX_TERMS))
        size = log2_middle(series.latest())
        excess = size + weight * math.log2(order) + goal
        if excess <= 0 or order >= MAX_TERMS:
            return
        if order * ctx.prec > _LONG_STEP:
            report("summing one long step", max(0, goal - excess), goal)
        # Terms fall at least geometrically once they have begun to fall.
        more = order // (parts if before is None else 3) + 8
        if before is not None and size < before[1]:
            more = min(more, int(0.85 * excess * (order - before[0]) / (before[1] - size)) + 3)
        elif before is not None and size < log2_radius(series.latest()) - 40:
            return
        before, order = (order, size), order + more
