"""The choice of the start X and of the later terms, for a given number of bits."""

from dataclasses import dataclass
from math import log

from flint import arb, fmpq

from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.monomial import X
from rigorous_levinson.balls.asymptotic.series import Series
from rigorous_levinson.balls.field import Element
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal.recurrence import recurrence
from rigorous_levinson.formal.sizes import depth_of, largest
from rigorous_levinson.formal.survey import folds, round_up
from rigorous_levinson.progress import report
from rigorous_levinson.proof.asymptote import Asymptote, Tail
from rigorous_levinson.proof.levinson import Family, smaller_components

METHODS = {"recurrence": recurrence}
MAX_FOLDS = 1e9


@dataclass(frozen=True)
class Options:
    """What the user has fixed."""

    start: fmpq | None = None
    order: int | None = None
    method: str = "recurrence"


def _reach(phase: Series, base: fmpq, target: float, real: bool) -> fmpq:
    """Return an X at which the phase, or its real part, has moved by `target` from its value at the base."""
    origin, x = phase.at(arb(base)) if real else arb(0), float(base)

    def moved(x: float) -> bool:
        change = phase.at(arb(x)) - origin
        return abs(change.real if real else change).mid() > target

    for factor in (2.0, 1.08):
        while not moved(x * factor) and x < 1e290:
            x *= factor
    return base if moved(float(base)) else round_up(x * 1.08)


def _first_start(asymptote: Asymptote, bits: int) -> fmpq:
    """Guess X. The series diverges, and its least term is about exp(-|phase of the nearest other mode|)."""
    base, phases, remainder = asymptote.outline.base, asymptote.outline.frame.phases, asymptote.remainder
    monomials = {m for row in remainder.coefficients for entry in row for m in entry.terms}
    # With logarithms or waves the number of terms is quadratic in the order, so a later start pays.
    rich = any(m.log or isinstance(m.power, Element) or (m.rate and not depth_of(m)[0]) for m in monomials)
    target = (bits * log(2) + 8) * (4 if rich else 1.2)
    starts, steep = [base], False
    for index in asymptote.combination:
        mode = asymptote.modes[index]
        forcing = largest([mode.residual.reduced])
        gaps = [phase - phases[mode.head.column] for phase in phases]
        gaps += [Series.term(m.rate, X) for m in monomials if m.rate and not depth_of(m)[0]]
        for gap in gaps:
            large = Series({m: c for m, c in gap.terms.items() if m.trend > 0 and (m.rate or m.power)})
            if large.order is not None and forcing is not None:
                steep = True
                if not forcing.rate or large.order.rate:
                    starts.append(_reach(large, base, target, real=False))
        if forcing is not None and depth_of(forcing)[0] > 0:  # a convergent series in exp(-c x)
            starts.append(round_up(bits**0.5 / depth_of(forcing)[0]))
    return max(starts) if steep else max(*starts, round_up(8 * float(base)))


def _error(family: Family) -> arb:
    """Estimate the error at X, relative to the solution."""
    vector, gauge = family.parts(arb(family.bounds.line.start))
    error = gauge * (family.growth * family.forcing)
    return (max(c.abs_upper() for c in error.entries()) / max(c.abs_upper() for c in vector.entries())).upper()


def propose(asymptote: Asymptote, bits: int, options: Options) -> tuple[Tail, dict[int, Family]]:
    """Find a tail whose error is about 2^-bits, or the best one that the options and the parameters' ranges allow."""
    frame, base = asymptote.outline.frame, asymptote.outline.base
    with working(LOW):
        start = options.start or _first_start(asymptote, bits)
        first = asymptote.bounds(base) if not asymptote.unique else None
        for mode in (asymptote.modes[index] for index in asymptote.combination if first and not options.start):
            for j in smaller_components(first, mode):  # type: ignore[arg-type]
                gap = frame.phases[j] - frame.phases[mode.head.column]
                start = max(start, _reach(gap, base, bits * log(2) + 8, real=True))
    failure: ProofError = ProofError("the series at infinity converges too slowly; ask for fewer digits")
    for attempt in range(200):
        if folds(frame, start) > MAX_FOLDS and start > base:
            break
        report("choosing the start", attempt, attempt + 1)
        spare = int(float(max(mode.head.weight for mode in asymptote.modes)) * log(float(start), 2))
        precision = bits + asymptote.outline.bits - LOW + 2 * max(0, spare)
        with working(precision):
            try:
                bounds = asymptote.bounds(start)
                method = METHODS[options.method]
                found = {k: method(bounds, asymptote.modes[k], bits + 8, options.order) for k in asymptote.combination}
                if options.start or all(proposal.complete for proposal in found.values()):
                    tail = Tail(start, precision, {k: proposal.correction for k, proposal in found.items()})
                    families = asymptote.families(tail, bounds)
                    error = max(map(_error, families.values()))
                    if options.start or error < arb(2) ** (16 - bits) or _is_uncertain(asymptote):
                        return tail, families
            except TooNear as error:
                if options.start:
                    raise
                failure = error
        start = round_up(float(start) * (1.3 if attempt < 8 else 2))
    raise failure


def _is_uncertain(asymptote: Asymptote) -> bool:
    system = asymptote.remainder.system
    return any(entry.free_symbols - {system.variable} for row in system.rows for entry in row)
