"""A solution that is fixed by its behaviour at an end."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import log
from typing import Any

import sympy
from flint import acb_mat, arb, arb_mat, fmpq

from rigorous_levinson.balls.convert import exact
from rigorous_levinson.balls.elementary import settled
from rigorous_levinson.balls.evaluate import ball
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.display import typeset
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.formal.plan import Options, propose
from rigorous_levinson.formal.survey import survey
from rigorous_levinson.problem.write import write
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.asymptote import Asymptote, Condition, Enclosure, NoSuchMode, Outline, Tail, combination
from rigorous_levinson.proof.basis import Behaviour
from rigorous_levinson.proof.certificate.solve import description
from rigorous_levinson.proof.certificate.values import name_of
from rigorous_levinson.proof.departure import departure
from rigorous_levinson.proof.endpoint import are_frobenius
from rigorous_levinson.proof.levinson import Family
from rigorous_levinson.proof.step import Step
from rigorous_levinson.solutions.anchored import Anchor, Evidence, Path
from rigorous_levinson.solutions.certificate.values import Subject
from rigorous_levinson.solutions.certificate.writer import Writer
from rigorous_levinson.solutions.chart import Vector, applied, hull
from rigorous_levinson.solutions.endpoint_basis import as_frobenius
from rigorous_levinson.solutions.modes import like_of, listing
from rigorous_levinson.solutions.solution import Solution
from rigorous_levinson.stepping.carry import carry


@dataclass(frozen=True)
class TailProof:
    """The witnesses of an anchor. `inward` leads from X to the base, in t, if a pin needs it; `bits` is for the pin."""

    tail: Tail
    inward: tuple[Step, ...]
    bits: int
    enclosure: Enclosure


class Tails:
    """The keys `outline` and `tails` of a certificate's witness. A tail is written once, however often it is cited."""

    def __init__(self, writer: Writer, outline: Outline) -> None:
        self._writer, self._cited = writer, list[TailProof]()
        self.witness: dict[str, Any] = {"outline": writer.outline(outline), "tails": []}

    def cite(self, proof: object) -> dict[str, Any]:
        """Return the key that points to a TailProof."""
        assert isinstance(proof, TailProof)
        if not any(proof is other for other in self._cited):
            self._cited.append(proof)
            self.witness["tails"].append(self._writer.tail(proof.tail, proof.inward))
        return {"tail": next(k for k, other in enumerate(self._cited) if proof is other)}


def find_asymptote(condition: Condition, start: fmpq | None = None) -> Asymptote:
    """Search for an outline, and check it."""

    def wanted(modes: tuple[Behaviour, ...]) -> list[int]:
        try:
            return list(combination(condition, modes))
        except NoSuchMode as error:
            raise InputError(f"{error}. {listing(modes, condition.system.variable, condition.end)}") from None

    with working(LOW):
        with condition.end.moved(condition.system.variable):
            found = survey(condition.end.move(condition.system), condition.system.scalar, wanted, start)
        return as_frobenius(Asymptote(condition, *found), start)


class AsymptoticSolution(Solution):
    """What `solve` returns. `unique` says whether the condition at the end admits no other solution.

    If it does admit others, all values still belong to one and the same solution. A complex point is reached along
    the horizontal line from the infinite end, or along a straight segment from a finite one.
    """

    def __init__(self, condition: Condition, options: Options, **settings: Any) -> None:
        super().__init__(condition.system, **settings)
        self._condition, self._options = condition, options
        self._asymptote = find_asymptote(condition, options.start)
        self.unique = self._asymptote.unique

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_asymptote": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._asymptote = find_asymptote(self._condition, self._options.start)  # the search is deterministic

    @property
    def description(self) -> str:
        """Which solution this is, in a sentence."""
        return self._words(write(self._like), str(self._condition.end))

    @property
    def _like(self) -> Any:
        condition, x = self._condition, self.system.variable
        mode = self._asymptote.modes[next(iter(self._asymptote.combination))]
        return like_of(mode, x, condition.end, self.system.scalar) if condition.like is None else condition.like

    def _statement(self) -> list[str]:
        rows = typeset.asymptotic(self.system, self._like, self._condition.end, self.unique, self.digits)
        return rows if self.unique else [*rows, *typeset.paragraph(self.description.partition(". ")[2])]

    def _window(self) -> tuple[float | None, float, float]:
        end = self._condition.end
        with working(LOW):
            home = float(ball(self._position(2 * self._asymptote.outline.base)).real)
            origin = float(ball(end.point).real) if end.finite else 0.0
        return home, origin, origin + (10 * end.side if end.finite else 10 if end.point > 0 else -10)

    def _words(self, like: str, end: str) -> str:
        with working(LOW):
            frobenius = are_frobenius(self._asymptote)
        names = name_of(self.system).text, like, self.system.variable.name, end
        return description(*names, self._condition.mode, self.unique, frobenius)

    def _position(self, t: fmpq) -> sympy.Expr:
        return self._condition.end.position(exact(t))

    def _anchor(self, bits: int) -> Anchor:
        base = self._asymptote.outline.base
        tail, families = propose(self._asymptote, bits, self._options, self._uncertain)
        if not self._uncertain or self._options.start or not any(family.smaller for family in families.values()):
            return self._enclosed(tail, families)
        # A pin cancels more, the further out the start is, and more bits do not narrow a parameter.
        found = []
        for share in (0, fmpq(1, 16), fmpq(1, 4), fmpq(1, 2), 1):
            try:
                options = replace(self._options, start=base + (tail.start - base) * share)
                found.append(self._enclosed(*propose(self._asymptote, bits, options, True)))
            except ProofError as error:
                if isinstance(error, BudgetError) or (share == 1 and not found):
                    raise
        return min(found, key=lambda anchor: max(value.rad() for value in applied(anchor.matrix, anchor.factor)))

    def _enclosed(self, tail: Tail, families: dict[int, Family]) -> Anchor:
        asymptote, steps = self._asymptote, list[Step]()

        def inward() -> arb_mat | acb_mat:
            moved = carry(asymptote.remainder.system, [exact(tail.start), exact(asymptote.outline.base)], tail.bits)
            steps.extend(moved.steps)
            return moved.matrix

        with working(tail.bits):
            enclosure = asymptote.enclose(families, inward)
            proof = TailProof(tail, tuple(steps), tail.bits, enclosure)
            return Anchor(self._position(enclosure.origin), *enclosure.linear_form(), proof)

    def _proof(self, bits: int) -> TailProof:
        proof = self._anchored(bits).witness
        assert isinstance(proof, TailProof)
        return proof

    def _subject(self, writer: Writer) -> Subject:
        condition, system, tails = self._condition, self.system, Tails(writer, self._asymptote.outline)
        problem: dict[str, Any] = {"to": writer.end(condition.end)}
        if condition.like is None:
            mode = self._asymptote.modes[next(iter(self._asymptote.combination))]
            leading = like_of(mode, system.variable, condition.end, system.scalar)
            like = writer.text(leading)
            problem |= {"mode": condition.mode, "like": like if system.scalar else list(map(writer.text, leading))}
        else:
            problem["like"] = like = writer.text(condition.like)
        words = self._words(like, problem["to"])
        return Subject("solve", problem, {"description": words, "unique": self.unique}, tails.witness, tails.cite)

    def _joint(self, bits: int) -> sympy.Expr:
        return self._position(self._proof(bits).tail.start)

    def _is_carried(self, point: sympy.Expr, bits: int) -> bool:
        end = self._condition.end
        if point == end.point:
            raise ProofError(f"{self.system.variable} = {point} is the end itself; give a point beside it")
        t = end.distance(point)
        return not (isinstance(ball(t), arb) and ball(t - exact(self._proof(bits).tail.start)).real >= 0)

    def _route(self, point: sympy.Expr, way: Path, bits: int) -> Path:
        corners = departure(self.system, self._condition.end, self._asymptote.outline.base, (*way, point)[0])
        return (self._anchored(bits).point, *corners, *way, point)

    def _beyond(self, t: Callable[[], arb], bits: int) -> tuple[Vector, int]:
        """Enclose Y where t >= X, with more bits for the size of the phase. Return those bits too."""
        enclosure, phases = self._proof(bits).enclosure, self._asymptote.outline.frame.phases
        size = max(abs(phase.at(t())).upper() for phase in phases) + 1
        bits += LOW + int(min(float(size.log()) / log(2), 2**20))
        with working(bits):
            return tuple(map(settled, enclosure.beyond(t()))), bits

    def _enclose(self, point: sympy.Expr, way: Path, bits: int) -> Evidence:
        if way or self._is_carried(point, bits):
            return super()._enclose(point, way, bits)
        values, precision = self._beyond(lambda: ball(self._condition.end.distance(point)).real, bits)
        return Evidence(values, (point,), (), self._proof(bits), precision)

    def _cover(self, start: sympy.Expr, end: sympy.Expr, way: Path, bits: int) -> Vector:
        near = [point for point in (start, end) if self._is_carried(point, bits)]
        far = [point for point in (start, end) if point not in near]
        if way or not far or not all(isinstance(ball(point), arb) for point in near):
            return super()._cover(start, end, way, bits)
        joint, parts = self._position(self._proof(bits).tail.start), []
        if near:
            parts.append(super()._cover(near[0], joint, way, bits))
            far.append(joint)
        low, high = (ball(self._condition.end.distance(point)).real for point in far)
        cuts = [low, *((low * (high / low) ** fmpq(k, self._pieces)).mid() for k in range(1, self._pieces)), high]
        for a, b in zip(cuts, cuts[1:], strict=False):  # however the cuts are rounded, the pieces cover the range
            parts.append(self._beyond(lambda a=a, b=b: a.union(b), bits)[0])  # type: ignore[misc]
        return hull(parts)
