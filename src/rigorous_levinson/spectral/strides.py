"""The search for strides, which follow the Liouville-Green series inward for as long as that is accurate."""

import sympy
from flint import acb, acb_series, arb, ctx

from rigorous_levinson.balls.convert import exact, to_fmpq
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal.survey import round_up
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import BudgetError, report
from rigorous_levinson.proof.riccati import Stride, cross, stride_models

_RATIOS = (2.0, 1.5, 1.25, 1.125)  # of the distances at the two ends of a stride


def _propose(system: System, start: sympy.Expr, end: sympy.Expr, ratio: acb, bits: int) -> Stride | None:
    """Iterate r = sqrt((C - r') / B) on power series, until the change is below 2^-bits or begins to grow."""
    order, precision = bits // 2 + 8, 2 * bits + 64
    with working(precision):
        ctx.cap = order
        b, c = (
            acb_series([acb(a).mid() for a in m.polynomial.coeffs()], prec=order)
            for m in stride_models(system, start, end, order)
        )
        scale = (c[0] / b[0]).sqrt().mid()  # taken out, so that no root is near its branch cut
        scale = scale if (scale / ratio).real > 0 else -scale
        inverse, guess, before = (b * scale * scale).inv(), acb_series([0], prec=order), arb("inf")
        for _ in range(order):
            slope = acb_series(guess.derivative().coeffs(), prec=order)
            better = acb_series([a.mid() for a in (((c - slope) * inverse).sqrt() * scale).coeffs()], prec=order)
            change = sum((abs(a) for a in (better - guess).coeffs()), arb(0)) / abs(scale)
            if not change < before:
                return None
            if change < arb(2) ** -bits:
                terms = better.coeffs()
                return Stride(end, (*terms, *[acb(0)] * (order - len(terms))), precision)
            guess, before = better, change
    return None


def find_strides(
    system: System, end: End, start: sympy.Expr, stop: sympy.Expr, ratio: acb, bits: int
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
            stride = _propose(system, here, there, ratio, bits)
            found = None if stride is None else cross(system, here, ratio, stride)
        except BudgetError:
            raise
        except (ProofError, ValueError, ZeroDivisionError):
            stride = found = None
        if stride is None or found is None or found.rel_accuracy_bits() < min(bits, ratio.rel_accuracy_bits()) - 8:
            choice += 1
            continue
        strides.append(stride)
        here, ratio = there, found
        choice = max(0, choice - (len(strides) % 8 == 0))
    return tuple(strides), here
