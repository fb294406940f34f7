"""The certificates of eigenvalues by index and of the m-function. proof/certificate has their readers."""

from collections.abc import Sequence
from functools import cache

import sympy
from flint import acb, arb

from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.display.theorem import Theorem
from rigorous_levinson.errors import InputError
from rigorous_levinson.problem.sturm import SturmLiouville
from rigorous_levinson.problem.system import System
from rigorous_levinson.proof.boundary import Tails, Wall
from rigorous_levinson.proof.index import Leg, Shot
from rigorous_levinson.proof.weyl import Circle, Descent
from rigorous_levinson.solutions.certificate.writer import Json, Writer, claimed
from rigorous_levinson.spectral.indexed import Finder
from rigorous_levinson.spectral.spectrum import Below, Eigenvalue, Request


def _open(request: Request) -> tuple[Writer, Json]:
    problem = request.problem
    rows = ((problem.p, problem.potential), (problem.w, sympy.S.Zero))  # only to reserve their names
    writer = Writer(System(rows, problem.variable), request.parameters)
    parts = {"potential": problem.potential, "p": problem.p, "w": problem.w}
    on = [str(point) if point.is_infinite else writer.text(point) for point in problem.on]
    return writer, {"variable": problem.variable.name, **{k: writer.text(v) for k, v in parts.items()}, "on": on}


def _tails(writer: Writer, tails: Tails) -> Json:
    return {"outline": writer.outline(tails.outline), "tails": [writer.tail(tail) for tail in tails.tails]}


def _steps(writer: Writer, problem: SturmLiouville, way: Leg | Descent) -> Json:
    return ({"scalar": True} if way.scalar and problem.p != 1 else {}) | {"steps": writer.steps(way.steps)}


def _shot(writer: Writer, problem: SturmLiouville, shot: Shot) -> Json:
    data: Json = {"meeting": writer.text(shot.point), "precision": shot.bits}
    for key, leg in zip(("left", "right"), shot.legs, strict=True):
        data[key] = _tails(writer, leg.start) if isinstance(leg.start, Tails) else {}
        if isinstance(leg.start, Wall):
            data[key]["wall"] = {"point": writer.text(leg.start.point), "level": writer.text(leg.start.level)}
        data[key] |= _steps(writer, problem, leg)
    return data


def certify_eigenvalues(request: Request, found: Sequence[Eigenvalue], below: Below | None) -> Theorem:
    """Write the two counts of each eigenvalue, and perhaps one with the number of eigenvalues below its value."""
    if not found and below is None:
        raise InputError("there is nothing to certify, since no index was asked for")
    (writer, stated), problem = _open(request), request.problem
    stated |= {"left": list(map(writer.text, problem.left)), "right": list(map(writer.text, problem.right))}
    claim: Json = {"eigenvalues": []}
    witness: Json = {"eigenvalues": []}
    finder = cache(lambda: Finder(problem))  # for witnesses that a pickle has left out
    for each in found:
        each = each if each._shots else finder().enclose(request, each.index, max(each.digits, request.digits))
        with working(LOW):
            value = claimed(each.value, max(each.digits, request.digits), each.abs_lower().max(1))
        claim["eigenvalues"].append({"index": each.index, "value": value, "digits": each.digits})
        low, high = ({"lambda": writer.text(shot.value), **_shot(writer, problem, shot)} for shot in each._shots)
        witness["eigenvalues"].append({"low": low, "high": high})
    if below is not None:
        stated["below"], claim["count"] = writer.text(below.value), below.number
        shot = below.shot or finder().count_below(below.value, request.digits).shot
        assert shot is not None
        witness["below"] = _shot(writer, problem, shot)
    return writer.finish("eigenvalues", stated, claim, witness)


def certify_m(request: Request, found: Sequence[tuple[acb, int, Descent]]) -> Theorem:
    """Write the descent of each value of m, which comes with its digits."""
    if not found:
        raise InputError("there is nothing to certify, since no value was asked for")
    (writer, stated), rows, witnesses = _open(request), [], []
    for value, digits, descent in found:
        enclosure = claimed(acb(value), request.digits, arb(1) if value.contains(0) else None)
        rows.append({"lambda": writer.text(descent.value), "m": enclosure, "digits": digits})
        data: Json = {"precision": descent.bits}
        if isinstance(descent.far, Circle):
            data["circle"] = {"point": writer.text(descent.far.point), "bound": writer.text(descent.far.bound)}
        else:
            data["far"] = _tails(writer, descent.far)
        if descent.strides:
            data["strides"] = [
                {"to": writer.text(s.end), "precision": s.precision, "terms": list(map(writer.binary, s.terms))}
                for s in descent.strides
            ]
        data |= _steps(writer, request.problem, descent)
        witnesses.append(data | ({} if descent.near is None else {"near": _tails(writer, descent.near)}))
    return writer.finish("m-function", stated, {"values": rows}, {"values": witnesses})
