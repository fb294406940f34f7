"""What `solve` and `integrate` share: read the points first, then enclose a solution there and print it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy
import typer

from ..balls.convert import Uncertain
from ..balls.printing import enclosure, human
from ..display.saving import check_destination
from ..problem.read import read_expression, read_number, read_range
from ..problem.system import System
from ..solutions.solution import Solution
from ..solutions.values import Values
from ._options import reading
from ._output import complain, print_json, say


@dataclass(frozen=True)
class Request:
    """The points of --at, the path of --via and the value of --check. Bad ones fail before any work is done."""

    texts: list[str]
    places: list[tuple[sympy.Expr, ...]]  # a point or a box, or the two ends of a real interval
    path: list[sympy.Expr]
    check: sympy.Expr | None
    certificate: str | None = None

    @classmethod
    def read(
        cls,
        system: System,
        at: list[str],
        via: list[str] | None,
        check: str | None,
        parameters: Mapping[str, Any],
        certificate: str | None = None,
    ) -> "Request":
        """Read the options."""
        places: list[tuple[sympy.Expr, ...]] = []
        with reading("--at"):
            points = [read_number(text, parameters=parameters) for text in at]
            for text, point in zip(at, points, strict=True):
                interval = ".." in text and isinstance(point, Uncertain) and point.is_real
                places.append(read_range(text, parameters=parameters) if interval else (point,))
        with reading("--via"):
            path = [read_number(text, parameters=parameters) for text in via or ()]
        value = None
        if check is not None:
            with reading("--check"):
                formula = read_expression(check, system.variable, parameters=parameters)
                value = read_number(formula.xreplace({system.variable: points[0]}))
        if certificate is not None:
            with reading("--certificate"):
                check_destination(certificate)
        return cls([text.strip() for text in at], places, path, value, certificate)

    def answer(self, solution: Solution, document: dict[str, Any], as_json: bool) -> None:
        """Print the values: as they come for people, or in `document` at the end."""
        found: list[Values] = []
        for text, place in zip(self.texts, self.places, strict=True):
            found.append(solution.over(*place, path=self.path) if place[1:] else solution(place[0], path=self.path))
            if not as_json:
                say("\n" + _lines(solution, text, found[-1]))
        verdict = None if self.check is None else found[0].contains(self.check)
        claim = {}
        if self.certificate is not None:
            claim = solution.certificate(self.certificate, at=self.texts, path=self.path).claim
            say(f"\nCertificate: {self.certificate}", as_json=as_json)
        if as_json:
            rows = [
                {"x": text, "y": [enclosure(value, solution.digits) for value in values], "digits": values.digits}
                for text, values in zip(self.texts, found, strict=True)
            ]
            print_json({**document, "values": rows, **claim} | ({} if verdict is None else {"check": str(verdict)}))
        if verdict is not None:
            line = f"Check: does {_labels(solution.system)[0]}({self.texts[0]}) contain the value? {verdict}"
            if not verdict:
                complain(line)
                raise typer.Exit(1)
            say("\n" + line, as_json=as_json)


def _labels(system: System) -> list[str]:
    if not system.scalar:
        return [f"Y[{k}]" for k in range(system.size)]
    return [system.unknown + ("'" * k if k < 5 else f"^({k})") for k in range(system.size)]


def _lines(solution: Solution, text: str, values: Values) -> str:
    labels = [f"{label}({text})" for label in _labels(solution.system)]
    width = max(map(len, labels))
    lines = [f"{label:{width}} = {human(value, solution.digits)}" for label, value in zip(labels, values, strict=True)]
    if values.digits < solution.digits:
        lines.append(f"These hold for every input in the intervals given, which leaves {values.digits} digits.")
    return "\n".join(lines)
