"""A theorem in LaTeX. A name from a user is set as a name: it never becomes a command."""

import re
from collections.abc import Callable, Iterator

import sympy

from rigorous_levinson.display import figures, latex
from rigorous_levinson.display.latex import formula
from rigorous_levinson.display.typeset import ASSUMED, WIDTH
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.certificate.statement import Box, Claimed, Proved, Sentence, Term

_ESCAPES = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
}
_SIGNS = {"->": r"\to ", "<=": r"\le ", ">=": r"\ge ", "!=": r"\ne ", "~": r"\sim ", "in": r"\in ", "oo": r"\infty "}
_SIGNS |= {"Re": r"\operatorname{Re}", "Im": r"\operatorname{Im}", "*": r"\,"}
_FIGURES = 60  # a line may break after this many


def _escaped(text: str) -> str:
    return "".join(_ESCAPES.get(letter, letter) for letter in text)


def _decimal(text: str) -> str:
    digits, _, exponent = text.lower().partition("e")
    lines = r"\allowbreak ".join(digits[k : k + _FIGURES] for k in range(0, len(digits), _FIGURES))
    return lines + (rf" \times 10^{{{exponent}}}" if exponent else "")


def _term(term: Term | Claimed) -> str:
    try:
        return _typeset(term)
    except ValueError:  # sympy does not print a number of over 4300 digits
        return rf"\texttt{{{_escaped(term.text)}}}"


def _typeset(term: Term | Claimed) -> str:
    if isinstance(term, Claimed):
        real, imag = (r",\allowbreak\ ".join(map(_decimal, term.enclosure[part])) for part in ("re", "im"))
        return f"[{real}]" + (f" + [{imag}]\\,i" if term.enclosure["im"] != ["0", "0"] else "")
    value = term.value
    if isinstance(value, System):
        return latex.system(value)
    if isinstance(value, End):
        return latex.end(value)
    if isinstance(value, Box):
        return "[{}] + [{}]\\,i".format(*(", ".join(map(formula, side)) for side in (value.real, value.imag)))
    if isinstance(value, sympy.Tuple):
        return r",\ ".join(map(formula, value))
    return latex.name(term.text) if value is None else formula(value)


def _mathematics(template: str, terms: Iterator[Term | Claimed], term: Callable[[Term | Claimed], str] = _term) -> str:
    def replace(match: re.Match[str]) -> str:
        word = match[0]
        if word == "{}":
            return f"{{{text}}}" if "^" in (text := term(next(terms))) and template[match.end() :][:1] == "^" else text
        if match[1]:
            return f"^{{({match[1]})}}"
        return _SIGNS.get(word) or (latex.name(word) + " " if word.isalpha() and len(word) > 1 else word)

    return re.sub(r"\{\}|\^\(([0-9]+)\)|->|<=|>=|!=|~|\*|[A-Za-z]+", replace, template)


def _words(template: str, terms: Iterator[Term | Claimed]) -> str:
    first, *rest = template.split("{}")
    parts = [_escaped(first)]
    for words, term in zip(rest, terms, strict=False):
        plain = isinstance(term, Term) and term.value is None
        parts += [_escaped(term.text) if plain else f"${_term(term)}$", _escaped(words)]
    return "".join(parts)


def _sentence(sentence: Sentence) -> str:
    terms = iter(sentence.terms)
    parts = enumerate(sentence.template.split("$"))
    text = "".join(f"${_mathematics(part, terms)}$" if k % 2 else _words(part, terms) for k, part in parts)
    return re.sub("  +", " ", text)


def environment(proved: Proved) -> str:
    """Return the hypotheses and the claims as a `theorem`, with each enclosure as an item of a list."""
    lines = [r"\begin{theorem}", r"\raggedright", *map(_sentence, proved.hypotheses)]
    if proved.assumptions:
        lines += [r"\textbf{The following is assumed, and not checked.}", *map(_sentence, proved.assumptions)]
    listing = False
    for claim in proved.claims:
        numbers = any(isinstance(term, Claimed) for term in claim.terms)
        if numbers != listing:
            lines.append(r"\begin{itemize}" if numbers else r"\end{itemize}")
        listing = numbers
        lines.append((r"\item " if numbers else "") + _sentence(claim))
    return "\n".join([*lines, *[r"\end{itemize}"] * listing, r"\end{theorem}"])


def _pieces(sentence: Sentence) -> Iterator[tuple[str, int]]:
    """Cut a sentence where a row may end. Yield each piece as mathematics, with about its length in letters."""
    terms, lengths = iter(sentence.terms), list[int]()

    def term(item: Term | Claimed) -> str:
        lengths.append(min(len(item.text), 60))
        return figures.claim(item.enclosure) if isinstance(item, Claimed) else _term(item)

    for k, part in enumerate(sentence.template.split("$")):
        for piece in [part] if k % 2 else re.findall(r"\{\}|[^ {]+ ?| |\{", part):
            lengths.clear()
            if k % 2:
                yield f"{{{_mathematics(piece, terms, term)}}}", len(piece) + sum(lengths)
            elif piece != "{}":
                yield latex.words(piece), len(piece)
            elif isinstance(item := next(terms), Term) and item.value is None:
                yield from ((latex.words(word), len(word)) for word in re.findall("[^ ]+ ?| ", item.text))
            else:
                yield f"{{{term(item)}}}", lengths[0]


def _rows(sentence: Sentence) -> list[str]:
    found, used = [""], 0
    for text, length in _pieces(sentence):
        if used + length > WIDTH and length > 2 and used:
            found, used = [*found, r"\qquad "], 4
        found[-1], used = found[-1] + text, used + length
    return [re.sub(r"(?:\\text\{[^{}]*\}){2,}", lambda run: run[0].replace(r"}\text{", ""), row) for row in found]


def rows(proved: Proved) -> list[str]:
    """Return the theorem as rows of mathematics, for Jupyter."""
    before, assumed, after = (
        [row for line in part for row in _rows(line)] for part in (proved.hypotheses, proved.assumptions, proved.claims)
    )
    if assumed:
        assumed = [latex.words(ASSUMED, "textbf"), *(rf"\quad {row}" for row in assumed)]
    return [latex.words("Theorem.", "textbf"), *before, *assumed, *after]
