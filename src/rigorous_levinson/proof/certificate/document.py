"""A certificate's JSON, read strictly: each value has one type and a limit, and each key has to be read."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn, TypeVar

import sympy
from flint import fmpq

from rigorous_levinson import limits
from rigorous_levinson.balls import constants
from rigorous_levinson.balls.convert import Ball, exact
from rigorous_levinson.balls.field import Number
from rigorous_levinson.errors import InputError, ProofError
from rigorous_levinson.problem.end import End, read_end
from rigorous_levinson.problem.read import read_expression, read_number, read_system
from rigorous_levinson.problem.scan import is_name
from rigorous_levinson.problem.system import System
from rigorous_levinson.progress import check_budget
from rigorous_levinson.proof.certificate import numbers
from rigorous_levinson.proof.certificate.statement import Claimed, Term

T = TypeVar("T")

MAX_BYTES = 40_000_000
MAX_VALUES = 1_000_000
MAX_PRECISION = 2**20

_DECIMAL = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]{1,1000})?")
_LONGEST = 4_000_000  # figures of a decimal times those of its exponent, which is what a comparison costs


class Object(dict[str, Any]):
    """A JSON object that knows which of its keys have been read."""

    __slots__ = ("read",)

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.read: set[str] = set()
        if len(self) < len(pairs):
            key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
            raise InputError(f"the key {key[:40]!r} comes twice")

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def _inexact(text: str) -> NoReturn:
    raise InputError(f"{text[:30]} is not a small whole number; all other numbers are written in quotes")


def parse(text: str) -> Any:
    """Read JSON with no floats, no long integers and no repeated keys."""
    if len(text) > MAX_BYTES or sum(map(text.count, ",[:")) + 4 * text.count("{") > MAX_VALUES:
        raise InputError(f"a certificate may have at most {MAX_BYTES} bytes and {MAX_VALUES} values")
    try:
        return json.loads(
            text,
            object_pairs_hook=Object,
            parse_float=_inexact,
            parse_constant=_inexact,
            parse_int=lambda digits: int(digits) if len(digits) < 19 else _inexact(digits),
        )
    except json.JSONDecodeError as error:
        raise InputError(f"it is not JSON: {error}") from None
    except RecursionError:
        raise InputError("it is nested too deeply") from None


@dataclass
class Context:
    """What all parts of one certificate share. `duties` pairs each claimed enclosure with the ball it must contain."""

    constants: dict[str, Number] = field(default_factory=lambda: {"I": constants.I})
    duties: list[tuple["Node", Ball]] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Node:
    """One value of a certificate, and its place there. A value of the wrong form raises InputError."""

    data: Any
    place: str
    context: Context
    parameters: Mapping[str, sympy.Expr]

    def refuse(self, reason: str) -> NoReturn:
        raise InputError(f"in {self.place or 'the certificate'}: {reason}")

    def attempt(self, read: Callable[[str], T]) -> T:
        """Apply a reader to this text, and name the place in its InputError."""
        text = self.text()
        try:
            return read(text)
        except InputError as error:
            self.refuse(str(error))

    def _typed(self, kind: type[T], name: str) -> T:
        if type(self.data) is not kind:
            self.refuse(f"expected {name}")
        return self.data

    # Objects and lists.

    def keys(self) -> list[str]:
        return list(self._typed(Object, "an object"))

    def get(self, key: str) -> "Node | None":
        """Return the value of an optional key."""
        data = self._typed(Object, "an object")
        if key not in data:
            return None
        data.read.add(key)
        return Node(data[key], f"{self.place}.{key[:40]}".lstrip("."), self.context, self.parameters)

    def __getitem__(self, key: str) -> "Node":
        return self.get(key) or self.refuse(f"the key {key!r} is missing")

    def items(self, count: int | None = None, *, least: int = 0, most: int = MAX_VALUES) -> list["Node"]:
        """Read a list. Another length than `count`, which comes from elsewhere in the file, is a failed proof."""
        data = self._typed(list, "a list")
        if not least <= len(data) <= most:
            self.refuse(f"expected a list of {least} to {most} items")
        if count is not None and len(data) != count:
            raise ProofError(f"{self.place} has {len(data)} items, where the problem needs {count}")
        return [Node(item, f"{self.place}[{k}]", self.context, self.parameters) for k, item in enumerate(data)]

    def finish(self) -> None:
        """Refuse any key that no check has read, so that nothing unchecked passes."""
        if type(self.data) is Object:
            if unread := self.data.keys() - self.data.read:
                self.refuse(f"unknown key {min(unread)[:40]!r}")
            for key in self.data:
                self[key].finish()
        elif type(self.data) is list and any(type(item) in (Object, list) for item in self.data):
            for item in self.items():
                item.finish()

    # Plain values.

    def text(self) -> str:
        check_budget()
        text = self._typed(str, "text in quotes")
        if len(text) > limits.TEXT_LENGTH or not text.isprintable():
            self.refuse(f"expected at most {limits.TEXT_LENGTH} printable characters")
        return text

    def choice(self, options: Iterable[str]) -> str:
        return text if (text := self.text()) in options else self.refuse(f"expected one of {', '.join(options)}")

    def flag(self) -> bool:
        return self._typed(bool, "true or false")

    def whole(self, least: int, most: int) -> int:
        if not least <= self._typed(int, "a whole number") <= most:
            self.refuse(f"expected a whole number from {least} to {most}")
        return int(self.data)

    def precision(self) -> int:
        return self.whole(2, MAX_PRECISION)

    def rational(self, bits: int = 4096) -> fmpq:
        number = numbers.rational(self.text())
        if number is None or number.height_bits() > bits:
            self.refuse(f'expected a fraction of at most {bits} bits, such as "-3/8"')
        return number

    def binary(self) -> Ball:
        return self.attempt(numbers.binary)

    def number(self) -> Number:
        """Read a rational function of I and of the names in `witness.constants`."""
        return self.attempt(lambda text: numbers.formula(text, self.context.constants))

    # Formulas, as users write them. They may use the names in `problem.parameters`.

    def knowing(self, names: Mapping[str, sympy.Expr]) -> "Node":
        """Return this node with more parameters."""
        return replace(self, parameters={**self.parameters, **names})

    def name(self) -> str:
        return text if is_name(text := self.text()) else self.refuse("expected a name")

    def point(self, *, infinite: bool = False) -> sympy.Expr:
        if (simple := numbers.rational(self.text())) is not None:
            return exact(simple)
        return self.attempt(lambda text: read_number(text, parameters=self.parameters, infinite=infinite))

    def expression(self, variable: sympy.Symbol | str | None, free: Iterable[str | sympy.Symbol] = ()) -> sympy.Expr:
        return self.attempt(lambda text: read_expression(text, variable, parameters=self.parameters, free=free))

    def system(self, variable: sympy.Symbol | str, free: Iterable[str | sympy.Symbol] = ()) -> System:
        return self.attempt(lambda text: read_system(text, parameters=self.parameters, variable=variable, free=free))

    def end(self) -> End:
        return self.attempt(lambda text: read_end(text, self.parameters))

    def term(self, value: object = None) -> Term:
        """Quote this text in a sentence. `value` is what it was read as."""
        return Term(self.text(), value)

    # Claims.

    def says(self, proved: str | bool | int) -> None:
        """Require this part of the claim to be what was proved."""
        if self._typed(type(proved), f"a value like {json.dumps(proved)[:40]}") != proved:
            raise ProofError(f"{self.place} does not say what is proved, which is {json.dumps(proved)[:300]}")

    def enclosure(self) -> Claimed:
        """Read an enclosure. The caller has to prove whatever it says of it."""
        for end in (end for part in ("re", "im") for end in self[part].items(least=2, most=2)):
            match = _DECIMAL.fullmatch(text := end.text())
            if match is None or len(text) * len(match[2] or "e") > _LONGEST:
                end.refuse('expected a decimal of moderate length, such as "-1.5e-3"')
        return Claimed(self.data)

    def encloses(self, ball: Ball) -> Claimed:
        """Read an enclosure that has to contain this ball. The certificate is refused in the end if it does not."""
        self.context.duties.append((self, ball))
        return self.enclosure()
