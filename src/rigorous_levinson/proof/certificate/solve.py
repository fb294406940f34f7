"""The kind `solve`: values of a solution that is fixed by its behaviour at an end."""

from dataclasses import replace

import sympy

from rigorous_levinson.balls.field import ZERO, is_zero
from rigorous_levinson.errors import ProofError
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.asymptote import Asymptote, Condition, combination
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.fixed import Fixed
from rigorous_levinson.proof.certificate.statement import Proved, Sentence, Term, sentence
from rigorous_levinson.proof.certificate.values import check_values, equation, name_of
from rigorous_levinson.proof.certificate.witnesses import read_system
from rigorous_levinson.proof.endpoint import are_frobenius


def read_condition(problem: Node, system: System) -> Condition:
    """Read the keys `to`, and `mode` or else `like`."""
    end, mode = problem["to"].end(), problem.get("mode")
    if mode is None:
        return Condition(system, end, like=problem["like"].expression(system.variable))
    return Condition(system, end, mode=mode.whole(0, 10**6))


def leading_term(like: Node, asymptote: Asymptote, index: int) -> Term:
    """Prove that `like`, which is a list for a system, is the leading term of a mode in the combination."""
    condition, scale = asymptote.condition, asymptote.combination[index]
    mode, x = asymptote.modes[index], condition.system.variable
    nodes = [like] if condition.system.scalar else like.items(condition.system.size)
    entries, line = [node.expression(x) for node in nodes], System(((sympy.S.Zero,),), x, scalar=True)
    for entry, leading in zip(entries, mode.leading, strict=True):
        found = ZERO if entry == 0 else combination(replace(condition, system=line, like=entry), (mode,))[0]
        if not is_zero(found - scale * leading):
            raise ProofError(f"{like.place} is not the leading term of that mode")
    if condition.system.scalar:
        return nodes[0].term(entries[0])
    return Term(f"({', '.join(node.text() for node in nodes)})", sympy.ImmutableMatrix(entries))


def behaviour(problem: Node, asymptote: Asymptote, frobenius: bool = True) -> tuple[Sentence, Term]:
    """Say which solution this is. Return the term for `like` too. Unless `frobenius`, that choice is not named."""
    condition = asymptote.condition
    system = condition.system
    node, first = problem["like"], min(asymptote.combination)
    like = leading_term(node, asymptote, first) if condition.like is None else node.term(condition.like)
    y, x, end = name_of(system), Term(system.variable.name, system.variable), problem["to"].term(condition.end)
    count = "exactly one solution" if asymptote.unique else "a solution, one of many,"
    template = f"There is {count} with ${{}} ~ {{}}$ as ${{}} -> {{}}$"
    if not system.scalar:
        template += ", in that the norm of the difference is o(the norm of the right side)"
    elif len(asymptote.combination) > 1:
        template += ", in that the difference is o(the amplitude of the right side)"
    if frobenius and not asymptote.unique and are_frobenius(asymptote):
        template += ". Take that of Frobenius, which has the coefficient 0 on the leading term of each smaller mode"
    return sentence(template + ".", y, like, x, end), like


def description(
    name: str, like: str, variable: str, end: str, mode: int | None, unique: bool, frobenius: bool = False
) -> str:
    """Return what stands under `claim.description`."""
    text = f"{'' if mode is None else f'mode {mode}, '}{name} ~ {like} as {variable} -> {end}"
    if unique:
        return f"The one solution with {text}."
    if frobenius:
        return (
            f"The Frobenius solution with {text}. Adding a smaller solution gives another with that behaviour; "
            "this one has the coefficient 0 on the leading term of each smaller mode."
        )
    return (
        f"One of many solutions with {text}: adding a smaller solution gives another. "
        "All values here belong to the same one."
    )


def check(document: Node) -> Proved:
    problem, claim = document["problem"], document["claim"]
    system = read_system(problem)
    condition = read_condition(problem, system)
    solution = Fixed(condition, document["witness"])
    # The file chooses the words, so that it still verifies if a later release can prove more than it says.
    frobenius = claim["description"].text().startswith("The Frobenius") and are_frobenius(solution.asymptote)
    (existence, like), unique = behaviour(problem, solution.asymptote, frobenius), solution.asymptote.unique
    claim["unique"].says(unique)
    names = name_of(system).text, like.text, system.variable.name, problem["to"].text()
    claim["description"].says(description(*names, condition.mode, unique, frobenius))
    claims = (existence, sentence("This solution has these values."), *check_values(solution, document))
    return Proved((equation(system, problem),), claims)
