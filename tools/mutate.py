"""Mutation testing of the trusted code. See docs/soundness.md.

The run takes place in a temporary copy of the tree. pytest collects the tests once. Each mutant lives in a fork of that
process, and meets only the tests that reach its statement.
"""

import argparse
import gc
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import tomllib
from collections import Counter, defaultdict
from fnmatch import fnmatch
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest
from _pytest.runner import runtestprotocol
from mutants import REACHED, Probes, Source

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "src" / "rigorous_levinson"
PLAN = tomllib.loads((ROOT / "tools" / "mutate.toml").read_text())
GROUPS = tomllib.loads((ROOT / "tools" / "survivors.toml").read_text())["survivors"]
LISTED = {(group["file"], change): group["class"] for group in GROUPS for change in group["changes"]}
VERDICTS = ("killed", "equivalent", "safe", "rounding", "untested", "unexplained")


def passes(item):
    return not any(report.failed for report in runtestprotocol(item, log=False))


class Campaign:
    """A pytest plugin that takes over once the tests are collected."""

    def __init__(self, options):
        self.options, self.outcomes, self.controlled = options, {}, set()
        self.seconds, self.reaching, self.killers = [], defaultdict(list), defaultdict(Counter)

    def pytest_runtest_makereport(self, item):
        item._repr_failure_py = item.repr_failure = lambda *_, **__: ""  # a traceback costs more than most tests

    def survey(self, sources):
        """Run each test on sound code, for its time and its lines."""
        for source in sources:
            source.rewrite(Probes(source.name))
        for item in self.items:
            REACHED.clear()
            started = time.process_time()
            yield passes(item), time.process_time() - started, list(REACHED)

    def attack(self, mutant, tests):
        """Yield each test before it is run, and None if all have passed."""
        from soundness.confine import limited

        if mutant:
            mutant.source.rewrite(mutant)
        with limited(10**6):  # for its limit on memory
            for k in tests:
                yield k
                signal.setitimer(signal.ITIMER_PROF, 1 + 5 * self.seconds[k])  # this signal ends an endless loop
                if not passes(self.items[k]):
                    return
        yield None

    def killer(self, mutant):
        """Try the tests that are quick, or that have killed in the same function, as far as the time allows."""
        from soundness.confine import Child

        killers, tests, spent = self.killers[mutant.source.name, mutant.function], [], 0.0
        for k in sorted(self.reaching[mutant.source.name, mutant.line], key=lambda k: self._rank(k, killers)):
            if self._is_lemma(k) or spent < self.options.seconds:
                tests.append(k)
                spent += 0 if self._is_lemma(k) else self.seconds[k]
        *_, last = Child(partial(self.attack, mutant, tests))
        if last is None:
            return None
        if last not in self.controlled and list(Child(partial(self.attack, None, [last])))[-1] is not None:
            raise RuntimeError(f"{self.items[last].nodeid} fails on its own with no mutant, so its kills are void")
        self.controlled.add(last)
        killers[last] += 1
        return self.items[last].nodeid

    def _is_lemma(self, k):
        return self.items[k].nodeid.startswith("tests/lemmas")

    def _rank(self, k, killers):
        return not self._is_lemma(k), self.seconds[k] / (1 + 10 * killers[k])

    def pytest_runtestloop(self, session):
        from soundness.confine import Child

        if session.testsfailed:
            raise session.Interrupted("the tests cannot be collected")
        self.items, log, sources = session.items, self.options.log, []
        for name in self.options.files:
            module = import_module(f"rigorous_levinson.{name.removesuffix('.py').replace('/', '.')}")
            assert Path(module.__file__).is_relative_to(ROOT), "the package was not imported from the copy"
            sources.append(Source(name, Path(module.__file__)))
        gc.freeze()
        surveyed = list(Child(partial(self.survey, sources)))
        for k, (item, (passed, seconds, lines)) in enumerate(zip(self.items, surveyed, strict=True)):
            if not passed:
                print(f"left out, since it fails with no mutant: {item.nodeid}", flush=True)
            self.seconds.append(seconds)
            for name, line in lines if passed else ():
                self.reaching[name, line].append(k)
        records = map(json.loads, log.read_text().splitlines() if self.options.resume and log.exists() else [])
        last = {(r["file"], r["change"], r["digest"]): bool(r["killer"]) for r in records}
        settled = {key: killed for key, killed in last.items() if killed or key[:2] in LISTED}
        with log.open("a" if self.options.resume else "w") as file:
            for mutant in (mutant for source in sources for mutant in source.mutants()):
                key = mutant.source.name, mutant.change
                self.outcomes[key] = settled.get((*key, mutant.digest))
                if self.outcomes[key] is None:
                    record = {"file": key[0], "line": mutant.line, "kind": mutant.kind, "change": mutant.change}
                    record |= {"digest": mutant.digest, "killer": self.killer(mutant)}
                    self.outcomes[key] = bool(record["killer"])
                    print(json.dumps(record), file=file, flush=True)
        return True


def summary(outcomes, files):
    """Print the table, and say whether tools/survivors.toml explains every survivor."""
    verdicts = {key: "killed" if killed else LISTED.get(key, "unexplained") for key, killed in outcomes.items()}
    print(f"| File | mutants | {' | '.join(VERDICTS)} |\n|---{'|--:' * (len(VERDICTS) + 1)}|")
    for name in (*files, "all"):
        counts = Counter(verdict for (file, _), verdict in verdicts.items() if name in (file, "all"))
        print("|", " | ".join(map(str, [name, counts.total(), *(counts[column] for column in VERDICTS)])), "|")
    for file, change in (key for key in LISTED if key[0] in files and outcomes.get(key, True)):
        print(f"listed, but no survivor: {file}: {change}")
    for file, change in (key for key, verdict in verdicts.items() if verdict == "unexplained"):
        print(f"unexplained: {file}: {change}")
    return "unexplained" not in verdicts.values()


def in_a_copy(log):
    """Start again in a copy of the tree, so that the checkout may change meanwhile."""
    with tempfile.TemporaryDirectory(prefix="mutate-") as folder:
        for name in ("src", "tests", "tools"):
            shutil.copytree(ROOT / name, Path(folder, name), ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", folder)
        words = [sys.executable, "tools/mutate.py", *sys.argv[1:], "--log", str(log), "--here"]
        return subprocess.run(words, cwd=folder, env=os.environ | {"PYTHONPATH": str(Path(folder, "src"))}).returncode


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", default=PLAN["files"], help="paths or patterns within the package")
    parser.add_argument("--tests", nargs="+", default=PLAN["tests"])
    parser.add_argument("--seconds", type=float, default=1, help="processor time for tests outside tests/lemmas")
    parser.add_argument("--log", type=Path, default=Path("build/mutate.jsonl"))
    parser.add_argument(
        "--resume", action="store_true", help="skip what is killed or explained, in unchanged functions"
    )
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    names = sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("[!_]*.py"))
    for pattern in options.files:
        if not any(fnmatch(name, pattern) for name in names):
            parser.error(f"no file of the package matches {pattern}")
    options.files = [name for name in names if any(fnmatch(name, pattern) for pattern in options.files)]
    if not options.here:
        options.log.parent.mkdir(parents=True, exist_ok=True)
        return in_a_copy(options.log.resolve())
    campaign = Campaign(options)
    if pytest.main(
        [*options.tests, "-qq", "-p", "no:cacheprovider", "-p", "no:xdist", "-p", "no:faulthandler"], [campaign]
    ):
        return 2
    return int(not summary(campaign.outcomes, options.files))


if __name__ == "__main__":
    sys.exit(main())
