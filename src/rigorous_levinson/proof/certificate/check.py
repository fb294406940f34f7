"""From the text of a certificate to the theorem that it proves."""

import re
from importlib import import_module
from itertools import zip_longest

import sympy

from rigorous_levinson.balls.constants import number
from rigorous_levinson.balls.convert import Uncertain
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.printing import encloses, human
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.read import read_parameters
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.certificate.document import Context, Node, Object, parse
from rigorous_levinson.proof.certificate.statement import Box, Proved, Sentence, Term, sentence

FORMAT = "rigorous-levinson certificate"
VERSION = 1

# Each kind is a module of this package, with a function check(document: Node) -> Proved.
KINDS = {
    "connection": "connection",
    "eigenvalues": "eigenvalues",
    "gauge": "gauge",
    "integrate": "integrate",
    "m-function": "m_function",
    "paper": "paper",
    "parameters": "parameters",
    "region": "region",
    "solve": "solve",
    "transition": "transition",
}

_MOST_NAMES = 1000


def _names(node: Node | None) -> list[tuple[str, Node]]:
    if node is None:
        return []
    if len(node.keys()) > _MOST_NAMES:
        node.refuse(f"there may be at most {_MOST_NAMES} names")
    return [(name, node[name]) for name in sorted(node.keys())]  # the order of keys means nothing in JSON


def read_constants(witness: Node) -> None:
    """Make the names under the key `constants` known."""
    for name, node in _names(witness.get("constants")):
        if not re.fullmatch("c[0-9]{1,4}", name):
            node.refuse("constants are named c1, c2, and so on")
        witness.context.constants[name] = number(node.expression(None))


def open_document(text: str) -> Node:
    """Check the envelope, and read the parameters and constants that the rest may name."""
    data = parse(text)
    if type(data) is not Object or data.get("format") != FORMAT:
        raise InputError(f'it has no key "format" with the value "{FORMAT}"')
    document = Node(data, "", Context(), {})
    document["format"].text()
    if (version := document["version"].whole(1, 10**18)) > VERSION:
        raise InputError(
            f"it has version {version} of the format, and this release reads up to version {VERSION}; "
            "upgrade rigorous-levinson"
        )
    if document["kind"].text() not in KINDS:
        document["kind"].refuse(f"this release knows only {', '.join(KINDS)}; a later one may know more")
    for key in ("claim", "witness"):
        document[key].keys()
    given = {name: node.text() for name, node in _names(document["problem"].get("parameters"))}
    document = document.knowing({k: v for name in given for k, v in read_parameters({name: given[name]}).items()})
    if list(document.parameters) != list(given):
        document["problem"]["parameters"].refuse("a name is not in its plain spelling")
    read_constants(document["witness"])
    return document


def _parameter(name: str, node: Node, value: sympy.Expr) -> Sentence:
    symbol = Term(name, sympy.Symbol(name))
    if not (isinstance(value, Uncertain) and value.name == name):
        return sentence("Let ${} = {}$.", symbol, node.term(value))
    if value.is_real:
        return sentence("Let ${}$ be any number in ${}$.", symbol, node.term(sympy.Interval(*value.real)))
    return sentence("Let ${}$ be any number in the box ${}$.", symbol, node.term(Box(value.real, value.imag)))


def derive(text: str) -> tuple[Node, Proved]:
    """Run the proof. What it says holds once each of the document's `duties` is met."""
    try:
        with working(LOW):
            document = open_document(text)
            for line in document["statement"].items():
                line.text()
            kind = import_module(f"{__package__}.{KINDS[document['kind'].text()]}")
            proved: Proved = kind.check(document)
            document.finish()
    except (InputError, ProofError):
        raise
    except (ArithmeticError, ValueError, RecursionError) as error:  # how FLINT and sympy refuse a senseless value
        raise ProofError(f"a witness cannot be worked with ({type(error).__name__}: {str(error)[:200]})") from None
    names = _names(document["problem"].get("parameters"))
    given = (_parameter(name, node, document.parameters[name]) for name, node in names)
    return document, Proved((*given, *proved.hypotheses), proved.claims, proved.assumptions)


def settle(document: Node, proved: Proved) -> None:
    """Meet the duties, and compare the words."""
    for node, ball in document.context.duties:
        check_budget()
        if not encloses(node.data, ball):
            found = human(ball, 20) if ball.is_finite() else "no finite ball"
            raise ProofError(f"{node.place} is not proved to hold the value; the witnesses give {found}")
    for stated, line in zip_longest(document["statement"].data, proved.words()):
        if stated != line:
            shown = "nothing more" if line is None else f'"{line[:300]}"'
            raise ProofError(f"the statement in words is not the one that is proved, which says {shown}")


def check(text: str) -> tuple[Node, Proved]:
    """Prove all that a certificate says. Raise InputError if it is none, and ProofError if a claim does not follow."""
    document, proved = derive(text)
    settle(document, proved)
    return document, proved
