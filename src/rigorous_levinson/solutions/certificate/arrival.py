"""The witnesses of a solution at an end: the counterpart of proof/certificate/arrival.py."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from rigorous_levinson.solutions.certificate.writer import Json, Writer
from rigorous_levinson.solutions.endpoint import Arrival

if TYPE_CHECKING:
    from rigorous_levinson.solutions.anchored import Evidence

Cite = Callable[[object], Json]


def joint(writer: Writer, cite: Cite, evidence: Evidence) -> Json:
    """The keys that `Known.at` reads."""
    witness = {**cite(evidence.start), "precision": evidence.bits}
    return witness | ({"steps": writer.steps(evidence.steps)} if evidence.path[1:] else {})


def arrival(writer: Writer, cite: Cite, found: Arrival) -> Json:
    """The keys that `expand` reads."""
    return {
        "outline": writer.outline(found.expanded.basis.outline),
        "tail": writer.tail(found.tail),
        "precision": found.bits,
        "joint": joint(writer, cite, found.evidence),
    }
