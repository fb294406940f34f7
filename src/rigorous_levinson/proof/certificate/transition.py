"""The kind `transition`: the transition matrix along a path."""

from rigorous_levinson.balls.precision import working
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.statement import Proved, sentence
from rigorous_levinson.proof.certificate.values import along, equation, name_of, read_way
from rigorous_levinson.proof.certificate.witnesses import read_steps, read_system


def check(document: Node) -> Proved:
    problem, witness = document["problem"], document["witness"]
    system = read_system(problem)
    (way, corners), start, end = read_way(problem["path"]), *(problem[key] for key in ("start", "end"))
    first, last = start.expression(None), end.expression(None)
    with working(witness["precision"].precision()):
        matrix = along(system, read_steps(witness["steps"], system.size), (first, *way, last))
    hypotheses = [equation(system, problem)]
    if system.scalar:
        hypotheses.append(sentence("Let $Y$ be the vector of ${}$ and its derivatives.", name_of(system)))
    route, rest = ("straight segments through ${}$", [corners]) if way else ("a straight segment", [])
    template = f"Let $M$ be the matrix with $Y({{}}) = M Y({{}})$ for every solution, continued along {route}."
    hypotheses.append(sentence(template, end.term(last), start.term(first), *rest))
    claims = [
        sentence("$M[{}, {}] in {}$.", i, j, node.encloses(matrix[i, j]))
        for i, row in enumerate(document["claim"]["matrix"].items(system.size))
        for j, node in enumerate(row.items(system.size))
    ]
    return Proved(tuple(hypotheses), tuple(claims))
