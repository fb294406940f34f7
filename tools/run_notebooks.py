"""Run the notebooks, and save them with their outputs: python tools/run_notebooks.py [NOTEBOOK ...]"""

import os
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))


def execute(notebook, **options):
    """Run a notebook in an empty folder, with this Python, whatever kernels and profiles the user has."""
    with tempfile.TemporaryDirectory() as folder:
        manager = AsyncKernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            connection_file=os.path.join(folder, "kernel.json"),
            transport="ipc" if os.name == "posix" and len(folder) < 80 else "tcp",  # a socket's path must be short
        )
        environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
        client = NotebookClient(notebook, manager, timeout=900, startup_timeout=300, record_timing=False, **options)
        client.execute(cwd=folder, env=environment | {"IPYTHONDIR": folder}, cleanup_kc=True)
    return notebook


def main(paths):
    for path in paths:
        notebook = execute(nbformat.read(path, 4))
        for cell in notebook.cells:
            if cell.cell_type == "code":  # a progress bar leaves an empty output
                cell.outputs = [output for output in cell.outputs if output.get("data") != {"text/plain": ""}]
        nbformat.write(notebook, path)


if __name__ == "__main__":
    main(sys.argv[1:] or NOTEBOOKS)
