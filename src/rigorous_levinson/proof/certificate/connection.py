"""The kind `connection`: the coefficients of a solution in the basis at an end, and its limits there."""

from collections.abc import Iterator

import sympy

from rigorous_levinson.balls.convert import Ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.asymptote import listed
from rigorous_levinson.proof.certificate.arrival import expand
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.fixed import Fixed
from rigorous_levinson.proof.certificate.integrate import Initial
from rigorous_levinson.proof.certificate.solve import behaviour, leading_term, read_condition
from rigorous_levinson.proof.certificate.statement import Claimed, Proved, Sentence, Term, sentence
from rigorous_levinson.proof.certificate.values import (
    Known,
    Points,
    along,
    check_digits,
    component,
    equation,
    is_real,
    name_of,
    read_way,
)
from rigorous_levinson.proof.certificate.witnesses import read_steps, read_system
from rigorous_levinson.proof.endpoint import Entries, is_determined, measured, taylor_coefficients, taylor_modes

Found = tuple[list[Term], Entries, Entries, bool]  # leading terms, coefficients, limits, and whether it is Frobenius's


def _solution(document: Node, system: System) -> tuple[Known, Sentence]:
    problem = document["problem"]
    if problem.get("start"):
        initial = Initial(system, problem)
        return initial, initial.definition
    fixed = Fixed(read_condition(problem, system), document["witness"])
    if not is_determined(fixed.asymptote):
        raise ProofError("the condition does not name one solution")
    return fixed, behaviour(problem, fixed.asymptote)[0]


def _at_regular_point(solution: Known, end: End, way: Points, witness: Node, likes: list[Node]) -> Found:
    """Steps lead up to the point, so the coefficients are integrable there. One more leads on to the side named."""
    system, terms = solution.system, []
    if not (end.finite and is_real(end.point)):
        raise ProofError(f"no steps lead to {end}")
    beside = witness["beside"].point()
    if not ((distance := end.distance(beside)).is_Rational and distance > 0):
        raise ProofError(f"{witness.place}.beside is not at a rational distance from the end, on its side")
    along(system, read_steps(witness["onward"], system.size), (end.point, beside))
    for node, mode in zip(likes, taylor_modes(system, end), strict=True):
        nodes, entries = ([node], [mode]) if system.scalar else (node.items(system.size), list(mode.args))
        if [entry.expression(system.variable) for entry in nodes] != entries:
            raise ProofError(f"{node.place} is not the leading term of that mode")
        text = ", ".join(entry.text() for entry in nodes)
        terms.append(Term(text, mode) if system.scalar else Term(f"({text})", sympy.ImmutableMatrix(entries)))
    values = solution.at(end.point, way, witness["joint"])
    with working(witness["joint"]["precision"].precision()):
        return terms, taylor_coefficients(system, end.side, values), values, True


def _at_singular_end(solution: Known, end: End, way: Points, witness: Node, likes: list[Node]) -> Found:
    expanded = expand(solution, end, way, witness)
    basis = expanded.basis
    terms = [leading_term(node, basis, k) for node, k in zip(likes, listed(basis.modes, end), strict=True)]
    with working(witness["precision"].precision()):
        return terms, *expanded.summary(), basis.frobenius


def _claimed(nodes: list[Node], values: Entries, digits: Node) -> Iterator[tuple[int, Claimed]]:
    """Read the enclosures. Nothing is claimed by a null."""
    stated: list[Ball] = []
    for k, (node, value) in enumerate(zip(nodes, values, strict=True)):
        if node.data is not None:
            if value is None:
                raise ProofError(f"{node.place} is not proved to have a value")
            stated.append(value)
            yield k, node.encloses(value)
    check_digits(digits, tuple(measured(stated)))


def check(document: Node) -> Proved:
    problem, claim, witness = document["problem"], document["claim"], document["witness"]["arrival"]
    system, end, (way, corners) = read_system(problem), problem["at"].end(), read_way(problem["path"])
    solution, definition = _solution(document, system)
    claim["equation"].says(problem["equation"].text())
    claim["end"].says(problem["at"].text())
    rows = claim["coefficients"].items(system.size)
    for k, row in enumerate(rows):
        row["index"].says(k)
    prove = _at_singular_end if witness.get("outline") else _at_regular_point
    likes, coefficients, limits, frobenius = prove(solution, end, way, witness, [row["like"] for row in rows])

    y, x, at = name_of(system), Term(system.variable.name, system.variable), problem["at"].term(end)
    lines = [definition]
    if way:
        lines.append(sentence("Continue it through ${}$.", corners))
    basis = "the Frobenius basis" if frobenius else "any basis of solutions"
    terms = ", ".join(["${}$"] * system.size)
    lines.append(sentence(f"Write it in {basis} with the leading terms {terms} as ${{}} -> {{}}$.", *likes, x, at))
    for k, value in _claimed([row["value"] for row in rows], coefficients, claim["digits"]):
        lines.append(sentence("The coefficient for ${}$ lies in ${}$.", likes[k], value))
    for k, value in _claimed(claim["limits"].items(system.size), limits, claim["digits"]):
        lines.append(sentence(f"As ${{}} -> {{}}$, ${component(system, k)}$ has a limit in ${{}}$.", x, at, y, value))
    return Proved((equation(system, problem),), tuple(lines))
