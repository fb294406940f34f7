"""A user's potential or equation, conditions and region, as a pencil and a rectangle."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy
import sympy

from rigorous_levinson.balls.evaluate import ball, rational
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.errors import InputError
from rigorous_levinson.limits import check_digits
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.pencil import Boundary, Pencil, Rows
from rigorous_levinson.problem.read import Parameters, read_expression, read_parameters, read_range, read_system
from rigorous_levinson.problem.scan import short
from rigorous_levinson.problem.sturm import read_problem
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import write
from rigorous_levinson.spectral.regions.legs import is_regular
from rigorous_levinson.spectral.regions.result import Question

LAMBDA = sympy.Symbol("lambda")
_LARGEST = 10**12
_ROWS = "the coefficients of each condition, as in [[1, 0, 0, 0], [0, 0, 1, 0]]"


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"in {what}: {error}") from None


def read_region(value: object, parameters: Parameters = None) -> Rectangle:
    """Read two opposite corners.

    >>> read_region("5+i..-1/2-i").corners
    (-1/2 - I, 5 + I)
    """
    with _reading("the region"):
        parts = [corner.as_real_imag() for corner in read_range(value, parameters=parameters)]
        if not all(part.is_Rational and abs(part) <= _LARGEST for pair in parts for part in pair):
            raise InputError("the corners need rational real and imaginary parts up to 1e12, as in -1-5i..2.5+5i")
        (left, right), (bottom, top) = (sorted(map(rational, pair)) for pair in zip(*parts, strict=True))
        if left == right or bottom == top:
            raise InputError("the corners must differ in both their real and their imaginary parts, as in 0-i..5+i")
    return Rectangle(left, right, bottom, top)


def _items(text: str) -> list[str]:
    """Split a list at its outermost commas. Its square brackets may be left out."""
    items, depth = [""], 0
    for letter in text.strip():
        depth += (letter in "([{") - (letter in ")]}")
        if letter == "," and not depth:
            items.append("")
        else:
            items[-1] += letter
    whole = items[0]
    return _items(whole[1:-1]) if len(items) == 1 and whole[:1] + whole[-1:] in ("[]", "()") else items


def _read_rows(value: Any, system: System, parameters: Parameters) -> Rows | None:
    """Return None for Dirichlet's condition."""
    size = system.size
    if isinstance(value, str) and value.strip().lower() in ("dirichlet", "neumann"):
        return None if value.strip().lower() == "dirichlet" else _vanishing(system, range(size // 2, size))
    if isinstance(value, sympy.MatrixBase | numpy.ndarray):
        value = value.tolist()
    if isinstance(value, str) and "," in value:
        rows = _items(value)
        value = [_items(row) for row in rows] if all(len(_items(row)) > 1 for row in rows) else rows
    if not isinstance(value, list | tuple):
        shown = short(value) if isinstance(value, str) else f"this {type(value).__name__}"
        raise InputError(f"{shown} is no condition; give dirichlet, neumann, or {_ROWS}")
    nested = value if all(isinstance(row, list | tuple) for row in value) else [value]
    return tuple(tuple(read_expression(c, None, parameters=parameters, free=[LAMBDA]) for c in row) for row in nested)


def _vanishing(system: System, places: range) -> Rows:
    if system.size % 2 or not (system.scalar or system.size == 2):
        raise InputError(f"this problem has no default condition at a finite end; give {_ROWS}")
    return tuple(tuple(sympy.Integer(i == j) for j in range(system.size)) for i in places)


def _is_nonzero(factor: sympy.Expr) -> bool:
    with working(4 * LOW):
        return not (factor.has(LAMBDA) or ball(factor).contains(0))


def _boundary(system: System, end: End, condition: object, parameters: Parameters) -> Boundary:
    rows = _read_rows(condition, system, parameters)
    if not end.finite:
        return Boundary(end, rows)
    if is_regular(system, LAMBDA, end):
        return Boundary(end, _vanishing(system, range(system.size // 2)) if rows is None else rows)
    if rows is not None and not (len(rows) == 1 and rows[0][1:] == (0,) and _is_nonzero(rows[0][0])):
        raise InputError(f"the end {end.point} is singular, so it takes the principal solution and no condition")
    return Boundary(end)


def pose(
    potential: object,
    equation: object,
    on: object,
    *,
    p: object = 1,
    w: object = 1,
    left: object = "dirichlet",
    right: object = "dirichlet",
    parameters: Parameters = None,
    variable: str | sympy.Symbol | None = None,
) -> Pencil:
    """Read a potential with its p and w, or else an equation or a matrix in lambda."""
    if equation is None:
        problem = read_problem(potential, on, p=p, w=w, parameters=parameters, variable=variable)
        system = problem.system(LAMBDA)
    else:
        if potential is not None or any(str(part).strip() != "1" for part in (p, w)):
            raise InputError("give either a potential, with p and w, or an equation in lambda")
        system = read_system(equation, parameters=parameters, variable=variable, free=[LAMBDA])
        problem = read_problem(0, on, parameters=parameters, variable=system.variable)
    ends = []
    for side, boundary, condition in zip(("left", "right"), problem.boundaries, (left, right), strict=True):
        with _reading(f"the condition at the {side} end"):
            ends.append(_boundary(system, boundary.end, condition, parameters))
    if not any(
        entry.has(LAMBDA)
        for rows in (system.rows, *(e.conditions or () for e in ends))
        for row in rows
        for entry in row
    ):
        raise InputError("the equation must hold the eigenvalue, whose name is lambda")
    return Pencil(system, LAMBDA, *ends)


def ask(region: object, digits: object, budget: float | None, **problem: Any) -> Question:
    """Read a whole question. `problem` has the arguments of `pose`."""
    parameters = read_parameters(problem.get("parameters"))
    return Question(pose(**problem), read_region(region, parameters), check_digits(digits), budget, parameters)


def describe(pencil: Pencil) -> str:
    """The problem as it was read."""
    system, ends = pencil.system, (pencil.left, pencil.right)
    on = "..".join(write(each.end.point) if each.end.finite else str(each.end) for each in ends)
    parts = [(system.text if system.scalar else f"Y' = {system.text} Y") + f" on {on}"]
    for each in ends:
        if each.conditions is not None:
            rows = ", ".join(f"[{', '.join(map(write, row))}]" for row in each.conditions)
            vector = ", ".join(system.unknown + "'" * k for k in range(system.size))
            parts.append(f"[{rows}] {f'({vector})' if system.scalar else 'Y'} = 0 at {write(each.end.point)}")
        elif each.end.finite:
            parts.append(f"principal at {write(each.end.point)}")
    return ", ".join(parts)
