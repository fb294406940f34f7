"""Problem files: TOML whose keys are the options of a command."""

import codecs
import difflib
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError

VERSION = 1

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


def read_text(path: str | Path, most: int = limits.TEXT_LENGTH) -> str:
    """The text of a file of at most `most` bytes, in UTF-8, UTF-16 or UTF-32, with any line endings."""
    try:
        with open(path, "rb") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > most:
        raise InputError(f"{path} is larger than the limit of {most} bytes")
    encoding = next((name for name, marks in _MARKS.items() if data.startswith(marks)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:  # UTF-16 with no mark: an ASCII letter has a zero byte
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}, is not {encoding.upper()} text; save the file as UTF-8") from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_problem(path: str | Path, keys: Collection[str]) -> dict[str, Any]:
    """Read a problem file that may use these keys. A float stays the decimal text that was written, so it is exact."""
    text = read_text(path).replace("\u00a0", " ")  # a no-break space, as pasted from a web page
    try:
        document = tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path} is not TOML: {error}; a formula goes in straight quotes, as in like = "1/x"'
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is nested too deeply, or has a very long integer that needs quotes") from None
    version = document.pop("version", VERSION)
    if type(version) is not int or version != VERSION:
        raise InputError(f"{path} has a version other than {VERSION}, the only one that this release reads")
    for key in document:
        if key not in keys:
            close = difflib.get_close_matches("set" if key == "parameters" else key[:50].lower(), keys, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(sorted(keys))}"
            raise InputError(f"{path} has the unknown key {key[:50]!r}; {hint}")
    return document


def as_text(value: object, key: str) -> str:
    """A value of a problem file, as it would be typed on the command line.

    >>> as_text([[0, 1], ["x", "0.5"]], "equation")
    '[[0, 1], [x, 0.5]]'
    """
    if isinstance(value, list):
        return "[" + ", ".join(as_text(item, key) for item in value) + "]"
    if isinstance(value, str) and not value.strip():
        raise InputError(f"the key {key!r} has an empty value")
    if isinstance(value, str) or (type(value) is int and value.bit_length() < 10_000):
        return str(value)
    raise InputError(f"the key {key!r} needs a number or text in quotes, not a {type(value).__name__}")
