"""Levinson's theorem with a weight and a forcing term. See docs/theory.md, "Levinson's theorem"."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import acb, acb_mat, arb, arb_mat, fmpq

from rigorous_levinson.balls.asymptotic.envelope import Envelope
from rigorous_levinson.balls.asymptotic.model import Model, dot
from rigorous_levinson.balls.asymptotic.monomial import UNIT, Monomial, X, compare
from rigorous_levinson.balls.asymptotic.series import Series
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.field import Number, enclose
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.basis import Behaviour
from rigorous_levinson.proof.dichotomy import steady_sign
from rigorous_levinson.proof.frame import Bounds, Remainder, neumann

Correction = Sequence[Mapping[Monomial, Ball]]
"""A proposal for the later terms z of a mode: component j is the sum of c m(x) / m(X), with exact numbers c."""


def disc(radius: arb) -> acb:
    """Enclose the complex numbers of at most this modulus."""
    side = arb(0, radius.abs_upper())
    return acb(side, side)


@dataclass(frozen=True)
class Family:
    """The solutions Y = exp(phase) (vector + G eta) on the half-line that have eta = O(weight).

    There is exactly one for each value sigma of the `smaller` components of eta(X). Its eta is affine in sigma, and
    |eta(x)| <= growth (forcing + |sigma|) weight(x) / weight(X), entry by entry.
    """

    bounds: Bounds
    phase: Series
    vector: Sequence[Model]
    weight: Monomial
    smaller: tuple[int, ...]
    growth: arb_mat
    forcing: arb_mat

    def parts(self, x: arb) -> tuple[acb_mat, acb_mat]:
        """Return exp(phase) vector and exp(phase) G, at the points of this ball that are on the half-line."""
        scale = self.phase.at(x).exp()
        gauge = acb_mat([[entry.at(x) for entry in row] for row in self.bounds.gauge])
        return acb_mat([[entry.at(x)] for entry in self.vector]) * scale, gauge * scale

    def at(self, x: arb, error: arb_mat) -> acb_mat:
        """Enclose Y(x), given that |eta| <= error weight(x) / weight(X)."""
        vector, gauge = self.parts(x)
        decay = abs(self.weight.at(x) / self.weight.at(arb(self.bounds.line.start)))
        return vector + gauge * acb_mat([[disc(entry * decay)] for entry in error.entries()])


def smaller_components(remainder: Remainder, mode: Behaviour, start: fmpq) -> tuple[int, ...]:
    """Prove the dichotomy for Re F_j - weight' / weight, and return the j for which it is negative."""
    diagonal, smaller = remainder.diagonal, []
    for j, entry in enumerate(diagonal):
        shifted = entry - diagonal[mode.head.column] - Series(dict(mode.head.weight.slope))
        sign, lead = steady_sign(shifted, start)
        if lead is None or compare(lead, X.inverse) < 0:
            raise ProofError("the dichotomy fails: the weight of a mode equals a difference of exponents")
        if sign < 0:
            smaller.append(j)
    return tuple(smaller)


def _drift(bounds: Bounds, difference: Series, terms: Mapping[Monomial, Ball]) -> Model:
    """Return F z - z'. The rate of each exponential is taken from F exactly, since the two may cancel."""
    line = bounds.line
    groups: dict[Number | None, list[tuple[Monomial, Ball]]] = {}
    for m, c in terms.items():
        groups.setdefault(m.rate or None, []).append((m, c))
    slopes = [(m * n, n, c * enclose(v)) for m, c in terms.items() for n, v in m.slope if n is not UNIT]
    scales = {n: n.at(arb(line.start)) for n in {n for _, n, _ in slopes}}
    total = -Model.scaled(line, ((m, c * scales[n]) for m, n, c in slopes))
    for rate, group in groups.items():
        total += Model.of(line, difference - Series.term(rate) if rate else difference) * Model.scaled(line, group)
    return total


def levinson(bounds: Bounds, mode: Behaviour, correction: Correction) -> Family:
    """Bound the solutions with this mode's head, by the residual of head + G z."""
    line, head, remainder = bounds.line, mode.head, bounds.remainder
    weight = head.weight
    if len(correction) != len(head.vector) or not all(
        c.is_finite() and c.is_exact() and compare(m, weight) <= 0 for terms in correction for m, c in terms.items()
    ):
        raise ProofError("the later terms of a mode must be exact, and no larger than its weight")
    smaller = smaller_components(remainder, mode, line.start)
    growth = neumann(bounds.integrals.tolist(), "the integral of the remainder")

    z = [Model.scaled(line, terms.items()) for terms in correction]
    drift = [
        _drift(bounds, entry - remainder.diagonal[head.column], terms)
        for entry, terms in zip(remainder.diagonal, correction, strict=True)
    ]
    heavier = Envelope.of(weight.inverse, line.start, arb(1))
    integrals = [
        [((first + dot(defect, z) + dot(overlap, drift)).bound * heavier).integral()]
        for first, defect, overlap in zip(bounds.reduced(mode.residual), bounds.defect, bounds.overlap, strict=True)
    ]
    vector = [entry + dot(row, z) for entry, row in zip(bounds.models(head.vector), bounds.gauge, strict=True)]
    phase = remainder.frame.phases[head.column]
    return Family(bounds, phase, vector, head.weight, smaller, growth, bounds.spread * arb_mat(integrals))
