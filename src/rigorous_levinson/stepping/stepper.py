"""The choice of each step's length. Nothing here is trusted: a poor choice costs only time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from flint import arb, arb_mat, fmpq

from rigorous_levinson.balls.models import norm
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.leap import Leap
from rigorous_levinson.proof.step import ProvedStep, Step, prove
from rigorous_levinson.proof.step_equation import Equation, localise, total
from rigorous_levinson.stepping.effort import Effort, Trial
from rigorous_levinson.stepping.leaper import Leaper, is_coupled
from rigorous_levinson.stepping.segment import Segment, log2_length, scaled, short
from rigorous_levinson.stepping.sizes import capped, log2

_TRIALS = 300
_TOO_SHORT, _TOO_LONG = 0.45, 1.15  # scores


def _growth(majorant: arb_mat) -> float:
    """About the spectral radius: solutions grow by at most about exp of this from the middle of a step to an end."""
    with working(LOW):
        size = (majorant**24).trace()
        return 0.0 if size.is_zero() else capped(size.root(24))


@dataclass
class Stepper:
    """Walks along one segment, in steps no longer than `longest`."""

    segment: Segment
    effort: Effort
    longest: arb | None = None
    stiff: bool = False  # whether stiff steps are allowed
    degree: int = 0
    hurried: bool = False  # whether the growth of solutions set the length of the last step

    def walk(self) -> Iterator[tuple[fmpq, ProvedStep | Leap]]:
        """Yield proved steps from one end of the segment to the other, each with the t that it reaches."""
        segment, closing = self.segment, None
        if segment.removable[1]:  # the last step is found first, as the first step of the way back
            back = Stepper(segment.reversed(), self.effort, self.longest)
            there, _, proved = back._step(-segment.last, (segment.last - segment.first) / 2)
            step = replace(proved.step, start=proved.step.end, end=proved.step.start, anchor=1)
            closing = segment.last, prove(self.effort.system, step, keep=self.effort.keep)
            segment = self.segment = replace(
                segment, end=step.start, last=-there, removable=(segment.removable[0], False)
            )
        here, length, ideal = segment.first, segment.last - segment.first, None
        effort, leaper = self.effort, None
        if self.stiff and effort.noise == math.inf and is_coupled(effort.system):
            leaper = Leaper(effort, segment)
        while here < segment.last:
            if leaper and self.hurried and (found := leaper.step(here, length)):
                yield found
                here, ideal = found[0], None
                continue
            there, change, proved = self._step(here, length)
            yield there, proved
            # Lengths that changed by some factor last time are likely to do so again, as they do near a pole.
            before, ideal = ideal, log2_length(there - here) + change
            trend = 0.0 if before is None else max(-1.5, min(1.5, ideal - before))
            here, length = there, scaled(there - here, change + 0.7 * trend)
        if closing is not None:
            yield closing

    def _reach(self, here: fmpq, length: fmpq) -> tuple[fmpq, bool]:
        """The end of a step of about this length, as a short dyadic number, and whether no longer step is allowed."""
        if self.longest is not None:
            with working(LOW):
                mantissa, exponent = (self.longest / self.segment.unit).lower().man_exp()
            cap = fmpq(mantissa) * fmpq(2) ** min(int(exponent), 10**6)
            if length * fmpq(9, 8) >= cap:
                return self.segment.last if self.segment.last - here <= cap else short(here, cap), True
        there = self.segment.reach(here, length)
        return there, there == self.segment.last

    def _try(self, here: fmpq, there: fmpq) -> Trial | None:
        """Write the equation on a step, and score it: 1 for the right length, and about in proportion to the length."""
        segment, effort = self.segment, self.effort
        anchor = -1 if segment.removable[0] and here == segment.first else 0
        full = 0 if segment.rational and not anchor else effort.full_degree()
        depth, degree = segment.depth(here, there), self.degree if 0 < self.degree < 0.8 * full else full
        precision = effort.precision(effort.growth, depth)
        step = Step(segment.point(here), segment.point(there), 1, precision, degree, anchor=anchor)
        try:
            with working(precision):
                equation = localise(effort.system, step.start, step.end, degree, anchor)
                growth, leading = _growth(equation.majorant), equation.divisor[0].abs_lower()
                # Radii grow by about this factor with each term.
                crowding = capped(norm(equation.divisor.right_shift(1)) / leading)
                # For a single pole of any order this is half the step over the distance from its middle to the pole.
                poles = equation.divisor.degree()
                nearness = 1 - min(1, capped(equation.least / leading)) ** (1 / max(poles, 1))
        except Singular:
            return None
        score = max(growth / effort.allowed_growth(), crowding / 2.5, nearness / (0.45 if poles < 3 else 0.3))
        if equation.slack:
            excess = max(map(log2, equation.slack)) + 2 + effort.slack_bits(growth)
            if excess > 0 and degree < full and score <= _TOO_LONG:
                self.degree = min(full, degree + max(4, degree // 2))
                return self._try(here, there)
            if excess > 0 or degree == full:
                score = max(score, _TOO_LONG * 2 ** max(-8.0, min(8.0, (excess + 1e-3) / degree)))
        return Trial(step, equation, score, growth, crowding, depth)

    def _step(self, here: fmpq, length: fmpq) -> tuple[fmpq, float, ProvedStep]:
        """Bracket the right length. Return the step's end, and log2 of the factor by which it was too short."""
        good: tuple[fmpq, Trial] | None = None
        too_long, previous, stride = math.inf, None, 2.0
        for _ in range(_TRIALS):
            check_budget()
            there, at_limit = self._reach(here, length)
            repeated = good is not None and there == good[0]  # rounding has led back to the same step
            length, trial = there - here, good[1] if good and repeated else self._try(here, there)
            place, score = log2_length(length), 4.0 if trial is None else max(trial.score, 1e-30)
            if trial is not None and score <= _TOO_LONG:
                good = there, trial
            else:
                too_long = place
            shortest = -math.inf if good is None else log2_length(good[0] - here)
            fits = score <= _TOO_LONG and (score >= _TOO_SHORT or at_limit or repeated)
            if good is not None and (fits or too_long - shortest < 1.1):
                there, trial = good
                allowed = self.effort.allowed_growth()
                proved = self.effort.solve(trial)
                if proved is not None:
                    self.hurried = trial.growth > 0.4 * allowed
                    self._choose_degree(trial.equation, trial.growth)
                    change = -math.log2(max(trial.score, 0.25)) + math.log2(self.effort.allowed_growth() / allowed)
                    return there, min(change, too_long - shortest), proved
                good, too_long, length = None, shortest - 1, (there - here) / 4
                continue
            # The score is like some power of the length, which two trials reveal.
            power = 1.0 if score < 3 else 1.5
            if trial is not None and previous is not None and place != previous[0]:
                power = max(1.0, min(4.0, (math.log2(score) - math.log2(previous[1])) / (place - previous[0])))
            previous = None if trial is None else (place, score)
            change = -stride if trial is None else max(-2 * stride, min(stride, -math.log2(score) / power))
            if good is not None and too_long < math.inf and not shortest + 0.4 < place + change < too_long - 0.4:
                change = (shortest + too_long) / 2 - place
            length = scaled(length, change if score < 1 or good is not None else min(change, -0.25))
            stride = min(1.5 * stride, 64.0)
        raise ProofError(
            f"no step from {self.effort.system.variable} = {self.segment.point(here)} could be proved; a singular "
            "point may be very near, or an uncertain number too wide"
        )

    def _choose_degree(self, equation: Equation, growth: float) -> None:
        """Drop the terms that the coefficients did not need."""
        if equation.slack:
            floor, degree = -self.effort.slack_bits(growth) - 8, equation.degree
            with working(LOW):
                if log2(total(equation.slack)) < floor:
                    while degree > 4 and log2(total([p[degree - 1] for p in equation.entries])) < floor:
                        degree -= 1
            self.degree = degree + 2
