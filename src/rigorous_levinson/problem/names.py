"""What each name in a text means: the unknown, the variable, a constant or a function."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

import sympy

from .. import limits
from ..errors import InputError
from .functions import CONSTANTS, ELEMENTARY, function_name
from .scan import GREEK, Word, error_at, is_name, short

# Letters such as a, k or w are missing on purpose: there a forgotten parameter is likelier than a variable.
VARIABLES = ("x", "t", "z", "r", "s", "u", "y", "tau", "rho", "xi", "eta", "zeta", "theta", "phi")
_WHOLE = {*GREEK.values(), "ex"}  # never read as products


@dataclass(frozen=True)
class Scope:
    """The values of names, with the variable and the unknown if there are any."""

    values: Mapping[str, sympy.Expr] = field(default_factory=dict)
    variable: sympy.Symbol | None = None
    unknown: str | None = None

    def names(self) -> set[str]:
        """The names that the user has given a meaning."""
        return {*self.values, *([self.variable.name] if self.variable else []), *filter(None, [self.unknown])}


def unset(name: str) -> str:
    """The message for a name that has no meaning."""
    hint = "; the imaginary unit is I" if name == "j" else ""
    name = short(name)
    return f"{name} has no value; give it one with --set {name}=VALUE or parameters={{'{name}': VALUE}}{hint}"


def readings(name: str, names: Collection[str]) -> list[tuple[str, ...]]:
    """The ways to read a name as known names that are run together, as in xy or ix."""
    if name in names or name in CONSTANTS or function_name(name):
        return [(name,)]
    if name in _WHOLE or len(name) > 12:
        return []

    def split(rest: str, used: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
        if not rest:
            yield used
        for cut in range(1, len(rest) + 1):
            head = rest[:cut]
            if head not in used and (head in names or head in ("e", "i", "I", "pi") or head in ELEMENTARY):
                yield from split(rest[cut:], (*used, head))

    return list(split(name, ()))


def choose_variable(used: Collection[str], taken: Collection[str], unknown: str | None) -> str:
    """The variable is x if that is used, or else the one usual letter for a variable that is used and has no value."""
    free = [name for name in VARIABLES if name not in taken and name != unknown]
    names = {*taken, unknown or ""}
    left = [name for name in used if name not in names]
    found = [v for v in free if any(v in way for name in left for way in readings(name, {*names, v}))]
    if found:
        return found[0]
    default = "t" if unknown == "x" else "x"
    if default in taken:
        raise InputError(f"{default} is the variable of the equation, so it cannot be given a value")
    return default


def _texts(words: list[Word], index: int, count: int) -> list[str]:
    return [word.text for word in words[index : index + count]]


def _order(words: list[Word], index: int) -> tuple[Word, int] | None:
    """The k of a suffix ^(k) or ^{(k)} that starts at this index, and the number of its words."""
    texts = _texts(words, index, 6)
    if texts[:2] == ["^", "("] and texts[3:4] == [")"]:
        return words[index + 2], 4
    if texts[:3] == ["^", "{", "("] and texts[4:] == [")", "}"]:
        return words[index + 3], 6
    return None


def find_unknown(text: str, words: list[Word], taken: Collection[str]) -> str:
    """The name that is differentiated."""
    marked, raised = [], []
    for index, word in enumerate(words):
        if word.kind != "NAME" or not is_name(word.text):
            continue
        applied = _texts(words, index + 1, 3)[::2] == ["(", ")"] and not function_name(word.text)
        beyond = index + (4 if applied else 1)
        after = words[beyond : beyond + 1]
        before = _texts(words, max(index - 2, 0), min(index, 2))
        alone = _texts(words, beyond, 1) in ([","], [")"])
        inside = len(before) == 2 and function_name(before[0]) == "diff" and alone
        if inside or (after and after[0].kind in ("PRIMES", "METHOD")):
            marked.append(word)
        elif _order(words, index + 1) and word.text not in taken and word.text not in CONSTANTS:
            raised.append(word)
    used = {word.text for word in words if word.kind == "NAME"}
    if not marked:  # x^(2) is a power, so only letters that are less likely to be the variable count
        marked = [word for word in raised if word.text.endswith("y")] or [
            w for w in raised if w.text not in VARIABLES[:5]
        ]
    if not marked:
        if "y" in used:
            return "y"
        raise InputError(f"{short(text)} has no derivative; write an equation such as y'' = x*y, or a matrix")
    name = min((word.text for word in marked), key=len)
    for cut in range(1, len(name) if name not in _WHOLE and len(name) < 12 else 0):
        if (name[cut:] in used or name[cut:] == "y") and readings(name[:cut], {*taken, "x", "t", "z", "r"}):
            name = name[cut:]
            break
    for word in marked:
        if not word.text.endswith(name):
            cause = f"both {short(name)} and {short(word.text)} are differentiated"
            raise error_at(
                text, word.start, word.end, f"{cause}; write a system as its matrix, such as [[0, 1], [x, 0]]"
            )
    return name


def stated_variable(words: list[Word], unknown: str, taken: Collection[str]) -> str | None:
    """The variable that the text names outright, as in y(t) or diff(y, t)."""
    for index, word in enumerate(words):
        if word.kind == "OPERATOR":
            return word.text.lstrip("'")
        if word.text == unknown:
            index += 1
            if order := _order(words, index):
                index += order[1]
            elif words[index : index + 1] and words[index].kind in ("PRIMES", "METHOD"):
                index += 1
            texts = _texts(words, index, 3)
            stated = len(texts) == 3 and texts[0] in "(," and texts[2] in ",)" and words[index + 1].kind == "NAME"
            if stated and texts[1] not in taken and texts[1] != unknown and texts[1] not in CONSTANTS:
                return texts[1]
    return None


def root_letters(words: list[Word]) -> set[int]:
    """The indices of the words between "CRootOf(" and its comma. Their letter belongs to that polynomial alone."""
    found, inside = set(), False
    for index, word in enumerate(words):
        if inside and word.kind != "COMMA":
            found.add(index)
        else:
            inside = (
                word.kind == "NAME" and function_name(word.text) == "CRootOf" and _texts(words, index + 1, 1) == ["("]
            )
    return found


def used_names(words: list[Word]) -> set[str]:
    """The names in a text, other than the letters of CRootOf."""
    bound = root_letters(words)
    return {word.text for index, word in enumerate(words) if word.kind == "NAME" and index not in bound}


def _check_quotient(text: str, word: Word, names: Collection[str]) -> None:
    """Refuse dE/dx where dx is a parameter."""
    top, _, bottom = text[word.start : word.end].partition("/")
    if (name := bottom.partition("^")[0].strip()) in names:
        cause = f"{top}/{bottom} is ambiguous, since {name} has a value: write {top}/({bottom}), or diff(...)"
        raise error_at(text, word.start, word.end, cause)


def resolve(text: str, words: list[Word], scope: Scope) -> list[Word]:
    """Split names that are run together, and give each name the kind that the grammar needs."""
    names, result, bound = scope.names(), [], root_letters(words)
    for index, word in enumerate(words):
        if word.kind == "OPERATOR" or word.text == "diff":
            _check_quotient(text, word, names)
        if word.kind != "NAME" or index in bound:
            result.append(word)
            continue
        called = _texts(words, index + 1, 1) == ["("]
        touching = called and words[index + 1].start == word.end
        ways = readings(word.text, names)
        if len(ways) != 1:
            cause = unset(word.text)
            if ways:
                cause = f"{word.text} is ambiguous: write {' or '.join(' '.join(way) for way in ways[:2])}"
            elif touching:
                cause = f"{short(word.text)} is not a known function, and {cause}"
            raise error_at(text, word.start, word.end, cause)
        start = word.start
        for count, name in enumerate(ways[0], 1):
            last = count == len(ways[0])
            end = word.end if last else start + len(name)
            kind = "UNKNOWN" if name == scope.unknown else "NAME"
            if name not in names and name not in CONSTANTS:
                kind = "CALL" if called and last else "FUNCTION"
                if not called and name in GREEK.values():
                    raise error_at(text, start, end, unset(name))
            elif kind == "NAME" and touching and last and function_name(name):
                cause = f"{name}(...) is ambiguous: write {name}*(...) for a product, or {name.upper()}(...)"
                raise error_at(text, start, end, f"{cause} for the function")
            result.append(Word(kind, name, start, end))
            start = end
    return _derivatives(text, result, scope) if scope.unknown else result


def _derivatives(text: str, words: list[Word], scope: Scope) -> list[Word]:
    """Write y^(k) with primes, and drop the argument of y(x) or y[x]."""
    result: list[Word] = []
    primed, raised, index = set(), {}, 0
    while index < len(words):
        word = words[index]
        result.append(word)
        index += 1
        if word.kind != "UNKNOWN":
            continue
        if found := _order(words, index):
            digits, count = found
            value = scope.values.get(digits.text)
            order = int(digits.text) if digits.text.isdigit() and len(digits.text) < 9 else value
            if isinstance(order, int | sympy.Integer) and order >= 0:
                if order > limits.SIZE:
                    raise error_at(text, digits.start, digits.end, f"the limit on the order is {limits.SIZE}")
                result.append(Word("PRIMES", "'" * int(order), word.end, words[index + count - 1].end))
                raised[int(order)] = (word.start, result[-1].end)
                index += count
        elif words[index : index + 1] and words[index].kind == "PRIMES":
            primed.add(len(words[index].text))
            result.append(words[index])
            index += 1
        argument, x = _texts(words, index, 3), str(scope.variable)
        if argument == ["(", x, ")"] or (argument == ["[", x, "]"] and words[index].start == result[-1].end):
            result[-1] = result[-1]._replace(end=words[index + 2].end)
            index += 3
        elif _texts(words, index, 1) == ["("] and words[index].start == result[-1].end:
            head = text[word.start : result[-1].end]
            cause = f"{head}(...) is ambiguous: write {head}*(...) for a product; a value of {head} at a point"
            raise error_at(text, word.start, words[index].end, f"{cause} other than {scope.variable} is not supported")
    for order, (start, end) in raised.items():
        # Someone who writes primes would have written this derivative with primes too.
        if order > 1 and (order in primed or (primed and max(raised) == 2)):
            y = scope.unknown
            cause = f"{y}^({order}) is ambiguous beside primes: write {y}{chr(39) * order} for the derivative"
            raise error_at(text, start, end, f"{cause}; the power {y}^{order} would make the equation nonlinear")
    return result
