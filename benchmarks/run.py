"""Time the package beside its peers, check every answer, and print Markdown tables. `make bench` runs this."""

import argparse
import gc
import os
import platform
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

import peers
import problems
import yardstick
from problems import Problem, check
from timing import in_new_process, peak_megabytes, race

import rigorous_levinson as rl

TARGETS = {
    problems.example_from_infinity: {15: 6, 50: 4.5, 100: 4, 1000: 10},
    problems.example_transition: {15: 1.7, 50: 2, 100: 2, 1000: 0.5},
}
OTHERS = (
    problems.airy,
    problems.bessel_from_infinity,
    problems.bessel_transition,
    problems.order_six,
    problems.dense_system,
    problems.sech_well,
    problems.exponential_wall,
    problems.root_wall,
    problems.stiff_airy,
)
PEERS = {"mpmath": peers.with_mpmath, "SciPy": peers.with_scipy, "ore_algebra": peers.with_ore_algebra}

Row = Sequence[object]
Curves = dict[str, dict[str, dict[int, float]]]  # seconds by problem, solver and digits


def table(title: str, header: Row, rows: Iterable[Row]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(map(str, header))} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def figure(number: float) -> str:
    return f"{float(f'{number:.3g}' if number >= 10 else f'{number:.2g}'):g}"


def compare(problem: Problem, digits: int, rivals: dict[str, Callable], curves: Curves) -> tuple[float, float, Row]:
    """Return the package's seconds, the yardstick's, and each rival's time over the package's with its right digits."""
    work = {name: runner for name, rival in rivals.items() if (runner := rival(problem, digits))}
    (ours, found), (unit, _), *others = race(
        [partial(problem.run, digits), partial(yardstick.transition, digits), *work.values()]
    )
    check(problem, digits, found)
    cells = dict.fromkeys(rivals, "–")
    curves.setdefault(problem.name, {}).setdefault("rigorous-levinson", {})[digits] = ours
    for name, (seconds, answer) in zip(work, others, strict=True):
        if answer is None:
            cells[name] = f"over {figure(seconds / ours)}"
            continue
        cells[name] = f"{figure(seconds / ours)} ({peers.correct_digits(problem, digits, answer)})"
        curves[problem.name].setdefault(name, {})[digits] = seconds
    return ours, unit, list(cells.values())


def rivals_at(digits: int, most: int, slow: bool) -> dict[str, Callable]:
    """The peers, without mpmath beyond `most` digits, since it takes minutes there."""
    patient = partial(peers.with_mpmath, patience=(30 if slow else 1) * peers.PATIENCE)
    return PEERS | {"mpmath": patient if digits <= most else lambda problem, digits: None}


def target_rows(slow: bool, curves: Curves) -> Iterator[Row]:
    for make, targets in TARGETS.items():
        for digits, target in targets.items():
            ours, unit, cells = compare(make(), digits, rivals_at(digits, 100 if slow else 50, slow), curves)
            verdict = f"{target:g}" if ours <= target * unit else f"{target:g}, **missed**"
            yield make().name, digits, figure(1000 * ours), figure(ours / unit), verdict, *cells


def other_rows(slow: bool, curves: Curves) -> Iterator[Row]:
    for make in OTHERS:
        for digits in (15, 30, 100, 300) if slow else (15, 30, 100):
            ours, unit, cells = compare(make(), digits, rivals_at(digits, 30 if slow else 15, slow), curves)
            yield make().name, digits, figure(1000 * ours), figure(ours / unit), *cells


def eigenvalue_rows() -> Iterator[Row]:
    problem = problems.quartic_ground_state()
    for digits in (15, 30, 100):
        ours, unit, cells = compare(problem, digits, {"pyslise": peers.quartic_with_pyslise}, {})
        yield problem.name, digits, figure(1000 * ours), figure(ours / unit), *cells


def alone(make: Callable[[], Problem], digits: int) -> tuple[str, float, float]:
    """Run one problem, and return its name, its time and the peak memory of the process."""
    problem = make()
    problems.example_from_infinity().run(5)  # imports are not part of the time
    gc.freeze()
    ((seconds, found),) = race([partial(problem.run, digits)], rounds=3)
    memory = peak_megabytes()
    check(problem, digits, found)
    return problem.name, seconds, memory


def scaling_rows() -> Iterator[Row]:
    ladders = [
        [(problems.example_from_infinity, digits) for digits in (100, 1000, 10_000)],
        [(partial(problems.airy, -end), 15) for end in (10, 100, 1000)],
        [(partial(problems.stiff_airy, start), 15) for start in (1000, 10_000, 100_000)],
        [(partial(problems.towards_a_pole, depth), 15) for depth in (2, 20, 200)],
        [(partial(problems.dense_system, size), 15) for size in (4, 40)],
    ]
    for ladder in ladders:
        before = None
        for make, digits in ladder:
            name, seconds, memory = in_new_process(alone, make, digits)
            yield name, digits, figure(seconds), figure(seconds / before) if before else "", round(memory)
            before = seconds


def start_up_rows() -> Iterator[Row]:
    program = str(Path(sys.executable).with_name("rigorous-levinson"))
    # An installed package has its bytecode, so the first run may write it.
    settings = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    settings["PYTHONPYCACHEPREFIX"] = str(Path("build/bytecode").resolve())
    for shown, command in [
        ("python -c 'import rigorous_levinson'", [sys.executable, "-c", "import rigorous_levinson"]),
        ("rigorous-levinson --help", [program, "--help"]),
        ("rigorous-levinson solve --help", [program, "solve", "--help"]),
        (
            "rigorous-levinson solve EXAMPLE --like 1/x --at 0",
            [program, "solve", problems.EXAMPLE, "--like=1/x", "--at=0"],
        ),
    ]:
        times = []
        for _ in range(4):
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            subprocess.run(command, check=True, capture_output=True, env=settings)
            times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
        yield f"`{shown}`", figure(min(times))


def draw(curves: Curves, path: Path) -> None:
    """Draw time against digits: a colour for each problem, and a style for each solver."""
    from matplotlib import colormaps
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    styles = {"rigorous-levinson": ("o", "-"), "mpmath": ("x", ":"), "SciPy": ("^", ""), "ore_algebra": ("s", "--")}
    drawing = Figure(figsize=(10, 6), layout="constrained")
    axes = drawing.add_subplot(xscale="log", yscale="log", xlabel="digits asked for", ylabel="CPU seconds")
    keys, colours = [], colormaps["tab20"].colors[::2] + colormaps["tab20"].colors[1::2]
    for colour, (name, solvers) in zip(colours, curves.items(), strict=False):
        keys.append(Line2D([], [], color=colour, label=name))
        for solver, times in solvers.items():
            marker, line = styles[solver]
            axes.plot(list(times), list(times.values()), color=colour, marker=marker, linestyle=line, markersize=5)
    for solver, (marker, line) in styles.items():
        if any(solver in solvers for solvers in curves.values()):
            keys.append(Line2D([], [], color="black", marker=marker, linestyle=line, label=solver))
    axes.set_xticks([15, 30, 100, 300, 1000], ["15", "30", "100", "300", "1000"])
    axes.grid(alpha=0.3)
    drawing.legend(handles=keys, loc="outside right upper", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    drawing.savefig(path, dpi=110)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    processor = next((line.split(": ")[1] for line in lines if line.startswith("model name")), platform.machine())
    libraries = ", ".join(f"{name} {version(name)}" for name in ("python-flint", "sympy", "mpmath"))
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}, {libraries}."


def main() -> None:
    names = ("targets", "others", "eigenvalues", "scaling", "start-up")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="the tables to print")
    parser.add_argument("--slow", action="store_true", help="add more digits, and wait longer for mpmath")
    parser.add_argument("--plot", type=Path, default=Path("build/performance.png"), help="where to draw the times")
    options, curves, began = parser.parse_args(), {}, time.monotonic()
    common = ("Problem", "Digits", "ms", "Yardsticks")
    tables = {
        "targets": ("The example", (*common, "Target", *PEERS), target_rows(options.slow, curves)),
        "others": ("Other equations", (*common, *PEERS), other_rows(options.slow, curves)),
        "eigenvalues": ("An eigenvalue", (*common, "pyslise"), eigenvalue_rows()),
        "scaling": ("Scaling", ("Problem", "Digits", "s", "Factor", "Peak MB"), scaling_rows()),
        "start-up": ("Start-up", ("Command", "s"), start_up_rows()),
    }
    print(f"{machine()}\nA peer's cell is its time over the package's, with its correct digits in brackets.")
    rl.solve(problems.EXAMPLE, like="1/x", digits=5)(0)
    gc.freeze()  # so that the collection before each run need not walk through the libraries
    for name in options.only:
        table(*tables[name])
    if curves:
        draw(curves, options.plot)
        print(f"\nTime against digits is drawn in {options.plot}.")
    used = sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(f"\nEvery answer was checked. The run took {time.monotonic() - began:.0f} s, with {used:.0f} s of CPU.")


if __name__ == "__main__":
    main()
