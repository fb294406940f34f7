"""Exact witnesses as JSON. Each method is the counterpart of a reader in proof/certificate."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count
from typing import Any, TypeVar

import sympy
from flint import acb, arb

from rigorous_levinson.balls.asymptotic.monomial import Monomial
from rigorous_levinson.balls.asymptotic.series import Matrix, Vector
from rigorous_levinson.balls.convert import Ball, Uncertain
from rigorous_levinson.balls.field import Element, Generator, Number, Polynomial
from rigorous_levinson.balls.precision import LOW, working
from rigorous_levinson.balls.printing import Enclosure, enclosure
from rigorous_levinson.display.theorem import Theorem
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.end import End
from rigorous_levinson.problem.scan import is_name
from rigorous_levinson.problem.system import System
from rigorous_levinson.problem.write import joined, write, write_box, write_system
from rigorous_levinson.progress import BudgetError
from rigorous_levinson.proof.asymptote import Outline, Tail
from rigorous_levinson.proof.certificate.check import FORMAT, VERSION, derive, settle
from rigorous_levinson.proof.certificate.document import Node
from rigorous_levinson.proof.certificate.witnesses import CENTRES
from rigorous_levinson.proof.frame import Frame
from rigorous_levinson.proof.step import Step

T = TypeVar("T")
Json = dict[str, Any]


def claimed(value: Ball, digits: int, size: arb | None = None) -> Enclosure:
    """Return an enclosure with room to spare, so that a checker that rounds otherwise still proves it.

    A radius grows by 1/64 at least. It grows further only within the guarantee, 10^-digits times `size`, which is the
    value's own by default. A real value stays real.
    """
    with working(value.bits() + 2 * LOW):
        allowed = (value.abs_lower() if size is None else size) / arb(10) ** digits
        parts = []
        for part in (value.real, value.imag):
            radius = part.rad()
            room = (radius * 65 / 64).max((radius * 16).min(allowed / 2)).max(allowed / 128)
            parts.append(arb(part.mid(), room.upper()))
        return enclosure(parts[0] if value.imag.is_zero() else acb(*parts), digits)


def _decimal(number: sympy.Rational) -> str:
    places = next((k for k in range(40) if 10**k % number.q == 0), 0)
    if not places or abs(number) > 10**40:
        return write(number)
    figures = str(abs(number * 10**places)).rjust(places + 1, "0")
    return f"{'-' * (number.p < 0)}{figures[:-places]}.{figures[-places:]}"


def box_text(atom: Uncertain) -> str:
    """Write the range of an uncertain number, in decimals if it is real and they are exact."""
    return "..".join(map(_decimal, atom.real)) if atom.is_real else write_box(atom)


def layout(data: Any, indent: str = "") -> str:
    """Write JSON with one line for each list or object that holds no other."""
    items = list(data.values()) if isinstance(data, dict) else data if isinstance(data, list) else []
    if not any(isinstance(item, dict | list) and item for item in items):
        line = json.dumps(data)
        if len(line) < 100 or not items or len(indent) > 4:
            return line
    keys = [f"{json.dumps(key)}: " for key in data] if isinstance(data, dict) else [""] * len(items)
    lines = (f"{indent}  {key}{layout(item, indent + '  ')}" for key, item in zip(keys, items, strict=True))
    left, right = "{}" if isinstance(data, dict) else "[]"
    return f"{left}\n" + ",\n".join(lines) + f"\n{indent}{right}"


class Writer:
    """Writes the parts of one certificate, and names the uncertain numbers and the constants that they share."""

    def __init__(self, system: System, parameters: Mapping[str, sympy.Expr] | None = None) -> None:
        """No name of the `system`, free or not, is given to anything else."""
        self.system = system
        self.names: dict[str, Uncertain] = {}
        self._constants: dict[Generator, tuple[str, str]] = {}
        entries = [*(entry for row in system.rows for entry in row), *system.written]
        plain = {s.name for entry in entries for s in entry.free_symbols if not isinstance(s, Uncertain)}
        self._taken = {system.variable.name, system.unknown, *plain}
        self._name([*(parameters or {}).values(), *entries])

    def _name(self, expressions: Iterable[sympy.Basic], known: Iterable[Uncertain] = ()) -> None:
        for atom in (atom for part in expressions for atom in sympy.ordered(part.atoms(Uncertain))):
            if atom not in self.names.values() and atom not in known:
                options = (f"u_{k}" if k else atom.name for k in count(0 if is_name(atom.name) else 1))
                self.names[next(name for name in options if name not in self._taken | self.names.keys())] = atom

    # Formulas.

    def text(self, expression: sympy.Basic, local: Mapping[str, Uncertain] | None = None) -> str:
        """Write a point or an expression. `local` has names that the reader gets from `Node.knowing`."""
        if expression.is_Rational:
            return write(expression)
        self._name([expression], list((local or {}).values()))
        return write(expression, names={**self.names, **(local or {})})

    def equation(self, system: System | None = None) -> Json:
        """The keys that `read_system` reads."""
        system = system or self.system
        self._name(entry for row in (*system.rows, system.written) for entry in row)
        return {"equation": write_system(system, names=self.names), "variable": system.variable.name}

    def end(self, end: End) -> str:
        return self.text(end.point) + (("+" if end.side > 0 else "-") if end.finite else "")

    # Numbers.

    def _polynomial(self, coefficients: Polynomial, name: str) -> str:
        terms = []
        for k, c in enumerate(coefficients):
            if c:
                text, power = self.number(c), name if k == 1 else f"{name}^{k}"
                factor = f"({text})*" if isinstance(c, Element) else {"1": "", "-1": "-"}.get(text, f"{text}*")
                terms.append(factor + power if k else text)
        return joined(terms)

    def number(self, number: Number) -> str:
        if not isinstance(number, Element):
            return str(number)
        generator = number.generator
        if generator.expr is not sympy.I and generator not in self._constants:
            self._constants[generator] = f"c{len(self._constants) + 1}", self.text(generator.expr)
        name = "I" if generator.expr is sympy.I else self._constants[generator][0]
        top = self._polynomial(number.top, name)
        return top if len(number.bottom) == 1 else f"({top})/({self._polynomial(number.bottom, name)})"

    @staticmethod
    def binary(value: Ball) -> str:
        """Write a ball of radius 0."""
        (m, e), (n, f) = value.real.man_exp(), value.imag.man_exp()
        return f"{m}*2^{e}" + (f" {'-' if n < 0 else '+'} {abs(n)}*2^{f}*I" if isinstance(value, acb) else "")

    # Witnesses.

    def monomial(self, m: Monomial) -> list[str]:
        return [self.number(part) for part in (m.power, m.log, m.rate)[: 3 if m.rate else 2 if m.log else 1]]

    def terms(self, terms: Mapping[Monomial, T], coefficient: Callable[[T], str]) -> list[list[str]]:
        return [[coefficient(c), *self.monomial(m)] for m, c in terms.items()]

    def vector(self, vector: Vector) -> list[Any]:
        return [self.terms(series.terms, self.number) for series in vector]

    def matrix(self, matrix: Matrix) -> list[Any]:
        return [self.vector(row) for row in matrix]

    def frame(self, frame: Frame) -> Json:
        return {
            "gauge": self.matrix(frame.gauge),
            "inverse": self.matrix(frame.inverse),
            "phases": self.vector(frame.phases),
            "hints": {"depth": frame.depth, "cut": self.monomial(frame.cut)},
        }

    def outline(self, outline: Outline) -> Json:
        data = {"base": str(outline.base), **self.frame(outline.frame)}
        data["hints"] = {**data.pop("hints"), "spacing": str(outline.step), "precision": outline.bits}
        data["modes"] = [
            {"column": head.column, "weight": self.monomial(head.weight), "vector": self.vector(head.vector)}
            for head in outline.heads
        ]
        return data

    def tail(self, tail: Tail, inward: Sequence[Step] = ()) -> Json:
        corrections = [
            {"mode": index, "terms": [self.terms(terms, self.binary) for terms in correction]}
            for index, correction in tail.corrections.items()
        ]
        data = {"start": str(tail.start), "precision": tail.bits, "corrections": corrections}
        return data | ({"inward": self.steps(inward)} if inward else {})

    def steps(self, steps: Sequence[Step], local: Mapping[str, Uncertain] | None = None) -> list[Json]:
        found: list[Json] = []
        for step in steps:
            data: Json = {} if found else {"from": self.text(step.start, local)}
            data |= {"to": self.text(step.end, local), "order": step.order, "precision": step.precision}
            centre = step.anchor and next(name for name, anchor in CENTRES.items() if anchor == step.anchor)
            optional = {"degree": step.degree, "skew": step.skew, "centre": centre, "dominant": step.dominant}
            found.append(data | {key: value for key, value in optional.items() if value})
        return found

    def finish(
        self, kind: str, problem: Json, claim: Json, witness: Json, fill: Callable[[Node], None] | None = None
    ) -> Theorem:
        """Put the parts together, check them as `verify` does, and add the statement in words.

        `fill` may change the claim in place first, given the balls in `context.duties` that the checker has found.
        """
        if self.names:
            problem = {"parameters": {name: box_text(atom) for name, atom in sorted(self.names.items())}, **problem}
        if self._constants:
            witness = {"constants": dict(self._constants.values()), **witness}
        draft = {"format": FORMAT, "version": VERSION, "kind": kind, "statement": [], "problem": problem}
        try:
            document, proved = derive(layout(draft | {"claim": claim, "witness": witness}))
            if fill is not None:
                fill(document)
            document.data["statement"] = proved.words()
            settle(document, proved)
        except BudgetError:
            raise
        except (InputError, ProofError) as error:
            raise ProofError(f"no certificate was written, since `verify` would refuse it: {error}") from None
        return Theorem(layout(document.data) + "\n", document, proved)
