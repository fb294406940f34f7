"""Products, with factors side by side. Text that people read in two ways is refused, and both are named."""

import re
import unicodedata
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy

from ..errors import InputError
from .functions import ELEMENTARY, function_name
from .grammar import Node, edge, kind_of, parts
from .linear import Value, nonlinear
from .scan import PlacedError

if TYPE_CHECKING:
    from .meaning import Reader


@dataclass(frozen=True)
class _Factor:
    value: Value
    first: Node
    last: Node
    bare: tuple[Node, Node] | None = None  # the argument of a function that has no brackets, as in sin 2x


def factors(reader: "Reader", node: Node) -> list[Value]:
    """The values whose product is this term."""
    pieces = parts(node) if kind_of(node) == "term" else [node]
    values: list[Value] = []
    before: _Factor | None = None
    for operator, chain in zip(["*", *pieces[1::2]], pieces[::2], strict=True):
        nodes = parts(chain) if kind_of(chain) == "chain" else [chain]
        signs = [part for part in nodes if kind_of(part) == "SIGN"]
        values += [sympy.S.NegativeOne] * (list(map(str, signs)).count("-") % 2)
        first, *rest = row = _side_by_side(reader, nodes[len(signs) :])
        if before is not None:
            _check_operator(reader, before, str(operator), first)
            if operator == "*" and not isinstance(before.value, dict):
                _check_reach(reader, before, first)
        if operator == "/":
            values.append(_divisor(reader, pieces[0], before, first, rest))
        else:
            values.append(first.value)
        values += [factor.value for factor in rest]
        before = row[-1]
    return values


def _ambiguous(reader: "Reader", first: Node, last: Node, one: str, other: str) -> PlacedError:
    return reader.error(first, last, f"{reader.quote(first, last)} is ambiguous: write {one} or {other}")


def _touch(left: Node, right: Node) -> bool:
    return edge(left, -1).end_pos == edge(right, 0).start_pos


def _is_function(node: Node) -> bool:
    return kind_of(parts(node)[0] if kind_of(node) == "power" else node) == "FUNCTION"


def _divisor(reader: "Reader", start: Node, before: _Factor | None, first: _Factor, rest: list[_Factor]) -> Value:
    if isinstance(first.value, dict):
        raise reader.error(first.first, first.last, str(nonlinear("in a denominator")))
    # In 2/x y only one reading is linear, and 2/3 x has a fraction that stands apart.
    if rest and not isinstance(rest[0].value, dict):
        assert before is not None
        numbers = kind_of(before.last) == kind_of(first.first) == "NUMBER"
        if not numbers or _touch(first.last, rest[0].first):
            top, low = reader.quote(start, before.last), reader.quote(first.first, first.last)
            tail = reader.quote(rest[0].first, rest[0].last)
            raise _ambiguous(reader, start, rest[0].last, f"({top}/{low})*{tail}", f"{top}/({low}*{tail})")
    try:
        return reader.builder.inverse(first.value)
    except InputError as error:
        raise reader.error(first.first, first.last, str(error)) from None


def _is_constant(reader: "Reader", value: Value) -> bool:
    return not isinstance(value, dict) and reader.scope.variable not in value.free_symbols


def _check_reach(reader: "Reader", before: _Factor, after: _Factor) -> None:
    """Refuse d/dx (1 - x^2) dy/dx, in which many people mean d/dx to act on the whole product."""
    left = before.last
    if kind_of(left) == "operator" and not (isinstance(before.value, dict) and _is_constant(reader, after.value)):
        d, a = (reader.quote(part, part) for part in parts(left))
        b = reader.quote(after.first, after.last)
        whole = reader.quote(left, after.last)
        cause = f"{whole} is ambiguous: put brackets around all that {d} acts on, as in {d}({a} ...), or write"
        raise reader.error(left, after.last, f"{cause} ({d}{a}) before {b}")


def _check_operator(reader: "Reader", before: _Factor, operator: str, after: _Factor) -> None:
    """Refuse sin x/2, sin pi*x and x^1/2."""
    if isinstance(after.value, dict):
        return
    if before.bare and (operator == "/" or _is_constant(reader, before.value)):
        raise _bare_argument(reader, before.first, before.bare, operator, after.first, after.last)
    if operator == "/" and kind_of(before.last) == "power" and kind_of(after.first) == "NUMBER":
        base, _, exponent = parts(before.last)
        if parts(exponent)[-1] == "1":
            b, p, q = (reader.quote(part, part) for part in (base, exponent, after.first))
            raise _ambiguous(reader, base, after.last, f"{b}^({p}/{q})", f"({b}^{p})/{q}")


def _bare_argument(
    reader: "Reader", head: Node, argument: tuple[Node, Node], operator: str, first: Node, last: Node
) -> PlacedError:
    f, a, b = reader.quote(head, head), reader.quote(*argument), reader.quote(first, last)
    return _ambiguous(reader, head, last, f"{f}({a}){operator}{b}", f"{f}({a}{operator}{b})")


def _check_next_function(reader: "Reader", before: _Factor, after: _Factor) -> None:
    """Refuse sin 2√x and cos 2ln x. In sin x cos x nobody means the argument to go on."""
    if before.bare and not isinstance(after.value, dict):
        root = edge(after.first, 0) in ("√", "sqrt")
        if root or (_is_constant(reader, before.value) and _touch(before.last, after.first)):
            raise _bare_argument(reader, before.first, before.bare, "*", after.first, after.last)


def _check_neighbours(reader: "Reader", left: Node, right: Node, value: Value) -> None:
    """Refuse 2 3, x 2 and e^2x. In x^2y and x^2(x + 1) nobody means the exponent to go on."""
    if edge(right, 0).type == "NUMBER":
        raise reader.error(left, right, "an operator is missing before this number")
    _check_numerals(reader, left, right)
    if kind_of(left) != "power" or edge(left, -1).type == "CLOSE" or isinstance(value, dict):
        return
    base, _, exponent = parts(left)
    if _touch(left, right):
        letter = kind_of(right) == "NAME" and (right == base or right != str(reader.scope.variable))
        if letter or edge(left, -1).type != "NUMBER" or kind_of(base) == "NUMBER" or base in ("e", "E"):
            b, p, tail = (reader.quote(part, part) for part in (base, exponent, right))
            raise _ambiguous(reader, left, right, f"{b}^({p}*{tail})", f"({b}^{p})*{tail}")


def _check_numerals(reader: "Reader", left: Node, right: Node) -> None:
    """Refuse 2½, and 1.23(4), which is also written for an error bar and for a repeating decimal."""
    last = edge(left, -1)
    if last.type != "NUMBER":
        return
    a, b = reader.quote(last, last), reader.quote(right, right)
    if unicodedata.category(b[0]) == "No":
        raise _ambiguous(reader, last, right, f"({a} + {b})", f"{a}*{b}")
    if "." in last and _touch(left, right) and re.fullmatch(r"\([0-9]+\)", b):
        raise _ambiguous(reader, last, right, f"{a}*{b}", "an interval with +/-, or a fraction")


def _side_by_side(reader: "Reader", nodes: list[Node]) -> list[_Factor]:
    row: list[_Factor] = []
    index = 0
    while index < len(nodes):
        node = nodes[index]
        if _is_function(node):
            factor, index = _application(reader, nodes, index)
        else:
            factor, index = _Factor(reader.value(node), node, node), index + 1
        if row:
            _check_neighbours(reader, row[-1].last, node, factor.value)
            _check_reach(reader, row[-1], factor)
            _check_next_function(reader, row[-1], factor)
            applied = parts(node)[:3] == ["(", str(reader.scope.variable), ")"] and _touch(row[-1].last, node)
            if applied and kind_of(row[-1].last) == "NAME" and str(row[-1].last) in reader.scope.values:
                name, x = row[-1].last, reader.scope.variable
                raise _ambiguous(reader, name, node, f"{name}*{x}", f"{name} alone, since a parameter is a constant")
        row.append(factor)
    return row


def _application(reader: "Reader", nodes: list[Node], index: int) -> tuple[_Factor, int]:
    """Read sin x, sin 2x, sin^2 x, sin^2(x) or √x, which starts at this index. Return it and the next index."""
    head, word = nodes[index], edge(nodes[index], 0)
    name = function_name(word) or ""
    first = nodes[index + 1] if index + 1 < len(nodes) else None
    if first is None or name not in ELEMENTARY or (edge(first, 0).type == "OPEN" and kind_of(first) != "group"):
        raise reader.error(head, head, f"{word} needs an argument in brackets")
    power = reader.plain(parts(head)[2]) if kind_of(head) == "power" else sympy.S.One
    if not (power.is_Integer and power > 0):
        a = reader.quote(first, first).removeprefix("(").removesuffix(")")
        raise _ambiguous(
            reader, head, first, f"{word}({a})^({power})", f"the inverse function by name, as in asin({a})"
        )
    values, end = [reader.plain(first)], index + 2
    closed = kind_of(first) in ("group", "bars")
    while not closed and end < len(nodes) and not _is_function(nodes[end]) and edge(nodes[end], 0).type != "CALL":
        value, touching = reader.value(nodes[end]), _touch(nodes[end - 1], nodes[end])
        if isinstance(value, dict) or (word == "√" and not touching):
            break
        if not touching or name == "sqrt" or kind_of(nodes[end]) == "group":
            raise _bare_argument(reader, head, (first, nodes[end - 1]), "*", nodes[end], nodes[end])
        _check_neighbours(reader, nodes[end - 1], nodes[end], value)
        values.append(value)
        end += 1
    last = nodes[end - 1]
    try:
        result = reader.builder.power(reader.builder.function(name, [reader.builder.product(values)]), power)
    except InputError as error:
        raise reader.error(head, last, str(error)) from None
    return _Factor(result, head, last, None if closed or word == "√" else (first, last)), end
