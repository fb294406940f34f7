"""The scope of the working precision.

python-flint keeps its precision in one process-wide object. Low-level functions use whatever it holds; every public
entry point opens `working` first.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

from rigorous_levinson.errors import ProofError

LOW = 64
"""Bits that are enough for an error bound."""

MAX_BITS = 2**24
"""FLINT aborts the process when it cannot allocate, so a runaway precision has to stop before it gets there."""

_CAP = 10
_lock = threading.RLock()


@contextmanager
def working(bits: int) -> Iterator[None]:
    """Work at this precision, with other threads shut out. Precision and series cap are put back on exit.

    The outermost scope also resets the cap, so that the caller's value cannot affect a result.

    >>> with working(200):
    ...     ctx.prec
    200
    """
    global _depth
    if not 2 <= bits <= MAX_BITS:
        raise ProofError(f"a working precision of {bits} bits is outside 2 to {MAX_BITS}; ask for fewer digits")
    with _lock:
        saved = ctx.prec, ctx.cap, _depth
        try:
            if not _depth:
                ctx.cap = _CAP
            _depth += 1
            ctx.prec = bits
            yield
        finally:
            ctx.prec, ctx.cap, _depth = saved


_depth = 0


def bits_for(digits: int) -> int:
    """Return a number of bits b with 2^-b <= 10^-digits.

    >>> bits_for(15)
    50
    """
    return -(-digits * 33220 // 10000)
