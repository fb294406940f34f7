"""The choice of stiff steps. Nothing here is trusted: a poor choice costs only time."""

import math
from dataclasses import dataclass

from flint import acb, fmpq

from rigorous_levinson.balls.precision import LOW, MAX_BITS, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.leap import Leap, leap
from rigorous_levinson.proof.leap_guess import full_matrix, spectrum
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.step_equation import localise
from rigorous_levinson.stepping.effort import Effort
from rigorous_levinson.stepping.segment import Segment, log2_length, scaled
from rigorous_levinson.stepping.sizes import accuracy, capped, log2

_SLOPE = 1.7  # bits that each term gains when a step is halved
_SPREAD = 12  # how far the dominant solutions may grow apart over half a step, as a logarithm
_ROOM = 64  # bits of precision beyond the need, in which it shows that a step could be longer


def is_coupled(system: System) -> bool:
    """Say whether each component acts on every other.

    If not, Taylor steps keep a dying solution apart from the rest, with digits of its own. A stiff step would not.
    """
    reach = [{j for j, entry in enumerate(row) if entry != 0 or i == j} for i, row in enumerate(system.rows)]
    for k in range(system.size):
        reach = [found | reach[k] if k in found else found for found in reach]
    return all(len(found) == system.size for found in reach)


@dataclass
class Leaper:
    """Tries stiff steps on one segment, and tries ever more seldom while they fail."""

    effort: Effort
    segment: Segment
    length: fmpq | None = None  # of the next one, while they succeed
    ideal: float | None = None  # log2 of the length that the last one should have had
    run: int = 0  # stiff steps in a row
    pause: int = 0  # Taylor steps before the next try
    patience: int = 6

    @property
    def cost(self) -> int:
        """About how many Taylor steps cost as much as a stiff one."""
        return 6 + self.effort.bits // 40

    def step(self, here: fmpq, plain: fmpq) -> tuple[fmpq, Leap] | None:
        """Return a stiff step and its end, if one pays against Taylor steps of length `plain`."""
        self.pause -= 1
        least, left = self.cost * plain, self.segment.last - here
        if self.pause >= 0 or left < least:
            return None
        length, most, dare = self.length or 2 * least, 3.0, self.run.bit_count() <= 1
        while length >= least:
            there = self.segment.reach(here, length)
            length = there - here
            try:
                plan, shorter, longer = self._plan(here, there)
                if dare and longer and scaled(length, longer) <= left:
                    length, dare = scaled(length, longer), False
                    continue
                dare = False
                if plan is None:
                    length = scaled(length, shorter) if shorter else fmpq(0)
                    continue
                found = leap(self.effort.system, plan)
            except BudgetError:
                raise
            except ProofError:
                length, most = length / 2, 0
                continue
            with working(LOW):
                surplus = min(accuracy(found.matrix) - self.effort.bits, 1e6)
            change = (surplus - 12) / (_SLOPE * plan.order)
            if surplus < 0:
                length, most = scaled(length, max(-1, min(-0.25, change))), 0.5
                continue
            if surplus > _ROOM:  # rounding may hide how much longer it could be
                change, self.ideal = most if surplus > _ROOM + plan.order else 1, None
            else:  # lengths that shrank last time are likely to do so again
                before, self.ideal = self.ideal, log2_length(length) + change
                change += 0 if before is None else max(-1, min(0.5, self.ideal - before))
            self.length, self.run = scaled(length, min(change, most)), self.run + 1
            return there, found
        self.length = self.ideal = None
        self.pause, self.patience, self.run = self.patience, 2 * self.patience if self.run < 2 else 6, 0
        return None

    def _plan(self, here: fmpq, there: fmpq) -> tuple[Step | None, float, float]:
        """Return a step if this length suits one, and log2 of the factors for a shorter and a longer one, or 0."""
        start, end, depth = self.segment.point(here), self.segment.point(there), self.segment.depth(here, there)
        shorter = longer = 0.0
        with working(4 * LOW + depth):
            equation = localise(self.effort.system, start, end, 0 if self.segment.rational else 8)
            rates = [value for value, _ in spectrum(equation, full_matrix(equation))]
            pay = max(capped(abs(rate)) for rate in rates) / (0.7 * self.cost * self.effort.growth)
            for count in range(1, len(rates) + 1):
                mean = sum(rates[:count], acb(0)) / count
                spread = max(1e-9, *(capped(abs(rate - mean)) for rate in rates[:count]))
                lead = capped((mean - rates[count]).real) if count < len(rates) else math.inf
                # Both of these are in proportion to the length. The first must be at least 1, and the second at most.
                merit, strain = min(pay, lead / (self.effort.bits + 32 + 3 * _SPREAD * (count > 1))), spread / _SPREAD
                if merit < strain:
                    continue
                if merit < 1:
                    longer = math.log2(1.25 / merit)
                elif strain > 1.25:
                    shorter = shorter or -math.log2(strain)
                else:
                    order, precision = self._sizes(rates, count, spread)
                    if precision + depth < MAX_BITS / 2:
                        degree = 0 if self.segment.rational else order
                        return Step(start, end, order, precision + depth, degree, dominant=count), shorter, longer
        return None, shorter, longer

    def _sizes(self, rates: list[acb], count: int, spread: float) -> tuple[int, int]:
        """The order and the precision of a step."""
        mean, scale = sum(rates[:count], acb(0)) / count, max(0, *(log2(abs(rate)) for rate in rates))
        goal = self.effort.bits + 16 + 3 * spread + scale * (1 + (len(rates) - 1) * self.effort.system.scalar / 2)
        order = int(goal / 2.5 + 2 * spread) + 8
        goal += 2 * (count - 1) * max(0, log2(abs(mean)))  # close rates have nearly parallel eigenvectors
        # The terms of the fast solutions grow like rate^k / k!, and must cancel.
        fastest = max(log2(abs(rate - mean)) for rate in rates)
        return order, int(goal + order * max(0, fastest + 1.5 - math.log2(order))) + _ROOM
