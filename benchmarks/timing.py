"""CPU time and peak memory, with nothing remembered from one run to the next."""

import gc
import resource
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from sympy.core.cache import clear_cache

KEPT = {"rigorous_levinson.problem.grammar._parser"}  # the compiled grammar, which depends on no problem


def forget() -> None:
    """Empty sympy's cache, and every cache of the package but those in KEPT. Tables of weak references follow."""
    clear_cache()
    for name, module in list(sys.modules.items()):
        if name.startswith("rigorous_levinson"):
            members = list(vars(module).values())
            members += [inner for outer in members if isinstance(outer, type) for inner in vars(outer).values()]
            for member in members:
                if hasattr(member, "cache_clear") and f"{member.__module__}.{member.__name__}" not in KEPT:
                    member.cache_clear()
    gc.collect()


def timed(work: Callable[[], object]) -> tuple[float, object]:
    """Return the CPU seconds of one run, and its result."""
    forget()
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def race(runners: Sequence[Callable[[], object]], rounds: int = 7, allowance: float = 1) -> list[tuple[float, object]]:
    """Run them in turn, and return the best time and the result of each. Each gets about `allowance` seconds."""
    runs: list[list[tuple[float, object]]] = [[] for _ in runners]
    for _ in range(rounds):
        for runner, done in zip(runners, runs, strict=True):
            if sum(seconds for seconds, _ in done) < allowance:
                done.append(timed(runner))
    return [min(done, key=lambda run: run[0]) for done in runs]


def peak_megabytes() -> float:
    """The largest resident size that this process has had."""
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss also counts the parent's size at the fork
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def in_new_process(function: Callable[..., object], *arguments: object) -> object:
    """Call a function in a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
