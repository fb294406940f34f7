"""Limits on processor time and memory, and work in a child process, so that no problem can take the machine down."""

import json
import os
import resource
import signal
import traceback
from contextlib import contextmanager
from pathlib import Path

MEMORY = 2**30  # bytes that a piece of work may add to the address space


class OutOfTime(BaseException):
    """The work has used up its processor time."""


def _address_space():
    """Return the size that the address space may reach. Only Linux says how large it is now."""
    soft, status = resource.getrlimit(resource.RLIMIT_AS)[0], Path("/proc/self/statm")
    if not status.exists():
        return soft
    size = int(status.read_text().split()[0]) * resource.getpagesize() + MEMORY
    return size if soft == resource.RLIM_INFINITY else min(size, soft)


@contextmanager
def limited(seconds):
    """Raise OutOfTime or MemoryError. Unlike the package's own budget, this does not depend on the machine's load.

    Python cannot interrupt a call into FLINT, so SIGPROF ends the process if it goes on for much longer.
    """

    def stop(*_):
        raise OutOfTime

    handler, memory = signal.signal(signal.SIGVTALRM, stop), resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (_address_space(), memory[1]))
    signal.setitimer(signal.ITIMER_PROF, 2 * seconds + 10)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.setitimer(signal.ITIMER_PROF, 0)
        resource.setrlimit(resource.RLIMIT_AS, memory)
        signal.signal(signal.SIGVTALRM, handler)


class Child:
    """Iterates over what `work()` yields in a fork of this process. Then `signal` is what ended the fork, or None."""

    def __init__(self, work):
        self.work, self.signal = work, None

    def _serve(self, writer):
        try:
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            for result in self.work():
                os.write(writer, json.dumps(result).encode() + b"\n")
            os._exit(0)
        except Exception:
            traceback.print_exc()
        finally:
            os._exit(1)

    def __iter__(self):
        reader, writer = os.pipe()
        if not (child := os.fork()):
            os.close(reader)
            self._serve(writer)
        os.close(writer)
        try:
            with open(reader) as lines:
                yield from map(json.loads, lines)
        except BaseException:
            os.kill(child, signal.SIGKILL)
            raise
        finally:
            code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if code > 0:  # a fault of the tool must not pass for an outcome
            raise RuntimeError("the child process failed")
        self.signal = signal.Signals(-code) if code else None
