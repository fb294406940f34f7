"""sympy's guesses at the sign of a constant, checked in balls. See docs/theory.md, "Signs that sympy uses".

sympy simplifies by these signs whenever it builds an expression, and it has no switch for that. So the check goes into
sympy itself, for the whole process. It changes only answers that a ball refutes or can't confirm.
"""

from collections.abc import Callable

import sympy
from flint import arb
from sympy.core import relational
from sympy.core.cache import clear_cache

from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import InputError, ProofError


def check_signs(ball: Callable[[sympy.Expr], Ball]) -> None:
    """Have sympy confirm with `ball` each sign that it finds in floating point, and forget those it has found."""
    guess_sign, guess_difference = sympy.Expr._eval_is_extended_positive_negative, relational._n2

    def has_sign(expr: sympy.Expr, positive: bool) -> bool | None:
        answer: bool | None = guess_sign(expr, positive)
        if answer is None:
            return None
        for bits in (LOW, 4 * LOW, 32 * LOW):
            with working(bits):
                try:
                    value = ball(expr) if positive else -ball(expr)
                except InputError:  # a function that the reader refuses, so this is the user's own work with sympy
                    return answer
                except (ProofError, ArithmeticError, ValueError):
                    continue
                if value.real <= 0 or not value.imag.contains(0):
                    return False
                if isinstance(value, arb) and value > 0:
                    return True
        return None

    def difference(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr | None:
        found = guess_difference(a, b)
        if found is None or (a - b).is_Number:
            return found
        return found if not found.is_zero and has_sign(a - b, bool(found > 0)) else None

    sympy.Expr._eval_is_extended_positive_negative, relational._n2 = has_sign, difference
    clear_cache()
