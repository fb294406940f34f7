"""Everything that a command prints. Text is never read as markup, and a long number is never wrapped or cut."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from ._progress import hidden

# A control character in a user's text could move the cursor, and so rewrite what a terminal shows.
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def _write(text: str, stream: TextIO) -> None:
    text, encoding = _CONTROL.sub("?", text), stream.encoding or "utf-8"
    if not "±".encode(encoding, "ignore"):
        text = text.replace("±", "+/-")
    with hidden():
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def say(text: str = "", *, as_json: bool = False) -> None:
    """Print a line for people: on standard output, or on standard error if that is kept for JSON."""
    _write(text, sys.stderr if as_json else sys.stdout)


def complain(text: str) -> None:
    """Print on standard error."""
    _write(text, sys.stderr)


def print_json(document: dict[str, Any]) -> None:
    """Print the one JSON document of a command."""
    say(json.dumps(document))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, as_json: bool = False) -> None:
    """Print a table as wide as its cells need."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(Text(heading), no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=10**7, color_system=None, force_terminal=False, force_jupyter=False)
    with console.capture() as capture:
        console.print(table)
    say("\n".join(line.rstrip() for line in capture.get().splitlines()), as_json=as_json)
