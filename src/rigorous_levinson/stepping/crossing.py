"""The tiny step at a singular point up to which the coefficients are integrable, such as 0 for sqrt(x) or log(x)."""

import sympy

from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.walk import Singular
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.step_equation import localise
from rigorous_levinson.stepping.sizes import log2

_SPARE = 16
_MOST = 32  # the step is at least 2^(-_MOST bits) long, since the steps that follow it only double


def _has_sequel(system: System, point: sympy.Expr, other: sympy.Expr, bits: int) -> bool:
    """Say whether the next steps can grow in proportion to their distance, as they can't for sin(1/x)."""
    try:
        with working(bits):
            return all(size < 1 for size in localise(system, other, other + (other - point) / 64, 12).slack)
    except Singular:
        return False


def crossing(system: System, point: sympy.Expr, room: sympy.Expr, anchor: int, bits: int) -> Step | None:
    """Find a step that starts (anchor -1) or ends (1) at the point, and whose matrix is I to this many bits.

    It has the direction of `room`, and is far shorter.
    """
    with working(LOW):
        halvings = max(_SPARE, 4 - int(log2(abs(ball(room)))))
    before, most = None, _MOST * (bits + _SPARE) + halvings
    while halvings <= most:
        other = point - anchor * sympy.sign(room) / sympy.Integer(2) ** halvings
        start, end = (point, other) if anchor < 0 else (other, point)
        step = Step(start, end, 1, bits + LOW + halvings, anchor=anchor)
        try:
            with working(step.precision):
                size = max(map(log2, localise(system, start, end, 0, anchor).slack), default=0.0)
        except Singular:
            halvings *= 4
            continue
        if size < -bits - _SPARE:
            return step if _has_sequel(system, point, other, step.precision) else None
        rate = 1.0 if before is None else max((before[1] - size) / (halvings - before[0]), 1e-3)
        before, halvings = (halvings, size), halvings + 2 + int((size + bits + _SPARE) / rate)
    return None
