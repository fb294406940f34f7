"""The command line.

Each module of this package whose name does not start with _ is a command: m_function.py is `m-function`. It has a
Typer function `command`, whose docstring is its help. It imports sympy, flint and the solvers inside that function, so
that help stays quick. The frame gives every command --file, --budget, progress, and the exit codes.
"""

import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from types import FrameType

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code: 0 if proved, 1 if not proved, 2 for bad input."""
    interrupts: list[int] = []

    def interrupt(number: int, frame: FrameType | None) -> None:
        interrupts.append(number)  # a C library may turn the exception into another one
        raise KeyboardInterrupt

    if arguments is None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, interrupt)
        sys.set_int_max_str_digits(0)  # limits.py bounds the numbers, and messages quote them
        gc.set_threshold(20_000)  # collections during the imports would take a sixth of a short command
    try:
        from ._frame import run

        code = run(list(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        code = INTERRUPTED
    except OSError:  # not even the message could be written
        code = 1
    if arguments is None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        gc.freeze()  # the process is about to end, so a last collection is of no use
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except OSError:  # Python would complain on exit, when it flushes again
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return INTERRUPTED if interrupts else code
