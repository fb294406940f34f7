"""The search for strides, which follow the Liouville-Green series inward for as long as that is accurate."""

import sympy
from flint import acb, acb_poly, acb_series, arb, ctx

from rigorous_levinson.balls.convert import exact, to_fmpq
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.models import norm
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.taylor import TaylorModel
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal.survey import round_up
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import BudgetError, report
from rigorous_levinson.proof.riccati import Disc, Stride, cross, stride_models
from rigorous_levinson.stepping.sizes import log2

_RATIOS = (1.6, 1.4, 1.25)  # of the distances at the two ends of a stride


def _propose(system: System, start: sympy.Expr, end: sympy.Expr, near: acb, bits: int) -> Stride | None:
    """Iterate r = sqrt((C - r') / B) on power series, until the change is small enough or begins to grow.

    Of the two roots, this takes the one in the direction of `near`.
    """
    with working(2 * bits):
        b, c = (acb(model.polynomial[0]) for model in stride_models(system, start, end, 4))
        rate = (b * c).mid().sqrt()  # an error counts for this many turns, unless it is damped
        bits += int(max(0.0, log2(abs(rate) / abs(rate.real).max(1)))) + 4
    order, precision = bits // 2 + 8, bits + LOW
    with working(precision):
        saved, ctx.cap = ctx.cap, order
        try:
            terms = _iterate(stride_models(system, start, end, order), near, bits)
        finally:
            ctx.cap = saved
    return Stride(end, (*terms, *[acb(0)] * (order - len(terms))), precision) if terms else None


def _iterate(models: list[TaylorModel], near: acb, bits: int) -> list[acb] | None:
    order = models[0].order
    b, c = (acb_series([acb(a).mid() for a in model.polynomial.coeffs()], prec=order) for model in models)
    scale = (c[0] / b[0]).mid().sqrt().mid()  # taken out, so that no root is near its branch cut
    scale = scale if (scale / near).real > 0 else -scale
    inverse, guess, before = (b * scale * scale).inv(), acb_poly([]), arb("inf")
    for _ in range(order):
        root = ((c - acb_series(guess.derivative(), prec=order)) * inverse).sqrt() * scale
        better = acb_poly([a.mid() for a in root.coeffs()])
        change = norm(better - guess) / abs(scale)
        if not change < before or not abs(better[order - 1] / scale) < arb(2) ** (-bits // 2):
            return None
        if change < arb(2) ** -bits:
            return better.coeffs()
        guess, before = better, change
    return None


def find_strides(
    system: System, end: End, start: sympy.Expr, stop: sympy.Expr, ratio: Disc | int, bits: int
) -> tuple[tuple[Stride, ...], sympy.Expr]:
    """Stride from the start towards the point `stop`, and keep the ratio good to about `bits`. Say how far that got."""
    strides, here, choice = list[Stride](), start, 0
    first = float(ball(end.distance(start)).real.log())
    while choice < len(_RATIOS):
        t = to_fmpq(ball(end.distance(here)).real.mid())
        report("striding", first - float(arb(t).log()), first)
        there = end.position(exact(round_up(float(t) / _RATIOS[choice])))
        if not ball(end.distance(stop)).real < ball(end.distance(there)).real < t:
            break
        try:
            stride = _propose(system, here, there, ratio.centre if isinstance(ratio, Disc) else acb(0, ratio), bits)
            found = None if stride is None else cross(system, here, ratio, stride)
        except BudgetError:
            raise
        except (ProofError, ValueError, ZeroDivisionError):
            stride = found = None
        wanted = min(bits, ratio.ball.rel_accuracy_bits()) if isinstance(ratio, Disc) else bits
        if stride is None or found is None or found.ball.rel_accuracy_bits() < wanted - 8:
            choice += 1
            continue
        strides.append(stride)
        here, ratio = there, found
        choice = max(0, choice - (len(strides) % 8 == 0))
    return tuple(strides), here
