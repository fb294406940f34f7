"""The command line and problem files, as a user meets them."""

import io
import json
import os
import signal
import subprocess
import sys
import time
from fractions import Fraction

import mpmath
import pytest

from rigorous_levinson import __version__, progress
from rigorous_levinson.cli import _frame, _progress, main

PROGRAM = [sys.executable, "-m", "rigorous_levinson"]
SINE = ["integrate", "-y'' = y", "--start", "0", "--value", "0", "1"]
PROBLEM = """version = 1
equation = "y″ + k^2 y = 0"
start = 0
value = [0, 0.1]
at = [1e-1, "-pi/2"]
digits = 25
json = true

[set]
k = 0.1
"""


@pytest.fixture
def run(capsys):
    def call(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return call


def assert_encloses(enclosure, function, digits):
    with mpmath.workdps(80):
        value = mpmath.mpc(function())
        for key, part in (("re", value.real), ("im", value.imag)):
            low, high = map(mpmath.mpf, enclosure[key])
            assert low <= part <= high
            assert high - low <= 2 * abs(value) / 10**digits


def test_help_and_version(run):
    assert run("--version") == (0, f"rigorous-levinson {__version__}\n", "")
    code, out, _ = run("--help")
    assert code == 0
    for name in _frame.commands():
        assert f"\n  {name} " in out
        code, text, _ = run(name, "--help")
        assert code == 0 and "--file" in text and "--budget" in text


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from rigorous_levinson.cli import main, _frame\n"
        "for words in [[], *([name] for name in _frame.commands())]: main([*words, '--help'])\n"
        "print(sorted({'sympy', 'flint', 'numpy', 'lark', 'mpmath', 'rich'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert done.stdout.splitlines()[-1] == "[]"


def test_integrate_prints_one_json_document(run):
    code, out, err = run(*SINE, "--at", "-1", "1+I", "--at=0..1", "--digits", 30, "--json")
    assert (code, err) == (0, "Equation: -y'' - y = 0\n")
    left, off_axis, interval = json.loads(out)["values"]
    assert [left["x"], off_axis["x"], interval["x"]] == ["-1", "1+I", "0..1"]
    assert_encloses(left["y"][0], lambda: mpmath.sin(-1), 30)
    assert_encloses(off_axis["y"][1], lambda: mpmath.cos(1 + 1j), 30)
    low, high = map(Fraction, interval["y"][0]["re"])
    assert -0.1 < low <= 0 and mpmath.sin(1) <= float(high) < 0.95


def test_a_path_chooses_the_branch(run):
    words = ["integrate", "--at", "-1", "2x y' = y", "--start", 1, "--value", 1, "--json"]
    assert_encloses(json.loads(run(*words, "--via", "-I")[1])["values"][0]["y"][0], lambda: -1j, 15)
    code, out, err = run(*words)
    assert (code, out) == (1, "") and "Not proved" in err


def test_solve(run):
    like = "exp(-2/3 (-x)^(3/2)) / (2 sqrt(pi) (-x)^(1/4))"
    code, out, err = run("solve", "y'' = -x y", "--like", like, "--to", "-oo", "--at", 0, -1, "--digits", 20, "--json")
    document = json.loads(out)
    assert code == 0 and document["unique"] is True and err.startswith("Equation: y'' + x*y = 0\n")
    assert_encloses(document["values"][1]["y"][0], lambda: mpmath.airyai(1), 20)


def test_solve_says_when_the_solution_is_not_unique(run):
    code, out, _ = run("solve", "y'' = y", "--mode", 1, "--at", 1)
    assert code == 0 and "NOT UNIQUE" in out
    code, _, err = run("solve", "y'' = y", "--at", 1)
    assert code == 2 and "--like EXPR or --mode K" in err


def test_modes(run):
    small, large = json.loads(run("modes", "y'' = x y", "--json")[1])["modes"]
    assert small == {
        "index": 0,
        "like": "exp(-2*x^(3/2)/3)/x^(1/4)",
        "series": "1 - 5/(48*x^(3/2)) + 385/(4608*x^3)",
        "unique": True,
    }
    assert large["unique"] is False
    assert "series: (" in run("modes", "[[0, 1], [x, 0]]")[1]


def test_check(run):
    code, out, _ = run(*SINE, "--at", 1, "--check", "sin(x)")
    assert code == 0 and "y(1)  = 0.841470984807896" in out and out.endswith("yes\n")
    code, _, err = run(*SINE, "--at", 1, "--check", "sin(1) + 1e-12")
    assert code == 1 and err.endswith("no\n")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "Usage"),
        (["integrat"], "did you mean integrate"),
        (SINE, "--at"),
        ([*SINE, "--at"], "--at needs a value"),
        ([*SINE, "--at", "1", "--digts", "3"], "--digits"),
        ([*SINE, "--at", "1", "--digits", "1000000000"], "digits must be from 1 to"),
        ([*SINE, "--at", "1", "--start", "2"], "--start is given twice"),
        ([*SINE, "--at", "1", "--budget", "-1"], "positive"),
        ([*SINE, "--at", "1", "--set", "a"], "NAME=VALUE"),
        ([*SINE, "--at", "[/bold]\x1b[2J"], "[/bold]"),
        ([*SINE, "--at", "1", "--file", "missing.toml"], "cannot read missing.toml"),
        (["integrate", "y''", "=", "y"], "double quotes"),
    ],
)
def test_bad_input_exits_2(run, words, cause):
    code, _, err = run(*words)
    assert code == 2 and cause in err and "\x1b" not in err


def test_the_budget_and_a_bug_exit_1(run, monkeypatch):
    code, _, err = run(*SINE, "--at", "1e5", "--budget", "1e-9")
    assert code == 1 and "budget" in err
    monkeypatch.setattr("rigorous_levinson.solutions.initial.integrate", lambda *_, **__: {}["key"])
    code, _, err = run(*SINE, "--at", 1)
    assert code == 1 and "internal error (KeyError" in err and "Traceback" not in err


@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\r")]
)
def test_a_problem_file(run, tmp_path, encoding, ending):
    path = tmp_path / "problem.toml"
    path.write_bytes(PROBLEM.replace("\n", ending).encode(encoding))
    first, second = json.loads(run("integrate", "--file", path)[1])["values"]
    assert_encloses(first["y"][0], lambda: mpmath.sin(mpmath.mpf(1) / 100), 25)
    assert_encloses(second["y"][0], lambda: mpmath.sin(-mpmath.pi / 20), 25)


def test_the_command_line_overrides_the_file(run, tmp_path):
    path = tmp_path / "problem.toml"
    path.write_text(PROBLEM.replace('"y″ + k^2 y = 0"', '[[0, 1.0], ["-k^2", 0]]'), encoding="utf-8")
    (only,) = json.loads(run("integrate", "--file", path, "--at", 3, "--set", "k=2")[1])["values"]
    assert_encloses(only["y"][0], lambda: mpmath.sin(6) / 20, 25)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"digit = 3", "unknown key 'digit'; did you mean 'digits'"),
        (b"[parameters]\na = 1", "did you mean 'set'"),
        (b"equation = ''", "'equation' has an empty value"),
        (b"", "no key 'equation'"),
        (b"version = 2", "version"),
        (b"\nstart = 1/3", "line 2"),
        (b"start = 2020-01-01", "'start' needs a number or text"),
        (b"json = 1", "true or false"),
        (b"\n# \xe9\n", "line 2, is not UTF-8"),
        (b"at = " + b"[" * 5000, "nested"),
        (b"#" * 1_000_001, "larger than the limit"),
    ],
    ids=range(11),
)
def test_bad_problem_files(run, tmp_path, content, cause):
    path = tmp_path / "problem.toml"
    path.write_bytes(content)
    code, _, err = run("integrate", *["y' = y"] * (b"start" in content or b"json" in content), "--file", path)
    assert code == 2 and cause in err


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_exits_130():
    words = ["integrate", "y'' = -x y", "--start", "0", "--value", "0", "1", "--at", "1e4", "--digits", "1000"]
    with subprocess.Popen([*PROGRAM, *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline().startswith("Equation")
            child.send_signal(signal.SIGINT)
            assert (child.communicate(timeout=60)[1], child.returncode) == ("", 130)
        finally:
            child.kill()


@pytest.mark.skipif(os.name != "posix", reason="Windows has no EPIPE")
@pytest.mark.parametrize("words", [["--help"], [*SINE, "--at", "1"]])
def test_a_closed_pipe_is_quiet(words):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*PROGRAM, *words], stdout=writing, stderr=subprocess.PIPE, timeout=120)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


def test_progress_shows_on_a_terminal_and_is_erased(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    terminal = Terminal()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(_progress, "DELAY", 0)
    with _progress.shown():
        progress.report("[red]stepping", 1, 2)
        for _ in range(3000):
            if "[red]stepping" not in terminal.getvalue():
                time.sleep(0.01)
    assert "[red]stepping" in terminal.getvalue() and terminal.getvalue().endswith("\r\x1b[2K")
