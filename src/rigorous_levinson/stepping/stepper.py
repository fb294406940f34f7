"""The choice of each step's length, order and precision. Nothing here is trusted: a poor choice costs only time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from flint import arb, arb_mat, fmpq

from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.step import MAX_TERMS, ProvedStep, Step, is_finite, remainder, transition
from rigorous_levinson.proof.step_equation import Equation, Matrix, localise, norm, total
from rigorous_levinson.proof.step_series import Series, expand
from rigorous_levinson.stepping.segment import Segment, log2

_TRIALS = 400


def accuracy(matrix: Matrix) -> float:
    """The good bits of a matrix, relative to its norm."""
    entries = matrix.entries()
    if not is_finite(matrix):
        return -math.inf
    return log2(total([entry.mid() for entry in entries])) - _radius(entries) - 1


def _radius(entries: list[arb]) -> float:
    return log2(total([entry.rad() for entry in entries]))


def _capped(number: arb) -> float:
    return min(float(number.mid()), 1e300) if number.is_finite() else 1e300


def _growth(majorant: arb_mat) -> float:
    """About the spectral radius, from above: solutions grow by at most about exp of this from the middle to an end."""
    power = majorant**12
    size = (power * power).trace()
    return 0.0 if size.is_zero() else _capped((size / min(2, majorant.nrows())).root(24))


def _round_up(bits: float) -> int:
    return 32 * math.ceil(bits / 32)


def _dyadic(length: fmpq, grid: int) -> fmpq:
    """A power of two that is about 2^-grid of the length."""
    return fmpq(2) ** (length.p.bit_length() - length.q.bit_length() - grid)


@dataclass
class Stepper:
    """Walks along segments, and remembers from each step what will help with the next.

    `bits` is the accuracy of each step's matrix. `growth` limits the logarithm of the growth of solutions over half a
    step: long steps need fewer terms in all, and more precision. `noise` is the accuracy of uncertain input, if any.
    """

    system: System
    bits: int
    growth: float
    noise: float = math.inf
    longest: arb | None = None
    keep: bool = False
    spare_terms: float = 0  # bits that the last step's terms had to fall, beyond the estimate
    spare_precision: float = 0
    degree: int = 0

    def walk(self, segment: Segment) -> Iterator[tuple[fmpq, ProvedStep]]:
        """Yield proved steps from one end of the segment to the other, each with the t that it reaches."""
        here, length, self.degree = segment.first, segment.last - segment.first, 0
        while here < segment.last:
            there, score, proved = self._step(segment, here, length)
            yield there, proved
            taken, here = there - here, there
            length = max(taken * fmpq(int(64 / max(score, 0.25)), 64), length if score < 0.01 else fmpq(0))

    def _limit(self, segment: Segment, here: fmpq, length: fmpq) -> fmpq:
        """The end of a step of about this length: a short dyadic number, or the end of the segment."""
        left = segment.last - here
        cap = None
        if self.longest is not None:
            with working(LOW):
                mantissa, exponent = (self.longest / segment.unit).lower().man_exp()
            cap = fmpq(mantissa) * fmpq(2) ** min(int(exponent), 10**6)
            length = min(length, cap)
        if left <= length * fmpq(9, 8) and (cap is None or left <= cap * (1 + fmpq(1, 2**50))):
            return segment.last
        length = left / (left / length).ceil() if cap is None or length < cap else length
        grid = _dyadic(length, 4)
        return ((here + length) / grid).floor() * grid

    def _goal(self, growth: float) -> float:
        """The bits by which the terms must fall. Solutions may shrink by exp(-growth), and so may their inverse."""
        return self.bits + 6 + 1.5 * min(growth, self.growth) + self.spare_terms

    def _precision(self, segment: Segment, here: fmpq, there: fmpq, growth: float, crowding: float = 1) -> int:
        loss = 1.5 * min(growth, self.growth) + self.bits * math.log2(max(crowding, 1)) + self.spare_precision
        return _round_up(self._goal(growth) + loss + 24 + segment.depth(here, there))

    def _measure(self, equation: Equation) -> tuple[float, float, float]:
        """Return how much too long the step is, the growth over half of it, and how fast radii grow per term."""
        growth = _growth(equation.majorant())
        leading = equation.divisor[0].abs_lower()
        crowding = _capped(norm(equation.divisor.right_shift(1)) / leading)
        # For a single pole of any order this is the ratio of the half-step to the distance from the pole.
        nearness = 1 - _capped(equation.least / leading) ** (1 / max(equation.divisor.degree(), 1))
        score = max(growth / self.growth, crowding / 2.5, nearness / (0.45 if equation.divisor.degree() < 2 else 0.3))
        if equation.slack:
            excess = log2(total(equation.slack)) + self._goal(growth) + 1.5 * min(growth, self.growth)
            score = max(score, 1.15 * 2 ** max(-8.0, min(8.0, excess / equation.degree)))
        return score, growth, crowding

    def _step(self, segment: Segment, here: fmpq, length: fmpq) -> tuple[fmpq, float, ProvedStep]:
        start, shortened, failures, previous = segment.point(here), False, 0, None
        full = 0 if segment.rational else self.bits // 2 + 12
        for _ in range(_TRIALS):
            check_budget()
            there = self._limit(segment, here, length)
            length, degree = there - here, self.degree or full
            step = Step(start, segment.point(there), 1, self._precision(segment, here, there, self.growth), degree)
            try:
                with working(step.precision):
                    equation = localise(self.system, step.start, step.end, degree)
                    score, growth, crowding = self._measure(equation)
            except Singular:
                failures += 1
                length, shortened = length / 2 ** min(failures, 8), True
                continue
            if score > 1.15 and degree < full and growth <= 1.15 * self.growth:
                self.degree = min(full, 2 * degree)
                continue
            if score > 1.15 or (score < 0.4 and there < segment.last and not shortened and self.longest is None):
                # The score grows like some power of the length, which two trials reveal.
                place, power = math.log(int(length.p)) - math.log(int(length.q)), 1.0 if score < 4 else 2.0
                if previous is not None and place != previous[0] and score > 0 and previous[1] > 0:
                    power = max(1.0, math.log(score / previous[1]) / (place - previous[0]))
                previous, shortened = (place, score), shortened or score > 1
                change = max(-64.0, min(4.0, -math.log2(max(score, 1e-9)) / power))
                length *= fmpq(*(2 ** (change if score < 1 else min(change, -0.25))).as_integer_ratio())
                continue
            proved = self._solve(replace(step, precision=self._precision(segment, here, there, growth, crowding)),
                                 equation, step.precision, growth)  # fmt: skip
            if proved is not None:
                self._choose_degree(equation, growth, full)
                return there, score, proved
            length, shortened = length / 4, True
        raise ProofError(
            f"no step from {self.system.variable} = {start} could be proved; a singular point may be very near, or an "
            "uncertain number too wide"
        )

    def _choose_degree(self, equation: Equation, growth: float, full: int) -> None:
        """Drop the terms that the coefficients did not need."""
        if equation.slack:
            floor = -self._goal(growth) - 1.5 * growth - 16
            degree = equation.degree
            if log2(total(equation.slack)) < floor:
                while degree > 4 and log2(total([p[degree - 1] for p in equation.entries])) < floor:
                    degree -= 1
            self.degree = min(full, degree + 2)

    def _solve(self, step: Step, equation: Equation, made_at: int, growth: float) -> ProvedStep | None:
        """Raise the order, and if need be the precision, until the step's matrix is accurate. None asks for less."""
        if step.precision <= made_at <= step.precision + 128 or (step.degree and step.precision <= made_at):
            step = replace(step, precision=made_at)
        for attempt in range(6):
            with working(step.precision):
                try:
                    if step.precision != made_at:
                        equation, made_at = localise(self.system, step.start, step.end, step.degree), step.precision
                except Singular:
                    return None
                proved, lacking = self._converge(step, expand(equation, keep=self.keep), growth)
            if lacking <= 0:
                return proved
            if self.noise < self.bits + 4 * growth + 64 and attempt:
                # The radii of the input set the limit. A shorter step helps only if it magnifies them less.
                if accuracy(proved.matrix) > min(self.noise, self.bits) - 16 - 4 * growth and is_finite(proved.matrix):
                    self.spare_precision = 0
                    return proved
                break
            lacking = min(lacking, step.precision) + 16
            self.spare_precision += lacking
            step = replace(step, precision=_round_up(step.precision + lacking))
        self.spare_precision = 0
        return None

    def _converge(self, step: Step, series: Series, growth: float) -> tuple[ProvedStep, float]:
        """Add terms while they help. Return the step, and how many bits of precision it lacks."""
        goal, order = self._goal(growth), max(series.equation.size + 4, int(1.3 * growth) + 4)
        for attempt in range(12):
            self._extend(series, order, goal)
            bound = remainder(series)
            matrix, opening = transition(series, bound)
            proved = ProvedStep(replace(step, order=series.order), series, bound, matrix, opening)
            lacking = self.bits - accuracy(matrix)
            if lacking <= 0:
                if not attempt:
                    self.spare_terms = max(-1.5 * growth, self.spare_terms + min(0, lacking + 4) / 2)
                return proved, 0
            rounding = max(_radius([e for end in series.ends() for e in end.entries()]), _radius(series.latest()))
            if rounding > log2(total(bound.entries())) - 6 or _radius(series.latest()) > 4 - goal:
                break
            lacking = min(lacking, max(16, goal / 2)) + 3
            self.spare_terms += lacking
            if series.equation.slack and attempt and log2(total(series.equation.slack)) > -goal:
                return proved, math.inf
            goal, order = goal + lacking, series.order + max(4, attempt * series.order // 8)
        return proved, max(1, self.bits - accuracy(proved.matrix))

    def _extend(self, series: Series, order: int, goal: float) -> None:
        """Go on to `order`, and then until the last terms are below 2^-goal."""
        before = None
        weight = series.equation.size - 1 if series.equation.scalar else 0
        while True:
            series.extend(min(order, MAX_TERMS))
            size = log2(total([term.mid() for term in series.latest()]))
            excess = size + weight * math.log2(order) + goal
            if excess <= 0 or order >= MAX_TERMS or size < _radius(series.latest()) - 40:
                return
            # Terms fall at least geometrically once they have begun to fall.
            more = order // 2 + 8
            if before is not None and size < before[1]:
                more = min(more, int(0.9 * excess * (order - before[0]) / (before[1] - size)) + 3)
            before, order = (order, size), order + more
