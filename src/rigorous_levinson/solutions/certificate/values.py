"""The certificate for the values of one solution at points and on intervals."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from typing import TYPE_CHECKING

import sympy
from flint import arb

from rigorous_levinson.balls.breaks import compare
from rigorous_levinson.balls.convert import Ball, Uncertain
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.printing import Enclosure
from rigorous_levinson.display.theorem import Theorem
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.read import read_number
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.values import Points, is_box, is_real, read_place
from rigorous_levinson.solutions import endpoint
from rigorous_levinson.solutions.accuracy import count_digits, refine
from rigorous_levinson.solutions.certificate.arrival import arrival
from rigorous_levinson.solutions.certificate.writer import Json, Writer, box_text, claimed
from rigorous_levinson.stepping.carry import Transition, carry, dense

if TYPE_CHECKING:
    from rigorous_levinson.solutions.solution import Solution


@dataclass(frozen=True)
class Subject:
    """The keys that say which solution a certificate is about.

    `cite` takes the witness of an anchor, adds what it needs to `witness`, and returns the keys that point to that.
    """

    kind: str
    problem: Json
    claim: Json = field(default_factory=dict)
    witness: Json = field(default_factory=dict)
    cite: Callable[[object], Json] = lambda _: {}


def _spelling(writer: Writer, solution: Solution, given: object) -> str:
    """Write a place. A user's own text is kept, if it means the same in the certificate."""
    point = read_number(given, parameters=solution._parameters)
    if isinstance(given, str):
        text = given.strip()
        with suppress(InputError):
            if text.isprintable() and (is_box(point) or read_number(text, parameters=writer.names) == point):
                ends = [read_place(text, names) for names in (solution._parameters, writer.names)]
                if len({(p[0].real, p[0].imag) if is_box(p[0]) else p for p in ends}) == 1:
                    return text
        if is_box(point) and len(place := read_place(text, solution._parameters)) == 2:
            return "..".join(map(writer.text, place))
    return box_text(point) if is_box(point) and point not in writer.names.values() else writer.text(point)


def _point(writer: Writer, solution: Solution, subject: Subject, point: sympy.Expr, way: Points) -> tuple[Points, Json]:
    evidence, digits = solution._prove(point, way)
    if digits == solution.digits == count_digits(evidence.values, digits + 1) and not solution._uncertain:
        with suppress(ProofError), working(bits := evidence.bits + LOW):  # the claim would have little room to spare
            evidence = solution._enclose(point, way, bits)
    witness = {**subject.cite(evidence.start), "precision": evidence.bits}
    if evidence.path[1:]:
        nameless = is_box(point) and point not in writer.names.values()
        witness["steps"] = writer.steps(evidence.steps, {solution.system.variable.name: point} if nameless else {})
    return evidence.path[1:-1], witness


def _value(writer: Writer, solution: Solution, subject: Subject, point: sympy.Expr, way: Points) -> tuple[Points, Json]:
    """At a singular point the value is a limit."""

    def limit(end: End) -> tuple[Points, Json]:
        found, _ = endpoint.limits(solution, end, way, range(solution.system.size))
        return found.evidence.path[1:-1], {"limit": {"end": writer.end(end), **arrival(writer, subject.cite, found)}}

    return endpoint.value_or_limit(solution, point, way, lambda: _point(writer, solution, subject, point, way), limit)


def _interval(writer: Writer, solution: Solution, subject: Subject, ends: Points, way: Points) -> tuple[Points, Json]:
    system, (low, high) = solution.system, ends
    if not way:
        solution._note(low)
        solution._note(high)
    (bits, _), _ = refine(
        lambda bits: (bits, solution._cover(low, high, way, bits)), lambda r: [r[1]], solution.digits, uncertain=True
    )
    with working(bits):
        anchor = solution._anchored(bits)
        witness = {**subject.cite(anchor.witness), "precision": bits}
        if far := [k for k in (0, 1) if not way and not solution._is_carried(ends[k], bits)]:
            witness |= {"precision": max(solution._enclose(ends[k], (), bits).bits for k in far), "beyond": far}
            if len(far) == 2:
                return (), witness
            low, high = (solution._joint(bits) if k in far else ends[k] for k in (0, 1))
        entry, origin = low, anchor.point
        if not way and is_real(origin) and not origin.has(Uncertain):  # sweep away from the anchor
            entry = low if compare(origin, low) <= 0 else high if compare(origin, high) >= 0 else origin
        path = solution._route(entry, way, bits)
        sweeps = [[piece.step for piece in dense(system, [entry, end], bits)] for end in (low, high)]
        witness |= {"entry": writer.text(entry), "steps": writer.steps(carry(system, path, bits).steps)}
        return path[1:-1], witness | {"sweeps": [writer.steps(steps) for steps in sweeps]}


def _with_room(values: Sequence[Ball], digits: int) -> list[Enclosure]:
    """Claim a column of balls. One that is not told from 0 is measured against the largest."""
    with working(LOW):
        largest = reduce(arb.max, (value.abs_lower() for value in values))
    return [claimed(value, digits, largest if value.contains(0) else None) for value in values]


def _fill(document: Node, digits: int) -> None:
    """Claim what the checker has found."""
    balls = {node.place: ball for node, ball in document.context.duties}
    for row in document["claim"]["values"].items():
        nodes = row["y"].items()
        values = [balls[node.place] for node in nodes]
        row.data["digits"] = count_digits(values, digits)
        for node, enclosure in zip(nodes, _with_room(values, digits), strict=True):
            node.data.update(enclosure)


def certify(solution: Solution, at: object, way: Points) -> Theorem:
    """Search for the witnesses at each place of `at`, and check them."""
    places = list(at) if isinstance(at, Iterable) and not isinstance(at, str | sympy.Basic) else [at]
    if not places:
        raise InputError("a certificate needs at least one point in `at`")
    writer = Writer(solution.system, solution._parameters)
    equation, subject = writer.equation(), solution._subject(writer)
    rows, paths, witnesses = [], [], []
    for text in [_spelling(writer, solution, given) for given in places]:
        first, *last = read_place(text, writer.names)
        if last:
            corners, witness = _interval(writer, solution, subject, (first, *last), way)
        else:
            corners, witness = _value(writer, solution, subject, first, way)
        blank = [{"re": ["0", "0"], "im": ["0", "0"]}] * solution.system.size
        rows.append({"x": text, "y": blank, "digits": 0})
        paths.append([writer.text(corner) for corner in corners])
        witnesses.append(witness)
    return writer.finish(
        subject.kind,
        {**equation, **subject.problem, "paths": paths},
        {"equation": equation["equation"], **subject.claim, "values": rows},
        {**subject.witness, "values": witnesses},
        lambda document: _fill(document, solution.digits),
    )


def certify_transition(writer: Writer, points: Points, moved: Transition, bits: int, digits: int) -> Theorem:
    """Check the matrix that has been carried through these points."""
    start, *way, end = map(writer.text, points)
    columns = [_with_room(column, digits) for column in moved.matrix.transpose().tolist()]
    return writer.finish(
        "transition",
        {**writer.equation(), "start": start, "path": way, "end": end},
        {"matrix": [list(row) for row in zip(*columns, strict=True)]},
        {"precision": max([bits, *(step.precision for step in moved.steps)]), "steps": writer.steps(moved.steps)},
    )
