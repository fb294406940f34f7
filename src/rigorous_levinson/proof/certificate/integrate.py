"""The kind `integrate`: values of the solution that has given initial values."""

import sympy

from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.statement import Proved, Sentence, sentence
from rigorous_levinson.proof.certificate.values import Known, Origin, Points, check_values, component, equation, name_of
from rigorous_levinson.proof.certificate.witnesses import read_system
from rigorous_levinson.proof.vectors import linear_balls


class Initial(Known):
    """The solution with the `values` at the `start` that these two keys give."""

    def __init__(self, system: System, problem: Node) -> None:
        self.system, self.problem = system, problem
        self.start = problem["start"].expression(None)
        self.values = tuple(node.expression(None) for node in problem["values"].items(system.size))

    def origin(self, way: Points, last: sympy.Expr, witness: Node) -> Origin:
        return self.start, *linear_balls(self.values)

    @property
    def definition(self) -> Sentence:
        y, start, nodes = name_of(self.system), self.problem["start"].term(self.start), self.problem["values"].items()
        equalities = ", ".join(f"${component(self.system, k)}({{}}) = {{}}$" for k in range(self.system.size))
        terms = [term for node, value in zip(nodes, self.values, strict=True) for term in (y, start, node.term(value))]
        return sentence(f"Let ${{}}$ be the solution with {equalities}, continued along straight segments.", y, *terms)


def check(document: Node) -> Proved:
    problem = document["problem"]
    solution = Initial(read_system(problem), problem)
    return Proved((equation(solution.system, problem), solution.definition), tuple(check_values(solution, document)))
