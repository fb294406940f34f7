"""The solution at an end. See docs/theory.md, "The solution that a condition names"."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cmp_to_key

import sympy
from flint import acb, acb_mat, arb, arb_mat, fmpq

from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.asymptotic.monomial import LOG
from rigorous_levinson.balls.asymptotic.series import Series, TooShallow
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.field import ONE, Number, Undecided, conjugate, enclose
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.basis import Behaviour, Head, basis, is_unique
from rigorous_levinson.proof.frame import Bounds, Frame, Remainder
from rigorous_levinson.proof.levinson import Correction, Family, levinson
from rigorous_levinson.proof.link import is_self_conjugate, leading_part, link
from rigorous_levinson.proof.pin import Member, member


class NoSuchMode(ProofError):
    """`like` is not asymptotic to a combination of level modes."""


@dataclass(frozen=True)
class Condition:
    """y is asymptotic to `like` at the end, or else Y to the mode with this index."""

    system: System
    end: End
    like: sympy.Expr | None = None
    mode: int | None = None


@dataclass(frozen=True)
class Outline:
    """The exact witness, in the variable t of the end. It does not change with the digits, and it fixes the solution.

    The frame is checked on [base, oo) at `bits`, by polynomials in t^-step.
    """

    frame: Frame
    heads: tuple[Head, ...]
    base: fmpq
    step: fmpq
    bits: int


@dataclass(frozen=True)
class Tail:
    """The numerical witness: the start X >= base, the precision, and the later terms of each mode that is used."""

    start: fmpq
    bits: int
    corrections: Mapping[int, Correction]


def listed(modes: tuple[Behaviour, ...], end: End) -> list[int]:
    """Return the places of the modes in the order that users count them: x^-i comes before x^i at a finite end too."""

    def mirrored(k: int) -> Growth:
        growth = modes[k].growth
        terms = {m: conjugate(c) if end.finite and m is LOG else c for m, c in growth.phase.terms.items()}
        return replace(growth, phase=Series(terms))

    order = cmp_to_key(Growth.order)
    return sorted(range(len(modes)), key=lambda k: order(mirrored(k)))


def combination(condition: Condition, modes: tuple[Behaviour, ...]) -> dict[int, Number]:
    """Return the coefficient of each mode in the solution."""
    if condition.like is None:
        if condition.mode is None or not 0 <= condition.mode < len(modes):
            raise NoSuchMode(f"there is no mode {condition.mode}")
        place = listed(modes, condition.end)[condition.mode]
        growth = modes[place].growth
        # At a finite end, log t = -log|x - end|, and a mode has the coefficient 1 on the power of the latter.
        return {place: -ONE if condition.end.finite and growth.log.q == 1 and growth.log.p % 2 else ONE}
    if not condition.system.scalar:
        raise NoSuchMode("a solution of a system is chosen by its mode")
    t = condition.system.variable
    like = condition.like.xreplace({t: condition.end.position(t)})
    for depth in (2, 8, 32):
        try:
            found = link(leading_part(like, t, depth), modes)
            break
        except TooShallow as error:
            failure = error
        except (BudgetError, Undecided):
            raise
        except ProofError as error:
            raise NoSuchMode(f"{condition.like} has no expansion at the end: {error}") from None
    else:
        raise NoSuchMode(str(failure))
    if found is None:
        raise NoSuchMode(f"no solution is asymptotic to {condition.like}")
    return found


@dataclass(frozen=True)
class Enclosure:
    """The solution as a sum of members of families. It is the real part of that sum if `real`."""

    start: fmpq
    members: tuple[tuple[Ball, Member], ...]
    real: bool

    @property
    def origin(self) -> fmpq:
        """The t at which `linear_form` holds."""
        return self.members[0][1].origin

    def linear_form(self) -> tuple[arb_mat | acb_mat, tuple[Ball, ...]]:
        """Return a matrix and a vector whose product is Y at the origin. All uncertainty of eta is in the vector."""
        pieces = zip(*((part.matrix * c).tolist() for c, part in self.members), strict=True)
        rows = [[entry for piece in row for entry in piece] for row in pieces]
        factor = [entry for _, part in self.members for entry in part.factor.entries()]
        if not self.real:
            return acb_mat(rows), tuple(factor)
        matrix = arb_mat([[entry.real for entry in row] + [-entry.imag for entry in row] for row in rows])
        return matrix, (*(entry.real for entry in factor), *(entry.imag for entry in factor))

    def beyond(self, t: arb) -> list[Ball]:
        """Enclose Y at the points of this ball that have t >= start."""
        first, *others = (part.family.at(t, part.error) * c for c, part in self.members)
        return [entry.real if self.real else acb(entry) for entry in sum(others, first).entries()]


class Asymptote:
    """The exact stage: the modes, the coefficients of the solution in them, and whether it is unique."""

    def __init__(self, condition: Condition, outline: Outline, checked: Bounds | None = None) -> None:
        """`checked` spares a search that has built these bounds already from building them again."""
        self.condition, self.outline = condition, outline
        system = condition.end.move(condition.system)
        with working(outline.bits):
            if checked is None:
                checked = Bounds(Remainder(system, outline.frame), HalfLine(outline.base, outline.step))
            self.remainder = checked.remainder
            if (self.remainder.system, self.remainder.frame, checked.line.start) != (
                system,
                outline.frame,
                outline.base,
            ):
                raise ProofError("these bounds belong to another problem")
            self.modes = basis(self.remainder, outline.heads, condition.system.scalar)
            self.combination = combination(condition, self.modes)
            self.unique = all(is_unique(self.modes, index) for index in self.combination)
            self.real = checked.real and is_self_conjugate(self.combination, self.modes)

    def bounds(self, start: fmpq) -> Bounds:
        """Check the frame on [start, oo), at the current precision."""
        if not start >= self.outline.base:
            raise ProofError("the start of a tail must not lie before the base of its outline")
        return Bounds(self.remainder, HalfLine(start, self.outline.step))

    def families(self, tail: Tail, checked: Bounds | None = None) -> dict[int, Family]:
        with working(tail.bits):
            bounds = checked or self.bounds(tail.start)
            if bounds.remainder is not self.remainder or not bounds.line.start == tail.start >= self.outline.base:
                raise ProofError("these bounds belong to another problem")
            return {k: levinson(bounds, self.modes[k], tail.corrections.get(k, ())) for k in self.combination}

    def enclose(self, families: Mapping[int, Family], inward: Callable[[], arb_mat | acb_mat]) -> Enclosure:
        """Pick one member of each family, at the current precision.

        `inward()` is the transition matrix of the system in t, from the start of the families to the base. It is
        only asked for if a family has more than one member.
        """
        transition = inward() if any(family.smaller for family in families.values()) else None
        members = tuple(
            (enclose(c), member(families[k], self.outline.base, transition)) for k, c in self.combination.items()
        )
        return Enclosure(members[0][1].family.bounds.line.start, members, self.real)
