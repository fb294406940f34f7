"""The search for a basis at an end whose expansions go far enough to decide limits and the Frobenius normalisation."""

from dataclasses import replace
from functools import lru_cache

from flint import fmpq

from rigorous_levinson.balls.asymptotic.growth import Growth
from rigorous_levinson.balls.asymptotic.monomial import X
from rigorous_levinson.balls.field import ONE
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.formal.sizes import depth_of
from rigorous_levinson.formal.survey import survey
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.asymptote import Asymptote
from rigorous_levinson.proof.basis import Behaviour
from rigorous_levinson.proof.endpoint import CONSTANT, Basis, are_frobenius, has_powers, known_beyond, terms
from rigorous_levinson.proof.frame import is_integrable
from rigorous_levinson.proof.levinson import smaller_components

_DEEPEST = 64  # a mode's weight is lowered by at most this many powers


def _is_deep(basis: Basis, mode: Behaviour) -> bool:
    """Say whether a lower weight would decide nothing more."""
    frame, scalar = basis.outline.frame, basis.condition.system.scalar
    phase = frame.phases[mode.head.column]
    if Growth.of(phase, X**-_DEEPEST).compare(CONSTANT) < 0:
        for row in range(len(basis.modes)):
            lasting = (growth for growth, _ in terms(frame, mode, row) if growth.compare(CONSTANT) >= 0)
            if not (known_beyond(frame, mode, row, CONSTANT) or any(growth.order(CONSTANT) for growth in lasting)):
                return False
    if not (basis.condition.end.finite and has_powers(frame)):
        return True
    return all(known_beyond(frame, mode, 0 if scalar else other.pivot, other.growth) for other in basis.modes)


def _lowered(basis: Basis, mode: Behaviour) -> Behaviour:
    """Lower the weight of a mode until it is deep enough, or as far as the frame allows."""
    for _ in range(_DEEPEST):
        weight = mode.head.weight / X
        if _is_deep(basis, mode) or not all(is_integrable(r.times(ONE, weight.inverse)) for r in mode.residual.reduced):
            break
        lower = replace(mode, head=replace(mode.head, weight=weight))
        try:
            smaller_components(basis.remainder, lower, basis.outline.base)
        except BudgetError:
            raise
        except ProofError:
            break
        mode = lower
    return mode


def _attempt(system: System, end: End, start: fmpq | None, margin: int) -> Basis:
    with end.moved(system.variable):
        outline, bounds = survey(end.move(system), system.scalar, lambda modes: range(len(modes)), start, margin)
    basis = Basis(system, end, outline, bounds)
    heads = tuple(_lowered(basis, mode).head for mode in basis.modes)
    return Basis(system, end, replace(outline, heads=heads), bounds)


@lru_cache(maxsize=8)
def find_basis(system: System, end: End, start: fmpq | None = None) -> Basis:
    """Search for an outline that serves every mode, and check it."""
    with working(LOW):
        basis = _attempt(system, end, start, 2)
        for _ in range(4):
            if all(_is_deep(basis, mode) for mode in basis.modes):
                break
            margin = int(depth_of(basis.outline.frame.cut)[1])
            try:
                basis = _attempt(system, end, start, margin + max(2, min(margin, 16)))
            except BudgetError:
                raise
            except ProofError:  # what the last frame decides still stands
                break
        return basis


def as_frobenius(asymptote: Asymptote, start: fmpq | None) -> Asymptote:
    """Where many solutions meet a condition at a regular singular point, try to prove that this is Frobenius's."""
    condition = asymptote.condition
    if asymptote.unique or not (condition.end.finite and has_powers(asymptote.outline.frame)):
        return asymptote
    if are_frobenius(asymptote):
        return asymptote
    basis = find_basis(condition.system, condition.end, start)
    return Asymptote(condition, basis.outline) if basis.frobenius else asymptote
