"""Measure how much faster a long sweep is on two workers than on one: python benchmarks/workers.py [VALUES]."""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction

from rigorous_levinson.spectral.sweep import sweep


def timed(jobs: int, count: int) -> tuple[float, list[str]]:
    """Return the seconds on the clock, with the start of the pool, and the values."""
    values = [Fraction(k, count) for k in range(count)]
    start = time.perf_counter()
    with ProcessPoolExecutor(jobs) as executor:
        samples = sweep("y'' = (x^4 - a) y", "a", values, mode=0, at=0, digits=100, executor=executor)
    return time.perf_counter() - start, [sample.values[0][0].repr() for sample in samples]


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    (one, first), (two, second) = timed(1, count), timed(2, count)
    if first != second:
        raise SystemExit("the results depend on the number of workers")
    print(f"{count} values: one worker {one:.1f} s, two workers {two:.1f} s, speed-up {one / two:.2f}")


if __name__ == "__main__":
    main()
