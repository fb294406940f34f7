"""Progress reports and time budgets for long work."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rigorous_levinson import notebook
from rigorous_levinson.errors import InputError, ProofError

Callback = Callable[[str, float, float], None]

_logger = logging.getLogger("rigorous_levinson")
_callback: ContextVar[Callback | None] = ContextVar("callback", default=notebook.show)
_deadline: ContextVar[tuple[float, float] | None] = ContextVar("deadline", default=None)  # (when, seconds granted)


class BudgetError(ProofError):
    """The time budget ran out. A search that retries after a ProofError must let this one through."""


@contextmanager
def watch(callback: Callback | None) -> Iterator[None]:
    """Call `callback(stage, done, total)` as the work inside the block advances.

    It replaces the bar that long work shows in Jupyter. With None, nothing is shown.

    >>> with watch(print):
    ...     report("integrating", 1, 4)
    integrating 1 4
    """
    token = _callback.set(callback)
    try:
        yield
    finally:
        _callback.reset(token)


@contextmanager
def budget(seconds: float | None) -> Iterator[None]:
    """Give the work inside the block this many seconds. An enclosing budget still holds, and None adds no limit."""
    deadline = _deadline.get()
    if seconds is not None:
        if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not seconds > 0:
            raise InputError(f"the budget must be a positive number of seconds, not {seconds!r}")
        own = (time.monotonic() + min(seconds, 1e12), seconds)
        deadline = own if deadline is None else min(deadline, own)
    token = _deadline.set(deadline)
    try:
        yield
    except OverflowError as error:  # every search runs inside a budget, and may guess in floats
        raise ProofError("a number is too large or too small for the search; scale the problem") from error
    finally:
        _deadline.reset(token)


@contextmanager
def overtime() -> Iterator[None]:
    """Grant a fifth of a spent budget again, to a search that has to stop with the best that it can prove."""
    deadline = _deadline.get()
    token = _deadline.set(deadline and (time.monotonic() + min(deadline[1], 1e12) / 5, deadline[1]))
    try:
        yield
    finally:
        _deadline.reset(token)


def check_budget() -> None:
    """Raise BudgetError if the time is up."""
    deadline = _deadline.get()
    if deadline is not None and time.monotonic() > deadline[0]:
        raise BudgetError(
            f"the time budget of {deadline[1]:g} s ran out; raise it with budget=SECONDS "
            "(--budget SECONDS on the command line), or ask for fewer digits"
        )


def report(stage: str, done: float, total: float) -> None:
    """Tell the log and the watcher that `done` out of `total` of this stage is finished, and check the budget."""
    _logger.debug("%s: %g of %g", stage, done, total)
    callback = _callback.get()
    if callback is not None:
        callback(stage, done, total)
    check_budget()
