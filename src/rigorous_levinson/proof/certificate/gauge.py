"""The kind `gauge`: values of a solution that a gauge given by hand names."""

from collections.abc import Mapping
from typing import Any

import sympy
from flint import arb

from rigorous_levinson.balls.breaks import compare
from rigorous_levinson.balls.convert import Uncertain, exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.statement import Proved, Term, sentence
from rigorous_levinson.proof.certificate.values import (
    Known,
    Origin,
    Points,
    along,
    check_values,
    equation,
    is_real,
    name_of,
)
from rigorous_levinson.proof.certificate.witnesses import read_steps, read_system
from rigorous_levinson.proof.gauge import Column, Gauge, Hand
from rigorous_levinson.proof.vectors import Vector, applied

_VALUES = "This solution has these values, where it is continued along straight segments from ${}$."


def assumption(problem: Mapping[str, Any]) -> str:
    """Return what stands under `claim.assumptions`."""
    return (
        f"Each entry of W = G^-1 (A G - G') - D has a modulus of at most {problem['majorant']}, "
        f"for all {problem['variable']} >= {problem['start']}."
    )


def description(problem: Mapping[str, Any], unknown: str, unique: bool) -> str:
    """Return what stands under `claim.description`."""
    x, k = problem["variable"], problem["mode"]
    if "like" in problem:
        text = f"{unknown} ~ {problem['like']} as {x} -> oo"
    else:
        text = f"Y = G (e_{k} + eta) exp(integral of D[{k}] from {problem['start']}) and eta -> 0 as {x} -> oo"
    words = f"The one solution with {text}."
    if not unique:
        words = f"A solution with {text}, not proved to be the only one. All values here belong to the same one."
    return words + (f" ASSUMED, AND NOT PROVED: {assumption(problem)}" if "majorant" in problem else "")


class Gauged(Known):
    """The solution of one column."""

    def __init__(self, column: Column) -> None:
        self.column, self.hand, self.system = column, column.gauge.hand, column.gauge.hand.system

    def origin(self, way: Points, last: sympy.Expr, witness: Node) -> Origin:
        return exact(self.hand.start), *self.column.linear_form(arb(self.hand.start), arb(1))

    def at(self, point: sympy.Expr, way: Points, witness: Node) -> Vector:
        """With the key `growth`, the point lies beyond X, and those are the steps for the integral of D_k."""
        if (steps := witness.get("growth")) is None:
            return super().at(point, way, witness)
        with working(witness["precision"].precision()):
            start, scalar = (
                exact(self.hand.start),
                System(((self.hand.diagonal[self.column.k],),), self.system.variable),
            )
            if way or point.has(Uncertain) or not is_real(point) or compare(point, start) < 0:
                raise ProofError(f"{point} is not reached on the half-line of the gauge, so it needs steps")
            growth = along(scalar, read_steps(steps, 1), (start, point))[0, 0]
            return applied(*self.column.linear_form(ball(point).real, growth))


def check(document: Node) -> Proved:
    problem, claim = document["problem"], document["claim"]
    system = read_system(problem)
    x, size = system.variable, system.size
    if (matrix := problem["gauge"].system(x)).scalar:
        problem["gauge"].refuse("expected a matrix")
    nodes, given, bound = problem["diagonal"].items(size), problem.get("like"), problem.get("majorant")
    diagonal, start = tuple(node.expression(x) for node in nodes), problem["start"].rational()
    like, majorant = (None if node is None else node.expression(x) for node in (given, bound))
    k = problem["mode"].whole(0, size - 1)
    with working(document["witness"]["precision"].precision()):
        column = Column(Gauge(Hand(system, sympy.ImmutableMatrix(matrix.rows), diagonal, start, majorant)), k, like)
    if (unique := claim["unique"].flag()) and not column.unique:
        raise ProofError("claim.unique is true, and that is not proved")
    claim["description"].says(description(problem.data, system.unknown, unique))
    for node in claim["assumptions"].items(int(majorant is not None)):
        node.says(assumption(problem.data))

    variable, first = Term(x.name, x), problem["start"].term(exact(start))
    entries = Term(", ".join(node.text() for node in nodes), sympy.Tuple(*diagonal))
    setting = sentence(
        "Write it as $Y' = A Y$. Let $G = {}$, and let $D$ be the diagonal matrix with the entries ${}$.",
        problem["gauge"].term(matrix),
        entries,
    )
    assumed = []
    if bound is not None:
        template = "For all ${} >= {}$, each entry of $W$ has a modulus of at most ${}$, where $G W = A G - G' - G D$."
        assumed.append(sentence(template, variable, first, bound.term(majorant)))
    count = "exactly one solution" if unique else "a solution"
    if given is None:
        template = (
            f"There is {count} $Y = u G v$ in which $v$ tends to unit vector {{}}, counted from 0, as ${{}} -> oo$"
        )
        template += ", where $u' = ({}) u$ and $u({}) = 1$."
        existence = sentence(template, k, variable, nodes[k].term(diagonal[k]), first)
    else:
        template = f"There is {count} with ${{}} ~ {{}}$ as ${{}} -> oo$."
        existence = sentence(template, name_of(system), given.term(like), variable)
    claims = (existence, sentence(_VALUES, first), *check_values(Gauged(column), document))
    return Proved((equation(system, problem), setting), claims, tuple(assumed))
