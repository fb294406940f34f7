"""The integral of the coefficients up to a singular point. See docs/theory.md, "Integrable singular points"."""

from collections.abc import Sequence

import sympy
from flint import arb, fmpq

from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.asymptotic.series import TooShallow
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.evaluate import ball, rational
from rigorous_levinson.balls.walk import Singular, walker
from rigorous_levinson.errors import ProofError
from rigorous_levinson.progress import BudgetError


def mass(entries: Sequence[sympy.Expr], x: sympy.Symbol, point: sympy.Expr, offset: sympy.Expr) -> tuple[arb, bool]:
    """Bound the sum of the integrals of |entry| between point and point + offset, or raise Singular.

    Also say whether the entries are proved real there. The point is real, and the offset is rational.
    """
    if not (offset.is_Rational and offset != 0 and not point.has(Uncertain) and isinstance(ball(point), arb)):
        raise Singular("a step at a singular point must be real, and of rational length")
    line, place = HalfLine(1 / abs(rational(offset)), fmpq(1)), point + sympy.sign(offset) / x
    for depth in (2, 8, 32):
        expand = walker(x, AtInfinity(depth, line))
        try:
            found = [expand(entry.xreplace({x: place}) / x**2) for entry in entries]
            integrals = [entry.model.bound.integral() if entry.model else arb("inf") for entry in found]
            return sum(integrals, arb(0)).upper(), all(entry.real for entry in found)
        except BudgetError:
            raise
        except ProofError as error:
            if not isinstance(error, TooShallow):
                break
    raise Singular(f"the coefficients are not proved to be integrable at {point}")
