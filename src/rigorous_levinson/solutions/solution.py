"""A solution of a linear system, as a function that returns proved enclosures."""

from collections.abc import Iterable, Mapping
from typing import Any, overload

import sympy
from flint import arb
from numpy.typing import ArrayLike, NDArray

from rigorous_levinson import progress
from rigorous_levinson.balls.convert import Ball, Uncertain, ends, exact
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import working
from rigorous_levinson.display import typeset
from rigorous_levinson.display.saving import Destination, check_destination
from rigorous_levinson.display.theorem import Theorem
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.limits import check_digits, check_whole
from rigorous_levinson.problem.read import read_expression, read_number, read_parameters
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.certificate.values import component as component_name
from rigorous_levinson.proof.certificate.values import is_box, name_of
from rigorous_levinson.solutions import endpoint, exchange
from rigorous_levinson.solutions.accuracy import BUDGET, first_bits
from rigorous_levinson.solutions.anchored import Anchored, Path, on_line
from rigorous_levinson.solutions.best import within_budget
from rigorous_levinson.solutions.certificate.values import Subject
from rigorous_levinson.solutions.certificate.writer import Writer
from rigorous_levinson.solutions.exchange import Verdict
from rigorous_levinson.solutions.parametric import answers
from rigorous_levinson.solutions.parametric.problem import Problem
from rigorous_levinson.solutions.values import Values


def is_uncertain(system: System, *numbers: sympy.Expr) -> bool:
    """Say whether a coefficient or one of the numbers is known only to lie in a box."""
    return any(entry.has(Uncertain) for row in (*system.rows, numbers) for entry in row)


def read_path(path: object, parameters: Mapping[str, sympy.Expr]) -> Path:
    """Read the way-points of a path."""
    if path is None:
        return ()
    if isinstance(path, str | Mapping | set | frozenset) or not isinstance(path, Iterable):
        raise InputError('a path is a list of the points to pass through, such as ["1 + I"]')
    return tuple(read_number(point, parameters=parameters) for point in path)


class Solution(typeset.Typeset, Anchored):
    """One solution of a linear equation or system. Call it to get (y, y', ...), or the components of Y, as balls.

    Every radius is at most 10^-digits times the size of its value, or of the largest component for a value that can't
    be told from 0. Only the width of an input excuses less, and the result's own `digits` then says how many it has.
    All results hold under the `assumptions`: statements that the user made, and that were not proved.
    """

    assumptions: tuple[str, ...] = ()
    _problem: Problem | None = None  # without it, a parameter in a range is a plain ball
    _source: answers.Source | None = None
    _pieces = 256  # into which a range is cut, where the solution is known directly

    def __init__(
        self,
        system: System,
        *,
        digits: int = 15,
        budget: float | None = BUDGET,
        parameters: Mapping[Any, Any] | None = None,
        uncertain: bool = False,
    ) -> None:
        """`uncertain` says that the anchor has a width which more bits do not remove."""
        with progress.budget(budget):  # checks it
            self.system, self.digits, self.budget = system, check_digits(digits), budget
        self._parameters = read_parameters(parameters)
        self._uncertain = uncertain or is_uncertain(system)
        self._forget()

    def __call__(self, x: object, *, path: Iterable[object] | None = None) -> Values:
        """Enclose the solution at an exact real or complex point, or at every point of a ball.

        The solution is continued along straight segments: from where it is fixed, through the points of `path`, to x.
        At a real singular point the result is the limit, if every component is proved to have one.
        """
        point, way = read_number(x, parameters=self._parameters), read_path(path, self._parameters)

        def evaluate(y: Solution) -> Values:
            if is_box(point) and point.is_real:
                low, high = point.real
                y._check_range(low, high, way)
                return answers.tight_over(y, low, high, way)
            if y._problem is None:
                return y._plain(point, way)
            return answers.tight(y._problem, (*way, point), y.digits, lambda: y._plain(point, way))

        return self._captioned(within_budget(self, evaluate, lambda: f"at {point}"), point)

    def derivative(self, x: object, *, by: object, path: Iterable[object] | None = None) -> Values:
        """Enclose the derivative of (y, y', ...) at x by a parameter, or by each of a list of them in turn.

        >>> from rigorous_levinson import solve
        >>> y = solve("y'' = k^2 y", like="exp(-k x)", parameters={"k": 1})
        >>> y.derivative(2, by="k")[0].str(10, radius=False)  # -2 exp(-2)
        '-0.2706705665'
        """
        names, way = answers.read_names(by, self._parameters), answers.listed(path)
        read_number(x, parameters=self._parameters), read_path(way, self._parameters)
        with progress.budget(self.budget), working(first_bits(self.digits)):
            values = answers.derivative(self, names, [*(() if way is None else way), x]).values
        return self._captioned(values, read_number(x, parameters=self._parameters), by=names)

    def _plain(self, point: sympy.Expr, way: Path) -> Values:
        """Enclose the solution, with each parameter in a range as a plain ball."""
        if point.has(Uncertain) and isinstance(box := ball(point), arb):
            low, high = point.real if isinstance(point, Uncertain) else map(exact, ends(box))
            self._check_range(low, high, way)
            return self._over(low, high, way)
        rows = range(self.system.size)
        return endpoint.value_or_limit(
            self, point, way, lambda: self._at(point, way), lambda end: endpoint.limit_values(self, end, way, rows)
        )

    @overload
    def limit(self, end: object, *, component: None = None, path: Iterable[object] | None = None) -> Values: ...
    @overload
    def limit(self, end: object, *, component: int, path: Iterable[object] | None = None) -> Ball: ...
    def limit(self, end: object, *, component: int | None = None, path: Iterable[object] | None = None) -> Any:
        """Enclose the limit at a real point, oo or -oo: of (y, y', ...), or of one component, as a ball.

        >>> from rigorous_levinson import solve
        >>> y = solve("y'' + y'/x = (1 + 1/(9x^2)) y", like="x^(1/3)", to=0)
        >>> y.limit(0, component=0)  # y' has none
        0
        """
        way, size = read_path(path, self._parameters), self.system.size
        rows = range(size) if component is None else [check_whole(component, "component", 0, size - 1)]
        with progress.budget(self.budget):
            target, _ = endpoint.read_target(self, end, way)
            if endpoint.is_reached(self, target, way) and endpoint.singular_end(self, target.point, way) is None:
                values = self(target.point, path=way)
                return values if component is None else values[rows[0]]
            values = endpoint.limit_values(self, target, way, rows)
            return self._captioned(values, target.point) if component is None else values[0]

    def over(self, start: object, end: object, *, path: Iterable[object] | None = None) -> Values:
        """Enclose all the values on the straight segment between two exact points.

        The solution is continued through the points of `path` to `start`, and from there along the segment.
        """
        a, b = (read_number(x, parameters=self._parameters) for x in (start, end))
        way = read_path(path, self._parameters)
        return self._captioned(
            within_budget(self, lambda y: answers.tight_over(y, a, b, way), lambda: f"from {a} to {b}"), a, b
        )

    def bounds(self, points: ArrayLike, *, component: int | None = 0) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return arrays of lower and upper bounds of y, rounded outward, at the exact values of the floats given.

        They have the shape of `points`. With `component=None` they have one more axis, for (y, y', ...). For complex
        values they are complex, and bound the real and imaginary parts apart.
        """
        size = self.system.size
        wanted = range(size) if component is None else [check_whole(component, "component", 0, size - 1)]
        flat, shape = exchange.exact_points(points)
        numbers = [read_number(point, parameters=self._parameters) for point in flat]
        found = []
        with progress.budget(self.budget):
            with working(first_bits(self.digits)):
                for number in filter(on_line, numbers):
                    self._note(number)
            for index, number in enumerate(numbers):
                progress.report("evaluating", index, len(numbers))
                try:
                    values = self(number)
                    found += [values[k] for k in wanted]
                except endpoint.NoLimit:  # the components that are wanted may have one
                    found += [self.limit(number, component=k) for k in wanted]
        return exchange.float_bounds(found, (*shape, size) if component is None else shape)

    def contains(
        self, expression: object, *, at: object, component: int = 0, path: Iterable[object] | None = None
    ) -> Verdict:
        """Say whether the enclosure at a point holds a closed form in the variable: yes, no or undecided.

        "no" proves that the two differ. "yes" proves that they agree to the width of the enclosure.
        """
        x, point = self.system.variable, read_number(at, parameters=self._parameters)
        number = read_expression(expression, x, parameters=self._parameters).xreplace({x: point})
        way = read_path(path, self._parameters)
        try:
            return self(point, path=way).contains(number, component=component)
        except endpoint.NoLimit:
            return Values([self.limit(point, component=component, path=way)], self.digits).contains(number)

    def certificate(
        self, file: Destination | None = None, *, at: object, path: Iterable[object] | None = None, by: object = None
    ) -> Theorem:
        """Write a proof of the values at a point, or at each of a list of points or intervals, that `verify` can check.

        Return the theorem that it proves. With no `file` nothing is written; the theorem's `document` is the JSON.
        With `by`, the proof is of the derivatives that `derivative` gives.
        """
        from rigorous_levinson.solutions.parametric.certify import certify_varied

        if file is not None:
            check_destination(file)
        with progress.budget(self.budget), working(first_bits(self.digits)):
            names, way = [] if by is None else answers.read_names(by, self._parameters), answers.listed(path)
            read_path(way, self._parameters)
            places = list(at) if isinstance(at, Iterable) and not isinstance(at, str | sympy.Basic) else [at]
            return certify_varied(self, places, [] if way is None else list(way), names)._saved(file)

    def plot(
        self,
        start: object = None,
        end: object = None,
        *,
        component: int = 0,
        path: Iterable[object] | None = None,
        ax: Any = None,
    ) -> Any:
        """Draw a band that is proved to hold the solution on a real range, and the band's width on a log axis.

        With no range, one is chosen. `ax` is one of matplotlib's Axes, two of them, or a Figure. Return the first Axes.
        """
        from rigorous_levinson.solutions.picture import plot, read_span

        return plot(self, read_span(start, end, self._parameters), component, read_path(path, self._parameters), ax=ax)

    def __repr__(self) -> str:
        return f"<solution of {self.system.text}, to {self.digits} digits>"

    # How it is shown and certified. A subclass may replace these.

    def _subject(self, writer: Writer) -> Subject:
        """Say in a certificate which solution this is."""
        raise ProofError("there is no certificate for a solution of this kind; use solve or integrate")

    def _typeset(self) -> list[str]:
        return [*self._statement(), *typeset.assumed(self.assumptions)]

    def _statement(self) -> list[str]:
        """Say in rows of LaTeX which solution this is."""
        return [*typeset.equation(self.system), *typeset.paragraph(" ".join(self._heading()[1:]))]

    def _heading(self) -> list[str]:
        """Say in plain text which solution this is."""
        return [self.system.text, getattr(self, "description", "")]

    def _label(self, row: int) -> str:
        return component_name(self.system, row).format(name_of(self.system).text)

    def _window(self) -> tuple[float | None, float, float]:
        """Return a real point where the solution is known, and the ends of a first view; with None, of the last."""
        with working(bits := first_bits(self.digits)):
            home = float(ball(self._anchored(bits).point).real)
        return home, home, home + 10

    def _captioned(self, values: Values, *place: sympy.Expr, by: Iterable[object] = ()) -> Values:
        """Return the values, with what their display has to say of them."""
        result, labels = Values(values, values.digits), tuple(map(self._label, range(self.system.size)))
        parameters = tuple(self._parameters.values())
        result._caption = typeset.Caption(labels, place, self.digits, parameters, self.assumptions, tuple(map(str, by)))
        return result
