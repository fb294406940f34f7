"""The witnesses of a count in a region, as proof/certificate/region.py reads them."""

from collections.abc import Sequence
from typing import Any

from flint import acb_mat, arb

from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.rectangle import Rectangle
from rigorous_levinson.display.theorem import Theorem
from rigorous_levinson.problem.pencil import Boundary
from rigorous_levinson.solutions.certificate.writer import Json, Writer, claimed
from rigorous_levinson.spectral.regions.patch import Count, Patch
from rigorous_levinson.spectral.regions.result import ComplexEigenvalue, Question


def _sides(region: Rectangle) -> list[str]:
    return [str(side) for side in (region.left, region.right, region.bottom, region.top)]


def _boundary(writer: Writer, boundary: Boundary) -> Json:
    rows = boundary.conditions
    return {"end": writer.end(boundary.end)} | (
        {"conditions": [list(map(writer.text, r)) for r in rows]} if rows else {}
    )


def _function(writer: Writer, patch: Patch, counts: Sequence[tuple[Count, int | None]]) -> Json:
    """Write an Evans function and its contours. A contour round an eigenvalue has its place in the claim."""
    table: dict[tuple[str, ...], int] = {}

    def frames(matrices: Sequence[acb_mat | None]) -> list[int]:
        texts = (tuple(map(writer.binary, matrix.entries())) for matrix in matrices if matrix is not None)
        return [table.setdefault(text, len(table)) for text in texts]

    ends = []
    for reach, cover in zip(patch.effort.reaches, patch.covers, strict=True):
        end: Json = {"cells": [[*_sides(cell), *frames([frame])] for cell, frame in cover]}
        if (scaling := reach.scaling) is not None:
            end |= {"start": str(reach.start), "dimension": scaling.dimension, "chart": scaling.chart}
            end |= {"rate": writer.monomial(scaling.rate), "scales": list(map(writer.monomial, scaling.scales))}
            end |= {"centre": str(scaling.centre)} if scaling.centre else {}
        ends.append(end)
    contours = [
        {"rectangle": _sides(count.region)}
        | ({} if place is None else {"eigenvalue": place})
        | {"edges": [[[*_sides(arc.piece), *frames(arc.frames)] for arc in edge] for edge in count.edges]}
        for count, place in counts
    ]
    route = patch.route
    return {
        "rectangle": _sides(patch.region),
        "precision": patch.precision,
        "ends": ends,
        "legs": [{"to": writer.text(leg.end), "reach": str(leg.reach)} for leg in route.legs],
        "nodes": [
            {"at": list(map(str, node)), "steps": list(map(writer.steps, steps))}
            for node, steps in zip(route.nodes, route.steps, strict=True)
        ],
        "contours": contours,
        "frames": list(map(list, table)),
    }


def certify(
    question: Question, tiles: Sequence[Count], found: Sequence[Count], values: Sequence[ComplexEigenvalue]
) -> Theorem:
    """Write the certificate, and check it."""
    pencil, writer = question.pencil, Writer(question.pencil.system, question.parameters)
    problem = writer.equation() | {"left": _boundary(writer, pencil.left), "right": _boundary(writer, pencil.right)}
    problem["region"] = _sides(question.region)
    groups: dict[Patch, list[tuple[Count, int | None]]] = {}
    for count, place in (*((tile, None) for tile in tiles), *zip(found, range(len(found)), strict=True)):
        groups.setdefault(count.patch, []).append((count, place))
    with working(LOW):
        listed: list[Any] = [
            {"value": claimed(z.value, z.digits, z.abs_lower().max(arb(1))), "multiplicity": z.multiplicity}
            for z in values
        ]
    claim = {"count": sum(tile.zeros for tile in tiles), "eigenvalues": listed}
    return writer.finish("region", problem, claim, {"functions": [_function(writer, *g) for g in groups.items()]})
