"""Every notebook runs from top to bottom, and is stored with its outputs."""

import json
import re
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))

each_notebook = pytest.mark.parametrize("file", NOTEBOOKS, ids=lambda file: file.stem)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def kernel_of_this_interpreter(folder):
    """Whatever kernels the user has installed, this one runs the package under test."""
    (folder / "current").mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": command, "display_name": "current", "language": "python"}
    (folder / "current" / "kernel.json").write_text(json.dumps(spec))
    specs = KernelSpecManager(kernel_dirs=[str(folder)])
    return AsyncKernelManager(kernel_name="current", kernel_spec_manager=specs)


def test_there_are_notebooks():
    assert {"new_life_cycle", "reduce_by_hand", "round_goby"} <= {file.stem for file in NOTEBOOKS}


@each_notebook
def test_a_notebook_runs_without_an_error_or_a_warning(file, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(file, as_version=4)
    kernel = kernel_of_this_interpreter(tmp_path / "kernels")
    client = NotebookClient(notebook, kernel, timeout=300)
    client.execute(cwd=str(tmp_path), cleanup_kc=True)
    assert outputs(notebook)
    assert not [output.text for output in outputs(notebook) if "Warning" in output.get("text", "")]


@each_notebook
def test_a_notebook_is_stored_as_run_and_names_no_machine(file):
    notebook = nbformat.read(file, as_version=4)
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    for output in outputs(notebook):
        assert output.output_type != "error"
        text = output.get("text", "") + output.get("data", {}).get("text/plain", "")
        assert not re.search(r"/(tmp|home|root|work|usr|Users)/|site-packages|[A-Z]:\\|at 0x", text)
