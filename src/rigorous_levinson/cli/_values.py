"""What `solve` and `integrate` share: read the points first, then enclose a solution there and print it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy
import typer

from ..balls.convert import Uncertain
from ..balls.printing import enclosure, human
from ..display.saving import check_destination
from ..errors import InputError
from ..problem.read import read_expression, read_number, read_range
from ..problem.system import System
from ..solutions.gauged import GaugedSolution
from ..solutions.parametric.answers import read_names
from ..solutions.solution import Solution
from ..solutions.values import Values
from ._options import reading
from ._output import complain, print_json, say
from ._picture import Picture


@dataclass(frozen=True)
class Request:
    """The points of --at, the path of --via and the value of --check. Bad ones fail before any work is done."""

    texts: list[str]
    places: list[tuple[sympy.Expr, ...]]  # a point or a box, or the two ends of a real interval
    path: list[sympy.Expr]
    check: sympy.Expr | None
    certificate: str | None = None
    picture: Picture | None = None
    by: tuple[str, ...] = ()
    via: tuple[str, ...] = ()  # `path` as it was written

    @classmethod
    def read(
        cls,
        system: System,
        at: list[str],
        via: list[str] | None,
        check: str | None,
        parameters: Mapping[str, Any],
        certificate: str | None = None,
        picture: Picture | None = None,
        by: list[str] | None = None,
    ) -> "Request":
        """Read the options."""
        if not at and (picture is None or check is not None or certificate is not None):
            raise InputError("give the points with --at X ...")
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
        with reading("--derivative"):
            names = tuple(read_names(by, parameters)) if by else ()
            if names and any(place[1:] for place in places):
                raise InputError("a derivative by a parameter is taken at a point, not over an interval")
        return cls([text.strip() for text in at], places, path, value, certificate, picture, names, tuple(via or ()))

    def answer(self, solution: Solution, document: dict[str, Any], as_json: bool) -> None:
        """Print the values: as they come for people, or in `document` at the end."""
        found: list[Values] = []
        slopes: list[Values] = []
        for text, place in zip(self.texts, self.places, strict=True):
            if place[1:]:
                solution._check_range(place[0], place[1], tuple(self.path))
            found.append(solution.over(*place, path=self.path) if place[1:] else solution(place[0], path=self.path))
            if not as_json:
                say("\n" + _lines(solution, text, found[-1]))
            if self.by:
                slopes.append(solution.derivative(text, by=self.by, path=self.via))
                if not as_json:
                    say(_lines(solution, text, slopes[-1], "".join(f"d/d{name} " for name in self.by)))
        verdict = None if self.check is None else found[0].contains(self.check)
        claim = {}
        if self.certificate is not None:
            claim = solution.certificate(self.certificate, at=self.texts, path=self.via, by=self.by or None).claim
            say(f"\nCertificate: {self.certificate}", as_json=as_json)
        if self.picture is not None:
            self.picture.write(partial(self._draw, solution, self.picture.span), as_json)
        if as_json:
            rows = [
                {"x": text, "y": [enclosure(value, solution.digits) for value in values], "digits": values.digits}
                for text, values in zip(self.texts, found, strict=True)
            ]
            for row, values in zip(rows, slopes, strict=False):
                row["derivative"] = [enclosure(value, solution.digits) for value in values]
                row["derivative_digits"] = values.digits
            if self.by:  # the certificate is of the derivatives alone
                for row, proved in zip(rows, claim.get("values", ()), strict=False):
                    row |= {"derivative": proved["derivative"], "derivative_digits": proved["digits"]}
                claim = {"by": list(self.by)}
            print_json({**document, "values": rows, **claim} | ({} if verdict is None else {"check": str(verdict)}))
        if verdict is not None:
            line = f"Check: does {_labels(solution.system)[0]}({self.texts[0]}) contain the value? {verdict}"
            if not verdict:
                complain(line)
                raise typer.Exit(1)
            say("\n" + line, as_json=as_json)

    def _draw(self, solution: Solution, span: tuple[float, float] | None, *, ax: Any) -> None:
        """Draw y on the range given, or else across the real points of --at, or else around the only one."""
        from ..solutions.picture import plot, real_points

        points = real_points(point for place in self.places for point in place)
        if span is None and len(points) > 1 and points[-1] - points[0] > 1e-9 * max(map(abs, points)):
            span = points[0], points[-1]
        plot(solution, span, 0, tuple(self.path), points, ax=ax)


def _labels(system: System) -> list[str]:
    if not system.scalar:
        return [f"Y[{k}]" for k in range(system.size)]
    return [system.unknown + ("'" * k if k < 5 else f"^({k})") for k in range(system.size)]


def _lines(solution: Solution, text: str, values: Values, prefix: str = "") -> str:
    labels = [f"{prefix}{label}({text})" for label in _labels(solution.system)]
    width = max(map(len, labels))
    lines = [f"{label:{width}} = {human(value, solution.digits)}" for label, value in zip(labels, values, strict=True)]
    if values.digits < solution.digits and isinstance(solution, GaugedSolution):
        lines.append(f"The gauge and the start leave {values.digits} digits.")
    elif values.digits < solution.digits:
        lines.append(f"These hold for every input in the intervals given, which leaves {values.digits} digits.")
    lines += ["These hold only under the assumption above."] * bool(solution.assumptions)
    return "\n".join(lines)
