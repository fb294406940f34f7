"""What can still be proved once the budget has run out."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from typing import Protocol, TypeVar

from rigorous_levinson import progress
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.printing import human
from rigorous_levinson.errors import ProofError
from rigorous_levinson.solutions.accuracy import first_bits
from rigorous_levinson.solutions.values import Values

_SHOWN = 60  # digits in the message


class _Solution(Protocol):
    digits: int
    budget: float | None


S = TypeVar("S", bound=_Solution)


def within_budget(solution: S, evaluate: Callable[[S], Values], place: Callable[[], str]) -> Values:
    """Return `evaluate(solution)`. If time runs out, try fewer digits in overtime, and raise with the best of them."""
    with progress.budget(solution.budget):
        try:
            with working(first_bits(solution.digits)):
                return evaluate(solution)
        except progress.BudgetError as error:
            reason = str(error)
        best = None
        with progress.overtime(), suppress(ProofError):
            progress.check_budget()
            modest = copy(solution)
            modest.digits = 4
            while modest.digits < solution.digits:
                with working(first_bits(modest.digits)):
                    best = evaluate(modest)
                modest.digits *= 4
    if best is not None:
        balls = ", ".join(human(value, min(best.digits, _SHOWN)) for value in best)
        reason += f". Proved {place()}, to {best.digits} digits: ({balls})"
    failure = progress.BudgetError(reason)
    failure.best = best
    raise failure
