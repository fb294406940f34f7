"""Every solution's behaviour at infinity, from a checked frame. See docs/theory.md, "The basis of modes"."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cmp_to_key, reduce

from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.monomial import Monomial, compare, larger
from rigorous_levinson.balls.asymptotic.series import TooShallow, Vector, transpose
from rigorous_levinson.balls.field import ONE, ZERO, Number, is_zero
from rigorous_levinson.errors import ProofError
from rigorous_levinson.proof.frame import Remainder, Residual, is_integrable


@dataclass(frozen=True)
class Head:
    """A proposal: some solution is exp(phase of `column`) (vector + G eta), with eta = O(weight)."""

    column: int
    vector: Vector
    weight: Monomial


@dataclass(frozen=True, eq=False)
class Behaviour:
    """A proved mode: y / growth -> leading[0] for a scalar equation, and Y / growth -> leading for a system."""

    head: Head
    residual: Residual
    growth: Growth
    leading: tuple[Number, ...]

    @property
    def pivot(self) -> int:
        """The place of the first entry of `leading` that is not 0. That entry is 1."""
        return next(k for k, c in enumerate(self.leading) if not is_zero(c))


def leading_term(vector: Vector) -> tuple[Monomial, tuple[Number, ...]]:
    """Return m and v with vector / m -> v."""
    order = reduce(larger, (entry.order for entry in vector))
    if order is None:
        raise TooShallow("a mode vanishes to the order that was computed")
    if any(m is not order and compare(m, order) == 0 for entry in vector for m in entry.terms):
        raise ProofError("the leading vector of a mode oscillates")
    return order, tuple(entry.terms.get(order, ZERO) for entry in vector)


def _behaviour(remainder: Remainder, head: Head, scalar: bool) -> Behaviour:
    frame, weight = remainder.frame, head.weight
    if not (
        0 <= head.column < len(head.vector) == len(frame.phases) and weight.positive and weight.trend < 0 == weight.log
    ):
        raise ProofError("a mode does not fit its frame")
    same = head.vector == transpose(frame.gauge)[head.column]
    residual = remainder.columns[head.column] if same else Residual(remainder, head.vector, head.column)
    if not all(is_integrable(entry.times(ONE, weight.inverse)) for entry in residual.reduced):
        raise TooShallow("the series of a mode is not proved to the order that its weight needs")
    watched = slice(1 if scalar else None)
    order, leading = leading_term(head.vector[watched])
    # This is the link: eta -> 0 is not enough, G eta has to be smaller than the leading term.
    if not all(entry.is_below(order / weight) for row in frame.gauge[watched] for entry in row):
        raise TooShallow("the error of a mode is not proved to be smaller than its leading term")
    if not is_zero(next((c for c in leading if not is_zero(c)), ZERO) - 1):
        raise ProofError("a mode must be scaled so that the first entry of its leading vector that is not 0 is 1")
    return Behaviour(head, residual, Growth.of(frame.phases[head.column], order), leading)


def _order(a: Behaviour, b: Behaviour) -> int:
    if sign := a.growth.order(b.growth) or a.pivot - b.pivot:
        return sign
    raise TooShallow("the leading terms of two modes are not proved to be independent")


def basis(remainder: Remainder, heads: Sequence[Head], scalar: bool) -> tuple[Behaviour, ...]:
    """Prove that the heads are the leading parts of a basis, and list them from the smallest to the largest.

    Holds once `Bounds` exists on some half-line. Every solution but 0 is then as large as the largest mode in it.
    """
    if len(heads) != remainder.system.size:
        raise ProofError("there must be as many modes as the system has equations")
    for phase in remainder.frame.phases:  # the dichotomy for large x needs this of the columns that no head names, too
        Growth.of(phase)
    # A sort compares all neighbours in its result, so any two equal leading terms are found.
    return tuple(sorted((_behaviour(remainder, head, scalar) for head in heads), key=cmp_to_key(_order)))


def is_unique(modes: Sequence[Behaviour], index: int) -> bool:
    """Say whether 0 is the only solution that is o(this mode)."""
    return modes[0].growth.compare(modes[index].growth) == 0
