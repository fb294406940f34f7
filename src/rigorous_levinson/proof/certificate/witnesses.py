"""Readers of the witnesses that several kinds share. They check form and size; the proofs check all the rest."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import sympy

from rigorous_levinson.balls.asymptotic.monomial import Monomial, monomial
from rigorous_levinson.balls.asymptotic.series import Matrix, Series, Vector
from rigorous_levinson.balls.field import ZERO, enclose
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.asymptote import Outline, Tail
from rigorous_levinson.proof.basis import Head
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.frame import Frame
from rigorous_levinson.proof.step import Step

T = TypeVar("T")

MAX_POWER = 10**6
MAX_DEPTH = 1000
MAX_STORED_BITS = 2**31  # in the Taylor models of one step
CENTRES = {"start": -1, "middle": 0, "end": 1}


def read_system(problem: Node, free: Iterable[str | sympy.Symbol] = ()) -> System:
    """Read the keys `equation` and `variable`."""
    return problem["equation"].system(problem["variable"].name(), free)


def _monomial(parts: list[Node]) -> Monomial:
    power, log, rate = (*parts, None, None)[:3]
    assert power is not None
    exponent = power.number()
    if not abs(enclose(exponent)) <= MAX_POWER:
        power.refuse(f"a power may be at most {MAX_POWER} in size")
    return monomial(rate.number() if rate else ZERO, exponent, log.rational(32) if log else ZERO)


def read_monomial(node: Node) -> Monomial:
    """Read [p, k, r] as t^p (log t)^k exp(r t). k and r may be left out if they are 0."""
    return _monomial(node.items(least=1, most=3))


def read_terms(node: Node, coefficient: Callable[[Node], T]) -> dict[Monomial, T]:
    """Read a list of terms [c, p, k, r]."""
    terms: dict[Monomial, T] = {}
    for item in node.items():
        first, *others = item.items(least=2, most=4)
        if (m := _monomial(others)) in terms:
            item.refuse("an earlier term has the same exponents")
        terms[m] = coefficient(first)
    return terms


def read_series(node: Node) -> Series:
    return Series.of(read_terms(node, Node.number))


def read_vector(node: Node, size: int) -> Vector:
    return tuple(map(read_series, node.items(size)))


def read_matrix(node: Node, size: int) -> Matrix:
    return tuple(read_vector(row, size) for row in node.items(size))


def read_frame(node: Node, size: int) -> Frame:
    """Read G, H and the phases."""
    return Frame(
        read_matrix(node["gauge"], size),
        read_matrix(node["inverse"], size),
        read_vector(node["phases"], size),
        node["hints"]["depth"].whole(1, MAX_DEPTH),
        read_monomial(node["hints"]["cut"]),
    )


def read_outline(node: Node, size: int) -> Outline:
    """Read the exact witness at an end."""
    frame, hints = read_frame(node, size), node["hints"]
    heads = tuple(
        Head(head["column"].whole(0, size - 1), read_vector(head["vector"], size), read_monomial(head["weight"]))
        for head in node["modes"].items(size)
    )
    return Outline(frame, heads, node["base"].rational(), hints["spacing"].rational(32), hints["precision"].precision())


def read_tail(node: Node, size: int) -> Tail:
    """Read the numerical witness at an end."""
    corrections = {}
    for item in node["corrections"].items(most=size):
        if (index := item["mode"].whole(0, size - 1)) in corrections:
            item.refuse("this mode comes twice")
        corrections[index] = tuple(read_terms(terms, Node.binary) for terms in item["terms"].items(size))
    return Tail(node["start"].rational(), node["precision"].precision(), corrections)


def read_steps(node: Node, size: int, *, kept: bool = False) -> tuple[Step, ...]:
    """Read a chain of steps, whose series will be stored if `kept`. With no `from`, a step follows the one before."""
    steps: list[Step] = []
    for item in node.items():
        start = steps[-1].end if steps and item.get("from") is None else item["from"].point()
        precision = item["precision"].precision()
        most = 4096 + 64 * precision  # far more terms than could matter at this precision
        degree, skew, centre, dominant = map(item.get, ("degree", "skew", "centre", "dominant"))
        if (stored := MAX_STORED_BITS // (size * size * (precision + 512))) < 64:
            item["precision"].refuse("this is too high for a system of this size")
        steps.append(
            Step(
                start,
                item["to"].point(),
                item["order"].whole(1, min(most, stored) if kept or degree or skew or dominant else most),
                precision,
                degree.whole(0, min(most, stored)) if degree else 0,
                skew.flag() if skew else False,
                CENTRES[centre.choice(CENTRES)] if centre else 0,
                dominant.whole(0, size) if dominant else 0,
            )
        )
    return tuple(steps)
