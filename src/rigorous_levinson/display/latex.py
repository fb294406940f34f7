"""Formulae in LaTeX. A name from a user is set as a name: it never becomes a command.

What is written here belongs in mathematics, and is read alike by LaTeX with amsmath, MathJax and KaTeX.
"""

import re

import sympy
from sympy.printing.latex import LatexPrinter

from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import joined, write

_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|rho|sigma|tau|upsilon|phi|chi|psi|omega|"
    "Gamma|Delta|Theta|Lambda|Xi|Sigma|Upsilon|Phi|Psi|Omega"
)
# MathJax knows few escapes inside \text, so these signs are set outside it.
_SIGNS = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{"\\": r"{\backslash}", "^": r"{}^{\wedge}", "~": r"{\sim}", "<": "{<}", ">": "{>}", "|": "{|}", "`": "{}'"},
}
_SIGN = re.compile(f"([{re.escape(''.join(_SIGNS))}])")


def words(text: str, font: str = "text") -> str:
    r"""Set any text, sign for sign.

    >>> print(words("5% of $x"))
    \text{5}\%\text{ of }\$\text{x}
    """
    visible = "".join(letter if letter.isprintable() else " " for letter in text)
    return "".join(_SIGNS.get(part) or rf"\{font}{{{part}}}" for part in _SIGN.split(visible) if part)


def name(text: str) -> str:
    r"""Set a name.

    >>> print(name("nu_1"), name("my_input"))
    \nu_{1} {\textit{my}\_\textit{input}}
    """
    match = re.fullmatch(f"(?:([A-Za-z])|({_GREEK}))(?:_([0-9]+|[A-Za-z]))?", text)
    if match is None:
        return f"{{{words(text, 'textit')}}}"
    return (match[1] or "\\" + match[2]) + (f"_{{{match[3]}}}" if match[3] else "")


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _print_Symbol(self, expr: sympy.Symbol, style: str = "plain") -> str:
        return name(expr.name) if expr.name not in ("e", "i") else rf"\mathsf{{{expr.name}}}"


def formula(value: object) -> str:
    """Set an exact expression or a matrix."""
    try:
        return str(_Printer({"mat_str": "pmatrix", "mat_delim": ""}).doprint(value))
    except ValueError:  # sympy does not print a number of over 4300 digits
        return words(", ".join(map(write, value if isinstance(value, sympy.MatrixBase) else [value])), "texttt")


def factor(value: sympy.Expr) -> str:
    """Set an expression that another is to follow as a factor."""
    if value.is_Add and all(term.as_coeff_Mul()[0].is_negative for term in value.args):
        return rf"-\left({formula(-value)}\right)"
    return rf"\left({formula(value)}\right)" if value.is_Add else formula(value)


def derivative(unknown: str, order: int) -> str:
    """Set y, y', and so on."""
    return name(unknown) + ("'" * order if order < 5 else f"^{{({order})}}")


def system(equations: System) -> str:
    """Set a scalar equation, or the matrix of a system."""
    if not equations.scalar:
        return formula(sympy.ImmutableMatrix(equations.rows))
    terms = []
    for order, value in enumerate(equations.written or (*(-entry for entry in equations.rows[-1]), sympy.S.One)):
        unknown = derivative(equations.unknown, order)
        if value in (1, -1):
            terms.append("-" * (value == -1) + unknown)
        elif value != 0:
            terms.append(rf"{factor(value)}\,{unknown}")
    return joined(terms[::-1]) + " = 0"


def end(place: End) -> str:
    """Set an end, with its side if it is finite."""
    return f"{{{formula(place.point)}}}^{{{str(place)[-1]}}}" if place.finite else formula(place.point)
