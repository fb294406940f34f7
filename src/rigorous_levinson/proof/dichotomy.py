"""The sign of Re F on a whole half-line. See docs/theory.md, "The dichotomy"."""

from flint import arb, fmpq

from rigorous_levinson.balls.asymptotic.envelope import Envelope, TooNear
from rigorous_levinson.balls.asymptotic.growth import descending
from rigorous_levinson.balls.asymptotic.monomial import Monomial
from rigorous_levinson.balls.asymptotic.series import Series
from rigorous_levinson.balls.field import enclose, real_sign
from rigorous_levinson.errors import ProofError


def steady_sign(difference: Series, start: fmpq) -> tuple[int, Monomial | None]:
    """Prove that sign * Re F >= c m on [start, oo) for some c > 0, and return the sign and the monomial m.

    F is a finite sum. If Re F is identically 0, return (0, None).
    """
    terms = descending(difference)
    while terms and terms[0][0].positive and real_sign(terms[0][1]) == 0:
        del terms[0]
    if not terms:
        return 0, None
    (lead, coefficient), *others = terms
    if not lead.positive:
        raise ProofError(f"the dichotomy fails: the real part of {difference} changes sign for ever")
    sign, against = real_sign(coefficient), arb(0)
    for m, c in others:
        value = enclose(c)
        harm = (-sign * value.real).max(0) if m.positive else abs(value)
        if not harm.upper().is_zero():
            against += Envelope.of(m / lead, start, harm * abs((m / lead).at(arb(start)))).supremum()
    if not (sign * enclose(coefficient).real > against and (start > 1 or not any(m.log for m, _ in terms))):
        raise TooNear(
            f"the dichotomy fails: the real part of a difference of exponents, of the order of {lead}, is not proved "
            f"to keep its sign on [{start}, oo); start further out"
        )
    return sign, lead
