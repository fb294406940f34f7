"""Levinson's theorem with the paper's bound (3.15). See docs/theory.md, "The bound (3.15)"."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce

from flint import acb_mat, arb, fmpq

from rigorous_levinson.balls.asymptotic.envelope import Envelope, TooNear
from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.monomial import UNIT, X, compare
from rigorous_levinson.balls.asymptotic.series import NOTHING, Series
from rigorous_levinson.balls.field import enclose, is_real, real_sign
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.dichotomy import steady_sign
from rigorous_levinson.proof.frame import Bounds, Models, is_integrable


def largest(envelopes: Iterable[Envelope]) -> Envelope:
    """Bound the maximum. The shape of a sum is 1 at X, and bounds the shape of each of its terms."""
    first, *others = envelopes
    return replace(sum(others, first), size=reduce(arb.max, (other.size for other in others), first.size).upper())


def beyond(envelope: Envelope, x: fmpq) -> Envelope:
    """Return the same bound on [x, oo), for x >= X."""
    if not x >= envelope.start:
        raise ProofError(f"the bound holds from {envelope.start} on, and not at {x}")
    return envelope if x == envelope.start else replace(envelope, start=x, size=envelope.at(arb(x)))


def values(models: Models, x: arb) -> acb_mat:
    """Enclose a matrix at the points of this ball that are on the half-line."""
    return acb_mat([[entry.at(x) for entry in row] for row in models])


def levinson_bound(integral: arb, size: int) -> arb:
    """Bound each entry of eta by I / (1 - n I). This holds once the dichotomy is proved."""
    margin = 1 - size * integral
    if not margin > 0:
        shown = (size * integral).str(3, radius=False)
        raise TooNear(f"(3.15) needs n I < 1, but the bound for n I is {shown}; raise the order or start further out")
    return (integral / margin).upper()


def kernel(difference: Series, start: fmpq) -> tuple[bool, arb]:
    """Prove the dichotomy for F = D_j - D_k. Return whether j is smaller, and a bound for the kernel of component j."""
    real = Series({m: c for m, c in difference.terms.items() if not (m.positive and real_sign(c) == 0)})
    if is_integrable(real):  # the kernel is at most exp of the integral of the negative part of Re F
        total = arb(0)
        for m, c in real.terms.items():
            harm = (-enclose(c).real).max(0) if m.positive else abs(enclose(c))
            total += Envelope.of(m, start, harm * abs(m.at(arb(start)))).integral()
        return False, total.exp().upper()
    sign, lead = steady_sign(real, start)
    if sign < 0 and (lead is None or compare(lead, X.inverse) < 0):
        raise ProofError(f"the dichotomy fails: the integral of the real part of {difference} is not proved infinite")
    return sign < 0, arb(1)


@dataclass(frozen=True)
class Mode:
    """The dichotomy for column k. If `least`, no other column is smaller. `factor` bounds every kernel."""

    column: int
    least: bool
    factor: arb


class Classical:
    """A frame whose gauge tends to I. Each mode has a solution Z = exp(phase) G (e_k + eta) with eta -> 0."""

    def __init__(self, bounds: Bounds) -> None:
        self.bounds, frame = bounds, bounds.remainder.frame
        self.size, self.start = len(frame.phases), bounds.line.start
        for i, row in enumerate(frame.gauge):
            if not all((entry - (Series.term() if i == j else NOTHING)).is_below(UNIT) for j, entry in enumerate(row)):
                raise ProofError("the product of the transformations must tend to the identity")
        self.growths = tuple(map(Growth.of, frame.phases))
        sums = (entry for row in (*frame.gauge, frame.phases) for entry in row)
        self.real = bounds.real and all(m.positive and is_real(c) for entry in sums for m, c in entry.terms.items())
        zero, span = Envelope.zero(self.start), range(self.size)
        self.entries = [  # |W| <= spread |defect|
            sum((bounds.defect[k][j].bound.times(bounds.spread[i, k]) for k in span), zero) for i in span for j in span
        ]

    def integral(self, x: fmpq) -> arb:
        """Bound the integral of the largest entry of |W| over [x, oo)."""
        tails = [beyond(entry, x) for entry in self.entries]
        return largest(tails).integral().min(sum((tail.integral() for tail in tails), arb(0))).upper()

    def remainder(self, x: arb) -> acb_mat:
        """Enclose W(x). The result is not finite if the ball is too wide."""
        return values(self.bounds.overlap, x).solve(values(self.bounds.defect, x), nonstop=True)

    def mode(self, column: int) -> Mode:
        """Check the hypotheses of the theorem for one column."""
        diagonal = self.bounds.remainder.diagonal
        smaller, factors = zip(*(kernel(entry - diagonal[column], self.start) for entry in diagonal), strict=True)
        mode = Mode(column, not any(smaller), reduce(arb.max, factors).upper())
        self.eta(mode, self.start)
        return mode

    def eta(self, mode: Mode, x: fmpq) -> arb:
        """Bound each entry of eta on [x, oo). If no component is integrated from X, the integral may start at x."""
        return levinson_bound(mode.factor * self.integral(x if mode.least else self.start), self.size)

    def factor(self, mode: Mode, x: arb) -> acb_mat:
        """Enclose exp(phase) G, which takes e_k + eta to Z."""
        return values(self.bounds.gauge, x) * self.bounds.remainder.frame.phases[mode.column].at(x).exp()
