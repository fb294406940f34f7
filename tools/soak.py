"""Put many distinct made-up problems to the package, and count the outcomes. See docs/soundness.md.

Problem number k depends on the seed, the kinds and k alone. Each outcome is a line of the log, and a new run skips the
problems that the log has already. Shards may share one log.
"""

import argparse
import gc
import json
import random
import re
import signal
import sys
import time
from collections import Counter
from functools import partial
from itertools import count, islice
from pathlib import Path

from soundness.confine import Child
from soundness.problems import KINDS
from soundness.trials import TRIALS, attempt, mix

OUTCOMES = ("proved", "refused", "out of time", "missed", "crashed")
FAULTS = ("missed", "crashed")
BATCH = 200  # problems for one child process, so that caches neither stay cold nor grow for ever


def problems(seed, kinds):
    """Yield the kinds in turn, without any question that has come before."""
    seen = set()
    for draw in count():
        if draw > 20 * len(seen) + 1000:
            return  # these kinds have no more
        rng, kind = random.Random(f"{seed}/{draw}"), kinds[draw % len(kinds)]
        problem = KINDS[kind](rng)
        if (key := repr(problem.question)) not in seen:
            seen.add(key)
            yield kind, rng.choice(mix(kind)), problem, rng


def work(batch, seconds):
    gc.freeze()  # a collection would copy every page of the parent
    for _, (_, trial, problem, rng) in batch:
        started = time.process_time()
        yield *attempt(trial, problem, rng, seconds), round(time.process_time() - started, 4)


def outcomes(jobs, seconds):
    """Yield each job with its outcome, reason and time. One that ends its process does not end the run."""
    while batch := list(islice(jobs, BATCH)):
        while batch:
            child = Child(partial(work, list(batch), seconds))
            for result in child:
                yield batch.pop(0), *result
            if child.signal and batch:
                outcome = "out of time" if child.signal == signal.SIGPROF else "crashed"
                yield batch.pop(0), outcome, f"the process ended with {child.signal.name}", seconds


def read(log):
    lines = log.read_text().splitlines() if log.exists() else []
    return {record["number"]: record for record in map(json.loads, lines)}


def table(records, column, names):
    print(f"\n| {column.title()} | problems | {' | '.join(OUTCOMES)} | not proved | mean seconds |")
    print(f"|---{'|--:' * (len(OUTCOMES) + 3)}|")
    for name in (*names, "all"):
        if chosen := [record for record in records if name in (record[column], "all")]:
            counts, mean = Counter(r["outcome"] for r in chosen), sum(r["seconds"] for r in chosen) / len(chosen)
            cells = [name.replace("_", " "), len(chosen), *(counts[outcome] for outcome in OUTCOMES)]
            print("|", " | ".join(map(str, cells)), f"| {1 - counts['proved'] / len(chosen):.1%} | {mean:.3f} |")


def summary(records):
    table(records, "kind", KINDS)
    table(records, "trial", TRIALS)
    print("\nThe commonest refusals:")
    refusals = (record["reason"] for record in records if record["outcome"] == "refused")
    for reason, times in Counter(re.sub(r"\S*[\d*]\S*( [-+] )?", "", text)[:110] for text in refusals).most_common(20):
        print(f"{times:6} {reason}")
    for fault in FAULTS:
        print(f"Problems {fault}:", *[r["number"] for r in records if r["outcome"] == fault] or ["none"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS), metavar="KIND")
    parser.add_argument("--shard", default="0/1", help="I/N takes the problems whose number is I modulo N")
    parser.add_argument("--minutes", type=float, default=1e9, help="stop after this much processor time")
    parser.add_argument("--seconds", type=float, default=1, help="processor time for one problem")
    parser.add_argument("--log", type=Path, help="default: build/soak-SEED.jsonl")
    parser.add_argument("--only", type=int, nargs="+", help="print and run these problems, and leave the log alone")
    options = parser.parse_args()
    chosen = [] if options.kinds == list(KINDS) else options.kinds
    log = options.log or Path(f"build/soak-{'-'.join([str(options.seed), *chosen])}.jsonl")
    shard, shards = map(int, options.shard.split("/"))
    wanted = set(options.only or set(range(shard, options.count, shards)) - read(log).keys())
    numbered = enumerate(islice(problems(options.seed, options.kinds), max(wanted, default=-1) + 1))
    log.parent.mkdir(parents=True, exist_ok=True)
    for warming in ("solved", "carried"):  # each child would otherwise pay for the imports and the grammar
        attempt(warming, KINDS["divergent_series"](rng := random.Random(0)), rng, 10)
    records, spent = [], 0
    for job, outcome, reason, seconds in outcomes((job for job in numbered if job[0] in wanted), options.seconds):
        number, (kind, trial, problem, _) = job
        record = {"number": number, "kind": kind, "trial": trial, "outcome": outcome, "seconds": seconds}
        records.append(record | {"reason": reason})
        if options.only or outcome in FAULTS:
            print(f"problem {number}, {trial}: {outcome} in {seconds} s\n{problem}\n{reason}\n", flush=True)
        if not options.only:
            with log.open("a") as file:
                file.write(json.dumps(records[-1]) + "\n")
        if (spent := spent + seconds) > 60 * options.minutes:
            break
    if not options.only:
        records = [record for number, record in sorted(read(log).items()) if number < options.count]
        summary(records)
        print(f"{len(records)} of {options.count} problems are done.")
    return int(any(record["outcome"] in FAULTS for record in records))


if __name__ == "__main__":
    sys.exit(main())
