"""The grammar, and words into a tree."""

from dataclasses import dataclass
from functools import cache
from itertools import zip_longest

from lark import Lark, Token, Tree, UnexpectedToken

from .. import limits
from .scan import Word, error_at, short

Node = Tree[Token] | Token

# A chain is factors side by side. Where people read one in different ways, meaning.py refuses it.
_GRAMMAR = """
?start: either | sum DOTS sum -> span | about
about: sum ABOUT sum
?either: both (OR both)*
?both: relation (AND relation)*
?relation: sum (COMPARE sum)* | NOT relation -> negation
?sum: term (SIGN term)*
?term: chain (TIMES chain)*
?chain: SIGN* power+
?power: postfix | postfix POWER exponent
?exponent: SIGN* power -> signed
?postfix: atom | postfix PRIMES -> primed | postfix BANG -> factorial | postfix METHOD group -> method
?atom: NUMBER | NAME | UNKNOWN | FUNCTION | group
     | CALL group -> call
     | OPERATOR group -> operator
     | LEFT sum RIGHT -> bars
group: OPEN (either (COMMA either)* COMMA? | about)? CLOSE
%declare NUMBER NAME UNKNOWN FUNCTION CALL OPERATOR METHOD PRIMES BANG POWER TIMES SIGN COMPARE
%declare OPEN CLOSE LEFT RIGHT AND OR NOT COMMA DOTS ABOUT
"""
_PARTNER = {"(": ")", "[": "]", "{": "}"}
_ENDS_A_VALUE = {"NUMBER", "NAME", "UNKNOWN", "PRIMES", "BANG", "CLOSE", "RIGHT"}


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", maybe_placeholders=False)


@dataclass
class _Level:
    opener: Word
    is_condition: bool = False


def parse(text: str, words: list[Word]) -> Node:
    """Parse the words of `text`. A bar opens |...|, closes it, or means "or" after a condition in brackets."""
    state = _parser().parse_interactive("").parser_state
    levels: list[_Level] = []
    previous, closed, barred = Word("", "", 0, 0), None, False
    for word, following in zip_longest(words, words[1:]):
        kind = word.kind
        if kind == "BAR":
            kind = "LEFT"
            if previous.kind in _ENDS_A_VALUE and levels and levels[-1].opener.text == "|":
                kind = "RIGHT"
            elif previous.kind == "CLOSE" and closed and closed.is_condition:
                kind = "OR"
            elif previous.kind in _ENDS_A_VALUE and barred and following and following.kind == "SIGN":  # |2|x|-1|
                raise error_at(text, word.start, word.end, "this | is ambiguous: it may open or close; write Abs(...)")
            barred |= kind == "RIGHT"
        if kind in ("OPEN", "LEFT"):
            levels.append(_Level(word, previous.text in ("Eq", "Ne")))
            if len(levels) > limits.NESTING:
                raise error_at(text, word.start, word.end, f"brackets are nested more than {limits.NESTING} deep")
        elif kind in ("CLOSE", "RIGHT"):
            if not levels:
                raise error_at(text, word.start, word.end, f"this {word.text} closes no bracket")
            closed = levels.pop()
            if word.text != _PARTNER.get(closed.opener.text, "|"):
                cause = (
                    f"this {word.text} does not match the {closed.opener.text} at character {closed.opener.start + 1}"
                )
                raise error_at(text, word.start, word.end, cause)
        elif kind in ("COMPARE", "AND", "OR", "NOT") and levels:
            levels[-1].is_condition = True
        try:
            state.feed_token(Token(kind, word.text, start_pos=word.start, end_pos=word.end))
        except UnexpectedToken:
            hint = "; a decimal is written with a point" if kind == "COMMA" and previous.kind == "NUMBER" else ""
            raise error_at(text, word.start, word.end, f"unexpected {short(word.text)!r}{hint}") from None
        previous = word if kind == word.kind else word._replace(kind=kind)
    if levels:
        opener = levels[-1].opener
        raise error_at(text, opener.start, opener.end, f"this {opener.text} is never closed")
    try:
        tree: Node = state.feed_token(Token("$END", ""), True)
    except UnexpectedToken:
        raise error_at(text, previous.start, previous.end, f"something must follow {short(previous.text)!r}") from None
    return tree


def kind_of(node: Node) -> str:
    """The name of a node's rule or of its token."""
    return node.type if isinstance(node, Token) else str(node.data)


def edge(node: Node, side: int) -> Token:
    """The first (0) or last (-1) token of a node."""
    while not isinstance(node, Token):
        node = node.children[side]
    return node


def place(first: Node, last: Node) -> tuple[int, int]:
    """The characters from one node to another."""
    return edge(first, 0).start_pos or 0, edge(last, -1).end_pos or 0


def parts(node: Node) -> list[Node]:
    """The children of a node."""
    return [] if isinstance(node, Token) else node.children


def items(node: Node) -> list[Node]:
    """What stands between the commas of a group."""
    return parts(node)[1:-1:2]


def is_list(node: Node) -> bool:
    """Say whether this is a group in square brackets."""
    return kind_of(node) == "group" and edge(node, 0) == "["
