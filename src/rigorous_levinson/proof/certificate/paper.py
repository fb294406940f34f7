"""The kind `paper`: values of a solution that the bound (3.15) encloses. See docs/theory.md, "The bound (3.15)"."""

from collections.abc import Callable

import sympy
from flint import arb, fmpq

from rigorous_levinson.balls.asymptotic.model import HalfLine
from rigorous_levinson.balls.convert import ends, exact
from rigorous_levinson.balls.field import is_zero
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.fixed import FromEnd
from rigorous_levinson.proof.certificate.statement import Proved, Term, sentence
from rigorous_levinson.proof.certificate.values import Origin, check_values, equation, name_of
from rigorous_levinson.proof.certificate.witnesses import MAX_DEPTH, read_frame, read_system
from rigorous_levinson.proof.classical import Classical
from rigorous_levinson.proof.frame import Bounds, Remainder
from rigorous_levinson.proof.link import leading_part
from rigorous_levinson.proof.substitution import Substitution, classical_form
from rigorous_levinson.proof.vectors import Vector, applied

_MOST_ROWS = 9  # of a gauge, whose determinant is expanded


def _substitution(system: System, node: Node) -> Substitution:
    matrix = node.system(system.variable)
    if matrix.scalar or not matrix.size == system.size <= _MOST_ROWS:
        raise ProofError(f"{node.place} must be a matrix of the size of the system, with at most {_MOST_ROWS} rows")
    return Substitution(system, sympy.ImmutableMatrix(matrix.rows))


class Classic(FromEnd):
    """Y = T Z, where Z = exp(phase) G (e_k + eta) on the half-line."""

    def __init__(self, system: System, change: Substitution | None, column: int, witness: Node) -> None:
        self.system, self.end, self.change = system, End(), change
        frame, hints = read_frame(witness["frame"], system.size), witness["frame"]["hints"]
        line = HalfLine(witness["start"].rational(), hints["spacing"].rational(32))
        self.bits = hints["precision"].precision()
        with working(self.bits):
            real = change is None or change.check(witness["gauge_depth"].whole(1, MAX_DEPTH), line)
            self.proof = Classical(Bounds(Remainder(change.system if change else system, frame), line))
            self.real, self.mode = real and self.proof.real, self.proof.mode(column)

    def anchor(self, witness: Node) -> Origin:
        start = self.proof.start
        return exact(start), *classical_form(self.proof, self.mode, self.change, self.real, arb(start), start)

    def half_line(self, witness: Node) -> tuple[fmpq, Callable[[arb], Vector]]:
        def beyond(x: arb) -> Vector:
            low = max(self.proof.start, ends(x)[0])
            return applied(*classical_form(self.proof, self.mode, self.change, self.real, x, low))

        return self.proof.start, beyond

    def check_growth(self, like: sympy.Expr) -> None:
        """Prove that exp(phase) / like -> 1."""
        with working(self.bits):
            (growth, c), *others = leading_part(like, self.system.variable, 2)
            if others or not is_zero(c - 1) or growth.order(self.proof.growths[self.mode.column]):
                raise ProofError("problem.like is not the growth of this column")

    def check_least(self, witness: Node) -> None:
        """Prove that no solution but 0 is smaller, as a Z and also as a y or a Y."""
        least = self.mode.least
        if least and self.change:
            with working(self.bits):
                sizes = self.change.growths(self.proof.bounds.remainder, witness["size_depth"].whole(1, MAX_DEPTH))
                least = all(size.compare(sizes[self.mode.column]) >= 0 for size in sizes)
        if not least:
            raise ProofError("claim.unique is not proved: another mode may be smaller")


def check(document: Node) -> Proved:
    problem, witness = document["problem"], document["witness"]
    system, gauge = read_system(problem), problem.get("gauge")
    change = None if gauge is None else _substitution(system, gauge)
    column, like = problem["column"].whole(0, system.size - 1), problem["like"].expression(system.variable)
    solution = Classic(system, change, column, witness)
    solution.check_growth(like)
    if unique := document["claim"]["unique"].flag():
        solution.check_least(witness)
    hypotheses = [equation(system, problem)]
    if system.scalar:
        hypotheses.append(sentence("Let $Y$ be the vector of ${}$ and its derivatives.", name_of(system)))
    if gauge and change:
        hypotheses.append(sentence("Write $Y = {} Z$.", gauge.term(change.matrix)))
    unit = [int(k == column) for k in range(system.size)]
    existence = sentence(
        f"There is {'exactly one' if unique else 'a'} solution with ${'Z' if change else 'Y'} / ({{}}) -> {{}}$ "
        "as ${} -> oo$.",
        problem["like"].term(like),
        Term(f"({', '.join(map(str, unit))})", sympy.ImmutableMatrix(unit)),
        problem["variable"].term(system.variable),
    )
    values = check_values(solution, document)
    return Proved(tuple(hypotheses), (existence, sentence("This solution has these values."), *values))
