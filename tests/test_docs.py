"""The notebooks and every sample in the manual run, and raise no warning of ours."""

import re
import shlex
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from controlpointing.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if "```python" in page.read_text("utf-8")
]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebook(path, tmp_path):
    notebook = nbformat.read(path, 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in cells)
    assert not re.search(
        r"/(home|Users|tmp|root)/", str([output.get("text") for cell in cells for output in cell.outputs])
    )
    assert path.stat().st_size < 300_000
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert not [output.text for cell in cells for output in cell.outputs if "PointingWarning" in output.get("text", "")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_samples(page, tmp_path, monkeypatch):
    text, names = page.read_text("utf-8"), {}
    monkeypatch.chdir(tmp_path)
    for sample in re.findall(r"^```python\n(.*?)^```", text, re.S | re.M):
        exec(compile(sample, page.name, "exec"), names)
    assert len(names) > 1
    for line in re.findall(r"^controlpointing (.*)", text, re.M):
        assert main(shlex.split(line)) == 0
