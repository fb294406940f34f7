"""Work on a stranger's file in a process of its own. FLINT can neither be interrupted nor survive a lack of memory."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NoReturn, TypeVar

from .. import progress
from ..errors import ProofError

T = TypeVar("T")


def _limit_memory(allowance: int) -> None:
    import resource

    with suppress(OSError, ValueError):  # only Linux says how much is mapped already
        most = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize() + allowance
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (most if soft == resource.RLIM_INFINITY else min(most, soft), hard))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _serve(work: Callable[[], object], module: str, pipe: Connection, allowance: int, seconds: float) -> NoReturn:
    try:
        for number in (signal.SIGINT, signal.SIGALRM):
            signal.signal(number, signal.SIG_DFL)
        signal.alarm(int(min(seconds, 1e9)) + 2)  # in case the parent is killed
        for stream in (1, 2):  # FLINT prints before it aborts
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        try:
            gc.disable()  # imports make no garbage, and take a tenth less time
            import_module(module)
            gc.freeze()
            gc.enable()
            _limit_memory(allowance)
            with progress.watch(lambda *state: pipe.send(("progress", state))):
                pipe.send(("result", work()))
        except MemoryError:
            pass
        except Exception as error:
            pipe.send(("error", error))
    finally:
        os._exit(0)


def confined(work: Callable[[], T], module: str, megabytes: float, seconds: float) -> T:
    """Return what `work` returns. Stop it after this long, or if it wants this much memory once `module` is loaded."""
    if sys.platform != "linux" or os.environ.get("RIGOROUS_LEVINSON_DEBUG"):
        return work()
    ours, theirs = Pipe(duplex=False)
    with warnings.catch_warnings(action="ignore"):  # the one other thread waits to draw the progress bar
        child = os.fork()
    if not child:
        ours.close()
        _serve(work, module, theirs, int(min(megabytes, 1e9) * 10**6), seconds)
    try:
        theirs.close()
        with ours, progress.budget(seconds):
            while True:
                progress.check_budget()
                if not ours.poll(0.05):
                    continue
                label, content = ours.recv()
                if label == "progress":
                    progress.report(*content)
                elif label == "error":
                    raise content
                else:
                    result: T = content
                    return result
    except EOFError:
        raise ProofError(
            f"the check broke off, most likely since it needs more than the {megabytes:.0f} MB that it may take; "
            f"a --budget above {max(seconds, 600):g} seconds raises that in proportion"
        ) from None
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
