"""Executors: the same results with any of them, and no gaps when a worker dies."""

import json
import math
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest
from flint import arb, ctx

from rigorous_levinson import InputError, ProofError, progress
from rigorous_levinson.cli import main
from rigorous_levinson.cli._workers import workers
from rigorous_levinson.spectral.parallel import run_all
from rigorous_levinson.spectral.sweep import sweep


def decays(executor):
    samples = sweep("y'' = k^2 y", "k", [1, "3/2", 2], like="exp(-k x)", at=[0, 1], digits=25, executor=executor)
    return samples, [[value.repr() for values in sample.values for value in values] for sample in samples]


def test_a_sweep_encloses_the_closed_form():
    for sample in decays(None)[0]:
        with ctx.workprec(200):
            true = (-arb(int(sample.parameter.p)) / int(sample.parameter.q)).exp()
            found = sample.values[1][0]
            assert found.is_finite() and found.contains(true) and found.rad() < 1e-25 and sample.unique


def test_results_do_not_depend_on_the_workers():
    alone = decays(None)[1]
    with ThreadPoolExecutor(3) as threads, workers(2, None) as processes:
        assert decays(threads)[1] == decays(processes)[1] == alone


def test_a_sweep_runs_on_dask():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "worker_dashboard_address": None}
    local = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **options, **local) as cluster,
        workers(None, cluster.scheduler_address) as executor,
    ):
        assert decays(executor)[1] == decays(None)[1]


def test_a_missing_extra_names_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "rigorous-levinson\[dask\]"'), workers(None, "unused"):
        pass


@pytest.mark.parametrize(("jobs", "scheduler"), [(0, None), (2, "unused"), (None, " ")])
def test_bad_options(jobs, scheduler):
    with pytest.raises(InputError), workers(jobs, scheduler):
        pass


def test_a_dead_worker_costs_a_retry(tmp_path: Path):
    def program(k):  # the third task kills its worker, the first time only
        mark = str(tmp_path / "died")
        return f"(lambda os: os._exit(1) if {k} == 2 and not os.path.exists({mark!r}) and not os.mkdir({mark!r}) else {k})(__import__('os'))"  # noqa: E501

    with workers(2, None) as executor:
        assert run_all(eval, map(program, range(6)), executor) == list(range(6))
    assert (tmp_path / "died").exists()


def test_a_broken_pool_is_a_clear_error():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool, pytest.raises(ProofError, match="a worker died"):
        run_all(os._exit, [1], pool)


def test_the_first_error_in_order_is_raised():
    with ThreadPoolExecutor(2) as pool, pytest.raises(InputError, match="at k = 0"):
        sweep("y'' = y/k^2", "k", [1, 0], mode=0, at=0, executor=pool)


def test_budget_and_progress():
    seen = []
    with ThreadPoolExecutor(1) as pool:
        with progress.watch(lambda *report: seen.append(report)):
            run_all(abs, [1, 2], pool, stage="sums")
        with progress.budget(0.05), pytest.raises(progress.BudgetError, match="0.05 s"):
            run_all(time.sleep, [0.3] * 1000, pool)
    assert seen == [("sums", 0, 2), ("sums", 1, 2)]


def test_the_sweep_command(capsys):
    words = ["y'' = k^2 y", "--parameter", "k", "--value", "1..2", "--points", "3", "--like", "exp(-k x)", "--at", "2"]
    assert main(["sweep", *words, "--digits", "6", "--json"]) == 0
    _, middle, _ = json.loads(capsys.readouterr().out)["samples"]
    low, high = map(float, middle["values"][0]["y"][0]["re"])
    assert middle["parameter"] == "3/2" and low <= math.exp(-3) <= high < low + 1e-7


def test_bad_sweeps():
    for values, options in (("12", {}), ([1], {"parameters": {"k": 1}}), ([1], {"executor": 2}), ([0.1], {})):
        with pytest.raises(InputError):
            sweep("y'' = k y", "k", values, mode=0, at=0, **options)
