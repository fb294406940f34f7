"""Text into tokens, and errors that point into the text."""

import re
import unicodedata
from typing import NamedTuple

from .. import limits
from ..errors import InputError


class Word(NamedTuple):
    """A token, in its plain ASCII spelling, and the characters of the text that it came from."""

    kind: str
    text: str
    start: int
    end: int


class PlacedError(InputError):
    """An InputError whose message already shows the place."""


def error_at(text: str, start: int, end: int, cause: str) -> PlacedError:
    """An error that quotes the text around start..end and underlines it."""
    end = min(max(end, start + 1), start + 50)
    left = max(0, start - 30)
    lead = "..." if left else ""
    line = lead + text[left : end + 30] + ("..." if len(text) > end + 30 else "")
    line = "".join(letter if letter.isprintable() else " " for letter in line)
    marks = " " * (len(lead) + start - left) + "^" * (end - start)
    return PlacedError(f"{cause}\n  at character {start + 1}:\n    {line}\n    {marks}")


def short(text: str) -> str:
    """Cut a user's text to a length that fits in a message."""
    return text if len(text) <= 80 else f"{text[:50]} ... {text[-20:]}"


GREEK = {
    chr(code): unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda") for code in range(945, 970)
}
GREEK |= {letter.upper(): name.title() for letter, name in GREEK.items()}

_LOOK_ALIKES = {
    "-": "−–—‐‑‒",
    "'": "′’‘´ʹʼ`",
    '"': "″”“",
    "*": "·×⋅∙∗•",
    "/": "÷∕⁄",
    " ": "\u200b\u2060\u2061\u2062\ufeff",
}
_PLAIN = {ord(letter): plain for plain, letters in _LOOK_ALIKES.items() for letter in letters}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁿⁱˣᵗᶻʳ"
_SPELLINGS = {"≤": "<=", "≥": ">=", "≠": "!=", "==": "=", "∞": "oo", "ⅇ": "E", "ⅈ": "I"}
_PRIMES = {"'": 1, '"': 2, "‴": 3, "⁗": 4}
_LETTER = "[A-Za-zΑ-Ωα-ω]"
_PATTERNS = {
    "NUMBER": r"(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?",
    "FRACTION": "[¼-¾⅐-⅞]",
    "LEIBNIZ": rf"d(?:\^?(?P<top>[0-9²³⁴-⁹]) ?)?(?P<of>{_LETTER}|psi|phi)? ?/ ?d(?P<by>{_LETTER})"
    r"(?:\^?(?P<bottom>[0-9²³⁴-⁹]))?(?![A-Za-z0-9_])",
    "METHOD": r"\.diff(?=\()",
    "NAME": r"_?[A-Za-z][A-Za-z0-9_]*|[Α-ΡΣ-Ωα-ω](?:_?[0-9]+)?|[∞√ⅇⅈ]",
    "PRIMES": "['\"‴⁗]+",
    "RAISED": f"[{_RAISED}]+",
    "ABOUT": r"\+/-|±",
    "DOTS": r"\.\.(?!\.)",
    "POWER": r"\^|\*\*",
    "TIMES": "[*/]",
    "SIGN": "[+-]",
    "COMPARE": "[<>=!]=|[<>=≤≥≠]",
    "BANG": "!",
    "OPEN": r"[(\[{]",
    "CLOSE": r"[)\]}]",
    "BAR": r"\|",
    "AND": "&",
    "NOT": "~",
    "COMMA": ",",
    "SPACE": r"\s+",
    "STRAY": ".",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PATTERNS.items()))
_HINTS = {"\\": "; write plain text, not LaTeX", ";": "; write a matrix as [[0, 1], [x, 0]]", ".": "; a range is A..B"}


def _plain(text: str) -> str:
    """Replace look-alikes letter for letter, so that places in the text stay the same."""
    if text.isascii():
        return text
    table = dict(_PLAIN)
    for letter in set(text) - set(_RAISED + "ⅇⅈ"):
        normal = unicodedata.normalize("NFKC", letter)
        if len(normal) == 1 and not unicodedata.decomposition(letter).startswith(("<super>", "<sub>", "<circle>")):
            table.setdefault(ord(letter), _PLAIN.get(ord(normal), normal))
    return text.translate(table)


def spelled(name: str) -> str:
    """A name with its Greek letter spelled out, so that ν and nu are one name."""
    name = _plain(name)
    return GREEK[name[0]] + name[1:] if name[:1] in GREEK else name


def is_name(name: str) -> bool:
    """Say whether text can refer to this name."""
    return re.fullmatch(r"_?[A-Za-z][A-Za-z0-9_]*", name) is not None


def scan(text: str) -> list[Word]:
    """Cut the text into words.

    >>> [word.text for word in scan("y″ − 2πy")]
    ['y', "''", '-', '2', 'pi', 'y']
    """
    if len(text) > limits.TEXT_LENGTH:
        raise InputError(f"the text has {len(text)} characters, and the limit is {limits.TEXT_LENGTH}")
    words: list[Word] = []
    for match in _TOKEN.finditer(_plain(text)):
        kind, found, (start, end) = match.lastgroup or "", match.group(), match.span()
        if kind == "STRAY":
            raise error_at(text, start, end, f"unexpected character {found!r}{_HINTS.get(found, '')}")
        if kind in ("RAISED", "FRACTION", "LEIBNIZ"):
            words += [word._replace(start=start, end=end) for word in _expand(text, match)]
        elif kind == "PRIMES":
            words.append(Word(kind, "'" * sum(map(_PRIMES.__getitem__, found)), start, end))
        elif kind != "SPACE":
            found = _SPELLINGS.get(found, found)
            words.append(Word(kind, spelled(found) if kind == "NAME" else found, start, end))
        if len(words) > limits.TOKENS:
            raise error_at(text, start, end, f"the text has more than {limits.TOKENS} numbers, names and signs")
    if not words:
        raise InputError("the text is empty")
    return words


def _expand(text: str, match: re.Match[str]) -> list[Word]:
    """The words that a superscript, a fraction such as ½ or a derivative such as dy/dx stands for."""
    if match.lastgroup != "LEIBNIZ":
        inner = _plain(unicodedata.normalize("NFKC", match.group()))
        return scan(f"^{{{inner}}}" if match.lastgroup == "RAISED" else f"({inner})")
    top, bottom = (unicodedata.digit(match[part] or "1") for part in ("top", "bottom"))
    if top != bottom:
        raise error_at(text, *match.span(), f"this derivative has order {top} above and order {bottom} below")
    if match["of"]:
        return scan(f"diff({match['of']}, {match['by']}, {top})")
    return [Word("OPERATOR", "'" * top + spelled(match["by"]), 0, 0)]
