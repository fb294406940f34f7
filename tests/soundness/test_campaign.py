"""A few made-up problems of each kind and for each trial, drawn by Hypothesis. tools/soak.py runs thousands."""

import os
import random
import signal
from collections import Counter
from dataclasses import replace
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

pytest.importorskip("resource")

from rigorous_levinson.balls.asymptotic.envelope import Envelope
from soundness.confine import MEMORY, Child, OutOfTime, limited
from soundness.formulas import X
from soundness.problems import KINDS
from soundness.trials import TRIALS, attempt, mix

FEW = settings(max_examples=max(3, settings().max_examples // 200))
SECONDS = 1.5


def campaign(kinds, trials):
    """Hypothesis makes every choice, so that it can shrink a miss. At least one problem must be proved."""
    outcomes = Counter()

    @FEW
    @given(st.sampled_from(kinds), st.sampled_from(trials), st.randoms(), st.integers(0, 10**6))
    def run(kind, trial, choices, seed):
        problem = KINDS[kind](choices)
        outcome, reason = attempt(trial, problem, random.Random(seed), SECONDS if outcomes["proved"] else 30)
        assert outcome not in ("missed", "crashed"), f"{trial}: {problem}\n{reason}"
        outcomes[outcome] += 1

    run()
    assert outcomes["proved"], outcomes


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind(kind):
    campaign([kind], sorted({"strained", "solved"} & set(mix(kind)) or set(mix(kind))))


@pytest.mark.parametrize(
    "trial", [name for name in TRIALS if name not in ("strained", "solved", "connected", "gauged")]
)
def test_each_trial(trial):
    campaign([kind for kind in KINDS if trial in mix(kind)], [trial])


@pytest.mark.parametrize("trial", TRIALS)
def test_each_trial_notices_a_wrong_value(trial):
    kind = next(kind for kind in ("divergent_series", *KINDS) if trial in mix(kind))
    problem = next(p for seed in count() if not (p := KINDS[kind](random.Random(seed))).smaller)
    wrong = tuple(replace(known, vector=tuple(y * (X**3 + 2) for y in known.vector)) for known in problem.basis)
    end, shares = problem.connection or (None, ())
    problem = replace(problem, basis=wrong, connection=(end, tuple(c + 1 for c in shares)))
    assert attempt(trial, problem, random.Random(0), 30)[0] == "missed"


def test_a_strained_trial_notices_a_bound_that_is_too_small(monkeypatch):
    integral = Envelope.integral
    monkeypatch.setattr(Envelope, "integral", lambda self: integral(self) / 30)
    problems = ((KINDS["divergent_series"](rng), rng) for rng in map(random.Random, range(20)))
    assert any(attempt("strained", *pair, 30)[0] == "missed" for pair in problems)


@pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="the limit on memory needs Linux")
def test_the_limits_hold_and_a_death_is_seen():
    with pytest.raises(OutOfTime), limited(0.01):
        while True:
            pass
    with pytest.raises(MemoryError), limited(30):
        bytes(2 * MEMORY)

    def work():
        yield 1
        os.kill(os.getpid(), signal.SIGKILL)

    child = Child(work)
    assert (list(child), child.signal) == ([1], signal.SIGKILL)
