"""The ratio p y' / y across any number of oscillations. See docs/theory.md, "Strides"."""

from dataclasses import dataclass

import sympy
from flint import acb, acb_poly, arb

from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.models import norm
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.taylor import TaylorModel, taylor_models
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.levinson import disc


@dataclass(frozen=True)
class Stride:
    """A proposal: up to `end`, the ratio is about the polynomial in s with these exact `terms`, for -1 <= s <= 1."""

    end: sympy.Expr
    terms: tuple[acb, ...]
    precision: int


def stride_models(system: System, start: sympy.Expr, end: sympy.Expr, order: int) -> list[TaylorModel]:
    """Return B and C for which r' = C - B r^2 in s, where x runs from the start to the end as s runs from -1 to 1."""
    half, entries = (end - start) / 2, (system.rows[0][1], system.rows[1][0])
    return taylor_models([half * e for e in entries], system.variable, start + half, half, order, two_sided=True)


def _reach(error: arb, defect: arb, damping: arb) -> tuple[arb, arb]:
    """Bound u on all of -1 <= s <= 1, and at s = 1, if u(-1) <= error and u' <= defect - damping u."""
    factor = (-2 * damping).exp()
    forced = defect * ((1 / damping).min(2) if damping > 0 else 2 * factor.max(1))
    return (error * factor.max(1) + forced).upper(), (error * factor + forced).upper()


def cross(system: System, start: sympy.Expr, ratio: acb, stride: Stride) -> acb:
    """Enclose z / y at the end of a stride of Y' = [[0, b], [c, 0]] Y, given that at its start."""
    with working(stride.precision):
        b, c = stride_models(system, start, stride.end, len(stride.terms))
        guess = acb_poly(list(stride.terms))
        size, rate = norm(guess), acb_poly(b.polynomial) * guess
        defect = norm(guess.derivative() - acb_poly(c.polynomial) + rate * guess) + c.remainder + b.remainder * size**2
        least = rate[0].real - sum((abs(a.real) for a in rate.coeffs()[1:]), b.remainder * size)
        # While u = |ratio - guess| is at most `limit`, u' <= defect - (2 Re(B guess) - |B| limit) u.
        error = abs(ratio - guess(-1)).upper()
        limit = 2 * _reach(error, defect, (2 * least).lower())[0]
        highest, last = _reach(error, defect, (2 * least - (norm(b.polynomial) + b.remainder) * limit).lower())
        if not (highest < limit or highest.is_zero()):
            raise ProofError(f"the stride from {ball(start).str(5)} to {ball(stride.end).str(5)} is not proved")
        return guess(1) + disc(last)
