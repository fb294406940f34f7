"""The choice of the start X and of the later terms, for a given number of bits."""

from dataclasses import dataclass
from math import log

from flint import arb, fmpq

from rigorous_levinson.balls.asymptotic.envelope import TooNear
from rigorous_levinson.balls.asymptotic.monomial import Monomial, X
from rigorous_levinson.balls.asymptotic.series import Series
from rigorous_levinson.balls.field import Element, Number
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal.recurrence import recurrence
from rigorous_levinson.formal.repeated import repeated
from rigorous_levinson.formal.sizes import depth_of, largest
from rigorous_levinson.formal.survey import folds, round_up
from rigorous_levinson.progress import report
from rigorous_levinson.proof.asymptote import Asymptote, Tail
from rigorous_levinson.proof.frame import Frame
from rigorous_levinson.proof.levinson import Family, smaller_components

METHODS = {"recurrence": recurrence, "transformations": repeated}
MAX_FOLDS = 1e12


@dataclass(frozen=True)
class Options:
    """What the user has fixed."""

    start: fmpq | None = None
    order: int | None = None
    method: str = "recurrence"
    most_folds: float = MAX_FOLDS  # between the start and the origin; a caller that does not step may allow more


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


def _within(frame: Frame, base: fmpq, far: float, most: float) -> fmpq:
    """Return about the last X up to `far` that costs at most so many folds."""
    while far > float(base) and folds(frame, round_up(far)) > most:
        far /= 1.2
    return round_up(far)


def _richness(monomials: set[Monomial]) -> int:
    """Count the independent waves, irrational powers and logarithms. The number of terms is the order to this power."""
    waves: list[Number] = []
    for rate in {m.rate for m in monomials if m.rate and not depth_of(m)[0]}:
        if all(isinstance(rate / other, Element) for other in waves):
            waves.append(rate)
    return min(len(waves), 2) + any(m.log for m in monomials) + any(isinstance(m.power, Element) for m in monomials)


def _first_start(asymptote: Asymptote, bits: int) -> fmpq:
    """Guess X. The series diverges, and its least term is about exp(-|phase of the nearest other mode|)."""
    base, frame, remainder = asymptote.outline.base, asymptote.outline.frame, asymptote.remainder
    monomials = {m for row in remainder.coefficients for entry in row for m in entry.terms}
    target = (bits * log(2) + 8) * 1.2
    richness = _richness(monomials) + (asymptote.outline.step < fmpq(1, 6))
    starts = [base]
    for index in asymptote.combination:
        mode = asymptote.modes[index]
        forcing = largest([mode.residual.reduced])
        gaps = [phase - frame.phases[mode.head.column] for phase in frame.phases]
        gaps += [Series.term(m.rate, X) for m in monomials if m.rate and not depth_of(m)[0]]
        for gap in gaps:
            large = Series({m: c for m, c in gap.terms.items() if m.trend > 0 and (m.rate or m.power)})
            if large.order is not None and forcing is not None and (not forcing.rate or large.order.rate):
                starts.append(_reach(large, base, target, real=False))
                if richness:  # each order has many terms, so a later start pays while integration stays cheap
                    far = float(_reach(large, base, target * 3.5**richness, real=False))
                    starts.append(_within(frame, base, far, 30 * target))
        if forcing is not None:
            # Convergent series, in exp(-c x) or in 1/x, get shorter further out. Go there while that is cheap.
            rate = depth_of(forcing)[0]
            far = min(bits**0.5 / rate, 1e9) if rate > 0 else 8 * float(base)
            starts.append(_within(frame, base, far, target * (3.5 if richness else 1)))
    return max(starts)


def _further(frame: Frame, start: fmpq, factor: float) -> fmpq:
    """Return a later start that is at most about `factor` times as costly to integrate from."""
    ratio = factor
    while ratio > 1.1 and folds(frame, round_up(float(start) * ratio)) > factor * folds(frame, start) + 100:
        ratio **= 0.7
    return round_up(float(start) * ratio)


def _error(family: Family) -> arb:
    """Estimate the error at X, relative to the solution."""
    vector, gauge = family.parts(arb(family.bounds.line.start))
    error = gauge * (family.growth * family.forcing)
    return (max(c.abs_upper() for c in error.entries()) / max(c.abs_upper() for c in vector.entries())).upper()


def _pinned_start(asymptote: Asymptote, bits: int) -> fmpq:
    """Return an X by which the smaller solutions that a pin lets in have died away."""
    outline = asymptote.outline
    starts, phases = [outline.base], outline.frame.phases
    for mode in (asymptote.modes[index] for index in asymptote.combination if not asymptote.unique):
        for j in smaller_components(asymptote.remainder, mode, outline.base):
            starts.append(_reach(phases[j] - phases[mode.head.column], outline.base, bits * log(2) + 8, real=True))
    return max(starts)


def _precision(asymptote: Asymptote, start: fmpq, bits: int) -> int:
    """Return the working precision: the columns of G differ in size, and a large phase takes bits of its own."""
    rate, power, _ = max(depth_of(asymptote.modes[k].head.weight) for k in asymptote.combination)
    spread = rate * float(start) / log(2) + power * log(float(start), 2)
    outline, chosen = asymptote.outline, [asymptote.modes[k] for k in asymptote.combination]
    if any(smaller_components(asymptote.remainder, mode, outline.base) for mode in chosen):
        # The modes grow apart between X and the base, and the pins cancel that many bits.
        with working(LOW):
            rises = [float((phase.at(arb(start)) - phase.at(arb(outline.base))).real) for phase in outline.frame.phases]
        spread += min(max(rises) - min(rises), 1e9) / log(2) * (0.55 if len(rises) == 2 else 1)
    phase = log(min(folds(outline.frame, start), 1e300) + 1, 2)
    return bits + outline.bits - LOW + max(0, int(2 * spread + phase))


def propose(asymptote: Asymptote, bits: int, options: Options, wide: bool = False) -> tuple[Tail, dict[int, Family]]:
    """Find a tail whose error is about 2^-bits. If the coefficients are `wide` balls, the error may be larger."""
    frame, method = asymptote.outline.frame, METHODS[options.method]
    with working(LOW):
        start = options.start or max(_first_start(asymptote, bits), _pinned_start(asymptote, bits))
    remedy = "raise the order, or leave it free" if options.order else "ask for fewer digits"
    failure = ProofError(f"the series at infinity is too slow to reach the digits from any start in reach; {remedy}")
    for attempt in range(100):
        if start > asymptote.outline.base and folds(frame, start) > options.most_folds:
            break
        report("choosing the start", attempt, attempt + 1)
        precision = _precision(asymptote, start, bits)
        with working(precision):
            try:
                bounds = asymptote.bounds(start)
                found = {k: method(bounds, asymptote.modes[k], bits + 8, options.order) for k in asymptote.combination}
                if options.start or all(proposal.complete for proposal in found.values()):
                    tail = Tail(start, precision, {k: proposal.correction for k, proposal in found.items()})
                    families = asymptote.families(tail, bounds)
                    error = max(map(_error, families.values()))
                    if wide or error < arb(2) ** (16 - bits):
                        return tail, families
                    if options.start:
                        raise ProofError(
                            f"from X = {start} the relative error is about {error.str(2, radius=False)}, which is too "
                            "large for the digits; start further out, raise the order, or ask for fewer digits"
                        )
            except TooNear as near:
                if options.start:
                    raise
                failure = near
        start = _further(frame, start, 2 if attempt < 8 else 8)
    raise failure
