"""Independent tasks on any `concurrent.futures.Executor`, with every result accounted for."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, wait
from typing import Any, TypeVar

from rigorous_levinson import progress
from rigorous_levinson.errors import InputError, ProofError

Task = TypeVar("Task")
Result = TypeVar("Result")

_ATTEMPTS = 3
_POLL = 0.1  # seconds between looks at the budget


def check_executor(executor: object) -> Executor | None:
    """Return the executor, or that of a Dask client."""
    if executor is None or isinstance(executor, Executor):
        return executor
    if callable(make := getattr(executor, "get_executor", None)) and isinstance(made := make(pure=False), Executor):
        return made
    raise InputError(
        f"the executor must be a concurrent.futures.Executor, such as ProcessPoolExecutor(4), not a "
        f"{type(executor).__name__}"
    )


def _seconds_left() -> float | None:
    deadline = progress._deadline.get()
    return None if deadline is None else max(deadline[0] - time.monotonic(), 0) + 1


def _call(function: Callable[[Task], Result], task: Task, seconds: float | None) -> tuple[bool, Any]:
    """Run a task in a worker. Its own error comes back as a value, so that any other error is the executor's."""
    try:
        with progress.budget(seconds), progress.watch(None):
            return True, function(task)
    except Exception as error:
        return False, error


def _lost(index: int, total: int, error: BaseException) -> ProofError:
    return ProofError(
        f"task {index + 1} of {total} was lost, because a worker died or the executor failed "
        f"({type(error).__name__}: {str(error)[:200]}); try again with a new executor, or with none"
    )


def run_all(
    function: Callable[[Task], Result], tasks: Iterable[Task], executor: Executor | None, *, stage: str = "working"
) -> list[Result]:
    """Return `[function(task) for task in tasks]`, or raise the error of the first task in that order that fails.

    A task that the executor loses is sent again, and then it is a ProofError. The function, tasks and results must
    pickle, and balls do not: see `freeze`. Call this outside `working`, whose lock would stop worker threads.

    >>> run_all(abs, [-1, 2], None)
    [1, 2]
    """
    pending, pool = list(tasks), check_executor(executor)
    results: list[Result] = []
    if pool is None:
        for task in pending:
            progress.report(stage, len(results), len(pending))
            with progress.watch(None):
                results.append(function(task))
        return results

    def submit(index: int) -> Future[tuple[bool, Any]]:
        try:
            return pool.submit(_call, function, pending[index], _seconds_left())
        except Exception as error:
            raise _lost(index, len(pending), error) from None

    def failure(future: Future[Any]) -> BaseException | None:
        return RuntimeError("it was cancelled") if future.cancelled() else future.exception()

    futures: list[Future[tuple[bool, Any]]] = []
    try:
        for index in range(len(pending)):
            futures.append(submit(index))
        for index in range(len(pending)):
            for attempt in range(1, _ATTEMPTS + 1):
                progress.report(stage, index, len(pending))
                while not futures[index].done():
                    wait([futures[index]], _POLL)
                    progress.check_budget()
                if (error := failure(futures[index])) is None:
                    break
                if attempt == _ATTEMPTS:
                    raise _lost(index, len(pending), error)
                for later in range(index, len(pending)):  # a broken pool loses all its tasks at once
                    if futures[later].done() and failure(futures[later]):
                        futures[later] = submit(later)
            succeeded, value = futures[index].result()
            if not succeeded:
                progress.check_budget()  # our own message names the seconds that the user gave
                raise value
            results.append(value)
    finally:
        for future in futures:
            future.cancel()
    return results
