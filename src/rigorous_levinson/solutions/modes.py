"""How the solutions of an equation can behave at an end."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy

from rigorous_levinson import progress
from rigorous_levinson.balls.asymptotic.functions import AtInfinity
from rigorous_levinson.balls.asymptotic.growth import descending
from rigorous_levinson.balls.asymptotic.monomial import LOG, UNIT, Monomial, X, larger
from rigorous_levinson.balls.asymptotic.series import Series
from rigorous_levinson.balls.field import ONE, to_sympy
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.display import typeset
from rigorous_levinson.display.latex import factor, words
from rigorous_levinson.formal.heads import lead
from rigorous_levinson.formal.sizes import depth_of, largest, magnitude
from rigorous_levinson.formal.survey import survey
from rigorous_levinson.limits import check_whole
from rigorous_levinson.problem.end import End, read_end
from rigorous_levinson.problem.read import read_system
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import write
from rigorous_levinson.proof.asymptote import listed
from rigorous_levinson.proof.basis import Behaviour, basis, is_unique
from rigorous_levinson.proof.frame import Remainder
from rigorous_levinson.solutions.accuracy import BUDGET


@dataclass(frozen=True)
class Mode(typeset.Typeset):
    """Some solution is like * (series + smaller terms). For a system, `series` has one entry for each component.

    `unique` says that only one solution is asymptotic to the mode.
    """

    index: int
    like: sympy.Expr
    series: sympy.Expr | tuple[sympy.Expr, ...]
    unique: bool
    _shown: tuple[str, str] = field(default=("", ""), repr=False, compare=False)  # the expansion and the end, in LaTeX

    def _cells(self) -> list[str]:
        return [words(f"mode {self.index}:"), self._shown[0], words("unique" if self.unique else "not unique")]

    def _typeset(self) -> list[str]:
        label, expansion, count = self._cells()
        return [r"\quad ".join([label, expansion, self._shown[1] + ",", count])]


class Modes(typeset.Typeset, tuple[Mode, ...]):
    """The modes of an equation, from the smallest to the largest."""

    _system: System

    def _typeset(self) -> list[str]:
        first, *rest = typeset.equation(self._system)
        return [rf"{first},\quad {self[0]._shown[1]}", *rest, typeset.table((mode._cells() for mode in self), "lll")]


def _in_x(m: Monomial, x: sympy.Symbol, end: End) -> sympy.Expr:
    """Write a monomial of t in x."""
    if not end.finite:
        return m.to_sympy(end.distance(x))
    gap = end.side * (x - end.point)
    return sympy.exp(to_sympy(m.rate) / gap) * gap ** -to_sympy(m.power) * (-sympy.log(gap)) ** to_sympy(m.log)


def _sum(terms: Sequence[tuple[Monomial, Any]], x: sympy.Symbol, end: End) -> sympy.Expr:
    parts = [(sympy.expand_mul(to_sympy(c)), _in_x(m, x, end)) for m, c in terms]
    if end.finite and any(factor.is_Add for _, factor in parts):  # sympy would merge 1 + (x - 1)/3 into x/3 + 2/3
        products = (sympy.Mul(c, f, evaluate=False) if f.is_Add else c * f for c, f in parts)
        return sympy.Add(*products, evaluate=False)
    return sympy.Add(*(c * factor for c, factor in parts))


def like_of(mode: Behaviour, x: sympy.Symbol, end: End, scalar: bool = True) -> Any:
    """Return the leading term of a mode. Unless `scalar`, it is a tuple with one entry for each component."""
    phase, log = mode.growth.phase.terms, mode.growth.log
    like = sympy.exp(_sum([(m, c) for m, c in phase.items() if m is not LOG], x, end))
    like *= _in_x(X ** phase.get(LOG, 0) * LOG**log, x, end)
    like *= -1 if end.finite and log.q == 1 and log.p % 2 else 1
    return like if scalar else sympy.Tuple(*(to_sympy(c) * like for c in mode.leading))


def listing(modes: tuple[Behaviour, ...], x: sympy.Symbol, end: End) -> str:
    return f"The modes as {x} -> {end} are " + "; ".join(
        f"{k}: {write(like_of(modes[j], x, end))}" for k, j in enumerate(listed(modes, end))
    )


def _series(remainder: Remainder, mode: Behaviour, scalar: bool) -> list[Series]:
    """Return Y / like, as far as the frame is right."""
    frame, watched = remainder.frame, slice(1 if scalar else None)
    scale = lead(mode.head.vector, scalar)[0].inverse
    forcing = largest([mode.residual.reduced])
    error = forcing and forcing * (UNIT if forcing.rate else X) * (largest(frame.gauge[watched]) or UNIT) * scale
    algebra = AtInfinity(2 + int(depth_of(frame.cut)[1]))
    small = Series({m: c for m, c in frame.phases[mode.head.column].terms.items() if m.trend < 0})
    factor = algebra.exp(algebra.exact(small)).series
    found = [entry.times(ONE, scale) * factor for entry in mode.head.vector[watched]]
    # A term that is larger than the error by a mere logarithm may be incomplete.
    return [Series.of(s.terms, larger(s.error, error and error * LOG ** (2 * len(frame.phases)))) for s in found]


def _expansion(like: sympy.Expr, row: Sequence[Series], terms: int, system: System, end: End) -> str:
    """Set a mode in LaTeX, with the terms of its series from the largest down."""
    x, sums = system.variable, []
    for s in row:
        parts = [_sum([term], x, end) for term in descending(s)[:terms]]
        sums.append(typeset.series(parts, len(s.terms) > terms or bool(s.error)))
    if not system.scalar:
        return rf"Y \sim {factor(like)}" + r"\begin{pmatrix}" + r"\\[3pt]{}".join(sums) + r"\end{pmatrix}"
    text = factor(like) if sums == ["1"] else sums[0] if like == 1 else rf"{factor(like)}\left({sums[0]}\right)"
    return rf"{typeset.component(system.unknown)} \sim {text}"


def describe(system: System, end: End, terms: int) -> tuple[Mode, ...]:
    moved, x, margin, fast = end.move(system), system.variable, 2, UNIT
    errors = None
    while True:
        with end.moved(x):
            outline, bounds = survey(moved, system.scalar, lambda _: (), margin=margin, fast=fast)
        found = basis(bounds.remainder, outline.heads, system.scalar)
        series = [_series(bounds.remainder, mode, system.scalar) for mode in found]
        short = any(all(len(s.terms) < terms for s in row) and any(s.error for s in row) for row in series)
        monomials = [m for row in bounds.remainder.coefficients for entry in row for m in entry.terms]
        if not any(m.power or m.log for m in monomials) and (rates := {m for m in monomials if m.trend}):
            fast *= magnitude(min((m if m.trend < 0 else m.inverse for m in rates), key=depth_of))
        margin = max(2 * margin, int(depth_of(outline.frame.cut)[1]))
        stuck, errors = errors == (new := [s.error for row in series for s in row]), new  # as at a resonance
        if stuck or not short or margin > 8 * terms * max(1.0, float(outline.step)):
            break
    rows = [tuple(_sum(descending(s)[:terms], x, end) for s in row) for row in series]
    listing = []
    for k, j in enumerate(listed(found, end)):
        like = like_of(found[j], x, end)
        shown = _expansion(like, series[j], terms, system, end), typeset.tends(x, end)
        listing.append(Mode(k, like, rows[j][0] if system.scalar else rows[j], is_unique(found, j), shown))
    result = Modes(listing)
    result._system = system
    return result


def modes(
    equation: object,
    *,
    to: object = sympy.oo,
    terms: int = 3,
    parameters: Mapping[Any, Any] | None = None,
    variable: str | sympy.Symbol | None = None,
    budget: float | None = BUDGET,
) -> tuple[Mode, ...]:
    """List how solutions can behave as x tends to `to`, from the smallest to the largest, with proof.

    Each mode has up to `terms` terms of its series.

    >>> for mode in modes("y'' = x y", terms=2):
    ...     print(mode.like, "|", mode.series, "|", mode.unique)
    exp(-2*x**(3/2)/3)/x**(1/4) | 1 - 5/(48*x**(3/2)) | True
    exp(2*x**(3/2)/3)/x**(1/4) | 1 + 5/(48*x**(3/2)) | False
    """
    count = check_whole(terms, "terms", 1, 100)
    with progress.budget(budget), working(LOW):
        system = read_system(equation, parameters=parameters, variable=variable)
        return describe(system, read_end(to, parameters), count)
