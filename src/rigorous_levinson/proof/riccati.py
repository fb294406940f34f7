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


@dataclass(frozen=True)
class Disc:
    """The numbers within `radius` of a point of the ball `centre`. A box in its place would widen at every stride."""

    centre: acb
    radius: arb

    @property
    def ball(self) -> acb:
        return self.centre + disc(self.radius)


def stride_models(system: System, start: sympy.Expr, end: sympy.Expr, order: int) -> list[TaylorModel]:
    """Return B and C for which r' = C - B r^2 in s, where x runs from the start to the end as s runs from -1 to 1."""
    half, entries = (end - start) / 2, (system.rows[0][1], system.rows[1][0])
    return taylor_models([half * e for e in entries], system.variable, start + half, half, order, two_sided=True)


def _reach(error: arb, defect: arb, damping: arb) -> tuple[arb, arb]:
    """Bound u on all of -1 <= s <= 1, and at s = 1, if u(-1) <= error and u' <= defect - damping u."""
    factor = (-2 * damping).exp()
    forced = defect * ((1 / damping).min(2) if damping > 0 else 2 * factor.max(1))
    return (error * factor.max(1) + forced).upper(), (error * factor + forced).upper()


def cross(system: System, start: sympy.Expr, ratio: Disc | int, stride: Stride) -> Disc:
    """Enclose r = z / y at the end of a stride of Y' = [[0, b], [c, 0]] Y, by bounding u = (r - guess) / (r + guess).

    `ratio` encloses r at the start. If it is 1 or -1, all that is known is that Im r does not have the other sign.
    """
    with working(stride.precision):
        b, c = stride_models(system, start, stride.end, len(stride.terms))
        guess = acb_poly(list(stride.terms))
        first, size, rate = guess(-1), norm(guess), acb_poly(b.polynomial) * guess
        least = abs(guess[0]) - norm(guess.right_shift(1))
        defect = norm(guess.derivative() - acb_poly(c.polynomial) + rate * guess) + c.remainder + b.remainder * size**2
        damping = 2 * (rate[0].real - sum((abs(a.real) for a in rate.coeffs()[1:]), b.remainder * size))
        if isinstance(ratio, Disc):
            apart = abs(ratio.centre + first) - ratio.radius
            error = (abs(ratio.centre - first) + ratio.radius) / apart if apart > 0 else arb("nan")
        else:
            error = 1 + 2 * abs(first) / abs(first.imag) if ratio * first.imag > 0 else arb("nan")

        def bounds(limit: arb) -> tuple[arb, arb]:
            """These hold for as long as |u| <= limit."""
            drift = norm(guess.derivative()) / least * (1 + limit)
            return _reach(error.upper(), defect * (1 + limit) ** 2 / (2 * least), (damping - drift).lower())

        limit = (2 * bounds(arb(0))[0] + arb(1) / 64).upper()
        highest, last = bounds(limit)
        if not (least > 0 and highest < limit and last < 1):
            raise ProofError(f"the stride from {ball(start).str(5)} to {ball(stride.end).str(5)} is not proved")
        return Disc(guess(1), (abs(guess(1)) * 2 * last / (1 - last)).upper())
