"""Every example in the README, the manual and the docstrings runs, and prints what it shows."""

import doctest
import inspect
import pkgutil
import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest

import rigorous_levinson
from rigorous_levinson.cli import main

ROOT = Path(__file__).parent.parent
PAGES = sorted(str(page.relative_to(ROOT)) for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
MODULES = [
    module.name
    for module in pkgutil.walk_packages(rigorous_levinson.__path__, "rigorous_levinson.")
    if not module.name.endswith("__main__")
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(r"^```(\w+)(?: title=\"(.+?)\")?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_doctest(test):
    report = []
    failed = doctest.DocTestRunner(optionflags=FLAGS).run(test, out=report.append, clear_globs=False).failed
    assert not failed, "".join(report)


def run_console(block, capsys):
    """A command must succeed, unless the page shows its error."""
    for entry in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, _, shown = entry.partition("\n")
        program, *arguments = shlex.split(command, comments=True)
        assert program == "rigorous-levinson"
        code = main(arguments)
        out, err = capsys.readouterr()
        found = out + err if code else out
        assert shown.strip() or not code, f"{command}\n{found}"
        if shown.strip():
            assert doctest.OutputChecker().check_output(shown, found, FLAGS), f"{command}\n{found}"


@pytest.mark.parametrize("page", [page for page in PAGES if re.search("```(pycon|console)", (ROOT / page).read_text())])
def test_the_examples_of_a_page(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for language, title, block in BLOCK.findall((ROOT / page).read_text()):
        if title:
            Path(title).write_text(block)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page, page, 0)
            run_doctest(test)
            names = test.globs
        elif language == "console":
            run_console(block, capsys)


@pytest.mark.parametrize("name", [name for name in MODULES if ">>>" in Path(import_module(name).__file__).read_text()])
def test_the_examples_of_a_module(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for test in doctest.DocTestFinder().find(import_module(name)):
        run_doctest(test)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", (ROOT / page).read_text())
    targets = re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]+)?\)", text)
    assert [target for target in targets if not ((ROOT / page).parent / target).exists()] == []


def test_the_reference_names_the_whole_interface(capsys):
    text, wanted = (ROOT / "docs/reference.md").read_text(), set(rigorous_levinson.__all__)
    for value in (getattr(rigorous_levinson, name) for name in rigorous_levinson.__all__):
        if inspect.isfunction(value):
            wanted |= set(inspect.signature(value).parameters)
        else:
            own = [base for base in value.__mro__ if base.__module__.startswith("rigorous_levinson")]
            wanted |= {name for base in own for name in vars(base) if not name.startswith("_")}
    commands = [name.rpartition(".")[2].replace("_", "-") for name in MODULES if re.search(r"\.cli\.[a-z]", name)]
    for command in commands:
        assert main([command, "--help"]) == 0
        wanted |= {command, *re.findall(r"^  (--[a-z-]+)", capsys.readouterr().out, re.MULTILINE)}
    assert wanted - set(re.findall(r"[\w-]+", " ".join(re.findall(r"`(.+?)`", text)))) == set()


def test_the_code_cites_headings_of_the_theory():
    headings = re.findall(r"^#+ (.*)", (ROOT / "docs/theory.md").read_text(), re.MULTILINE)
    texts = (" ".join(file.read_text().split()) for file in (ROOT / "src").rglob("*.py"))
    cited = {name for text in texts for name in re.findall(r'docs/theory\.md, "(.+?)"', text)}
    assert len(cited) > 40 and cited - set(headings) == set() and len(set(headings)) == len(headings)
