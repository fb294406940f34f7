"""Pictures: a band holds the true graph between its nodes, and bad input fails before any work."""

import json
import pickle
import sys

import numpy
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Wedge
from scipy import special

import rigorous_levinson as rl
from rigorous_levinson.cli import main
from rigorous_levinson.solutions import picture

DECAY = ["solve", "y'' = y", "--like", "exp(-x)", "--digits", "6"]


@pytest.fixture(autouse=True)
def few_cells(monkeypatch):
    monkeypatch.setattr(picture, "CELLS", 40)


def cells(ax, which=0):
    """Read a band back from the picture, as rows: left, right, low, high."""
    corners = ax.collections[which].get_paths()[0].vertices
    half = (len(corners) - 3) // 2
    low, high = corners[1 : half + 1], corners[half + 2 : -1][::-1]
    return numpy.array([low[::2, 0], low[1::2, 0], low[::2, 1], high[::2, 1]]).T


def assert_holds(ax, function, which=0, slack=0.0):
    """Check that the band has no gap, holds the function all across each cell, and is not much wider."""
    band = cells(ax, which)
    assert numpy.isfinite(band).all() and (band[1:, 0] == band[:-1, 1]).all()
    values = function(numpy.linspace(band[:, 0], band[:, 1], 30))
    assert (band[:, 2] - slack <= values + 1e-14 * abs(values)).all()
    assert (values - 1e-14 * abs(values) <= band[:, 3] + slack).all()
    assert (band[:, 3] - band[:, 2]).sum() < 3 * numpy.ptp(values, axis=0).sum()


def test_the_band_holds_the_solution_between_the_points():
    y = rl.solve("y'' = x y", like="exp(-2 x^(3/2)/3) / (2 sqrt(pi) x^(1/4))", digits=20)
    ax = y.plot(-30, 12.5, ax=Figure())  # a cell is as long as a whole wave, and the last are beyond X
    assert_holds(ax, lambda x: special.airy(x)[0])
    widths = ax.figure.axes[1]
    band, points = (line.get_ydata() for line in widths.lines)
    assert ax.get_xlim() == (-30, 12.5) and widths.get_yscale() == "log" and 0 < max(points) < 1e-20
    assert numpy.allclose(band, cells(ax)[:, 3] - cells(ax)[:, 2], rtol=1e-6, atol=0)
    assert (y.digits, y._pieces) == (20, 256)


def test_complex_values_components_and_paths():
    ax = rl.integrate("y'' = -y", 0, [1, "I"]).plot("0..2pi", component=1, ax=Figure().subplots())
    assert_holds(ax, lambda x: -numpy.sin(x))
    assert_holds(ax, numpy.cos, 1)
    assert ax.get_ylabel() == "y'" and ax.figure.axes[1].get_yscale() == "log"
    ax = rl.integrate("2x y' = y", 1, [1]).plot((-4, -1), path=["-I"], ax=Figure().subplots(2))
    assert_holds(ax, lambda x: -numpy.sqrt(-x), 1)


def test_the_band_holds_for_every_parameter():
    band = cells(rl.integrate("y' = -k y", 0, [1], parameters={"k": "0.9..1.1"}, digits=4).plot(0, 2, ax=Figure()))
    assert (band[:, 2] <= numpy.exp(-1.1 * band[:, 1])).all() and (numpy.exp(-0.9 * band[:, 0]) <= band[:, 3]).all()
    assert band[-1, 3] - band[-1, 2] < 1.3 * (numpy.exp(-0.9 * band[-1, 0]) - numpy.exp(-1.1 * band[-1, 1]))


@pytest.mark.parametrize(
    ("equation", "options", "inner", "outer"),
    [
        ("y'' = x y", {"mode": 0}, (0, 3), (0, 7)),
        ("y'' = -x y", {"mode": 0, "to": "-oo"}, (-3, 0), (-7, 0)),
        ("y' = 2x y", {"mode": 0}, (0, 1.5), (0, 3)),
        ("3x y' + y = 0", {"mode": 0}, (0.2, 10), (0.05, 11)),
        ("(x - 20) y' + y = 0", {"mode": 0}, (21, 29), (20, 31)),
        ("(1 - x^2) y' = y", {"mode": 0, "to": "-1"}, (-0.9, 0.5), (-1, 1)),
    ],
)
def test_a_range_is_chosen(equation, options, inner, outer):
    low, high = rl.solve(equation, digits=6, **options).plot(ax=Figure()).get_xlim()
    assert outer[0] <= low <= inner[0] and inner[1] <= high <= outer[1]


def test_singular_points():
    y = rl.solve("x y' + y = 0", like="1/x", digits=6)
    assert_holds(ax := y.plot(0, 4, ax=Figure()), lambda x: 1 / x)
    assert ax.get_xlim() == (0.1, 4)
    with pytest.raises(rl.ProofError, match="singular"):
        y.plot(-1, 4, ax=Figure())


def test_values_beyond_floats():
    ax = rl.solve("y' = -y", like="exp(-x)", digits=6).plot(2000, 2001, ax=Figure())
    assert ax.get_ylabel() == "y / 1e-869"
    assert_holds(ax, lambda x: numpy.exp(869 * numpy.log(10) - x))
    assert numpy.isfinite(ax.figure.axes[1].lines[1].get_ydata()).all()


def test_text_stays_text_and_assumptions_show():
    y = rl.integrate("y' = y", 0, [1])
    y.assumptions = (r"$\nosuchcommand$ " + "word " * 60 + "last",)
    ax = y.plot(0, 1, ax=Figure())
    ax.figure.draw_without_rendering()
    assert r"ASSUMED, and not checked: \$\nosuchcommand\$" in ax.get_title() and ax.get_title().endswith("last")


@pytest.mark.parametrize(
    "options",
    [{"start": 1}, {"start": 1, "end": 1}, {"start": "0..oo"}, {"start": "0..I"}, {"ax": 3}, {"component": 1}],
)
def test_bad_input(options):
    with pytest.raises(rl.InputError):
        rl.integrate("y' = y", 0, [1]).plot(**options)


def test_eigenfunctions_stand_on_their_levels():
    ax = rl.eigenvalues("x^2", index=[0, 1], digits=6).plot(ax=Figure().subplots())
    for k, shape in enumerate([lambda x: numpy.exp(-x * x / 2), lambda x: -x * numpy.exp((1 - x * x) / 2)]):
        assert_holds(ax, lambda x, k=k, shape=shape: 2 * k + 1 + 0.9 * shape(x), k, slack=0.005)
    assert -5 < ax.get_xlim()[0] < -3 and numpy.allclose(ax.lines[0].get_ydata(), ax.lines[0].get_xdata() ** 2)
    with pytest.raises(rl.InputError, match="interval"):
        rl.eigenvalues("0", "0..1", index=0).plot(0, 2)
    assert rl.eigenvalues("x^2", below=0).plot(ax=Figure()).lines


@pytest.mark.parametrize(("region", "total"), [("0-i..5+i", 2), ("2-i..3+i", 0)])
def test_the_image_of_a_contour_winds_as_counted(region, total):
    found = rl.eigenvalues("0", "0..pi", region=region, digits=4)
    for result in (found, pickle.loads(pickle.dumps(found))):
        ax = result.plot(ax=Figure())
        steps = numpy.array(ax.collections[0].get_segments()) @ [1, 1j]
        assert numpy.angle(steps[:, 1] / steps[:, 0]).sum() == pytest.approx(2 * numpy.pi * total, abs=1e-6)
        sectors = [patch for patch in ax.patches if isinstance(patch, Wedge)]
        assert sectors and all(sector.width < sector.r for sector in sectors)


def test_the_error_bound_against_start_and_order():
    system = rl.LevinsonSystem(1, [1, -1], [[0, "1/x"], ["1/x", 0]])
    ax = system.plot(orders=[1, 3], starts=[10, 20], column=1, ax=Figure())
    unproved, proved = (line.get_ydata() for line in ax.lines)
    bound = system.transform(order=3).prove(start=20).solution(1).eta_bound()
    assert numpy.isnan(unproved).all() and proved[1] == pytest.approx(float(bound)) and ax.get_yscale() == "log"
    with pytest.raises(rl.ProofError, match="no bound"):
        system.plot(orders=[1], ax=Figure())


@pytest.mark.parametrize(
    ("words", "name", "start"),
    [
        ([*DECAY, "--at", "1"], "f.png", b"\x89PNG"),
        (["integrate", "y' = y", "--start", "0", "--value", "1", "--plot-range", "-1..1"], "f.svg", b"<?xml"),
        (["eigenvalues", "--on", "0..1", "--index", "0", "--digits", "5"], "f.pdf", b"%PDF"),
        (["eigenvalues", "--on", "0..pi", "--region", "0-i..2+i", "--count"], "f.png", b"\x89PNG"),
        (["paper"], "f.png", b"\x89PNG"),
    ],
)
def test_commands(words, name, start, tmp_path, capsys):
    assert main([*words, "--json", "--plot", str(tmp_path / name)]) == 0
    assert json.loads(capsys.readouterr().out) and (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("words", "inner", "outer"),
    [
        (["--at", "1"], (0, 4), (0, 10)),
        (["--at", "-3"], (-3, 0), (-4, 10)),
        (["--at", "2", "I", "5"], (2, 5), (2, 5)),
        (["--at", "1..3"], (1, 3), (1, 3)),
        (["--at", "1", "--plot-range", "4..6"], (4, 6), (4, 6)),
    ],
)
def test_the_range_of_a_command(words, inner, outer, tmp_path, monkeypatch):
    ranges = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: ranges.append(figure.axes[0].get_xlim()))
    assert main([*DECAY, *words, "--plot", str(tmp_path / "f.png")]) == 0
    ((low, high),) = ranges
    assert outer[0] <= low <= inner[0] and inner[1] <= high <= outer[1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--plot", "f.txt"], ".png"),
        (["--plot", "missing/f.png"], "does not exist"),
        (["--plot", "f.png", "--plot-range", "3"], "--plot-range"),
        (["--plot-range", "0..1"], "needs --plot"),
    ],
)
def test_bad_options_fail_before_any_work(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main([*DECAY, "--at", "1", *words]) == 2
    out, err = capsys.readouterr()
    assert cause in err and "Solution" not in out and not list(tmp_path.iterdir())


def test_a_missing_extra_is_named_before_any_work(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    stages, advice = [], 'pip install "rigorous-levinson[plot]"'
    with rl.watch(lambda *state: stages.append(state)), pytest.raises(ImportError) as error:
        rl.integrate("y' = y", 0, [1]).plot()
    assert advice in str(error.value) and not stages
    assert main([*DECAY, "--at", "1", "--plot", str(tmp_path / "f.png")]) == 2
    out, err = capsys.readouterr()
    assert advice in err and "Solution" not in out
