"""Certificates: each thing that can be solved can be certified, and what `verify` accepts is true."""

import json
import os
import pickle
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest
import sympy
from flint import arb, ctx

import rigorous_levinson as rl
from rigorous_levinson.balls.precision import working
from rigorous_levinson.balls.printing import encloses
from rigorous_levinson.cli import main
from rigorous_levinson.display.theorem_latex import environment
from rigorous_levinson.proof.certificate.check import KINDS, check
from rigorous_levinson.proof.certificate.statement import Proved, Term, sentence

STORED = sorted((Path(__file__).parent / "certificates").glob("*.json"))
AIRY = {"equation": "y'' = x y", "like": "exp(-2/3 x^(3/2)) / (2 sqrt(pi) x^(1/4))"}
mp = mpmath.mp.clone()
mp.dps = 50


def holds(enclosure, value):
    value = mp.mpc(value)
    slack = abs(value) / mp.mpf(10) ** 45
    return all(
        mp.mpf(enclosure[key][0]) - slack <= part <= mp.mpf(enclosure[key][1]) + slack
        for key, part in (("re", value.real), ("im", value.imag))
    )


def radius(enclosure):
    return max(mp.mpf(high) - mp.mpf(low) for low, high in enclosure.values()) / 2


def number(text):
    return mp.mpmathify(sympy.sympify(text).evalf(50))


def run(*arguments, **environment):
    command = [sys.executable, "-m", "rigorous_levinson", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, timeout=300)


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_stored(path):
    """These files are never written again: each later release has to accept them as they are."""
    assert rl.verify(path).claim == json.loads(path.read_text())["claim"]


def test_each_kind_has_a_stored_certificate():
    assert {json.loads(path.read_text())["kind"] for path in STORED} == set(KINDS)


SOLVED = {
    "airy": (AIRY, ["0", "-3", "pi", "1000", "2+I", "-1-I/2"], mp.airyai),
    "minus infinity": (
        {"equation": "y'' = -x y", "like": "exp(-2/3 (-x)^(3/2)) / (2 sqrt(pi) (-x)^(1/4))", "to": "-oo"},
        ["1", "-500", "I"],
        lambda x: mp.airyai(-x),
    ),
    "finite end": (
        {"equation": "x^2 y'' + x y' + (x^2 - 1/9) y = 0", "like": "(x/2)^(1/3)/gamma(4/3)", "to": 0},
        ["2", "1/1000000", "1+I"],
        lambda x: mp.besselj(mp.mpf(1) / 3, x),
    ),
    "from the left": ({"equation": "(1 - x) y' = -y/2", "mode": 0, "to": "1-"}, ["-3"], lambda x: mp.sqrt(1 - x)),
    "mode": ({"equation": "y'' = (1 + 2/x^2) y", "mode": 0}, ["1"], lambda x: mp.exp(-x) * (1 + 1 / x)),
    "system": ({"equation": "[[0, 1], [1 + 2/x^2, 0]]", "mode": 0}, ["1"], lambda x: mp.exp(-x) * (1 + 1 / x)),
    "waves": (
        {"equation": "y'' + (1 - 2/x^2) y = 0", "like": "-cos(x)"},
        ["1"],
        lambda x: mp.sin(x) / x - mp.cos(x),
    ),
    "singular point": (
        {"equation": "y'' = sqrt(x) y", "like": "exp(-4/5 x^(5/4)) / x^(1/8)"},
        ["0"],
        lambda x: mp.gamma(mp.mpf(2) / 5) * mp.mpf(2.5) ** (mp.mpf(-1) / 10) / mp.sqrt(mp.pi),
    ),
    "transformations": ({**AIRY, "method": "transformations"}, ["0"], mp.airyai),
    "piecewise": (
        {"equation": "y'' = Piecewise((0, x < 1), (1, True)) y", "like": "exp(-x)"},
        ["-2"],
        lambda x: (2 - x) / mp.e,
    ),
    "exponentials": (
        {"equation": "y'' = (9/4 - 2 sech(x)^2) y", "like": "exp(-3x/2)"},
        ["-1"],
        lambda x: mp.exp(-1.5 * x) * (1.5 + mp.tanh(x)) / 2.5,
    ),
    "irrational": (
        {
            "equation": "x^2 y'' + x y' = (x^2 + nu^2) y",
            "like": "sqrt(pi/(2x)) exp(-x)",
            "parameters": {"nu": "2^(1/3)"},
        },
        ["1"],
        lambda x: mp.besselk(mp.cbrt(2), x),
    ),
    "cubic roots": (
        {"equation": "y''' - y' + y = 0", "mode": 0},
        ["1"],
        lambda x: mp.exp(x * mp.findroot(lambda r: r**3 - r + 1, -1.3)),
    ),
}


@pytest.mark.parametrize("name", SOLVED)
def test_solve(name, tmp_path):
    problem, points, exact = SOLVED[name]
    written = rl.solve(**problem, digits=12).certificate(tmp_path / "proof.json", at=points)
    theorem = rl.verify(tmp_path / "proof.json")
    assert str(theorem) == str(written) and theorem.claim["unique"] and "exactly one" in str(theorem)
    assert [row["x"] for row in theorem.claim["values"]] == points
    for row in theorem.claim["values"]:
        value = exact(number(row["x"]))
        assert holds(row["y"][0], value) and radius(row["y"][0]) <= abs(value) / 10**12 and row["digits"] == 12


def test_a_solution_that_is_not_unique_is_the_one_that_solve_gives():
    y = rl.solve("y'' = (1 + 2/x^2) y", like="exp(x)", digits=10)
    theorem = rl.verify(y.certificate(at=[1, 3, 200]).document)
    assert theorem.claim["unique"] is False and "one of many" in str(theorem)
    sharp = rl.solve("y'' = (1 + 2/x^2) y", like="exp(x)", digits=30)
    assert all(encloses(row["y"][0], sharp(row["x"])[0]) for row in theorem.claim["values"])


@pytest.mark.parametrize("interval", ["-2..1/2", "1..30", "40..41", "0..pi", "3 +/- 1e-9"])
def test_intervals(interval):
    (row,) = rl.verify(rl.solve(**AIRY, digits=6).certificate(at=interval).document).claim["values"]
    low, high = map(number, interval.split("..") if ".." in interval else ("3 - 10**-9", "3 + 10**-9"))
    values = [mp.airyai(x) for x in mp.linspace(low, high, 9)]
    assert all(holds(row["y"][0], value) for value in values)
    assert radius(row["y"][0]) < max(values) - min(values) + max(values) / 10**6


def test_a_path_chooses_the_branch():
    y = rl.integrate("2 x y' = y", 1, [1])
    for corner, expected in (("I", 1j), ("-I", -1j)):
        theorem = rl.verify(y.certificate(at=[-1, "-4..-1"], path=[corner]).document)
        point, interval = (row["y"][0] for row in theorem.claim["values"])
        assert holds(point, expected) and radius(point) < 1e-15 and f"continued through {corner}." in str(theorem)
        assert holds(interval, 2 * expected) and holds(interval, expected) and radius(interval) < 0.6


def test_uncertain_values_parameters_and_points():
    y = rl.integrate("y' = a y", 0, [arb(1, 2**-20)], parameters={"a": "0.999..1.001", "b": "1/2"})
    theorem = rl.verify(y.certificate(at=["2 b", "a", "I +/- 1e-3", arb(1, 2**-10), 0]).document)
    assert "Let a be any number in 0.999..1.001." in str(theorem)
    assert [row["x"] for row in theorem.claim["values"]][:3] == ["1", "a", "I +/- 1e-3"]
    for a in (mp.mpf("0.999"), mp.mpf("1.001")):
        for row, x in zip(theorem.claim["values"], (1, a, 1j + (a - 1), 1 + 2**-10, 0), strict=True):
            assert holds(row["y"][0], (1 + 2**-20) * mp.exp(a * x)) and radius(row["y"][0]) < 0.02


def test_transition(tmp_path):
    rl.transition("y'' + y = 0", 0, "pi/3", path=["I"], certificate=tmp_path / "m.json")
    matrix, root = rl.verify(tmp_path / "m.json").claim["matrix"], mp.sqrt(3) / 2
    for enclosure, value in zip([*matrix[0], *matrix[1]], (0.5, root, -root, 0.5), strict=True):
        assert holds(enclosure, value) and radius(enclosure) < 1e-15


def test_the_method_of_the_paper(tmp_path, capsys):
    assert main(["paper", "--json", "--certificate", str(tmp_path / "paper.json")]) == 0
    claim = rl.verify(tmp_path / "paper.json").claim
    assert json.loads(capsys.readouterr().out)["values"] == claim["values"] and claim["unique"]
    at_zero = claim["values"][1]["y"][0]
    assert holds(at_zero, 2 * mp.gamma(mp.mpf(2) / 3) / mp.cbrt(3)) and radius(at_zero) < 1e-6
    bounds = rl.LevinsonSystem(1, [1, -1], [[0, "1/x^2"], [0, 0]]).transform(order=4).prove(start=20)
    small, large = (rl.verify(bounds.solution(k).certificate(at=[1, 30, "19..21"]).document) for k in (1, 0))
    assert small.claim["unique"] and not large.claim["unique"]
    for row, x in zip(small.claim["values"], (1, 30, 21), strict=True):
        assert holds(row["y"][1], mp.exp(-x)) and radius(row["y"][1]) < 5 * mp.exp(-x)


@pytest.mark.parametrize("name", ["airy", "system"])
def test_claims_have_room_for_a_checker_that_loses_three_bits(name):
    problem, points, _ = SOLVED[name]
    for digits in (5, 14, 23):
        document, _ = check(rl.solve(**problem, digits=digits).certificate(at=points).document)
        with working(1000):
            for node, ball in document.context.duties:
                assert encloses(node.data, ball + 7 * (ball - ball.mid()))


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_stored_witnesses_have_a_bit_of_precision_to_spare(path):
    """One bit less in every operation is far worse than another release's rounding."""
    text = re.sub(r'("precision": )([0-9]+)', lambda match: match[1] + str(int(match[2]) - 1), path.read_text())
    assert text != path.read_text() and rl.verify(text).claim == json.loads(text)["claim"]


def test_command_line(tmp_path, capsys):
    file = str(tmp_path / "proof.json")
    arguments = ["solve", AIRY["equation"], "--like", AIRY["like"], "--at", "0", "1..2", "--json"]
    assert main(arguments) == 0
    plain = json.loads(capsys.readouterr().out)
    assert main([*arguments, "--certificate", file]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == json.loads(Path(file).read_text())["claim"]
    assert re.sub(r'"-?0\.\d+"', "", json.dumps(printed)) == re.sub(r'"-?0\.\d+"', "", json.dumps(plain))
    assert main(["verify", file, "--json", "--latex"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["claim"] == printed and report["latex"].startswith(r"\begin{theorem}") and not report["assumptions"]
    Path(file).write_text(Path(file).read_text().replace('"0.355', '"0.356'))
    assert main(["verify", file]) == 1
    out, error = capsys.readouterr()
    assert not out and "claim.values[0].y[0]" in error
    Path(file).write_text(json.dumps(plain))
    assert main(["verify", file]) == main(["verify", file + ".absent"]) == main(["verify", str(tmp_path)]) == 2
    assert main([*arguments, "--certificate", str(tmp_path / "absent" / "proof.json")]) == 2
    assert "does not exist" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_that_an_editor_has_saved(encoding, tmp_path):
    y = rl.integrate("y' = a b y", 0, [1], parameters={"b": "1..1.01", "a": "2..2.01"})
    theorem = y.certificate(at=1)
    text = json.dumps(json.loads(theorem.document), indent="\t", sort_keys=True).replace("\n", "\r\n")
    (tmp_path / "proof.json").write_bytes(text.encode(encoding))
    assert str(rl.verify(tmp_path / "proof.json")) == str(theorem)


def test_same_bytes_in_every_process(tmp_path):
    equation = "y'' = (2 + a/x^2) y"
    for seed in ("1", "2"):
        arguments = ["--mode=0", "--set=a=1+/-1e-20", "--at", "1", "sqrt(2)+I", "2..3", "--digits=5"]
        done = run("solve", equation, *arguments, "--certificate", tmp_path / seed, PYTHONHASHSEED=seed)
        assert done.returncode == 0, done.stderr
    y = rl.solve(equation, mode=0, parameters={"a": "1+/-1e-20"}, digits=5)
    y.bounds(range(5, 20))  # neither what was asked before nor the caller's precision matters
    with ctx.workprec(11):
        text = y.certificate(at=["1", "sqrt(2)+I", "2..3"]).document
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes() == text.encode()


def test_verify_needs_no_search():
    code = (
        "import sys, rigorous_levinson as rl\n"
        "for path in sys.argv[1:]: rl.verify(path).latex()\n"
        "import rigorous_levinson.cli.verify, rigorous_levinson.cli._confined\n"
        "print(*{name.split('.')[1] for name in sys.modules if name.startswith('rigorous_levinson.')})"
    )
    kinds = {json.loads(path.read_text())["kind"]: path for path in sorted(STORED, key=lambda p: -p.stat().st_size)}
    done = subprocess.run([sys.executable, "-c", code, *kinds.values()], capture_output=True, text=True, check=True)
    layers = set(done.stdout.split())
    assert "proof" in layers and not layers & {"formal", "stepping", "solutions", "spectral"}


@pytest.mark.parametrize("stage", ["fsync", "replace"])
def test_an_interrupt_leaves_the_old_file(stage, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "proof.json").write_text("old")
    monkeypatch.setattr(os, stage, interrupt)
    with pytest.raises(KeyboardInterrupt):
        rl.integrate("y' = y", 0, [1]).certificate(tmp_path / "proof.json", at=1)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("proof.json", "old")]


def test_a_theorem_can_be_pickled_and_checked_again():
    theorem = rl.solve(**AIRY).certificate(at=[Fraction(1, 3), "I"])
    copy = pickle.loads(pickle.dumps(theorem))
    assert (str(copy), copy.latex(), copy.claim) == (str(theorem), theorem.latex(), theorem.claim)
    assert str(rl.verify(copy)) == str(rl.verify(json.loads(copy.document))) == str(theorem)


@pytest.mark.parametrize("bad", [[], None, 0.1, {}, "oo", [[0, 1]]])
def test_bad_points(bad):
    with pytest.raises(rl.InputError):
        rl.integrate("y' = y", 0, [1]).certificate(at=bad)


def named():
    names = {"input": "1..1.01", "end_document": "0..0.01", "xdot": "2..2.01"}
    equation = "def' = (input + end_document + xdot + Piecewise((0, write18 < 1), (1, True))) def"
    return rl.integrate(equation, 0, [1], parameters=names, variable="write18").certificate(at="[1, 2]")


def test_names_stay_text():
    theorem = named()
    commands = set(re.findall(r"\\([A-Za-z]+)", theorem.latex()))
    assert not commands & {"input", "def", "write", "dot"} and r"\textit{end}\_\textit{document}" in theorem.latex()
    assert r"\textit{write18}" in theorem._repr_latex_() and r"\write" not in theorem._repr_latex_()
    text = environment(Proved((sentence("Let ${}$ be {}.", Term(r"\input{a}$%"), Term(r"\def~^<")),), ()))
    assert r"\input" not in text and r"\def" not in text and r"\$\%" in text


def test_a_very_long_number():
    assert "1" + "0" * 5000 in rl.integrate("y' = y", 0, ["10^5000"]).certificate(at=1).latex()


def test_markup_in_a_file_is_shown_as_it_is(tmp_path, capsys):
    document = json.loads(rl.integrate("y' = y", 0, [1]).certificate(at=1).document)
    (tmp_path / "proof.json").write_text(json.dumps({**document, "[bold]<b>[/x]\x1b[2J": 1}))
    assert main(["verify", str(tmp_path / "proof.json")]) == 2
    error = capsys.readouterr().err
    assert "[bold]<b>[/x]" in error and "\x1b" not in error


def test_assumptions_are_shown():
    proved = Proved((), (sentence("It holds."),), (sentence("${}$ is small.", Term("R")),))
    assert "assumed, and not checked" in environment(proved) and "$R$ is small." in environment(proved)
    assert proved.words() == ["Assumed, and not checked: R is small.", "It holds."]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    body = "\n".join(theorem.latex() for theorem in (named(), *map(rl.verify, STORED)))
    head = r"\documentclass{article}\usepackage{amsmath,amsthm}\newtheorem{theorem}{Theorem}\begin{document}"
    (tmp_path / "a.tex").write_text(f"{head}\n{body}\n\\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-1000:]
