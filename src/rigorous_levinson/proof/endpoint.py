"""A solution in the basis at an end, and its limit there. See docs/theory.md, "Connection coefficients"."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import factorial

import sympy
from flint import acb, acb_mat, arb

from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.monomial import LOG
from rigorous_levinson.balls.asymptotic.series import NOTHING
from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.elementary import settled
from rigorous_levinson.balls.field import ZERO, Number, enclose, is_real, is_zero
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.asymptote import Asymptote, Condition, Outline, combination, listed
from rigorous_levinson.proof.basis import Behaviour
from rigorous_levinson.proof.frame import Bounds, Frame
from rigorous_levinson.proof.levinson import Family

CONSTANT = Growth.of(NOTHING)
Entries = tuple[Ball | None, ...]


class NotSolved(ProofError):
    """The basis is not proved to be invertible at the start of its tail. More precision may help."""


def known_beyond(frame: Frame, mode: Behaviour, row: int, bound: Growth) -> bool:
    """True proves that this component of each solution with the mode's head is its finite sum plus o(bound)."""
    phase, weight = frame.phases[mode.head.column], mode.head.weight
    return all(g.order is None or Growth.of(phase, g.order * weight).compare(bound) < 0 for g in frame.gauge[row])


def terms(frame: Frame, mode: Behaviour, row: int) -> list[tuple[Growth, Number]]:
    """List the terms of that finite sum, each up to a factor that tends to 1."""
    return [(Growth.of(frame.phases[mode.head.column], m), c) for m, c in mode.head.vector[row].terms.items()]


def mode_limit(frame: Frame, mode: Behaviour, row: int) -> Number | None:
    """Return the limit of this component of every solution with the mode's head, or None if none is proved."""
    lasting = [(growth, c) for growth, c in terms(frame, mode, row) if growth.compare(CONSTANT) >= 0]
    if not known_beyond(frame, mode, row, CONSTANT) or any(growth.order(CONSTANT) for growth, _ in lasting):
        return None
    return sum((c for _, c in lasting), ZERO)


def has_powers(frame: Frame) -> bool:
    """Say whether every exp(phase) is exactly a power, as it is at a regular singular point."""
    return all(m is LOG for phase in frame.phases for m in phase.terms)


def is_frobenius(frame: Frame, mode: Behaviour, others: Sequence[Behaviour]) -> bool:
    """True proves that a solution with the mode's head has the coefficient 0 on the leading term of each other mode."""
    return has_powers(frame) and all(
        known_beyond(frame, mode, other.pivot, other.growth)
        and is_zero(sum((c for g, c in terms(frame, mode, other.pivot) if g.order(other.growth) == 0), ZERO))
        for other in others
    )


def are_frobenius(asymptote: Asymptote) -> bool:
    """True proves that the end is finite, and that each mode in the combination is the Frobenius solution."""
    frame, modes = asymptote.outline.frame, asymptote.modes
    return asymptote.condition.end.finite and all(
        is_frobenius(frame, modes[k], modes[:k] + modes[k + 1 :]) for k in asymptote.combination
    )


def is_determined(asymptote: Asymptote) -> bool:
    """True proves that the condition names one solution: as the only one that meets it, or as that of Frobenius."""
    return asymptote.unique or are_frobenius(asymptote)


def _alike(a: Behaviour, b: Behaviour) -> bool:
    return a.growth.order(b.growth) == 0 and all(is_zero(p - q) for p, q in zip(a.leading, b.leading, strict=True))


class Basis(Asymptote):
    """Every mode at an end, each scaled as `solve` scales it. `families` then gives one family for each."""

    def __init__(self, system: System, end: End, outline: Outline, checked: Bounds | None = None) -> None:
        super().__init__(Condition(system, end, mode=0), outline, checked)
        each = (combination(replace(self.condition, mode=k), self.modes) for k in range(system.size))
        self.combination = dict(sorted(item for one in each for item in one.items()))
        self.unique, self.real = self.modes[0].growth.compare(self.modes[-1].growth) == 0, False
        self.frobenius = are_frobenius(self)

    def known(self, source: Asymptote | None) -> dict[int, Number]:
        """Return the coefficients that are exact, for a solution that is fixed at this end and has not left it."""
        if source is None or replace(source.condition, like=None, mode=0) != self.condition:
            return {}
        if not all(map(_alike, source.modes, self.modes)):
            return {}
        top, whole = self.modes[max(source.combination)].growth, self.frobenius and are_frobenius(source)
        return {
            k: source.combination.get(k, ZERO) * sign
            for k, sign in self.combination.items()
            if whole or self.modes[k].growth.compare(top) >= 0
        }

    def expand(self, families: Mapping[int, Family], values: Sequence[Ball], source: Asymptote | None) -> "Expanded":
        """Write the solution that has these values at the start X of the families in one member of each family."""
        bounds, columns = families[0].bounds, []
        for k, sign in self.combination.items():  # the member whose smaller components of eta(X) are 0
            column = families[k].at(arb(bounds.line.start), families[k].growth * families[k].forcing)
            columns.append((column * enclose(sign)).entries())
        right = acb_mat([[value] for value in values])
        found = acb_mat(columns).transpose().solve(right, nonstop=True, algorithm="lu").entries()
        if not all(c.is_finite() for c in found):
            raise NotSolved(f"the modes at {self.condition.end} are not proved to be independent at this precision")
        known = self.known(source)
        coefficients = tuple(acb(enclose(known[k])) if k in known else c for k, c in enumerate(found))
        return Expanded(self, coefficients, bounds.real and all(isinstance(value, arb) for value in values))


@dataclass(frozen=True)
class Expanded:
    """A solution as the sum of coefficient * member. If `real`, it is real near the end."""

    basis: Basis
    coefficients: tuple[acb, ...]
    real: bool

    def coefficient(self, k: int) -> Ball | None:
        """Enclose the coefficient of a mode, or return None if it may depend on the choice of the members."""
        modes, growth = self.basis.modes, self.basis.modes[k].growth
        larger = [c for c, mode in zip(self.coefficients, modes, strict=True) if mode.growth.compare(growth) > 0]
        if not (self.basis.frobenius or all(c.is_zero() for c in larger)):
            return None
        leading = [c for mode in modes if mode.growth.order(growth) == 0 for c in mode.leading]
        real = self.real and all(map(is_real, (*growth.phase.terms.values(), *leading)))
        return settled(self.coefficients[k].real if real else self.coefficients[k])

    def obstacles(self, row: int) -> list[int]:
        """List the modes that the solution may contain, and whose component is not proved to have a limit."""
        frame, modes = self.basis.outline.frame, self.basis.modes
        present = [k for k, c in enumerate(self.coefficients) if not c.is_zero()]
        return [k for k in present if mode_limit(frame, modes[k], row) is None]

    def limit(self, row: int) -> Ball | None:
        """Enclose the limit of a component at the end, or return None if it is not proved to exist."""
        if self.obstacles(row):
            return None
        total = acb(0)
        for k, mode in enumerate(self.basis.modes):
            value = mode_limit(self.basis.outline.frame, mode, row) or ZERO
            total += self.coefficients[k] * enclose(value * self.basis.combination[k])
        return settled(total.real if self.real else total)

    def summary(self) -> tuple[Entries, Entries]:
        """Return the coefficients, in the order in which users count the modes, and the limits."""
        places = listed(self.basis.modes, self.basis.condition.end)
        return tuple(map(self.coefficient, places)), tuple(map(self.limit, range(len(places))))


def measured(values: Sequence[Ball | None]) -> list[Ball]:
    """Return the column whose digits count. If no value can be told from 0, they are measured against 1."""
    column = [value for value in values if value is not None]
    return [*column, arb(1)] if all(value.contains(0) for value in column) else column


def taylor_coefficients(system: System, side: int, values: Sequence[Ball]) -> tuple[Ball, ...]:
    """Return the coefficients at a regular point a, in the order of the modes: (side (x - a))^k for falling k."""
    if not system.scalar:
        return tuple(values)
    return tuple(value * side**k / factorial(k) for k, value in enumerate(values))[::-1]


def taylor_modes(system: System, end: End) -> tuple[sympy.Basic, ...]:
    """Return the leading terms that belong to those coefficients."""
    if not system.scalar:
        return tuple(sympy.Tuple(*row) for row in sympy.eye(system.size).tolist())
    return tuple((end.side * (system.variable - end.point)) ** k for k in reversed(range(system.size)))
