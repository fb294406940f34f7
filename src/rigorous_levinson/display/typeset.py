"""Results as typeset mathematics in Jupyter. A display is a list of rows, each of them LaTeX for mathematics."""

import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import sympy

from rigorous_levinson.balls.convert import Ball, Uncertain
from rigorous_levinson.balls.printing import enclosure
from rigorous_levinson.display import latex
from rigorous_levinson.display.figures import claim, number
from rigorous_levinson.display.latex import formula, words
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.pencil import Pencil
from rigorous_levinson.problem.scan import is_name
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import joined

WIDTH = 90  # letters in a row of words
ASSUMED = "ASSUMED, and not checked:"
_NEXT = r"\\[3pt]{}"


class Typeset:
    """A result that Jupyter shows as mathematics."""

    def _typeset(self) -> list[str]:
        raise NotImplementedError

    def _repr_latex_(self) -> str:
        rows = _NEXT.join(rf"\displaystyle {row}" for row in self._typeset())
        return rf"$\displaystyle \begin{{array}}{{l}}{rows}\end{{array}}$"

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return {"text/latex": self._repr_latex_()}  # sympy's init_printing hides _repr_latex_ from a tuple


def table(rows: Iterable[Sequence[str]], columns: str) -> str:
    """Set cells in columns that are aligned as `columns` says."""
    lines = (" & ".join(rf"\displaystyle {cell}" for cell in row) for row in rows)
    return rf"\begin{{array}}{{{columns}}}{_NEXT.join(lines)}\end{{array}}"


def equalities(pairs: Iterable[tuple[str, str]], sign: str = "=") -> str:
    """Set equations with their signs in line."""
    return r"\begin{aligned}" + _NEXT.join(f"{left} &{sign} {right}" for left, right in pairs) + r"\end{aligned}"


def paragraph(text: str) -> list[str]:
    """Set plain text in rows."""
    return [words(line) for line in textwrap.wrap(text, WIDTH, break_on_hyphens=False)]


def assumed(assumptions: Sequence[str]) -> list[str]:
    """Set what a result takes for granted, if anything."""
    rows = [rf"\quad {row}" for line in assumptions for row in paragraph(line)]
    return [words(ASSUMED, "textbf"), *rows] if rows else []


def decimal(value: sympy.Rational, other: Callable[[sympy.Expr], str] = formula) -> str:
    """Write a rational as a decimal, if that is short and exact."""
    short = str(sympy.Float(value, 12)).rstrip("0").rstrip(".")
    return short if value and "e" not in short and sympy.Rational(short) == value else other(value)


def ranges(expressions: Iterable[sympy.Basic]) -> list[str]:
    """Say over what each parameter in these expressions ranges. A number with no name shows its own range."""
    rows = []
    for atom in sorted({atom for part in expressions for atom in part.atoms(Uncertain)}, key=sympy.default_sort_key):
        if is_name(atom.name):
            real, imag = (rf"\left[{', '.join(map(decimal, side))}\right]" for side in (atom.real, atom.imag))
            rows.append(rf"\text{{for every }}{formula(atom)} \in {real}" + ("" if atom.is_real else rf" + i{imag}"))
    return rows


def equation(system: System, *others: sympy.Basic) -> list[str]:
    """Set an equation, with the ranges of the parameters in it and in the other expressions."""
    row = latex.system(system) if system.scalar else rf"Y' = {latex.system(system)}\,Y"
    return [row, *ranges([*(entry for line in system.rows for entry in line), *others])]


def sturm_liouville(problem: SturmLiouville) -> list[str]:
    """Set the equation, the interval, and each condition other than the principal one."""

    def times(value: sympy.Expr, rest: str) -> str:
        return "-" * (value == -1) + rest if value in (1, -1) else rf"{latex.factor(value)}\,{rest}"

    flux = times(problem.p, "y'")
    terms = ["-y''" if problem.p == 1 else rf"-\left({flux}\right)'"]
    terms += [times(problem.potential, "y")] * (problem.potential != 0)
    low, high = map(formula, problem.on)
    row = rf"{joined(terms)} = \lambda\,{times(problem.w, 'y')},\qquad {low} < {formula(problem.variable)} < {high}"
    for side in problem.boundaries:
        if side.slope is not None:
            right = "0" if side.slope == 0 else times(side.slope, "y")
            row += rf",\qquad {flux} = {right}\text{{ at }}{formula(side.end.point)}"
    return [row, *ranges([problem.potential, problem.p, problem.w, *problem.left, *problem.right])]


def in_region(pencil: Pencil, corners: Sequence[sympy.Expr], total: int) -> list[str]:
    """Set an eigenvalue problem, and the number of its eigenvalues in a rectangle."""
    sides = pencil.left, pencil.right
    conditions = [(sympy.ImmutableMatrix(side.conditions), side.end.point) for side in sides if side.conditions]
    first, *rest = equation(pencil.system, *(rows for rows, _ in conditions))
    low, high = (formula(side.end.point) for side in sides)
    first += rf",\qquad {low} < {formula(pencil.system.variable)} < {high}"
    first += "".join(rf",\qquad {formula(rows)}\,Y\!\left({formula(point)}\right) = 0" for rows, point in conditions)
    real, imag = (", ".join(map(decimal, ends)) for ends in zip(*(z.as_real_imag() for z in corners), strict=True))
    count = words(f"has exactly {total} eigenvalue{'s' * (total != 1)}, with multiplicity, in ")
    return [first, *rest, rf"{count}\left[{real}\right] + i\left[{imag}\right]"]


def tends(variable: sympy.Symbol, end: End) -> str:
    """Set "as x -> end"."""
    return rf"\text{{as }}{formula(variable)} \to {latex.end(end)}"


def leading(like: sympy.Basic) -> str:
    """Set a leading term, which is a tuple for a system."""
    return formula(sympy.ImmutableMatrix(like) if isinstance(like, sympy.Tuple) else like)


def asymptotic(system: System, like: sympy.Basic, end: End, unique: bool, digits: int) -> list[str]:
    """Say which solution of a system a behaviour at an end fixes."""
    count = "The one solution" if unique else "One of many solutions"
    unknown = latex.name(system.unknown) if system.scalar else "Y"
    first, *rest = equation(system, like)
    condition = rf"\text{{with }}{unknown} \sim {leading(like)}\quad {tends(system.variable, end)}"
    return [words(f"{count} of") + rf"\quad {first}", condition + words(f", to {digits} digits"), *rest]


def series(terms: Sequence[sympy.Expr], more: bool) -> str:
    """Set a sum in the order given."""
    return joined([*map(formula, terms), *[r"\cdots"] * more]) if terms or more else "0"


def component(label: str) -> str:
    r"""Set a label such as y'', y^(5) or Y[0].

    >>> print(component("phi''"), component("Y[10]"))
    \phi'' Y_{10}
    """
    match = re.fullmatch(r"(.*?)(?:('*)|\^(\([0-9]+\))|\[([0-9]+)\])", label, re.DOTALL)
    assert match is not None
    return latex.name(match[1]) + (f"^{{{match[3]}}}" if match[3] else f"_{{{match[4]}}}" if match[4] else match[2])


def fewer(digits: int, wanted: int) -> list[str]:
    """Say how many digits there are, if that is fewer than were asked for."""
    return [words(f"proved to {digits} digit{'s' * (digits != 1)}")] * (digits < wanted)


@dataclass(frozen=True)
class Caption:
    """What some values are: the components with these `names`, at a point or between two, derived `by` parameters."""

    names: tuple[str, ...]
    place: tuple[sympy.Expr, ...]
    digits: int
    parameters: tuple[sympy.Expr, ...]
    assumptions: tuple[str, ...]
    by: tuple[str, ...]


def values(balls: Sequence[Ball], digits: int, caption: Caption | None) -> list[str]:
    """Set the values of a solution, one a row."""
    if caption is None:
        return [table(((number(ball, digits),) for ball in balls), "l")]
    operators = "".join(rf"\partial_{{{latex.name(name)}}}\," for name in caption.by)
    place, notes = r",\ ".join(map(formula, caption.place)), ranges(caption.parameters)
    if caption.place[1:]:
        place, sign, rights = rf"\left[{place}\right]", r"\subset", [claim(enclosure(b, caption.digits)) for b in balls]
    else:
        sign, rights = "=", [number(ball, caption.digits) for ball in balls]
        notes += fewer(digits, caption.digits)
    lefts = (rf"{operators}{component(name)}\!\left({place}\right)" for name in caption.names)
    return [equalities(zip(lefts, rights, strict=True), sign), *notes, *assumed(caption.assumptions)]
