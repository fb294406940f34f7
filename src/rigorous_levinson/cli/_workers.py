"""The options --jobs and --scheduler, and the executors that they stand for."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from typing import Annotated, Any

from typer import Option

from ..errors import InputError, ProofError
from ..limits import check_whole

Jobs = Annotated[int | None, Option("--jobs", metavar="N", help="Work in this many processes.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Work on the Dask cluster with this scheduler.")
]

_MOST_JOBS = 1024
_CONNECT_SECONDS = 10


def _start_worker() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    from multiprocessing import parent_process

    def follow() -> None:
        if (parent := parent_process()) is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


class Processes(Executor):
    """A pool of processes that starts afresh after one of them dies, and whose shutdown does not wait for tasks."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._pool = self._start()

    def _start(self) -> Any:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        # A fork would copy locks that the thread of the progress bar may hold.
        return ProcessPoolExecutor(self._jobs, get_context("spawn"), _start_worker)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            future: Future[Any] = self._pool.submit(fn, *args, **kwargs)
        except BrokenExecutor:
            self.shutdown()
            self._pool = self._start()
            future = self._pool.submit(fn, *args, **kwargs)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        processes = list((self._pool._processes or {}).values())  # there is no public way before Python 3.14
        self._pool.shutdown(wait=False, cancel_futures=True)
        for process in processes:
            process.terminate()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask; install it with: pip install "rigorous-levinson[dask]"') from None
    connect: Any = Client
    try:
        client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"--scheduler needs an address such as tcp://HOST:8786 ({str(error)[:200]})") from None
    except OSError as error:
        raise ProofError(f"no Dask scheduler answers at {address[:100]} ({str(error)[:200]})") from None
    with client:
        yield client.get_executor(pure=False)


@contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[Executor | None]:
    """Open the executor that the options ask for. With neither, or with one job, it is None."""
    if scheduler is not None:
        if jobs is not None:
            raise InputError("give --jobs or --scheduler, not both")
        if not scheduler.strip():
            raise InputError("--scheduler needs an address such as tcp://HOST:8786")
        with _cluster(scheduler.strip()) as executor:
            yield executor
    elif jobs is None or check_whole(jobs, "--jobs", 1, _MOST_JOBS) == 1:
        yield None
    else:
        with Processes(jobs) as executor:
            yield executor
