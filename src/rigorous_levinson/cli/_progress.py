"""A progress bar on the terminal, for work that has taken two seconds."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..progress import watch

DELAY = 2.0

_lock = threading.RLock()  # held while anything is being written to the terminal
_erase = "\r\x1b[2K"
_drawn = threading.Event()


@contextmanager
def hidden() -> Iterator[None]:
    """Take the bar away while the block prints."""
    with _lock:
        if _drawn.is_set():
            _drawn.clear()
            print(end=_erase, file=sys.stderr, flush=True)
        yield


def _draw(stage: str, done: float, total: float, seconds: float) -> None:
    from rich.console import Console
    from rich.progress_bar import ProgressBar
    from rich.text import Text

    console = Console(stderr=True)
    if console.is_dumb_terminal:
        return
    with console.capture() as capture:
        console.print(Text(f"{seconds:3.0f} s  {stage}  "[: max(console.width - 22, 8)]), end="")
        console.print(ProgressBar(total=total or None, completed=done, width=20), end="")
    with _lock:
        print(end=_erase + capture.get(), file=sys.stderr, flush=True)
        _drawn.set()


@contextmanager
def shown() -> Iterator[None]:
    """Show the progress of the block, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    latest: list[tuple[str, float, float]] = [("working", 0, 0)]
    finished, start = threading.Event(), time.monotonic()

    def note(stage: str, done: float, total: float) -> None:
        latest[0] = (stage, done, total)

    def refresh() -> None:
        finished.wait(DELAY)
        while not finished.is_set():
            _draw(*latest[0], time.monotonic() - start)
            finished.wait(0.2)

    thread = threading.Thread(target=refresh, daemon=True)
    thread.start()
    try:
        with watch(note):
            yield
    finally:
        finished.set()
        thread.join(1)
        with hidden():
            pass
