"""`verify`, and the theorem that a certificate proves."""

import json
import os
from collections.abc import Mapping
from typing import Any

from rigorous_levinson import progress
from rigorous_levinson.display.saving import Destination, save
from rigorous_levinson.display.typeset import Typeset
from rigorous_levinson.errors import InputError
from rigorous_levinson.problem.files import read_text
from rigorous_levinson.proof.certificate.check import check
from rigorous_levinson.proof.certificate.document import MAX_BYTES, Node
from rigorous_levinson.proof.certificate.statement import Proved

BUDGET = 600


class Theorem(Typeset):
    """What a certificate has been checked to prove. `str` gives it as text, and `latex()` for a paper.

    `kind` names the command that writes such a certificate, and `claim` is what that command prints with --json.
    `assumptions` lists what the theorem takes for granted; it is empty unless the user stated a hypothesis.
    `document` is the text of the certificate.
    """

    def __init__(self, text: str, document: Node, proved: Proved) -> None:
        self.document, self._proved = text, proved
        self.kind: str = document.data["kind"]
        self.claim: dict[str, Any] = json.loads(json.dumps(document.data["claim"]))
        self.assumptions: tuple[str, ...] = tuple(line.text() for line in proved.assumptions)

    def __str__(self) -> str:
        lines = ["Theorem.", *(f"  {line.text()}" for line in self._proved.hypotheses)]
        if self.assumptions:
            lines += ["  ASSUMED, and not checked:", *(f"    {line}" for line in self.assumptions)]
        return "\n".join([*lines, *(f"  {line.text()}" for line in self._proved.claims)])

    __repr__ = __str__

    def latex(self) -> str:
        """Return a `theorem` environment. It needs the packages amsmath and amsthm."""
        from rigorous_levinson.display.theorem_latex import environment

        return environment(self._proved)

    def _typeset(self) -> list[str]:
        from rigorous_levinson.display.theorem_latex import rows

        return rows(self._proved)

    def _saved(self, file: Destination | None) -> "Theorem":
        """Write the certificate, if there is a file."""
        if file is not None:
            save(file, self.document.encode())
        return self


def _text(certificate: object) -> tuple[str, str]:
    """Return the JSON, and what to call it in a message."""
    if isinstance(certificate, Theorem):
        return certificate.document, "this"
    if isinstance(certificate, Mapping):
        try:
            return json.dumps(dict(certificate)), "this"
        except (TypeError, ValueError, RecursionError) as error:
            raise InputError(f"this is not a certificate: {error}") from None
    if isinstance(certificate, str) and (text := certificate.lstrip("\ufeff \t\r\n")).startswith("{") and '"' in text:
        return text, "this"
    if not isinstance(certificate, str | os.PathLike):
        raise InputError(f"give the name of a certificate's file, or its JSON, not a {type(certificate).__name__}")
    return read_text(os.fsdecode(certificate), MAX_BYTES), os.fsdecode(certificate)


def verify(certificate: Destination | Mapping[str, Any] | Theorem, *, budget: float | None = BUDGET) -> Theorem:
    """Prove the claim of a certificate again, with no search. Give the name of its file, or its JSON.

    A claim that does not follow raises ProofError, and anything that is not a certificate raises InputError.

    >>> from rigorous_levinson import integrate
    >>> text = integrate("y' = y", 0, [1], digits=5).certificate(at=1).document
    >>> print(verify(text))
    Theorem.
      Consider y' - y = 0, in the variable x.
      Let y be the solution with y(0) = 1, continued along straight segments.
      y(1) in [2.71828161, 2.71828205].
    """
    text, name = _text(certificate)
    with progress.budget(budget):
        try:
            return Theorem(text, *check(text))
        except InputError as error:
            raise InputError(f"{name} is not a certificate: {error}") from None
