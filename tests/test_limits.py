"""Absurd input, spent budgets, Ctrl-C, threads and pickles. See docs/soundness.md, "Limits"."""

import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from flint import acb, arb, ctx

import rigorous_levinson as rl
from rigorous_levinson import progress
from rigorous_levinson.cli import main

AIRY = {"equation": "y'' = x y", "like": "exp(-2/3 x^(3/2)) / (2 sqrt(pi) x^(1/4))"}
BESSEL = {"equation": "x y'' + y' = x y", "like": "sqrt(pi/(2x)) exp(-x)"}
SOLVE = ["solve", "--mode", "0", "--at", "0"]


def holds(ball, true, digits):
    with ctx.workprec(2000):
        return ball.is_finite() and acb(ball).overlaps(acb(true())) and ball.rad() <= abs(true()) / arb(10) ** digits


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_absurd_input_is_refused_in_little_memory():
    script = f"""
from rigorous_levinson.cli import main
deep = "(" * 10000 + "x" + ")" * 10000
cases = [["y'' = 9^9^9^9 y"], [f"y'' = {{deep}} y"], ["y' = y" + " + y" * 10**6], ["y^(1000000000) = y"]]
cases += [["y'' = y", flag, "1000000000"] for flag in ("--digits", "--order")]
cases += [["y'' = y", "--start", size] for size in ("1e1000", "1e-1000", "1e1000000000")]
print([main({SOLVE} + case) for case in cases], open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300)
    codes, kilobytes = done.stdout.splitlines()[-1].rsplit(" ", 1)
    assert codes == str([2] * 9) and int(kilobytes) < 500_000
    assert done.stderr.count("Bad input") == 9 and "Traceback" not in done.stderr and len(done.stderr) < 5000


def test_a_taylor_model_that_would_fill_the_memory_is_refused():
    with pytest.raises(rl.ProofError, match="too much memory"):
        rl.integrate("y'' = sin(x) y", 0, [1, 0], digits=100_000)(1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: rl.connection("x^2 y'' = (1e400 + x^2) y", mode=0, at=0),
        lambda: rl.eigenvalues("1e-400 x^2", on=("-oo", "oo"), index=0),
    ],
)
def test_a_number_beyond_the_floats_is_a_refusal(call):
    with pytest.raises(rl.ProofError, match="scale the problem"):
        call()


@pytest.fixture
def _short_of_time(monkeypatch):
    """A clock by which a budget of 10 s runs out as soon as the work needs 500 bits, and so does the overtime."""
    now = [0]

    def monotonic():
        if ctx.prec > 500:
            now[0] += 11
        return now[0]

    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=monotonic))


@pytest.mark.usefixtures("_short_of_time")
def test_a_spent_budget_gives_the_best_that_was_proved():
    y = rl.solve(**AIRY, digits=1000, budget=10)
    with pytest.raises(rl.ProofError, match=r"budget=.*Proved at 1, to (16|64) digits: \(0\.13529241631288") as caught:
        y(1)
    best = pickle.loads(pickle.dumps(caught.value)).best
    assert y.digits == 1000 and holds(best[0], lambda: arb(1).airy_ai(), best.digits)


@pytest.mark.usefixtures("_short_of_time")
def test_the_command_prints_the_best_and_exits_1(capsys):
    words = ["integrate", "y' = y", "--start", "0", "--value", "1", "--at", "1", "--digits", "1000", "--budget", "10"]
    assert main([*words, "--json"]) == 1
    out, err = capsys.readouterr()
    assert out == "" and "--budget" in err and "to 64 digits: (2.718281828459045" in err


def test_a_budget_may_end_before_anything_is_proved():
    with pytest.raises(rl.ProofError, match="fewer digits$") as caught:
        rl.integrate("y' = y", 0, [1], budget=1e-9).over(1, 2)
    assert caught.value.best is None


def interrupted(call, after):
    """Raise KeyboardInterrupt at a report of progress. Say whether the call got that far."""
    reports = iter(range(after))

    def watcher(*_):
        if next(reports, None) is None:
            raise KeyboardInterrupt

    try:
        with rl.watch(watcher):
            call()
    except KeyboardInterrupt:
        return True
    return False


def test_a_solution_is_still_right_after_an_interrupt_and_no_file_is_left(tmp_path):
    y, file, before = rl.solve(**AIRY, digits=30), tmp_path / "proof.json", (ctx.prec, ctx.cap)
    file.write_text("old")
    after = 0
    while interrupted(lambda: y.certificate(file, at=-3), after):
        assert (os.listdir(tmp_path), file.read_text(), (ctx.prec, ctx.cap)) == (["proof.json"], "old", before)
        after += 1
    assert after > 2 and rl.verify(file).kind == "solve" and holds(y(-3)[0], lambda: arb(-3).airy_ai(), 30)


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_at_the_most_digits_leaves_no_file(tmp_path):
    words = [sys.executable, "-m", "rigorous_levinson", *SOLVE, "y'' = x y", "--digits", "100000", "--certificate", "c"]
    with subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline().startswith("Equation") and child.stdout.readline().startswith("Solution")
            child.send_signal(signal.SIGINT)
            assert (child.communicate(timeout=120)[1], child.returncode, os.listdir(tmp_path)) == ("", 130, [])
        finally:
            child.kill()


def test_many_kinds_of_call_at_once_and_one_solution_in_many_threads():
    shared = rl.solve(**AIRY, digits=25)
    jobs = [(lambda k=k: shared(k)[0], lambda k=k: arb(k).airy_ai(), 25) for k in range(-6, 7)]
    for k, d in enumerate((5, 60)):
        jobs[3 * k : 3 * k] = [
            (lambda d=d: rl.solve(**BESSEL, digits=d)(2)[0], lambda: arb(2).bessel_k(0), d),
            (lambda d=d: rl.connection(**BESSEL, at=0, digits=d)[0], lambda: arb(2).log() - arb.const_euler(), d),
            (lambda d=d: rl.transition("y' = cos(x) y", 0, 2, digits=d)[0, 0], lambda: arb(2).sin().exp(), d),
            (lambda d=d: rl.eigenvalues("2 x^2", on=("-oo", "oo"), index=0, digits=d), lambda: arb(2).sqrt(), d),
        ]
    before, pause = (ctx.prec, ctx.cap), sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(6) as pool:
            found = list(pool.map(lambda job: job[0](), jobs))
    finally:
        sys.setswitchinterval(pause)
    assert (ctx.prec, ctx.cap) == before
    assert all(holds(ball, true, digits) for ball, (_, true, digits) in zip(found, jobs, strict=True))


def test_every_kind_of_result_survives_a_pickle_into_a_new_process():
    y, wide = rl.solve(**AIRY, digits=20), rl.solve("y'' = a^2 y", like="exp(-a x)", parameters={"a": "[1, 1.001]"})
    results = [y, y(0), wide, wide(1), rl.modes("y'' = sqrt(2) y"), y.certificate(at=0), rl.connection(**BESSEL, at=0)]
    results += [rl.transition("y' = I y", 0, 1), y.contains("1", at=0), rl.solve("y'' = (pi + 1/x) y", mode=1)]
    results += [rl.eigenvalues("x^2", on=("-oo", "oo"), index=[0], digits=5), rl.ProofError("why")]
    script = (
        "import pickle, sys; found = pickle.load(sys.stdin.buffer)\n"
        "pickle.dump([found, [found[k](1) for k in (0, 2, 9)]], sys.stdout.buffer)"
    )
    done = subprocess.run([sys.executable, "-c", script], input=pickle.dumps(results), capture_output=True, timeout=300)
    assert done.stderr == b""
    back, values = pickle.loads(done.stdout)
    assert list(map(type, back)) == list(map(type, results)) and str(back[5]) == str(results[5])
    assert back[1][0].contains(results[1][0]) and holds(back[1][0], lambda: arb(0).airy_ai(), 20)
    assert holds(values[0][0], lambda: arb(1).airy_ai(), 20) and holds(values[1][0], lambda: arb(-1).exp(), 2)
    assert holds(values[2][0], lambda: results[9](1)[0], 14)
