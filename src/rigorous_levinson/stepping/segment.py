"""A straight part of a path with no break in it, and the search for a singular point on it."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import sympy
from flint import acb, arb, fmpq

from rigorous_levinson.balls.breaks import break_points
from rigorous_levinson.balls.convert import Ball, exact, to_fmpq
from rigorous_levinson.balls.evaluate import Values, ball, rational
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.taylor import taylor_models
from rigorous_levinson.balls.walk import Singular, walker
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.step import Step
from rigorous_levinson.proof.step_equation import coefficients, localise, rational_form
from rigorous_levinson.stepping.crossing import crossing
from rigorous_levinson.stepping.sizes import log2

_SCAN_DEGREE = 12
_DEPTH = 96  # a singular point may be this many bits nearer to the path than the exact data account for


def _height(*expressions: sympy.Expr) -> int:
    numbers = sympy.Tuple(*expressions).atoms(sympy.Rational)
    return max((max(int(r.p).bit_length(), int(r.q).bit_length()) for r in numbers), default=0)


def log2_length(length: fmpq) -> float:
    """log2 of a length, however large or small."""
    return math.log2(int(length.p)) - math.log2(int(length.q))


def scaled(length: fmpq, change: float) -> fmpq:
    """About length 2^change."""
    whole = math.floor(change)
    return length * fmpq(2) ** (whole - 8) * round(256 * 2 ** (change - whole))


def short(here: fmpq, length: fmpq) -> fmpq:
    """A short dyadic number that is at most here + length, and near it."""
    grid = fmpq(2) ** (length.p.bit_length() - length.q.bit_length() - 4)
    return ((here + length) / grid).floor() * grid


@dataclass(frozen=True)
class Segment:
    """The points origin + direction t for first <= t <= last, with the exact `start` and `end` in place of the ends.

    On the real line t is x or -x, so that short dyadic values of t give short coefficients.
    """

    start: sympy.Expr
    end: sympy.Expr
    origin: sympy.Expr
    direction: sympy.Expr
    first: fmpq
    last: fmpq
    entries: tuple[sympy.Expr, ...]
    rational: bool
    has_poles: bool
    unit: arb  # |direction|
    removable: tuple[bool, bool]  # whether a coefficient is 0/0 at the start, and at the end
    crossing: Step | None = None  # the one step of a tiny segment that has a singular point at one end

    def reversed(self) -> "Segment":
        """The same points in the other direction, with -t for t."""
        turned = replace(self, direction=-self.direction, first=-self.last, last=-self.first)
        return replace(turned, start=self.end, end=self.start, removable=self.removable[::-1])

    def point(self, t: fmpq) -> sympy.Expr:
        """The exact point for t."""
        if t == self.last or t == self.first:
            return self.end if t == self.last else self.start
        if self.origin is sympy.S.Zero and self.direction.is_Integer:
            return sympy.Rational(int(t.p) * int(self.direction), int(t.q))
        return sympy.expand(self.origin + self.direction * exact(t))

    def reach(self, here: fmpq, length: fmpq) -> fmpq:
        """The end of a step of about this length that leaves no sliver of the segment."""
        left = self.last - here
        return self.last if left <= length * fmpq(9, 8) else short(here, min(length, left / 2))

    def depth(self, low: fmpq, high: fmpq) -> int:
        """The bits that are lost in telling the points for low and high apart."""
        with working(LOW):
            size = abs(ball(self.origin)) / self.unit + arb(abs(low) + abs(high))
            return int(max(0.0, min(log2(size / arb(high - low)), 1e5)))


def _near(point: sympy.Expr, bits: int) -> fmpq:
    if point.is_Rational:
        return rational(point)
    with working(bits):
        return to_fmpq(ball(point).real.mid())


def _is_removable(entries: tuple[sympy.Expr, ...], x: sympy.Symbol, point: sympy.Expr) -> bool:
    """Say whether an entry has no value at the point, although all have Taylor series there."""
    try:
        list(map(walker(x, Values(ball(point))), entries))
    except Singular:
        with suppress(Singular):
            return bool(taylor_models(entries, x, point, sympy.Rational(1, 2**40), 2, two_sided=True))
    return False


def _segment(system: System, start: sympy.Expr, end: sympy.Expr, bits: int) -> Segment:
    entries, x = coefficients(system, start, end, system.scalar), system.variable
    form = rational_form(entries, x)
    poles = form is None or bool(form.factors)
    removable = poles and _is_removable(entries, x, start), poles and _is_removable(entries, x, end)
    kind, zero = (entries, form is not None, poles), sympy.S.Zero
    if isinstance(ball(start), arb) and isinstance(ball(end), arb):
        bits += 4 * _DEPTH + 2 * _height(start, end)
        first, last = _near(start, bits), _near(end, bits)
        if first != last:
            sign = 1 if first < last else -1
            return Segment(start, end, zero, sympy.Integer(sign), sign * first, sign * last, *kind, arb(1), removable)
    direction = sympy.expand(end - start)
    return Segment(start, end, start, direction, fmpq(0), fmpq(1), *kind, ball(direction).abs_upper(), removable)


def _integrable(system: System, segment: Segment, fault: fmpq, bits: int, done: tuple[int, ...]) -> list[Segment]:
    """Cut off a tiny segment, if the fault is at one end and the coefficients are integrable there.

    `done` lists the ends, -1 and 1, at which that has been done already.
    """
    anchor = -1 if fault - segment.first < segment.last - fault else 1
    if anchor in done or abs(fault - (segment.first if anchor < 0 else segment.last)) > fmpq(1, 2 ** (_DEPTH - 16)):
        return []
    room = segment.direction * exact(segment.last - segment.first)
    step = crossing(system, segment.start if anchor < 0 else segment.end, room, anchor, bits)
    if step is None:
        return []
    tiny = [replace(segment, start=step.start, end=step.end, crossing=step)]
    if anchor < 0:
        return tiny + _regular(system, step.end, segment.end, bits, (*done, anchor))
    return _regular(system, segment.start, step.start, bits, (*done, anchor)) + tiny


def _regular(
    system: System, start: sympy.Expr, end: sympy.Expr, bits: int, done: tuple[int, ...] = ()
) -> list[Segment]:
    """Cut a smooth part of the path at its removable singularities, or raise ProofError at any other kind."""
    segment, x = _segment(system, start, end, bits), system.variable
    if not segment.has_poles:
        return [segment]
    real = segment.origin == 0 and segment.direction.is_Integer
    cut = fmpq(0)  # the usual place, and far quicker to try than to find
    if not (real and segment.first < 0 < segment.last and _is_removable(segment.entries, x, sympy.S.Zero)):
        fault = _scan(system, segment)
        if fault is None:
            return [segment]
        if real and not segment.rational and (parts := _integrable(system, segment, fault[0], bits, done)):
            return parts
        simple = exact(fault[0]).limit_denominator(10**6)
        cut = rational(simple)
        if not (segment.first < cut < segment.last and _is_removable(segment.entries, x, segment.point(cut))):
            raise _refusal(x, segment, *fault)
    return _regular(system, start, segment.point(cut), bits) + _regular(system, segment.point(cut), end, bits)


def segments(system: System, path: list[sympy.Expr], bits: int) -> list[Segment]:
    """Cut the path at its corners and at the breaks of the coefficients. Raise ProofError if it is not regular."""
    found: list[Segment] = []
    entries = [entry for row in (system.rows[-1:] if system.scalar else system.rows) for entry in row]
    with working(bits + LOW):
        for start, end in pairwise(path):
            if start != end:
                points = [start, *break_points(entries, system.variable, start, end), end]
                found += [segment for a, b in pairwise(points) for segment in _regular(system, a, b, bits)]
    return found


def _obstacle(system: System, segment: Segment, low: fmpq, high: fmpq) -> Singular | None:
    at_start, at_end = segment.removable[0] and low == segment.first, segment.removable[1] and high == segment.last
    anchor = -1 if at_start else int(at_end)
    degree = 0 if segment.rational and not anchor else _SCAN_DEGREE
    with working(LOW + 2 * segment.depth(low, high)):
        try:
            localise(system, segment.point(low), segment.point(high), degree, anchor)
        except Singular as error:
            return error
    return None


def _scan(system: System, segment: Segment) -> tuple[fmpq, fmpq] | None:
    """Bisect until every part is regular, or return the first tiny part that is not.

    Steps might never arrive at a pole, since they shrink as they near it.
    """
    x, zero = system.variable, sympy.S.Zero
    varying = [entry for entry in dict.fromkeys(segment.entries) if entry.has(x)] or [zero]
    probe = System.from_coefficients([*varying, sympy.S.NegativeOne], x) if len(varying) < 100 else system
    with working(LOW):
        sizes = [abs(log2(abs(ball(z)) / segment.unit)) for z in (segment.start, segment.end) if z != 0]
    spread = max((size for size in sizes if size < 1e5), default=0)
    floor = fmpq(1, 2 ** int(_DEPTH + spread + min(_height(segment.start, segment.end, *varying), 2048)))
    parts = [(segment.first, segment.last)]
    while parts:
        check_budget()
        low, high = parts.pop()
        if _obstacle(probe, segment, low, high) is not None:
            if high - low < floor:
                return low, high
            # A short dyadic cut keeps the numbers small, even between irrational ends.
            grid = fmpq(2) ** ((high - low).p.bit_length() - (high - low).q.bit_length() - 4)
            cut = ((low + high) / 2 / grid).floor() * grid
            parts += [(cut, high), (low, cut)]
    return None


def _short(z: Ball) -> str:
    """Print to ten digits, with 0 for a part whose ball holds 0."""
    real, imag = ("" if part.contains(0) else sympy.sstr(sympy.Float(part.mid().str(10, radius=False)),
                  full_prec=False).removesuffix(".0") for part in (z.real, z.imag))  # fmt: skip
    return f"{real}{' + ' if real and imag else ''}{imag}{'i' if imag else ''}".replace("+ -", "- ") or "0"


def _refusal(x: sympy.Symbol, segment: Segment, low: fmpq, high: fmpq) -> ProofError:
    name, cause = "a coefficient", ""
    for entry in segment.entries:
        error = _obstacle(System(((entry,),), x), replace(segment, rational=False), low, high)
        if error is not None:
            name = f"the coefficient {entry}"
            cause = f" (in {error.where})" if error.where not in (None, entry) else ""
            break
    blur = (high - low) * 2**16
    with working(LOW + segment.depth(low, high)):
        width = arb(0, arb(blur) * segment.unit)
        place = _short(ball(segment.point(low)) + acb(width, width))
    start, end = segment.start, segment.end
    if low - blur <= segment.first or high + blur >= segment.last:
        remedy = "a path cannot start, turn or end there, so move that point away from it"
    else:
        remedy = "stop short of it, or give a complex path round it"
        if segment.direction.is_Integer:
            remedy += f", such as one through {sympy.expand((start + end) / 2 + sympy.I * (end - start) / 10)}"
    return ProofError(
        f"the path from {start} to {end} meets a singular point or a branch cut of {name} at {x} = {place}{cause}; "
        + remedy
    )
