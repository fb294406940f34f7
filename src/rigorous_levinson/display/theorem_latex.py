"""A theorem in LaTeX. A name from a user is set as a name: it never becomes a command."""

import re
from collections.abc import Iterator

import sympy
from sympy.printing.latex import LatexPrinter

from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import joined
from rigorous_levinson.proof.certificate.statement import Box, Claimed, Proved, Sentence, Term

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|rho|sigma|tau|upsilon|phi|chi|psi|omega|"
    "Gamma|Delta|Theta|Lambda|Xi|Sigma|Upsilon|Phi|Psi|Omega"
)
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


def _name(text: str) -> str:
    r"""Set a name in mathematics.

    >>> print(_name("nu_1"), _name("my_input"))
    \nu_{1} \textit{my\_input}
    """
    match = re.fullmatch(f"(?:([A-Za-z])|({_GREEK.pattern}))(?:_([0-9]+|[A-Za-z]))?", text)
    if match is None:
        return rf"\textit{{{_escaped(text)}}}"
    return (match[1] or "\\" + match[2]) + (f"_{{{match[3]}}}" if match[3] else "")


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _print_Symbol(self, expr: sympy.Symbol, style: str = "plain") -> str:
        return _name(expr.name) if expr.name not in ("e", "i") else rf"\mathsf{{{expr.name}}}"


def _formula(value: object) -> str:
    return str(_Printer({"mat_str": "pmatrix", "mat_delim": ""}).doprint(value))


def _system(system: System) -> str:
    if not system.scalar:
        return _formula(sympy.ImmutableMatrix(system.rows))
    terms = []
    for order, factor in enumerate(system.written or (*(-entry for entry in system.rows[-1]), sympy.S.One)):
        derivative = _name(system.unknown) + ("'" * order if order < 5 else f"^{{({order})}}")
        if factor in (1, -1):
            terms.append("-" * (factor == -1) + derivative)
        elif factor != 0:
            text = _formula(factor)
            terms.append((rf"\left({text}\right)" if factor.is_Add else text) + rf"\,{derivative}")
    return joined(terms[::-1]) + " = 0"


def _decimal(text: str) -> str:
    figures, _, exponent = text.lower().partition("e")
    lines = r"\allowbreak ".join(figures[k : k + _FIGURES] for k in range(0, len(figures), _FIGURES))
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
        return _system(value)
    if isinstance(value, End):
        return _formula(value.point) if not value.finite else f"{{{_formula(value.point)}}}^{{{str(value)[-1]}}}"
    if isinstance(value, Box):
        return "[{}] + [{}]\\,i".format(*(", ".join(map(_formula, side)) for side in (value.real, value.imag)))
    if isinstance(value, sympy.Tuple):
        return r",\ ".join(map(_formula, value))
    return _name(term.text) if value is None else _formula(value)


def _mathematics(template: str, terms: Iterator[Term | Claimed]) -> str:
    def replace(match: re.Match[str]) -> str:
        word = match[0]
        if word == "{}":
            return f"{{{text}}}" if "^" in (text := _term(next(terms))) and template[match.end() :][:1] == "^" else text
        if match[1]:
            return f"^{{({match[1]})}}"
        return _SIGNS.get(word) or (_name(word) + " " if word.isalpha() and len(word) > 1 else word)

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
