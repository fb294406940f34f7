"""The notebooks run, and their own assertions hold. So does the progress bar, which needs a real kernel."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

RUNNER = runpy.run_path(str(Path(__file__).parent.parent / "tools" / "run_notebooks.py"))
NOTEBOOKS = pytest.mark.parametrize("path", RUNNER["NOTEBOOKS"], ids=lambda path: path.stem)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


def kinds(notebook):
    """For each cell, whether it shows mathematics and whether it shows a picture."""
    found = ({key for output in cell.get("outputs", ()) for key in output.get("data", ())} for cell in notebook.cells)
    return [keys & {"text/latex", "image/png"} for keys in found]


def test_there_are_five():
    assert len(RUNNER["NOTEBOOKS"]) == 5


@NOTEBOOKS
def test_a_notebook_is_saved_with_its_outputs(path):
    saved = nbformat.read(path, 4)
    nbformat.validate(saved)
    counts = [cell.execution_count for cell in saved.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert set().union(*kinds(saved)) == {"text/latex", "image/png"}
    assert not [output for output in outputs(saved) if output.output_type == "error" or output.get("name") == "stderr"]
    assert not re.search(r"site-packages|[\s\"'(]/(home|tmp|work|usr|root|Users)/", path.read_text())


@NOTEBOOKS
def test_a_notebook_runs(path):
    assert kinds(RUNNER["execute"](nbformat.read(path, 4))) == kinds(nbformat.read(path, 4))


def test_the_progress_bar():
    cells = [
        "import rigorous_levinson as rl\nfrom rigorous_levinson import notebook, progress\nprogress.report('a', 0, 1)",
        "notebook.DELAY = 0\nprogress.report('<b>', 1, 4)",
        "rl.integrate('diff(y, x) = y', 0, [1])(3);",
        "with rl.watch(None):\n    progress.report('a', 0, 1)",
        "progress.report('a', 0, 0)\n1 / 0",
    ]
    seen = []

    def note(cell, cell_index, execute_reply):
        seen.append([output.get("data") for output in cell.outputs if output.output_type != "error"])

    spy = "sent = []\npub = get_ipython().display_pub\nsend = pub.publish\n"
    spy += "pub.publish = lambda data, **more: (sent.append(data.get('text/html', '')), send(data, **more))[1]"
    notebook = new_notebook(cells=[new_code_cell(text) for text in (spy, *cells, "print(sent[0])")])
    RUNNER["execute"](notebook, allow_errors=True, on_cell_executed=note)
    gone = [{"text/plain": ""}]
    assert seen[1:-1] == [[], gone, gone, [], gone]
    assert notebook.cells[-1].outputs[0].text == '<progress max="1" value="0.250"></progress> &lt;b&gt;, 0 s\n'
