"""Equations, expressions and numbers, from text or from sympy, into exact values. No text is ever executed."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy
import sympy

from ..balls.convert import Uncertain, exact
from ..errors import InputError
from ..limits import check_size
from .boxes import around, between
from .functions import RESERVED
from .grammar import Node, is_list, items, kind_of, parse, parts
from .linear import add, to_system
from .meaning import Reader
from .names import Scope, choose_variable, find_unknown, readings, resolve, stated_variable, used_names
from .objects import adopt, linear_form, symbol_names, unknown_of
from .scan import Word, error_at, is_name, scan, short, spelled
from .system import System

Parameters = Mapping[Any, Any] | None
Free = Iterable[str | sympy.Symbol]


def read_system(
    equation: Any, *, parameters: Parameters = None, variable: str | sympy.Symbol | None = None, free: Free = ()
) -> System:
    """Read text, a sympy equation or expression, a square matrix, or nested lists.

    `parameters` maps names to numbers, and `free` lists names that may stay symbols. Any other name is an error.

    >>> read_system("x y'' + y' = nu^2/x y", parameters={"nu": "1/3"}).rows
    ((0, 1), (1/(9*x**2), -1/x))
    """
    values = read_parameters(parameters, free)
    stated = None if variable is None else _name(variable)
    try:
        if isinstance(equation, System):
            scope = Scope(values, equation.variable)
            symbols = {symbol for row in equation.rows for entry in row for symbol in entry.free_symbols}
            changes = {symbol: new for symbol in symbols if (new := adopt(symbol, scope)) != symbol}
            return equation.substitute(changes) if changes else equation
        if isinstance(equation, str):
            return _system_from_text(equation, values, stated)
        if isinstance(equation, sympy.MatrixBase | numpy.ndarray):
            equation = equation.tolist()
        if isinstance(equation, list | tuple):
            return _system_from_rows(equation, values, stated)
        if isinstance(equation, sympy.Eq | sympy.Expr):
            return _system_from_sympy(equation, values, stated)
    except RecursionError:
        raise InputError("the equation is nested too deeply") from None
    raise InputError(f"an equation is text, a sympy equation or a square matrix, not a {type(equation).__name__}")


def read_expression(
    value: Any, variable: str | sympy.Symbol | None, *, parameters: Parameters = None, free: Free = ()
) -> sympy.Expr:
    """Read a function of the variable, or a constant if `variable` is None.

    >>> read_expression("e^(-x) / sqrt(2 pi x)", "x")
    sqrt(2)*exp(-x)/(2*sqrt(pi)*sqrt(x))
    """
    values = read_parameters(parameters, free)
    return _expression(value, Scope(values) if variable is None else _scope(values, _name(variable)))


def read_number(value: Any, *, parameters: Parameters = None, infinite: bool = False) -> sympy.Expr:
    """Read an exact number, or an interval or box as an `Uncertain`. With `infinite`, oo and -oo are allowed.

    >>> read_number("0.1"), read_number("-inf", infinite=True), read_number("1 +/- 1e-2").real
    (1/10, -oo, (99/100, 101/100))
    """
    return _number(value, Scope(read_parameters(parameters)), infinite, None)


def read_range(value: Any, *, parameters: Parameters = None) -> tuple[sympy.Expr, sympy.Expr]:
    """Read the two ends of "A..B", "[A, B]", a pair or a sympy Interval. They may be complex or infinite.

    >>> read_range("-oo..1/2")
    (-oo, 1/2)
    """
    scope = Scope(read_parameters(parameters))
    if isinstance(value, sympy.Interval):
        value = (value.start, value.end)
    if isinstance(value, str):
        if ".." not in value and re.fullmatch(r"\[.*,.*\)|\(.*,.*\]", text := value.strip()):  # [0, oo)
            value = f"[{text[1:-1]}]"
        reader, tree = _parse(value, scan(value), scope)
        ends = parts(tree)[::2] if kind_of(tree) == "span" else items(tree) if kind_of(tree) == "group" else []
        if len(ends) == 2:
            return reader.extended(ends[0]), reader.extended(ends[1])
    elif isinstance(value, list | tuple | sympy.Tuple) and len(value) == 2:
        return _number(value[0], scope, True, None), _number(value[1], scope, True, None)
    shown = short(value) if isinstance(value, str) else f"this {type(value).__name__}"
    raise InputError(f"{shown} is not a range; write A..B, as in 0..oo, or give a pair")


def read_parameters(parameters: Parameters, free: Free = ()) -> dict[str, sympy.Expr]:
    """The exact value of each name. A value may use the other parameters, and a free name stands for its symbol.

    >>> read_parameters({"ν": "1/3", "a": "nu^2"}, ["lambda"])
    {'nu': 1/3, 'a': 1/9, 'lambda': lambda}
    """
    if parameters is not None and not isinstance(parameters, Mapping):
        raise InputError(
            f"parameters must map names to numbers, as in {{'nu': '1/3'}}; got a {type(parameters).__name__}"
        )
    given: dict[str, Any] = {}
    for key, value in (parameters or {}).items():
        name = _name(key)
        if name in given:
            raise InputError(f"the parameter {name} is given twice")
        given[name] = value
    varied: dict[str, sympy.Expr] = {}
    for key in [free] if isinstance(free, str) else free:
        name = _name(key)
        if name in given or name in varied:
            raise InputError(f"{name} is what is being varied here, so it cannot be given a value")
        varied[name] = key if isinstance(key, sympy.Symbol) else sympy.Symbol(name)
    # A parameter E has to be read before a value that uses it, where it would otherwise be exp(1).
    names = {*given, *varied}
    needs = {name: sorted(_mentioned(value, names) - {name}) for name, value in given.items()}
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"the parameters {short(', '.join(error.args[1][1:]))} are defined by each other") from None
    values: dict[str, sympy.Expr] = {}
    for name in order:
        if name in varied:
            raise InputError(f"{name} is what is being varied here, so the value of a parameter cannot use it")
        try:
            values[name] = _number(given[name], Scope(values), False, name)
        except InputError as error:
            raise InputError(f"in the parameter {name}: {error}") from None
    return {name: values[name] for name in given} | varied


def _mentioned(value: object, names: set[str]) -> set[str]:
    """Those of the names that a value uses."""
    if isinstance(value, sympy.Basic):
        return symbol_names(value) & names
    with suppress(InputError):  # the fault is named when the value is read
        if isinstance(value, str):
            return {name for word in used_names(scan(value)) for way in readings(word, names) for name in way} & names
    return set()


def _name(key: object) -> str:
    if not isinstance(key, str | sympy.Symbol):
        raise InputError(f"a name is text or a sympy Symbol, not a {type(key).__name__}")
    name = spelled(key.strip() if isinstance(key, str) else key.name)
    if name in RESERVED:
        raise InputError(f"{name} is a constant, so it cannot be a parameter or the variable; choose another name")
    if isinstance(key, str) and not is_name(name):
        raise InputError(f"{short(key)!r} is not a name; use letters, digits and _, starting with a letter")
    return name


def _scope(values: Mapping[str, sympy.Expr], variable: str, unknown: str | None = None) -> Scope:
    for name, role in ((variable, "variable"), (unknown, "unknown")):
        if name in values:
            raise InputError(f"{name} is the {role} of the equation, so it cannot be given a value")
    if variable == unknown:
        raise InputError(f"{unknown} cannot be both the unknown and the variable")
    return Scope(values, sympy.Symbol(variable), unknown)


def _parse(text: str, words: list[Word], scope: Scope) -> tuple[Reader, Node]:
    return Reader(text, scope), parse(text, resolve(text, words, scope))


def _expression(value: Any, scope: Scope) -> sympy.Expr:
    if isinstance(value, str):
        reader, tree = _parse(value, scan(value), scope)
        return reader.plain(tree)
    return adopt(value, scope) if isinstance(value, sympy.Basic) else exact(value)


def _number(value: Any, scope: Scope, infinite: bool, name: str | None) -> sympy.Expr:
    if isinstance(value, sympy.Interval):
        return between(adopt(value.start, scope), adopt(value.end, scope), short(str(value)), name)
    if not isinstance(value, str):
        if infinite and isinstance(value, float | sympy.Expr) and value in (sympy.oo, -sympy.oo):
            return sympy.oo if value > 0 else -sympy.oo
        number = _expression(value, scope)
        if name and isinstance(number, Uncertain) and not isinstance(value, sympy.Basic):
            return Uncertain(name, number.real, number.imag)
        return number
    words = scan(value)
    for one, other in pairwise(words):
        if {one.text, other.text} == {"+", "-"} and one.end == other.start:
            cause = f"{one.text}{other.text} is ambiguous: write +/- for an interval, or - alone for a difference"
            raise error_at(value, one.start, other.end, cause)
    reader, tree = _parse(value, words, scope)
    if is_list(tree) and [kind_of(item) for item in items(tree)] == ["about"]:  # as Arb prints a ball
        tree = items(tree)[0]
    if kind_of(tree) in ("span", "about") or (is_list(tree) and len(items(tree)) == 2):
        first, second = map(reader.plain, items(tree) if is_list(tree) else parts(tree)[::2])
        return (around if kind_of(tree) == "about" else between)(first, second, short(value.strip()), name)
    return reader.extended(tree) if infinite else reader.plain(tree)


def _system_from_text(text: str, values: Mapping[str, sympy.Expr], variable: str | None) -> System:
    words = scan(text)
    texts = [word.text for word in words]
    vector = None
    if texts[1:4] == ["'", "=", "["] and texts[4:5] == ["["] and texts[-1] == texts[0]:  # Y' = [[...]] Y
        vector, words = texts[0], words[3 : -2 if texts[-2] == "*" else -1]
    head = [word.text for word in words[:2]]
    if head in (["[", "["], ["Matrix", "("]) and words[-1].kind == "CLOSE":
        scope = _scope(values, variable or choose_variable(used_names(words), values, vector), vector)
        reader, tree = _parse(text, words, scope)
        return System(reader.matrix(tree), scope.variable)
    if "],[" in "".join(texts) and "[[" in "".join(texts):
        raise InputError("write a system as its matrix alone, such as [[0, 1], [x, 0]], or as Y' = [[0, 1], [x, 0]] Y")
    unknown = find_unknown(text, words, values)
    variable = (
        variable or stated_variable(words, unknown, values) or choose_variable(used_names(words), values, unknown)
    )
    scope = _scope(values, _name(variable), unknown)
    reader, tree = _parse(text, words, scope)
    return to_system(reader.equation(tree), scope.variable, unknown)


def _system_from_rows(rows: Sequence[Any], values: Mapping[str, sympy.Expr], variable: str | None) -> System:
    check_size(len(rows))
    if not all(isinstance(row, list | tuple) for row in rows):
        raise InputError("a system is given as its matrix, row by row, such as [[0, 1], ['x', 0]]")
    used: set[str] = set()
    for entry in (entry for row in rows for entry in row):
        if isinstance(entry, str | sympy.Basic):
            used |= used_names(scan(entry)) if isinstance(entry, str) else symbol_names(entry)
    scope = _scope(values, variable or choose_variable(used, values, None))

    def read(row: int, column: int) -> sympy.Expr:
        try:
            return _expression(rows[row][column], scope)
        except InputError as error:
            raise InputError(f"in row {row + 1}, column {column + 1}: {error}") from None

    return System(tuple(tuple(read(i, j) for j in range(len(row))) for i, row in enumerate(rows)), scope.variable)


def _system_from_sympy(equation: sympy.Basic, values: Mapping[str, sympy.Expr], variable: str | None) -> System:
    unknown = unknown_of(equation)
    name = _name(unknown.args[0])
    if variable not in (None, name):
        raise InputError(f"the unknown {unknown} is a function of {name}, not of {variable}")
    scope = _scope(values, name)
    sides = [equation.lhs, -equation.rhs] if isinstance(equation, sympy.Eq) else [equation]
    form = add([linear_form(side, unknown, scope) for side in sides])
    return to_system(form, scope.variable, spelled(unknown.func.__name__))
