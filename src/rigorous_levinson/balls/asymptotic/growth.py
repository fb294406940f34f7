"""Behaviours at infinity of the form exp(phase) (log x)^k. See docs/theory.md, "Growths"."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cmp_to_key

from flint import fmpq

from rigorous_levinson.balls.asymptotic.monomial import LOG, UNIT, Monomial, X, compare
from rigorous_levinson.balls.asymptotic.series import Series
from rigorous_levinson.balls.constants import I
from rigorous_levinson.balls.field import Number, Undecided, conjugate, real_sign
from rigorous_levinson.errors import ProofError


def descending(series: Series) -> list[tuple[Monomial, Number]]:
    """List the terms from the largest to the smallest."""
    return [(m, series.terms[m]) for m in sorted(series.terms, key=cmp_to_key(compare), reverse=True)]


@dataclass(frozen=True, eq=False)
class Growth:
    """exp(phase) (log x)^log, where the phase is a finite sum of positive monomials that tend to infinity."""

    phase: Series
    log: fmpq

    @staticmethod
    def of(phase: Series, m: Monomial = UNIT) -> Growth:
        """Return g with exp(phase) m / g -> 1."""
        large = {n: c for n, c in phase.terms.items() if n.trend >= 0}
        if phase.error is not None or not all(n.trend > 0 and n.positive for n in large):
            raise ProofError(f"the exponent {phase} has a term that neither tends to 0 nor grows steadily")
        return Growth(Series(large) + Series.of({X: m.rate, LOG: m.power}), m.log)

    def _sign(self, other: Growth, turn: Number | int) -> int:
        """Return the sign of the real part of turn * (the difference of the phases), for large x."""
        terms = descending(self.phase - other.phase)
        for k, (m, c) in enumerate(terms):
            if sign := real_sign(c * turn):
                if k + 1 < len(terms) and compare(m, terms[k + 1][0]) == 0:
                    raise Undecided(f"cannot order the terms {m} and {terms[k + 1][0]}; write their exponents alike")
                return sign
        return 0

    def compare(self, other: Growth) -> int:
        """Return 1 if other = o(self), -1 if self = o(other), and 0 if they are level: equal in modulus."""
        return self._sign(other, 1) or real_sign(self.log - other.log)

    def order(self, other: Growth) -> int:
        """Compare by size, and level ones by the imaginary part of the phase. 0 proves that they are equal."""
        return self.compare(other) or self._sign(other, -I)

    def conjugate(self) -> Growth:
        return Growth(Series({m: conjugate(c) for m, c in self.phase.terms.items()}), self.log)
