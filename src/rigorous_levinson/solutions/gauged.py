"""A solution from a gauge that the user gives by hand."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import sympy
from flint import acb, arb, fmpq

from rigorous_levinson import progress
from rigorous_levinson.balls.asymptotic.rough import trying
from rigorous_levinson.balls.breaks import compare
from rigorous_levinson.balls.convert import Uncertain, exact
from rigorous_levinson.balls.evaluate import ball, rational, value
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.limits import check_whole
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.read import read_expression, read_number, read_system
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import write, write_system
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.certificate.gauge import assumption, description
from rigorous_levinson.proof.departure import departure
from rigorous_levinson.proof.gauge import Column, Gauge, Hand, Unbounded
from rigorous_levinson.solutions.accuracy import first_bits
from rigorous_levinson.solutions.anchored import Anchor, Evidence, Path
from rigorous_levinson.solutions.certificate.values import Subject
from rigorous_levinson.solutions.certificate.writer import Writer
from rigorous_levinson.solutions.chart import Vector, applied, hull
from rigorous_levinson.solutions.initial import InitialValueSolution
from rigorous_levinson.solutions.solution import Solution
from rigorous_levinson.stepping.carry import carry

_SAMPLES = 120  # points at which a majorant is tested
_PIECES = 16  # a range beyond X is enclosed in this many pieces


def _matrix(given: object, what: str, system: System, parameters: Any) -> sympy.ImmutableMatrix:
    try:
        found = read_system(given, parameters=parameters, variable=system.variable)
    except InputError as error:
        raise InputError(f"in the {what}: {error}") from None
    if found.scalar or found.size != system.size:
        raise InputError(f"the {what} must be a matrix of {system.size} rows, such as [[1, 1], [-1, 1]] for 2")
    return sympy.ImmutableMatrix(found.rows)


def _diagonal(given: Any, system: System, parameters: Any) -> tuple[sympy.Expr, ...]:
    """Read a list, the text of one, or a diagonal matrix."""
    given = given.tolist() if hasattr(given, "tolist") else given
    if isinstance(given, str) and not "".join(given.split()).startswith(("[[", "Matrix")):
        given = split_list(given)
    if isinstance(given, list | tuple) and not any(isinstance(row, list | tuple) and len(row) != 1 for row in given):
        if len(given) != system.size:
            raise InputError(f"the diagonal needs {system.size} entries, not {len(given)}")
        entries = [row[0] if isinstance(row, list | tuple) else row for row in given]
        given = [[entry if i == j else 0 for j in range(system.size)] for i, entry in enumerate(entries)]
    matrix = _matrix(given, "diagonal", system, parameters)
    if any(matrix[i, j] != 0 for i in range(system.size) for j in range(system.size) if i != j):
        raise InputError("D must be diagonal; give the list of its diagonal entries")
    return tuple(matrix.diagonal())


def split_list(text: str) -> list[str]:
    """Split "[a, b]" at the commas that are inside no other bracket."""
    text, depth, cuts = text.strip(), 0, [0]
    if not (text.startswith("[") and text.endswith("]")):
        raise InputError('the diagonal is a list, such as "[-1, 1]"')
    for place, letter in enumerate(text):
        depth += (letter in "([{") - (letter in ")]}")
        cuts += [place] if letter == "," and depth == 1 else []
    return [text[a + 1 : b] for a, b in pairwise([*cuts, len(text) - 1])]


def read_hand(
    system: System, gauge: object, diagonal: object, start: object, majorant: object, parameters: Any
) -> Hand:
    """Read what the user gave."""
    if gauge is None or diagonal is None or start is None:
        raise InputError("a gauge by hand needs all three of gauge (G), diagonal (D) and start (X)")
    point = read_number(start, parameters=parameters)
    if not (point.is_Rational and point > 0):
        raise InputError(f"the start must be rational and positive, and {point} is not")
    try:
        bound = None if majorant is None else read_expression(majorant, system.variable, parameters=parameters)
    except InputError as error:
        raise InputError(f"in the majorant: {error}") from None
    matrix = _matrix(gauge, "gauge", system, parameters)
    return Hand(system, matrix, _diagonal(diagonal, system, parameters), rational(point), bound)


def solve_by_hand(
    equation: object, like: object, mode: Any, given: tuple[object, ...], variable: Any, **settings: Any
) -> "GaugedSolution":
    """Read the problem, with the gauge, diagonal, start and majorant that are `given`, and check it."""
    parameters = settings["parameters"]
    system = read_system(equation, parameters=parameters, variable=variable)
    gauge, diagonal, start, majorant = given
    hand = read_hand(system, gauge, diagonal, start, majorant, parameters)
    if like is None and mode is None:
        raise InputError("give mode, which is a column of the gauge counted from 0, or like, or both")
    if like is not None and not system.scalar:
        raise InputError("a solution of a system is chosen with mode, which is a column of the gauge, not with like")
    behaviour = None if like is None else read_expression(like, system.variable, parameters=parameters)
    column = None if mode is None else check_whole(mode, "mode", 0, system.size - 1)
    with progress.budget(settings["budget"]):
        return GaugedSolution(hand, column, behaviour, **settings)


def refute(gauge: Gauge) -> None:
    """Look for a point at which the majorant is false. To find none proves nothing."""
    hand, majorant = gauge.hand, gauge.bound(0, 0)
    for k in range(_SAMPLES):
        point = hand.start + fmpq(k * k, 97) + fmpq(k**8, 10**11)
        with trying(), working(8 * LOW):
            bound = acb(value(majorant, gauge.x, arb(point)))
            sizes = [abs(value(entry, gauge.x, arb(point))) for entry in gauge.remainder]
            if bound.imag != 0 or any(size > bound.real for size in sizes):
                shown = (bound if bound.imag != 0 else bound.real, max(size.mid() for size in sizes), arb(point))
                claimed, found, place = (number.str(4, radius=False) for number in shown)
                raise InputError(
                    f"the majorant is false: at {gauge.x} = {place} it is {claimed}, "
                    f"and W has an entry of modulus {found}"
                )


def _column(hand: Hand, mode: int | None, like: sympy.Expr | None) -> Column:
    gauge, failures = Gauge(hand), []
    if hand.majorant is not None:
        refute(gauge)
    for k in range(hand.system.size) if mode is None else [mode]:
        try:
            return Column(gauge, k, like)
        except BudgetError:
            raise
        except ProofError as error:
            failures.append(error)
    raise min(failures, key=lambda error: "behave like" in str(error))


class GaugedSolution(Solution):
    """What `solve` returns for a gauge given by hand. The gauge and the start fix its accuracy.

    So each result's own `digits` says how many it has. All results hold under the `assumptions`.
    """

    _growth: Solution | None = None

    def __init__(self, hand: Hand, mode: int | None, like: sympy.Expr | None, **settings: Any) -> None:
        super().__init__(hand.system, uncertain=True, **settings)
        self._like, self._bits = like, first_bits(self.digits) + 2 * LOW + 8 * hand.start.height_bits()
        with working(self._bits):
            try:
                column = _column(replace(hand, majorant=None), mode, like)
            except Unbounded as error:
                if hand.majorant is None:
                    remedy = "" if "like -> 1" in str(error) else "; or improve the gauge, or give a majorant of W"
                    raise ProofError(f"{error}{remedy}") from None
                column = _column(hand, mode, like)
        self._column, self._hand, self._mode, self.unique = column, column.gauge.hand, column.k, column.unique
        if self._hand.majorant is not None:
            self.assumptions = (assumption(self._problem_keys(None)),)

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_column": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        with working(self._bits):
            self._column = Column(Gauge(self._hand), self._mode, self._like)

    def _problem_keys(self, writer: Writer | None) -> dict[str, Any]:
        hand, text = self._hand, write if writer is None else writer.text
        matrix = System(tuple(map(tuple, hand.gauge.tolist())), self.system.variable)
        keys = {
            "variable": self.system.variable.name,
            "gauge": write_system(matrix) if writer is None else writer.equation(matrix)["equation"],
            "diagonal": [text(entry) for entry in hand.diagonal],
            "start": str(hand.start),
            "mode": self._mode,
        }
        optional = {"like": self._like, "majorant": hand.majorant}
        return keys | {key: text(expr) for key, expr in optional.items() if expr is not None}

    @property
    def description(self) -> str:
        """Which solution this is, and what is assumed."""
        return description(self._problem_keys(None), self.system.unknown, self.unique)

    def _subject(self, writer: Writer) -> Subject:
        keys = self._problem_keys(writer)
        claim = {"description": description(keys, self.system.unknown, self.unique), "unique": self.unique}
        claim["assumptions"] = [assumption(keys)] if self.assumptions else []
        return Subject("gauge", keys, claim, {"precision": self._bits}, lambda steps: self._cite(writer, steps))

    def _cite(self, writer: Writer, steps: Any) -> dict[str, Any]:
        return {"growth": writer.steps(steps)} if steps else {}

    def __repr__(self) -> str:
        assumed = "".join(f"; ASSUMED: {line}" for line in self.assumptions)
        return f"<solution of {self.system.text}, from a gauge given by hand{assumed}>"

    def _heading(self) -> list[str]:
        return [self.system.text, self.description.partition(" ASSUMED")[0]]  # a picture shows them on their own

    def _anchor(self, bits: int) -> Anchor:
        with working(max(bits, self._bits)):
            return Anchor(exact(self._hand.start), *self._column.linear_form(arb(self._hand.start), arb(1)))

    def _route(self, point: sympy.Expr, way: Path, bits: int) -> Path:
        corners = departure(self.system, End(), self._hand.start, (*way, point)[0])
        return (exact(self._hand.start), *corners, *way, point)

    def _is_far(self, point: sympy.Expr) -> bool:
        real = not point.has(Uncertain) and isinstance(ball(point), arb)
        return real and compare(point, exact(self._hand.start)) > 0

    @property
    def _scalar(self) -> System:
        """The equation of exp(integral of D_k)."""
        return System(((self._hand.diagonal[self._mode],),), self.system.variable)

    def _charted(self, first: sympy.Expr, last: sympy.Expr, bits: int) -> Vector:
        """Beyond X the theorem gives the solution directly, so that no larger one swamps it."""
        if not self._is_far(last):
            return super()._charted(first, last, bits)
        if self._growth is None:
            self._growth = InitialValueSolution(self._scalar, exact(self._hand.start), (sympy.S.One,), budget=None)
        count = 1 if first == last else min(_PIECES, self._pieces)
        found, cuts = [], [first + (last - first) * k / count for k in range(count + 1)]
        self._growth._note(first)
        for a, b in pairwise(cuts):
            self._growth._note(b)
            (growth,) = self._growth._charted(a, b, bits)
            found.append(applied(*self._column.linear_form(ball(a).real.union(ball(b).real), growth)))
        return hull(found)

    def _enclose(self, point: sympy.Expr, way: Path, bits: int) -> Evidence:
        if way or not self._is_far(point):
            return super()._enclose(point, way, bits)
        moved = carry(self._scalar, [exact(self._hand.start), point], bits)
        values = applied(*self._column.linear_form(ball(point).real, moved.matrix[0, 0]))
        return Evidence(values, (point,), (), moved.steps, bits)
