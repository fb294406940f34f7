"""The search for an outline: a frame that is deep enough, the modes' weights, and a base at which the bounds hold."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from math import ceil, inf

from flint import arb, fmpq

from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.growth import descending
from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.asymptotic.monomial import UNIT, Monomial, X, compare, monomial
from rigorous_levinson.balls.asymptotic.series import Matrix, Series, TooShallow, Vector, transpose
from rigorous_levinson.balls.asymptotic.waves import expander
from rigorous_levinson.balls.field import Element, real_sign
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.formal.heads import echelon_heads, lead, normalised
from rigorous_levinson.formal.reduction import deepening
from rigorous_levinson.formal.sizes import approximate, depth_of, largest, magnitude
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import report
from rigorous_levinson.proof.asymptote import Outline
from rigorous_levinson.proof.basis import Behaviour, Head, basis
from rigorous_levinson.proof.frame import Bounds, Frame, Remainder, Residual, neumann
from rigorous_levinson.proof.levinson import smaller_components

Wanted = Callable[[tuple[Behaviour, ...]], Iterable[int]]
MAX_MARGIN = 1024
_CHEAP = 2000  # integration across so many e-folds takes less time than a deeper frame


class _Coefficients:
    """The system's matrix as series, expanded again when more orders are asked for."""

    def __init__(self, system: System) -> None:
        self.system, self.depth = system, 0
        self.matrix: Matrix = ()

    def __call__(self, order: Monomial) -> Matrix:
        """Expand until the errors are O(order), or as long as more terms bring that nearer."""
        before = None
        while self.depth <= 2 * MAX_MARGIN:
            errors = [e.error for row in self.matrix for e in row if e.error and compare(e.error, order) > 0]
            if errors == before and self.depth > 16:
                break
            before = errors if self.matrix else None
            gaps = [depth_of(order / error) for error in errors]
            if self.matrix and all(rate > 0 and self.depth > 16 for rate, _, _ in gaps):
                break
            self.depth += max([1, *(self.depth if rate else ceil(power) for rate, power, _ in gaps)])
            expand = expander(self.system.variable, self.depth)
            try:
                self.matrix = tuple(tuple(expand(entry).series for entry in row) for row in self.system.rows)
            except TooShallow:
                if self.depth > 100:
                    raise
                self.depth *= 2
        return self.matrix


def _frame(coefficients: _Coefficients, scalar: bool, cut: Monomial) -> tuple[Remainder, list[Vector]]:
    columns = [normalised(column, scalar) for column in deepening(coefficients, cut)]
    gauge, inverse = transpose([c.right for c in columns]), tuple(c.left for c in columns)
    coefficients(cut / ((largest(gauge) or UNIT) * (largest(inverse) or UNIT)))
    frame = Frame(gauge, inverse, tuple(c.phase for c in columns), coefficients.depth, cut)
    return Remainder(coefficients.system, frame), echelon_heads(columns, scalar)


def _decay(m: Monomial | None) -> float:
    """Return p such that the monomial is about x^-p."""
    rate, power, _ = (1.0, 0.0, 0.0) if m is None else depth_of(m)
    return rate * inf if rate else power


@dataclass(frozen=True)
class _Room:
    """The powers p for which a mode may have the weight fast * x^-p, where `fast` is an exponential or 1."""

    fast: Monomial
    spread: Monomial  # of G over the mode's leading term: the link needs a weight below its inverse
    passing: float  # past this, the modes that are smaller by a power need no pin
    limit: float  # the residual allows no more

    @property
    def needed(self) -> float:
        return max(0.0, -_decay(self.spread * self.fast))

    def weight(self, least: float) -> Monomial:
        """Return a short power between `least` and the limit, at a distance from both that keeps the bounds good."""
        least, scale = max(least, self.needed), 4
        while scale * (self.limit - least) < 4:
            scale *= 2
        return self.fast * X ** fmpq(-int(scale * min(least + 0.5, (least + self.limit) / 2)), scale)


def _room(remainder: Remainder, k: int, vector: Vector, scalar: bool, fast: Monomial) -> _Room:
    gauge, passing = remainder.frame.gauge, 0.0
    for entry in remainder.diagonal:
        m, c = next((t for t in descending(entry - remainder.diagonal[k]) if real_sign(t[1])), (UNIT, fmpq(0)))
        if m is X.inverse and fast is UNIT:
            passing = max(passing, -approximate(c))
    residual = remainder.columns[k] if vector == remainder.columns[k].vector else Residual(remainder, vector, k)
    spread = (largest(gauge[:1] if scalar else gauge) or UNIT) / magnitude(lead(vector, scalar)[0])
    order = largest([residual.reduced])
    return _Room(fast, spread, passing, _decay(order and order / fast) - 1)


def natural_step(rows: Iterable[Iterable[Series]]) -> fmpq:
    """Return the spacing of the powers of x within the entries."""
    gaps = set()
    for entry in (entry for row in rows for entry in row):
        for m in entry.terms:
            n = next(n for n in entry.terms if not isinstance(n.power - m.power, Element))
            gaps.add(abs(m.power - n.power))  # type: ignore[arg-type]
    gaps -= {fmpq(0)}
    step: fmpq = reduce(fmpq.gcd, gaps, fmpq(0))
    return fmpq(1) if not gaps else step if 24 * step >= min(gaps) else min(gaps)


def round_up(x: float) -> fmpq:
    """Return a number with few digits that is at most 1/8 above x."""
    shift = max(0, int(x).bit_length() - 4)
    return fmpq(ceil(x / 2**shift) * 2**shift) if x >= 8 else fmpq(ceil(4 * x), 4)


def _holds(remainder: Remainder, modes: list[Behaviour], line: HalfLine, slack: int) -> Bounds:
    bounds = Bounds(remainder, line)
    for mode in modes:
        smaller_components(remainder, mode, line.start)
    growth = neumann(bounds.integrals.tolist(), "the integral of the remainder")
    if slack and not all(matrix[k, k] < slack for matrix in (growth, bounds.spread) for k in range(growth.nrows())):
        raise TooNear("the remainder is too large; start further out")
    return bounds


def _nearest(remainder: Remainder, modes: list[Behaviour], step: fmpq, start: fmpq | None) -> tuple[Bounds, int]:
    """Find a half-line on which the frame is good, and the precision that shows it."""
    cancelling = sum(
        max(0.0, -depth_of(largest(m) or UNIT)[1]) for m in (remainder.frame.gauge, remainder.frame.inverse)
    )

    def attempt(x: fmpq, slack: int) -> tuple[Bounds, int]:
        bits = 2 * LOW + int((cancelling + 2) * x.ceil().bit_length())
        with working(bits):
            return _holds(remainder, modes, HalfLine(x, step), slack), bits

    if start is not None:
        return attempt(start, 0)
    low, high = 1, 2
    while True:
        try:
            found = attempt(fmpq(high), 4)
            break
        except TooNear:
            if high > 2**1000:
                raise
            low, high = high, high * (2 if high < 64 else 4 if high < 2**24 else high)
    while high > 16 and high > 1.2 * low:
        middle = int(round_up(float(low) ** 0.5 * float(high) ** 0.5).p)
        if middle >= high:
            break
        try:
            found, high = attempt(fmpq(middle), 4), middle
        except TooNear:
            low = middle
    return found


def folds(frame: Frame, x: fmpq) -> float:
    """Return about how many e-folds and turns the solutions make up to x. Integration takes time in proportion."""
    with working(LOW):
        large = (Series({m: c for m, c in phase.terms.items() if m.trend > 0}) for phase in frame.phases)
        return max(float(abs(phase.at(arb(x)))) for phase in large)


def frames(
    system: System, scalar: bool, wanted: Wanted, margin: int, fast: Monomial
) -> Iterator[tuple[Remainder, list[Behaviour], list[Head]]]:
    """Yield ever deeper frames whose exact part passes, with the wanted modes and all the heads."""
    coefficients, limit = _Coefficients(system), None
    failure = TooShallow("the modes at infinity differ by too high a power of x")
    while margin <= MAX_MARGIN:
        report("reducing to Levinson form", margin, 2 * margin)
        margin, tried = 2 * margin, margin
        try:
            remainder, vectors = _frame(coefficients, scalar, fast * X ** (-1 - tried))
            rooms = [_room(remainder, k, vector, scalar, fast) for k, vector in enumerate(vectors)]
            if steep := [room.spread for room in rooms if room.needed == inf]:
                fast, margin = monomial(rate=-steep[0].rate), tried + 1
                continue
            # A resonance that stays in W caps the weight for good. Short of that, ask for a whole order to spare.
            stuck, limit = limit == (new := min(room.limit for room in rooms)) < inf, new
            short = max(room.needed - room.limit for room in rooms) + (1e-6 if stuck else 1)
            if short > 0:
                if (stuck and tried > 32) or short > MAX_MARGIN:
                    raise TooShallow("the error of a mode is not proved to be smaller than its leading term")
                margin = tried + max(ceil(short), tried // 2)
                continue
            heads = [Head(k, vectors[k], room.weight(0)) for k, room in enumerate(rooms)]
            modes = basis(remainder, heads, scalar)
        except TooShallow as error:
            if tried > 64:
                raise
            failure = error
            continue
        chosen = [modes[index].head.column for index in wanted(modes)]
        short = max((rooms[k].passing + 1 - rooms[k].limit for k in chosen), default=0)
        if 0 < short <= MAX_MARGIN - tried and not stuck:
            margin = tried + ceil(short)
            continue
        for k in chosen:
            if rooms[k].passing < rooms[k].limit:
                heads[k] = replace(heads[k], weight=rooms[k].weight(rooms[k].passing))
        yield remainder, [replace(m, head=heads[m.head.column]) for m in modes if m.head.column in chosen], heads
    raise failure


def survey(
    system: System, scalar: bool, wanted: Wanted, start: fmpq | None = None, margin: int = 2, fast: Monomial = UNIT
) -> tuple[Outline, Bounds]:
    """Propose an outline for a system whose end is +oo. `wanted` picks the modes that will be enclosed.

    The frame's residual is at most O(fast x^(-1 - margin)), where `fast` is a decaying exponential or 1.
    """
    best: tuple[float, Outline, Bounds] | None = None
    for attempt, (remainder, modes, heads) in enumerate(frames(system, scalar, wanted, margin, fast)):
        frame = remainder.frame
        step = natural_step([*remainder.coefficients, *frame.gauge, remainder.diagonal])
        try:
            bounds, bits = _nearest(remainder, modes, step, start)
        except TooNear:
            if best is not None:
                break
            if attempt >= 3:
                raise
            continue
        cost = folds(frame, bounds.line.start)
        gained = best is None or cost < 0.7 * best[0]
        if best is None or cost < best[0]:
            best = cost, Outline(frame, tuple(heads), bounds.line.start, step, bits), bounds
        deep = compare(frame.cut, X**-16) < 0
        if start is not None or not modes or cost < _CHEAP * 2**attempt or deep or not gained:
            break
    assert best is not None
    return best[1:]
