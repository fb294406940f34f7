"""Options that mean the same in every command."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from typer import Argument, Option

from ..errors import InputError

Equation = Annotated[
    str, Argument(metavar="EQUATION", help='Such as "y\'\' = x*y", or a matrix A for Y\' = AY: "[[0, 1], [x, 0]]".')
]
At = Annotated[
    list[str] | None, Option("--at", metavar="X ...", help="Points, real or complex; A..B covers an interval.")
]
Via = Annotated[
    list[str] | None, Option("--via", metavar="Z ...", help="Complex points that the path goes through, in order.")
]
Like = Annotated[str | None, Option("--like", metavar="EXPR", help="The behaviour at the end: y/EXPR tends to 1.")]
Mode = Annotated[int | None, Option("--mode", metavar="K", help="Or the index that `modes` lists; 0 is the smallest.")]
To = Annotated[str, Option("--to", metavar="END", help="Where the behaviour is taken: oo, -oo or a point.")]
Digits = Annotated[int, Option("--digits", metavar="D", help="Proved significant digits.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE ...", help="Parameters, such as nu=1/3 or a=0.99..1.01.")
]
Variable = Annotated[
    str | None, Option("--variable", metavar="NAME", help="The variable, if the equation does not make it plain.")
]
Check = Annotated[
    str | None, Option("--check", metavar="EXPR", help="Exit 1 unless y at the first point contains this value.")
]
Certificate = Annotated[
    str | None, Option("--certificate", metavar="FILE", help="Write a proof that the command `verify` can check.")
]
Plot = Annotated[str | None, Option("--plot", metavar="FILE", help="Draw a picture: a .png, .pdf or .svg file.")]
PlotRange = Annotated[
    str | None, Option("--plot-range", metavar="A..B", help="The range of the variable in it. [default: chosen]")
]
Derivative = Annotated[
    list[str] | None,
    Option("--derivative", metavar="NAME ...", help="Differentiate by these parameters of --set, one after the other."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document; messages go to standard error.")]

# The frame adds these two to every command. A command that wants the budget's value names a parameter `budget`.
ProblemFile = Annotated[
    str | None, Option("--file", metavar="FILE", help="A TOML file whose keys are the names of these options.")
]
Budget = Annotated[float | None, Option("--budget", metavar="SECONDS", help="Give up after this long.")]


def parameters_from(settings: list[str] | None) -> dict[str, str]:
    """The `parameters` argument for the values of --set.

    >>> parameters_from(["nu = 1/3"])
    {'nu': '1/3'}
    """
    parameters: dict[str, str] = {}
    for setting in settings or ():
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise InputError(f"--set needs NAME=VALUE, as in --set nu=1/3, not {setting[:60]!r}")
        if re.search(r"[,; ]\w+ ?=", value):
            raise InputError(f"give --set each NAME=VALUE as a word of its own, as in a=1 b=2, not {setting[:60]!r}")
        if name in parameters:
            raise InputError(f"--set gives {name[:60]} twice")
        parameters[name] = value
    return parameters


@contextmanager
def reading(flag: str) -> Iterator[None]:
    """Name the option in any InputError of the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"in {flag}: {error}") from None
